"""The panel's last page: the project's plans, the chosen one's figures, and what if."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QBoxLayout,
    QFileDialog,
    QInputDialog,
    QLabel,
    QMenu,
    QPushButton,
    QToolButton,
    QWidget,
)

from ...solver.errors import InputError
from .. import words
from ..plans.plan_file import PlanFile
from ..translate import tr
from .choices import MARKS, Choices
from .figures_table import FiguresTable
from .folder import Folder
from .plan_list import PlanList
from .running import Running
from .step_page import Messages, lay_out
from .tools import Figures, Job, Level, Message, Tools
from .what_if import WhatIf


class PlanPage(QWidget):
    def __init__(self, tools: Tools, choices: Choices, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._tools, self._choices = tools, choices
        self.folder = Folder(choices)
        self.plan: PlanFile | None = None
        self.list = PlanList(choices)
        self.list.chosen.connect(self._open)
        self.running = Running(canvas)
        self.running.changed.connect(self._arrange)
        self.running.needs_map.connect(self.list.show_alone)
        self.what_if = WhatIf(tools, choices, canvas)
        self.what_if.answered.connect(self._show)
        self.what_if.keep.clicked.connect(self._keep_what_if)
        self.table, self.total, self.messages = FiguresTable(), QLabel(), Messages(lines=4)
        self.total.setWordWrap(True)
        self.total.setTextFormat(Qt.TextFormat.PlainText)
        self.running.told.connect(self.messages.show_all)

        self.today = _button(tr("Today"), tr("Scores the sites that are open now."))
        self.compare = _button(tr("Compare…"), tr("Sets plans side by side: who gains, who loses."))
        self.report = _button(tr("Report"), tr("Opens this plan's report."))
        self.publish = _button(tr("Publish…"), tr("Makes a page to print, and a workbook."))
        self.today.clicked.connect(self._score_today)
        self.report.clicked.connect(self._open_report)
        across, down = QBoxLayout.Direction.LeftToRight, QBoxLayout.Direction.TopToBottom
        self._result = _box(down, self.table, self.total, self.what_if)
        self._at_rest = _box(
            down,
            _box(across, self.list, self._menu()),
            _box(across, self.today, self.compare, self.report, self.publish),
            self._result,
        )
        lay_out(self, _box(down, self.running, self._at_rest, margin=6), self.messages)
        self.list.refresh()
        self._open()

    def clear(self) -> None:
        """Lets go of all that belongs to the project."""
        self.running.abandon("")
        self.what_if.show_plan(None)
        self.folder.start_afresh()
        self.list.refresh()
        self._open()

    def make_plan(self) -> None:
        name = self.list.new_name(self._choices["PLAN_NAME"] or "")
        parameters = self._choices.parameters() | {"PLAN_NAME": name}
        self._make(name, lambda file: self._tools.plan(parameters, file), is_search=True)

    def tell(self, notes: list[Message]) -> None:
        self.messages.show_all([*notes, *self._about_plan()])

    @contextlib.contextmanager
    def telling_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.messages.show_all([(Level.ERROR, str(error))])

    def _menu(self) -> QToolButton:
        button = QToolButton()
        button.setText(tr("Manage"))
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.menu = QMenu(button)
        button.setMenu(self.menu)
        self._bring_back = self.menu.addAction(tr("Bring Back Its Settings"), self._use_settings)
        self._rename = self.menu.addAction(tr("Rename…"), self._ask_for_name)
        self._remove = self.menu.addAction(tr("Remove from the Project"), self._remove_plan)
        self.menu.addSeparator()
        self.menu.addAction(tr("Add a Plan File…"), self._ask_for_file)
        return button

    def _score_today(self) -> None:
        name = self.list.new_name(tr("Today"))
        # The marks are for the next plan, and may name sites that are not open today.
        parameters = self._choices.parameters() | dict.fromkeys(MARKS) | {"PLAN_NAME": name}
        self._make(name, lambda file: self._tools.today(parameters, file))

    def _keep_what_if(self) -> None:
        plan, is_open = self.what_if.plan, self.what_if.is_open
        name = self._ask(tr("Keep as a Plan"), self.list.new_name(tr("What if")))
        if name and is_open is not None:
            name = self.list.new_name(name)
            self._make(name, lambda file: self._tools.keep(plan, is_open, name, file))

    def _make(self, name: str, job_for: Callable[[Path], Job], is_search: bool = False) -> None:
        def add(job: Job) -> None:
            with self.telling_errors():
                self.list.add(PlanFile.open(file))
                self.what_if.show_plan(self.plan, job.product)
                if is_search:
                    self._choices.update({"PLAN_NAME": None})
                lost = [(Level.WARNING, text) for text in self._choices.notices()]
                self.messages.show_all(self._about_plan() + lost)

        with self.telling_errors():
            file = self.folder.new_plan_file(name)
            self.running.start(job_for(file), add, is_search)

    def _open(self) -> None:
        """Shows the plan that the list has chosen."""
        self.plan, file = None, self.list.file
        self.tell([])
        with self.telling_errors():
            if file is not None:
                self.plan = self.list.open(file)
                self._show(None, [])
        self.what_if.show_plan(self.plan)
        self._arrange_buttons()

    def _arrange(self) -> None:
        is_running = self.running.job is not None
        if not is_running:
            self.list.put_on_map()
        self.what_if.show_marks(not is_running)
        self._arrange_buttons()

    def _arrange_buttons(self) -> None:
        self.running.setHidden(self.running.job is None)
        self._at_rest.setHidden(self.running.job is not None)
        self._result.setHidden(self.plan is None)
        for each in (self.report, self.publish, self._bring_back, self._rename):
            each.setEnabled(self.plan is not None)
        self._remove.setEnabled(self.list.file is not None)

    def _show(self, tried: Figures | None, notes: list[Message]) -> None:
        """The plan's figures, or those of a what-if beside the plan's."""
        if self.plan is None:
            return
        planned = self.what_if.plan.figures if tried and self.what_if.plan else None
        figures = tried or _figures(self.plan)
        self.table.show_summary(figures.summary, planned.summary if planned else None)
        total = tr("Total cost: {total} people\u00a0×\u00a0{unit}").format(
            total=words.cost(figures.total), unit=figures.unit or tr("cost")
        )
        if planned:
            total += f" ({words.change(figures.total, planned.total, 1)})"
            has_today = any(column.when == "before" for column in figures.summary.columns)
            lead = tr("Against today: ") if has_today else ""
            notes = [*notes, (Level.INFO, lead + figures.summary.headline)]
        self.total.setText(total)
        self.messages.show_all(notes or self._about_plan())

    def _about_plan(self) -> list[Message]:
        if not self.list.count():
            return [(Level.INFO, tr("There is no plan yet. The steps make one."))]
        if self.plan is None:
            return [(Level.INFO, tr("Choose a plan in the list to see it."))]
        summary = self.plan.summary
        facts = [summary.decision, summary.headline, *summary.certainty]
        if self.folder.is_temporary(self.plan.path):
            facts.append(tr("Save the project to keep its plans."))
        told = [(Level.INFO, text) for text in facts if text]
        return told + [(Level.WARNING, text) for text in self.plan.warnings]

    def _open_report(self) -> None:
        if self.plan is None:
            return
        with self.telling_errors():
            self._tools.open_page(self.folder.write_report(self.plan))

    def _use_settings(self) -> None:
        if self.plan is not None:
            self._choices.bring_back(self.plan.parameters(self._choices.project))
            told = [(Level.WARNING, text) for text in self._choices.notices()]
            note = tr("The steps now have the settings of “{}”.").format(self.list.currentText())
            self.messages.show_all([(Level.INFO, note), *told])

    def _ask_for_name(self) -> None:
        name = self._ask(tr("Rename the Plan"), self.list.currentText())
        if name and name != self.list.currentText():
            self.list.rename(self.list.new_name(name))

    def _remove_plan(self) -> None:
        note = tr("“{name}” has left the project. Its file stays: {file}")
        note = note.format(name=self.list.currentText(), file=self.list.file)
        self.list.remove()
        self.tell([(Level.INFO, note)])

    def _ask_for_file(self) -> None:
        start = str(self.list.file.parent) if self.list.file else self._choices.project.homePath()
        kinds = tr("Plans (*.gpkg)")
        file = QFileDialog.getOpenFileName(self, tr("Add a Plan File"), start, kinds)[0]
        with self.telling_errors():
            if file:
                self.list.add(PlanFile.open(file))

    def _ask(self, title: str, name: str) -> str:
        text, is_accepted = QInputDialog.getText(self, title, tr("Name"), text=name)
        return str(text).strip() if is_accepted else ""


def _figures(plan: PlanFile) -> Figures:
    return Figures(plan.summary, plan.figures["TOTAL_COST"], plan.unit)


def _button(label: str, tip: str) -> QPushButton:
    button = QPushButton(label)
    button.setToolTip(tip)
    button.setMinimumWidth(button.fontMetrics().horizontalAdvance(label) + 12)
    return button


def _box(direction: QBoxLayout.Direction, *widgets: Any, margin: int = 0) -> QWidget:
    box = QWidget()
    layout = QBoxLayout(direction, box)
    layout.setContentsMargins(*[margin] * 4)
    layout.setSpacing(3)
    for widget in widgets:
        layout.addWidget(widget)
    return box
