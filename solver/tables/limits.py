"""The largest inputs that are read. Each is above what a large county brings."""

from __future__ import annotations

from ..errors import InputError

MOST_FEATURES = {
    "RESIDENTS": 5_000_000,
    "SITES": 20_000,
    "EXISTING_SITES": 20_000,
    "TRACTS": 300_000,
    "NETWORK": 3_000_000,
    "MATRIX": 40_000_000,
    "TABLE": 500_000_000,
}
MOST_OTHER_FEATURES = 5_000_000
MOST_GROUPS = 60
MOST_GROUP_CELLS = 60_000_000
MOST_PAIRS = 5_000_000_000
MOST_STREET_VERTICES = 15_000_000
MOST_CENSUS_CELLS = 100_000_000
# A GeoPackage holds 2,000, and the areas have fields too.
MOST_CENSUS_FIELDS = 1_900

_CURES = {
    "RESIDENTS": "Add the persons up by block or grid cell, and give the sum as WEIGHT",
    "MATRIX": "Keep only each resident's nearest sites, or use larger units of residents",
}


def check_features(parameter: str, title: str, count: int) -> None:
    most = MOST_FEATURES.get(parameter, MOST_OTHER_FEATURES)
    if count > most:
        cure = _CURES.get(parameter, "Select or filter the features of the study area")
        raise InputError(
            f"There are {count:,} or more features in {title}, and FairSite reads at most "
            f"{most:,} as {parameter}. {cure}."
        )


def check_pairs(residents: int, sites: int) -> None:
    if residents * sites > MOST_PAIRS:
        raise InputError(
            f"{residents:,} resident features and {sites:,} sites make {residents * sites:,} "
            f"pairs, and FairSite handles at most {MOST_PAIRS:,}. {_CURES['RESIDENTS']}, or use "
            "fewer candidate sites."
        )


def check_street_vertices(title: str, count: int) -> None:
    if count > MOST_STREET_VERTICES:
        raise InputError(
            f"The streets of {title} have more than {MOST_STREET_VERTICES:,} vertices, the most "
            "that FairSite reads. Clip them to the study area, with a margin."
        )


def check_census_cells(title: str, count: int) -> None:
    if count > MOST_CENSUS_CELLS:
        raise InputError(
            f"The {title} has more than {MOST_CENSUS_CELLS:,} cells, the most that FairSite holds. "
            "Give the study area's AREAS with their AREA_ID, and TABLE_ID, so that only their rows "
            "are kept."
        )


def check_census_fields(title: str, count: int) -> None:
    if count > MOST_CENSUS_FIELDS:
        raise InputError(
            f"The {title} gives {count:,} fields, and a layer holds at most "
            f"{MOST_CENSUS_FIELDS:,}. Name those that you need as VARIABLES."
        )


def check_groups(title: str, features: int, groups: int) -> None:
    if groups > MOST_GROUPS:
        raise InputError(
            f"{groups} fields of {title} are given as GROUP_COUNTS, and FairSite takes at most "
            f"{MOST_GROUPS} groups. Choose one count field for each group."
        )
    if features * groups > MOST_GROUP_CELLS:
        raise InputError(
            f"{features:,} features in {groups} groups are too many: features × groups may be at "
            f"most {MOST_GROUP_CELLS:,}. Merge small groups, or add the persons up by block."
        )
