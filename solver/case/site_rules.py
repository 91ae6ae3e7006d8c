"""From a run's options to its rules on the sites, and what the log says of them."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..choices import Goal
from ..errors import InputError
from ..location import Problem, SiteRules
from ..monitor import Monitor
from ..tables.labels import few
from ..tables.sites import SiteTable
from ..tables.source import Options
from ..wording import amount, counted, listed_ids


def read_rules(options: Options, sites: SiteTable, monitor: Monitor) -> SiteRules:
    marks, limit = sites.marks, options.number("SPENDING_LIMIT")
    has_zones = options.given("ZONE") or options.given("EXISTING_ZONE")
    zone, zone_names = marks.numbered_zones() if has_zones else (None, None)
    if zone is not None and (zone < 0).any():
        monitor.warn(
            f"No zone is given for {_some(sites, zone < 0, 'site')}, so they count towards no "
            "zone's minimum. Fill in the zone field if they should."
        )
    if options.given("KEEP_OPEN") or options.given("EXISTING_KEEP_OPEN"):
        monitor.info(f"Marked to be open: {counted(int(marks.keep_open.sum()), 'site')}.")
    close_sites = int(options.number("CLOSE_SITES") or 0)
    keep_open = marks.keep_open | _listed(options, "PINNED_SITES", sites, monitor)
    barred = _listed(options, "BARRED_SITES", sites, monitor)
    _check_barred(barred, keep_open, close_sites, sites)
    return SiteRules(
        close_sites=close_sites,
        keep_open=keep_open if keep_open.any() else None,
        barred=barred if barred.any() else None,
        price=_prices(sites, limit is not None, monitor) if options.given("PRICE") else None,
        spending_limit=np.inf if limit is None else limit,
        zone=zone,
        min_per_zone=int(options.number("MIN_PER_ZONE") or 0),
        zone_names=zone_names,
    )


def read_new_sites(options: Options, sites: SiteTable) -> int:
    """Without candidates it is 0, or its default would let sites stay that were to close."""
    if options.number("CLOSE_SITES") and sites.table.existing.all():
        return 0
    return int(options.number("NEW_SITES") or 0)


def tell_of_rules(options: Options, problem: Problem, monitor: Monitor) -> None:
    """Above all how NEW_SITES, which has a default, bears on the other rules."""
    rules, existing, new = problem.rules, problem.sites.existing, problem.new_sites
    if rules.zone_names and rules.min_per_zone:
        monitor.info(
            f"Each of {counted(len(rules.zone_names), 'zone')} ({few(rules.zone_names)}) gets at "
            f"least {counted(rules.min_per_zone, 'open site')}."
        )
    if problem.objective.goal == Goal.FEWEST_SITES:
        monitor.info("NEW_SITES is not used, as this goal finds the number of sites.")
        return
    is_default = new > 0 and not options.changed("NEW_SITES")
    if 0 < rules.close_sites <= existing.sum():
        monitor.info(
            f"At most {rules.close_sites:,} of the {counted(int(existing.sum()), 'existing site')} "
            f"close and at most {new:,} new ones open (NEW_SITES), so that at most "
            f"{existing.sum() - rules.close_sites + new:,} are open in all."
        )
        if is_default and new != rules.close_sites:
            monitor.warn(
                f"NEW_SITES is at its default of {new}, so sites may open as well as close, and "
                f"fewer than {rules.close_sites:,} may close. To close {rules.close_sites:,} and "
                f"open none, set NEW_SITES to 0. To move sites, set it to {rules.close_sites:,}.",
                decisive=True,
            )
    if rules.price is not None and rules.spending_limit < np.inf:
        monitor.info(
            f"At most {counted(new, 'new site')} (NEW_SITES), for at most "
            f"{amount(rules.spending_limit)} in all (SPENDING_LIMIT)."
        )
        affordable = int((np.sort(rules.price[~existing]).cumsum() <= rules.spending_limit).sum())
        if is_default and affordable > new:
            monitor.warn(
                f"NEW_SITES is at its default of {new}, but the spending limit could pay for up to "
                f"{affordable:,} sites. To let the money decide, set NEW_SITES to {affordable:,}.",
                decisive=True,
            )


def _listed(options: Options, name: str, sites: SiteTable, monitor: Monitor) -> BoolArray:
    ids = [str(each) for each in sites.ids]
    named = listed_ids(options.text(name) or "", ids)
    if unknown := [each for each in named if each not in ids]:
        raise InputError(
            f"{name} names {few(unknown)}, but the sites' ids are {few(ids)}. Give the values of "
            "the field SITE_ID, or without one the feature ids, separated by semicolons."
        )
    chosen = np.array([each in named for each in ids])
    if chosen.any():
        kind = "Pinned open" if name == "PINNED_SITES" else "Barred"
        monitor.info(f"{kind}: {_some(sites, chosen, 'site')}.")
    return chosen


def _check_barred(barred: BoolArray, keep_open: BoolArray, closing: int, sites: SiteTable) -> None:
    if (barred & keep_open).any():
        raise InputError(
            f"BARRED_SITES names {_some(sites, barred & keep_open, 'site')} that KEEP_OPEN or "
            "PINNED_SITES marks to be open. Take away one of the two marks."
        )
    existing = barred & sites.table.existing
    if existing.sum() > closing:
        raise InputError(
            f"BARRED_SITES names {_some(sites, existing, 'existing site')}, but only {closing:,} "
            "may close. Raise the number of existing sites to close (CLOSE_SITES), or bar fewer."
        )
    if barred.all():
        raise InputError("BARRED_SITES names every site. Bar fewer, or add candidates.")


def _prices(sites: SiteTable, has_limit: bool, monitor: Monitor) -> FloatArray:
    blank = np.isnan(sites.marks.price) & ~sites.table.existing
    if blank.any():
        start = f"The field given as PRICE has no value for {_some(sites, blank, 'candidate')}."
        if has_limit:
            raise InputError(
                f"{start} A plan with them could pass the spending limit. Fill in their prices, "
                "with 0 for a free site, or filter them out."
            )
        monitor.warn(f"{start} SPENT leaves them out.")
    return np.nan_to_num(sites.marks.price)


def _some(sites: SiteTable, chosen: BoolArray, noun: str) -> str:
    at = np.flatnonzero(chosen)
    return f"{counted(len(at), noun)} ({few(sites.ids[site] for site in at)})"
