"""A CSV file as spreadsheets and statistics offices save it, which QGIS reads only when tidy.

pandas parses it a block of lines at a time, so that Cancel works and one odd line slows one block.
"""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..monitor import Monitor
from .numbers import is_number
from .printed import TOP_ROWS, body, commonest_width, find_header
from .source import Reader, Types

LEGACY_ENCODING = "windows-1252"
_AS_LEGACY = "fairsite-legacy"
_DELIMITERS = ",;\t|"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Characters. The first block is read as text, to see how numbers are written, so it is small.
_FIRST_BLOCK, _BLOCK = 1 << 16, 1 << 22
_NO_DECIMAL_MARK, _SPARE = "\x01", "\x01spare"


class TextReader(Reader):
    """`file` is a path, or a member of a zip file.

    `declared` is the layer's encoding in QGIS, which is believed if the file is not Unicode.
    """

    def __init__(
        self, file: Any, title: str, declared: str, monitor: Monitor, of_sites: bool = False
    ) -> None:
        self._file, self._title, self._of_sites = file, title, of_sites
        self._encoding, self.guessed_encoding = "utf-8-sig", False
        lines = self._detect_encoding(declared, monitor)
        with self._open() as text:
            top = list(islice(text, TOP_ROWS))
        stated = re.fullmatch(r'"?sep=(.)"?\s*', top[0]) if top else None
        if stated:
            top[0] = "\n"
        self._delimiter = stated[1] if stated else _delimiter(top, file.name)
        rows, ends = _parsed(top, self._delimiter)
        self.header = find_header(rows)
        self._above = ends[self.header.body - 1] if rows else 0
        self.names, self.count = self.header.names, max(0, lines - self._above)

    def blocks(
        self, fields: list[str], shaper: Any = None, types: Types | None = None
    ) -> Iterator[pd.DataFrame]:
        """Feature ids count from 1, as QGIS's do."""
        done, line, size = 0, self._above, _FIRST_BLOCK
        with self._open() as file:
            for _ in range(self._above):
                file.readline()
            while self.names and (block := _whole_rows(file, size)):
                frame = self._typed(block, fields, types) if types and done else None
                if frame is not None:
                    frame.index += done + 1
                    count = lines = len(frame)
                else:
                    cells = self._cells(block, line)
                    count, lines = len(cells), block.count("\n")
                    ids = np.arange(count) + done + 1
                    frame = body(cells, ids, self.header, fields, self._of_sites)
                done, line, size = done + count, line + lines, _BLOCK
                if len(frame):
                    yield frame

    def _parse(self, block: str, fields: list[str], **options: Any) -> pd.DataFrame:
        """With one more column, which catches the rows that are too long."""
        header = self._delimiter.join(["c"] * (len(self.names) + 1))
        return pd.read_csv(
            io.BytesIO(f"{header}\n{block}".replace("\0", "").encode(errors="replace")),
            sep=self._delimiter,
            header=0,
            names=[*self.names, _SPARE],
            usecols=[*fields, _SPARE],
            index_col=False,
            skipinitialspace=True,
            keep_default_na=False,
            low_memory=False,
            **options,
        )

    def _typed(self, block: str, fields: list[str], types: Types) -> pd.DataFrame | None:
        """None unless every row is plain."""
        marks = {column.decimal for column in types.columns} - {""}
        decimal = marks.pop() if len(marks) == 1 else self._delimiter
        texts, empty = set(fields) - {*types.real, *types.whole}, types.columns[0].marks.empty_texts
        try:
            frame = self._parse(
                block,
                fields,
                dtype=dict.fromkeys(texts, object),
                na_values={**dict.fromkeys(types.real, empty), _SPARE: [""]},
                decimal=decimal if decimal != self._delimiter else _NO_DECIMAL_MARK,
            )
        except ValueError:
            return None
        kinds = {name: dtype.kind for name, dtype in frame.dtypes.items()}
        if frame.pop(_SPARE).notna().any() or any(kinds[name] not in "if" for name in types.real):
            return None
        if any(kinds[name] != "i" for name in types.whole):
            return self._typed(block, fields, types._replace(whole=[]))
        last = frame.iloc[-1:]
        is_bare = len(types.real) > 2 or (last[list(texts)] == "").any(axis=None)
        may_end_in_notes = is_bare and last[types.real].isna().all(axis=None)
        return None if may_end_in_notes else frame

    def _cells(self, block: str, line: int) -> Any:
        """Rows × fields, all as text. `line` is the number of lines above the block."""
        try:
            cells = self._parse(block, self.names, dtype=object, na_filter=False).to_numpy()
        except ValueError:
            raise self._fault(block, line) or self._unclosed(line + 1) from None
        is_odd = any(cell.strip() for cell in set(cells[:, -1]))
        is_odd |= '"' in block and len(cells) <= block.strip().count("\n")
        if is_odd and (fault := self._fault(block, line)):
            raise fault
        return cells[:, :-1]

    def _fault(self, block: str, line: int) -> InputError | None:
        """The first row with too many values, or with other rows inside one of its values."""
        width, start = len(self.names), line + 1
        for row, end in zip(*_parsed(io.StringIO(block).readlines(), self._delimiter)):
            if "".join(row[width:]).strip() and any(map(is_number, row[1:])):
                return InputError(
                    f"Line {line + end} of {self._title} has {len(row)} values, but its header "
                    f"has {width}. Put values that hold a “{self._delimiter}” in quotation marks."
                )
            inner = (part.split(self._delimiter) for cell in row for part in cell.split("\n")[1:])
            if any(len(cells) == width > 1 and any(map(is_number, cells)) for cells in inner):
                return self._unclosed(start)
            start = line + end + 1
        return None

    def _unclosed(self, line: int) -> InputError:
        return InputError(
            f"Line {line} of {self._title}, or one after it, cannot be read. Look for a quotation "
            "mark that is not closed."
        )

    def _open(self) -> Any:
        return io.TextIOWrapper(self._file.open("rb"), self._encoding, _AS_LEGACY)

    def _detect_encoding(self, declared: str, monitor: Monitor) -> int:
        """Gives the number of lines too, as it has to pass over them all."""
        lines, is_utf8, decoder = 0, True, codecs.getincrementaldecoder("utf-8")()
        with self._file.open("rb") as file:
            start = block = file.read(_BLOCK)
            while block:
                monitor.check()
                lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
                try:
                    is_utf8 = is_utf8 and decoder.decode(block) is not None
                except UnicodeDecodeError:
                    is_utf8 = False
                block = file.read(_BLOCK)
        marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
        if marked or b"\0" in start[:4]:
            self._encoding = marked or ("utf-16-be" if start[0] == 0 else "utf-16-le")
        elif not is_utf8:
            self.guessed_encoding = start.startswith(codecs.BOM_UTF8) or not _is_legacy(declared)
            self._encoding = self._encoding if self.guessed_encoding else declared
        return lines


def _whole_rows(file: Any, size: int) -> str:
    """About `size` characters, up to the end of a line that is not inside quotation marks."""
    parts = [file.read(size) + file.readline()]
    is_open, more = parts[0].count('"') % 2 if '"' in parts[0] else 0, 0
    # A lone mark may also be text, as in 5" pipe, so the search for its pair is given up.
    while is_open and more < _BLOCK and (line := file.readline()):
        parts.append(line)
        is_open, more = (is_open + line.count('"')) % 2, more + len(line)
    return "".join(parts)


def _decode_as_legacy(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, so that a UTF-8 file with one stray byte keeps the rest of its text."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    byte = error.object[error.start : error.start + 1]
    return byte.decode(LEGACY_ENCODING, "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_AS_LEGACY, _decode_as_legacy)


def _is_legacy(name: str) -> bool:
    try:
        return not codecs.lookup(name).name.startswith("utf")
    except LookupError:
        return False


def _parsed(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows up to the first that cannot be read, and the line on which each ends."""
    text = (line.replace("\0", "") for line in lines)
    reader, rows, ends = csv.reader(text, delimiter=delimiter, skipinitialspace=True), [], []
    with contextlib.suppress(csv.Error):
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    return rows, ends


def _delimiter(lines: list[str], name: str) -> str:
    def fit(delimiter: str) -> tuple[bool, int, int]:
        width, rows = commonest_width(_parsed(lines, delimiter)[0])
        return width > 1, rows, width

    best = max(_DELIMITERS, key=fit)
    if not fit(best)[0] and lines and lines[0].rstrip().endswith(","):
        return ","  # GDAL ends the header of a single column so.
    if fit(best)[0] or name.lower().endswith(".csv"):
        return best
    # Names have spaces too, so these separate only where they give rows that end in numbers.
    last = [line.split()[-1] for line in lines if line.strip()]
    return " " if fit(" ")[2] > 2 and is_number(last[-1]) else best
