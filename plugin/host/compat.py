"""The differences between QGIS 3.22 and 4, and between Qt 5 and 6."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsFeatureRequest,
    QgsField,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsSettings,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

if Qgis.QGIS_VERSION_INT >= 33800:
    _types: Any = QMetaType.Type
    _TEXT = _types.QString
else:
    _types = QVariant.Type
    _TEXT = _types.String
_FIELD_TYPES = {int: _types.LongLong, float: _types.Double, str: _TEXT, bool: _types.Bool}

if Qgis.QGIS_VERSION_INT >= 33000:
    POINT_GEOMETRY = Qgis.GeometryType.Point
    LINE_GEOMETRY = Qgis.GeometryType.Line
    POLYGON_GEOMETRY = Qgis.GeometryType.Polygon
    _wkb: Any = Qgis.WkbType
else:
    POINT_GEOMETRY = QgsWkbTypes.GeometryType.PointGeometry
    LINE_GEOMETRY = QgsWkbTypes.GeometryType.LineGeometry
    POLYGON_GEOMETRY = QgsWkbTypes.GeometryType.PolygonGeometry
    _wkb = QgsWkbTypes.Type
WKB_NONE = _wkb.NoGeometry
WKB_POINT = _wkb.Point
WKB_LINE = _wkb.LineString
WKB_MULTIPOLYGON = _wkb.MultiPolygon

if Qgis.QGIS_VERSION_INT >= 33600:
    REQUEST_NO_GEOMETRY = Qgis.FeatureRequestFlag.NoGeometry
    SKIP_VALIDITY_CHECKS = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
else:
    REQUEST_NO_GEOMETRY = QgsFeatureRequest.Flag.NoGeometry
    SKIP_VALIDITY_CHECKS = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


def make_field(name: str, kind: type) -> QgsField:
    """A field for values of `kind`: int, float, str or bool."""
    return QgsField(name, _FIELD_TYPES[kind])


def is_null(value: object) -> bool:
    """NULL is a QVariant on Qt 5 and None on Qt 6. None can be written on both."""
    return value is None or (isinstance(value, QVariant) and value.isNull())


def plain(value: Any) -> Any:
    """An attribute value, with None for NULL."""
    return None if is_null(value) else value


def proxy_setting(name: str) -> str:
    """Of the network options. Newer QGIS 4 moves `proxy/proxyHost` to `proxy/proxy-host`."""
    settings = QgsSettings()
    key = f"proxy/proxy-{name}"
    if not settings.contains(key):
        key = f"proxy/proxy{name.title()}"
    return str(plain(settings.value(key, "")) or "")


def save_default_style(layer: Any, name: str) -> None:
    """In the layer's own GeoPackage or database."""
    if Qgis.QGIS_VERSION_INT >= 40000:
        layer.saveStyleToDatabaseV2(name, "", True, "")
    else:
        layer.saveStyleToDatabase(name, "", True, "")


def parameter_as_strings(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    name: str,
    context: QgsProcessingContext,
) -> list[str]:
    if Qgis.QGIS_VERSION_INT >= 33200:
        return list(algorithm.parameterAsStrings(parameters, name, context))
    else:
        return list(algorithm.parameterAsFields(parameters, name, context))


def add_to_history(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> None:
    """As the tool's own dialog does."""
    command = algorithm.asPythonCommand(parameters, context)
    if Qgis.QGIS_VERSION_INT >= 32400:
        from qgis.gui import QgsGui

        entry = {
            "python_command": command,
            "algorithm_id": algorithm.id(),
            "parameters": algorithm.asMap(parameters, context),
        }
        shell_command, is_possible = algorithm.asQgisProcessCommand(parameters, context)
        if is_possible:
            entry["process_command"] = shell_command
        QgsGui.historyProviderRegistry().addEntry("processing", entry)
    else:
        from processing.core.ProcessingLog import ProcessingLog

        ProcessingLog.addToLog(command)
