"""A case whose sites take in those of some proposals, and which of them each would open."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ...solver.analysis.access import with_sites_fixed
from ...solver.arrays import BoolArray, FloatArray, IntArray
from ...solver.errors import InputError
from ...solver.location import Problem
from ...solver.monitor import Monitor
from ...solver.tables.ids import match_ids
from ...solver.tables.labels import few, label_text
from ...solver.travel.costs import earth_centred_km
from ...solver.wording import counted
from ..reading.geometry.overlap import check_sites_near
from ..reading.geometry.places import Places, transformed, wgs84
from ..reading.inputs import Inputs, SiteLayer
from ..reading.proposals import Proposal
from ..reading.read import read_inputs
from ..run import Run
from .planning import Case, read_case

# Two geocoders put one address about this far apart.
_SAME_PLACE_KM = 0.03
# Farther than this from the site that has its id, a point is hardly on the same grounds.
_SAME_GROUNDS_KM = 0.3


def read_case_with(
    run: Run,
    proposals: Sequence[Proposal],
    monitor: Monitor,
    read: Callable[..., Inputs] = read_inputs,
) -> tuple[Case, list[BoolArray]]:
    """The case, and each proposal's open sites."""
    matched: list[list[int]] = []

    def more_sites(sites: SiteLayer) -> SiteLayer:
        for proposal in proposals:
            matching = _Matching(run, proposal, sites, monitor)
            matched.append(matching.open_sites())
            sites = matching.sites
        return sites

    def layouts(problem: Problem) -> list[BoolArray]:
        return [np.isin(np.arange(len(problem.sites)), sites) for sites in matched]

    def basis(problem: Problem) -> Problem:
        """A missing standard is taken from today's trips, so that it favours no proposal."""
        existing = problem.sites.existing
        return with_sites_fixed(problem, existing if existing.any() else layouts(problem)[0])

    case = read_case(run, monitor, basis, lambda *arguments: read(*arguments, more_sites))
    return case, layouts(case.problem)


class _Matching:
    """Finds one proposal's sites among `sites`, to which it adds those that are not there."""

    def __init__(self, run: Run, proposal: Proposal, sites: SiteLayer, monitor: Monitor) -> None:
        self.sites = sites
        self._run, self._proposal, self._monitor = run, proposal, monitor
        self._title = f"proposal “{proposal.name}”"
        self._known = np.full(sites.points.shape, np.nan)
        self._own = np.full(proposal.points.shape, np.nan)
        if sites.crs.isValid() and not np.isnan(sites.points).all():
            self._known = transformed(sites.points, sites.crs, wgs84(), run.context)
            places = Places(self._title, proposal.crs, proposal.points, self._some)
            self._own = places.on_globe(run.context)
        self._notes: dict[str, list[int]] = {}

    def open_sites(self) -> list[int]:
        if not np.isnan(self._own).all():
            check_sites_near(self._title, self._own, "other sites", self._known, self._monitor)
        ids, count = self._proposal.ids, len(self.sites.ids)
        # The ids of places that were added mean nothing outside this run.
        own_ids = self.sites.ids[: count - len(self.sites.added_names)]
        by_id = match_ids(ids, own_ids, self._monitor)
        by_name = match_ids(self._proposal.names, self.sites.names[:count], self._monitor)
        known, opened = earth_centred_km(self._known), []
        for row, place in enumerate(earth_centred_km(self._own)):
            away = np.linalg.norm(known - place, axis=1)
            options = self._options(row, by_id[row] if label_text(ids[row]) else -1, away)
            if not len(options) and np.isnan(place).any() and self._proposal.names[row]:
                options = self._only_one_called(by_name[row])
            free = [int(site) for site in options if site not in opened]
            if free:
                opened.append(free[0])
            elif len(options):
                self._note("match a site that it has listed already, which counts once", row)
            else:
                opened.append(self._add_place(row))
        self._tell(opened, count)
        return opened

    def _options(self, row: int, with_its_id: int, away: FloatArray) -> IntArray:
        """The sites that a row may mean: the nearest first, and of equals the existing ones."""
        options = np.flatnonzero(away <= _SAME_PLACE_KM)
        if with_its_id >= 0:
            ids = self.sites.ids[: len(away)]
            namesakes = np.flatnonzero([each == ids[with_its_id] for each in ids])
            is_elsewhere = away[namesakes] > _SAME_PLACE_KM
            if not (self._proposal.place_decides and is_elsewhere.all()):
                options = namesakes
                if (away[namesakes] > _SAME_GROUNDS_KM).all():
                    self._note("lie far from the site that has their id, which is taken", row)
        return options[np.lexsort((~self.sites.table.existing[options], away[options]))]

    def _only_one_called(self, site: int) -> IntArray:
        """For a typed list of names. A name that several sites share does not tell which."""
        is_clear = site >= 0 and self.sites.names.count(self.sites.names[site]) == 1
        return np.array([site] if is_clear else [], dtype=int)

    def _add_place(self, row: int) -> int:
        proposal, values = self._proposal, self._run.values
        unknown = f"In the {self._title}, {self._label(row)} matches none of the sites"
        if np.isnan(self._own[row]).any():
            raise InputError(
                f"{unknown}, whose ids are {few(self.sites.ids)}. Give the proposal a field “site” "
                "with those ids, or give both layers points."
            )
        if values.given("MATRIX"):
            raise InputError(f"{unknown}, so the matrix has no trips to it. Add it to both.")
        capacity = proposal.capacities.get(row, values.number("DEFAULT_CAPACITY"))
        if capacity is None and np.isfinite(self.sites.table.capacity).any():
            self._note("are new places with no capacity, so they have no limit", row)
        if self.sites.table.opening_cost.any():
            self._note("are new places, and count as free to open", row)
        point = transformed(proposal.points[[row]], proposal.crs, self.sites.crs, self._run.context)
        name = proposal.names[row] or f"New place {len(self.sites.added_names) + 1}"
        self.sites = self.sites.with_place(name, point, np.inf if capacity is None else capacity)
        return len(self.sites.ids) - 1

    def _tell(self, opened: list[int], known: int) -> None:
        monitor, existing = self._monitor, self.sites.table.existing
        added = sum(site >= known for site in opened)
        monitor.info(
            f"The {self._title} has {counted(len(opened), 'open site')}: "
            f"{existing[opened].sum():,} existing, and {counted(added, 'new place')}."
        )
        for note, rows in self._notes.items():
            monitor.warn(f"Some sites of the {self._title} {note}: {few(map(self._label, rows))}.")
        if existing.any() and not existing[opened].any():
            monitor.warn(
                f"The {self._title} lists no existing site, so it is scored as closing them all. "
                "If it only adds sites, merge the existing ones into its layer."
            )

    def _note(self, note: str, row: int) -> None:
        self._notes.setdefault(note, []).append(row)

    def _label(self, row: int) -> str:
        proposal = self._proposal
        return proposal.names[row] or label_text(proposal.ids[row]) or f"row {row + 1}"

    def _some(self, chosen: BoolArray) -> str:
        return few(map(self._label, np.flatnonzero(chosen)))
