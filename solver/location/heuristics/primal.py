"""When to search locally, from where, and which layouts deserve an assignment."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...arrays import BoolArray, FloatArray, sum_by
from ..aggregation import Instance
from ..clock import Clock
from ..gap import Gap
from ..programs import Program, solve_milp
from ..programs.formulation import add_site_choice
from .incumbent import Incumbent
from .layout import Layout
from .local_search import LocalSearch

# A rounded relaxation this close to the best layout is worth a local search.
_PROMISING = 0.003
# With full sites, local search is too slow to mend one that is this far above it.
_HOPELESS = 0.1
# Where layouts are only estimates, one this close to the best may be the better plan.
_ESTIMATE_ERROR = 0.005
# With no more cells than this, an assignment is cheap enough to try for each of those.
_FEW_CELLS = 20_000
# Rounding needs any allowed set near the relaxation's, not the nearest.
_ROUNDING_GAP, _ROUNDING_SECONDS = 0.05, 10.0


class PrimalHeuristics:
    def __init__(self, instance: Instance, incumbent: Incumbent, gap: Gap, clock: Clock) -> None:
        self._instance, self._incumbent, self._gap, self._clock = instance, incumbent, gap, clock
        self._problem = instance.problem
        self.local_search = LocalSearch(instance, clock)
        self.layout: Layout | None = None
        self._random = np.random.default_rng(instance.settings.seed)
        self._rounded: set[bytes] = set()

    def start_from(self, is_open: BoolArray | None) -> None:
        """Builds on an allowed set of sites, and searches locally from there."""
        if is_open is None:
            return
        is_open = self.local_search.build(is_open)
        if not is_open.any():
            return
        if self._incumbent.plan is None and self._problem.has_capacities:
            # Local search is slow with capacities, and the user should have some plan soon.
            self._incumbent.offer_sites(is_open)
        self._improve(self.local_search.layouts.afresh(is_open))

    @cached_property
    def _catchments(self) -> FloatArray:
        """The people to whom each site is the best. Unlike their order, it breaks ties well."""
        layouts = self.local_search.layouts
        return sum_by(layouts.expected.argmin(axis=0), layouts.demand.load, len(layouts.expected))

    def rounded(self, openness: FloatArray) -> BoolArray | None:
        """An allowed set of the sites that a relaxation opens most; None if none was found."""
        rules = self._problem.constraints
        openness = np.where(rules.required, 1.0, openness)
        ranked = np.lexsort((-self._catchments, -openness, ~rules.required))
        ranked = ranked[: round(float(openness.sum()))]
        is_open = rules.required.copy()
        is_open[ranked] = True
        if rules.allows(is_open):
            return is_open
        # Each site counts for its openness, as far as rules that limit a sum have room for it.
        used = np.cumsum(np.maximum(rules.matrix[:, ranked], 0), axis=1)
        is_open[ranked[(used > np.maximum(rules.limits, 0)[:, None]).any(axis=0)]] = False
        if rules.allows(is_open):
            return is_open
        program = Program()
        add_site_choice(program, _ROUNDING_GAP - openness, rules)
        clock = self._clock.with_at_least(_ROUNDING_SECONDS * (self._incumbent.plan is None))
        values = solve_milp(program, self._instance.settings, clock, _ROUNDING_GAP).values
        return values > 0.5 if values is not None and rules.allows(values > 0.5) else None

    def follow(self, openness: FloatArray, always: bool = True) -> None:
        """Searches from a relaxation's rounded sites; if not `always`, only if they look good."""
        is_open = self.rounded(openness)
        if is_open is None or not self._instance.settings.sizes.moves_tried:
            return
        is_open = self.local_search.build(is_open)
        if not is_open.any() or is_open.tobytes() in self._rounded:
            return
        layout = self.local_search.layouts.afresh(is_open)
        best = np.inf if self.layout is None else self.layout.value
        is_exact = self._problem.takes_best_site and self._instance.aggregated.is_exact
        if not is_exact and layout.value < best * (1 + _ESTIMATE_ERROR):
            # The relaxation knows the true costs better than the layouts do.
            self._incumbent.offer_sites(is_open)
        is_hopeless = layout.prices.any() and layout.value > best * (1 + _HOPELESS)
        if (always and not is_hopeless) or layout.value < best * (1 + _PROMISING):
            self._rounded.add(is_open.tobytes())
            self._improve(layout)
        # Only the LP lets a feature hedge between the two types' sites, which gains much.
        if (always and not self._problem.types_agree) or self._incumbent.polish_may_close_gap:
            self._incumbent.polish()

    def shake(self, times: int) -> None:
        for _ in range(times if self._instance.settings.sizes.moves_tried else 0):
            if self.layout is None or self._gap.is_closed or self._clock.expired():
                return
            is_open = self.local_search.shake(self.layout, self._random)
            self._improve(self.local_search.layouts.afresh(is_open, self.layout))

    def _improve(self, layout: Layout) -> None:
        """Assigning is dear, so only the best layouts get that far."""
        layout = self.local_search.improve(layout)
        is_best = self.layout is None or layout.value < self.layout.value
        if is_best:
            self.layout = layout
        is_cheap = self._instance.aggregated.ordinary.size <= _FEW_CELLS
        is_close = layout.value < self._incumbent.objective * (1 + _ESTIMATE_ERROR)
        if is_best or (is_cheap and is_close and not self._problem.takes_best_site):
            self._incumbent.offer_sites(layout.is_open)
