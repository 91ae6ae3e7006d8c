"""A plan file as a workbook: what each sheet holds, and what its columns are called."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...solver.monitor import Monitor
from .. import words
from ..plans.plan_file import PlanFile
from ..reports.summary import HIGH_COST
from .sheets import Column, Sheet, write_sheets

_STATUS = {"new": "Opens", "closed": "Closes", "kept": "Stays open", "open": "Open"}
# By the field of the plan's tables.
Columns = dict[str, Column]


def write_workbook(path: Path, plan: PlanFile, title: str, monitor: Monitor) -> None:
    summary, site = plan.summary, words.capital(plan.summary.site_word)
    width = min(max((len(each.name) for each in summary.sites), default=0), 80) + 8
    names = {"site_name": Column(site, width=width), "site": Column(f"{site} id", width=16)}
    columns = _columns(plan, summary.way)
    sheets = [
        _summary_sheet(plan, title),
        _sites_sheet(plan, names, columns),
        _groups_sheet(plan),
        _sheet("Wards", {"ward": Column("Ward", width=24), **columns}, plan.rows("wards")),
        _assignments_sheet(plan, names, columns),
        _settings_sheet(plan),
    ]
    write_sheets(path, sheets, monitor)


def _sites_sheet(plan: PlanFile, names: Columns, columns: Columns) -> Sheet:
    """In the order of the summary, which has those that open or close first."""
    by_id = {str(row["site"]): row for row in plan.rows("sites")}
    rows = [
        {
            **by_id[site.id],
            "status": _STATUS[by_id[site.id]["status"]],
            "number": site.number or None,
            "people_before": site.people_before,
        }
        for site in plan.summary.sites
    ]
    after = ", after" if any(row["people_before"] for row in rows) else ""
    first = {
        "status": Column("In this plan"),
        "number": Column("Number on the map", 0),
        "people_before": Column("People served, before", 0),
    }
    served = {"people": Column(f"People served{after}", 0)}
    return _sheet("Sites", {**names, **first, **columns, **served}, rows)


def _groups_sheet(plan: PlanFile) -> Sheet:
    summary = plan.summary
    # The summary leaves out a group that is empty, or is everyone.
    told = {row.name for row in summary.rows}
    rows = [row for row in plan.rows("groups") if row["group_name"] in told]
    for row in rows:
        row["way"] = summary.own_way if row["kind"] == HIGH_COST else summary.way
    first = {"group_name": Column("Who", width=30), "way": Column("Trips are", width=22)}
    return _sheet("Groups", {**first, **_columns(plan, "")}, rows)


def _assignments_sheet(plan: PlanFile, names: Columns, columns: Columns) -> Sheet:
    rows, has_own_costs = plan.rows("lines"), bool(plan.summary.own_way)
    before = {row["resident"]: row.get("cost_before") for row in plan.rows("access")}
    for row in rows:
        row["cost_before"] = before[row["resident"]]
        row["own_cost"] = row["cost"] + row["extra_cost"] if has_own_costs else None
    place = {
        "resident_code": Column("Place's code", width=20),
        "resident": Column("Place's id", width=18),
    }
    figures = {field: columns[field] for field in ("people", "cost_before", "cost", "own_cost")}
    return _sheet("Assignments", {**place, **names, **figures}, rows)


def _settings_sheet(plan: PlanFile) -> Sheet:
    # A layer goes by its name, as its path means nothing to the reader.
    rows = [
        (label, name, plan.inputs[name]["name"] if name in plan.inputs else value)
        for label, name, value in plan.settings
    ]
    columns = Column("Setting", width=55), Column("Parameter", width=22), Column("Value", width=70)
    return Sheet("Settings", columns, rows)


def _summary_sheet(plan: PlanFile, title: str) -> Sheet:
    summary = plan.summary

    def rows() -> Iterator[tuple[str, str]]:
        yield "Decision", summary.decision
        yield "Effect", summary.headline
        for figure in summary.figures:
            yield (
                figure.label,
                figure.after + (f" (before: {figure.before})" if figure.before else ""),
            )
        yield from (("Warning", text) for text in summary.warnings)
        yield from (("Assumed", text) for text in summary.assumptions)
        yield from (("How sure", text) for text in summary.certainty)
        yield "The groups", summary.table_note
        yield "Made", plan.made_by

    columns = [Column(plan.name, width=40), Column(title, width=100)]
    return Sheet("Summary", columns, [row for row in rows() if row[1]])


def _columns(plan: PlanFile, way: str) -> Columns:
    """In the order in which a sheet shows those that it has. `way` is how its trips are made."""
    everyone, *others = plan.rows("groups")
    high_cost = next((row["group_name"] for row in others if row["kind"] == HIGH_COST), "")
    mean = everyone["mean_cost"] or 0
    decimals = 2 if mean < 10 and plan.unit != "min" else 1 if mean < 100 else 0
    after = ", after" if everyone["mean_before"] is not None else ""
    within = f"Within {plan.goal['standard']} {way}".strip()

    def trip(heading: str, how: str = way) -> Column:
        unit = f"{plan.unit} {how}".strip()
        return Column(f"{heading} ({unit})" if unit else heading, decimals)

    return {
        "people": Column("People", 0),
        "high_cost": Column(f"{high_cost} (estimate)", 0),
        "sites": Column(f"Open {plan.summary.sites_word}", 0),
        "capacity": Column("Capacity (people)", 0),
        "used": Column("Capacity used", 0, is_share=True),
        "cost": trip(f"Trip{after}"),
        "own_cost": trip(f"Trip{after}", plan.summary.own_way),
        "mean_before": trip("Mean trip, before"),
        "cost_before": trip("Mean trip, before"),
        "mean_cost": trip(f"Mean trip{after}"),
        "change": trip("Change in the mean trip"),
        "within_before": Column(f"{within}, before", 1, is_share=True),
        "within_trip": Column(f"{within}{after}", 1, is_share=True),
        "p90_cost": trip("9 people in 10 travel at most"),
        "max_cost": trip("Longest trip"),
        "nearer": Column("People with a shorter trip", 0),
        "nearer_by": trip("Shorter on average by"),
        "farther": Column("People with a longer trip", 0),
        "farther_by": trip("Longer on average by"),
        "unserved": Column("People unserved", 0),
    }


def _sheet(name: str, columns: Columns, rows: list[dict[str, Any]]) -> Sheet:
    """Without the columns in which every row is empty or 0."""
    fields = [field for field in columns if any(row.get(field) for row in rows)]
    cells = ([row[field] for field in fields] for row in rows)
    return Sheet(name, [columns[field] for field in fields], cells)
