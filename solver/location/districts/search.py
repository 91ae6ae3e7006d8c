"""From a plan without contiguity or least loads to one with them: mend, improve, and prove."""

from __future__ import annotations

import contextlib
import itertools
from dataclasses import replace

import numpy as np

from ...errors import NoPlanError, PlanNotFoundError
from ...monitor import Monitor
from ...wording import counted
from ..clock import Clock, OutOfTime
from ..gap import Gap
from ..model.check import violation
from ..model.district_rules import NONE
from ..model.plan import Plan
from ..model.problem import Problem
from ..presolve import reduce
from ..settings import Settings
from .annealing import Annealing
from .draft import Draft
from .exact import ExactSearch
from .refusals import most_open, no_districts, some_sites, unfit_sites
from .window import Window

# The districts in a window. The next size is taken once this one improves nothing anywhere.
_WINDOW_SIZES = (3, 5, 8, 12)
# A window gets this many seconds for each of its districts.
_SECONDS_PER_DISTRICT = 0.25
# Annealing cools over so many sweeps, or one for each polygon, in at most this share of the time.
_SWEEPS, _TIME_FOR_ANNEALING = 200, 0.6
# While the plan has faults, annealing gets another turn after so many windows.
_WINDOWS_BETWEEN = 6
# A site that moves is chosen by its cost or load, times a random factor up to this.
_NOISE = 1.6
# Mending gets this long, however short the time limit.
_SECONDS_FOR_A_PLAN = 10.0
# Windows that mend nothing grow, until they have held every district this many times.
_VAIN_ROUNDS = 10
# Up to so many trips, the whole MILP may finish. Below the second number it is quick.
_MOST_EXACT_TRIPS, _QUICK_EXACT_TRIPS = 10_000, 500
# The best plan must stay well inside that MILP, and one far below its scale was solved coarsely.
_HEADROOM, _RESCALE = 1.5, 30.0
_UNFIT = (
    "Barred as too small for MIN_LOAD, or as their own polygon is too large, too far, in another "
    "ward or assigned elsewhere"
)


def narrowed(problem: Problem) -> tuple[Problem, str]:
    """With what the two rules imply for the sites, and words on that to end a refusal with."""
    rules, unfit, words = problem.rules, unfit_sites(problem), ""
    remaining = int(problem.sites.existing.sum()) - rules.close_sites
    new_sites = min(problem.new_sites, most_open(problem) - remaining)
    if new_sites < min(problem.new_sites, len(unfit)):
        words += (
            f" At this MIN_LOAD, the people are enough for {counted(most_open(problem), 'site')}."
        )
    if unfit.any():
        rules = replace(rules, barred=unfit if rules.barred is None else unfit | rules.barred)
        words += f" {_UNFIT}: {some_sites(problem, unfit)}."
    return replace(problem, rules=rules, new_sites=new_sites), words


def kept_ashore(problem: Problem, start: Plan) -> Problem | None:
    """A problem for a better `start`, if that sends people from one stretch of land to another."""
    districts, everyone = problem.districts, np.arange(len(problem.residents))
    if not districts.contiguous or districts.ward_of_site is not None:
        return None
    stretch, homes = districts.pieces(np.zeros(len(everyone))), districts.homes(len(problem.sites))
    if not stretch.any():
        return None
    of_site, outside = stretch[homes], np.flatnonzero(homes == NONE)
    of_site[outside] = stretch[problem.trips(everyone, outside)[0].argmin(axis=0)]
    apart = replace(districts.without_shape(), ward_of_feature=stretch, ward_of_site=of_site)
    crosses = apart.barred(start.resident, start.site).any()
    return replace(problem, districts=apart) if crosses else None


def draw_districts(
    problem: Problem, start: Plan, settings: Settings, gap: Gap, clock: Clock
) -> Plan:
    """Raises NoPlanError if there is no plan, or none is found in the time."""
    if (unfit := unfit_sites(problem)).any():
        clock.monitor.info(f"{_UNFIT}: {some_sites(problem, unfit)}.")
    if problem.districts.contiguous:
        return _DistrictSearch(problem, start, settings, gap, clock).run()
    # Only contiguity needs the features without people.
    reduced = reduce(problem, clock.monitor, keep_sites=True)
    districts = replace(reduced.problem.districts, min_load=problem.districts.min_load)
    start = start.with_lines(problem.residents.weight[start.resident] > 0)
    start = replace(start, resident=reduced.features.searchsorted(start.resident))
    search = _DistrictSearch(
        replace(reduced.problem, districts=districts), start, settings, gap, clock
    )
    return reduced.restore(search.run(), clock.monitor)


def _briefly(clock: Clock, seconds: float) -> Clock:
    return Clock(replace(clock.monitor, progress=lambda _: None), min(seconds, clock.remaining))


class _DistrictSearch:
    """`gap` hears of every plan that keeps all the rules, and of every bound."""

    def __init__(self, problem: Problem, start: Plan, settings: Settings, gap: Gap, clock: Clock):
        self._problem, self._settings, self._gap, self._clock = problem, settings, gap, clock
        self._random = np.random.default_rng(settings.seed)
        self._draft = Draft.cut_from(problem, start)
        self._trips = len(problem.residents) * len(problem.sites)

    def run(self) -> Plan:
        monitor = self._clock.monitor
        # Even a user who stops the search early wants a plan to keep.
        patient = Clock(Monitor(monitor.cancelled), max(self._clock.remaining, _SECONDS_FOR_A_PLAN))
        with contextlib.suppress(OutOfTime):
            self._mend(patient)
            if not self._draft.is_complete and self._trips <= _MOST_EXACT_TRIPS:
                self._prove(patient, until_a_plan=True)
        if not self._draft.is_complete:
            raise PlanNotFoundError(no_districts(self._problem, self._draft))
        is_quick = self._trips <= _QUICK_EXACT_TRIPS
        with self._gap.dropping_false_proof(), contextlib.suppress(OutOfTime):
            self._announce()
            for size in (
                _WINDOW_SIZES if self._settings.prove and not is_quick else _WINDOW_SIZES[:1]
            ):
                self._improve(size)
            if self._settings.prove and self._trips <= _MOST_EXACT_TRIPS:
                self._prove(self._clock)
        return self._draft.tidied()

    def _mend(self, clock: Clock) -> None:
        size, vain_rounds = float(_WINDOW_SIZES[0]), 0
        most_rounds = 1 if self._trips <= _QUICK_EXACT_TRIPS else _VAIN_ROUNDS
        for turn in itertools.count():
            if turn % _WINDOWS_BETWEEN == 0 and not self._draft.is_complete:
                self._anneal(self._draft, clock)
            elif turn % 2 and (moved := self._with_site_moved()) is not None:
                self._anneal(moved, clock)
            if (draft := self._draft).is_complete or vain_rounds == most_rounds:
                return
            sites = np.flatnonzero((draft.load_faults > 0) | draft.is_away)
            seeds = [*np.flatnonzero(draft.site_of == NONE), *map(self._seed_of, sites)]
            self._redraw(self._random.choice(seeds), int(size), clock)
            if self._draft.faults < draft.faults:
                size = _WINDOW_SIZES[0]
            elif size >= draft.plan.is_open.sum():
                size, vain_rounds = _WINDOW_SIZES[0], vain_rounds + 1
            else:
                size *= 1.25

    def _anneal(self, draft: Draft, clock: Clock) -> None:
        if draft.plan.is_open.any() and self._trips > _QUICK_EXACT_TRIPS:
            clock.check()
            sweeps = min(_SWEEPS, len(self._problem.residents))
            brief = _briefly(clock, _TIME_FOR_ANNEALING * clock.remaining)
            self._offer(Annealing(draft, self._random).run(sweeps, brief))

    def _with_site_moved(self) -> Draft | None:
        """A site opens near a polygon that is left out. If one must close, it is a little used."""
        draft, problem, rules = self._draft, self._problem, self._problem.constraints
        left_out, is_open = np.flatnonzero(draft.site_of == NONE), draft.plan.is_open.copy()
        if not len(left_out):
            return None
        sites, noise = np.arange(len(is_open)), self._random.uniform(1, _NOISE, len(is_open))
        cost = problem.trips(self._random.choice(left_out, 1), sites)[0][0]
        added = np.where(is_open, np.inf, cost * noise).argmin()
        if not rules.can_open(draft.is_open)[added]:
            may_close = np.flatnonzero(draft.is_open)[rules.can_swap(draft.is_open)[:, added]]
            if is_open[added] or not len(may_close):
                return None
            loads = draft.plan.loads(problem.residents.weight) * noise
            is_open[may_close[loads[may_close].argmin()]] = False
        is_open[added] = True
        kept = draft.plan.with_lines(np.append(is_open, True)[draft.plan.site])
        return Draft.cut_from(problem, replace(kept, is_open=is_open))

    def _improve(self, size: int) -> None:
        """A window around each district, and again around any that has changed."""
        waiting = self._draft.plan.is_open.copy()
        while waiting.any() and not self._gap.is_closed:
            site, before = self._random.choice(np.flatnonzero(waiting)), self._draft
            waiting[site] = False
            self._redraw(self._seed_of(site), size, self._clock)
            if self._draft is not before:
                self._announce()
                gained = self._draft.site_of[self._draft.site_of != before.site_of]
                waiting[gained[gained < len(waiting)]] = True
                waiting &= self._draft.plan.is_open

    def _seed_of(self, site: int) -> int:
        """One of its features. Its home if it lacks that, and the nearest if it has none."""
        draft, problem = self._draft, self._problem
        if draft.is_away[site]:
            return int(problem.districts.homes(len(problem.sites))[site])
        members = draft.plan.resident[draft.plan.site == site]
        if len(members):
            return int(self._random.choice(members))
        return int(problem.trips(np.arange(len(draft.site_of)), np.array([site]))[0].argmin())

    def _redraw(self, seed: int, size: int, clock: Clock) -> None:
        clock.check()
        brief = _briefly(clock, _SECONDS_PER_DISTRICT * size)
        with contextlib.suppress(OutOfTime):
            self._offer(Window(self._draft, seed, size, self._random).redrawn(brief))

    def _offer(self, draft: Draft | None) -> None:
        if draft is None or not draft.is_better_than(self._draft):
            return
        if not draft.is_complete or violation(self._problem, draft.plan) is None:
            self._draft = draft

    def _announce(self) -> None:
        self._gap.lower_objective(self._draft.objective, self._draft.plan.is_open)

    def _prove(self, clock: Clock, until_a_plan: bool = False) -> None:
        exact = ExactSearch(self._problem)
        while not self._gap.is_closed and not (until_a_plan and self._draft.is_complete):
            clock.check()
            ceiling = _HEADROOM * (exact.dearest if until_a_plan else self._draft.objective)
            plan, bound = exact.step(ceiling, clock, 0.9 * self._settings.target_gap)
            if until_a_plan and bound == np.inf:
                raise NoPlanError(no_districts(self._problem))
            is_in_pieces = plan is not None and exact.cut_off(plan)
            if plan is not None and not is_in_pieces:
                self._offer(replace(self._draft, plan=plan))
            is_coarse = self._draft.objective * _RESCALE < ceiling
            if not until_a_plan:
                self._announce()
                if bound < np.inf and not is_coarse:
                    self._gap.raise_bound(min(bound, ceiling))
            if not (is_in_pieces or is_coarse) or plan is None:
                return
