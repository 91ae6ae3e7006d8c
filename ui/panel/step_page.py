"""One step of the panel: its questions above, and the answer to them below."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEvent, QSize, Qt
from qgis.PyQt.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QScrollArea,
    QSizePolicy,
    QTextBrowser,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..translate import tr
from .choices import Choices
from .editors import make_editor
from .steps import MAIN, Step, question
from .tools import Level, Message

_ICONS = {Level.WARNING: "mIconWarning.svg", Level.ERROR: "mIconDelete.svg"}


class Messages(QTextBrowser):
    """Icons mark warnings and errors, as no colour of text suits every theme."""

    def __init__(self, lines: int) -> None:
        super().__init__()
        self._shown: list[Message] = []
        self.setMinimumHeight(lines * self.fontMetrics().lineSpacing() + 12)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    def show_all(self, messages: Sequence[Message]) -> None:
        """Errors, the answer, and then the warnings, which are counted above it."""
        if list(messages) == self._shown:
            return
        self._shown = list(messages)
        size, parts = self.fontMetrics().ascent(), []
        errors, facts, warnings = (
            [message for message in messages if message[0] == level]
            for level in (Level.ERROR, Level.INFO, Level.WARNING)
        )
        if facts and warnings:
            facts.insert(0, (Level.WARNING, tr("Warnings below: {}").format(len(warnings))))
        for level, text in errors + facts + warnings:
            icon = ""
            if level in _ICONS:
                path = html.escape(QgsApplication.iconPath(_ICONS[level]))
                icon = f'<img src="{path}" width="{size}" height="{size}"> '
            parts.append(f'<p style="margin: 0 0 3px 0">{icon}{html.escape(text)}</p>')
        self.setHtml("".join(parts))


class Row(QWidget):
    def __init__(self, definition: Any, choices: Choices) -> None:
        super().__init__()
        self._definition, self._choices = definition, choices
        self.label = QLabel()
        self.label.setWordWrap(True)
        self.editor, self._show = make_editor(definition, choices)
        self.label.setBuddy(self.editor)
        self.setToolTip(f"<p>{html.escape(definition.help())}</p><p>{definition.name()}</p>")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        layout.addWidget(self.label)
        self._beside = QHBoxLayout()
        self._beside.addWidget(self.editor, 1)
        layout.addLayout(self._beside)

    def add_button(self, label: str, tip: str, on_click: Callable[[], None]) -> None:
        button = QToolButton()
        button.setText(label)
        button.setToolTip(tip)
        button.clicked.connect(lambda: on_click())
        self._beside.addWidget(button)

    def refresh(self, trip_unit: str) -> None:
        name, label = self._definition.name(), question(self._definition, trip_unit)
        is_guess = name in self._choices.proposed
        self.label.setText(tr("{label} (proposed)").format(label=label) if is_guess else label)
        self.editor.blockSignals(True)
        self._show(self._choices[name])
        self.editor.blockSignals(False)


class StepPage(QWidget):
    def __init__(self, step: Step, names: Sequence[str], choices: Choices) -> None:
        super().__init__()
        self._choices = choices
        self.rows = {name: Row(choices.definitions[name], choices) for name in names}
        self._folded = [name for name in names if name not in MAIN[step]]
        self.more, form, fold = QToolButton(), QWidget(), QWidget()
        self.more.setCheckable(True)
        self.more.setAutoRaise(True)
        self.more.setArrowType(Qt.ArrowType.RightArrow)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.toggled.connect(fold.setVisible)
        self.more.toggled.connect(self._turn_arrow)
        above, below = QVBoxLayout(form), QVBoxLayout(fold)
        for widget in (*map(self.rows.get, MAIN[step]), self.more, fold):
            above.addWidget(widget)
        for name in self._folded:
            below.addWidget(self.rows[name])
        fold.hide()
        for layout, margin in ((above, 6), (below, 0)):
            layout.setContentsMargins(*[margin] * 4)
            layout.setSpacing(4)
        self.answer = Messages(lines=6)
        lay_out(self, form, self.answer)

    def _turn_arrow(self, is_open: bool) -> None:
        self.more.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)

    def refresh(self) -> None:
        hidden, trip_unit = self._choices.hidden(), self._choices.unit()
        for name, row in self.rows.items():
            row.refresh(trip_unit)
            row.setHidden(name in hidden)
        shown = set(self._folded) - hidden
        given = len(shown & self._choices.parameters().keys())
        self.more.setText(tr("More ({count} set)").format(count=given) if given else tr("More"))
        self.more.setHidden(not shown)


class _Scrolling(QScrollArea):
    """No taller than what it holds."""

    def sizeHint(self) -> QSize:
        content = self.widget()
        if content is None:
            return QSize()
        height = content.heightForWidth(self.viewport().width())
        height = content.sizeHint().height() if height < 0 else height
        return QSize(0, height + 2 * self.frameWidth())

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize):
            self.updateGeometry()
        return bool(super().event(event))


def lay_out(page: QWidget, content: QWidget, messages: Messages) -> None:
    """The messages take the room that the content leaves, and the content scrolls if it must."""
    area = _Scrolling()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
    layout = QVBoxLayout(page)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(2)
    layout.addWidget(area)
    layout.addWidget(messages)
