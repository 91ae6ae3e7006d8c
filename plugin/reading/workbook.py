"""A workbook's sheets as GDAL reads them, cell by cell and with no guess at a header."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...solver.monitor import Monitor

SUFFIXES = (".xlsx", ".xlsm", ".ods", ".xls")
_OPTIONS = {
    f"OGR_{driver}_{option}": value
    for driver in ("XLSX", "ODS", "XLS")
    for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
# How a cell's own number is stored. One with leading zeros was typed as text, and stays so.
_STORED_NUMBER = re.compile(r"-?(?:0|[1-9]\d*)\.\d+(?:E[-+]?\d+)?")
# No stored number looks like 12.000 or 1.200,5, so beside these 1.234 may be typed as well.
_TYPED_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.(\d\d0|\d{3}[.,][\d.,]+)")


def read_sheets(
    path: Path, monitor: Monitor, most_rows: int | None = None, only: str | None = None
) -> dict[str, list[list[Any]]]:
    """Each sheet's rows, with None for an empty cell. Nothing if the file is no workbook."""
    sheets = {}
    with _as_plain_cells():
        try:
            book = ogr.Open(str(path))
        except RuntimeError:
            book = None
        for sheet in book or ():
            if only in (None, sheet.GetName()):
                rows: list[list[Any]] = []
                for row in islice(sheet, most_rows):
                    monitor.check()
                    rows += [[] for _ in range(row.GetFID() - 1 - len(rows))]
                    rows.append(
                        [row.GetFieldAsString(at) or None for at in range(row.GetFieldCount())]
                    )
                sheets[sheet.GetName()] = _with_numbers(rows)
    return sheets


def _with_numbers(rows: list[list[Any]]) -> list[list[Any]]:
    """GDAL gives every cell as text, though a stored number needs no guess at its decimal mark."""
    texts = {cell for row in rows for cell in row if cell and "." in cell}
    if any(map(_TYPED_THOUSANDS.fullmatch, texts)):
        return rows
    numbers = {text: float(text) for text in texts if _STORED_NUMBER.fullmatch(text)}
    return [[numbers.get(cell, cell) for cell in row] for row in rows]


@contextlib.contextmanager
def _as_plain_cells() -> Iterator[None]:
    before = {name: gdal.GetThreadLocalConfigOption(name, None) for name in _OPTIONS}
    try:
        for name, value in _OPTIONS.items():
            gdal.SetThreadLocalConfigOption(name, value)
        yield
    finally:
        for name, value in before.items():
            gdal.SetThreadLocalConfigOption(name, value)
