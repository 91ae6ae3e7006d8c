"""A town on one straight road, small enough to work out by hand.

    km        0     1   |   9     10
    home      a     b   |   c     d         tracts: west | east
    owners   10     0   |  10     20        high-cost people: 5 | 10
    renters   0    10   |  10      0
    site    west        |        east       and "middle" at 4 km

The tracts' counts are split at the flat rate, a quarter, for both groups.
"""

from layers import boxes, points, rows
from qgis import processing
from qgis.core import QgsProcessingFeedback, QgsVectorLayer

TEMPORARY = "TEMPORARY_OUTPUT"
HOMES = [(0, 0), (1000, 0), (9000, 0), (10_000, 0)]
SITES = [(0, 0), (4000, 0), (10_000, 0)]


def town(**changes):
    residents = points(
        HOMES, id=list("abcd"), owners=[10, 0, 10, 20], renters=[0, 10, 10, 0], truth=[0, 5, 10, 0]
    )
    corners = [(-500, -500, 5000, 500), (5000, -500, 10_500, 500)]
    return {
        "RESIDENTS": residents,
        "RESIDENT_ID": "id",
        "GROUP_COUNTS": ["owners", "renters"],
        "SITES": sites(),
        "SITE_ID": "id",
        "TRACTS": boxes(corners, id=["W", "E"], no_car=[5, 10]),
        "TRACT_ID": "id",
        "COUNT": "no_car",
        "EI_METHOD": 3,
        "NEW_SITES": 2,
        "TARGET_GAP": 0,
        **changes,
    }


def sites(**columns):
    return points(SITES, title="sites", **{"id": ["west", "middle", "east"], **columns})


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


def run(algorithm, log=None, **changes):
    return processing.run(f"fairsite:{algorithm}", town(**changes), feedback=log or Log())


def read(output, *fields):
    """An output's rows: as dictionaries, or as tuples of `fields` with numbers rounded."""
    found = rows(output if isinstance(output, QgsVectorLayer) else QgsVectorLayer(str(output)))
    if not fields:
        return found
    values = ([row[field] for field in fields] for row in found)
    return [tuple(round(v, 3) if isinstance(v, float) else v for v in row) for row in values]
