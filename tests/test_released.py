"""What was released keeps working. Each folder of ../shared/released records one release."""

import importlib
import inspect
import json
import shutil
import sys
from enum import Enum

import pytest
from layers import rows
from panel_user import make_plan
from qgis import processing
from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingParameterDefinition, QgsProject
from window import Window

from benchmarks.runs import DC, MILWAUKEE
from fairsite.ui.plans.plan_file import PlanFile
from scripts.checkout import REAL_DATA

RELEASED = REAL_DATA.with_name("released")
STORED = REAL_DATA.with_name("stored")
# The objective of each saved project's plan, by the release that saved it.
STORED_OBJECTIVES = {"de8e78e": 106.02}
# What Milwaukee's 15 schools cost with the stored split.
MILWAUKEE_OBJECTIVE = 1_309_189.5
TEMPORARY = "TEMPORARY_OUTPUT"

pytestmark = pytest.mark.skipif(not RELEASED.is_dir(), reason="../shared/released is absent")


def each_file(pattern):
    paths = sorted(RELEASED.glob(f"*/{pattern}"))
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}-{p.name}")


def each_entry(section):
    entries = [
        pytest.param(name, released, id=f"{path.parent.name}-{name}")
        for path in sorted(RELEASED.glob("*/interface.json"))
        for name, released in json.loads(path.read_text(encoding="utf-8"))[section].items()
    ]
    return pytest.mark.parametrize(("name", "released"), entries)


def as_text(parameters):
    return {name: v if isinstance(v, int) else str(v) for name, v in parameters.items()}


def test_nothing_released_goes_unchecked():
    checked = {"interface.json", "milwaukee-split.csv"}
    for folder in (path for path in RELEASED.iterdir() if path.is_dir()):
        assert {path.name for path in folder.iterdir() if path.suffix != ".model3"} <= checked
        interface = json.loads((folder / "interface.json").read_text(encoding="utf-8"))
        assert set(interface) == {"tools", "fields of locate on DC", "fairsite.solver"}


@each_entry("tools")
def test_a_tool_keeps_its_parameters_and_outputs(provider, name, released):
    tool = provider.algorithm(name)
    parameters = {parameter.name(): parameter for parameter in tool.parameterDefinitions()}
    assert set(released["outputs"]) <= {output.name() for output in tool.outputDefinitions()}
    assert set(released["parameters"]) <= set(parameters)
    for key, now in parameters.items():
        is_optional = bool(now.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional)
        if (then := released["parameters"].get(key)) is None:
            # A default is not enough: QGIS 3.22 calls a saved model that lacks it invalid.
            assert is_optional, f"the new {key} is not flagged as optional"
            continue
        assert (now.type(), now.defaultValue()) == (then["type"], then["default"]), key
        assert is_optional or not then["optional"], key
        assert (len(now.options()) if now.type() == "enum" else 0) >= then["choices"], key


@pytest.fixture(scope="module")
def dc_layers(provider, real_data):
    sinks = (
        p.name() for p in provider.algorithm("locate").parameterDefinitions() if p.type() == "sink"
    )
    hasty = {**as_text(DC), "TARGET_GAP": 0.05, **dict.fromkeys(sinks, TEMPORARY)}
    return processing.run("fairsite:locate", hasty)


@each_entry("fields of locate on DC")
def test_a_layer_keeps_its_fields_in_their_order(dc_layers, name, released):
    assert [field for field in dc_layers[name].fields().names() if field in released] == released


@each_entry("fairsite.solver")
def test_a_public_name_keeps_its_arguments_and_members(name, released):
    module, attribute = name.rsplit(".", 1)
    public = getattr(importlib.import_module(f"fairsite.solver.{module}"), attribute)
    if "arguments" in released:
        arguments, count = inspect.signature(public).parameters, len(released["arguments"])
        assert list(arguments)[:count] == released["arguments"]
        for new in list(arguments.values())[count:]:
            assert new.default is not new.empty, f"the new {new.name} has no default"
    members = {*dir(public), *getattr(public, "__dataclass_fields__", ())}
    if isinstance(public, type) and issubclass(public, Enum):
        members = {f"{member.name}={member.value}" for member in public}
    assert set(released.get("members", ())) <= members


def load_model(path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    return model


@each_file("*.model3")
def test_the_model_designer_finds_no_fault_in_a_saved_model(provider, path):
    is_valid, faults = load_model(path).validate()
    assert is_valid, "\n".join(faults)


@each_file("*.model3")
def test_a_saved_model_gives_what_locate_gives_alone(provider, tmp_path, path):
    model = load_model(path)
    layers = dict.fromkeys(("OUTPUT_RESIDENTS", "OUTPUT_SITES", "OUTPUT_TRACTS"), TEMPORARY)
    city = processing.run("fairsite:samplecity", {"PEOPLE": 300, "CANDIDATES": 8, **layers})
    job = {name.removeprefix("OUTPUT_"): city[name] for name in layers}
    job.update(GROUP="group_name", COUNT="no_car", TRACT_ID="id", NEW_SITES=2)
    outputs = {
        output.name(): TEMPORARY if output.type() == "sink" else str(tmp_path / "report.html")
        for output in model.destinationParameterDefinitions()
    }
    chained = processing.run(model, {**job, "GROUP_COUNTS": "Alder;Birch;Cedar", **outputs})
    alone = processing.run("fairsite:locate", {**job, "OUTPUT_SITES": TEMPORARY})
    by_model, by_locate = (
        {site["site"]: site["high_cost"] for site in rows(sites)}
        for sites in (chained["locate:opened"], alone["OUTPUT_SITES"])
    )
    assert len(by_model) == 2
    assert by_model == pytest.approx(by_locate, rel=1e-3)
    assert len(rows(chained["locate:assignments"])) == 300
    assert (tmp_path / "report.html").stat().st_size


@each_file("milwaukee-split.csv")
def test_a_stored_split_gives_its_value(provider, real_data, path):
    parameters = as_text({**MILWAUKEE, "TRACT_ID": "FIPS", "SPLIT_TABLE": path})
    result = processing.run("fairsite:locate", parameters)
    # Tighter than the target gap, as a split inferred afresh comes within that too.
    assert result["OBJECTIVE"] == pytest.approx(MILWAUKEE_OBJECTIVE, rel=1e-6)


@pytest.fixture
def panel(provider, qgis_new_project):
    plugin = sys.modules["fairsite"].classFactory(Window())
    plugin.provider = provider
    plugin.initGui()
    plugin.show_panel()
    yield plugin.panel
    plugin.provider = None
    plugin.unload()
    QgsProject.instance().clear()


@pytest.mark.parametrize("path", sorted(STORED.glob("*/*.qg[sz]")), ids=lambda p: p.parent.name)
def test_a_saved_project_opens_with_its_choices_and_gives_its_plan(panel, tmp_path, path):
    project, folder = QgsProject.instance(), tmp_path / "study"
    shutil.copytree(path.parent, folder, copy_function=shutil.copyfile)
    folder.chmod(0o700)
    assert project.read(str(folder / path.name))
    saved = json.loads(project.readEntry("fairsite", "panel")[0])["values"]
    assert {name: panel.choices[name] for name in saved} == saved
    make_plan(panel)
    ((_, file),) = panel.plan_page.list.files()
    objective = PlanFile.open(file).figures["OBJECTIVE"]
    assert objective == pytest.approx(STORED_OBJECTIVES[path.parent.name], abs=0.005)
