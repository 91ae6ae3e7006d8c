"""What a click on the map does: change the plan's sites for a trial, or mark them for the next."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Callable

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QPushButton, QWidget

from ...solver.errors import InputError
from ..plans.plan_file import PlanFile
from ..translate import tr
from .choices import BARRED, MARKS, PINNED, SENT, Choices
from .next_plan import marked, send_selected, toggle_mark
from .site_marks import SiteMarks
from .site_picker import SitePicker
from .steps import names_any
from .tools import Job, Level, LivePlan, Message, Tools

if TYPE_CHECKING:
    from ...solver.arrays import BoolArray

TRY = "try"


class WhatIf(QWidget):
    """`answered` gives a trial's figures, or None for the plan's own, and what there is to say."""

    answered = pyqtSignal(object, list)

    def __init__(self, tools: Tools, choices: Choices, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._tools, self._choices, self._canvas = tools, choices, canvas
        self._file: PlanFile | None = None
        self.plan: LivePlan | None = None
        self._flipped: set[int] = set()
        self._mode = ""
        self.job: Job | None = None
        self._is_reading = False
        self._marks = SiteMarks(canvas, self)
        self.picker = SitePicker(canvas, self._marks)
        self.picker.picked.connect(self._pick)
        self.picker.deactivated.connect(self._show_mode)
        choices.changed.connect(self._mark)

        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        self.hint = QLabel()
        layout.addWidget(self.hint, 0, 0, 1, 4)
        self.buttons: dict[str, QPushButton] = {}
        for mode, label, tip in (
            (TRY, tr("Open/Close"), tr("See what changes. Empty ground gets a new site.")),
            (PINNED, tr("Pin"), tr("The next plan must have this site. It gets a ring.")),
            (BARRED, tr("Bar"), tr("The next plan must do without this site. It gets a box.")),
            (SENT, tr("Send"), tr("In the next plan, the selected blocks must go to this site.")),
            ("", tr("Reset"), tr("Back to the plan, with nothing pinned, barred or sent.")),
        ):
            button = self.buttons[mode] = QPushButton(label)
            button.setToolTip(tip)
            button.setCheckable(bool(mode))
            button.setMinimumWidth(button.fontMetrics().horizontalAdvance(label) + 16)
            button.clicked.connect(lambda _=False, mode=mode: self._press(mode))
            if mode:
                layout.addWidget(button, 1, len(self.buttons) - 1)
        self.keep = QPushButton(tr("Keep as a Plan"))
        self.keep.setToolTip(tr("Adds this what-if to the plans, with its own map and report."))
        layout.addWidget(self.keep, 2, 0, 1, 2)
        layout.addWidget(self.buttons[""], 2, 2, 1, 2)
        self._show_mode()

    @property
    def is_open(self) -> BoolArray | None:
        """The trial's sites, if there is a trial."""
        if self.plan is None or not self._flipped:
            return None
        is_open, flipped = self.plan.is_open.copy(), list(self._flipped)
        is_open[flipped] = ~is_open[flipped]
        return is_open

    def show_plan(self, file: PlanFile | None, plan: LivePlan | None = None) -> None:
        """Without a live `plan`, its data are read when a button is first pressed."""
        self.pause()
        self._file, self.plan, self._flipped = file, plan, set()
        self._mark()

    def let_go(self, layer_ids: Sequence[str]) -> None:
        """Ends the trial if its data came from one of these layers, which changed or went."""
        source = self.job or self.plan
        if source is not None and names_any(source.parameters, layer_ids):
            self.show_plan(self._file)
            self.answered.emit(None, [])

    def pause(self) -> None:
        """Drops the work that is under way, and leaves the map and its clicks alone."""
        self._drop_job()
        self.picker.switch_off()
        self._marks.mark({})

    def show_marks(self, are_shown: bool) -> None:
        if are_shown:
            self._mark()
        else:
            self.pause()

    def _press(self, mode: str) -> None:
        if not mode:
            self._flipped = set()
            self._choices.update(dict.fromkeys(MARKS))
            self.picker.switch_off()
            self._try()
        elif mode == self._mode:
            self.picker.switch_off()
        else:
            self.picker.switch_on()
            self._show_mode(mode)
            if self.plan is None and self._file is not None and not self._is_reading:
                self._read(self._tools.revive(self._file))

    def _show_mode(self, mode: str = "") -> None:
        self._mode = mode
        for own, button in self.buttons.items():
            button.setChecked(bool(own) and own == mode)
        self.hint.setText(
            tr("Click blocks, and then their site.")
            if mode == SENT
            else tr("Click a site on the map to:")
        )
        if mode == SENT:
            self._marks.show_guides(blocks=self._choices.layer("RESIDENTS"))
        else:
            self._marks.show_guides((~self.plan.is_open).nonzero()[0] if mode and self.plan else ())

    def _pick(self, near: list[int], point: QgsPointXY) -> None:
        plan, choices = self.plan, self._choices
        if plan is None or not self._mode or self._is_reading:
            return
        if self._mode == SENT:
            near = [site for site in near if plan.is_open[site]]
        if not near:
            if self._mode == TRY:
                self._add_place(plan, point)
            elif self._mode == SENT and (blocks := choices.layer("RESIDENTS")) is not None:
                self.picker.toggle_feature(blocks, point)
                self._show_mode(SENT)
            return
        # Of sites at one place, the click means the one that shows.
        shown = self._flipped.union(*(marked(choices, plan, name) for name in (PINNED, BARRED)))
        site = max(near, key=lambda each: (each in shown, plan.is_open[each]))
        try:
            if self._mode == TRY:
                self._flipped ^= {site}
                self._try()
            elif self._mode == SENT:
                self._try((Level.INFO, send_selected(choices, plan, site)))
            else:
                self._try((Level.INFO, toggle_mark(choices, plan, site, self._mode)))
        except InputError as error:
            self._try((Level.ERROR, str(error)))

    def _add_place(self, plan: LivePlan, point: QgsPointXY) -> None:
        map_crs = self._canvas.mapSettings().destinationCrs()
        try:
            to_sites = QgsCoordinateTransform(map_crs, plan.sites.crs, self._choices.project)
            place = to_sites.transform(point)
        except QgsCsException:
            self._try((Level.ERROR, tr("That place is too far from the sites.")))
        else:
            self._read(self._tools.add_place(plan, place), opens=len(plan.is_open))

    def _read(self, job: Job, opens: int | None = None) -> None:
        """Takes the live plan that the job makes, and `opens` a site of it."""

        def take(job: Job) -> None:
            if job.results is None:
                self.picker.switch_off()
            else:
                self.plan = job.product
                self._flipped |= set() if opens is None else {opens}
            self._try(*(message for message in job.messages if message[0] > Level.INFO))

        self._start(job, take)
        self._is_reading = True
        self.answered.emit(None, [(Level.INFO, tr("Reading the plan's layers…"))])

    def _try(self, *notes: Message) -> None:
        self._drop_job()
        self._mark()
        self._show_mode(self._mode)
        plan, is_open, said = self.plan, self.is_open, list(notes)
        if plan is None or is_open is None:
            self.answered.emit(None, said)
            return
        for site in sorted(self._flipped):
            change = tr("Opened: {site}.") if is_open[site] else tr("Closed: {site}.")
            said.append((Level.INFO, change.format(site=plan.sites.names[site])))
        self._start(
            self._tools.what_if(plan, is_open),
            lambda job: self.answered.emit(job.product, said + job.messages),
        )

    def _start(self, job: Job, then: Callable[[Job], None]) -> None:
        self._drop_job()
        self.job = job
        job.ended.connect(self._drop_job)
        job.ended.connect(then)
        job.start()

    def _drop_job(self, ended: Job | None = None) -> None:
        if self.job is not None and self.job is not ended:
            self.job.cancel()
        self.job, self._is_reading = None, False

    def _mark(self) -> None:
        plan = self.plan
        self.keep.setEnabled(bool(self._flipped))
        self._marks.show_sites(plan.sites if plan else None)
        if plan is not None:
            closed = {site for site in self._flipped if plan.is_open[site]}
            self._marks.mark(
                {
                    "opened": self._flipped - closed,
                    "closed": closed,
                    "pinned": marked(self._choices, plan, PINNED),
                    "barred": marked(self._choices, plan, BARRED),
                }
            )
