"""The parameters that choose how tract counts are split between groups."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
)


def add_inference_parameters(algorithm: QgsProcessingAlgorithm, split_table: bool = True) -> None:
    algorithm.addParameter(
        QgsProcessingParameterEnum(
            "EI_METHOD", "Method", ["Built-in", "PyEI", "Goodman", "Flat"], defaultValue=0
        )
    )
    algorithm.addParameter(
        QgsProcessingParameterEnum("PYEI_MODEL", "PyEI model", ["Automatic"], defaultValue=0)
    )
    if split_table:
        algorithm.addParameter(
            QgsProcessingParameterFeatureSource(
                "SPLIT_TABLE", "Own split", [QgsProcessing.SourceType.TypeVector], optional=True
            )
        )
