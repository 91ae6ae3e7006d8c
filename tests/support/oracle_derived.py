"""Holds what is said of a plan to the oracle: the tie-break, each site's worth, and “before”."""

import itertools
import math
from dataclasses import replace

import oracle
from oracle_checks import TOLERANCE, broken_constraint, exact_score, problem_of, sites_and_shares

from fairsite.solver.analysis.access import before
from fairsite.solver.analysis.losses import Losses
from fairsite.solver.location import site_worth
from fairsite.solver.monitor import Monitor

# A figure may differ from the oracle's by this share of the objectives that it comes from.
_CLOSE = 10 * TOLERANCE
# From here up the solver caps penalties, and the oracle does not.
_CAPPED = 1e200
# A smaller share of a feature may move by the solvers' tolerances alone.
_FELT = 0.01


def derived_fault(case, result, settings):
    """As "kind: details", or None."""
    checks = (_needless_closure, _tie_break, _worth, _before)
    return next(filter(None, (check(case, result, settings) for check in checks)), None)


def _with_just(case, opened):
    """The case of assigning people to these sites. Coverage stands in for the fewest sites."""
    return replace(
        case,
        existing=[site in opened for site in range(case.unserved)],
        goal=oracle.COVERAGE if case.goal == oracle.FEWEST_SITES else case.goal,
        new_sites=0,
        close_sites=0,
        keep_open=None,
        price=None,
        zone=None,
    )


def _optimum(case, strictly):
    """Beside huge weights a billionth of a capacity holds people. The solver need not use it."""
    return oracle.optimum(case, oracle.ROUNDING if strictly else oracle.CAPACITY_ROUNDING)


def _by_total(case):
    return oracle.Model(replace(case, goal=oracle.TOTAL, fairness=0.0), TOLERANCE)


def _needless_closure(case, result, _):
    opened = sites_and_shares(oracle.Model(case), result.plan)[0]
    for site in range(case.unserved if case.goal != oracle.FEWEST_SITES else 0):
        is_closed = case.existing[site] and site not in opened and not case.opening_cost[site]
        if is_closed and not oracle.broken_rule(case, opened | {site}):
            return f"needless closure: site {site} could stay open beside {sorted(opened)}"
    return None


def _tie_break(case, result, settings):
    """Looks for a cheaper plan that is as good, among those that send everyone to the nearest."""
    has_ties = case.goal in (oracle.COVERAGE, oracle.LONGEST, oracle.FEWEST_SITES)
    if not has_ties and case.fairness < 1:
        return None
    model, by_total = oracle.Model(case, oracle.ROUNDING), _by_total(case)
    own = exact_score(by_total, *sites_and_shares(model, result.plan))
    # The longest burden and the fewest sites search for the cheapest only to the target gap.
    enough = own * (1 - max(settings.target_gap, _CLOSE))
    for count in range(case.unserved + 1):
        for opened in map(set, itertools.combinations(range(case.unserved), count)):
            usable = opened | {case.unserved}
            options = [{j: z for j, z in row.items() if j in usable} for row in by_total.penalties]
            if oracle.broken_rule(case, opened) or not all(options):
                continue
            shares = [{min(row, key=row.get): 1} for row in options]
            cost = exact_score(by_total, opened, shares)
            is_cheaper = cost < enough < _CAPPED and not broken_constraint(model, opened, shares)
            if is_cheaper and exact_score(model, opened, shares) <= result.objective:
                return f"tie: the sites {sorted(opened)} cost {cost:.10g}, not {own:.10g}"
    return None


def _worth(case, result, settings):
    """Exact figures must be right, and estimates possible."""
    worth = site_worth(problem_of(case), result.plan)
    if case.goal in (oracle.LONGEST, oracle.FEWEST_SITES):
        case = replace(case, opening_cost=[0.0] * case.unserved)
    opened, shares = sites_and_shares(oracle.Model(case), result.plan)
    own = exact_score(oracle.Model(_with_just(case, opened)), opened, shares)
    if case.goal == oracle.FEWEST_SITES and not worth.is_estimate:
        # To save travel, the plan may cover no more than COVERED_SHARE, though its sites could.
        own = oracle.optimum(_with_just(case, opened))

    def wrong(name, figure, sites, least=0):
        change, fixed = float(figure), _with_just(case, sites)
        least = max(least, math.fsum(case.opening_cost[site] for site in sites))
        if case.goal != oracle.FEWEST_SITES and not oracle.broken_rule(case, sites):
            least = max(least, result.lower_bound)
        if worth.is_estimate:
            # Only whether a plan remains is at stake, which is quicker to find.
            fixed = replace(fixed, goal=oracle.LONGEST, fairness=0.0)
        true = _optimum(fixed, math.isinf(change))
        if _CAPPED <= max(own, true) < math.inf:
            return None
        figures = f"{name} for the sites {sorted(sites)} is {change:.10g}, from {own:.10g}"
        if math.isinf(change) != math.isinf(true) or math.isnan(change):
            return f"worth and plan disagree: {figures}, and the oracle has {true:.10g}"
        if own + change < least - _CLOSE * max(own, least):
            return f"impossible worth: {figures}, but nothing below {least:.10g} can be"
        if not worth.is_estimate and abs(own + change - true) > _CLOSE * max(own, true):
            return f"wrong worth: {figures} to {true:.10g}"
        return None

    for site in range(case.unserved):
        changed, other = opened ^ {site}, int(worth.substitute[site])
        if site in opened:
            found = wrong("loss", worth.loss[site], changed, own - case.opening_cost[site])
        else:
            found = wrong("-gain", -worth.gain[site], changed)
        if not found and other >= 0:
            found = wrong("swap_loss", worth.swap_loss[site], changed | {other})
        if not found and site in opened and own < _CAPPED:
            found = _better_substitute(case, opened, site, own, worth)
        if found:
            return found
    return None


def _better_substitute(case, opened, site, own, worth):
    """The rules allow the one named, and no other is better. An estimate need only find one."""
    named, free = int(worth.substitute[site]), replace(case, keep_open=None)
    if case.existing[site] and not case.close_sites:
        # No plan may close it, yet it can be lost.
        others = [exists and at != site for at, exists in enumerate(case.existing)]
        free = replace(free, existing=others)
    swaps = {other: opened - {site} | {other} for other in set(range(case.unserved)) - opened}
    allowed = [other for other, sites in swaps.items() if not oracle.broken_rule(free, sites)]
    if named >= 0 and named not in allowed:
        return f"barred substitute: {named} for {site} among {sorted(opened)}"
    if named >= 0 and worth.is_estimate:
        return None
    claimed = own + worth.swap_loss[site] if named >= 0 else math.inf
    for other in allowed:
        true = _optimum(_with_just(case, swaps[other]), strictly=True)
        if true < _CAPPED and true + _CLOSE * max(own, true) < claimed:
            return f"better substitute: {other} for {site} gives {true:.10g}, not {claimed:.10g}"
    return None


def _before(case, result, settings):
    """It is today's best, and nobody could go where they go after at no cost."""
    today = {site for site, exists in enumerate(case.existing) if exists}
    if not today:
        return None
    earlier = before(problem_of(case), settings, Monitor(), result.plan)
    fixed = _with_just(case, today)
    best, model = oracle.optimum(fixed), oracle.Model(fixed, TOLERANCE)
    if best >= _CAPPED:
        return "before: it has no plan" if earlier.same_rules and best == math.inf else None
    if not earlier.same_rules:
        return f"before: it breaks the rules, though {best:.10g} keeps them"
    then, now = (sites_and_shares(model, plan)[1] for plan in (earlier.plan, result.plan))
    if broken := broken_constraint(model, today, then):
        return f"before: {broken}"
    value = exact_score(model, today, then)
    # The search may miss by the target gap, and so may the ties that are taken out.
    least = value * (1 - settings.target_gap) ** 2 / (1 + _CLOSE)
    if least > best and least > oracle.optimum(fixed, 0):
        return f"before: it scores {value:.10g}, and the optimum is {best:.10g}"

    losing, gaining = _moved_farther(model, then, now), _moved_farther(model, now, then)
    counted = Losses.between(earlier.plan, result.plan, len(case.people)).share[model.features]
    if max(abs(counted - losing)) > _FELT:
        return f"wrong losers: the features' shares are {losing}, not {counted.tolist()}"

    movers = [at for at, felt in enumerate(zip(losing, gaining)) if max(felt) > _FELT]
    strict, by_total = oracle.Model(fixed, oracle.ROUNDING), _by_total(fixed)
    for some in (*itertools.combinations(movers, 1), *itertools.combinations(movers, 2), movers):
        mixed = [now[at] if at in some else row for at, row in enumerate(then)]
        if some and not broken_constraint(strict, today, mixed):
            scores = (
                [exact_score(each, today, shares) for shares in (mixed, then)]
                for each in (model, by_total)
            )
            if all(new <= old for new, old in scores):
                return f"changed by a tie: the features {[model.features[at] for at in some]}"
    return None


def _moved_farther(model, then, now):
    """For each feature whose mean ordinary trip grows, the share that has to change its site."""
    shares = []
    for feature, old, new in zip(model.features, then, now):
        trips = oracle.burdens(model.case, feature)
        was, becomes = (sum(float(x) * trips[j][0] for j, x in row.items()) for row in (old, new))
        staying = sum(min(share, new.get(site, 0)) for site, share in old.items())
        # Whoever was unserved at no cost had no trip that could grow.
        had_none = model.case.unserved in old and not model.case.unserved_cost
        shares.append(float(1 - staying) * (becomes > was * (1 + TOLERANCE) and not had_none))
    return shares
