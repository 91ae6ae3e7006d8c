import pytest
from layers import boxes, points


@pytest.fixture
def town(qgis_app):
    """Three homes in two tracts, and two sites. The distances are 3, 4 and 5 km, and the like."""
    return {
        "RESIDENTS": points([(0, 0), (3000, 0), (6000, 0)], title="homes", n=[10, 20, 30]),
        "WEIGHT": "n",
        "SITES": points([(0, 4000), (3000, 4000)], title="schools"),
        "TRACTS": boxes([(-1000, -1000, 4000, 1000), (4000, -1000, 7000, 1000)], c=[6, 15]),
        "COUNT": "c",
    }
