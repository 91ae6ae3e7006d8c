"""Warnings about the plans that a run found. Plans come by name, or as one with the name ""."""

from __future__ import annotations

from collections.abc import Mapping

from ...solver.analysis.outcomes import Outcomes
from ...solver.analysis.tradeoff import Tradeoff
from ...solver.choices import Lever
from ...solver.location import Result, Settings
from ...solver.monitor import Monitor
from ...solver.tolerances import NOBODY
from ...solver.wording import amount
from ...ui import words

_WIDE_GAP = 0.05


def warn_of_wide_gaps(
    results: Mapping[str, Result],
    settings: Settings,
    monitor: Monitor,
    total_time: float | None = None,
) -> None:
    """One warning for all the plans whose gap is well above the target."""
    limit = max(_WIDE_GAP, 1.5 * settings.target_gap)
    gaps = {name: r.gap for name, r in results.items() if not r.proven and r.gap > limit}
    if not gaps:
        return
    widest = max(gaps, key=lambda name: gaps[name])
    gap, subject = f"a gap of {words.gap(gaps[widest])}", "The plan"
    if len(gaps) > 1:
        gap = f"a wide gap for {len(gaps)} of the {len(results)} plans, up to "
        gap, subject = gap + words.gap(gaps[widest]), "Each plan"
    limits = f"TIME_LIMIT, now {settings.time_limit:g} s"
    if total_time is not None:
        limits = f"TOTAL_TIME, now {total_time:g} s, and {limits}"
    monitor.warn(
        f"The search ended with {gap}{f' ({widest})' if widest else ''}, against a target of "
        f"{100 * settings.target_gap:g}%. {subject} keeps every rule, but a better one may exist"
        f"{', so differences between plans may come from the search' * (len(results) > 1)}. "
        f"Raise {limits}, for a better plan or a tighter proof.",
        decisive=True,
    )


def warn_of_unserved(plans: Mapping[str, Outcomes], monitor: Monitor) -> None:
    """One warning for all the plans that leave people unserved."""
    left = {name: p.everyone.unserved for name, p in plans.items() if p.everyone.unserved > NOBODY}
    if not left:
        return
    worst = max(left, key=lambda name: left[name])
    share = f"{words.people(left[worst])} of the {words.people(plans[worst].everyone.people)}"
    if not worst:
        monitor.warn(
            f"No site serves {share} people. The output “Unserved residents” gives each one's "
            "place and reason."
        )
        return
    start = "No site serves"
    if len(left) > 1:
        start = f"People are unserved in {len(left)} of the {len(plans)} plans, at most"
    monitor.warn(
        f"{start} {share} people ({worst}). Mean trips leave them out. “Locate facilities” gives "
        "each one's place and reason.",
        decisive=True,
    )


def warn_of_failures(curve: Tradeoff, monitor: Monitor) -> None:
    lever = words.lever(curve.lever)
    for levels, start in (
        (curve.impossible, "There is no plan"),
        (curve.not_found, "No plan was found within TIME_LIMIT"),
    ):
        if levels:
            nearest = levels[0 if curve.lever == Lever.CLOSURES else -1]
            monitor.warn(
                f"{start} where the {lever} is {words.either(levels)}. With {amount(nearest)}: "
                f"{curve.failures[nearest]}"
            )
