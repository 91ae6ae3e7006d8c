"""The Python API, on the town of tests/support/town.py, whose plans are worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from fairsite.solver import api
from fairsite.solver.api import FairSiteWarning, InputError

METRES = "+proj=aeqd +lat_0=45 +lon_0=9 +datum=WGS84 +units=m +no_defs"
HOMES_KM, SITES_KM = np.array([0, 1, 9, 10]), np.array([0, 4, 10])
KM = np.abs(HOMES_KM[:, None] - SITES_KM)
HOMES = pd.DataFrame(
    {"owners": [10, 0, 10, 20], "renters": [0, 10, 10, 0], "tract": list("WWEE")}, list("abcd")
)
SITES = pd.DataFrame({"name": ["West St", "Mid St", "East St"]}, ["west", "middle", "east"])
TRACTS = pd.DataFrame({"code": ["W", "E"], "no_car": [5, 10]})
GROUPS = {"group_counts": ["owners", "renters"]}
COUNT = {"count": "no_car", "ei_method": "tract_rate"}
BY_CODE = {**COUNT, "resident_tract": "tract", "tract_id": "code"}

pytestmark = pytest.mark.filterwarnings("error::fairsite.solver.api.FairSiteWarning")


@pytest.fixture
def mapped():
    """The residents, sites and tracts as GeoDataFrames."""
    geopandas = pytest.importorskip("geopandas")
    from shapely.geometry import box

    def on_road(frame, km):
        points = geopandas.points_from_xy(1000 * km, 0 * km)
        return geopandas.GeoDataFrame(frame.copy(), geometry=points, crs=METRES)

    boxes = [box(-500, -500, 5000, 500), box(5000, -500, 9900, 500)]
    tracts = geopandas.GeoDataFrame(TRACTS.copy(), geometry=boxes, crs=METRES)
    return on_road(HOMES, HOMES_KM), on_road(SITES, SITES_KM), tracts


def locate(**options):
    return api.locate(HOMES, SITES, **{"matrix": KM, "new_sites": 2, **GROUPS, **options})


def test_a_plan_has_the_users_own_ids_and_columns():
    plan = locate()
    assert (plan.objective, plan.status) == (30, "optimal")
    assert plan.sites[["site", "site_name", "name", "people"]].to_numpy().tolist() == [
        ["west", "West St", "West St", 20],
        ["east", "East St", "East St", 40],
    ]
    assert plan.assignments.set_index("resident")["site"].to_dict() == {
        "a": "west", "b": "west", "c": "east", "d": "east",
    }  # fmt: skip
    assert plan.groups.set_index("group_name")["mean_cost"].to_dict() == {
        "owners": 0.25, "renters": 1,
    }  # fmt: skip


PIVOT = pd.DataFrame(KM, HOMES.index, SITES.index)
PAIRS = PIVOT.rename_axis(index="origin", columns="destination").stack()


@pytest.mark.parametrize(
    "matrix",
    [KM.tolist(), PIVOT, PIVOT.iloc[::-1, ::-1], PIVOT.T, PAIRS, PAIRS.reset_index(name="cost")],
    ids=["lists", "pivot", "shuffled", "transposed", "series", "pairs"],
)
def test_a_matrix_may_have_any_usual_form(matrix):
    assert locate(matrix=matrix).objective == 30


def test_the_worst_case_puts_each_tracts_count_on_its_longest_trips():
    # 5 people at b and 10 at c pay 3 km more.
    assert locate(tracts=TRACTS, budgets="tract", **BY_CODE).objective == 30 + 3 * 15


@pytest.mark.parametrize(
    "existing",
    [[0, 1, 0], np.array([False, True, False]), pd.Series([0, 0, 1], SITES.index[[2, 0, 1]])],
)
def test_existing_sites_may_be_given_as_values(existing):
    plan = locate(existing=existing, new_sites=1)
    assert plan.sites["status"].to_dict() == {"middle": "existing", "east": "new"}
    assert plan.objective == 40 + 30 + 20
    assert list(plan.sites.columns[-1:]) == ["name"]


def test_one_number_is_every_sites_capacity():
    # 10 of c's people go to the middle site, 4 km farther.
    assert locate(capacity=30, new_sites=3).objective == pytest.approx(30 + 40)


def test_choices_are_words_or_numbers_and_lists_are_lists():
    for goal in ("coverage", "Coverage", 1):
        assert locate(goal=goal, standard=0.5, new_sites=1).objective == 40
    assert locate(barred_sites=["west"]).objective == 90
    assert locate(assignments={"b": "east"}).objective == 110


def test_evaluate_opens_every_site():
    plan = api.evaluate(HOMES, SITES.iloc[1:], matrix=KM[:, 1:], **GROUPS)
    assert (plan.objective, len(plan.sites)) == (90, 2)


def test_the_unserved_are_listed_and_warned_of():
    with pytest.warns(FairSiteWarning, match="No site serves 20 people") as warned:
        plan = locate(new_sites=1, unserved_cost=5)
    assert plan.unserved["resident"].tolist() == ["a", "b"]
    assert warned[0].filename == __file__


def test_a_split_can_be_made_first_and_given_back():
    tracts = TRACTS.assign(owners=[10, 30], renters=[10, 10])
    split = api.infer(tracts, count="no_car", tract_id="code", ei_method="tract_rate", **GROUPS)
    assert split.budgets["estimate"].tolist() == [2.5, 2.5, 7.5, 2.5]
    assert split.tracts["rate_owners"].tolist() == split.groups["estimate"].tolist() == [0.25] * 2
    # b's 2.5 renters, and c's 7.5 owners and 2.5 renters, pay 3 km more.
    plan = locate(tracts=TRACTS, split_table=split.budgets, **BY_CODE)
    assert plan.objective == pytest.approx(30 + 3 * 12.5)


def test_each_geodataframe_may_have_its_own_crs(mapped):
    homes, sites, tracts = mapped
    tables = homes.to_crs(3857), sites.to_crs(32632), tracts.to_crs(4326)
    plan = api.locate(*tables, budgets="tract", new_sites=2, **COUNT, **GROUPS)
    assert plan.objective == pytest.approx(75, rel=1e-5)
    # d lies 100 m outside the eastern tract.
    assert plan.assignments["tract"].tolist() == [0, 0, 1, 1]
    assert plan.sites.crs == tables[1].crs
    assert plan.sites.geometry.equals(tables[1].geometry.iloc[[0, 2]])


def test_a_second_table_gives_the_existing_sites(mapped):
    homes, sites, _ = mapped
    existing = sites.iloc[[1]].to_crs(4326)
    plan = api.locate(homes, sites.iloc[[0, 2]], existing_sites=existing, new_sites=1, **GROUPS)
    assert plan.sites["status"].to_dict() == {"east": "new", "middle": "existing"}
    assert plan.sites.geometry.x.tolist() == pytest.approx([10_000, 4000])


def test_metres_are_never_taken_for_degrees(mapped):
    homes, sites, _ = mapped
    with pytest.raises(InputError, match="residents do not fit its CRS"):
        api.locate(homes.set_crs(4326, allow_override=True), sites)
    with pytest.raises(InputError, match="sites has no CRS"):
        api.locate(homes, type(sites)(geometry=list(sites.geometry)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"new_site": 2}, "Did you mean new_sites"),
        ({"new_sites": 1.5}, "new_sites is 1.5. Give a whole number"),
        ({"goal": "cover"}, "Give one of these: total, coverage"),
        ({"goal": "coverage"}, "Give standard in the unit"),
        ({"whole": "no"}, "Give True or False"),
        ({"capacity": "BEDS"}, r"no field “BEDS” \(capacity\) in the table “sites”"),
        ({"capacity": [1, 2]}, "capacity has 2 values for the 3 rows of sites"),
        ({"capacity": pd.Series([1, 2, 3])}, "The index of capacity is not that of sites"),
        ({"matrix": KM.T}, r"matrix has the shape \(3, 4\)"),
        ({"matrix": None}, "residents has no geometry"),
        ({"tracts": TRACTS}, "tracts has no effect without count"),
        ({"tracts": "tracts.csv", **BY_CODE}, "tracts is of the type str"),
        ({"tracts": TRACTS, "count": "no_car"}, "as resident_tract and tract_id"),
        ({"budgets": "tract"}, "Give tracts"),
        ({"group": "tract"}, "either group or group_counts"),
        ({"network": SITES}, "network needs QGIS. .*fairsite:matrix"),
    ],
)
def test_a_mistake_is_told_in_the_arguments_names(options, message):
    with pytest.raises(InputError, match=message):
        locate(**options)
