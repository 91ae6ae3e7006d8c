"""Finds what the sites are called, as a feature id means nothing to a reader."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from ...solver.arrays import BoolArray
from ..host.compat import plain

if TYPE_CHECKING:
    from ..reading.inputs import SiteLayer

# A Shapefile may have cut "name" short.
_NAME_FIELDS = (r"name", r".*name?|name.*", r"title|label|nom|nome|nombre|naam")


def name_field(sites: SiteLayer, which: BoolArray) -> int | None:
    """The first text field that is called a name and tells many of these sites apart."""
    for pattern in _NAME_FIELDS:
        for at, field in enumerate(sites.fields):
            if not field.isNumeric() and re.fullmatch(pattern, field.name(), re.IGNORECASE):
                names = {_text(sites, row, at) for row in np.flatnonzero(which)}
                if 4 * len(names - {""}) > which.sum():
                    return at
    return None


def site_names(sites: SiteLayer) -> tuple[str, ...]:
    """Candidates and existing sites are named apart, as they may come from two layers."""
    existing = sites.table.existing
    fields = {True: name_field(sites, existing), False: name_field(sites, ~existing)}
    names = (_text(sites, row, fields[bool(is_open)]) for row, is_open in enumerate(existing))
    return tuple("" if name == str(site) else name for name, site in zip(names, sites.ids))


def _text(sites: SiteLayer, row: int, field: int | None) -> str:
    return "" if field is None else str(plain(sites.attributes[row][field]) or "").strip()
