"""Memory layers for tests. A keyword is a field and its values; None is NULL."""

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer

from fairsite.plugin.host.compat import make_field

METRES = "+proj=aeqd +lat_0=45 +lon_0=9 +datum=WGS84 +units=m +no_defs"
"""A CRS true to the ellipsoid near its origin: points 1,000 units apart are 1 km apart."""


def crs_of(text):
    if text and text.startswith("+"):
        return QgsCoordinateReferenceSystem.fromProj(text)
    return QgsCoordinateReferenceSystem(text or "")


def _kind(values):
    kinds = {type(value) for value in values if value is not None}
    return str if str in kinds else float if float in kinds else bool if bool in kinds else int


def layer(kind, wkts, crs=METRES, title="layer", **columns):
    """`kind` is a memory provider type such as "MultiPointZ"; a WKT of None is no geometry."""
    columns = {
        name: [value.item() if hasattr(value, "item") else value for value in values]
        for name, values in columns.items()
    }
    result = QgsVectorLayer(f"{kind}?crs=EPSG:4326", title, "memory")
    result.setCrs(crs_of(crs))
    result.dataProvider().addAttributes([make_field(n, _kind(v)) for n, v in columns.items()])
    result.updateFields()
    features = []
    for row, wkt in enumerate(wkts):
        feature = QgsFeature(result.fields())
        feature.setAttributes([values[row] for values in columns.values()])
        if wkt is not None:
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
        features.append(feature)
    assert result.dataProvider().addFeatures(features)[0]
    result.updateExtents()
    return result


def _path(coordinates):
    return ", ".join(f"{x} {y}" for x, y in coordinates)


def points(coordinates, crs=METRES, title="points", **columns):
    wkts = [None if xy is None else f"POINT({_path([xy])})" for xy in coordinates]
    return layer("Point", wkts, crs, title, **columns)


def lines(paths, crs=METRES, title="streets", **columns):
    wkts = [f"LINESTRING({_path(path)})" for path in paths]
    return layer("LineString", wkts, crs, title, **columns)


def boxes(corners, crs=METRES, title="tracts", **columns):
    """Rectangles, each given as (west, south, east, north)."""
    rings = [[(w, s), (e, s), (e, n), (w, n), (w, s)] for w, s, e, n in corners]
    return layer("Polygon", [f"POLYGON(({_path(ring)}))" for ring in rings], crs, title, **columns)


def table(title="table", **columns):
    rows = len(next(iter(columns.values())))
    return layer("None", [None] * rows, None, title, **columns)


def workbook(path, **sheets):
    """An .xlsx or .ods file. A keyword is a sheet and its rows, which start in the first cell."""
    from osgeo import ogr

    book = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(path))
    for name, cells in sheets.items():
        sheet, width = book.CreateLayer(name), max(map(len, cells))
        # GDAL writes no header for fields with these names.
        for at in range(width):
            sheet.CreateField(ogr.FieldDefn(f"Field{at + 1}", ogr.OFTString))
        for row in cells:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for at, cell in enumerate(row):
                feature.SetField(at, str(cell))
            sheet.CreateFeature(feature)
    return str(path)


def rows(source):
    """A layer's features as dictionaries, with None for NULL."""
    from fairsite.plugin.host.compat import plain

    names = source.fields().names()
    return [dict(zip(names, map(plain, row.attributes()))) for row in source.getFeatures()]
