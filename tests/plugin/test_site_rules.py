"""Closures, money, zones and each site's worth, on the town worked out by hand.

With everyone alike, the total is 390 with "west" alone, 290 with "middle" and 210 with "east". It
is 230 without "east", 30 without "middle" and 90 without "west".
"""

import pytest
from layers import points
from qgis.core import QgsProcessingException
from town import SITES, TEMPORARY, Log, read, run, sites

from fairsite.solver.analysis import findings

pytestmark = pytest.mark.usefixtures("provider")
LAYERS = dict.fromkeys(["OUTPUT_SITES", "OUTPUT_CANDIDATES", "OUTPUT_GROUPS"], TEMPORARY)


def plan(algorithm="locate", log=None, columns=None, **settings):
    """Each of `columns` is a field of the sites, named as the parameter that takes it."""
    fields = {name: name for name in columns or {}}
    case = {"SITES": sites(**columns or {}), "BUDGETS": 4, **fields, **LAYERS, **settings}
    return run(algorithm, log, **case)


def opened(result):
    return [site for (site,) in read(result["OUTPUT_SITES"], "site")]


def test_closures_say_who_loses():
    log = Log()
    result = plan(log=log, columns={"EXISTING": [1, 1, 1]}, CLOSE_SITES=2, NEW_SITES=None)
    assert (opened(result), result["SITES_CLOSED"], result["SITES_OPENED"]) == (["east"], 2, 0)
    assert read(result["OUTPUT_CANDIDATES"], "site", "status", "gain") == [
        ("west", "closed", 180),
        ("middle", "closed", 120),
    ]
    assert read(result["OUTPUT_GROUPS"], "farther", "farther_by") == [(10, 10), (10, 8)]
    assert "the trip grows for 20 people, by 9.00\u00a0km on average" in "".join(log.lines)
    assert log.warnings == []


def test_a_site_moves_unless_it_is_kept():
    moving = {"CLOSE_SITES": 1, "NEW_SITES": 1}
    assert opened(plan(columns={"EXISTING": [0, 1, 0]}, **moving)) == ["east"]
    kept = {"EXISTING": [0, 1, 0], "KEEP_OPEN": [None, "Yes", "no"]}
    assert opened(plan(columns=kept, **moving)) == ["middle"]


@pytest.mark.parametrize("parameter", ["KEEP_OPEN", "EXISTING_KEEP_OPEN"])
def test_the_layer_of_open_sites_can_hold_the_marks(parameter):
    today = points(SITES[:2], id=["old west", "old middle"], keep=[True, False])
    result = plan(EXISTING_SITES=today, CLOSE_SITES=1, NEW_SITES=0, **{parameter: "keep"})
    assert opened(result) == ["old west"]
    with pytest.raises(QgsProcessingException, match="no field “kept”"):
        plan(EXISTING_SITES=today, **{parameter: "kept"})


@pytest.mark.parametrize(
    "prices", [[100_000, 50_000, 300_000], ["$100,000", "50,000", " 300,000 "]]
)
def test_the_prices_keep_to_the_limit(prices):
    result = plan(columns={"PRICE": prices}, SPENDING_LIMIT=200_000)
    assert (opened(result), result["SPENT"]) == (["west", "middle"], 150_000)
    assert result["OBJECTIVE"] == pytest.approx(230, rel=1e-4)
    assert plan("evaluate", columns={"PRICE": prices})["SPENT"] == 450_000


def test_each_zone_gets_a_site_however_it_is_spelt():
    assert opened(plan(columns={"ZONE": ["01", "Ward b", "1"]})) == ["middle", "east"]
    log = Log()
    result = plan(log=log, columns={"ZONE": ["A", None, "N/A"]}, NEW_SITES=1)
    assert opened(result) == ["west"]
    assert "No zone is given for 2 sites (middle, east)" in log.warnings[0]


def test_a_site_in_both_layers_keeps_its_zone():
    today = points(SITES[1:2], id=["middle"])
    result = plan(columns={"ZONE": list("aba")}, EXISTING_SITES=today, NEW_SITES=1, MIN_PER_ZONE=1)
    assert sorted(opened(result)) == ["east", "middle"]
    with pytest.raises(QgsProcessingException, match="Zone “b” has 1 site"):
        plan(columns={"ZONE": list("aba")}, EXISTING_SITES=today, MIN_PER_ZONE=2)


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({}, {"SPENDING_LIMIT": 5}, "needs the sites' prices"),
        ({"PRICE": [1, None, -999]}, {"SPENDING_LIMIT": 5}, r"2 candidates \(middle, east\)"),
        ({"PRICE": [1, -2, 3]}, {}, "a price must be 0 or more"),
        ({"KEEP_OPEN": ["yes", "perhaps", "no"]}, {}, "“perhaps”.*whether a site must be open"),
        ({}, {"MIN_PER_ZONE": 2}, "Choose a field as ZONE"),
        ({"ZONE": list("abc")}, {}, "3 new sites, but at most 2"),
        ({"EXISTING": [1, 0, 0]}, {"CLOSE_SITES": 2}, "CLOSE_SITES is 2, but only 1"),
    ],
)
def test_a_mistake_in_the_rules_is_told(columns, settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        plan(columns=columns, **settings)


def test_the_default_number_of_new_sites_is_made_plain_beside_other_rules():
    log = Log()
    plan(log=log, columns={"EXISTING": [1, 1, 0]}, CLOSE_SITES=1, NEW_SITES=None)
    assert "To close 1 and open none, set NEW_SITES to 0" in log.warnings[0]
    many = points([(1000 * km, 0) for km in range(8)], id=list(range(8)), price=[1] * 8)
    plan(log=log, SITES=many, PRICE="price", SPENDING_LIMIT=7, NEW_SITES=None)
    assert "To let the money decide, set NEW_SITES to 7" in log.warnings[1]


def test_each_site_has_its_worth_and_its_substitute():
    result = plan()
    assert read(result["OUTPUT_SITES"], "site", "loss", "substitute", "swap_loss") == [
        ("west", 180, "middle", 60),
        ("east", 360, "middle", 200),
    ]
    assert read(result["OUTPUT_CANDIDATES"], "site", "status", "gain") == [("middle", "unused", 0)]
    given = plan("evaluate")["OUTPUT_SITES"]
    assert read(given, "loss", "substitute") == [(60, None), (0, None), (200, None)]


def test_worth_is_not_worked_out_where_no_output_shows_it(monkeypatch):
    monkeypatch.delattr(findings, "site_worth")
    assert run("locate", OUTPUT_LINES=TEMPORARY, OUTPUT_GROUPS=TEMPORARY)["SITES_OPENED"] == 2


def test_tradeoff_varies_the_money():
    money = {"VARY": 1, "MIN_SPENDING": 0, "SPENDING_LIMIT": 400, "OUTPUT": TEMPORARY}
    result = plan("tradeoff", columns={"PRICE": [100, 50, 300]}, **money)
    assert read(result["OUTPUT"], "spending", "objective", "spent", "status") == [
        (0, None, None, "no plan"),
        (100, 290, 50, "optimal"),
        (200, 230, 150, "optimal"),
        (300, 210, 300, "optimal"),
        (400, 30, 400, "optimal"),
    ]


def test_tradeoff_varies_the_closures():
    closing = {"VARY": 2, "CLOSE_SITES": 3, "OUTPUT": TEMPORARY}
    result = plan("tradeoff", columns={"EXISTING": [1, 1, 1]}, **closing)
    assert read(result["OUTPUT"], "closures", "objective", "closed", "status") == [
        (0, 30, "", "optimal"),
        (1, 30, "middle", "optimal"),
        (2, 210, "west,middle", "optimal"),
        (3, None, None, "no plan"),
    ]


@pytest.mark.parametrize(("lever", "name"), [(1, "SPENDING_LIMIT"), (2, "CLOSE_SITES")])
def test_tradeoff_needs_the_end_of_its_range(lever, name):
    with pytest.raises(QgsProcessingException, match=name):
        plan("tradeoff", VARY=lever)
