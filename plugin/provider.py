"""The `fairsite` Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider

from .algorithms.base import Algorithm

ALGORITHMS: list[type[Algorithm]] = []


class FairSiteProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "fairsite"

    def name(self) -> str:
        return "FairSite"

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
