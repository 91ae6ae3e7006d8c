"""Groups nearby resident features, whether the costs come from a map or from a matrix."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, row_chunks, sum_by
from ..monitor import Monitor
from ..travel import TravelCosts

# Three would place a point on a plane; more allow for rivers and one-way streets.
_LANDMARKS = 8
# An island sees only its own landmarks, so it gets this many, up to a total.
_LANDMARKS_IN_REACH, _MOST_LANDMARKS = 5, 32
_SAMPLED_FEATURES = 200
# Costs above this multiple of the median are codes for no route, and say nothing of the place.
_FAR, _FAR_CODE = 20.0, 1e100


def halve_clusters(
    places: FloatArray, weight: FloatArray, labels: IntArray, wanted: int, monitor: Monitor
) -> IntArray:
    """Halves the widest clusters of `labels` until there are `wanted`, or none can be halved."""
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


def place_features(costs: TravelCosts, monitor: Monitor) -> FloatArray:
    """Landmarks × features: a feature's place is its costs to a few far-apart sites."""
    features, sites = costs.shape
    sampled = np.arange(0, features, max(1, features // _SAMPLED_FEATURES))
    sample = costs.between(sampled, np.arange(sites))
    known = sample[(sample > 0) & (sample < _FAR_CODE)]
    far = min(2 * known.max(), _FAR * np.median(known)) if len(known) else 1.0
    sample = np.minimum(sample, far)
    landmarks: list[int] = []
    apart = np.full(sites, np.inf)
    reference = sample.mean(axis=1)
    reaches = sample < far
    while len(landmarks) < min(_MOST_LANDMARKS, sites):
        apart = np.minimum(apart, np.abs(sample - reference[:, None]).sum(axis=0))
        is_unplaced = reaches[:, landmarks].sum(axis=1) < _LANDMARKS_IN_REACH
        is_wanted = reaches[is_unplaced].any(axis=0) & (apart > 0) | (len(landmarks) < _LANDMARKS)
        if not is_wanted.any():
            break
        landmarks.append(int((apart * is_wanted).argmax()))
        reference = sample[:, landmarks[-1]]
    places = np.empty((len(landmarks), features))
    for rows in row_chunks(features, len(landmarks)):
        monitor.check()
        places[:, rows] = np.minimum(costs.between(rows, np.array(landmarks)), far).T
    return places
