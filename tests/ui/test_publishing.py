"""The page and the workbook of the town's plan: east opens beside west, which is open today.

By hand: the homes' trips are 0, 1, 9 and 10 km before, and 0, 1, 1 and 0 km after.
"""

import openpyxl
import pytest
from layers import boxes, lines, points, table
from qgis import processing, utils
from qgis.core import (
    QgsExpression,
    QgsExpressionContextUtils,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsMapLayerStyle,
    QgsProcessingException,
    QgsProject,
)
from qgis.PyQt.QtGui import QImage
from town import run, sites

from fairsite.ui.publishing import sheets

pytestmark = pytest.mark.usefixtures("provider", "qgis_new_project")
AWKWARD = "=1+1 [% 6*7 %] <b>"
SERVED = "People served, before", "People served, after"


@pytest.fixture(scope="module")
def plan(provider, tmp_path_factory):
    path = tmp_path_factory.mktemp("plan") / "clinics.gpkg"
    wards = boxes([(-500, -500, 5000, 500), (5000, -500, 10_500, 500)], name=["West", "East"])
    run(
        "locate",
        SITES=sites(name=["Mill", "Hall", AWKWARD], open=[1, 0, 0]),
        EXISTING="open",
        NEW_SITES=1,
        STANDARD=2,
        SITE_LABEL="clinic",
        WARDS=wards,
        WARD_NAME="name",
        OUTPUT_PLAN=str(path),
    )
    return str(path)


def publish(plan, **parameters):
    return processing.run("fairsite:publish", {"PLAN": plan, **parameters})


def workbook_of(plan, folder):
    return openpyxl.load_workbook(
        publish(plan, OUTPUT_WORKBOOK=str(folder / "plan.xlsx"))["OUTPUT_WORKBOOK"]
    )


def records(sheet, *headings):
    first, *rows = sheet.values
    return [tuple(row[first.index(heading)] for heading in headings) for row in rows]


def test_the_workbook_has_rounded_figures_before_and_after(plan, tmp_path):
    book = workbook_of(plan, tmp_path)
    assert book.sheetnames == ["Summary", "Sites", "Groups", "Wards", "Assignments", "Settings"]
    trips = "People", "Mean trip, before (km)", "Mean trip, after (km)"
    everyone, high_cost, *_ = records(book["Groups"], "Who", *trips, "Within 2 km, before")
    assert everyone == ("Everyone", 60, 6.5, 0.5, 0.333)
    assert high_cost == ("High-cost people", 15, 6.5, 0.5, 0.333)
    assert records(book["Wards"], "Ward", *trips) == [
        ("East", 40, 9.5, 0.5),
        ("West", 20, 0.5, 0.5),
    ]
    assert records(book["Sites"], "Clinic", "In this plan", *SERVED) == [
        (AWKWARD, "Opens", 0, 40),
        ("Mill", "Stays open", 60, 20),
    ]
    assert records(book["Assignments"], "Clinic id", trips[1], "Trip, after (km)") == [
        ("west", 0, 0),
        ("west", 1, 1),
        ("east", 9, 1),
        ("east", 10, 0),
    ]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_the_workbook_tells_whom_a_closed_site_served(tmp_path):
    plan = str(tmp_path / "plan.gpkg")
    closing = {"EXISTING": "open", "CLOSE_SITES": 1, "BARRED_SITES": "east", "NEW_SITES": 0}
    run("locate", SITES=sites(open=[1, 1, 1]), **closing, OUTPUT_PLAN=plan)
    closed, *_ = records(workbook_of(plan, tmp_path)["Sites"], "Site id", "In this plan", *SERVED)
    assert closed == ("east", "Closes", 40, 0)


def test_the_workbook_gives_the_high_cost_peoples_own_trips(tmp_path):
    plan = str(tmp_path / "plan.gpkg")
    matrix = table(InputID=list("abcd"), TargetID=["west"] * 4, Distance=[6] * 4, bus=[25] * 4)
    own = {"MATRIX": matrix, "MATRIX_HIGH_COST": "bus", "MATRIX_UNIT": "min"}
    run("locate", **own, NEW_SITES=1, OUTPUT_PLAN=plan)
    book = workbook_of(plan, tmp_path)
    assert records(book["Groups"], "Trips are", "Mean trip (min)")[:2] == [
        ("at the ordinary cost", 6),
        ("at their own cost", 25),
    ]
    trips = "Trip (min at the ordinary cost)", "Trip (min at their own cost)"
    assert set(records(book["Assignments"], *trips)) == {(6, 25)}


def test_rows_past_a_sheets_limit_go_on_in_another(plan, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 3)
    book = workbook_of(plan, tmp_path)
    assert [book[name].max_row for name in ("Assignments", "Assignments 2")] == [4, 2]


@pytest.mark.parametrize(("ending", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_the_page_takes_the_format_of_its_ending(plan, tmp_path, ending, start):
    page = tmp_path / f"page.{ending}"
    publish(plan, OUTPUT_PAGE=str(page))
    assert page.read_bytes().startswith(start)


def test_without_a_window_a_png_is_a_slide_and_the_project_is_untouched(
    plan, tmp_path, monkeypatch
):
    monkeypatch.setattr(utils, "iface", None)
    assert publish(plan, OUTPUT_PAGE=str(tmp_path / "slide.png"))["LAYOUT"] is None
    slide = QImage(str(tmp_path / "slide.png"))
    assert (slide.width(), slide.height()) == (2560, 1440)
    assert not QgsProject.instance().mapLayers()
    with pytest.raises(QgsProcessingException, match="nothing to write"):
        publish(plan)


def test_with_a_window_the_layout_joins_the_project(plan, qgis_iface, monkeypatch):
    monkeypatch.setattr(utils, "iface", qgis_iface)
    project, streets = QgsProject.instance(), lines([[(0, 0), (10_000, 0)]])
    project.addMapLayer(streets)
    names = [publish(plan, TITLE=AWKWARD, BASE_LAYERS=[streets])["LAYOUT"] for _ in range(2)]
    assert names == ["clinics", "clinics (2)"]
    assert len(project.layerTreeRoot().findGroups()) == 1
    layout = project.layoutManager().layoutByName("clinics")
    items = list(layout.items())
    for kind in (QgsLayoutItemLegend, QgsLayoutItemScaleBar, QgsLayoutItemPicture):
        assert any(isinstance(item, kind) for item in items)
    (frame,) = (item for item in items if isinstance(item, QgsLayoutItemMap))
    assert frame.layers()[-1] == streets
    texts = {i.id(): i.currentText() for i in items if isinstance(i, QgsLayoutItemLabel)}
    assert texts["Title"].replace("\u2060", "") == AWKWARD
    assert "from 6.50 km to 0.50 km" in texts["Headline"].replace("\xa0", " ")
    assert "straight line" in texts["What it assumes"]


def test_many_sites_are_numbered_on_the_map_and_listed(tmp_path, qgis_iface, monkeypatch):
    monkeypatch.setattr(utils, "iface", qgis_iface)
    ids, plan = ["o'hare", "b\\", "c", "d", "e", AWKWARD], str(tmp_path / "plan.gpkg")
    run("evaluate", SITES=points([(2000 * at, 0) for at in range(6)], id=ids), OUTPUT_PLAN=plan)
    layout = QgsProject.instance().layoutManager().layoutByName(publish(plan)["LAYOUT"])
    labels = [item for item in layout.items() if isinstance(item, QgsLayoutItemLabel)]
    lists = [label.currentText().replace("\u2060", "") for label in labels if label.id() == "Sites"]
    listed = dict(line.split("\u2002") for line in "\n".join(lists).splitlines())
    frame = layout.itemById("Map")
    layer = frame.layers()[0]
    QgsMapLayerStyle(frame.layerStyleOverrides()[layer.id()]).writeToLayer(layer)
    number = QgsExpression(layer.labeling().settings().fieldName)
    for site in layer.getFeatures():
        context = QgsExpressionContextUtils.createFeatureBasedContext(site, layer.fields())
        assert listed.pop(str(number.evaluate(context))) == site["site"]
    assert not listed


def test_a_plan_without_places_gets_a_page_without_a_map(tmp_path):
    plan = tmp_path / "plan.gpkg"
    parameters = {
        "RESIDENTS": table(id=["a", "b"], people=[10, 30]),
        "RESIDENT_ID": "id",
        "WEIGHT": "people",
        "SITES": table(id=["s", "t"]),
        "SITE_ID": "id",
        "MATRIX": table(from_id=list("aabb"), to_id=list("stst"), travel_time=[1, 9, 9, 1]),
        "MATRIX_UNIT": "min",
        "NEW_SITES": 1,
        "BUDGETS": 4,
        "OUTPUT_PLAN": str(plan),
    }
    processing.run("fairsite:locate", parameters)
    publish(str(plan), OUTPUT_PAGE=str(tmp_path / "page.pdf"))
    assert (tmp_path / "page.pdf").read_bytes().startswith(b"%PDF")
    assert records(workbook_of(str(plan), tmp_path)["Assignments"], "People", "Trip (min)") == [
        (10, 9),
        (30, 1),
    ]


def test_an_unknown_ending_is_refused(plan, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"“\.docx”.*\.pdf or \.png or \.svg"):
        publish(plan, OUTPUT_PAGE=str(tmp_path / "page.docx"))
