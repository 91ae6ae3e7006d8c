"""The planning panel: four steps and a plan."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import (
    QHBoxLayout,
    QMenu,
    QPushButton,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..translate import tr
from .choices import Choices
from .group_names import ask_for_names
from .layer_edits import LayerEdits
from .other_tools import OtherTools
from .plan_page import PlanPage
from .step_page import Row, StepPage
from .steps import Step, names_any, sort_into_steps
from .tools import Job, Level, Message, Tools

# Long enough that ticking several fields, or typing, reads the layers once.
_PAUSE_MS = 300


class Panel(QgsDockWidget):
    def __init__(self, tools: Tools, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__("FairSite", parent)
        self.setObjectName("FairSitePanel")
        self._tools, project = tools, QgsProject.instance()
        self.choices = Choices(tools, project)
        self.checking: Job | None = None
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._check)

        self.tabs, step_of = QTabWidget(), sort_into_steps(tools.definitions)
        self.pages = {
            step: StepPage(step, [name for name in step_of if step_of[name] == step], self.choices)
            for step in Step
        }
        for step, page in self.pages.items():
            self.tabs.addTab(page, step.title)
        self.plan_page = PlanPage(tools, self.choices, canvas)
        self.other_tools = OtherTools(tools, self.choices, self.plan_page)
        self.tabs.addTab(self.plan_page, tr("Plans"))
        self._connect_pages()
        self.tabs.setUsesScrollButtons(False)
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.addWidget(self.tabs)
        layout.addLayout(self._buttons())
        self.setWidget(body)

        self.tabs.currentChanged.connect(self._refresh)
        self.choices.changed.connect(self._refresh)
        self._edits = LayerEdits(project, self)
        self._edits.edited.connect(self._read_again)
        self._listening = [
            (self.visibilityChanged, self._refresh),
            (self.openedStateChanged, self.plan_page.what_if.show_marks),
            (project.readProject, self._reopen),
            (project.writeProject, self._save),
            (project.cleared, self._reopen),
            (project.layersWillBeRemoved["QStringList"], self._let_go),
            (project.layersRemoved, self._refresh),
            (project.layersAdded, self._refresh),
        ]
        for signal, slot in self._listening:
            signal.connect(slot)
        self._refresh()

    def remove(self) -> None:
        """Returns once no work of the panel's is running."""
        for signal, slot in self._listening:
            signal.disconnect(slot)
        self._pause.stop()
        self.plan_page.clear()
        self._tools.stop()
        self._tools.forget_inputs()
        sip.delete(self.plan_page.what_if.picker)
        sip.delete(self.choices)
        sip.delete(self)

    @property
    def is_busy(self) -> bool:
        jobs = self.checking, self.plan_page.running.job, self.plan_page.what_if.job
        return self._pause.isActive() or any(jobs)

    def row(self, name: str) -> Row:
        return next(page.rows[name] for page in self.pages.values() if name in page.rows)

    def _connect_pages(self) -> None:
        self.plan_page.running.changed.connect(self._show_button)
        self.plan_page.compare.clicked.connect(self.other_tools.compare)
        self.plan_page.publish.clicked.connect(self.other_tools.publish)
        self.row("GROUP_COUNTS").add_button(
            tr("Names…"),
            tr("What reports call these groups."),
            lambda: ask_for_names(self.choices, self),
        )
        self.row("SITES").add_button(
            tr("Anywhere people live"),
            tr(
                "For a study without a list of sites: spreads candidates over the inhabited ground."
            ),
            self._spread_candidates,
        )

    def _spread_candidates(self) -> None:
        if self.plan_page.running.job is None:
            self.tabs.setCurrentWidget(self.plan_page)
            self.other_tools.spread_candidates(lambda: self.tabs.setCurrentIndex(Step.SITES.value))

    def _buttons(self) -> QHBoxLayout:
        help_button = QToolButton()
        help_button.setIcon(QgsApplication.getThemeIcon("mActionHelpContents.svg"))
        help_button.setToolTip(tr("Help"))
        help_button.clicked.connect(lambda: self._tools.open_help())
        self.others = QPushButton(tr("Tools"))
        self.others.setToolTip(tr("Opens a tool's dialog, filled in with these choices."))
        self.others.setMenu(QMenu(self.others))
        for tool, title in self._tools.others().items():
            action = self.others.menu().addAction(f"{title}…")
            action.triggered.connect(lambda _=False, tool=tool: self._hand_over(tool))
        self.go = QPushButton()
        self.go.clicked.connect(self._go)
        row = QHBoxLayout()
        row.addWidget(help_button)
        row.addWidget(self.others)
        row.addWidget(self.go, 1)
        return row

    def _hand_over(self, tool: str) -> None:
        self.tabs.setCurrentWidget(self.plan_page)
        self.other_tools.hand_over(tool)

    def _go(self) -> None:
        # A number that is still being typed counts, though a button takes no focus on macOS.
        self.tabs.setFocus()
        at = self.tabs.currentIndex()
        self.tabs.setCurrentIndex(min(at + 1, len(Step)))
        if at >= Step.GOAL.value:
            self.plan_page.make_plan()

    def _show_button(self) -> None:
        is_last = self.tabs.currentIndex() >= Step.GOAL.value
        self.go.setText(tr("Make the Plan") if is_last else tr("Next"))
        self.go.setEnabled(not is_last or self.plan_page.running.job is None)

    def _refresh(self, *_: Any) -> None:
        self._show_button()
        if self.checking is not None:
            self.checking.cancel()
            self.checking = None
        self._pause.stop()
        page = self.tabs.currentWidget()
        if isinstance(page, StepPage):
            page.refresh()
            if self.isVisible():
                page.answer.show_all([(Level.INFO, tr("Reading…"))])
                self._pause.start(_PAUSE_MS)

    def _check(self) -> None:
        step = Step(self.tabs.currentIndex())
        # A layer's list moves to another layer when its own is removed, and is put right here.
        self.pages[step].refresh()

        def answer(job: Job) -> None:
            self.checking = None
            messages = job.messages
            if step == Step.TRAVEL:
                # What the choices mean is known last, and is what the user wants to read first.
                messages = messages[-1:] + messages[:-1]
                departure = job.product and tr("{} (proposed)").format(job.product)
                self.row("DEPARTURE").editor.setPlaceholderText(departure or "")
            self.pages[step].answer.show_all(self._notices() + messages)

        def answer_so_far(job: Job) -> None:
            self.pages[step].answer.show_all([*job.messages, (Level.INFO, tr("Reading…"))])

        self.checking = self._tools.check(step, self.choices.parameters())
        self.checking.ended.connect(answer)
        self.checking.moved_on.connect(answer_so_far)
        self.checking.start()

    def _notices(self) -> list[Message]:
        return [(Level.WARNING, text) for text in self.choices.notices()]

    def _reopen(self, *_: Any) -> None:
        self.plan_page.clear()
        self._tools.stop()
        self._tools.forget_inputs()
        self.choices.load()

    def _save(self, *_: Any) -> None:
        self.plan_page.folder.bring_beside_project()
        self.choices.save()

    def _read_again(self, layer_id: str) -> None:
        self.plan_page.what_if.let_go([layer_id])
        self._tools.forget_inputs([layer_id])
        if names_any(self.choices.parameters(), [layer_id]):
            self._refresh()

    def _let_go(self, layer_ids: list[str]) -> None:
        """A layer must not be deleted while another thread reads it, or may yet."""
        running = self.plan_page.running
        self.plan_page.what_if.let_go(layer_ids)
        if running.job in self._tools.stop(layer_ids):
            running.abandon(tr("The run was cancelled, as one of its layers was removed."))
        self._tools.forget_inputs(layer_ids)
