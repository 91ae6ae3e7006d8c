"""A plan's first page, as plain text and figures.

The report, the plan file, the panel and the published page all show this, so they cannot disagree.
All text is ready to show, and none of it is markup. `summarise` in summarising.py makes one.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

OPENS, CLOSES, STAYS = "opens", "closes", "stays"
EVERYONE, HIGH_COST, GROUP = "everyone", "high_cost", "group"


@dataclass(frozen=True)
class SiteLine:
    """`action` is OPENS, CLOSES or STAYS. `number` marks the site on a map, and 0 is no mark.

    `people` are those whom it serves, or for a site that closes, served before. `people_before`
    is None where there is no before.
    """

    id: str
    name: str
    action: str
    number: int
    people: str
    people_before: float | None = None


@dataclass(frozen=True)
class KeyFigure:
    """Such as “Mean trip”, “1.60 km” and “2.25 km”. `before` is empty if there is none."""

    label: str
    after: str
    before: str = ""


@dataclass(frozen=True)
class GroupRow:
    """`kind` is EVERYONE, HIGH_COST or GROUP. `values` are the `cells` as numbers, or None."""

    name: str
    kind: str
    cells: list[str]
    values: list[float | None]


@dataclass(frozen=True)
class Column:
    """A `measure`, such as “Mean trip (km)”, and `when`: “before”, “after” or nothing.

    `key` names it for code: people, mean, within, p90, goal, farther or unserved.
    """

    key: str
    measure: str
    when: str = ""


@dataclass(frozen=True)
class Summary:
    """`title` is the question, `decision` what happens to the sites, and `headline` its effect.

    `sites` has those that open or close first. `warnings` has only what could change the decision.
    `site_word` and `sites_word` are what one site and several are called. `way` and `own_way`
    are how most people and the high-cost people travel, such as “by car”, if the two differ.
    """

    name: str
    title: str
    decision: str
    headline: str
    sites: list[SiteLine]
    figures: list[KeyFigure]
    columns: list[Column]
    rows: list[GroupRow]
    table_note: str
    assumptions: list[str]
    certainty: list[str]
    warnings: list[str]
    site_word: str = "site"
    sites_word: str = "sites"
    way: str = ""
    own_way: str = ""

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Summary:
        """Undoes `asdict`. Raises KeyError or TypeError if it was not a summary's.

        Plan files store this. So no field may go or be renamed, and a new one needs a default.
        """
        fields = _known_to(cls, stored)
        lists = {"sites": SiteLine, "figures": KeyFigure, "columns": Column, "rows": GroupRow}
        for name, kind in lists.items():
            fields[name] = [kind(**_known_to(kind, each)) for each in fields[name]]
        return cls(**fields)


def _known_to(kind: Any, stored: dict[str, Any]) -> dict[str, Any]:
    """Without the fields that a later FairSite has added."""
    return {name: stored[name] for name in kind.__dataclass_fields__ if name in stored}
