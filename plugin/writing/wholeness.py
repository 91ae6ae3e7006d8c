"""Reads a file back to see that it is whole: GDAL and Qt do not say when closing one fails."""

from __future__ import annotations

import os
import zipfile
import zlib
from pathlib import Path

_ZIPS = (".xlsx", ".ods", ".zip", ".shz", ".kmz")
_LAST_BYTES = {
    ".pdf": b"%%EOF",
    ".png": b"IEND\xae\x42\x60\x82",
    ".svg": b"</svg>",
    ".html": b"</html>",
    ".gml": b"FeatureCollection>",
    ".xsd": b"schema>",
    ".kml": b"</kml>",
}
_FILES_OF_LINES = (".csv", ".tsv", ".geojsonl", ".geojsons")
_TAIL_BYTES = 64
_OPEN_WITHOUT_ROWS = (".gpkg", ".shp", ".dbf", ".geojson")


def ends_properly(file: Path) -> bool:
    """Whether the file has something in it, and ends as its format must."""
    suffix = file.suffix.lower()
    if suffix in _ZIPS:
        return _is_sound_zip(file)
    with file.open("rb") as opened:
        opened.seek(max(0, os.path.getsize(file) - _TAIL_BYTES))
        tail = opened.read()
    if suffix in _FILES_OF_LINES:
        return tail.endswith(b"\n")
    return bool(tail) and tail.rstrip().endswith(_LAST_BYTES.get(suffix, b""))


def can_be_read_back(file: Path, rows: int) -> bool:
    """Many formats do not open when they have no rows, and GDAL cannot read the SQL it writes."""
    suffix = file.suffix.lower()
    return suffix != ".sql" if rows else suffix in _OPEN_WITHOUT_ROWS


def holds_rows(file: Path, rows: int, layer: str | None = None) -> bool:
    """Whether that many rows can be read from the named layer, or from all layers together."""
    from osgeo import gdal

    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        dataset = gdal.OpenEx(str(file), gdal.OF_VECTOR)
        if dataset is not None and not dataset.GetLayerCount():
            # SpatiaLite lists a table without geometry only when asked.
            dataset = gdal.OpenEx(str(file), gdal.OF_VECTOR, open_options=["LIST_ALL_TABLES=YES"])
        if dataset is None:
            return False
        found = 0
        for each in map(dataset.GetLayer, range(dataset.GetLayerCount())):
            if layer is None or each.GetName() == layer:
                # With a filter the rows are counted. Without, a header's word is taken.
                each.SetAttributeFilter("1 = 1")
                found += each.GetFeatureCount()
        # A spreadsheet's header can pass for one more row.
        return found >= rows
    except RuntimeError:  # Another plugin has switched GDAL's exceptions on.
        return False
    finally:
        gdal.PopErrorHandler()


def _is_sound_zip(file: Path) -> bool:
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.testzip() is None
    except (zipfile.BadZipFile, zlib.error, EOFError):
        return False
