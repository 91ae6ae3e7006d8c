"""Tables as spreadsheets and statistics offices save them."""

import zipfile
from pathlib import Path

import pytest
from layers import points, table, workbook
from osgeo import gdal
from qgis.core import QgsProject, QgsVectorFileWriter, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl
from reading import read, read_table

from fairsite.solver.errors import InputError

pytestmark = pytest.mark.usefixtures("qgis_app")
CLEAN = "tract,dueños,renters,no_car\n01,1200,30,12.5\nPeñón,40,60,7\n"
SEMICOLONS = "tract;dueños;renters;no_car\r\n01;1 200;30;12,5\r\nPeñón;40;60;7\r\n"
HEADER, BODY = CLEAN.split("\n", 1)
FIELDS = {"TRACT_ID": "tract", "GROUP_COUNTS": ["dueños", "renters"], "COUNT": "no_car"}


@pytest.fixture
def path(tmp_path):
    folder = tmp_path / "mes données"
    folder.mkdir()
    return folder / "año 2020.csv"


def assert_clean(found):
    assert found.ids == ("01", "Peñón")
    assert found.table.groups == ("dueños", "renters")
    assert found.table.people.tolist() == [[1200, 30], [40, 60]]
    assert found.table.high_cost == pytest.approx([12.5, 7])


@pytest.mark.parametrize(
    ("text", "encoding", "warning"),
    [
        (CLEAN, "utf-8", ""),
        (CLEAN, "utf-8-sig", ""),
        (CLEAN, "cp1252", "Windows-1252"),
        (CLEAN.replace(",", "\t"), "utf-8", ""),
        (CLEAN.replace(",", " , "), "utf-8", ""),
        (CLEAN.replace("1200", '"1,200"'), "utf-8", "thousands"),
        (SEMICOLONS, "utf-8-sig", ""),
        (SEMICOLONS, "cp1252", "Windows-1252"),
        (SEMICOLONS.replace("1 200", "1.200"), "utf-8", "point was read as separating thousands"),
        (f"{HEADER}\n,-,-,%\n{BODY}", "utf-8", ""),
        ("Area,People,,Cars\n" + CLEAN, "utf-8", ""),
        ("sep=;\n" + SEMICOLONS, "utf-8", ""),
        ("Cars by tract,,,\n,,,\n" + CLEAN + ",,,\n\n", "utf-8", ""),
        (
            f"{HEADER}\nGeography,Estimate!!Own,Estimate!!Rent,Estimate!!None\n{BODY}",
            "utf-8",
            "headings",
        ),
        (CLEAN + "Total,1240,90,19.5\n", "utf-8", "as totals"),
        (CLEAN + "Total,1240,90,19.5\n\nSource: a, b, c, d, e\n", "utf-8", "as totals"),
        (CLEAN.replace(",", "\t"), "utf-16", ""),
        (CLEAN, "utf-16-be", ""),
        (CLEAN.replace("\n", "\r"), "utf-8", ""),
        ('"Cars, by tract"\n\n' + CLEAN, "utf-8", ""),
        (
            f'\n"Cars"\n"Date :","2020"\n\n{HEADER}\n\n{BODY}\n"Some, a few,\nare moved."\n',
            "utf-8",
            "as notes: 1 row (Some, a few",
        ),
        (f'Office\nFilters:\n"Sum","Homes"\n\ncars,{HEADER[6:]},\ntract,\n{BODY}', "utf-8", ""),
        (
            "Titel;;;\n" + SEMICOLONS + "__________\n© Amt, 2020\nStand: 1.1.2020\n",
            "utf-8",
            "2 rows",
        ),
    ],
)
def test_a_csv_file_however_it_was_saved(path, text, encoding, warning):
    path.write_bytes(text.encode(encoding))
    found = read_table(TRACTS=str(path), **FIELDS)
    assert_clean(found)
    assert warning in found.warnings
    assert bool(warning) == bool(found.warnings)


@pytest.mark.parametrize("suffix", [".txt", ".tsv", ".dat", ""])
def test_any_suffix_of_text_will_do(path, suffix):
    path.with_suffix(suffix).write_text(CLEAN.replace(",", "\t"), encoding="utf-8")
    assert_clean(read_table(TRACTS=str(path.with_suffix(suffix)), **FIELDS))


def test_a_zipped_table_is_told_from_its_notes(path):
    with zipfile.ZipFile(path.with_suffix(".zip"), "w") as archive:
        archive.writestr("T1-Column-Metadata.csv", "Column Name,Label\ntract,Geography\n")
        archive.writestr("T1-Data.csv", CLEAN)
    assert_clean(read_table(TRACTS=str(path.with_suffix(".zip")), **FIELDS))


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
@pytest.mark.parametrize("above", [[], [["Cars, 2020"], []], [["Table", 7], ["Unit:", "homes"]]])
@pytest.mark.parametrize("cover", [{}, {"About": [["Year", 2020], ["Rows", 2], ["Made by us"]]}])
def test_a_workbook_with_a_title_or_a_cover_sheet(path, suffix, above, cover):
    body = [HEADER.split(","), ["01", 1200, 30, 12.5], ["Peñón", 40, 60, 7], [], ["Source: us"]]
    file = workbook(path.with_suffix(suffix), **cover, Data=above + body)
    found = read_table(TRACTS=file, **FIELDS)
    assert_clean(found)
    assert (
        found.warnings
        == f"Left out as notes: 1 row (Source: us) of sheet “Data” of {Path(file).name}."
    )


def test_a_sheet_is_named_where_two_would_do(path):
    sheets = {
        name: [["id", "n", "c"], ["a", n, 1], ["b", 5, 1]] for name, n in (("X", 8), ("Y", 9))
    }
    file = workbook(path.with_suffix(".xlsx"), Notes=[["Hello"], ["you"]], **sheets)
    case = {"GROUP_COUNTS": ["n"], "COUNT": "c"}
    with pytest.raises(InputError, match=r"sheets X, Y.*layername=Y"):
        read_table(TRACTS=file, **case)
    assert read_table(TRACTS=f"{file}|layername=Y", **case).table.people[0, 0] == 9


def test_the_names_that_the_dialog_offers_for_a_titled_sheet_work(path):
    file = workbook(path.with_suffix(".xlsx"), Data=[["Cars"], [], ["id", "n", "c"], ["a", 8, 1]])
    found = read_table(TRACTS=file, GROUP_COUNTS=["Field2"], COUNT="Field3")
    assert (found.table.groups, found.table.high_cost.tolist()) == (("n",), [1])


def test_a_last_name_that_is_long_is_no_note(path):
    path.write_text("id,room\nThe Old Town Hall Annex,5\nThe New Library on Main Street,\n")
    homes = {"RESIDENTS": table(id=[1]), "RESIDENT_ID": "id"}
    od = table(origin=[1], site=["The New Library on Main Street"], cost=[2])
    assert len(read(**homes, SITES=str(path), SITE_ID="id", MATRIX=od).sites.ids) == 2


def test_one_legacy_row_does_not_spoil_a_utf_8_file(path):
    path.write_bytes(f"{HEADER}\n".encode() + BODY.encode("cp1252"))
    assert_clean(read_table(TRACTS=str(path), **FIELDS))


def test_the_encoding_set_on_the_layer_is_believed(path):
    path.write_bytes("id,n,c\nЦентр,5,1\n".encode("cp1251"))
    layer = QgsVectorLayer(str(path))
    layer.setProviderEncoding("windows-1251")
    found = read_table(TRACTS=layer, TRACT_ID="id", GROUP_COUNTS=["n"], COUNT="c")
    assert (found.ids, found.warnings) == (("Центр",), "")


def test_a_filter_on_a_legacy_csv_layer_is_honoured(path):
    path.write_bytes((CLEAN + "far,1,1,1\n").encode("cp1252"))
    layer = QgsVectorLayer(str(path))
    assert layer.setSubsetString("tract <> 'far'")
    assert_clean(read_table(TRACTS=layer, **FIELDS))


def test_a_delimited_text_layer_with_two_headers_in_a_legacy_encoding(path):
    path.write_bytes(f"{HEADER}\nId,Own,Rent,No car\n{BODY}".encode("cp1252"))
    uri = QUrl.fromLocalFile(str(path)).toEncoded().data().decode() + "?type=csv&geomType=none"
    assert_clean(read_table(TRACTS=QgsVectorLayer(uri, "text", "delimitedtext"), **FIELDS))


def test_a_legacy_shapefile_keeps_its_groups_apart(path):
    homes = points([(9, 45), (9.01, 45)], "EPSG:4326", g=["pére", "père"])
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "ESRI Shapefile", "ISO-8859-1"
    file = path.with_suffix(".shp")
    context = QgsProject.instance().transformContext()
    QgsVectorFileWriter.writeAsVectorFormatV3(homes, str(file), context, options)
    file.with_suffix(".cpg").unlink()
    assert read(RESIDENTS=str(file), SITES=homes, GROUP="g").residents.groups == ("père", "pére")


def test_feature_ids_are_those_that_qgis_shows(path):
    path.write_text("n,c\n5,1\n\n,\n7,2\n")
    shown = [f.id() for f in QgsVectorLayer(str(path)).getFeatures() if f["n"]]
    assert list(read_table(TRACTS=str(path), GROUP_COUNTS=["n"], COUNT="c").ids) == shown


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "x,1,2,3\nz,1,200,30,12\n", "Line 5 of layer “año 2020” has 5 values.*has 4"),
        (CLEAN + '"x,1,2,3\nz,1,2,3\n', "quotation mark"),
        (HEADER + "\n", "no features"),
        (CLEAN.replace("1200", "lots"), "“lots”.*not a number"),
    ],
)
def test_a_broken_file_is_explained(path, text, message):
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_table(TRACTS=str(path), **FIELDS)


def test_a_workbook_with_a_blank_row_or_typed_thousands(path):
    rows = [["id", "n", "c"], ["a", 12000, 1], [], ["b", 1234, 2]]
    typed = [rows[0], ["a", "12.000", "1,0"], ["b", "1.234", "2,0"]]
    for name, sheet in (("blank", rows), ("typed", typed)):
        file = workbook(path.with_name(f"{name}.xlsx"), Data=sheet)
        found = read_table(TRACTS=file, GROUP_COUNTS=["n"], COUNT="c")
        assert found.table.people.tolist() == [[12000], [1234]]


def test_rows_that_qgis_drops_for_their_coordinates_are_counted(path):
    path.write_text("x,y,n\n9,45,10\nunknown,45,7\n9.01,45,20\n")
    uri = QUrl.fromLocalFile(str(path)).toEncoded().data().decode()
    homes = QgsVectorLayer(f"{uri}?xField=x&yField=y&crs=EPSG:4326", "homes", "delimitedtext")
    found = read(RESIDENTS=homes, WEIGHT="n", SITES=points([(9, 45)], "EPSG:4326"))
    assert found.left_out == {"no geometry": 7}
    assert "Read: 3 rows" in found.log


def test_a_files_further_layers_are_named(path):
    folder = "<Folder><name>{}</name><Placemark><Point><coordinates>9,45</coordinates></Point>"
    folders = "".join(f"{folder.format(name)}</Placemark></Folder>" for name in ("West", "East"))
    path.with_suffix(".kml").write_text(f"<kml><Document>{folders}</Document></kml>")
    found = read(RESIDENTS=points([(9, 45)], "EPSG:4326"), SITES=str(path.with_suffix(".kml")))
    assert "“West”, is read, and not East" in found.warnings


def test_an_archive_that_python_cannot_unpack(path):
    file = path.with_suffix(".zip")
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=0) as archive:
        archive.writestr("table.csv", CLEAN)
    # Blocks without compression are the same in Deflate64, whose method is 9.
    file.write_bytes(file.read_bytes().replace(b"\x14\0\0\0\x08\0", b"\x14\0\0\0\x09\0"))
    with pytest.raises(NotImplementedError), zipfile.ZipFile(file) as archive:
        archive.read("table.csv")
    if opened := gdal.VSIFOpenL(f"/vsizip/{file}/table.csv", "rb"):
        gdal.VSIFCloseL(opened)
        assert_clean(read_table(TRACTS=str(file), **FIELDS))
    else:  # Debian builds GDAL without it.
        with pytest.raises(InputError, match="Unpack it first"):
            read_table(TRACTS=str(file), **FIELDS)
