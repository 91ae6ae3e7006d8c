"""The largest inputs that are read. Each is above what a large county brings."""

from __future__ import annotations

from ..errors import InputError

MOST_FEATURES = {
    "SITES": 20_000,
    "EXISTING_SITES": 20_000,
    "TRACTS": 300_000,
    "NETWORK": 3_000_000,
    "MATRIX": 40_000_000,
    "TABLE": 500_000_000,
}
MOST_OTHER_FEATURES = 5_000_000
MOST_GROUPS = 60
_ADD_UP = "Add the persons up by block or grid cell, and give the sum as WEIGHT"
_FEWER_FEATURES = {
    "RESIDENTS": _ADD_UP,
    "MATRIX": "Keep only each resident's nearest sites, or use larger units of residents",
}
MOST = {
    "groups": (MOST_GROUPS, "Choose one count field for each group as GROUP_COUNTS"),
    "counts by feature and group": (60_000_000, f"{_ADD_UP}, or merge small groups"),
    "pairs": (5_000_000_000, f"{_ADD_UP}, or use fewer candidate sites"),
    "vertices": (15_000_000, "Clip the streets to the study area, with a margin"),
    "cells": (100_000_000, "Give AREAS, AREA_ID and TABLE_ID, to keep only the study area's rows"),
    # A GeoPackage holds 2,000, and the areas have fields too.
    "fields": (1_900, "Name those that you need as VARIABLES"),
}


def check(what: str, title: str, count: int) -> None:
    most, cure = MOST[what]
    if count > most:
        raise InputError(
            f"There are {count:,} {what} in {title}, and FairSite takes at most {most:,}. {cure}."
        )


def check_features(parameter: str, title: str, count: int) -> None:
    most = MOST_FEATURES.get(parameter, MOST_OTHER_FEATURES)
    if count > most:
        cure = _FEWER_FEATURES.get(parameter, "Select or filter the features of the study area")
        raise InputError(
            f"There are {count:,} or more features in {title}, and FairSite reads at most "
            f"{most:,} as {parameter}. {cure}."
        )


def check_pairs(residents: int, sites: int) -> None:
    check("pairs", f"{residents:,} resident features × {sites:,} sites", residents * sites)


def check_street_vertices(title: str, count: int) -> None:
    check("vertices", title, count)
