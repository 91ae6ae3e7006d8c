"""The reports of the planning tools, read as a browser would read them."""

import base64
import re
import shlex
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from layers import boxes, points
from qgis import processing
from qgis.core import QgsVectorLayer
from town import HOMES, TEMPORARY, read, run, sites, town

from fairsite.ui import palette, words
from fairsite.ui.bands import bands, class_width
from fairsite.ui.reports import charts
from fairsite.ui.reports.scene import Scene

pytestmark = pytest.mark.usefixtures("provider")
NO_TRACTS = {**dict.fromkeys(["TRACTS", "TRACT_ID", "COUNT"]), "BUDGETS": 4}


class Page(HTMLParser):
    """`drawn` is the text inside the images."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.rows, self.drawn, self._text = set(), [], [], [], []
        self._open = None
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join("".join(self._text).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._open = tag
        self.addresses += [value for name, value in attributes if name in ("src", "href")]
        if tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(self.addresses[-1].partition(",")[2]))
            self.drawn += ["".join(text.itertext()) for text in svg.findall(".//{*}text")]
        elif tag == "tr":
            self.rows.append([])
        elif tag == "td":
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self._open = None

    def handle_data(self, data):
        if self._open == "td":
            self.rows[-1][-1] += data.strip()
        if self._open == "pre":
            self.command = data
        if self._open != "style":
            self._text.append(data)


@pytest.fixture
def report(tmp_path):
    def make(algorithm, **changes):
        run(algorithm, **changes, OUTPUT_REPORT=str(tmp_path / "report.html"))
        page = Page(tmp_path / "report.html")
        assert all(address.startswith(("data:", "#")) for address in page.addresses)
        assert not {"nan", "inf", "None", "nan%"} & {w.strip(".,") for w in page.text.split()}
        assert "{{ scene" not in page.text
        return page

    return make


def test_a_plan_is_told_before_and_after(report):
    named = sites(open=[0, 1, 0], SITE_NAM=["Old mill", "Town hall", "Harbour"])
    page = report("locate", SITES=named, EXISTING="open", NEW_SITES=1)
    assert "Open 1 new site: Harbour. Keep 1 existing site." in page.text
    # Without Harbour, 40 people go 5 km farther on average: 200 + 3 × (57.5 − 10).
    (harbour,) = (row for row in page.rows if row[:2] == ["1", "Harbour (east)"])
    assert harbour[2:-1] == ["40", "10", "0.50", "1.00"]
    assert float(harbour[-1]) == pytest.approx(342.5, abs=0.5)
    assert ["owners", "40", "5.25", "1.25", "6.00", "4.00"] in page.rows
    assert ["Everyone", "60", "4.83", "1.50", "6.00", "4.00"] in page.rows
    assert ["Everyone", "6.00", "4.00", "40", "5.00"] in page.rows
    # 90 for the trips, and 3 × (5 × 4 + 10 × 1) in the tracts' worst case.
    assert "the plan costs at most 180, however wrong" in page.text
    assert {"Before", "After", "Existing site", "2 km"} <= set(page.drawn)


def test_a_goal_is_told_in_plain_words_before_and_after(report):
    today = {"SITES": sites(open=[0, 1, 0]), "EXISTING": "open"}
    page = report("locate", **today, GOAL=1, STANDARD=3.5, FAIRNESS=0.5)
    told = "79.2% have a burden of 3.5 km or less even in the worst case, against 12.5% before"
    assert told in page.text
    assert ["owners", "40", "5.25", "0.25", "0.0%", "100.0%", "0.0%", "81.2%"] in page.rows
    assert ["renters", "20", "4.00", "1.00", "50.0%", "100.0%", "37.5%", "75.0%"] in page.rows
    assert "In the group that fares worst, renters, 75.0%" in page.text
    assert "CONFIDENCE to guard against their error" in page.text


@pytest.mark.parametrize(
    ("algorithm", "goal", "told"),
    [
        ("locate", 0, "100.0% of all people have a trip of 7 km or less"),
        ("locate", 2, "km each would be"),
        ("evaluate", 3, "% are expected to come"),
        ("locate", 4, "the longest burden is 4.00 km"),
        ("compare", 5, "the fewest new sites that bring everyone within 7 km"),
        ("tradeoff", 1, "In the end 100.0% have a burden of 7 km or less"),
        ("frontier", 1, "here fairness costs nothing"),
    ],
)
def test_every_report_states_its_goal(report, algorithm, goal, told):
    assert told in report(algorithm, GOAL=goal, STANDARD=7).text


def test_closures_are_shown_with_who_loses(report):
    moving = {"SITES": sites(open=[0, 1, 0]), "EXISTING": "open", "CLOSE_SITES": 1, "NEW_SITES": 1}
    page = report("locate", **NO_TRACTS, **moving)
    assert "Open 1 new site: east. Close 1 site: middle." in page.text
    assert ["2", "middle", "60", "4.83", "120"] in page.rows
    assert ["renters", "5.00", "9.00", "10", "4.00", "10", "6.00"] in page.rows
    assert ["1", "east", "60", "3.50", "10.0", "no plan"] in page.rows
    assert ["east", "middle", "80.0"] in page.rows
    assert {"Site that closes", "Over 4 km longer"} <= set(page.drawn)


def test_the_frontier_says_what_fairness_costs(report):
    page = report("frontier", **NO_TRACTS, NEW_SITES=1, FAIR_GROUPS="renters")
    assert "rises from 210 to 290 (+38.1%)" in page.text
    assert ["1", "5.25", "4.00", "4.83"] in page.rows
    assert ["east", "●", ""] in page.rows


def test_a_before_that_overfills_a_site_is_not_compared_with(report):
    page = report("locate", SITES=sites(open=[0, 1, 0]), EXISTING="open", DEFAULT_CAPACITY=20)
    assert "the existing sites alone hold only 20 of the 60 people" in page.text
    assert "the mean trip to the nearest would be 4.83 km" in page.text
    assert "km before" not in page.text
    assert "falls from" not in page.text
    assert "Before" not in page.drawn


def test_a_before_that_is_only_too_far_is_compared_with(report):
    page = report("locate", SITES=sites(open=[0, 1, 0]), EXISTING="open", MAX_COST=2)
    assert "falls from 4.83 km" in page.text
    assert "even where that breaks this plan's limits" in page.text


def test_maps_keep_their_titles_and_the_colour_of_new_sites(report):
    # Maps of this shape just fill their panels, which leaves the titles least room.
    corners = [(-500, -10_000, 5000, 10_000), (5000, -10_000, 10_500, 10_000)]
    tracts = boxes(corners, id=["W", "E"], no_car=[5, 10])
    page = report("locate", SITES=sites(open=[0, 1, 0]), EXISTING="open", TRACTS=tracts)
    images = [each.partition(",")[2] for each in page.addresses if each.startswith("data:")]
    plan, travel = (base64.b64decode(image).decode() for image in images[:2])
    (title,) = re.findall(r"<text[^>]*>Before<", travel)
    baseline = re.search(r'(?: y="|translate\([-\d.]+[ ,]+)([-\d.]+)', title)[1]
    assert float(baseline) >= 7.5
    assert palette.NEW in plan
    assert palette.NEW in travel


def test_a_swap_between_twins_is_no_change(report):
    scene = Scene((), (), (), (), "", None, (np.array([0, 1, 3]),))
    opened = np.array([[0, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]], dtype=bool)
    assert scene.without_swaps(opened).tolist() == [[0, 1, 0, 0], [0, 1, 1, 0], [1, 1, 0, 0]]
    # Twins that both open are both named.
    twins = points([(0, 0), (10_000, 0), (10_000, 0)], id=["west", "east", "annex"])
    page = report("tradeoff", SITES=twins, NEW_SITES=3, DEFAULT_CAPACITY=20)
    assert ["3", "west; east; annex", ""] in page.rows


def test_a_tiny_chance_is_put_in_words():
    assert words.chance(-13370) == "practically none (10⁻¹³³⁷⁰)"
    assert words.chance(-4) == "under 1 in 1,000 (10⁻⁴)"


def test_evaluate_gives_the_true_cost_and_claims_no_choice(report):
    page = report("evaluate", TRUE_COUNT="truth")
    assert "These sites were given" in page.text
    assert "new site" not in " ".join([page.text.partition("To repeat")[0], *page.drawn]).lower()
    assert ["live where the true counts put them", "75.0", "1.25", "the true counts"] in page.rows


def test_the_unserved_and_the_warnings_are_shown(report):
    page = report("locate", **NO_TRACTS, NEW_SITES=1, MAX_COST=2, UNSERVED_COST=50)
    assert "No site serves 20 of the 60 people" in page.text
    assert "20 of the 60 people are unserved. The mean trip of those served is 0.50 km" in page.text
    assert "Some unserved" in page.drawn


def test_only_a_warning_that_could_change_the_decision_is_on_the_first_page(report):
    today = {"SITES": sites(open=[1, 1, 0]), "EXISTING": "open", "CLOSE_SITES": 1}
    page = report("locate", **today, NEW_SITES=None, COVERED_SHARE=0.5)
    first, _, rest = page.text.partition("How sure it is")
    assert "NEW_SITES is at its default" in first
    assert "COVERED_SHARE" not in first
    assert "COVERED_SHARE" in rest.partition("Appendix")[2].partition("To repeat")[0]


def test_results_are_given_by_ward(report):
    wards = boxes([(-500, -500, 5000, 500), (5000, -500, 10_500, 500)], name=["<i>Hill", "Dale"])
    page = report("locate", SITES=sites(open=[0, 1, 0]), EXISTING="open", NEW_SITES=1, WARDS=wards)
    assert ["<i>Hill", "1", "1", "20", "3.50", "3.50"] in page.rows
    assert ["Dale", "0", "1", "40", "5.50", "0.50"] in page.rows


@pytest.mark.parametrize("algorithm", ["locate", "compare", "tradeoff", "frontier", "stability"])
def test_every_report_says_how_travel_was_measured_and_what_was_imposed(report, algorithm):
    doubt = {"FACTOR_LOW": 2, "DRAWS": 2} if algorithm == "stability" else {}
    text = report(algorithm, **doubt, BARRED_SITES="east", SITE_LABEL="<b>hall").text
    assert "Trips are measured as straight lines" in text
    assert "Ruled out: east." in text
    assert "<b>halls" in text
    assert algorithm == "stability" or "That holds only with 1 <b>hall ruled out" in text


def test_an_opening_cost_is_never_told_as_people(report):
    # East costs 25 to open and leaves 20 people beyond 5.5 km.
    case = {**NO_TRACTS, "SITES": sites(fee=[0, 0, 25]), "OPENING_COST": "fee", "NEW_SITES": 1}
    case.update(GOAL=1, STANDARD=5.5, PINNED_SITES="east")
    summed = "sum of the opening costs and the number of people beyond 5.5 km"
    for algorithm in ("locate", "frontier", "tradeoff"):
        text = report(algorithm, **case).text
        assert "number of people beyond" not in text.replace(summed, "")
    text = report("locate", **case).text
    assert f"measured the {summed}" in text
    assert "comes to 45.0" in text
    assert "66.7% of all people have a trip of 5.5 km or less" in text
    # The fewest sites are judged by people alone, and here nobody is beyond the standard.
    page = report("locate", SITES=sites(fee=[25, 25, 25]), OPENING_COST="fee", GOAL=5, STANDARD=50)
    assert [row[3] for row in page.rows if row[-1:] == ["the estimates"]] == ["0", "0"]


def test_a_plan_that_serves_nobody_still_has_a_report(report):
    page = report("locate", UNSERVED_COST=0)
    assert "Open no new site" in page.text


def test_compare_gives_the_measures_of_the_split(report):
    page = report("compare", NEW_SITES=1, HIGH_COST_FACTOR=11, TRUE_COUNT="truth")
    assert "Six models agree on 0 sites and differ on 2" in page.text
    # log10 of C(60, 15), and of C(40, 10) C(20, 5) for the groups and the tracts alike.
    scenarios = next(row for row in page.rows if row and row[0].startswith("Scenarios"))
    assert scenarios[1:4] == ["13.7", "13.1", "13.1"]
    chances = next(row for row in page.rows if row and row[0].startswith("Chance"))
    assert chances[1:3] == ["0.247", "0.247"]


def test_tradeoff_gives_each_step(report):
    page = report("tradeoff", **NO_TRACTS)
    assert ["2", "30.0", "180", "−85.7%", "0.00%", "0.50", "1.00"] in page.rows
    assert ["2", "west", ""] in page.rows


@pytest.mark.parametrize("algorithm", ["locate", "compare", "tradeoff", "frontier"])
def test_users_text_stays_text(report, algorithm):
    labels = ["<script>x</script>", r"$\frac{$ {{ 7*7 }}", "_租户", "bell\x07"]
    residents = points(HOMES, id=list("abcd"), label=labels, size=[10, 10, 20, 20])
    groups = {"RESIDENTS": residents, "GROUP": "label", "WEIGHT": "size", "GROUP_COUNTS": None}
    page = report(algorithm, **groups, SITES=sites(id=["<u>w</u>", "m", "$e$"]))
    assert not {"script", "u"} & page.tags
    assert all(label in page.text for label in [*labels[:3], "<u>w</u>", "$e$"])
    if algorithm != "compare":
        assert {labels[0], labels[1], f"\u200b{labels[2]}"} <= set(page.drawn)


@pytest.fixture
def files(tmp_path):
    paths = {
        name: str(tmp_path / f"the {name}'s.gpkg") for name in ("RESIDENTS", "SITES", "TRACTS")
    }
    for name, file in paths.items():
        processing.run("native:savefeatures", {"INPUT": town()[name], "OUTPUT": file})
    return paths


def repeat(page, **outputs):
    _, _, algorithm, _, *arguments = shlex.split(page.command)
    parameters = {}
    for name, _, value in (argument.partition("=") for argument in arguments):
        parameters[name] = [parameters[name], value] if name in parameters else value
    return processing.run(algorithm, {**parameters, **outputs})


def test_the_printed_command_repeats_the_run(report, files):
    page = report("locate", **files, HIGH_COST_FACTOR=2.5, RISK=1)
    assert repeat(page)["OBJECTIVE"] == pytest.approx(30 + 1.5 * 7.5, rel=1e-4)
    assert "SPEED" not in page.text


def test_the_command_needs_no_alias_that_only_the_project_has(report, files):
    homes = QgsVectorLayer(files["RESIDENTS"])
    homes.setFieldAlias(homes.fields().indexOf("renters"), "Tenants")
    fair = {"FAIRNESS": 1, "FAIR_GROUPS": "Tenants", "NEW_SITES": 1, "BUDGETS": 4}
    page = report("locate", **{**files, "RESIDENTS": homes}, **fair)
    # The renters live at 1 and 9 km, so their mean trip to the middle is 4 km.
    assert repeat(page)["OBJECTIVE"] == pytest.approx(60 * 4, rel=1e-3)


def test_the_command_has_each_file_of_a_list_of_layers(report, files, tmp_path):
    offers = [str(tmp_path / f"{site} & co.gpkg") for site in ("west", "east")]
    for site, path in zip(("west", "east"), offers):
        run("locate", NEW_SITES=1, PINNED_SITES=site, OUTPUT_PLAN=path)
    page = report("proposals", **files, PROPOSALS=offers)
    assert "; ".join(offers) in page.text
    assert read(repeat(page, OUTPUT=TEMPORARY)["OUTPUT"], "mean_cost") == [(6.5,), (3.5,)]


def test_charts_are_alike_from_any_thread_and_leave_the_users_settings_alone():
    def draw(_):
        with charts.drawing(1) as figure:
            figure.subplots().set_title("A title")
            return charts.image(figure, "")

    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        with ThreadPoolExecutor(3) as threads:
            images = set(threads.map(draw, range(3)))
        assert matplotlib.rcParams["font.size"] == 30
    assert images == {draw(0)}


def test_a_gap_is_never_rounded_down():
    assert [words.gap(share) for share in (0, 0.00001, 0.001)] == ["0.00%", "0.01%", "0.10%"]


@pytest.mark.parametrize("values", [[0.3], [0, 0], [np.nan], [1e-7, 0.588, 1], [5, 5, 1234.5]])
def test_classes_take_in_every_value(values):
    classes = bands(class_width(np.array(values, dtype=float), 4), 5, "km")
    for value in filter(np.isfinite, values):
        assert sum(low <= value < high for low, high, _ in classes) == 1
