"""Tables as the sheets of an XLSX workbook, laid out to be read."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from ...solver.monitor import Monitor

# Excel's limit, less the headings. Further rows go on in another sheet.
MOST_ROWS = 1_048_575
_LINE_POINTS = 15


@dataclass(frozen=True)
class Column:
    """Numbers are rounded to `decimals`. A column without that holds text, and wraps it."""

    heading: str
    decimals: int | None = None
    is_share: bool = False
    width: int = 16

    @property
    def number_format(self) -> str:
        digits = f"#,##0.{'0' * self.decimals}" if self.decimals else "#,##0"
        return f"{digits}%" if self.is_share else digits


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: Sequence[Column]
    rows: Iterable[Sequence[Any]]


def write_sheets(path: Path, sheets: Iterable[Sheet], monitor: Monitor) -> None:
    workbook = Workbook(write_only=True)
    for sheet in sheets:
        rows = iter(sheet.rows)
        for part, first in zip(count(1), rows):
            page = _start(workbook, sheet.name if part == 1 else f"{sheet.name} {part}", sheet)
            for number, row in enumerate(chain([first], islice(rows, MOST_ROWS - 1)), 2):
                monitor.check()
                _append(
                    page, number, [_cell(page, *each) for each in zip(row, sheet.columns)], sheet
                )
    workbook.save(path)


def _start(workbook: Workbook, name: str, sheet: Sheet) -> Any:
    page = workbook.create_sheet(name)
    page.freeze_panes = "B2"
    page.print_title_rows = "1:1"
    page.page_setup.orientation = "landscape"
    page.page_setup.fitToHeight = 0
    page.sheet_properties.pageSetUpPr.fitToPage = True
    headings = []
    for at, column in enumerate(sheet.columns, 1):
        page.column_dimensions[get_column_letter(at)].width = column.width
        cell = _text(page, column.heading.replace("\xa0", " "))
        cell.font = Font("Calibri", 11, bold=True)
        cell.fill = PatternFill("solid", fgColor="E8ECF0")
        cell.border = Border(left=Side("thick", "FFFFFF"))
        cell.alignment = Alignment("left" if column.decimals is None else "right")
        headings.append(cell)
    _append(page, 1, headings, sheet)
    return page


def _append(page: Any, number: int, cells: list[Any], sheet: Sheet) -> None:
    """Wraps long texts. Not every program fits a row to them by itself."""
    lines = [
        len(textwrap.wrap(cell.value, column.width - 2))
        for cell, column in zip(cells, sheet.columns)
        if isinstance(cell.value, str) and len(cell.value) > column.width - 2
    ]
    if lines:
        page.row_dimensions[number].height = _LINE_POINTS * max(lines)
        for cell in cells:
            cell.alignment = Alignment(cell.alignment.horizontal, "top", wrap_text=True)
    page.append(cells)


def _cell(page: Any, value: Any, column: Column) -> Any:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return WriteOnlyCell(page)
    if column.decimals is None:
        return _text(page, str(value))
    # Adding 0 turns the -0 of a rounded small loss into 0.
    rounded = round(value, column.decimals + (2 if column.is_share else 0)) + 0
    cell = WriteOnlyCell(page, rounded)
    cell.number_format = column.number_format
    return cell


def _text(page: Any, text: str) -> Any:
    cell = WriteOnlyCell(page, ILLEGAL_CHARACTERS_RE.sub(" ", text))
    # Or a name that starts with "=" would be a formula.
    cell.data_type = "s"
    return cell
