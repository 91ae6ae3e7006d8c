"""What census offices do to their tables: totals, rounding, codes, long form and area codes."""

import numpy as np
import pytest
from layers import boxes, points, table
from reading import read, read_table

from fairsite.solver.errors import InputError
from fairsite.solver.monitor import Monitor

pytestmark = pytest.mark.usefixtures("qgis_app")
FIELDS = {"TRACT_ID": "id", "GROUP_COUNTS": ["a", "b"], "COUNT": "c"}
PARTS = np.random.default_rng(1).integers((100, 100, 0), (900, 900, 200), (9, 3))
DISTRICTS = PARTS.reshape(3, 3, 3).sum(axis=1)
NAMES = ["Ash", "Bay", "Cove", "Dale", "Elm", "Fen", "Glen", "Holt", "Isle"]
CODES = [f"06{county:03}{tract:06}" for county in (1, 3, 5) for tract in (100, 200, 300)]


def tracts(names, counts):
    return table(id=names, **dict(zip("abc", np.array(counts).T)))


def with_totals(names, districts, place, whole=None):
    rows = list(zip(names, PARTS))
    totals = list(zip(districts, DISTRICTS))
    for at, total in reversed(list(enumerate(totals))):
        rows.insert({"above": 3 * at, "below": 3 * at + 3, "top": 0}[place], total)
    return [(whole, PARTS.sum(axis=0))] * bool(whole) + rows


@pytest.mark.parametrize(
    "rows",
    [
        with_totals(NAMES, ["North", "Mid", "South"], "above"),
        with_totals(NAMES, ["North", "Mid", "South"], "below", "Shire"),
        with_totals(NAMES, ["Subtotal"] * 3, "below"),
        with_totals(NAMES, [], "top", "Shire"),
        with_totals(CODES, ["06001", "06003", "06005"], "top", "06"),
        with_totals(CODES, ["North"], "above"),
        with_totals([f"E0100000{n}" for n in range(9)], [f"E0200000{n}" for n in range(3)], "top"),
        [("0500000US06001", [9000, 9000, 900]), *with_totals(CODES[:3], [], "top")],
    ],
)
@pytest.mark.parametrize("rounded", [False, True])
def test_totals_are_not_counted_twice(rows, rounded):
    names, counts = zip(*rows)
    counts = np.array(counts) + rounded * np.random.default_rng(0).integers(0, 3, (len(names), 3))
    found = read_table(TRACTS=tracts(names, counts), **FIELDS)
    is_part = [any((row == PARTS).all(axis=1)) for _, row in rows]
    assert found.table.people.tolist() == counts[is_part, :2].tolist()
    assert "totals of other rows" in found.warnings
    assert found.rows.read_more(["c"], Monitor()).values("c") == counts[is_part, 2].tolist()


def test_a_wider_area_that_is_no_sum_is_pointed_out():
    found = read_table(TRACTS=tracts([*CODES, "Nation"], [*PARTS, [10**6] * 3]), **FIELDS)
    assert "Nation holds as many as all other rows" in found.warnings


def test_a_table_of_residents_loses_its_total_too():
    homes = tracts(["Shire", *CODES], [PARTS.sum(axis=0), *PARTS])
    od = table(origin=CODES, site=[1] * 9, cost=[1] * 9)
    found = read(RESIDENTS=homes, RESIDENT_ID="id", WEIGHT="a", SITES=table(x=[0]), MATRIX=od)
    assert found.people.sum() == PARTS[:, 0].sum()


def test_rounded_groups_are_scaled_to_their_total():
    homes = points([(0, 0), (9, 0), (20, 0)], n=[45, 80, 0], a=[30, 40, 0], b=[20, 35, 5])
    case = {"RESIDENTS": homes, "SITES": points([(0, 0)]), "WEIGHT": "n"}
    found = read(**case, GROUP_COUNTS=["a", "b"])
    assert found.people.tolist() == [[27, 18, 0], [40, 35, 5], [0, 0, 0]]
    assert "by up to 5" in found.warnings


@pytest.mark.parametrize("total", [None, "t"])
def test_a_rounded_count_is_lowered_to_its_total(total):
    rows = table(id=[1, 2], a=[5, 50], b=[10, 50], c=[20, 30], t=[15, 100])
    found = read_table(TRACTS=rows, TOTAL=total, **FIELDS)
    assert found.table.high_cost.tolist() == [15, 30]
    assert "It is lowered to that" in found.warnings


def test_an_offices_own_codes():
    rows = table(id=[1, 2, 3], a=["10", "—", "30"], b=[10, 10, 7777], c=["[c]", "5", "-"])
    with pytest.raises(InputError, match=r"“\[c\]”.*NO_VALUE_CODES or ZERO_CODES"):
        read_table(TRACTS=rows, **FIELDS)
    assert (
        "ZERO_CODES"
        in read_table(TRACTS=table(id=[1, 2], a=[5, 5], b=[5, 5], c=["1", "–"]), **FIELDS).warnings
    )
    found = read_table(TRACTS=rows, **FIELDS, NO_VALUE_CODES="[c]", ZERO_CODES="-;7777")
    assert found.table.people.tolist() == [[10, 10], [0, 10], [30, 0]]
    assert found.table.high_cost.tolist() == [2.5, 5, 0]


@pytest.mark.parametrize("id_field", ["id", None])
def test_a_row_per_variable_is_refused(town, id_field):
    west, east = (-1000, -1000, 4000, 1000), (4000, -1000, 7000, 1000)
    town["TRACTS"] = boxes(
        [west, west, east, east], id=list("aabb"), q=["all", "none"] * 2, c=[1] * 4
    )
    with pytest.raises(InputError, match=r"row per variable.*“q” holds all, none.*Filter"):
        read(**town, TRACT_ID=id_field)


def by_code(codes, ids, counts=None):
    """Each resident's tract id."""
    count = len(codes)
    found = read(
        RESIDENTS=table(code=codes),
        RESIDENT_TRACT="code",
        SITES=table(x=[0]),
        MATRIX=table(origin=range(1, count + 1), site=[1] * count, cost=[1] * count),
        TRACTS=table(id=ids, c=counts or [0] * len(ids)),
        TRACT_ID="id",
        COUNT="c",
    )
    return [found.tracts.ids[row] for row in found.tract_of]


@pytest.mark.parametrize(
    ("codes", "ids", "places"),
    [
        (["t2", "T1 ", "T15", None], ["T1", "T2"], [1, 0, None, None]),
        (["060030001001004", "060010001002001"], CODES, [3, 0]),
        ([60030001001004, 60010001002001], CODES, [3, 0]),
        (["060030001001004"], [int(code) for code in CODES], [3]),
        (["1000000US060030001001004"], [f"1400000US{code}" for code in CODES], [3]),
        (["G06000300001001004"], CODES, [3]),
        (["060030001001", "060010001002001", CODES[8]], CODES, [3, 0, 8]),
        (["060030001001", "060030002001"], ["06003", *CODES], [4, 5]),
        ([105, 1205, 207], [1, 2, 10, 12], [0, 3, 1]),
        (["T1-7", "T10-312", "T1-12"], ["T1", "T10"], [0, 1, 0]),
    ],
)
def test_residents_join_their_tracts_by_code(codes, ids, places):
    assert by_code(codes, ids) == [None if at is None else ids[at] for at in places]


def test_codes_that_cannot_join_are_explained():
    with pytest.raises(InputError, match=r"RESIDENT_TRACT.*holds x, y.*TRACT_ID"):
        by_code(["x", "y"], CODES)
    with pytest.raises(InputError, match=r"different figures share an id \(x\)"):
        by_code(["x", "y"], ["x", "x", "y", "z"], [0, 1, 0, 0])
