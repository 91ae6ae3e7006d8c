"""The baseline that infers nothing: every group has its tract's rate."""

from __future__ import annotations

from ..arrays import ratio
from .reconcile import make_split
from .split import Split, TractTable


def tract_rate_split(table: TractTable) -> Split:
    rate = ratio(table.high_cost, table.people.sum(axis=1))
    return make_split(table, "the tract's rate for all groups", table.people * rate[:, None])
