from collections import Counter

import pytest
from qgis import processing
from qgis.core import QgsProcessingException, QgsVectorLayer

OUTPUTS = ("OUTPUT_RESIDENTS", "OUTPUT_SITES", "OUTPUT_TRACTS", "OUTPUT_STREETS")
pytestmark = pytest.mark.usefixtures("provider")


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_the_tracts_count_the_residents_inside_them(tmp_path, suffix):
    files = {name: str(tmp_path / f"{name}.{suffix}") for name in OUTPUTS}
    written = processing.run("fairsite:samplecity", {"PEOPLE": 300, "CANDIDATES": 12, **files})
    residents, sites, tracts, streets = (
        list(QgsVectorLayer(written[name]).getFeatures()) for name in OUTPUTS
    )
    assert (len(residents), len(sites), len(tracts)) == (300, 12, 9)
    assert {street["speed"] for street in streets} == {30, 50}
    for tract in tracts:
        assert tract.geometry().isGeosValid()
        inside = [person for person in residents if tract.geometry().contains(person.geometry())]
        assert {person["tract"] for person in inside} == {tract["id"]}
        assert tract["people"] == len(inside)
        assert tract["no_car"] == sum(person["no_car"] for person in inside)
        groups = Counter(person["group_name"] for person in inside)
        assert all(tract[group] == groups[group] for group in ("Alder", "Birch", "Cedar"))


def test_only_the_layers_asked_for_are_made():
    written = processing.run("fairsite:samplecity", {"OUTPUT_SITES": "TEMPORARY_OUTPUT"})
    assert list(written) == ["OUTPUT_SITES"]
    assert written["OUTPUT_SITES"].featureCount() == 40


def test_too_few_people_are_refused_before_the_run():
    with pytest.raises(QgsProcessingException, match="PEOPLE"):
        processing.run("fairsite:samplecity", {"PEOPLE": 2})
