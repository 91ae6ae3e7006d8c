"""The dense table that searches work on: the features themselves, or clusters of them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray, row_chunks, sum_by
from ..monitor import Monitor
from .budgets import Budgets
from .problem import Problem

EXACT_CELLS = 10_000_000
EXACT_ROWS = 16_000
_CLUSTER_CELLS = 4_000_000
_LANDMARKS = 8


@dataclass(frozen=True)
class Sketch:
    """Rows × destinations tables of mean costs; `row_of` gives each feature's row.

    `cost` is infinite where any of a row's features cannot make the trip. `nearest` and
    `nearest_extra` hold each *feature's* least costs over all destinations.
    """

    people: FloatArray
    budgets: Budgets
    cost: FloatArray
    extra: FloatArray
    row_of: IntArray
    nearest: FloatArray
    nearest_extra: FloatArray

    @property
    def is_exact(self) -> bool:
        return len(self.row_of) == len(self.people)

    @cached_property
    def weight(self) -> FloatArray:
        return self.people.sum(axis=1)

    @cached_property
    def even(self) -> FloatArray:
        """Each row's high-cost people, if they were spread evenly."""
        return self.budgets.even_placement(self.people).sum(axis=1)

    def worst(self, extra: FloatArray) -> FloatArray:
        """Each row's high-cost people in the worst case for these extra costs."""
        if self.budgets.spread:
            return self.even
        return self.budgets.worst_placement(self.people, extra).sum(axis=1)


def make_sketch(problem: Problem, monitor: Monitor) -> Sketch:
    """One pass over all trips, which never holds more than a chunk of them."""
    features, destinations = len(problem.residents), problem.travel.destinations
    row_of = np.arange(features)
    if features > EXACT_ROWS or features * destinations > EXACT_CELLS:
        wanted = int(np.clip(_CLUSTER_CELLS // destinations, 2_000, 12_000))
        if wanted < features:
            row_of = cluster(problem, problem.budgets.area, wanted, monitor)
    rows = int(row_of.max()) + 1
    people = sum_by(row_of, problem.residents.people, rows)
    part = problem.residents.weight / people.sum(axis=1)[row_of]
    cost, extra = np.zeros((rows, destinations)), np.zeros((rows, destinations))
    nearest, nearest_extra = np.empty(features), np.empty(features)
    by_row = np.argsort(row_of, kind="stable")
    for chunk in row_chunks(features, destinations):
        monitor.check()
        members = by_row[chunk]
        costs, extras = problem.travel.trips(members, np.arange(destinations))
        nearest[members] = costs.min(axis=1)
        nearest_extra[members] = extras.min(axis=1, where=np.isfinite(costs), initial=np.inf)
        first, last = row_of[members[[0, -1]]]
        means = sparse.csr_matrix((part[members], (row_of[members] - first, chunk - chunk[0])))
        cost[first : last + 1] += means @ costs
        extra[first : last + 1] += means @ extras
    area = np.empty(rows, dtype=int)
    area[row_of] = problem.budgets.area
    budgets = replace(problem.budgets, area=area)
    return Sketch(people, budgets, cost, extra, row_of, nearest, nearest_extra)


def cluster(problem: Problem, labels: IntArray, wanted: int, monitor: Monitor) -> IntArray:
    """Halve the widest clusters of `labels` until there are `wanted`, or none can be halved.

    A feature's place is its costs to a few far-apart sites, so a matrix does as well as a map.
    """
    places = _places(problem, monitor)
    weight = problem.residents.weight
    labels = labels.copy()
    count = int(labels.max()) + 1
    while count < wanted:
        monitor.check()
        people = sum_by(labels, weight, count)
        means, spreads = [], []
        for axis in places:
            means.append(sum_by(labels, weight * axis, count) / people)
            spreads.append(sum_by(labels, weight * (axis - means[-1][labels]) ** 2, count))
        widest, spread = np.argmax(spreads, axis=0), np.max(spreads, axis=0)
        middle = np.array(means)[widest, np.arange(count)]
        beyond = places[widest[labels], np.arange(len(labels))] > middle[labels]
        moved = np.bincount(labels[beyond], minlength=count)
        can_halve = np.flatnonzero((moved > 0) & (moved < np.bincount(labels)))
        halved = can_halve[np.argsort(-spread[can_halve])][: min(wanted - count, count // 2 + 1)]
        if not len(halved):
            break
        new_label = np.arange(count)
        new_label[halved] = count + np.arange(len(halved))
        labels[beyond] = new_label[labels[beyond]]
        count += len(halved)
    return labels


def _places(problem: Problem, monitor: Monitor) -> FloatArray:
    """Landmarks × features. The limit on a trip's cost is ignored, as it would hide the place."""
    costs, (features, sites) = problem.travel.costs, problem.travel.costs.shape
    sample = costs.between(np.arange(0, features, max(1, features // 200)), np.arange(sites))
    far = 2 * sample[np.isfinite(sample)].max(initial=1.0)
    sample = np.minimum(sample, far)
    landmarks: list[int] = []
    apart = np.full(sites, np.inf)
    reference = sample.mean(axis=1)
    for _ in range(min(_LANDMARKS, sites)):
        apart = np.minimum(apart, np.abs(sample - reference[:, None]).sum(axis=0))
        landmarks.append(int(apart.argmax()))
        reference = sample[:, landmarks[-1]]
    places = np.empty((len(landmarks), features))
    for rows in row_chunks(features, len(landmarks)):
        monitor.check()
        places[:, rows] = np.minimum(costs.between(rows, np.array(landmarks)), far).T
    return places
