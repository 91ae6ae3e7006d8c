"""Each sentence of a plan's first page, held to a figure that is worked out here by hand."""

import math
import re
from dataclasses import replace
from itertools import combinations

import pytest
from layers import boxes, table
from town import run, sites

from fairsite.solver.travel.measure import Measure
from fairsite.ui import words
from fairsite.ui.plans.plan_file import PlanFile
from fairsite.ui.reports.assumptions import travel_sentence
from fairsite.ui.reports.scene import Scene

pytestmark = pytest.mark.usefixtures("provider")
PLACES = {"west": 0, "middle": 4, "east": 10}
FEES = {"west": 7, "middle": 0, "east": 3}
# Each tract's high-cost people, and its homes by place and people.
TRACTS = [(5, [(0, 10), (1, 10)]), (10, [(9, 20), (10, 20)])]
STANDARD = 5.5
PENALTIES = {
    0: lambda burden: burden,
    1: lambda burden: burden > STANDARD,
    2: lambda burden: (2 ** (burden / STANDARD) - 1) * STANDARD / math.log(2),
    3: lambda burden: 1 - 0.5 ** (burden / STANDARD),
}
RULES = {
    "free": {},
    "pinned": {"PINNED_SITES": "west"},
    "barred": {"BARRED_SITES": "east"},
    "closing": {"CLOSE_SITES": 1, "BARRED_SITES": "middle"},
    "fees": {"OPENING_COST": "fee"},
}
REMINDERS = {
    "pinned": "1 site required to be open",
    "barred": "1 site ruled out",
    "closing": "1 site required to close",
}


@pytest.fixture
def first_page(tmp_path):
    def make(algorithm="locate", **changes):
        run(algorithm, **changes, OUTPUT_PLAN=str(tmp_path / "plan.gpkg"))
        return PlanFile.open(tmp_path / "plan.gpkg").summary

    return make


def trip(home, opened):
    return min(abs(home - PLACES[site]) for site in opened)


def plain_mean(opened, of=lambda km: km):
    return sum(people * of(trip(km, opened)) for _, homes in TRACTS for km, people in homes) / 60


def goal_figure(goal, opened):
    """The mean penalty, with each tract's high-cost people at the home where that is worst."""
    if goal == 4:
        return 4 * max(trip(km, opened) for _, homes in TRACTS for km, _ in homes)
    penalty = PENALTIES[1 if goal == 5 else goal]
    extra = sum(
        count * max(penalty(4 * trip(km, opened)) - penalty(trip(km, opened)) for km, _ in homes)
        for count, homes in TRACTS
    )
    return plain_mean(opened, penalty) + extra / 60


def told(goal, penalty):
    if goal == 2:
        return STANDARD * math.log2(1 + penalty * math.log(2) / STANDARD)
    return penalty if goal == 4 else 100 * (1 - penalty)


def figures(pattern, text):
    found = re.search(pattern.replace("#", r"(\d+(?:\.\d+)?)"), " ".join(text.split()))
    assert found, text
    return pytest.approx([float(each) for each in found.groups()], rel=5e-3, abs=5e-3)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("goal", range(6))
def test_a_headline_means_what_it_says(first_page, goal, rule):
    today, share = ["middle"], {"COVERED_SHARE": 0.45} if goal == 5 else {}
    layer = sites(open=[0, 1, 0], fee=list(FEES.values()))
    case = {"SITES": layer, "EXISTING": "open", "NEW_SITES": 1, "BUDGETS": 1, **RULES[rule]}
    page = first_page(**case, **share, GOAL=goal, STANDARD=STANDARD)
    opened = [site.id for site in page.sites if site.action != "closes"]
    for site in page.sites:
        verb = {"opens": "Open 1 new", "closes": "Close 1"}.get(site.action)
        assert (f"{verb} site: {site.id}." in page.decision) == bool(verb)

    means = [plain_mean(today), plain_mean(opened)]
    verb = "falls" if means[1] < means[0] else "rises"
    assert means == figures(f"The mean trip {verb} from # km to # km", page.headline)
    within = [100 * plain_mean(each, lambda km: km <= STANDARD) for each in (opened, today)]
    plain = "#% of all people have a trip of 5.5 km or less, against #% before"
    assert within == figures(plain, page.headline)
    assert page.rows[0].values[1:5] == pytest.approx(
        [*means, within[1] / 100, within[0] / 100], rel=1e-3
    )
    counting = "Counting each trip of high-cost people 4 times, "
    if goal:
        statement = {
            2: "the burdens are as bad as # km each would be",
            3: "#% are expected to come",
            4: "the longest burden is # km",
        }.get(goal, "#% have a burden of 5.5 km or less")
        expected = [told(goal, goal_figure(goal, each)) for each in (opened, today)]
        sentence = f"{counting}{statement} even in the worst case, against #"
        assert expected == figures(sentence, page.headline)
    else:
        assert counting not in page.headline

    proof = page.certainty[0]
    assert "counting each trip of high-cost people 4 times." in proof
    assert ("opening costs" in proof) == (rule == "fees" and goal in (1, 2, 3))
    if rule in REMINDERS:
        assert f"That holds only with {REMINDERS[rule]}: a plan free of that may do better" in proof
    elif goal < 5:
        # Nothing was imposed, so the proof must hold of every plan.
        def score(names):
            fees = sum(FEES[name] for name in names) if rule == "fees" and goal < 4 else 0
            return 60 * goal_figure(goal, names) + fees

        plans = [[*today, *more] for n in (0, 1) for more in combinations(["west", "east"], n)]
        assert "holds only" not in proof
        assert score(opened) == pytest.approx(min(map(score, plans)))


def test_who_loses_by_a_closure_is_in_the_headline(first_page):
    case = {"SITES": sites(open=[1, 1, 1]), "EXISTING": "open", "CLOSE_SITES": 1}
    page = first_page(**case, BARRED_SITES="east", SITE_LABEL="library")
    assert page.title == "Which 1 of the 3 libraries should close?"
    assert figures("The trip grows for # people, by # km on average", page.headline) == [40, 5]
    assert "Required to close: east." in page.assumptions[-1]


def test_each_limit_is_stated_and_stands_beside_the_gap(first_page):
    layer = sites(price=[1, 2, 3], zone=["a", "a", "b"])
    limits = {"PRICE": "price", "SPENDING_LIMIT": 9, "ZONE": "zone", "DEFAULT_CAPACITY": 45}
    page = first_page(SITES=layer, **limits, MAX_COST=8, WHOLE=True)
    assert " ".join(page.assumptions[-1].split()) == (
        "Up to 2 sites may open. The spending limit is 9. Each of 2 zones has at least 1 open "
        "site. No site serves more than 45 people. No block of homes is split between sites. No "
        "trip may be longer than 8 km."
    )
    assert "Each site serves from 20 to 40 people." in page.headline
    for reminder in ("spending limit", "each zone", "capacities", "no block split", "8\u00a0km"):
        assert reminder in page.certainty[0]


def test_the_rules_on_districts_are_stated_too(first_page):
    wards = boxes([(-500, -500, 5000, 500), (5000, -500, 10_500, 500)], name=["Hill", "Dale"])
    page = first_page("evaluate", WARDS=wards, KEEP_IN_WARD=True, ASSIGNMENTS="a=middle")
    assert page.assumptions[-1] == (
        "10 people were assigned beforehand. People go only to sites in their own ward."
    )
    assert "nearest" not in repr(page)
    page = first_page(WARDS=wards, MIN_PER_WARD=1, MIN_LOAD=15)
    assert "1 site or more in each ward and at least 15 people at each site" in page.certainty[0]


def test_people_with_costs_of_their_own_are_shown_at_those_and_no_factor_is_named(first_page):
    matrix = table(InputID=list("abcd"), TargetID=["west"] * 4, Distance=[6] * 4, bus=[25] * 4)
    page = first_page(MATRIX=matrix, MATRIX_HIGH_COST="bus", GOAL=1, STANDARD=10, NEW_SITES=1)
    assert figures("For high-cost people, at their own cost, it is #", page.headline) == [25]
    assert "100.0% of all people live within 10 at the ordinary cost." in page.headline
    assert figures("at their own cost, #% have a burden of 10 or less", page.headline) == [75]
    assert "For high-cost people, at their own cost, it is 0.0%." in page.headline
    assert page.rows[1].cells[:3] == ["15", "25.0", "0.0%"]
    assert not re.search("4 times|4 ordinary|factor", repr(page))


def test_given_sites_are_not_called_new(first_page):
    page = first_page("evaluate", SITES=sites(open=[0, 1, 0]), EXISTING="open")
    assert page.title == "What if 2 more sites open?"
    assert not re.search(r"\bnew\b|proven", repr(page))


def test_a_timetable_is_named_by_its_day_and_hours():
    measure = Measure("min", "streets", "transit", "", "2019-05-13T14:00:00", 90, 10, "bus")
    assert travel_sentence(replace(Scene((), (), (), (), "min", None), measure=measure)) == (
        "Walks follow the streets. Trips by bus include walking and "
        "waiting, and follow the timetable of Monday 13 May 2019, leaving from 14:00 to 15:30."
    )


@pytest.mark.parametrize(
    ("label", "several"),
    [
        ("", "sites"),
        ("library", "libraries"),
        ("drop box", "drop boxes"),
        ("place of worship", "places of worship"),
        (" Kita / Kitas ", "Kitas"),
    ],
)
def test_a_label_has_its_plural(label, several):
    assert words.Noun.of(label).counted(2) == f"2 {several}"


def test_a_share_is_rounded_neither_to_everyone_nor_to_nobody():
    shares = [words.share_of_people(share) for share in (0, 1e-5, 1 - 1e-5, 1)]
    assert shares == ["0.0%", "0.1%", "99.9%", "100.0%"]
