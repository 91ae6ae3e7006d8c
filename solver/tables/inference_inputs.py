"""What helps to split the tracts' counts: their places, covariates, margins and known rates."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, ratio
from ..errors import InputError
from ..inference import TractTable
from ..monitor import Monitor
from .labels import few, label_key, name_key
from .numbers import as_margins, is_sentinel, parse
from .rows import Rows
from .tracts import Tracts

_MARGIN_WORDS = ("m", "moe", "margin", "marginoferror")
# As in E_NOVEH, B08201_002E, HC01_EST_VC01 and "Estimate; Total".
_ESTIMATE_WORDS = ("e", "est", "estimate")


def read_inference_table(tracts: Tracts, monitor: Monitor, use_covariates: bool) -> TractTable:
    """The tracts' table with all that the run gives about them."""
    table = replace(tracts.table, imputed=tracts.imputed, places=_places(tracts))
    covariates = _read_covariates(tracts, monitor) if use_covariates else {}
    return replace(table, covariates=covariates, margin=_read_margin(tracts, table, monitor))


def read_group_rates(
    text: str, groups: tuple[str, ...], labels: tuple[str, ...] = ()
) -> dict[str, float]:
    """From “owners=0.15;renters=51%”. Case and spacing do not matter. A group's label will do."""
    by_key = {
        label_key(name): group for names in (labels, groups) for name, group in zip(names, groups)
    }
    rates: dict[str, float] = {}
    # Only a semicolon after a rate ends an entry, as a group's name may hold one.
    for entry in re.findall(r"[^;\s][^=]*(?:=[^;\n]*)?", text):
        name, _, value = entry.rpartition("=")
        name = name.strip()
        # parse drops a percent sign, and takes a lone comma for the decimal mark.
        rate = parse(value)[0] / (100 if "%" in value else 1)
        group = name if name in groups else by_key.get(label_key(name))
        if not name or math.isnan(rate) or (group is None and "=" in name):
            raise InputError(
                f"“{few([entry])}” (GROUP_RATES) is not one group's rate. Write the rates with "
                f"semicolons between them, as in “{groups[0]}=0.15;{groups[-1]}=51%”."
            )
        if group in rates:
            raise InputError(f"GROUP_RATES gives “{name}” more than one rate. Keep one of them.")
        rates[group or name] = rate
    return rates


def margin_field(count: str, fields: list[str]) -> str | None:
    """The field, if any, that is named as publishers name the margin of the field `count`."""
    key = name_key(count)
    likely = [key.replace("hd01", "hd02")]
    for margin in _MARGIN_WORDS:
        likely += [key + margin, margin + key]
        for estimate in _ESTIMATE_WORDS:
            found = re.finditer(estimate, key)
            likely += [key[: at.start()] + margin + key[at.end() :] for at in found]
    by_key = {name_key(field): field for field in fields if field != count}
    return next((by_key[name] for name in (*likely, *_MARGIN_WORDS[1:]) if name in by_key), None)


def _places(tracts: Tracts) -> FloatArray | None:
    """Only nearness matters, so any projection serves. Degrees go on a sphere."""
    source = tracts.rows.source
    points = _padded(source.points_of(tracts.rows), tracts)
    if not np.isfinite(points).any():
        return None
    if not source.in_degrees:
        return points
    lon, lat = np.radians(points.T)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _padded(values: FloatArray, tracts: Tracts) -> FloatArray:
    """With NaN for the residents outside every tract."""
    beyond = np.full((len(tracts.ids) - len(values), *values.shape[1:]), np.nan)
    return np.concatenate([values, beyond])


def _numbers(rows: Rows, field: str, tracts: Tracts, counts: bool = False) -> FloatArray:
    numbers = rows.numbers(field, counts=counts)
    return _padded(np.where(is_sentinel(numbers), np.nan, numbers), tracts)


def _read_covariates(tracts: Tracts, monitor: Monitor) -> dict[str, FloatArray]:
    names = tracts.rows.source.several_fields("COVARIATES")
    for parameter in ("COUNT", "COUNT_MARGIN"):
        if (name := tracts.rows.source.field(parameter)) in names:
            names.remove(name)
            monitor.warn(
                f"The covariate “{name}” was not used: it is {parameter} itself, and would hide "
                "the differences between the groups. Remove it from COVARIATES."
            )
    rows = tracts.rows.read_more(names, monitor) if names else tracts.rows
    return {name: _numbers(rows, name, tracts) for name in names}


def _read_margin(tracts: Tracts, table: TractTable, monitor: Monitor) -> FloatArray | None:
    """In the table's people, as its count is."""
    source = tracts.rows.source
    count, name = source.field("COUNT") or "", source.field("COUNT_MARGIN")
    if name is None:
        if likely := margin_field(count, source.names):
            monitor.info(
                f"The field “{likely}” looks like the margin of error of “{count}”. Give it as "
                "COUNT_MARGIN to allow for the survey's noise. The counts are now taken as exact."
            )
        return None
    where, observed = f"The field “{name}” (COUNT_MARGIN) of {source.title}", table.is_observed
    if name in (count, source.field("TOTAL")):
        raise InputError(
            f"{where} is also given as COUNT or TOTAL. Choose the field with the count's margin "
            "of error, or leave COUNT_MARGIN empty."
        )
    whole = tracts.out_of
    is_count = not np.isin(whole[observed], (1, 100)).all()
    rows = tracts.rows.read_more([name], monitor)
    rows.put(name, as_margins(rows.values(name)))
    margin = _numbers(rows, name, tracts, is_count)
    margin[(margin < 0) | ~observed] = np.nan
    known = np.isfinite(margin)
    if not known.any():
        monitor.warn(f"{where} holds only empty values or codes, so the counts are taken as exact.")
        return None
    if np.median(margin[known] / whole[known]) > 1:
        raise InputError(
            f"{where} is above the whole that “{count}” is out of in most tracts. Choose a margin "
            "in the count's own unit."
        )
    then = "Their counts are taken to be as noisy as the others'."
    rows.warn_of_blanks(name, (observed & ~known)[: len(rows)], then, "tract")
    return margin * ratio(table.people.sum(axis=1), whole)
