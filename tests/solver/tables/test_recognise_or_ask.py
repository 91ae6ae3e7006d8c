"""What a table does not make plain is asked about, and a parameter settles it."""

import numpy as np
import pytest
from text_tables import source

from fairsite.solver.errors import InputError
from fairsite.solver.monitor import Monitor
from fairsite.solver.tables.census.read import read_census
from fairsite.solver.tables.residents import read_residents
from fairsite.solver.tables.sites import read_sites
from fairsite.solver.tables.totals import find_totals

BLOCKS = "people,share,hundreds,old,young,rest\n1000,0.25,25,100,150,750\n400,0.5,50,80,120,200\n"
SITES = "name,status,fee,ward\nMill,Active,5,Ward 1\nQuay,Shut,0,ward 01\nThe Old Town Hall.,,,\n"


def residents(**options):
    monitor = Monitor()
    found = read_residents(source(BLOCKS, "RESIDENTS", **options), False, monitor)
    return dict(zip(found.groups, found.table.people.T.tolist())), " ".join(monitor.warnings)


def census(text, areas=None, **options):
    log = []
    monitor = Monitor(info=log.append, on_warning=log.append)
    layer = areas and source(areas, "AREAS")
    found = read_census(source(text, "TABLE", **options), layer, "", monitor)
    figures = {field.name: field.values.tolist() for field in found.figures}
    return found.texts[0].values, figures, " ".join(log)


@pytest.mark.parametrize(("field", "unit"), [("share", 1), ("hundreds", 2)])
def test_shares_are_doubted_until_their_unit_is_given(field, unit):
    case = {"WEIGHT": "people", "GROUP_COUNTS": field}
    assert "GROUP_UNIT" in residents(**case)[1]
    assert residents(**case, GROUP_UNIT=unit) == ({field: [250, 200], "other": [750, 200]}, "")
    with pytest.raises(InputError, match="out of as WEIGHT"):
        residents(GROUP_COUNTS=field, GROUP_UNIT=unit)


def test_fields_with_one_name_are_one_group():
    found = residents(GROUP_COUNTS="old;rest;young", GROUP_NAMES="old=Dependent;young=dependent")
    assert found == ({"Dependent": [250, 200], "rest": [750, 200]}, "")


def test_further_values_mean_open_and_a_name_is_no_note():
    case = {"SITE_ID": "name", "EXISTING": "status", "ZONE": "ward"}
    with pytest.raises(InputError, match=r"“Active”.*OPEN_VALUES"):
        read_sites(source(SITES, "SITES", **case), None, False, Monitor())
    found = read_sites(source(SITES, "SITES", **case, OPEN_VALUES="active"), None, False, Monitor())
    assert found.table.existing.tolist() == [True, False, False]
    assert found.marks.numbered_zones()[0].tolist() == [0, 0, -1]


def test_a_second_table_of_sites_has_opening_costs_too():
    case = {"SITE_ID": "name", "OPENING_COST": "fee"}
    today = source("name,fee\nPier,70\n", "EXISTING_SITES", **case)
    found = read_sites(source(SITES, "SITES", **case), today, False, Monitor())
    assert found.table.opening_cost.tolist() == [5, 0, 0, 70]


def test_one_column_as_gdal_writes_it():
    assert source("NAME,\nMill\nQuay\n", "SITES").top.values("NAME") == ["Mill", "Quay"]


def test_a_code_in_parts_is_asked_for():
    text = "dep,com,people\n1,4,50\n1,120,60\n12,4,70\n"
    with pytest.raises(InputError, match="several fields, name them all"):
        census(text)
    assert census(text, TABLE_ID="dep;com")[:2] == (
        ["01004", "01120", "12004"],
        {"people": [50, 60, 70]},
    )


def test_an_offices_marks_and_the_line_of_account():
    text = (
        "geoid,year,n,n_moe\nA1,2021,40,*****\nB1,2021,-99997,-555555555\n"
        "C1,2021,N/A - secret statistique,7\nD1,2021,-99999999,inf\nTotal,2021,40,\nSource: us\n"
    )
    ids, figures, log = census(text)
    assert ids == ["A1", "B1", "C1", "D1"]
    np.testing.assert_equal(figures, {"n": [40, *[np.nan] * 3], "n_moe": [0, 0, 7, np.nan]})
    assert log.endswith(
        "“n” adds up to 40. Read: 6 rows, known by “geoid”. Left out: 1 row as notes, 1 row as "
        "totals of other rows."
    )


def test_nested_codes_count_once():
    text = "geo,people\nXY,900\nXY1,500\nXY11,200\nXY12,300\nXY2,400\nXY21,150\nXY22,250\n"
    assert census(text)[0] == ["XY11", "XY12", "XY21", "XY22"]


@pytest.mark.parametrize(
    ("text", "areas", "message"),
    [
        (",GEOID,n\n1,55001,5\n2,55003,6\n", "OBJECTID,GEOID\n1,17001\n2,17003\n", "No area"),
        ("Topic,Ash,Bay\nPopulation,5,6\nHouseholds,2,3\n", None, "a column per area"),
        ("", None, "no features"),
    ],
)
def test_a_census_table_that_would_be_misread_is_refused(text, areas, message):
    with pytest.raises(InputError, match=message):
        census(text, areas)


def test_tables_without_totals_lose_no_row():
    random = np.random.default_rng(0)
    for _ in range(400):
        size, scale = random.choice([3, 5, 8, 30, 300]), random.choice([4, 40, 1000])
        counts = random.poisson(
            scale * random.lognormal(0, 0.7, (size, 1)) * random.random((size, 3))
        )
        names = [str(code) for code in np.sort(random.integers(100, 300_000, size))]
        assert not find_totals(names, counts.astype(float), Monitor()).any()
