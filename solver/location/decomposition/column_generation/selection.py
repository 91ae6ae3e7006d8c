"""Which of the patterns that pricing has seen, and which near them, the master should know."""

from __future__ import annotations

import numpy as np

from ....arrays import FloatArray, IntArray, ranks
from ....tolerances import PRICING_ERROR
from .batch import NO_SITE, Batch
from .pricing import Patterns, savings, worst_costs

# Each tract offers a few of its best patterns, and so many more for each site that it pays for.
_FEWEST_BEST, _BEST_PER_SITE = 4, 1
# Each site is tried with so many of a tract's best patterns, and offered with the few it suits.
_HOSTS, _HOSTS_PER_SITE = 8, 2


def worth_keeping(
    batch: Batch, by_size: list[Patterns], known: FloatArray
) -> tuple[Patterns, list[Patterns]]:
    """The best patterns; and for every site some that leave out the sites without a multiplier.

    The latter show the master what a site is worth before it has a multiplier, and that it must not
    drop one which only seems to be of no use. They must beat the best `known` column with the
    site, whose value is given for each line of the batch.
    """
    widest = max(1, len(by_size) - 1)
    # A pattern is padded with a site that it has already.
    lines = [np.tile(batch.start_line[:, :1], widest)]
    lines += [
        each.members[:, np.minimum(np.arange(widest), size)]
        for size, each in enumerate(by_size[1:])
    ]
    seen = _joined(by_size, np.vstack(lines))
    rank, is_real = ranks(seen.tract, seen.value), np.isfinite(seen.value)
    allowed = _FEWEST_BEST + _BEST_PER_SITE * np.bincount(
        batch.tract, batch.linking > 0, len(batch.start)
    )
    best = seen.select(is_real & (rank < allowed[seen.tract]))
    new = np.flatnonzero(np.isinf(known))
    cost = worst_costs(batch, batch.tract[new], batch.table[new])
    singles = Patterns(batch.tract[new], new[:, None], cost + batch.linking[new], cost)
    hosts = best.select(best.members[:, 0] != NO_SITE)
    return best, [singles, _with_each_site(batch, hosts, known * (1 - PRICING_ERROR))]


def _with_each_site(batch: Batch, hosts: Patterns, known: FloatArray) -> Patterns:
    """Each site beside the few of these patterns that it suits best."""
    current, paid = batch.table[hosts.members].min(axis=1), hosts.value - hosts.cost
    weights = batch.weights(hosts.tract, current)
    host, site = _meetings(batch, hosts)
    saving = savings(batch.table, current, weights, host, site)
    least = (np.einsum("pr,pr->p", current, weights) + paid)[host] - saving + batch.linking[site]
    hopeful = np.flatnonzero((saving > 0) & (least < known[site]))
    chosen = hopeful[ranks(site[hopeful], least[hopeful]) < _HOSTS_PER_SITE]
    host, site = host[chosen], site[chosen]
    cost = worst_costs(batch, hosts.tract[host], np.minimum(current[host], batch.table[site]))
    members = np.column_stack([hosts.members[host], site])
    value = cost + paid[host] + batch.linking[site]
    return Patterns(hosts.tract[host], members, value, cost).select(value < known[site])


def _meetings(batch: Batch, hosts: Patterns) -> tuple[IntArray, IntArray]:
    """Pairs of a host and a site of its tract. Each site meets other hosts, the best most often.

    If all met the same few, the master would raise only their multipliers, and lower the others.
    """
    by_value = np.lexsort((hosts.value, hosts.tract))
    count = np.bincount(hosts.tract, minlength=len(batch.start))[batch.tract, None]
    turn = np.arange(_HOSTS)
    drawn = (turn + np.random.default_rng(0).random(count.shape)) / _HOSTS
    rank = turn + (drawn**2 * np.maximum(count - _HOSTS + 1, 0)).astype(int)
    site, meeting = np.nonzero(rank < count)
    first = np.searchsorted(hosts.tract[by_value], batch.tract[site])
    return by_value[first + rank[site, meeting]], site


def _joined(parts: list[Patterns], members: IntArray) -> Patterns:
    tract, value, cost = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("tract", "value", "cost")
    )
    return Patterns(tract, members, value, cost)
