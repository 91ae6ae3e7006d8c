"""What the numbers in a travel matrix mean: a cost, no route, or a likely mistake."""

from __future__ import annotations

import re

import numpy as np

from ...arrays import FloatArray, IntArray
from ...errors import InputError
from ...monitor import Monitor
from ...wording import counted
from ..labels import figure
from ..numbers import NumberColumn, is_sentinel
from ..source import Source
from .ends import Ends

# Routers write the largest 32-bit integer for no route, and then scale it as they do a trip:
# OSRM's 2147483647 and 214748364.7, pandana's 4294967.295, or any of them in minutes or hours.
_NO_ROUTE = np.array(
    [
        largest / fixed_point / unit
        for largest in (2**31 - 1, 2**32 - 1)
        for fixed_point in (1, 10, 100, 1000)
        for unit in (1, 60, 1000, 3600)
    ]
)
# As near as six digits or a 32-bit float come.
_NEARLY = 2e-6
# No unit makes a trip this long, and it is less than 1e20, 2^63 and the largest floats.
_ENDLESS = 1e12
_SUSPECT_TIMES = 1000
_LIKE_A_CODE = re.compile(r"9{3,}(\.9+)?|32767|65535|10{4,}")
_SAMPLE = 100_000


def read_no_route(column: NumberColumn, monitor: Monitor) -> FloatArray:
    """The column's costs, with NaN for every way of saying "no route"."""
    costs, where = column.finish(monitor), column.where
    costs[costs == np.inf] = np.nan
    coded = costs >= _ENDLESS
    if (costs < 0).any():
        coded |= is_sentinel(costs)
    # A code is above every trip, which keeps a trip that happens to be near one.
    while np.isclose(top := _largest(costs, ~coded), _NO_ROUTE, _NEARLY, 0).any():
        coded |= costs == top
    if coded.any():
        monitor.warn(
            f"{where} holds the code {costs[coded][0]:.10g} in "
            f"{counted(int(coded.sum()), 'cell')}, which is read as no route."
        )
        costs[coded] = np.nan
    if (costs < 0).any():
        raise InputError(
            f"{where} is negative in {counted(int((costs < 0).sum()), 'cell')}, such as "
            f"{costs[costs < 0][0]:g}. Costs must be 0 or more. If that stands for no route, give "
            "it as NO_VALUE_CODES."
        )
    monitor.check()
    _warn_of_endless_trips(costs, top, where, monitor)
    return costs


def warn_of_odd_ends(
    costs: FloatArray, ends: Ends, end_of: IntArray, title: str, monitor: Monitor
) -> None:
    """A point that a router could not place gets no trips, or 0 for every trip."""
    monitor.check()
    free, paid = (
        np.bincount(end_of[at], minlength=len(ends.ids)) for at in (costs == 0, costs > 0)
    )
    if (found := (free > 1) & (paid == 0)).any():
        monitor.warn(
            f"In {title}, every trip of {ends.some(found)} costs 0, and is used so. Check that the "
            "router could place them. If 0 stands for no route, give it as NO_VALUE_CODES.",
            decisive=True,
        )
    if (found := (free + paid)[ends.first] == 0).any():
        monitor.warn(
            f"The matrix, {title}, has no row for {ends.some(found)}, or none with a cost, so no "
            "trip is possible for them.",
            decisive=True,
        )


def settle_high_costs(
    costs: FloatArray, high: FloatArray, matrix: Source, monitor: Monitor
) -> FloatArray:
    """With MISSING_HIGH_COST in the gaps, or NaN there if the factor is to apply."""
    where = matrix.top.where(matrix.field("MATRIX_HIGH_COST") or "high_cost")
    missing = matrix.options.number("MISSING_HIGH_COST")
    reachable = ~np.isnan(costs)
    if lower := int((high < costs).sum()):
        say = monitor.warn if 2 * lower > reachable.sum() else monitor.info
        say(
            f"{where} is below the ordinary cost for {counted(lower, 'pair')}: no extra cost there."
        )
    gaps = reachable & np.isnan(high)
    if not gaps.any():
        return high
    start = f"{where} is empty for {counted(int(gaps.sum()), 'reachable pair')}."
    longest = _largest(high, reachable)
    if missing is None:
        monitor.warn(
            f"{start} The high-cost factor applies to them, so a site with no route can look "
            "better than one with a slow route. If empty means no route, give the cost of such a "
            f"trip as MISSING_HIGH_COST: the longest in the field is {figure(longest)}.",
            decisive=True,
        )
        return high
    monitor.info(f"{start} They cost {figure(missing)} (MISSING_HIGH_COST).")
    if missing < longest:
        monitor.warn(
            f"MISSING_HIGH_COST, {figure(missing)}, is below the longest trip that the matrix "
            f"gives, {figure(longest)}, so no route counts as better than that one."
        )
    return np.where(gaps, missing, high)


def _largest(costs: FloatArray, chosen: np.ndarray) -> float:
    return float(np.fmax.reduce(costs, where=chosen, initial=0))


def _warn_of_endless_trips(costs: FloatArray, top: float, where: str, monitor: Monitor) -> None:
    sample = costs[:: len(costs) // _SAMPLE + 1]
    others = sample[(sample > 0) & (sample < top)]
    if not len(others):
        return
    usual = float(np.median(others))
    is_like_a_code = _LIKE_A_CODE.fullmatch(f"{top:.12g}") and top > 3 * others.max()
    if is_like_a_code or top > _SUSPECT_TIMES * usual:
        monitor.warn(
            f"{where} holds {top:.10g} in {counted(int((costs == top).sum()), 'cell')}, which is "
            f"{top / usual:,.0f} times the usual trip of {figure(usual)}, and is used as a cost. "
            "If it stands for no route, give it as NO_VALUE_CODES.",
            decisive=True,
        )
