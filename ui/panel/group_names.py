"""Names for the groups, which are kept as their fields' aliases."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QWidget,
)

from ..translate import tr
from .choices import Choices


def ask_for_names(choices: Choices, parent: QWidget) -> None:
    layer, dialog = choices.layer("RESIDENTS"), QDialog(parent)
    dialog.setWindowTitle(tr("Names of the Groups"))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    form, aliases = QFormLayout(dialog), layer.attributeAliases()
    lines = {field: QLineEdit(aliases.get(field, "")) for field in choices["GROUP_COUNTS"] or []}
    for field, line in lines.items():
        form.addRow(field, line)
    form.addRow(QLabel(tr("Fields with the same name are merged into one group.")))
    kinds = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    form.addRow(buttons)

    def keep() -> None:
        for field, line in lines.items():
            layer.setFieldAlias(layer.fields().indexOf(field), line.text().strip())
        choices.project.setDirty(True)
        layer.updateFields()

    dialog.accepted.connect(keep)
    dialog.open()
