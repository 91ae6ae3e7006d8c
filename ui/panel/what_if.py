"""What a click on a site does: open or close it for a trial, or pin or bar it for the next plan."""

from __future__ import annotations

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QPushButton, QWidget

from ...solver.wording import listed_ids
from ..translate import tr
from .choices import MARKS, SITE_KEYS, Choices
from .site_picker import SitePicker
from .steps import Values
from .tools import Job, Level, Plan, Tools

TRY = "try"


class WhatIf(QWidget):
    """`answered` gives a trial's figures, or None for the plan's own, and what there is to say."""

    answered = pyqtSignal(object, list)

    def __init__(self, tools: Tools, choices: Choices, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._tools, self._choices = tools, choices
        self._plan: Plan | None = None
        self._settings: Values = {}
        self._flipped: set[int] = set()
        self._mode = ""
        self.job: Job | None = None
        self.picker = SitePicker(canvas)
        self.picker.picked.connect(self._pick)
        self.picker.deactivated.connect(self._show_mode)
        choices.changed.connect(self._mark)

        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(QLabel(tr("Click a site on the map to:")), 0, 0, 1, 4)
        self.buttons: dict[str, QPushButton] = {}
        for mode, label, tip in (
            (TRY, tr("Open/Close"), tr("See what changes. The plan's layers stay as they are.")),
            (MARKS[0], tr("Pin"), tr("The next plan must have this site. It gets a ring.")),
            (MARKS[1], tr("Bar"), tr("The next plan must do without this site. It gets a box.")),
            ("", tr("Reset"), tr("Back to the plan, with no site pinned or barred.")),
        ):
            button = self.buttons[mode] = QPushButton(label)
            button.setToolTip(tip)
            button.setCheckable(bool(mode))
            button.setMinimumWidth(button.fontMetrics().horizontalAdvance(label) + 16)
            button.clicked.connect(lambda _=False, mode=mode: self._press(mode))
            layout.addWidget(button, 1, len(self.buttons) - 1)

    def show_plan(self, plan: Plan | None, settings: Values) -> None:
        self.pause()
        self._plan, self._settings, self._flipped = plan, settings, set()
        self.picker.show_plan(plan)
        self._mark()

    def pause(self) -> None:
        """Drops a trial that is under way, and leaves the map's clicks alone."""
        if self.job is not None:
            self.job.cancel()
            self.job = None
        self.picker.switch_off()

    def show_marks(self, are_shown: bool) -> None:
        """They go with the panel."""
        if are_shown:
            self._mark()
        else:
            self.picker.switch_off()
            self.picker.mark({})

    def _press(self, mode: str) -> None:
        if not mode:
            self._flipped = set()
            self._choices.update(dict.fromkeys(MARKS))
            self._try()
        elif mode == self._mode:
            self.picker.switch_off()
        else:
            self.picker.switch_on()
            self._show_mode(mode)

    def _show_mode(self, mode: str = "") -> None:
        self._mode = mode
        for own, button in self.buttons.items():
            button.setChecked(bool(own) and own == mode)

    def _pick(self, sites: list[int]) -> None:
        plan = self._plan
        if plan is None or not self._mode:
            return
        # Of sites at one place, the click means the one that shows.
        shown = self._flipped.union(*map(self._marked, MARKS))
        site = max(sites, key=lambda each: (each in shown, plan.is_open[each]))
        if self._mode == TRY:
            self._flipped ^= {site}
            self._try()
            return
        if not self._has_same_sites():
            note = tr(
                "This plan was made from other sites than the Sites step now has, so its sites "
                "cannot be pinned or barred. Bring back its settings, or make a new plan."
            )
            self.answered.emit(None, [(Level.ERROR, note)])
            return
        # To bar a place is to bar all its sites, or a twin would simply open instead.
        twins = {each for each in sites if (plan.points[each] == plan.points[site]).all()}
        marks = {name: set(self._marked(name)) - twins for name in MARKS}
        if site not in self._marked(self._mode):
            marks[self._mode] |= {site} if self._mode == MARKS[0] else twins
        self._choices.update(
            {name: ";".join(plan.ids[each] for each in sorted(marks[name])) for name in MARKS}
        )
        counts = {"pinned": len(marks[MARKS[0]]), "barred": len(marks[MARKS[1]])}
        note = tr("Pinned: {pinned}. Barred: {barred}. “Make the Plan” plans the rest again.")
        self._try(note.format(**counts))

    def _has_same_sites(self) -> bool:
        """Whether an id means the same site in the plan and in the steps."""
        now = self._choices.parameters()
        return all(now.get(name) == self._settings.get(name) for name in SITE_KEYS)

    def _marked(self, name: str) -> list[int]:
        ids = self._plan.ids if self._plan and self._has_same_sites() else []
        named = set(listed_ids(self._choices[name] or "", ids))
        return [site for site, own in enumerate(ids) if own in named]

    def _mark(self) -> None:
        was_open = {site for site in self._flipped if self._plan and self._plan.is_open[site]}
        opened, (pinned, barred) = self._flipped - was_open, map(self._marked, MARKS)
        self.picker.mark(
            {"opened": list(opened), "closed": list(was_open), "pinned": pinned, "barred": barred}
        )

    def _try(self, note: str = "") -> None:
        plan, notes = self._plan, [(Level.INFO, note)] if note else []
        if self.job is not None:
            self.job.cancel()
            self.job = None
        self._mark()
        if plan is None or not self._flipped:
            self.answered.emit(None, notes)
            return
        is_open = plan.is_open.copy()
        for site in sorted(self._flipped):
            is_open[site] = not is_open[site]
            change = tr("Opened: {site}.") if is_open[site] else tr("Closed: {site}.")
            notes.append((Level.INFO, change.format(site=plan.names[site])))

        def answer(job: Job) -> None:
            self.job = None
            self.answered.emit(job.product, notes + job.messages)

        self.job = self._tools.what_if(plan, is_open)
        self.job.ended.connect(answer)
        self.job.start()
