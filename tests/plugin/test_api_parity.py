"""The Python API takes Processing's parameters, and gives its results."""

import pandas as pd
import pytest
from qgis import processing
from town import TEMPORARY, read

from fairsite.solver import api
from fairsite.solver.api import options

# Those of streets, timetables, polygons and pages.
LEFT_OUT = {
    *options.IN_QGIS_ALONE, "DEPARTURE", "WINDOW", "MAX_WALK", "MAX_RIDES", "STRATEGY",
    "SPEED_FIELD", "DEFAULT_SPEED", "WALKING_SPEED", "CYCLING_SPEED", "DIRECTION_FIELD",
    "VALUE_FORWARD", "VALUE_BACKWARD", "VALUE_BOTH", "DEFAULT_DIRECTION", "TOLERANCE", "WARD_NAME",
    "SITE_LABEL", "PLAN_NAME",
}  # fmt: skip


@pytest.mark.parametrize("tool", ["locate", "evaluate", "infer"])
def test_the_options_are_the_tools_parameters(provider, tool):
    inputs = [p for p in provider.algorithm(tool).parameterDefinitions() if not p.isDestination()]
    shared = {each.name(): each for each in inputs if each.name() not in LEFT_OUT}
    assert set(shared) == options.names_of(tool) - {"PYEI_PYTHON"}
    for name, parameter in shared.items():
        assert options.default_of(name) == parameter.defaultValue(), name
        if parameter.type() == "enum":
            assert len(options.CHOICES[name]) == len(parameter.options()), name
        if parameter.type() == "number":
            number = options.NUMBERS[name]
            assert number.least == parameter.minimum(), name
            assert min(number.most, 1e9) == min(parameter.maximum(), 1e9), name


def test_geodataframes_give_the_tools_plan_of_dc(provider, real_data):
    geopandas = pytest.importorskip("geopandas")
    files = {"RESIDENTS": "residents.gpkg", "SITES": "libraries.geojson", "TRACTS": "tracts.gpkg"}
    paths = {name: str(real_data / "dc" / file) for name, file in files.items()}
    settings = {
        "GROUP_COUNTS": ["OWNERS", "RENTERS"], "COUNT": "NO_CARS", "SITE_ID": "OBJECTID",
        "NEW_SITES": 3, "STANDARD": 2, "TARGET_GAP": 0.02,
    }  # fmt: skip
    outputs = dict.fromkeys(("OUTPUT_SITES", "OUTPUT_LINES", "OUTPUT_GROUPS"), TEMPORARY)
    tool = processing.run("fairsite:locate", {**paths, **settings, **outputs})
    tables = map(geopandas.read_file, paths.values())
    plan = api.locate(*tables, **{name.lower(): value for name, value in settings.items()})
    assert plan.objective == pytest.approx(tool["OBJECTIVE"], rel=1e-9)
    for output, frame in zip(outputs, (plan.sites, plan.assignments, plan.groups)):
        written = pd.DataFrame(read(tool[output]))
        # A layer's features count from 1.
        fields = written.columns.difference(["resident", "tract"])
        fields = [name for name in fields if not name.endswith("_code")]
        numeric = written[fields].select_dtypes("number")
        assert set(fields) <= set(frame.columns)
        assert frame[numeric.columns].to_numpy(float) == pytest.approx(numeric.to_numpy(float))
