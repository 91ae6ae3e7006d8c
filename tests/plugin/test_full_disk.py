"""A file that was cut short never takes an output's place."""

import contextlib
import zipfile

import pytest
from qgis import processing
from qgis.core import QgsProcessingException

from fairsite.plugin.writing import rescue
from fairsite.plugin.writing.wholeness import ends_properly

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.usefixtures("provider")


@contextlib.contextmanager
def room_for(size):
    """The system refuses to write further into any file, as it does when a disk is full."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("ending", ["gpkg", "geojson", "csv", "xlsx", "ods", "kml", "gml", "fgb"])
def test_an_older_file_stays_when_the_disk_fills(tmp_path, monkeypatch, ending):
    monkeypatch.setattr(rescue, "profile_folder", lambda: tmp_path / "profile")
    file = tmp_path / f"residents.{ending}"
    parameters = {"PEOPLE": 1000, "OUTPUT_RESIDENTS": str(file)}
    processing.run("fairsite:samplecity", parameters)
    whole = file.read_bytes()
    # The last two fifths of a GeoPackage are its index, without which it is still whole.
    needed = len(whole) * 3 // 5 if ending == "gpkg" else len(whole)
    for room in (needed // 2, needed * 93 // 100, needed - 20):
        with room_for(room), pytest.raises(QgsProcessingException, match="space"):
            processing.run("fairsite:samplecity", parameters)
        assert file.read_bytes() == whole


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.pdf", b"%PDF-1.4 startxref 9\n%%EOF\n"),
        ("a.png", b"\x89PNG....IEND\xaeB`\x82"),
        ("a.SVG", b"<svg></svg>\r\n"),
        ("a.html", b"<html></html>"),
        ("a.csv", b"id\n12345\n"),
    ],
)
def test_a_page_or_picture_must_end_as_its_format_does(tmp_path, name, content):
    for kept, is_whole in ((content, True), (content[:-3], False), (b"", False)):
        (tmp_path / name).write_bytes(kept)
        assert ends_properly(tmp_path / name) is is_whole


def test_a_workbook_must_unpack(tmp_path):
    file = tmp_path / "a.xlsx"
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("sheet.xml", "<sheet/>")
    assert ends_properly(file)
    file.write_bytes(file.read_bytes()[:-30])
    assert not ends_properly(file)
