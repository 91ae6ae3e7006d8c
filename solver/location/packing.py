"""Makes whole features fit where capacity is too tight for a MILP to find a way soon."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, sum_by
from .clock import Clock

_MOST_PAIRS = 2_000_000


def pack(
    paid: FloatArray, weight: FloatArray, capacity: FloatArray, site: IntArray, clock: Clock
) -> IntArray | None:
    """Moves and exchanges features, those that relieve a full site most cheaply first.

    `paid` is features × sites, and `site` says where each starts. None means that it got stuck.
    """
    features, sites = paid.shape
    # An empty feature at each site makes a move one more exchange.
    paid = np.vstack([paid, np.zeros((sites, sites))])
    weight, site = np.append(weight, np.zeros(sites)), np.append(site, np.arange(sites))
    everyone, noise = np.arange(len(site)), 1e-9 * weight.mean()
    for _ in range(50 * sites):
        clock.check()
        excess = sum_by(site, weight, sites) - capacity
        if excess.max() <= noise:
            return site[:features]
        for full in np.argsort(-excess)[: np.count_nonzero(excess > noise)]:
            inside = np.flatnonzero(site[:features] == full)[: _MOST_PAIRS // len(site) + 1]
            passed = weight[inside, None] - weight
            overflow = np.maximum(excess[site] + passed, 0) - np.maximum(excess[site], 0)
            relief = np.where(site == full, 0, np.minimum(passed, excess[full]) - overflow)
            loss = paid[inside][:, site] - paid[inside, full, None]
            loss += paid[:, full] - paid[everyone, site]
            price = np.where(relief > noise, loss / np.maximum(relief, noise), np.inf)
            leaving, coming = np.unravel_index(price.argmin(), price.shape)
            if price[leaving, coming] < np.inf:
                site[inside[leaving]] = site[coming]
                if coming < features:
                    site[coming] = full
                break
        else:
            return None
    return None
