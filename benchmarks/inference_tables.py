"""Tables whose true split is known, and the scores of an inferred split against it."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fairsite.solver.arrays import FloatArray, sum_by
from fairsite.solver.inference import Split, TractTable
from fairsite.solver.inference.reconcile import expit
from fairsite.solver.inference.tract_rate import tract_rate_split


@dataclass(frozen=True)
class Score:
    """`error` is Σ |estimate − truth| over all people; `relative` is over the flat rate's.

    `coverage` is the share of non-empty cells whose interval holds the truth. `width` is the
    intervals' summed width over the hard bounds'; `cell_width` is the mean of that ratio by cell.
    """

    error: float
    relative: float
    coverage: float
    width: float
    cell_width: float


@dataclass(frozen=True)
class Known:
    name: str
    table: TractTable
    truth: FloatArray

    @classmethod
    def of(cls, name: str, people: FloatArray, truth: FloatArray) -> Known:
        groups = tuple(f"group {number + 1}" for number in range(people.shape[1]))
        return cls(name, TractTable(people, truth.sum(axis=1), groups), truth)

    def score(self, split: Split) -> Score:
        table, truth = self.table, self.truth
        error, flat = (
            np.abs(each.estimate - truth).sum() / table.people.sum()
            for each in (split, tract_rate_split(table))
        )
        held = (split.lower - 1e-6 <= truth) & (truth <= split.upper + 1e-6)
        width, room = split.upper - split.lower, table.bound_max - table.bound_min
        return Score(
            error,
            error / flat,
            held[table.people > 0].mean(),
            width.sum() / room.sum(),
            (width[room > 0] / room[room > 0]).mean(),
        )


def read_tables(folder: Path) -> list[Known]:
    """Each CSV file has `n_<group>`, `total` and `true_<group>`."""
    tables = []
    for path in sorted(folder.glob("*.csv")):
        with path.open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        groups = tuple(name[2:] for name in rows[0] if name.startswith("n_"))
        people, truth = (
            np.array([[float(row[prefix + group]) for group in groups] for row in rows])
            for prefix in ("n_", "true_")
        )
        count = np.array([float(row["total"]) for row in rows])
        tables.append(Known(path.stem, TractTable(people, count, groups), truth))
    return tables


def reshaped(known: Known) -> dict[str, list[Known]]:
    """The same people as other analysts might have been given them."""
    people, truth = known.table.people, known.truth
    tracts, groups = people.shape
    # Neighbouring rows are neighbouring places, as the files are in the order of their ids.
    quarters = np.array_split(np.arange(tracts), 4)
    fours = np.arange(tracts) // 4
    random = np.random.default_rng(0)
    sampled = [random.binomial(part.astype(int), 0.05) for part in (truth, people - truth)]

    def against_rest(values: FloatArray, group: int) -> FloatArray:
        return np.column_stack([values[:, group], values.sum(axis=1) - values[:, group]])

    pairs = {
        "a quarter of the tracts": [(people[rows], truth[rows]) for rows in quarters],
        "tracts merged in fours": [
            (sum_by(fours, people, fours[-1] + 1), sum_by(fours, truth, fours[-1] + 1))
        ],
        "a 5% sample of the people": [(1.0 * sum(sampled), 1.0 * sampled[0])],
        "one group against the rest": [
            (against_rest(people, group), against_rest(truth, group))
            for group in range(groups if groups > 2 else 0)
        ],
    }
    return {kind: [Known.of(known.name, *pair) for pair in some] for kind, some in pairs.items()}


def generated(tracts: int, groups: int, seed: int = 0, context: float = 0.0) -> Known:
    """Segregated tracts of 1,000 to 5,000 people, whose groups' log-odds span −2 to 0.

    `context` adds that share of a tract's mean gap to all its people: aggregation bias.
    """
    random = np.random.default_rng(seed)
    shares = random.dirichlet(np.full(groups, 0.8), tracts)
    people = np.round(shares * random.integers(1000, 5000, (tracts, 1)))
    gaps = np.linspace(-1, 1, groups)
    level = random.normal(-1, 0.4, tracts) + context * shares @ gaps
    rates = expit(level[:, None] + gaps + random.normal(0, 0.25, people.shape))
    return Known.of("generated", people, 1.0 * random.binomial(people.astype(int), rates))
