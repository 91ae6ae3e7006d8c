"""A widget for each type of parameter. Only the user's own action changes a choice."""

from __future__ import annotations

import sys
from typing import Any, Callable

from qgis.core import (
    QgsMapLayerProxyModel,
    QgsProcessing,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
)
from qgis.gui import (
    QgsCheckableComboBox,
    QgsDoubleSpinBox,
    QgsFieldComboBox,
    QgsFileWidget,
    QgsMapLayerComboBox,
)
from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QLineEdit, QSizePolicy, QWidget

from ..translate import tr
from .choices import Choices
from .steps import layer_of

# The widget, and what makes it show a value.
Editor = tuple[QWidget, Callable[[Any], None]]
_Choose = Callable[[Any], None]
_LARGEST = 1e15


def make_editor(definition: Any, choices: Choices) -> Editor:
    def choose(value: Any) -> None:
        choices.set(definition.name(), value)

    kind = definition.type()
    if kind == "field":
        maker = _fields if definition.allowMultiple() else _field
        widget, show = maker(lambda: choices.layer(layer_of(definition)), choose)
    else:
        widget, show = _MAKERS[kind](definition, choose)
    # A long name must not widen the dock, nor scrolling past a widget change its value.
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.installEventFilter(_NoWheel(widget))
    return widget, show


class _NoWheel(QObject):
    def eventFilter(self, widget: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.Wheel and not widget.hasFocus():
            event.ignore()
            return True
        return False


def _layer(definition: Any, choose: _Choose) -> Editor:
    box, filters = QgsMapLayerComboBox(), QgsMapLayerProxyModel.Filter
    only = {
        (QgsProcessing.SourceType.TypeVectorLine,): filters.LineLayer,
        (QgsProcessing.SourceType.TypeVectorPolygon,): filters.PolygonLayer,
    }
    box.setFilters(only.get(tuple(definition.dataTypes()), filters.VectorLayer))
    box.setAllowEmptyLayer(True)
    box.activated.connect(lambda at: choose(None if at < 1 else box.layer(at).id()))

    def show(layer_id: str | None) -> None:
        found = (at for at in range(1, box.count()) if box.layer(at).id() == layer_id)
        box.setCurrentIndex(next(found, 0))

    return box, show


def _field(layer: Callable[[], Any], choose: _Choose) -> Editor:
    box = QgsFieldComboBox()
    box.setAllowEmptyFieldName(True)
    box.activated.connect(lambda _: choose(box.currentField()))

    def show(field: str | None) -> None:
        if box.layer() is not layer():
            box.setLayer(layer())
        box.setField(field or "")

    return box, show


def _fields(layer: Callable[[], Any], choose: _Choose) -> Editor:
    box = QgsCheckableComboBox()
    box.checkedItemsChanged.connect(lambda _: choose(box.checkedItemsData()))

    def show(chosen: list[str] | None) -> None:
        fields = [] if layer() is None else layer().fields()
        items = [(field.displayName(), field.name()) for field in fields]
        if items != [(box.itemText(at), box.itemData(at)) for at in range(box.count())]:
            box.clear()
            for text, name in items:
                box.addItem(text, name)
        for at, (_, name) in enumerate(items):
            states = Qt.CheckState
            box.setItemCheckState(
                at, states.Checked if name in (chosen or []) else states.Unchecked
            )

    return box, show


class _NumberBox(QgsDoubleSpinBox):
    def textFromValue(self, value: float) -> str:
        """Without the zeros that fill up its decimals."""
        text = str(super().textFromValue(value))
        return text.rstrip("0").rstrip(self.locale().decimalPoint()) if self.decimals() else text


def _number(definition: Any, choose: _Choose) -> Editor:
    box, default = _NumberBox(), definition.defaultValue()
    is_whole = definition.dataType() == QgsProcessingParameterNumber.Type.Integer
    least = definition.minimum() if definition.minimum() > -sys.float_info.max else -_LARGEST
    box.setDecimals(0 if is_whole else 6)
    box.setSingleStep(0.1 if definition.maximum() == 1 else 1)
    box.setKeyboardTracking(False)
    # As in QGIS's dialogs, a step below the least value stands for none.
    box.setRange(least - (default is None), min(definition.maximum(), _LARGEST))
    if default is None:
        box.setClearValue(box.minimum(), tr("Not set"))
    else:
        box.setClearValue(default)
    kind = int if is_whole else float
    box.valueChanged.connect(lambda value: choose(None if value < least else kind(value)))
    return box, lambda value: box.setValue(box.minimum() if value is None else value)


def _choice(definition: Any, choose: _Choose) -> Editor:
    box = QComboBox()
    box.addItems(definition.options())
    box.activated.connect(choose)
    return box, box.setCurrentIndex


def _switch(definition: Any, choose: _Choose) -> Editor:
    box = QCheckBox(tr("Yes"))
    box.clicked.connect(choose)
    return box, box.setChecked


def _text(definition: Any, choose: _Choose) -> Editor:
    line = QLineEdit()
    line.textEdited.connect(choose)
    return line, lambda text: None if line.text() == (text or "") else line.setText(text or "")


def _file(definition: Any, choose: _Choose) -> Editor:
    widget = QgsFileWidget()
    if definition.behavior() == QgsProcessingParameterFile.Behavior.Folder:
        widget.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
    widget.fileChanged.connect(choose)
    return (
        widget,
        lambda path: None if widget.filePath() == path else widget.setFilePath(path or ""),
    )


_MAKERS = {
    "source": _layer,
    "number": _number,
    "enum": _choice,
    "boolean": _switch,
    "string": _text,
    "file": _file,
}
