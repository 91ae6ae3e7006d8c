"""The options that the Python API takes. A test holds them equal to Processing's parameters."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

from ..choices import BudgetKind, Goal, InferenceMethod, Method, Risk, Solver
from ..inference import PyeiModel


class Number(NamedTuple):
    default: float | None = None
    least: float = 0.0
    most: float = math.inf
    is_whole: bool = False


def _words(choices: type[IntEnum]) -> list[str]:
    return [choice.name.lower() for choice in choices]


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


FIELDS = {
    "RESIDENTS": _names(
        "WEIGHT GROUP GROUP_COUNTS RESIDENT_ID RESIDENT_TRACT ASSIGNED_SITE TRUE_COUNT"
    ),
    "SITES": _names("EXISTING CAPACITY OPENING_COST SITE_ID KEEP_OPEN PRICE ZONE"),
    "EXISTING_SITES": _names("EXISTING_SITE_ID EXISTING_CAPACITY EXISTING_KEEP_OPEN EXISTING_ZONE"),
    "TRACTS": _names("COUNT TOTAL TRACT_ID COUNT_MARGIN COVARIATES"),
    "MATRIX": _names("MATRIX_RESIDENT MATRIX_SITE MATRIX_COST MATRIX_HIGH_COST"),
    "SPLIT_TABLE": (),
}
"""Each table, with the options that name its columns."""
SEVERAL_FIELDS = ("GROUP_COUNTS", "COVARIATES")

CHOICES = {
    "GOAL": _words(Goal),
    "BUDGETS": _words(BudgetKind),
    "RISK": _words(Risk),
    "EI_METHOD": _words(InferenceMethod),
    "PYEI_MODEL": _words(PyeiModel),
    "METHOD": _words(Method),
    "SOLVER": _words(Solver),
    "GROUP_UNIT": ["people", "shares", "percentages"],
    "COUNT_UNIT": ["count", "share", "percentage"],
    "DISTANCE_UNIT": ["km", "mi"],
    "MATRIX_LAYOUT": ["automatic", "row_per_pair", "row_per_resident", "row_per_site"],
    "DECIMAL_MARK": ["automatic", "point", "comma"],
}
"""The first word is the default."""

NUMBERS = {
    "NEW_SITES": Number(5, is_whole=True),
    "CLOSE_SITES": Number(0, is_whole=True),
    "MIN_PER_ZONE": Number(1, is_whole=True),
    "DEFAULT_CAPACITY": Number(),
    "SPENDING_LIMIT": Number(),
    "MIN_LOAD": Number(0),
    "HIGH_COST_FACTOR": Number(4, least=1),
    "MISSING_HIGH_COST": Number(),
    "MAX_COST": Number(),
    "UNSERVED_COST": Number(),
    "STANDARD": Number(),
    "COVERED_SHARE": Number(1, most=1),
    "FAIRNESS": Number(0, most=1),
    "CONFIDENCE": Number(0, most=1),
    "TIME_LIMIT": Number(120),
    "TARGET_GAP": Number(0.001, most=1),
    "SEED": Number(0, is_whole=True),
}
SWITCHES = ("WHOLE", "COUNT_IS_LOW_COST", "LIMIT_WHERE_POSSIBLE")
TEXTS = _names(
    "GROUP_NAMES OPEN_VALUES PINNED_SITES BARRED_SITES HIGH_COST_LABEL MATRIX_UNIT NO_VALUE_CODES "
    "ZERO_CODES FAIR_GROUPS ASSIGNMENTS GROUP_RATES PYEI_PYTHON"
)

NEEDS = {
    **{field: table for table in ("EXISTING_SITES", "TRACTS", "MATRIX") for field in FIELDS[table]},
    "TRACTS": "COUNT",
    "RESIDENT_TRACT": "TRACT_ID",
    "SPENDING_LIMIT": "PRICE",
    "SPLIT_TABLE": "TRACTS",
    "GROUP_RATES": "TRACTS",
    "OPEN_VALUES": "EXISTING",
    "LIMIT_WHERE_POSSIBLE": "MAX_COST",
}
EITHER = [("GROUP", "GROUP_COUNTS")]

_BY_MATRIX = "Write the trips there with fairsite:matrix, and give that table as matrix."
_BY_TOOL = "Run fairsite:locate there, or with qgis_process."
IN_QGIS_ALONE = {
    **dict.fromkeys(_names("NETWORK TRANSIT TRAVEL_MODE HIGH_COST_MODE"), _BY_MATRIX),
    **dict.fromkeys(_names("WARDS MIN_PER_WARD KEEP_IN_WARD CONTIGUOUS"), _BY_TOOL),
}

_OF_INFER = _names(
    "TRACTS GROUP_COUNTS GROUP_UNIT GROUP_NAMES COUNT TOTAL TRACT_ID HIGH_COST_LABEL COUNT_UNIT "
    "COUNT_IS_LOW_COST NO_VALUE_CODES ZERO_CODES DECIMAL_MARK COUNT_MARGIN GROUP_RATES COVARIATES "
    "EI_METHOD PYEI_MODEL PYEI_PYTHON SEED"
)
_OF_CHOOSING = _names(
    "NEW_SITES CLOSE_SITES KEEP_OPEN SPENDING_LIMIT ZONE MIN_PER_ZONE PINNED_SITES BARRED_SITES "
    "EXISTING_KEEP_OPEN EXISTING_ZONE COVERED_SHARE"
)


def names_of(tool: str) -> set[str]:
    if tool == "infer":
        return set(_OF_INFER)
    names = {*FIELDS, *CHOICES, *NUMBERS, *SWITCHES, *TEXTS}.union(*FIELDS.values())
    return names - ({"TRUE_COUNT"} if tool == "locate" else set(_OF_CHOOSING))


def default_of(name: str) -> float | None:
    if name in NUMBERS:
        return NUMBERS[name].default
    return 0 if name in CHOICES or name in SWITCHES else None
