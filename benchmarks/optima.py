"""Reads the OR-Library and TSPLIB instances whose optima are published."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from fairsite.solver.location import Budgets, Problem, Residents, Sites
from fairsite.solver.travel import MatrixCosts, Travel


@dataclass(frozen=True)
class Instance:
    path: Path
    new_sites: int | None
    optimum: float

    @property
    def family(self) -> str:
        return self.path.parent.name

    def problem(self) -> Problem:
        read = {"pmed": _pmed, "cap": _cap, "pmedcap": _pmedcap, "tsplib": _tsplib}[self.family]
        cost, demand, sites = read(self.path.read_text())
        return Problem(
            Residents(demand[:, None]),
            sites,
            Travel(MatrixCosts(cost)),
            Budgets.none(len(demand), 1),
            self.new_sites or len(sites),
            whole=self.family == "pmedcap",
        )


def instances(folder: Path) -> list[Instance]:
    with (folder / "optima.csv").open(newline="") as listing:
        return [
            Instance(folder / row["file"], int(row["p"] or 0) or None, float(row["optimum"]))
            for row in csv.DictReader(listing)
        ]


def _pmed(text):
    nodes, _, _, *edges = map(int, text.split())
    graph = np.zeros((nodes, nodes))
    for start, end, length in np.reshape(edges, (-1, 3)):
        graph[start - 1, end - 1] = graph[end - 1, start - 1] = length
    return shortest_path(graph), np.ones(nodes), Sites.candidates(nodes)


def _cap(text):
    numbers = np.array(text.split(), dtype=float)
    count = int(numbers[0])
    capacity, opening_cost = numbers[2 : 2 + 2 * count].reshape(-1, 2).T
    customers = numbers[2 + 2 * count :].reshape(-1, count + 1)
    sites = Sites(capacity, opening_cost, np.zeros(count, dtype=bool))
    return customers[:, 1:] / customers[:, :1], customers[:, 0], sites


def _pmedcap(text):
    numbers = np.array(text.split(), dtype=float)
    points = numbers[5:].reshape(-1, 4)
    cost = np.floor(cdist(points[:, 1:3], points[:, 1:3]))
    return cost / points[:, 3:], points[:, 3], Sites.candidates(len(points), numbers[4])


def _tsplib(text):
    listed = text.split("NODE_COORD_SECTION")[1].replace("EOF", "").split()
    points = np.array(listed, dtype=float).reshape(-1, 3)[:, 1:]
    return np.floor(cdist(points, points)), np.ones(len(points)), Sites.candidates(len(points))
