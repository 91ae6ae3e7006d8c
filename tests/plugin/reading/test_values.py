"""Numbers, labels and ids as they come, and the sites' fields."""

import pytest
from layers import points, table
from qgis.core import NULL
from reading import read

from fairsite.solver.errors import InputError
from fairsite.solver.tables import limits

INF = float("inf")


def homes(**columns):
    count = len(next(iter(columns.values())))
    spots = [(10 * at, 0) for at in range(count)]
    return {"RESIDENTS": points(spots, title="homes", **columns), "SITES": points([(0, 0)])}


def sites(**columns):
    count = len(next(iter(columns.values())))
    spots = [(10 * at, 0) for at in range(count)]
    return {"RESIDENTS": points([(0, 0)]), "SITES": points(spots, title="schools", **columns)}


pytestmark = pytest.mark.usefixtures("qgis_app")


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        ([" 12 ", "\u00a07\t", "+3", "1e3", "٤٢", "１２"], [12, 7, 3, 1000, 42, 12]),
        (["1 234", "1\u202f234,5", "1'234", "12,34,567"], [1234, 1234.5, 1234, 1234567]),
        (["1,234", "5"], [1234, 5]),
        (["1,234", "2.5", "1.234"], [1234, 2.5, 1.234]),
        (["1,234", "2,5", "1.234"], [1.234, 2.5, 1234]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1.234", "0.512"], [1.234, 0.512]),
        (["1.234", "1500"], [1.234, 1500]),
        (["1.234,56", "1,234.56"], [1234.56, 1234.56]),
        (["4", "", None, "NaN", "n/a"], [4, 0, 0, 0, 0]),
        ([4.0, float("nan"), None], [4, 0, 0]),
    ],
)
def test_numbers_stored_as_text(texts, numbers):
    assert read(**homes(n=texts), WEIGHT="n").people[:, 0].tolist() == numbers


def test_a_guess_at_a_comma_and_an_empty_weight_are_told():
    found = read(**homes(n=["1,234", None]), WEIGHT="n")
    assert "“1,234” (feature 1). The comma was read as separating thousands" in found.warnings
    assert "empty for 1 feature (2)" in found.warnings


def test_a_doubtful_mark_needs_the_users_word():
    case = homes(n=["5", "1.234"]) | {"WEIGHT": "n"}
    with pytest.raises(InputError, match=r"“n” of layer “homes” holds “1.234”.*DECIMAL_MARK"):
        read(**case)
    assert read(**case, DECIMAL_MARK=1).people[1, 0] == 1.234
    assert read(**case, DECIMAL_MARK=2).people[1, 0] == 1234


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([5, -2], r"“n” of layer “homes” is negative for 1 feature \(2\), such as -2"),
        ([5, -666666666], "such as -666666666.*code for missing data"),
        ([5, INF], "infinite"),
        (["5", "1,2,3"], "“1,2,3”.*not a number"),
        (["5", "12 34"], "not a number"),
        (["5", "1_0"], "not a number"),
        (["5%", "7%"], "percentages"),
        ([0, None], "no people in layer “homes”"),
    ],
)
def test_an_impossible_weight_is_an_error(values, message):
    with pytest.raises(InputError, match=message):
        read(**homes(n=values), WEIGHT="n")


@pytest.mark.parametrize(
    ("labels", "people"),
    [
        (["Owner", " owner ", "OWNER", "Owner", "renter"], {"Owner": 4, "renter": 1}),
        (["no car", "No\u00a0 Car"], {"no car": 2}),
        (["a", None, "", "  "], {"a": 1, "unknown": 3}),
        ([10, 2, 2, None], {"2": 2, "10": 1, "unknown": 1}),
        ([1.0, 2.5, float("nan")], {"1": 1, "2.5": 1, "unknown": 1}),
        (["1", "1.0", "0"], {"0": 1, "1": 2}),
        (["Жители", "жители", "住民", "é", "e\u0301"], {"é": 2, "Жители": 2, "住民": 1}),
        ([True, False, True], {"false": 1, "true": 2}),
    ],
)
def test_group_labels(labels, people):
    found = read(**homes(g=labels), GROUP="g")
    assert list(zip(found.residents.groups, found.people.sum(axis=0))) == list(people.items())
    assert ("“unknown”" in found.warnings) == ("unknown" in people)


def test_a_group_field_with_hundreds_of_values_is_the_wrong_field():
    with pytest.raises(InputError, match=r"“g” of layer “homes” has 300 different.*wrong field"):
        read(**homes(g=list(range(300))), GROUP="g")


def test_the_remainder_of_the_weight_is_the_group_other():
    case = homes(a=[1, 2], b=[3, 4], all=[10, 6], exact=[4, 6], less=[3, 5])
    case["GROUP_COUNTS"] = ["a", "b"]
    found = read(**case, WEIGHT="all")
    assert found.residents.groups == ("a", "b", "other")
    assert found.people.tolist() == [[1, 3, 6], [2, 4, 0]]
    assert read(**case, WEIGHT="exact").residents.groups == ("a", "b")
    with pytest.raises(InputError, match="4 against 3"):
        read(**case, WEIGHT="less")
    with pytest.raises(InputError, match="not both"):
        read(**case, GROUP="all")


@pytest.mark.parametrize("fields", ["a;b", "a,b", ["A", " b"]])
def test_fields_as_typed_on_a_command_line(fields):
    assert read(**homes(a=[1], b=[3]), GROUP_COUNTS=fields).residents.groups == ("a", "b")


@pytest.mark.parametrize("empty", [None, "", NULL])
def test_empty_parameters_as_models_and_batches_pass_them(empty):
    names = "GROUP GROUP_COUNTS TRACTS MATRIX MAX_COST UNSERVED_COST DEFAULT_CAPACITY"
    found = read(**homes(a=[1]), **dict.fromkeys(names.split(), empty))
    travel = found.travel
    assert (travel.max_cost, travel.unserved_cost, travel.factor) == (INF, None, 4)
    assert found.sites.table.capacity.tolist() == [INF]


def test_the_true_count_is_of_the_features_own_people():
    case = homes(n=[5, 5], t=[2, None], over=[6, 0]) | {"WEIGHT": "n"}
    assert read(**case, TRUE_COUNT="t").residents.true_count.tolist() == [2, 0]
    with pytest.raises(InputError, match="above the number of people"):
        read(**case, TRUE_COUNT="over")


@pytest.mark.parametrize(
    ("values", "ids"),
    [
        ([12.0, 7.0], (12, 7)),
        (["012", " b "], ("012", "b")),
        ([5, None], ("5", "feature 2")),
        ([5, 5], (5, 5)),
    ],
)
def test_ids_are_of_one_type_and_nobody_is_lost(values, ids):
    found = read(**homes(id=values), RESIDENT_ID="id")
    assert found.residents.ids == ids
    assert bool(found.warnings) == (5 in values)


@pytest.mark.parametrize(
    "values",
    [
        [True, False, None],
        [1, 0, None],
        [1.0, 0.0, None],
        [" Yes", "no", ""],
        ["existing", "new", "F"],
    ],
)
def test_existing_sites_by_a_field(values):
    assert read(**sites(e=values), EXISTING="e").sites.table.existing.tolist() == [1, 0, 0]


def test_an_unclear_status_is_not_guessed():
    with pytest.raises(InputError, match=r"“e” of layer “schools” holds “soon”.*1 site \(2\)"):
        read(**sites(e=["yes", "soon"]), EXISTING="e")


def test_capacities_and_opening_costs():
    case = sites(
        cap=["0", "1 200", None, "-999"], cost=["$2.50", None, "0", "7"], bad=[1, -1, 1, 1]
    )
    found = read(**case, CAPACITY="cap", OPENING_COST="cost")
    assert found.sites.table.capacity.tolist() == [0, 1200, INF, INF]
    assert found.sites.table.opening_cost.tolist() == [2.5, 0, 0, 7]
    assert "2 sites (3, 4). They have no limit" in found.warnings
    assert "1 candidate (2)" in found.warnings
    found = read(**case, CAPACITY="cap", DEFAULT_CAPACITY=0)
    assert found.sites.table.capacity.tolist() == [0, 1200, 0, 0]
    for name in ("CAPACITY", "OPENING_COST"):
        with pytest.raises(InputError, match="negative"):
            read(**case, **{name: "bad"})


def test_repeated_sites_are_kept_and_told():
    repeats = points([(0, 0), (0, 0), (900, 0)], id=["a", "a", "b"])
    found = read(RESIDENTS=points([(0, 0)]), SITES=repeats, SITE_ID="id")
    assert found.sites.ids == ("a", "a", "b")
    assert "3 sites stand at only 2 places" in found.warnings
    assert "(a)" in found.warnings


def test_a_second_layer_of_existing_sites_in_its_own_crs_and_fields():
    today = points([(9, 45.009)], "EPSG:4326", SEATS=[7.5], name=["old"])
    found = read(**sites(seats=[1, 2]), CAPACITY="seats", EXISTING_SITES=today)
    assert found.sites.ids == ("1", "2", "existing-1")
    assert found.sites.table.existing.tolist() == [False, False, True]
    assert found.sites.table.capacity.tolist() == [1, 2, 7.5]
    assert found.sites.attributes == [[1, None], [2, None], [7.5, "old"]]
    assert found.sites.points[2] == pytest.approx([0, 1000.2], abs=0.1)
    assert found.costs[0] == pytest.approx([0, 0.01, 1.0002], abs=1e-4)


def test_a_site_in_both_layers_is_one_existing_site():
    today = points([(10, 0), (500, 0)], id=["b", "c"], beds=[5, 6])
    found = read(
        **sites(id=["a", "b"]), SITE_ID="id", EXISTING_SITES=today, EXISTING_CAPACITY="beds"
    )
    assert found.sites.ids == ("a", "b", "c")
    assert found.sites.table.existing.tolist() == [False, True, True]
    assert found.sites.table.capacity.tolist() == [INF, 5, 6]


@pytest.mark.parametrize(
    ("table", "what", "most", "message"),
    [
        (limits.MOST_FEATURES, "RESIDENTS", 2, "at most 2 as RESIDENTS. Add the persons up"),
        (limits.MOST, "pairs", (2, "Use fewer"), "3 pairs in 3 resident features × 1 sites"),
        (limits.MOST, "counts by feature and group", (8, "Merge"), "9 counts.*at most 8. Merge"),
    ],
)
def test_inputs_beyond_the_limits_are_refused(monkeypatch, table, what, most, message):
    monkeypatch.setitem(table, what, most)
    with pytest.raises(InputError, match=message):
        read(**homes(g=[1, 2, 3]), GROUP="g")


def test_mistakes_in_the_parameters_name_them():
    with pytest.raises(InputError, match=r"MATRIX_COST.*without its layer"):
        read(**homes(a=[1]), MATRIX_COST="km")
    with pytest.raises(InputError, match=r"NETWORK.*MATRIX.*not both"):
        read(**homes(a=[1]), MATRIX=table(a=[1]), NETWORK=table(a=[1]))
    with pytest.raises(InputError, match=r"nowhere\.gpkg.*cannot be opened"):
        read(**homes(a=[1]), MATRIX="nowhere.gpkg")
