"""The panel's last page: the search as it runs, then the plan's figures, and what if."""

from __future__ import annotations

import html
import math
import textwrap
from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QBoxLayout,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QProgressBar,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from .. import words
from ..layers.loading import load_in_group
from ..translate import tr
from ..window.stop_and_keep import StopAndKeep
from .choices import Choices
from .step_page import Messages, lay_out
from .tools import Figures, Job, Level, Message, Plan, Tools
from .what_if import WhatIf

# More groups scroll, so that what if stays in sight on a small screen.
_MOST_ROWS = 7


class PlanPage(QWidget):
    arranged = pyqtSignal()

    def __init__(self, tools: Tools, choices: Choices, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._tools, self._choices = tools, choices
        self.job: Job | None = None
        self.plan: Plan | None = None
        self._name = self.report_file = self._title = ""
        self._told: list[Message] = []

        self.progress, self.search = QProgressBar(), StopAndKeep(QBoxLayout.Direction.TopToBottom)
        self.cancel = QPushButton(tr("Cancel"))
        self.cancel.setToolTip(tr("Stops the run, and writes nothing."))
        self.cancel.clicked.connect(lambda: self.abandon(tr("The run was cancelled.")))
        self._running = _column(self.progress, self.search, self.cancel)

        self.headline, self.total, self.table = _text(), _text(), QTableWidget()
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setWordWrap(False)
        self.table.horizontalHeader().setToolTip(
            tr("A trip is the mean. A burden is a trip with its extra cost for high-cost people.")
        )
        self.report = QPushButton(QgsApplication.getThemeIcon("mIconHtml.svg"), tr("Report"))
        self.report.clicked.connect(
            lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(self.report_file))
        )
        beside = QWidget()
        row = QHBoxLayout(beside)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.total, 1)
        row.addWidget(self.report)
        self.what_if = WhatIf(tools, choices, canvas)
        self.what_if.answered.connect(self._show)
        self._result = _column(self.headline, self.table, beside, self.what_if)

        self.messages = Messages(lines=4)
        lay_out(self, _column(self._running, self._result, margin=6), self.messages)
        self.clear()

    def clear(self) -> None:
        self.plan, self._told = None, []
        self.what_if.show_plan(None, {})
        self.abandon(tr("There is no plan yet. The steps' choices make one."))

    def run(self) -> None:
        root = self._choices.project.layerTreeRoot()
        self._name, self.job = self._tools.plan(
            self._choices.parameters(), {group.name() for group in root.findGroups()}
        )
        self.job.ended.connect(self._finish)
        self.job.moved_on.connect(self._show_progress)
        self.progress.setValue(0)
        self.search.watch(self.job.steering)
        self.what_if.pause()
        self._arrange([])
        self.job.start()

    def abandon(self, reason: str) -> None:
        """Any earlier plan comes back."""
        if self.job is not None:
            self.job.cancel()
        self.job = None
        self._arrange([(Level.INFO, reason)])

    def _show_progress(self, job: Job) -> None:
        self.progress.setValue(job.percent)
        self.messages.show_all(job.messages[-1:])

    def _finish(self, job: Job) -> None:
        self.job = None
        warnings = [message for message in job.messages if message[0] > Level.INFO]
        if job.results is None:
            self._arrange(warnings)
            return
        warnings += [(Level.WARNING, text) for text in self._choices.notices()]
        where = tr("The plan's layers are in the group “{}”.").format(self._name)
        warnings.append((Level.INFO, where))
        load_in_group(job.context, self._name)
        self.plan, self.report_file = job.product, job.results["OUTPUT_REPORT"]
        gap = words.gap(job.product.gap)
        proof = tr("No plan meets the goal more than {gap} better.").format(gap=gap)
        self._title, self._told = f"{self._name}: {job.product.figures.headline} {proof}", warnings
        self.what_if.show_plan(self.plan, job.parameters)
        self._arrange(warnings)
        self._show(None, [])

    def _arrange(self, messages: list[Message]) -> None:
        self._running.setHidden(self.job is None)
        self._result.setHidden(self.job is not None or self.plan is None)
        self.messages.show_all(messages)
        self.arranged.emit()

    def _show(self, tried: Figures | None, messages: list[Message]) -> None:
        """The plan's figures, or those of a what-if with their change from the plan's."""
        if self.plan is None or self.job is not None:
            return
        planned = self.plan.figures
        figures = tried or planned
        total = tr("Total cost: {total} {unit}").format(
            total=words.cost(figures.total), unit=figures.total_unit
        )
        if tried:
            total += f" ({words.change(tried.total, planned.total, 1)})"
        self.total.setText(total)
        self.headline.setText(tr("What if: {}").format(tried.headline) if tried else self._title)
        self.messages.show_all(messages or self._told)
        cells = [
            [*row[:3], *[_change(row[3], before[3], figures.is_share)] * bool(tried)]
            for row, before in zip(figures.rows, planned.rows)
        ]
        _fill(self.table, [tr("Group"), *figures.headings, tr("Change")], cells)


def _change(after: float, before: float, is_share: bool) -> str:
    if is_share and math.isfinite(after - before):
        points = f"{round(100 * (after - before), 1) + 0:+.1f}".replace("-", "−")
        return tr("{points} pts").format(points=points)
    return words.change(after, before, 1)


def _fill(table: QTableWidget, headings: list[str], cells: list[list[str]]) -> None:
    table.setRowCount(len(cells))
    table.setColumnCount(len(cells[0]))
    # Narrow columns, so that four fit in a dock.
    wrapped = [
        textwrap.fill(heading, 8, break_long_words=False) for heading in headings[: len(cells[0])]
    ]
    table.setHorizontalHeaderLabels(wrapped)
    for row, texts in enumerate(cells):
        for column, text in enumerate(texts):
            item = QTableWidgetItem(text)
            item.setToolTip(f"<p>{html.escape(text)}</p>")
            if column:
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            table.setItem(row, column, item)
    header = table.horizontalHeader()
    header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    rows = min(len(cells), _MOST_ROWS) * table.verticalHeader().defaultSectionSize()
    table.setFixedHeight(header.sizeHint().height() + rows + 2 * table.frameWidth())


def _text() -> QLabel:
    label = QLabel()
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    return label


def _column(*widgets: Any, margin: int = 0) -> QWidget:
    column = QWidget()
    layout = QVBoxLayout(column)
    layout.setContentsMargins(*[margin] * 4)
    for widget in widgets:
        layout.addWidget(widget)
    return column
