"""A case whose sites take in those of some proposals, and which of them each would open."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from functools import partial
from typing import Any

import numpy as np

from ...solver.analysis.access import with_sites_fixed
from ...solver.arrays import BoolArray, FloatArray, IntArray
from ...solver.case.overlap import check_sites_near
from ...solver.errors import InputError
from ...solver.location import Problem
from ...solver.monitor import Monitor
from ...solver.tables.ids import match_ids
from ...solver.tables.labels import few
from ...solver.travel.costs import earth_centred_km
from ...solver.wording import counted
from ..parameters.proposals import CHANGES_ONLY
from ..reading.geometry.places import Places, transformed, wgs84
from ..reading.inputs import SiteLayer
from ..reading.proposals import Proposal
from ..reading.read import read_inputs
from ..run import Run
from .planning import Case, read_case

# Two geocoders put one address about this far apart.
_SAME_PLACE_KM = 0.03
# Farther than this from the site that has its id, a point is hardly on the same grounds.
_SAME_GROUNDS_KM = 0.3


class _Note(Enum):
    """What may be amiss with some rows of a proposal."""

    REPEATED = "the site is listed already, and counts once."
    FAR_FROM_ID = (
        "the site with that id lies far away, and is taken all the same. For a new place, empty "
        "the id."
    )
    NEXT_DOOR = (
        "a new place opens close to an existing site that closes. If the two are one, give the "
        "row that site's id."
    )
    UNLIMITED = "the new place has no capacity, and so no limit. DEFAULT_CAPACITY would set one."
    OTHER_CAPACITY = "the capacity differs from the one in this run, which is used."
    FREE = "the new place counts as free to open. To give it a cost, add it to the sites."


_DECISIVE = (_Note.FAR_FROM_ID, _Note.UNLIMITED, _Note.FREE)


def read_case_with(
    run: Run, proposals: Sequence[Proposal], monitor: Monitor
) -> tuple[Case, list[BoolArray]]:
    """The case, and each proposal's open sites."""
    matched: list[list[int]] = []

    def more_sites(given: SiteLayer) -> SiteLayer:
        sites = given
        for proposal in proposals:
            matching = _Matching(run, proposal, given, sites, monitor)
            matched.append(matching.open_sites())
            sites = matching.sites
        return sites

    def layouts(problem: Problem) -> list[BoolArray]:
        return [np.isin(np.arange(len(problem.sites)), sites) for sites in matched]

    def basis(problem: Problem) -> Problem:
        """A missing standard is taken from today's trips, so that it favours no proposal."""
        existing = problem.sites.existing
        return with_sites_fixed(problem, existing if existing.any() else layouts(problem)[0])

    case = read_case(run, monitor, basis, partial(read_inputs, more_sites=more_sites))
    return case, layouts(case.problem)


class _Matching:
    """Finds one proposal's sites among `sites`, to which it adds those that are not there.

    `given` are the run's own sites, without the places that other proposals have added.
    """

    def __init__(
        self, run: Run, proposal: Proposal, given: SiteLayer, sites: SiteLayer, monitor: Monitor
    ) -> None:
        self.sites = sites
        self._run, self._proposal, self._given, self._monitor = run, proposal, given, monitor
        self._title = f"proposal “{proposal.name}”"
        self._notes: dict[_Note, list[int]] = {}
        known, own = np.full(sites.points.shape, np.nan), np.full(proposal.points.shape, np.nan)
        if sites.crs.isValid() and not np.isnan(sites.points).all():
            known = transformed(sites.points, sites.crs, wgs84(), run.context)
            if not np.isnan(proposal.points).all():
                places = Places(self._title, proposal.crs, proposal.points, self._some)
                own = places.on_globe(run.context)
                check_sites_near(self._title, own, "other sites", known, monitor)
        self._known, self._own = earth_centred_km(known), earth_centred_km(own)
        # A feature's number, or an id from another run, may be that of quite another site.
        self._ids_decide = (
            not proposal.is_plan_file
            and all(rows.key for rows in given.parts)
            and list(map(str, given.ids)) == list(map(str, given.keys))
        )

    def open_sites(self) -> list[int]:
        proposal, existing = self._proposal, np.flatnonzero(self._given.table.existing)
        same_ids = self._namesakes(proposal.ids, self._given.ids)
        same_names = self._namesakes(proposal.names, self.sites.names)
        listed: dict[int, int] = {}
        for row, (has_id, has_name) in enumerate(zip(same_ids, same_names)):
            options = self._options(row, has_id, has_name)
            if self._closes(row):
                options = [site for site in options if site in existing]
            free = [site for site in options if site not in listed]
            if options and not free:
                self._note(_Note.REPEATED, row)
            else:
                listed[free[0] if free else self._add_place(row)] = row
        opened = [site for site, row in listed.items() if not self._closes(row)]
        if proposal.closes is not None:
            opened += [int(site) for site in existing if site not in listed]
        self._check(listed, np.setdiff1d(existing, opened))
        self._tell(opened)
        return opened

    def _namesakes(self, texts: list[str], known: Sequence[Any]) -> Iterator[BoolArray]:
        """For each text, the sites that go by it. `known` may lack the last sites."""
        first = np.full(len(self._known), -1)
        first[: len(known)] = match_ids(known, known, self._monitor)
        for text, site in zip(texts, match_ids(texts, known, self._monitor)):
            yield (first == site) & bool(text and site >= 0)

    def _options(self, row: int, has_id: BoolArray, has_name: BoolArray) -> list[int]:
        """The sites that a row may mean: the nearest first, and of equals the existing ones."""
        away = self._away(row)
        # An unknown distance speaks against nothing.
        is_elsewhere, is_far = away > _SAME_PLACE_KM, away > _SAME_GROUNDS_KM
        for fits in (
            has_id & (self._ids_decide | ~is_elsewhere),
            away <= _SAME_PLACE_KM,
            (has_id | has_name) & (away <= _SAME_GROUNDS_KM),
            has_name & ~is_far & (has_name.sum() == 1),
        ):
            if fits.any():
                break
        if fits.any() and is_far[fits].all():
            self._note(_Note.FAR_FROM_ID, row)
        options = np.flatnonzero(fits)
        return options[np.lexsort((~self.sites.table.existing[options], away[options]))].tolist()

    def _add_place(self, row: int) -> int:
        proposal, values, given = self._proposal, self._run.values, self._given
        unknown = f"In the {self._title}, {self._label(row)} matches none of the"
        if self._closes(row):
            raise InputError(f"{unknown} existing sites, so it cannot close. Check its status.")
        if np.isnan(self._own[row]).any():
            raise InputError(
                f"{unknown} sites, whose ids are {few(given.ids)}. Give the proposal a field "
                "“site” with those ids, or give both layers points, as “Create points layer from "
                "table” does."
            )
        if values.given("MATRIX"):
            raise InputError(f"{unknown} sites, so the matrix has no trips to it. Add it to both.")
        capacity, default = proposal.capacities[row], values.number("DEFAULT_CAPACITY")
        if not np.isfinite(given.table.capacity).any():
            capacity = np.inf
        elif np.isnan(capacity):
            capacity = np.inf if default is None else default
            if default is None:
                self._note(_Note.UNLIMITED, row)
        if values.given("OPENING_COST") or values.given("PRICE"):
            self._note(_Note.FREE, row)
        point = transformed(proposal.points[[row]], proposal.crs, given.crs, self._run.context)
        name = proposal.names[row] or f"New place {len(self.sites.added_names) + 1}"
        self.sites = self.sites.with_place(name, point, capacity)
        return len(self.sites.ids) - 1

    def _check(self, listed: dict[int, int], closed: IntArray) -> None:
        """`listed` has the row of each site that the proposal names."""
        for site, row in listed.items():
            if site >= len(self._given.ids) and (self._away(row)[closed] <= _SAME_GROUNDS_KM).any():
                self._note(_Note.NEXT_DOOR, row)
            own = self._proposal.capacities[row]
            if np.isfinite(own) and not np.isclose(own, self.sites.table.capacity[site]):
                self._note(_Note.OTHER_CAPACITY, row)

    def _tell(self, opened: list[int]) -> None:
        monitor, existing = self._monitor, self.sites.table.existing
        if not opened:
            raise InputError(f"The {self._title} closes every site. Keep one open.")
        added = sum(site >= len(self._given.ids) for site in opened)
        monitor.info(
            f"The {self._title} has {counted(len(opened), 'open site')}: "
            f"{existing[opened].sum():,} existing, and {counted(added, 'new place')}."
        )
        for note, rows in self._notes.items():
            which = f"{counted(len(rows), 'site')} of the {self._title} ({self._labels(rows)})"
            monitor.warn(f"For {which}, {note.value}", decisive=note in _DECISIVE)
        lists_all = self._proposal.closes is None and not self._proposal.is_plan_file
        if lists_all and existing.any() and not existing[opened].any():
            monitor.warn(
                f"The {self._title} lists no existing site, so it is scored as closing them all. "
                f"If it only adds sites, turn on {CHANGES_ONLY}.",
                decisive=True,
            )

    def _away(self, row: int) -> FloatArray:
        return np.linalg.norm(self._known - self._own[row], axis=1)

    def _closes(self, row: int) -> bool:
        return self._proposal.closes is not None and bool(self._proposal.closes[row])

    def _note(self, note: _Note, row: int) -> None:
        self._notes.setdefault(note, []).append(row)

    def _label(self, row: int) -> str:
        return self._proposal.names[row] or self._proposal.ids[row] or f"row {row + 1}"

    def _labels(self, rows: Iterable[int]) -> str:
        return few(map(self._label, rows))

    def _some(self, chosen: BoolArray) -> str:
        return self._labels(np.flatnonzero(chosen))
