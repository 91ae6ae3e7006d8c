"""A table with a row per area and variable, as tidycensus and the offices' APIs give it."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...arrays import IntArray, as_list
from ...errors import InputError
from .. import limits
from ..labels import distinct, few, label_key, label_text, name_key
from ..numbers import is_word
from ..rows import Rows
from .figures import holds_figures, is_code, is_wanted, read_figures
from .names import Field, is_plain, plain_name, readable

_VALUES = re.compile(
    r"estimate|value|obsvalue|observation|count|c1counttotal|dim:.*\[1\].*|valeur|nb|wert|anzahl"
    r"|valor|waarde|moe|marginoferror"
)
_FLAGS = re.compile(
    r".*(symbol|status|conf|flag|note|notes|sortorder|typecode)\d*|valueq|urn|record.*"
)
_WHEN = re.compile(r".*(year|date|time|jahr).*")
_GEOGRAPHY = re.compile(
    r"state|county|tract|block(group)?|place|com|.*(commune|gemeinde|district).*"
)


def is_value(field: str) -> bool:
    return _VALUES.fullmatch(name_key(field)) is not None


def spread(
    rows: Rows, varying: list[str], area_of: IntArray, ids: list[str], is_key_sure: bool
) -> list[Field]:
    """A field for each variable, and for each of its figures. `varying` differ within an area."""
    table = rows.frame[varying]
    figures = [n for n in table if not is_code(n) and holds_figures(table[n], rows.source.marks)]
    values = [name for name in table if is_value(name)] or [
        name for name in figures if not _WHEN.fullmatch(name_key(name))
    ]
    values.sort(key=lambda name: name_key(name) in ("moe", "marginoferror"))
    # A variable comes again in other areas, unlike a figure or the number of a row.
    most = 2 * int(np.bincount(area_of).max())
    free = (n for n in table if n not in values and not _FLAGS.fullmatch(name_key(n)))
    codes = {name: code for name in free if (code := _numbered(table[name], most)).max() <= most}
    chosen = _variable_fields(codes, figures, area_of) if values else []
    variable_of: IntArray = np.zeros(len(table), int)
    for name in chosen:
        variable_of = _crossed(variable_of, codes[name])
    # Areas that each have variables of their own are more likely parts of wider areas.
    filled = len(table) / (len(ids) * (variable_of.max() + 1))
    is_grid = filled > (0.5 if any(map(is_value, values)) else 0.9)
    are_areas = any(_GEOGRAPHY.fullmatch(name_key(name)) for name in chosen)
    if not chosen or (not is_key_sure and (are_areas or not is_grid)):
        raise InputError(
            f"{rows.where(rows.key or '')} repeats, and none of {few(table, 12)} clearly names a "
            "variable. Choose the field with a code for each area as TABLE_ID. If the code is in "
            "several fields, name them all, with semicolons between them. If the file holds "
            "several tables, keep one."
        )
    first = table.iloc[np.unique(variable_of, return_index=True)[1]]
    variables = _variables([_wording(name, first, codes) for name in chosen])
    kept = [at for at, texts in enumerate(variables) if is_wanted(rows.source, *texts)]
    limits.check("fields", rows.title, len(kept) * len(values))
    rows.monitor.info(f"The table has a row per variable, {len(variables):,} in all.")
    used = np.flatnonzero(np.isin(variable_of, kept))
    columns = [Field(name, name, table[name].iloc[used]) for name in values]
    wide = np.full((len(kept), len(values), len(ids)), np.nan)
    for at, read in enumerate(read_figures(columns, [ids[a] for a in area_of[used]], rows)):
        wide[np.searchsorted(kept, variable_of[used]), at, area_of[used]] = read.values
    fields = []
    for variable, by_value in zip(kept, wide):
        for at, (value, numbers) in enumerate(zip(values, by_value)):
            name, label = variables[variable]
            if at or (len(values) > 1 and not is_value(value)):
                name, label = f"{name}_{plain_name(value)}", f"{label}: {value}"
            fields.append(Field(name, label, numbers))
    return fields


def _variable_fields(
    codes: dict[str, IntArray], figures: list[str], area_of: IntArray
) -> list[str]:
    """The fewest fields that tell an area's rows apart, or none if no fields do."""
    chosen, cell_of = set(), area_of
    while cell_of.max() + 1 < len(area_of):
        finer = {name: _crossed(cell_of, code) for name, code in codes.items()}
        best = max(finer, key=lambda name: (finer[name].max(), name not in figures), default=None)
        if best is None or finer[best].max() == cell_of.max():
            return []
        chosen.add(best)
        cell_of = finer[best]
    return [name for name in codes if name in chosen]


def _variables(wordings: list[tuple[list[str], list[str]]]) -> list[tuple[str, str]]:
    """Each variable's name and label, from those of its parts."""
    names, labels = (zip(*by_field) for by_field in zip(*wordings))
    return [
        (
            plain_name(("_" if all(map(is_plain, name)) else " ").join(name)),
            readable("!!".join(label)),
        )
        for name, label in zip(names, labels)
    ]


def _numbered(cells: pd.Series, most: int) -> IntArray:
    """From 1, with 0 for none. Of few enough values, spellings of one label get one number."""
    codes, values = pd.factorize(cells.to_numpy())
    if len(values) <= 2 * most:
        keys = [label_key(value).rstrip(".") for value in values]
        codes = np.append(distinct(keys)[1], -1)[codes]
    return codes + 1


def _crossed(one: IntArray, other: IntArray) -> IntArray:
    return pd.factorize(one.astype(np.int64) * (int(other.max()) + 1) + other)[0]


def _wording(
    field: str, first: pd.DataFrame, codes: dict[str, IntArray]
) -> tuple[list[str], list[str]]:
    """What each variable is called and labelled, by this field and those that go with it."""
    size = len(np.unique(codes[field]))
    texts = {
        name: [label_text(value) for value in as_list(first[name].to_numpy(dtype=object))]
        for name, code in codes.items()
        if _crossed(codes[field], code).max() + 1 == size
    }
    worded = [cells for cells in texts.values() if any(map(is_word, cells))]
    fallback = [f"{field} {text}" for text in texts[field]]
    labels = max(
        worded,
        key=lambda cells: (any(" " in c for c in cells), len(set(cells) - {""})),
        default=fallback,
    )
    if len(set(labels)) < size:
        labels = [f"{label} ({text})" for label, text in zip(labels, texts[field])]
    coded = (cells for cells in worded if len(set(cells)) == size and all(map(is_plain, cells)))
    return next(coded, labels), labels
