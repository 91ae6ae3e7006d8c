"""Clusters of features where no route leads from one island to another."""

import numpy as np

from fairsite.solver.location.clusters import halve_clusters, place_features
from fairsite.solver.monitor import Monitor
from fairsite.solver.travel import MatrixCosts


def test_a_small_island_is_clustered_as_finely_as_a_large_one():
    random = np.random.default_rng(0)
    island = np.repeat([0, 1, 2], [1700, 200, 100])
    homes = random.random((len(island), 2)) * np.sqrt(np.bincount(island))[island, None]
    cost = np.linalg.norm(homes[:, None] - homes[::10], axis=2)
    cost[island[:, None] != island[::10]] = np.inf
    places = place_features(MatrixCosts(cost), Monitor())
    cluster = halve_clusters(places, np.ones(len(island)), 0 * island, 200, Monitor())
    members = [cluster == each for each in range(200)]
    assert all(len(set(island[each])) == 1 for each in members)
    assert max(np.ptp(homes[each], axis=0).max() for each in members) < 8
