"""Reports, legends and messages use the analyst's own names, and outputs keep the data's."""

import pytest
from layers import boxes
from qgis import processing
from qgis.core import QgsProject, QgsVectorLayer
from town import TEMPORARY, Log, read, run, sites, town

from fairsite.solver.wording import people
from fairsite.ui.words import high_cost_people

pytestmark = pytest.mark.usefixtures("provider")
CORNERS = [(-500, -500, 5000, 500), (5000, -500, 10_500, 500)]


def with_aliases(layer, **aliases):
    for field, alias in aliases.items():
        layer.setFieldAlias(layer.fields().indexOf(field), alias)
    return layer


def test_a_report_speaks_of_aliases_the_label_and_the_tracts_names(tmp_path):
    log, report = Log(), tmp_path / "report.html"
    result = run(
        "locate",
        log,
        RESIDENTS=with_aliases(town()["RESIDENTS"], owners="Own <b>", renters="Tenants"),
        TRACTS=boxes(CORNERS, name=["Hill", "Hill"], GEOID=["0701", "0702"], no_car=[None, 10.3]),
        TRACT_ID=None,
        HIGH_COST_LABEL="without a <car>",
        FAIR_GROUPS="tenants;owners",
        OUTPUT_REPORT=str(report),
        OUTPUT_BUDGETS=TEMPORARY,
    )
    text = report.read_text(encoding="utf-8")
    for words in ("Own &lt;b&gt;", "Tenants", "people without a &lt;car&gt;", "<td>0702</td>"):
        assert words in text
    assert "high-cost people" not in text.lower().partition("<code>residents</code>")[0]
    assert any("1 tract (0701)" in line for line in log.warnings)
    assert any("with 15 people without a <car> of 60" in line for line in log.lines)
    assert result["WORST_GROUP"] == "renters"
    assert read(result["OUTPUT_BUDGETS"], "tract", "group_name")[:2] == [
        (1, "owners"),
        (1, "renters"),
    ]


def test_infer_takes_the_aliases_that_a_files_style_holds(tmp_path):
    tracts = boxes(CORNERS, a=[10, 30], b=[10, 10], no_car=[5, 10])
    path, report = str(tmp_path / "tracts.gpkg"), tmp_path / "report.html"
    processing.run("native:savefeatures", {"INPUT": tracts, "OUTPUT": path})
    with_aliases(QgsVectorLayer(path), a="Owners", b="Tenants").saveStyleToDatabase(
        "", "", True, ""
    )
    given = {"TRACTS": path, "GROUP_COUNTS": ["a", "b"], "COUNT": "no_car"}
    more = {"GROUP_RATES": "Owners=0.1;b=0.5", "HIGH_COST_LABEL": "carless"}
    processing.run("fairsite:infer", {**given, **more, "OUTPUT_REPORT": str(report)})
    text = report.read_text(encoding="utf-8")
    assert "<td>Tenants</td>" in text
    assert "Carless people in each group" in text


def test_groups_with_one_alias_are_merged():
    log = Log()
    run("locate", log, RESIDENTS=with_aliases(town()["RESIDENTS"], owners="All", renters="all"))
    assert "in 1 group (All)" in log.lines[1]


def test_legends_name_the_sites_and_the_high_cost_people(qgis_new_project):
    outputs = dict.fromkeys(("OUTPUT_LINES", "OUTPUT_AREAS", "OUTPUT_TRACTS"), TEMPORARY)
    named = town(SITES=sites(name=["Ash", "Elm", "Oak"]), HIGH_COST_LABEL="over 65", **outputs)
    result = processing.runAndLoadResults("fairsite:locate", named, feedback=Log())
    lines, areas, tracts = (
        [item.label() for item in layer.renderer().legendSymbolItems()]
        for layer in (QgsProject.instance().mapLayer(result[name]) for name in outputs)
    )
    QgsProject.instance().clear()
    assert lines == areas == ["Ash", "Oak"]
    assert tracts[0].endswith("% over 65")


@pytest.mark.parametrize(
    ("label", "called"),
    [
        ("", "high-cost people"),
        ("no car", "people with no car"),
        ("seniors", "seniors"),
        ("People on foot", "People on foot"),
    ],
)
def test_any_form_of_label_reads_well(label, called):
    assert high_cost_people(label) == called


def test_people_are_whole_unless_that_hides_the_point():
    assert [people(93_965.87), people(0.25), people(100.3, 100)] == ["93,966", "0.25", "100.3"]
