"""Travel matrices as the usual tools write them."""

import numpy as np
import processing
import pytest
from layers import points, table
from reading import read

from fairsite.solver.errors import InputError
from fairsite.solver.tables import text_file

INF = float("inf")
ORIGINS, TARGETS, COSTS = ["01", "01", "02", "02"], ["A", "B", "A", "B"], [1.5, 2.0, 0.0, None]
NOTE = "Left out as notes: 1 row (Source: a router) of layer “od0”."
EXPECTED = [[1.5, 2], [0, INF]]


@pytest.fixture
def ends(qgis_app):
    return {
        "RESIDENTS": table("homes", id=["01", "02"]),
        "RESIDENT_ID": "id",
        "SITES": table("schools", id=["A", "B"]),
        "SITE_ID": "id",
    }


def matrix(origins=ORIGINS, targets=TARGETS, costs=COSTS, **more):
    return table("od", origin_id=origins, destination_id=targets, total_cost=costs, **more)


def test_qneat3s_csv_file(ends, tmp_path):
    path = tmp_path / "od.csv"
    path.write_text(
        "origin_id;destination_id;entry_cost;network_cost;exit_cost;total_cost\n"
        "1;A;0.1;1.3;0.1;1.5\n1;B;0.5;1;0.5;2.0\n2;A;0;0;0;0\n2;B;NULL;NULL;NULL;NULL\n"
    )
    found = read(**ends, MATRIX=str(path))
    assert (found.costs.tolist(), found.warnings) == (EXPECTED, "")


def test_a_repeat_is_found_among_many_shuffled_pairs(qgis_app):
    ids = list(range(300))
    layers = {"RESIDENTS": table("homes", id=ids), "SITES": table("schools", id=ids)}
    layers.update(RESIDENT_ID="id", SITE_ID="id")
    # Pairs 7 and 65,543 agree in their last 16 bits, so a sort by those alone misses the repeat.
    pairs = np.array([7, 65_543, *np.random.default_rng(0).permutation(90_000)[:2000], 7])
    origins, targets = (part.tolist() for part in np.divmod(pairs, 300))
    costs = pairs.tolist()
    found = read(**layers, MATRIX=matrix(origins, targets, costs))
    assert found.costs[origins, targets].tolist() == costs
    with pytest.raises(InputError, match="resident 0 to site 7 it gives both 7 and 8"):
        read(**layers, MATRIX=matrix(origins, targets, [*costs[:-1], 8]))


def test_fields_are_recognised_when_written_as_words(ends):
    od = table(**{"Origin Id": ORIGINS, "To Id": TARGETS, "Total Cost": COSTS, "x": [1, 2, 3, 4]})
    assert read(**ends, MATRIX=od).costs.tolist() == EXPECTED
    assert read(**ends, MATRIX=od, MATRIX_COST="total_cost").costs.tolist() == EXPECTED


def test_ors_tools_gives_hours_unless_the_distance_is_chosen(ends):
    od = table(FROM_ID=ORIGINS, TO_ID=TARGETS, DURATION_H=COSTS, DIST_KM=[9, 8, 7, None])
    found = read(**ends, MATRIX=od)
    assert (found.costs.tolist(), found.cost_unit) == (EXPECTED, "h")
    found = read(**ends, MATRIX=od, MATRIX_COST="DIST_KM")
    assert (found.costs.tolist(), found.cost_unit) == ([[9, 8], [7, INF]], "km")


@pytest.mark.parametrize("layout", [0, 1])
@pytest.mark.parametrize("from_sites", [False, True])
def test_the_real_output_of_the_distance_matrix_tool(qgis_processing, ends, layout, from_sites):
    ends["RESIDENTS"] = points([(0, 0), (3000, 0), (6000, 0)], id=[7, 8, 9])
    ends["SITES"] = points([(0, 4000), (3000, 4000)], id=["A", "B"])
    start, end = [ends["RESIDENTS"], ends["SITES"]][:: -1 if from_sites else 1]
    od = processing.run(
        "qgis:distancematrix",
        {"INPUT": start, "INPUT_FIELD": "id", "TARGET": end, "TARGET_FIELD": "id"}
        | {"MATRIX_TYPE": layout, "OUTPUT": "memory:"},
    )["OUTPUT"]
    expected = np.array([[4, 5], [5, 4], [52**0.5, 5]]) * 1000
    assert read(**ends, MATRIX=od).costs == pytest.approx(expected, rel=1e-4)


def test_a_matrix_of_more_sites_than_were_chosen_is_not_taken_as_reversed(ends):
    ends |= {"RESIDENTS": table(id=range(100)), "SITES": table(id=range(60))}
    origin, site = np.divmod(np.arange(100 * 90), 90)
    found = read(**ends, MATRIX=matrix(origin, site, 1000 * origin + site))
    assert found.costs[[3, 99], 7].tolist() == [3007, 99007]
    assert "30 ids" in found.warnings


def test_unknown_names_are_recognised_by_their_ids_or_asked_for(ends):
    assert read(**ends, MATRIX=table(t=COSTS, b=TARGETS, a=ORIGINS)).costs.tolist() == EXPECTED
    od = table(t=COSTS, u=[5, 6, 7, 8], b=TARGETS, a=ORIGINS)
    with pytest.raises(InputError, match=r"not recognised: t, u, b, a. Choose MATRIX_COST"):
        read(**ends, MATRIX=od)
    assert read(**ends, MATRIX=od, MATRIX_COST="t").costs.tolist() == EXPECTED


@pytest.mark.parametrize(
    "changes",
    [
        {"origins": [1, 1, 2, 2]},
        {"origins": [1.0, 1.0, 2.0, 2.0], "targets": [" a", "b ", "A", "B"]},
        {"costs": ["1,5", "2", "0", ""]},
        {"costs": [1.5, 2, 0, -999]},
        {"costs": [1.5, 2, 0, INF]},
        {"origins": ORIGINS[:3], "targets": TARGETS[:3], "costs": COSTS[:3]},
        {"origins": ORIGINS * 2, "targets": TARGETS * 2, "costs": COSTS * 2},
    ],
)
def test_untidy_rows_give_the_clean_costs(ends, changes):
    assert read(**ends, MATRIX=matrix(**changes)).costs.tolist() == EXPECTED


def test_a_long_column_of_text_keeps_one_reading(ends):
    count = 6000
    ends["RESIDENTS"] = table(id=list(range(count)))
    costs = ["2.5", *["1.250"] * (count - 3), None, "7"]
    found = read(**ends, MATRIX=matrix(list(range(count)), ["A"] * count, costs))
    assert found.costs[:, 0].tolist() == [2.5, *[1.25] * (count - 3), INF, 7]


def test_unmatched_ids_are_reported_both_ways(ends):
    ends["RESIDENTS"] = table("homes", id=["01", "02", "03"])
    found = read(**ends, MATRIX=matrix([*ORIGINS, "77"], [*TARGETS, "Z"], [*COSTS, 1]))
    assert found.costs.tolist() == [*EXPECTED, [INF, INF]]
    for part in ("1 id (77)", "1 id (Z)", "no row for 1 resident (03)"):
        assert part in found.warnings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"targets": ["A", "A", "A", "B"]}, "from resident 01 to site A it gives both 1.5 and 2"),
        ({"targets": ["x", "y", "x", "y"]}, r"“destination_id”.*\(x, y\) that do not match.*A, B"),
        ({"costs": [1, -1, 1, 1]}, "“total_cost” of layer “od” is negative"),
        ({"costs": [None] * 4}, "gives no cost"),
        ({"costs": ["1,500", "2", "3", "4"]}, "DECIMAL_MARK"),
    ],
)
def test_a_faulty_matrix_is_explained(ends, changes, message):
    with pytest.raises(InputError, match=message):
        read(**ends, MATRIX=matrix(**changes))


def test_a_forgotten_id_field_is_suggested(ends):
    with pytest.raises(InputError, match="as SITE_ID: “id” holds them all"):
        read(**ends | {"SITE_ID": None}, MATRIX=matrix())


def test_persons_may_share_the_row_of_their_block(ends):
    ends["RESIDENTS"] = table(id=["02", "01", "02"])
    assert read(**ends, MATRIX=matrix()).costs.tolist() == [EXPECTED[at] for at in (1, 0, 1)]


def test_sites_at_two_places_cannot_share_an_id(ends):
    ends["SITES"] = points([(0, 0), (900, 0), (0, 0)], id=["A", "B", "A"])
    assert read(**ends, MATRIX=matrix()).costs.tolist() == [[1.5, 2, 1.5], [0, INF, 0]]
    ends["SITES"] = points([(0, 0), (900, 0), (50, 0)], id=["A", "B", "A"])
    with pytest.raises(InputError, match=r"share an id \(A\)"):
        read(**ends, MATRIX=matrix())


def test_the_matrix_covers_the_layer_of_existing_sites(ends):
    ends |= {"SITES": table(id=["A"]), "EXISTING_SITES": table(id=["B"])}
    assert read(**ends, MATRIX=matrix()).costs.tolist() == EXPECTED
    with pytest.raises(InputError, match="EXISTING_SITE_ID"):
        read(**ends | {"EXISTING_SITES": table(code=["B"])}, MATRIX=matrix())


def test_the_high_cost_type_has_its_own_times(ends):
    od = matrix(costs=[10, 20, 30, None], transit=[25, 15, None, 99])
    found = read(**ends, MATRIX=od, MATRIX_HIGH_COST="transit", HIGH_COST_FACTOR=3)
    assert found.trips[1].tolist() == [[15, 0], [60, 0]]
    assert "“transit” of layer “od” is empty for 1 reachable pair" in found.warnings


def test_the_maximum_cost_bars_longer_trips(ends):
    assert read(**ends, MATRIX=matrix(), MAX_COST=1.5).costs.tolist() == [[1.5, INF], [0, INF]]


@pytest.fixture
def csv(tmp_path):
    def write(text):
        path = tmp_path / f"od{len(list(tmp_path.iterdir()))}.csv"
        path.write_text(text, encoding="utf-8")
        return str(path)

    return write


def numbered(residents, sites):
    layers = {"RESIDENTS": table("homes", id=residents), "SITES": table("schools", id=sites)}
    return layers | {"RESIDENT_ID": "id", "SITE_ID": "id"}


@pytest.mark.usefixtures("qgis_app")
@pytest.mark.parametrize(
    "text",
    [
        ",1,2\n1,5,6\n2,7,8\n3,9,4\n",
        "site,1,2,3\n1,5,7,9\n2,6,8,4\n",
        "2,1,zone\n6,5,1\n8,7,2\n4,9,3\n",
        "id,3,1,2\n2,4,6,8\n1,9,5,7\n",
        '"","id","X1","X2"\n"1",3,9,4\n"2",1,5,6\n"3",2,7,8\n',
        ",zone,name,1,2,remark\n0,1,North,5,6,\n1,2,Mid,7,8,new\n2,3,South,9,4,\n",
        "Minutes by car\n\nzone;1;2\n1;5,0;6\n2;7;8\n3;9;4\n\nSource: a router\n",
        ",from_id,to_id,t\n0,1,1,5\n1,1,2,6\n2,2,1,7\n3,2,2,8\n4,3,1,9\n5,3,2,4\n",
        "origin\tdest\tmin\n1\t1\t1\t5\n2\t1\t2\t6\n3\t2\t1\t7\n4\t2\t2\t8\n5\t3\t1\t9\n6\t3\t2\t4\n",
        "OID_,Name,OriginID,DestinationID,DestinationRank,Total_Length,Total_Minutes\n"
        "1,a - x,1,1,1,90,5\n2,a - y,1,2,2,90,6\n3,b - x,2,1,1,90,7\n4,b - y,2,2,2,90,8\n"
        "5,c - y,3,2,1,90,4\n6,c - x,3,1,2,90,9\n",
        "OriginOID,DestinationOID,OriginName,DestinationName,Total_Time\n"
        "7,8,1,1,5\n7,9,1,2,6\n8,8,2,1,7\n8,9,2,2,8\n9,8,3,1,9\n9,9,3,2,4\n",
        "Name,DestinationRank,Total_Drive\n1 - 1,1,5\n1 - 2,2,6\n2 - 1,1,7\n2 - 2,2,8\n"
        "3 - 2,1,4\n3 - 1,2,9\n",
    ],
)
def test_one_matrix_in_the_forms_that_tools_write(csv, text):
    found = read(**numbered([1, 2, 3], [1, 2]), MATRIX=csv(text))
    assert (found.costs.tolist(), found.warnings) == (
        [[5, 6], [7, 8], [9, 4]],
        NOTE if "Source" in text else "",
    )


@pytest.mark.usefixtures("qgis_app")
def test_a_square_table_is_read_by_rows_until_the_layout_says_otherwise(csv):
    case = numbered(list("PQR"), ["R", "Q"]) | {"MATRIX": csv("z,P,Q,R\nP,0,1,2\nQ,3,0,4\nR,5,6,0")}
    by_row, by_column = [[2, 1], [4, 0], [0, 6]], [[5, 3], [6, 0], [0, 4]]
    assert read(**case).costs.tolist() == by_row
    assert "MATRIX_LAYOUT" in read(**case).warnings
    for setting, costs in (
        ({"MATRIX_LAYOUT": 2}, by_row),
        ({"MATRIX_RESIDENT": "z"}, by_row),
        ({"MATRIX_LAYOUT": 3}, by_column),
        ({"MATRIX_SITE": "z"}, by_column),
    ):
        found = read(**case, **setting)
        assert (found.costs.tolist(), "MATRIX_LAYOUT" in found.warnings) == (costs, False)
    with pytest.raises(InputError, match="not recognised"):
        read(**case, MATRIX_LAYOUT=1)


@pytest.mark.usefixtures("qgis_app")
@pytest.mark.parametrize(
    ("first", "text", "message"),
    [
        (1, "from_index,to_index,time\n0,0,5\n0,1,6\n1,0,7\n1,1,8\n", "counts from 0.*from 1"),
        (1, "from,to,time\n1,0,5\n1,1,6\n2,0,7\n2,1,8\n", "counts from 0.*SITE_ID"),
        (1, ",0,1\n0,5,6\n1,7,8\n", "counts from 0"),
        (0, "from,to,time\n1,1,5\n1,2,6\n2,1,7\n2,2,8\n", "counts from 1.*from 0"),
    ],
)
def test_ids_that_count_from_another_start_are_refused(csv, first, text, message):
    with pytest.raises(InputError, match=message):
        read(**numbered([first, first + 1], [first, first + 1]), MATRIX=csv(text))


@pytest.mark.parametrize(
    "code",
    [4294967.295, 4294967.5, 4294967.295 / 60, 2147483647, 214748364.7, 35791394.12, 1e20, 3.4e38],
)
def test_a_routers_code_is_no_route(ends, code):
    found = read(**ends, MATRIX=matrix(costs=[1.5, 2, 0, code]))
    assert (found.costs.tolist(), "no route" in found.warnings) == (EXPECTED, True)


@pytest.mark.parametrize("code", [999, 99999, 123456])
def test_any_other_code_is_doubted_until_it_is_named(ends, code):
    od = matrix(costs=[1.5, 2, 0, code])
    assert "NO_VALUE_CODES" in read(**ends, MATRIX=od).warnings
    found = read(**ends, MATRIX=od, NO_VALUE_CODES=f"-1; {code}")
    assert (found.costs.tolist(), found.warnings) == (EXPECTED, "")


def test_a_site_at_0_from_everyone_is_doubted(ends):
    assert "1 site (B) costs 0" in read(**ends, MATRIX=matrix(costs=[1, 0, 2, 0])).warnings


def test_no_route_by_transit_costs_what_the_user_says(ends):
    case = ends | {"MATRIX": matrix(costs=[10, 20, 30, None], transit=[25, None, 2147483647, None])}
    case["MATRIX_HIGH_COST"] = "transit"
    assert "MISSING_HIGH_COST" in read(**case).warnings
    assert read(**case, MISSING_HIGH_COST=200).trips[1].tolist() == [[15, 180], [170, 0]]


@pytest.mark.usefixtures("qgis_app")
@pytest.mark.parametrize("prefix", ["", "00", "b"])
@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ",")])
def test_a_long_file_reads_alike_in_every_block(csv, monkeypatch, prefix, separator, mark):
    monkeypatch.setattr(text_file, "_FIRST_BLOCK", 600)
    monkeypatch.setattr(text_file, "_BLOCK", 2000)
    random = np.random.default_rng(0)
    costs = random.integers(1, 4000, (40, 30)) / 4
    costs[random.random(costs.shape) < 0.1] = INF
    texts = np.char.replace(np.char.replace(costs.astype(str), "inf", ""), ".", mark)
    rows = [[f"{prefix}{i}", str(j), texts[i, j]] for i, j in np.ndindex(costs.shape)]
    rows[500][2], rows[900][0] = f" {rows[500][2]}\u00a0", f" {rows[900][0]} "
    header = ["from_id", "to_id", "time"]
    rows = [header, *rows[:700], header, ["", "", ""], *rows[700:], [], ["Source: a router"]]
    case = numbered([f"{prefix}{i}" for i in range(40)], list(range(30)))
    found = read(**case, MATRIX=csv("\n".join(map(separator.join, rows))))
    assert (found.costs.tolist(), found.warnings) == (costs.tolist(), NOTE)
    wide = [["id", *map(str, range(30))], *([f"{prefix}{i}", *texts[i]] for i in range(40))]
    found = read(**case, MATRIX=csv("\n".join(map(separator.join, wide))))
    assert (found.costs.tolist(), found.warnings) == (costs.tolist(), "")
    rows[1000] = [*rows[1000][:2], "1", "5"]
    with pytest.raises(InputError, match=r"Line 1001 .* has 4 values"):
        read(**case, MATRIX=csv("\n".join(map(separator.join, rows))))
