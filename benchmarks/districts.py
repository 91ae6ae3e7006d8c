"""What contiguous districts cost: python -m benchmarks.districts [PART ...]"""

from __future__ import annotations

import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import Voronoi

from scripts.checkout import REAL_DATA
from scripts.qgis_user import User

from .parts import chosen_parts
from .runs import NONE, new_user
from .tables import print_table

HEADS = ["case", "without the rules", "with them", "more", "gap", "pieces", "seconds"]
POLYGONS, DISTRICTS, SPARE_ROOM = 6000, 150, 0.2
# The whole run is to take a minute, with QGIS's start, the reading and the writing.
TIME_LIMIT = 40
_MIRRORS = [((-1, 1), (0, 0)), ((-1, 1), (2, 0)), ((1, -1), (0, 0)), ((1, -1), (0, 2))]


def generated(user: User) -> list[list[str]]:
    """Blocks of uneven size and population in a city of 20 km, with a fifth of them empty."""
    random = np.random.default_rng(0)
    centres = random.uniform(0.2, 0.8, (8, 2))
    places = centres[random.integers(0, 8, POLYGONS)] + random.normal(0, 0.08, (POLYGONS, 2))
    is_rural = (random.random(POLYGONS) < 0.4) | (np.abs(places - 0.5) >= 0.5).any(axis=1)
    places[is_rural] = random.random((is_rural.sum(), 2))
    people = np.round(random.lognormal(4.5, 0.7, POLYGONS)) * (random.random(POLYGONS) > 0.2)
    # Mirrored on all four sides, so that the cells end at the city's edge.
    mirrors = [places * flip + shift for flip, shift in _MIRRORS]
    diagram = Voronoi(np.vstack([places, *mirrors]))
    rings = [diagram.regions[region] for region in diagram.point_region[:POLYGONS]]
    shapes = [
        {"type": "Polygon", "coordinates": [_degrees(diagram.vertices[[*ring, ring[0]]])]}
        for ring in rings
    ]
    blocks = _layer(user, "blocks", shapes, [{"people": count} for count in people])
    case = {
        "RESIDENTS": blocks,
        "WEIGHT": "people",
        "NEW_SITES": DISTRICTS,
        "DEFAULT_CAPACITY": round((1 + SPARE_ROOM) * people.sum() / DISTRICTS),
    }
    rows = []
    for count in (2 * DISTRICTS, DISTRICTS):
        chosen = random.choice(POLYGONS, count, replace=False, p=people / people.sum())
        points = [{"type": "Point", "coordinates": xy} for xy in _degrees(places[chosen])]
        sites = _layer(user, f"sites-{count}", points, [{}] * count)
        name = f"{POLYGONS:,} polygons, {DISTRICTS} of {count} sites"
        rows.append(_row(user, name, {**case, "SITES": sites}))
    return rows


def dc(user: User) -> list[list[str]]:
    listed = json.loads((REAL_DATA / "dc/polling-place.geojson").read_text(encoding="utf-8"))
    places = list({str(each["geometry"]): each["geometry"] for each in listed["features"]}.values())
    case = {
        "RESIDENTS": REAL_DATA / "dc/block-groups.geojson",
        "WEIGHT": "P0010001",
        "SITES": _layer(user, "places", places, [{}] * len(places)),
        "NEW_SITES": 60,
        "DEFAULT_CAPACITY": 12_500,
    }
    return [_row(user, "DC, 60 of 142, 7,500 to 12,500 people each", case, MIN_LOAD=7500)]


def _degrees(places: np.ndarray) -> list[list[float]]:
    return (0.18 * places + (10, 0)).tolist()


def _layer(user: User, name: str, shapes: list[Any], rows: list[Any]) -> Path:
    features = [
        {"type": "Feature", "geometry": shape, "properties": row}
        for shape, row in zip(shapes, rows)
    ]
    path = user.home / f"{name}.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def _row(user: User, name: str, case: dict[str, Any], **rules: Any) -> list[str]:
    case = {**case, "BUDGETS": NONE, "WHOLE": True, "TIME_LIMIT": TIME_LIMIT}
    free, areas = user.run("fairsite:locate", **case)["OBJECTIVE"], user.home / "areas.geojson"
    areas.unlink(missing_ok=True)
    started = time.perf_counter()
    result = user.run("fairsite:locate", **case, **rules, CONTIGUOUS=True, OUTPUT_AREAS=areas)
    seconds = time.perf_counter() - started
    districts = json.loads(areas.read_text(encoding="utf-8"))["features"]
    return [
        name,
        f"{free:,.0f}",
        f"{result['OBJECTIVE']:,.0f}",
        f"{result['OBJECTIVE'] / free - 1:.2%}",
        f"{result['GAP']:.2%}",
        str(sum(len(each["geometry"]["coordinates"]) for each in districts)),
        f"{seconds:.0f}",
    ]


PARTS = {"generated": generated, "dc": dc}


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        user = new_user(Path(home))
        for name in chosen_parts(PARTS, __doc__):
            if name == "generated" or REAL_DATA.is_dir():
                print_table(HEADS, PARTS[name](user))
            else:
                print(f"Left out {name}: the real cases are not in ../shared/data.\n")


if __name__ == "__main__":
    main()
