"""Numbers from fields of any type, text included."""

from __future__ import annotations

import contextlib
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from ..monitor import Monitor
from .labels import distinct, label_key, label_text

_NO_VALUE = {
    "-", "--", ".", "..", "...", ":", "*", "**", "***", "*****", "(x)", "x", "n", "na", "n/a",
    "n.a.", "#n/a", "nan", "null", "<null>", "none", "\\n",
}  # fmt: skip
_SENTINELS = (
    -999, -9999, -99999, -99995, -99997, -99999999,
    *(-111111111 * digit for digit in (2, 3, 5, 6, 8, 9)),
)  # fmt: skip
# In a margin of the American Community Survey, these say that the estimate has no error.
_CONTROLLED = ("*****", "-555555555", "-555555555.0", -555555555)
_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "—": "-", "‐": "-", "‒": "-", "―": "-", "’": "'", "٫": ".", "٬": " "}
)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_PLAIN = re.compile(r"[-+]?(?:\d+|\d*([.,])\d+|\d+\.)(?:[eE][-+]?\d+)?")
# Groups of two digits are the Indian way: 12,34,567.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.])(?:\d{2,3}\1)*\d{3}(?:(?!\1)([.,])\d+)?")
_CHOOSE_MARK = "Choose the decimal mark under Advanced (DECIMAL_MARK)"


class Form(IntEnum):
    """What the way a number is written says of its column's decimal mark."""

    SILENT = 0
    POINT = 1
    COMMA = 2
    POINT_OR_THOUSANDS = 3
    COMMA_OR_THOUSANDS = 4
    UNGROUPED_THOUSANDS = 5
    JUNK = 6


_DECIMAL = {".": Form.POINT, ",": Form.COMMA}
_DOUBTFUL = {".": Form.POINT_OR_THOUSANDS, ",": Form.COMMA_OR_THOUSANDS}


def is_sentinel(numbers: FloatArray) -> BoolArray:
    """The codes for "no data" of the Census Bureau, the CDC, CBS and others."""
    return np.isin(numbers, _SENTINELS)


def as_margins(cells: Sequence[Any]) -> list[Any]:
    """With 0 for the margin of a controlled estimate."""
    return [0 if cell in _CONTROLLED else cell for cell in cells]


def parse(value: Any) -> tuple[float, Form]:
    """NaN for no value. A lone mark before three digits is taken as decimal for now."""
    if value is None or isinstance(value, (int, float)):
        return math.nan if value is None else float(value), Form.SILENT
    text = str(value)
    plain = _PLAIN.fullmatch(text)
    if not plain:
        text = unicodedata.normalize("NFKC", label_text(text)).translate(_SIGNS)
        text = text.removeprefix("+/-").strip("%$€£¥'± ").casefold()
        plain = _PLAIN.fullmatch(text)
    if plain:
        number = float(text.replace(",", "."))
        if plain[1] is None:
            return number, Form.UNGROUPED_THOUSANDS if number >= 1000 else Form.SILENT
        return number, (_DOUBTFUL if _EITHER_WAY.fullmatch(text) else _DECIMAL)[plain[1]]
    grouped = _GROUPED.fullmatch(text)
    if grouped:
        mark = grouped[2] or {",": ".", ".": ","}.get(grouped[1], "")
        number = float(text.replace(grouped[1], "").replace(",", "."))
        return number, _DECIMAL.get(mark, Form.SILENT)
    if text in ("inf", "infinity", "∞"):
        return math.inf, Form.SILENT
    # INSEE says why, as in "N/A - secret statistique".
    is_empty = not text or text in _NO_VALUE or text.startswith("n/a - ")
    return math.nan, Form.SILENT if is_empty else Form.JUNK


def is_number(value: Any) -> bool:
    return math.isfinite(parse(value)[0])


def is_word(value: Any) -> bool:
    """Whether it is neither a number nor a usual mark for no value."""
    return parse(value)[1] == Form.JUNK


def _code_key(value: Any) -> str:
    """The same for every kind of dash."""
    return label_key(value).translate(_SIGNS)


class Notation:
    """How a table writes its numbers.

    `chosen` is the user's decimal mark, and `shown` the one that its first `columns` show, if any.
    `codes` has the meaning of each of NO_VALUE_CODES and ZERO_CODES.
    """

    def __init__(self, chosen: str, columns: list[list[Any]], no_value: str, zero: str) -> None:
        forms = {parse(value)[1] for column in columns for value in column}
        shown = [mark for mark, form in _DECIMAL.items() if form in forms]
        self.chosen, self.shown = chosen, shown[0] if len(shown) == 1 else ""
        empty, zeros = (set(map(_code_key, text.split(";"))) - {""} for text in (no_value, zero))
        if both := empty & zeros:
            raise InputError(f"“{min(both)}” is in both NO_VALUE_CODES and ZERO_CODES. Choose one.")
        self.codes = dict.fromkeys(empty, math.nan) | dict.fromkeys(zeros, 0.0)

    def parse(self, value: Any) -> tuple[float, Form]:
        return (self.codes[_code_key(value)], Form.SILENT) if self.is_code(value) else parse(value)

    def is_code(self, value: Any) -> bool:
        return bool(self.codes) and _code_key(value) in self.codes

    def may_be_0(self, text: str) -> bool:
        """Whether it is a dash, which some offices write for 0, and the user has not said."""
        return _code_key(text) in ("-", "--") and not self.is_code(text)

    @property
    def empty_texts(self) -> list[str]:
        """The usual spellings of no value, for a parser that compares them exactly."""
        marks = ("", "NaN", *_NO_VALUE, *self.codes)
        words = [mark for mark in marks if math.isnan(self.parse(mark)[0]) and not is_number(mark)]
        return [*words, *map(str.upper, words), *map(str.title, words)]


class NumberColumn:
    """Takes a field's values in runs, as only the whole column can say what "1,234" means.

    `where` names the field. `counts` says that the values count people, of whom 1,234 is far
    likelier than 1.234.
    """

    def __init__(self, where: str, marks: Notation, counts: bool = False) -> None:
        self.where, self.marks, self._counts = where, marks, counts
        self._numbers: list[FloatArray] = [np.zeros(0)]
        self._forms: list[IntArray] = [np.zeros(0, dtype=np.uint8)]
        self._examples: dict[int, str] = {}
        self._parsed_with = ""

    @property
    def decimal(self) -> str:
        """The decimal mark as far as the values so far tell it. Arrays were parsed with it."""
        for form, mark in ((Form.COMMA, ","), (Form.POINT, "."), (Form.POINT_OR_THOUSANDS, ".")):
            if self.marks.chosen or form in self._examples:
                return self.marks.chosen or mark
        return ""

    def add(self, values: Sequence[Any], name: Callable[[Any], str]) -> None:
        """`name` names some of these values' features, given their places."""
        is_parsed = isinstance(values, np.ndarray)
        if is_parsed and not self._parsed_with and (np.trunc(values) < values).any():
            self._parsed_with = self.decimal
        if is_parsed or self._needs_no_parsing(values):
            with contextlib.suppress(ValueError):
                self._numbers.append(np.asarray(values, dtype=float))
                self._forms.append(np.zeros(len(values), dtype=np.uint8))
                return
        different, codes = distinct(values)
        numbers, kinds = zip(*map(self.marks.parse, different))
        forms = np.array(kinds, dtype=np.uint8)[codes]
        for form in set(kinds) - set(self._examples):
            at = int(np.argmax(forms == form))
            self._examples[form] = f"“{label_text(values[at])[:60]}” (feature {name([at])})"
        if Form.JUNK in self._examples:
            raise InputError(
                f"{self.where} holds {self._examples[Form.JUNK]}, which is not a number. "
                "If it stands for no value or for 0, give it as NO_VALUE_CODES or ZERO_CODES. "
                "Otherwise correct it, or choose another field."
            )
        self._numbers.append(np.array(numbers)[codes])
        self._forms.append(forms)

    def finish(self, monitor: Monitor) -> FloatArray:
        numbers, forms = np.concatenate(self._numbers), np.concatenate(self._forms)
        for mark, form in _DOUBTFUL.items():
            if form in self._examples and self._groups_thousands(mark, monitor):
                if mark == self._parsed_with:
                    raise InputError(f"{self.where} mixes points and commas. {_CHOOSE_MARK}.")
                numbers[forms == form] = np.round(numbers[forms == form] * 1000)
        # A code that is a number matches however it is written.
        for code in filter(is_number, self.marks.codes):
            numbers[np.isclose(numbers, parse(code)[0], 1e-12, 0)] = self.marks.codes[code]
        return numbers

    def _needs_no_parsing(self, values: Sequence[Any]) -> bool:
        """Most of a large matrix is plain digits, in a column whose mark is settled early."""
        types = set(map(type, values)) - {type(None)}
        if types != {str}:
            return types <= {int, float, bool}
        if self.marks.codes:
            return False
        text = "".join(filter(None, values))
        if Form.POINT in self._examples and self.marks.chosen != ",":
            text = text.replace(".", "")
        return text.isascii() and text.isdigit()

    def _groups_thousands(self, mark: str, monitor: Monitor) -> bool:
        if self.marks.chosen:
            return mark != self.marks.chosen
        seen = [decimal for decimal, form in _DECIMAL.items() if form in self._examples]
        if len(seen) == 1:
            return mark != seen[0]
        example = self._examples[_DOUBTFUL[mark]]
        likely = self.marks.shown
        if not likely and (mark == ",") == self._counts:
            likely = "."
        if not likely and mark == "." and Form.UNGROUPED_THOUSANDS in self._examples:
            likely = "."
        if likely and not seen:
            role = "the decimal mark" if mark == likely else "separating thousands"
            monitor.warn(
                f"{self.where} holds numbers such as {example}. The "
                f"{'point' if mark == '.' else 'comma'} was read as {role}. {_CHOOSE_MARK} if "
                "that is wrong.",
                decisive=True,
            )
            return mark != likely
        raise InputError(
            f"{self.where} holds {example}, where “{mark}” may be a decimal mark or separate "
            f"thousands, and its other values do not say which. {_CHOOSE_MARK}."
        )
