"""Names for the groups, which are kept as their fields' aliases."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QToolButton,
    QWidget,
)

from ..translate import tr
from .choices import Choices


def naming_button(choices: Choices) -> QToolButton:
    button = QToolButton()
    button.setText(tr("Names…"))
    button.setToolTip(tr("What reports call these groups."))
    button.clicked.connect(lambda: _ask(choices, button))
    return button


def _ask(choices: Choices, parent: QWidget) -> None:
    layer, dialog = choices.layer("RESIDENTS"), QDialog(parent)
    dialog.setWindowTitle(tr("Names of the Groups"))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    form, aliases = QFormLayout(dialog), layer.attributeAliases()
    lines = {field: QLineEdit(aliases.get(field, "")) for field in choices["GROUP_COUNTS"] or []}
    for field, line in lines.items():
        form.addRow(field, line)
    kinds = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    form.addRow(buttons)

    def keep() -> None:
        for field, line in lines.items():
            layer.setFieldAlias(layer.fields().indexOf(field), line.text().strip())
        choices.project.setDirty(True)
        choices.edited.emit()

    dialog.accepted.connect(keep)
    dialog.open()
