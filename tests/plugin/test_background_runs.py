"""The algorithms as the toolbox, a batch and a model run them: in threads, again and at once."""

import ctypes
import sys
import threading
import time

import pytest
from qgis import processing
from qgis.core import (
    NULL,
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QThread

from fairsite.plugin.algorithms.base import Algorithm

# Each tool's own parameters, and a table that it writes.
TOOLS = {
    "locate": ({"NEW_SITES": 2}, "OUTPUT_SITES"),
    "evaluate": ({}, "OUTPUT_GROUPS"),
    "compare": ({"NEW_SITES": 2}, "OUTPUT"),
    "tradeoff": ({"MIN_NEW_SITES": 1, "NEW_SITES": 2}, "OUTPUT"),
    "infer": ({"GROUP_COUNTS": ["Alder", "Birch", "Cedar"]}, "OUTPUT_BUDGETS"),
    "samplecity": ({"PEOPLE": 50}, "OUTPUT_RESIDENTS"),
}


@pytest.fixture(scope="module")
def city(provider, tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    files = {name: str(folder / f"{name}.gpkg") for name in ("RESIDENTS", "SITES", "TRACTS")}
    outputs = {f"OUTPUT_{name}": file for name, file in files.items()}
    processing.run("fairsite:samplecity", {"PEOPLE": 60, "CANDIDATES": 4, **outputs})
    return {**files, "GROUP": "group_name", "COUNT": "no_car"}


@pytest.fixture(params=TOOLS)
def job(request, provider, city):
    """An algorithm, its inputs, an output's name, and that output's rows in a plain run."""
    algorithm = provider.algorithm(request.param)
    own, output = TOOLS[request.param]
    inputs = {n: v for n, v in {**city, **own}.items() if algorithm.parameterDefinition(n)}
    plain = processing.run(algorithm.id(), {**inputs, output: "TEMPORARY_OUTPUT"})
    return algorithm, inputs, output, rows(plain[output])


def rows(layer):
    found = [feature.attributes() for feature in layer.getFeatures()]
    assert found
    return found


def run_at_once(algorithm, parameter_sets):
    """Each run's results and context. A failed run fails the test with its log."""
    runs, outcomes = [], {}
    for number, parameters in enumerate(parameter_sets):
        context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
        task.executed.connect(lambda *outcome, number=number: outcomes.update({number: outcome}))
        runs.append((task, context, feedback))
    for task, _, _ in runs:
        QgsApplication.taskManager().addTask(task)
    deadline = time.monotonic() + 120
    while len(outcomes) < len(runs) and time.monotonic() < deadline:
        QgsApplication.processEvents()
        time.sleep(0.01)
    for number, (_, _, feedback) in enumerate(runs):
        assert number in outcomes, "the run hangs"
        assert outcomes[number][0], feedback.textLog()
    return [(outcomes[number][1], context) for number, (_, context, _) in enumerate(runs)]


def test_two_at_once_in_the_background_give_what_one_gives(job, tmp_path):
    algorithm, inputs, output, expected = job
    reports = [tmp_path / f"{number}.html" for number in range(2)]
    parameter_sets = [
        {**inputs, output: "TEMPORARY_OUTPUT", "OUTPUT_REPORT": str(report)} for report in reports
    ]
    for results, context in run_at_once(algorithm, parameter_sets):
        assert rows(QgsProcessingUtils.mapLayerFromString(results[output], context)) == expected
    if algorithm.parameterDefinition("OUTPUT_REPORT"):
        assert all(report.read_text(encoding="utf-8").count("<img") for report in reports)


def test_runs_that_open_the_same_geopackage_do_not_block_each_other(provider, city):
    """QGIS 3.22 deadlocks on this, unless the layers are opened in turn."""
    inputs = {"TRACTS": city["TRACTS"], "COUNT": "no_car", **TOOLS["infer"][0]}
    inputs["OUTPUT_BUDGETS"] = "TEMPORARY_OUTPUT"
    for results, context in run_at_once(provider.algorithm("infer"), [inputs] * 20):
        split = QgsProcessingUtils.mapLayerFromString(results["OUTPUT_BUDGETS"], context)
        assert split.featureCount() == 9 * 3


def test_as_a_step_of_a_model(job):
    algorithm, inputs, output, expected = job
    step = QgsProcessingModelChildAlgorithm(algorithm.id())
    step.setChildId("step")
    for name, value in inputs.items():
        source = QgsProcessingModelChildParameterSource.fromStaticValue(value)
        step.addParameterSources(name, [source])
    result = QgsProcessingModelOutput("result")
    result.setChildId("step")
    result.setChildOutputName(output)
    step.setModelOutputs({"result": result})
    model = QgsProcessingModelAlgorithm("model")
    model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    (name,) = (each.name() for each in model.destinationParameterDefinitions())

    ((results, context),) = run_at_once(model, [{name: "TEMPORARY_OUTPUT"}])
    assert rows(QgsProcessingUtils.mapLayerFromString(results[name], context)) == expected


def test_as_rows_of_a_batch(job, tmp_path):
    """A batch gives every parameter, an empty field as NULL and an unwanted output as ""."""
    algorithm, inputs, output, expected = job
    blank = {each.name(): each.defaultValue() for each in algorithm.parameterDefinitions()}
    for each in algorithm.parameterDefinitions():
        if each.type() == "field":
            blank[each.name()] = [] if each.allowMultiple() else NULL
        elif each.isDestination():
            blank[each.name()] = (
                QgsProcessingOutputLayerDefinition("") if each.type() == "sink" else ""
            )
    for row in range(2):
        file = QgsProcessingOutputLayerDefinition(str(tmp_path / f"{row}.gpkg"))
        results = processing.run(algorithm.id(), {**blank, **inputs, output: file})
        assert [name for name in results if name.startswith("OUTPUT")] == [output]
        assert [values[1:] for values in rows(QgsVectorLayer(results[output]))] == expected


def test_set_up_runs_in_the_background(provider):
    for results, _ in run_at_once(provider.algorithm("setup"), [{}, {}]):
        assert "SciPy" in results["SUMMARY"]


class MeasureStack(Algorithm):
    def name(self):
        return "stack"

    def initAlgorithm(self, config=None):
        pass

    def execute(self, run):
        libc, attributes, size = ctypes.CDLL(None), (ctypes.c_long * 16)(), ctypes.c_size_t()
        libc.pthread_getattr_np(ctypes.c_ulong(threading.get_ident()), attributes)
        libc.pthread_attr_getstacksize(attributes, ctypes.byref(size))
        return {"BYTES": size.value, "HAS_CONTEXT": run.context.thread() == QThread.currentThread()}


@pytest.mark.skipif(sys.platform != "linux", reason="asks Linux for the size of the stack")
def test_a_tool_gets_a_large_stack_in_a_thread_like_those_of_macos(provider):
    """OpenBLAS overflows their 512 KB."""
    found = {}

    class SmallThread(QThread):
        def run(self):
            context = QgsProcessingContext()
            found.update(MeasureStack().processAlgorithm({}, context, QgsProcessingFeedback()))
            found["IS_BACK"] = context.thread() == self

    thread = SmallThread()
    thread.setStackSize(512 << 10)
    thread.start()
    thread.wait()
    assert found["BYTES"] >= 8 << 20
    assert found["HAS_CONTEXT"]
    assert found["IS_BACK"]
