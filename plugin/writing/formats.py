"""What each file format needs, so that names and text arrive as they were meant."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

# GeoPackage and the databases keep these names for their own columns.
_RESERVED_NAMES = ("fid", "ogc_fid", "geom", "geometry")
_FORMULA = re.compile(r"\s*([=+\-@]|of:=)")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")


@dataclass(frozen=True)
class Format:
    """`runs_formulas` marks what opens in a spreadsheet and cannot say that a cell is text.

    `needs_epsg` marks what can name a CRS only by that code, and is read as degrees without one.
    """

    runs_formulas: bool = False
    name_bytes: int | None = None
    text_bytes: int | None = None
    number_digits: int | None = None
    needs_epsg: bool = False

    @classmethod
    def of(cls, destination: str) -> Format:
        address = destination.lower()
        if address.endswith((".shp", ".dbf", ".shz", ".shp.zip")):
            return cls(name_bytes=10, text_bytes=254, number_digits=23)
        if address.endswith((".geojson", ".json")):
            return cls(needs_epsg=True)
        return cls(runs_formulas=address.endswith((".csv", ".tsv", ".ods")))

    @property
    def changes_text(self) -> bool:
        return self.runs_formulas or self.text_bytes is not None

    def text(self, text: str) -> str:
        """With an apostrophe before what would run as a formula, and cut to what fits."""
        if self.runs_formulas and _FORMULA.match(text) and not _NUMBER.fullmatch(text):
            return f"'{text}"
        return _cut(text, self.text_bytes)

    def field_names(self, wanted: Iterable[str]) -> list[str]:
        """A name that an earlier one took, in any case, gets a suffix: `STATUS_2`."""
        names, taken = [], set(_RESERVED_NAMES)
        for stem in map(self.text, wanted):
            name, copy = _cut(stem, self.name_bytes), 1
            while name.casefold() in taken:
                copy += 1
                suffix = f"_{copy}"
                name = _cut(stem, self.name_bytes and self.name_bytes - len(suffix)) + suffix
            taken.add(name.casefold())
            names.append(name)
        return names


def _cut(text: str, most_bytes: int | None) -> str:
    """Between characters, where the file's driver would cut through one."""
    if most_bytes is None or 4 * len(text) <= most_bytes:
        return text
    return text.encode(errors="replace")[:most_bytes].decode(errors="ignore")
