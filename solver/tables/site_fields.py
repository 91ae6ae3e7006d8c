"""What the fields of one table of sites say: capacities, costs, prices, zones, and yes or no."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray
from ..errors import InputError
from .labels import few, label_key, label_text
from .rows import Rows
from .source import Source

_YES = {
    "true", "t", "1", "-1", "yes", "y", "x", "existing", "open", "ja", "oui", "si", "sí", "sim",
    "wahr", "vrai", "verdadero", "keep", "required",
}  # fmt: skip
_NOTHING = {"", "null", "<null>", "na", "n/a", "#n/a", "nan", "none", "-", "-999", "-9999"}
_NO = {
    "false", "f", "0", "no", "n", "new", "candidate", "proposed", "planned", "closed", "nein",
    "non", "não", "falsch", "faux", "falso", *_NOTHING,
}  # fmt: skip


def own_field(source: Source, first: Source | None, parameter: str) -> str | None:
    """In a second table, which follows a `first`, fields have the same names unless chosen."""
    if first is None:
        return source.field(parameter)
    return source.field(f"EXISTING_{parameter}") or source.find_field(first.field(parameter))


def read_site_fields(rows: Rows, first: Source | None) -> pd.DataFrame:
    """A row per site. With a `first` table, these sites are the ones that are open today."""
    source, options = rows.source, rows.source.options
    existing, price = (None if first else source.field(name) for name in ("EXISTING", "PRICE"))
    is_open = np.full(len(rows), True) if first else _read_open(rows, existing)
    # KEEP_OPEN may name a field of either table, as it is mostly the existing sites' own.
    keep_open = source.find_field(options.text("KEEP_OPEN"))
    if not keep_open and (first or not options.given("EXISTING_SITES")):
        (first or source).field("KEEP_OPEN")  # Refuses a field that is in neither.
    keep_open = (first and source.field("EXISTING_KEEP_OPEN")) or keep_open
    cure = "Use true, 1 or yes for a site that must, and false, 0, no or nothing for the others"
    columns = {
        "capacity": _read_capacities(rows, first),
        "opening_cost": _read_costs(rows, own_field(source, first, "OPENING_COST"), is_open),
        "existing": is_open,
        "keep_open": _read_flags(rows, keep_open, "a site must be open", cure),
        "price": rows.amounts(price, "a price") if price else np.nan,
        "zone": pd.Series(_read_zones(rows, own_field(source, first, "ZONE")), dtype=object),
    }
    return pd.DataFrame(columns)


def zone_key(name: str) -> str:
    """The same for “Ward 1”, “ward 01” and “Ward 1.”."""
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", label_key(name).rstrip(".,;:"))


def _read_capacities(rows: Rows, first: Source | None) -> FloatArray:
    field = own_field(rows.source, first, "CAPACITY")
    default = rows.source.options.number("DEFAULT_CAPACITY")
    capacities: FloatArray = np.full(len(rows), np.nan)
    if field is not None:
        capacities = rows.amounts(field, "a capacity", infinite=True)
    blank = np.isnan(capacities)
    if field and default is None:
        cure = "They have no limit. Give DEFAULT_CAPACITY to set one."
        rows.warn_of_blanks(field, blank, cure, "site", decisive=True)
    elif field and blank.any():
        rows.monitor.info(f"The default capacity goes to {rows.some(blank, 'site')}.")
    elif not field and default is None and first and first.field("CAPACITY"):
        rows.monitor.warn(
            f"There is no field “{first.field('CAPACITY')}” in {rows.title}, so its sites have no "
            "capacity limit. Give EXISTING_CAPACITY or DEFAULT_CAPACITY to set one.",
            decisive=True,
        )
    return np.where(blank, np.inf if default is None else default, capacities)


def _read_costs(rows: Rows, field: str | None, is_open: BoolArray) -> FloatArray:
    if field is None:
        return np.zeros(len(rows))
    costs = rows.amounts(field, "an opening cost", counts=False)
    blank = np.isnan(costs) & ~is_open
    rows.warn_of_blanks(field, blank, "They cost nothing to open.", "candidate", decisive=True)
    return np.nan_to_num(costs)


def _read_open(rows: Rows, field: str | None) -> BoolArray:
    listed = (rows.source.options.text("OPEN_VALUES") or "").split(";")
    listed = [text for text in listed if text.strip()]
    if field is None or not listed:
        cure = (
            "List the values that mean open as OPEN_VALUES, or use true, 1 or yes for an open "
            "site, and false, 0, no or nothing for a candidate"
        )
        return _read_flags(rows, field, "a site is open", cure)
    keys = [label_key(value) for value in rows.values(field)]
    if absent := [text for text in listed if label_key(text) not in keys]:
        rows.monitor.warn(
            f"{rows.where(field)} never holds {few(absent)} (OPEN_VALUES). Its values are: "
            f"{few(dict.fromkeys(rows.values(field)), 10)}.",
            decisive=True,
        )
    meaning_open = _YES | set(map(label_key, listed))
    return np.array([key in meaning_open for key in keys])


def _read_flags(rows: Rows, field: str | None, question: str, cure: str) -> BoolArray:
    """A field of yes and no, which says whether `question`."""
    if field is None:
        return np.zeros(len(rows), dtype=bool)
    keys = [label_key(value) for value in rows.values(field)]
    unclear = np.array([key not in _YES and key not in _NO for key in keys])
    if unclear.any():
        raise InputError(
            f"{rows.where(field)} holds “{rows.values(field)[np.argmax(unclear)]}”, which does not "
            f"say whether {question}, for {rows.some(unclear, 'site')}. {cure}."
        )
    return np.array([key in _YES for key in keys])


def _read_zones(rows: Rows, field: str | None) -> list[Any]:
    if field is None:
        return [""] * len(rows)
    names = [label_text(value) for value in rows.values(field)]
    # R writes this for no value, but it is also the code of Namur and of Naples.
    if (is_na := np.array([name.casefold() == "na" for name in names])).any():
        rows.monitor.warn(
            f"{rows.where(field)} holds “NA” for {rows.some(is_na, 'site')}, which is read as no "
            "zone. If it is a zone, give it another name."
        )
    return ["" if label_key(name) in _NOTHING else name for name in names]
