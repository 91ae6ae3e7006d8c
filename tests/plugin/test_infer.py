"""fairsite:infer, through processing.run."""

import base64
import re

import numpy as np
import pytest
from layers import boxes, rows, table
from qgis.core import QgsProcessingException, QgsVectorLayer

from benchmarks.inference_tables import generated
from fairsite.plugin.host.settings import PYEI_PYTHON
from fairsite.solver.inference import infer

pytestmark = pytest.mark.usefixtures("provider")


def run(tracts, groups=("a", "b"), **more):
    import processing

    parameters = {
        "TRACTS": tracts,
        "GROUP_COUNTS": list(groups),
        "COUNT": "count",
        "OUTPUT_BUDGETS": "memory:",
        "OUTPUT_TRACTS": "memory:",
    }
    return processing.run("fairsite:infer", {**parameters, **more})


def column(layer, name):
    return [row[name] for row in rows(layer)]


def as_layer(tracts):
    columns = dict(zip("abcde", tracts.people.T))
    return table(**columns, count=tracts.high_cost)


def test_polygons_get_their_rates_and_bounds():
    tracts = boxes(
        [(0, 0, 9, 9), (9, 0, 18, 9), (18, 0, 27, 9)],
        code=["01", "02", "03"],
        a=[30, 50, 0],
        b=[70, 0, 0],
        count=[80, 10, 0],
    )
    result = run(tracts, TRACT_ID="code", EI_METHOD=3)
    first, second, third, *_ = rows(result["OUTPUT_BUDGETS"])
    assert list(first) == [
        *("tract", "group_name", "people", "estimate", "lower", "upper", "bound_min", "bound_max")
    ]
    assert list(first.values()) == ["01", "a", 30, pytest.approx(24), 10, 30, 10, 30]
    assert list(second.values()) == ["01", "b", 70, pytest.approx(56), 50, 70, 50, 70]
    assert list(third.values()) == ["02", "a", 50, 10, 10, 10, 10, 10]
    polygons = result["OUTPUT_TRACTS"]
    assert column(polygons, "rate") == [0.8, 0.2, None]
    assert column(polygons, "rate_b") == [pytest.approx(0.8), None, None]
    assert [feature.geometry().area() for feature in polygons.getFeatures()] == [81] * 3


@pytest.mark.parametrize("method", [0, 2])
def test_a_plain_table_gives_the_solvers_split(method):
    tracts = generated(30, 5).table
    budgets = run(as_layer(tracts), "abcde", EI_METHOD=method)["OUTPUT_BUDGETS"]
    expected = infer(tracts, method)
    for name in ("estimate", "lower", "upper"):
        assert column(budgets, name) == pytest.approx(getattr(expected, name).ravel())


def test_a_tract_without_a_figure_is_split_but_not_learnt_from():
    a, b, count = [90, 50, 20], [10, 50, 80], [12, 30, 45]
    alone = run(table(a=a, b=b, count=count))["OUTPUT_BUDGETS"]
    beside = run(table(a=[*a, 9000], b=[*b, 10], count=[*count, None]))["OUTPUT_BUDGETS"]
    assert column(beside, "estimate")[:6] == pytest.approx(column(alone, "estimate"))
    assert sum(column(beside, "estimate")[6:]) == pytest.approx(9010 * 0.29)


def report_of(tmp_path, tracts, groups, **more):
    path = tmp_path / "report.html"
    run(tracts, groups, OUTPUT_REPORT=str(path), **more)
    page = path.read_text(encoding="utf-8")
    charts = [base64.b64decode(text).decode() for text in re.findall('base64,([^"]+)', page)]
    return page, charts


def test_the_report_has_the_area_wide_rates_the_plots_and_the_warnings(tmp_path):
    name = "<b>$x$ 街"
    tracts = table(**{name: [90, 10]}, b=[10, 90], count=[20, 60])
    page, charts = report_of(tmp_path, tracts, (name, "b"), EI_METHOD=2)
    # Goodman's line through both tracts gives 15% and 65%; the bounds are 10 + 0 and 20 + 10.
    assert re.search(r"&lt;b&gt;\$x\$ 街</td>\s*<td>100</td>\s*<td>15</td>.*?15.0%", page, re.S)
    assert "10.0% to 30.0%" in page
    assert "90% interval" not in page
    assert "Only 2 tracts" in page
    assert "tomography" in page
    assert len(charts) == 3
    assert all("&lt;b&gt;$x$ 街" in chart for chart in charts)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("columns", "charts"),
    [
        ({"a": [5, 9], "count": [1, 2]}, 0),
        ({"a": [5, 9], "b": [1, 1], "count": [0, 10]}, 0),
        ({"a": [5], "b": [7], "c": [0], "count": [3]}, 3),
        ({"a": [5, 0], "b": [7, 0], "c": [2, 0], "count": [3, 0]}, 2),
    ],
    ids=["one group", "none and all", "one tract and an empty group", "an empty tract"],
)
def test_thin_tables_get_a_report(tmp_path, columns, charts):
    page, drawn = report_of(tmp_path, table(**columns), list(columns)[:-1])
    assert len(drawn) == charts
    assert ("only one split" in page) == (charts == 0)
    assert not re.search(r"\bnan\b", re.sub('base64,[^"]+', "", page))


def test_without_pyei_the_error_names_the_cure_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.delenv(PYEI_PYTHON, raising=False)
    tracts, output = table(a=[90, 10], b=[10, 90], count=[20, 60]), tmp_path / "split.csv"
    with pytest.raises(QgsProcessingException, match=r"PyEI is not installed.*fairsite:setup"):
        run(tracts, EI_METHOD=1, OUTPUT_BUDGETS=str(output))
    assert list(tmp_path.iterdir()) == []


def test_the_chosen_pyei_model_is_the_one_used():
    with pytest.raises(QgsProcessingException, match="king99 takes two groups"):
        run(as_layer(generated(5, 3).table), "abc", EI_METHOD=1, PYEI_MODEL=2)


@pytest.mark.pyei
def test_the_real_pyei_splits_two_groups(pyei_python, monkeypatch, tmp_path):
    monkeypatch.setenv(PYEI_PYTHON, str(pyei_python))
    a = np.linspace(5, 95, 10).round()
    count = (0.7 * a + 0.2 * (100 - a)).round()
    output = tmp_path / "split.gpkg"
    tracts = table(a=a, b=100 - a, count=count)
    page, _ = report_of(tmp_path, tracts, "ab", EI_METHOD=1, OUTPUT_BUDGETS=str(output))
    estimate = np.reshape(column(QgsVectorLayer(str(output)), "estimate"), (10, 2))
    assert estimate.sum(axis=1) == pytest.approx(count)
    assert estimate.sum(axis=0) / 500 == pytest.approx([0.7, 0.2], abs=0.05)
    assert "PyEI (king99_pareto_modification)" in page
