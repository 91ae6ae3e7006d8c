"""A call's keyword arguments, checked, and answering to their Processing names."""

from __future__ import annotations

import difflib
import math
import sys
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from pandas.api.types import is_list_like

from ..choices import BudgetKind
from ..errors import InputError
from ..tables.labels import label_text, name_key
from ..units import unit_symbol
from . import options as known


class Arguments:
    """What solver/tables and solver/case know as `Options`. An argument of None is not given."""

    def __init__(self, tool: str, **arguments: Any) -> None:
        self.tool, self._names = tool, known.names_of(tool)
        self.values: dict[str, Any] = {}
        for argument, value in arguments.items():
            self._check_name(argument)
            if value is not None:
                self.values[argument.upper()] = _checked(argument.upper(), value)
        if tool != "infer" and not self.given("TRACTS"):
            self.values.setdefault("BUDGETS", BudgetKind.NONE)
        self._check_combination()

    def given(self, name: str) -> bool:
        return self._value(name) is not None

    def changed(self, name: str) -> bool:
        default = known.default_of(name)
        return name in self.values and (default is None or self.values[name] != default)

    def text(self, name: str) -> str | None:
        return ";".join(self.texts(name)) or None

    def texts(self, name: str) -> list[str]:
        value = self._value(name)
        if isinstance(value, Mapping):
            return [f"{key}={each}" for key, each in value.items()]
        if isinstance(value, str):
            return value.split(";") if name in known.TEXTS else [value]
        return [label_text(each) for each in _as_list(value)]

    def number(self, name: str) -> float | None:
        return self._value(name)

    def choice(self, name: str, absent: int | None = None) -> int:
        return int(self._value(name) or 0)

    def switch(self, name: str) -> bool:
        return bool(self._value(name))

    def pyei_python(self) -> Path:
        return Path(self.values.get("PYEI_PYTHON", sys.executable))

    def fields_of(self, table: str) -> list[str]:
        """The options that were given for that table's columns."""
        names = known.FIELDS[table]
        if self.tool == "infer" and table == "TRACTS":
            names = (*names, "GROUP_COUNTS")
        return [name for name in names if name in self.values]

    def _value(self, name: str) -> Any:
        return self.values.get(name, known.default_of(name)) if name in self._names else None

    def _check_name(self, argument: str) -> None:
        name = argument.upper()
        if name in known.IN_QGIS_ALONE:
            raise InputError(f"{argument} needs QGIS. {known.IN_QGIS_ALONE[name]}")
        if name not in self._names:
            like = difflib.get_close_matches(name, self._names, 1)
            hint = f"Did you mean {like[0].lower()}?" if like else f"See help({self.tool})."
            raise InputError(f"{self.tool}() has no option “{argument}”. {hint}")

    def _check_combination(self) -> None:
        for name, needed in known.NEEDS.items():
            if self.changed(name) and not self.given(needed):
                raise InputError(f"{name.lower()} has no effect without {needed.lower()}. Give it.")
        if not self.given("TRACTS") and self.choice("BUDGETS") != BudgetKind.NONE:
            raise InputError("budgets are made from tracts. Give tracts, or leave budgets out.")
        for one, other in known.EITHER:
            if self.given(one) and self.given(other):
                raise InputError(f"Give either {one.lower()} or {other.lower()}, not both.")


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if is_list_like(value) else [value]


def _checked(name: str, value: Any) -> Any:
    if name in known.CHOICES:
        return _choice(name, value)
    if name in known.NUMBERS:
        return _number(name, value)
    if name in known.SWITCHES and not (isinstance(value, (Real, np.bool_)) and value in (0, 1)):
        raise InputError(f"{name.lower()} is {value!r}. Give True or False.")
    return value


def _choice(name: str, value: Any) -> int:
    words = known.CHOICES[name]
    for number, word in enumerate(words):
        if isinstance(value, str) and name_key(unit_symbol(value)) == name_key(word):
            return number
        if isinstance(value, Real) and value == number:
            return number
    raise InputError(f"{name.lower()} is {value!r}. Give one of these: {', '.join(words)}.")


def _number(name: str, value: Any) -> float:
    number = known.NUMBERS[name]
    is_in_range = isinstance(value, Real) and number.least <= float(value) <= number.most
    if not is_in_range or (number.is_whole and not float(value).is_integer()):
        kind = "a whole number" if number.is_whole else "a number"
        span = f"of {number.least:g} or more"
        if number.most < math.inf:
            span = f"from {number.least:g} to {number.most:g}"
        raise InputError(f"{name.lower()} is {value!r}. Give {kind} {span}.")
    return float(value)
