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
from openpyxl.styles import Alignment, Font, PatternFill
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
                _make_room(page, number, row, sheet.columns)
                page.append([_cell(page, *each) for each in zip(row, sheet.columns)])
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
        cell.font, cell.fill = (
            Font("Calibri", 11, bold=True),
            PatternFill("solid", fgColor="E8ECF0"),
        )
        side = "left" if column.decimals is None else "right"
        cell.alignment = Alignment(side, "bottom", wrap_text=True)
        headings.append(cell)
    _make_room(page, 1, [column.heading for column in sheet.columns], sheet.columns)
    page.append(headings)
    return page


def _make_room(page: Any, number: int, row: Sequence[Any], columns: Sequence[Column]) -> None:
    """Not every program fits a row to its wrapped text by itself."""
    lines = [
        len(textwrap.wrap(value, column.width - 2))
        for value, column in zip(row, columns)
        if isinstance(value, str) and len(value) > column.width - 2
    ]
    if lines:
        page.row_dimensions[number].height = _LINE_POINTS * max(lines)


def _cell(page: Any, value: Any, column: Column) -> Any:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return None
    if column.decimals is None:
        cell = _text(page, str(value))
        if len(cell.value) > column.width - 2:
            cell.alignment = Alignment(wrap_text=True)
        return cell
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
