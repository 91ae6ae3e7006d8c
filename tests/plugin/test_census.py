"""fairsite:census, on invented figures in the forms in which offices give their tables."""
# ruff: noqa: E501

import json
import zipfile

import processing
import pytest
from layers import boxes, points, rows, workbook
from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsVectorLayer

pytestmark = pytest.mark.usefixtures("provider")
FIPS = ["06001400100", "06001400200", "06001400300"]
ONS = ["E01000011", "E01000012", "E01000013"]
HOMES, NO_CAR = [1300, 850, 420], [20, 130, 75]


def lines(pattern, ids=FIPS):
    return "".join(
        pattern.format(id=code, n=homes, c=none, k=at, t=code[5:])
        for at, (code, homes, none) in enumerate(zip(ids, HOMES, NO_CAR))
    )


ACS = (
    '\ufeff"GEO_ID","NAME","B08201_001E","B08201_001M","B08201_002E","B08201_002EA",\n'
    '"Geography","Geographic Area Name","Estimate!!Total:","Margin of Error!!Total:",'
    '"Estimate!!Total:!!No vehicle available","Annotation",\n'
    '"0500000US06001","A County","90000","*****","7000","null",\n'
) + lines('"1400000US{id}","Tract {k}; A County","{n}","5{k}","{c}","null",\n')
NOMIS_TOP = '\n"TS045 - Cars"\n"Copyright [from Nomis]"\n"Units      :","Households"\n\n'
NOMIS_END = '\n\n"In order to protect against disclosure, records\nhave been swapped."\n'
FORMS = {
    "data.census.gov": (ACS, FIPS, "B08201_001E", "B08201_002E", "Estimate: Total: No vehicle available"),
    "FactFinder": (
        "GEO.id,GEO.id2,GEO.display-label,HD01_VD01,HD01_VD03\nId,Id2,Geography,All; Total:,All; None\n"
        + lines("1400000US{id},{id},Tract {k},{n},{c}\n"),
        FIPS, "HD01_VD01", "HD01_VD03", "All; None",
    ),
    "API": (
        json.dumps(
            [["NAME", "B08201_001E", "B08201_002E", "state", "county", "tract"]]
            + [[f"T {i}", str(n), str(c), "06", "001", i[5:]] for i, n, c in zip(FIPS, HOMES, NO_CAR)]
        ),
        FIPS, "B08201_001E", "B08201_002E", "",
    ),
    "NHGIS": (
        "GISJOIN,YEAR,STATEA,TRACTA,BLKGRPA,AQ1E001,AQ1E002\n"
        "GIS Join Match Code,Data File Year,State Code,Tract Code,Group Code,Total,No vehicle\n"
        + lines("G0600010{t},2018-2022,06,{t},,{n},{c}\n"),
        FIPS, "AQ1E001", "AQ1E002", "No vehicle",
    ),
    "tidycensus": (
        '"","GEOID","NAME","variable","estimate","moe"\n'
        + lines('"{k}1","{id}","T {k}","B08201_001",{n},9{k}\n"{k}2","{id}","T {k}","B08201_002",{c},NA\n'),
        FIPS, "B08201_001", "B08201_002", "",
    ),
    "Nomis": (
        NOMIS_TOP + '"2021 area","mnemonic","Total: All households",,"No cars or vans",\n,,"number","%","number","%"\n\n'
        + lines('"Town 00{k}","{id}",{n},100.0,{c},{k}.5\n', ONS) + '"Column Total",,2570,100.0,225,8.8\n' + NOMIS_END,
        ONS, "total_all_households_number", "no_cars_or_vans_number", "No cars or vans number",
    ),
    "Nomis without codes": (
        NOMIS_TOP + '"2021 area","Total","No cars"\n\n' + lines('"{id} : Town 00{k}",{n},{c}\n', ONS) + NOMIS_END,
        ONS, "Total", "no_cars", "No cars",
    ),
    "Nomis bulk": (
        'date,geography,geography code,"Cars: All; measures: Value","Cars: None; measures: Value"\n'
        + lines("2011,Town 00{k},{id},{n},{c}\n", ONS),
        ONS, "cars_all", "cars_none", "Cars: None",
    ),
    "Nomis API": (
        "DATE,GEOGRAPHY,GEOGRAPHY_CODE,CARS,CARS_NAME,MEASURES,MEASURES_NAME,OBS_VALUE,OBS_STATUS,RECORD_OFFSET\n"
        + lines(
            "2021,9{k},{id},0,All homes,20100,Value,{n},A,{k}1\n2021,9{k},{id},0,All homes,20301,Percent,100,A,{k}2\n"
            "2021,9{k},{id},1,No cars,20100,Value,{c},A,{k}3\n2021,9{k},{id},1,No cars,20301,Percent,,Q,{k}4\n", ONS),
        ONS, "all_homes_value", "no_cars_value", "No cars: Value",
    ),
    "ONS": (
        "Areas Code,Areas,Cars (3 categories) Code,Cars (3 categories),Observation\n"
        + lines("{id},Town {k},-8,Any number,{n}\n{id},Town {k},0,No cars,{c}\n", ONS),
        ONS, "any_number", "no_cars", "No cars",
    ),
    "Statistics Canada": (
        "CENSUS_YEAR,DGUID,GEO_NAME,TNR_SF,CHARACTERISTIC_ID,CHARACTERISTIC_NAME,CHARACTERISTIC_NOTE,C1_COUNT_TOTAL,SYMBOL,C2_COUNT_MEN+,SYMBOL\n"
        + lines(
            '2021,2021S0512{id},{id},3.{k},1,"  Total",7,{n},,1{k},\n2021,2021S0512{id},{id},3.{k},2,"  Walked",,{c},,,...\n'
            '2021,2021S0512{id},{id},3.{k},3,"  Total",,,x,,x\n', ["35200001", "35200002", "35200003"]),
        ["35200001", "35200002", "35200003"], "total_1", "walked_2", "Walked (2)",
    ),
    "TableBuilder": (
        'Bureau\n\n"2021 Census"\nFilters:\n"Default Summation","Dwellings"\n\n"SA1 (EN)","VEHD",\n'.replace('"VEHD",', '"VEHD","Count",')
        + lines('"{id}","All dwellings",{n},\n,"No vehicles",{c},\n', ["10102100701", "10102100702", "10102100703"])
        + '"Total","All dwellings",2573,\n,"No vehicles",221,\n\n"INFO","Cells were adjusted."\n',
        ["10102100701", "10102100702", "10102100703"], "all_dwellings", "no_vehicles", "No vehicles",
    ),
    "Destatis flat file": (
        "statistics_code;time;1_variable_attribute_code;1_variable_attribute_label;2_variable_attribute_code;2_variable_attribute_label;value;value_unit;value_q\n"
        + lines("1000A;2022-05-15;{id};Ort {k};;Alle Haushalte;{n};Anzahl;e\n1000A;2022-05-15;{id};Ort {k};PKW0;Ohne Pkw;({c});Anzahl;()\n"),
        FIPS, "alle_haushalte", "ohne_pkw", "Ohne Pkw",
    ),
    "Destatis table": (
        "Tabelle: 1;;;\nHaushalte;;;\n;;Haushalte;\n;;Alle;Ohne Pkw\n" + lines("{id};Ort {k};{n};{c}\n") + "__________\n© Amt\n",
        FIPS, "Alle", "ohne_pkw", "Ohne Pkw",
    ),
}  # fmt: skip


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = ""

    def pushWarning(self, text):
        self.warnings += text


@pytest.fixture
def census(tmp_path):
    def run(table, **more):
        if "\n" in table or table.startswith("["):
            (tmp_path / "table.csv").write_text(table, encoding="utf-8")
            table = str(tmp_path / "table.csv")
        log = Log()
        parameters = {"TABLE": table, "OUTPUT": "memory:"} | more
        layer = processing.run("fairsite:census", parameters, feedback=log)["OUTPUT"]
        run.warnings = log.warnings
        return QgsVectorLayer(layer) if isinstance(layer, str) else layer

    return run


def column(layer, name):
    return [row[name] for row in rows(layer)]


def alias(layer, name):
    return layer.attributeAlias(layer.fields().indexOf(name))


def shapes(ids, **more):
    return boxes(
        [(1000 * at, 0, 1000 * at + 1000, 1000) for at in range(len(ids))], code=ids, **more
    )


@pytest.mark.parametrize("form", FORMS)
def test_a_download_becomes_a_row_per_area(census, form):
    text, ids, homes, no_car, label = FORMS[form]
    layer = census(text)
    assert [column(layer, name) for name in ("area_id", homes, no_car)] == [ids, HOMES, NO_CAR]
    assert alias(layer, no_car) == label
    joined = census(text, AREAS=shapes(ids[::-1], serial=[1, 2, 3]))
    assert column(joined, no_car) == NO_CAR[::-1]
    assert [row.geometry().boundingBox().xMinimum() for row in joined.getFeatures()] == [
        0,
        1000,
        2000,
    ]


def test_a_margin_is_named_after_its_estimate(census):
    layer = census(FORMS["tidycensus"][0], VARIABLES="_001")
    assert layer.fields().names()[-2:] == ["B08201_001", "B08201_001_moe"]
    assert column(layer, "B08201_001_moe") == [90, 91, 92]


def test_a_long_table_with_shapes_of_its_own_and_untidy_variables(census, tmp_path):
    features = [
        {
            "type": "Feature",
            "properties": {"GEOID": code, "variable": variable, "estimate": n},
            "geometry": {"type": "Point", "coordinates": [int(code[-3]), 45]},
        }
        for code, variables in zip(FIPS, (["all", "none"], ["None ", "ALL"]))
        for variable, n in zip(variables, (7, 2))
    ]
    file = tmp_path / "long.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    layer = census(str(file))
    assert (column(layer, "all"), column(layer, "none")) == ([7, 2], [2, 7])
    assert [row.geometry().asPoint().x() for row in layer.getFeatures()] == [1, 2]


def test_a_workbook_with_labels_above_its_codes(census, tmp_path):
    top = [["Logement 2020"], [], ["Code de l'iris", "Département", "Ménages en 2020", "Part (%)"]]
    top += [["IRIS", "DEP", "P20_MEN", "P20_PART"]]
    body = [["2A0040101", "2A", 1234.567, 1.234], ["751010101", "75", 80.5, 2.345]]
    notes = [["VAR", "LIB"], ["P20_MEN", "Ménages"]]
    layer = census(workbook(tmp_path / "base.xlsx", Variables=notes, IRIS=top + body))
    assert rows(layer)[0] == {
        "area_id": "2A0040101", "IRIS": "2A0040101", "DEP": "2A", "P20_MEN": 1234.567, "P20_PART": 1.234
    }  # fmt: skip
    assert alias(layer, "P20_MEN") == "Ménages en 2020"


def test_an_archive_gives_its_codebook_and_asks_which_table(census, tmp_path):
    file = tmp_path / "nhgis.zip"
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("x/n_tract_codebook.txt", "  Table 1:  Vehicles\n     AQ1E002:   None\n")
        archive.writestr("x/n_tract.csv", "GISJOIN,AQ1E002\n" + lines("G0600010{t},{c}\n"))
    assert alias(census(str(file)), "AQ1E002") == "Vehicles: None"
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("x/n_county.csv", "GISJOIN,AQ1E002\nG0600010,225\n")
    with pytest.raises(QgsProcessingException, match=r"n_tract.csv, x/n_county.csv.*SHEET"):
        census(str(file))
    assert column(census(str(file), SHEET="tract"), "AQ1E002") == NO_CAR


def test_marks_among_the_numbers(census):
    text = 'id,a,b\nA,-,"250,000+"\nB,[c],-666666666\nC,"1,200",(X)\nD,7,±3\n'
    layer = census(text)
    assert (column(layer, "a"), column(layer, "b")) == (
        [None, None, 1200, 7],
        [250_000, None, None, 3],
    )
    assert all(part in census.warnings for part in ("(-, [c])", "ZERO_CODES"))
    assert column(census(text, ZERO_CODES="-", NO_VALUE_CODES="[c];7"), "a") == [
        0,
        None,
        1200,
        None,
    ]
    assert "CODES" not in census.warnings


def test_areas_and_rows_without_a_partner_are_told(census):
    layer = census(ACS, AREAS=shapes([6001400100, 6001400200, 6001999900]), AREA_ID="code")
    assert column(layer, "B08201_002E") == [20, 130, None]
    assert all(code in census.warnings for code in ("06001400300", "6001999900", "totals"))
    with pytest.raises(QgsProcessingException, match=r"No area of the table.*AREA_ID"):
        census(ACS, AREAS=shapes(["x", "y"]))
    with pytest.raises(QgsProcessingException, match=r"repeats.*TABLE_ID"):
        census("geoid,n\nA,1\nA,2\nB,3\n")


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_labels_stay_with_a_file_and_through_a_second_table(census, tmp_path, suffix):
    first = census(FORMS["NHGIS"][0], AREAS=shapes(FIPS), OUTPUT=str(tmp_path / f"one{suffix}"))
    assert alias(first, "AQ1E002") == "No vehicle"
    both = census(ACS, AREAS=first.source())
    assert (column(both, "AQ1E002"), column(both, "B08201_002E")) == (NO_CAR, NO_CAR)
    assert alias(both, "AQ1E002") == "No vehicle"


def test_from_downloads_to_a_plan(census):
    blocks = [f"{tract}1000" for tract in FIPS]
    people = '"GEO_ID","P2_001N"\n"Geography"," !!Total:"\n' + lines(
        '"1000000US{id}","{n}"\n', blocks
    )
    found = processing.run(
        "fairsite:evaluate",
        {"RESIDENTS": census(people, AREAS=shapes(blocks)), "WEIGHT": "P2_001N", "BUDGETS": 1}
        | {"RESIDENT_TRACT": "area_id", "TRACTS": census(ACS), "TRACT_ID": "area_id"}
        | {"COUNT": "B08201_002E", "TOTAL": "B08201_001E", "SITES": points([(500, 500)])},
    )
    assert found["OBJECTIVE"] == pytest.approx(850 + 3 * 130 + 2 * (420 + 3 * 75), rel=1e-4)
