"""The `fairsite` Processing provider."""

from __future__ import annotations

import importlib
import pkgutil

from qgis.core import QgsProcessingProvider

from . import algorithms


class FairSiteProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "fairsite"

    def name(self) -> str:
        return "FairSite"

    def loadAlgorithms(self) -> None:
        """Adds the class that each module of `algorithms` names as its ALGORITHM."""
        for found in pkgutil.iter_modules(algorithms.__path__):
            module = importlib.import_module(f"{algorithms.__name__}.{found.name}")
            if hasattr(module, "ALGORITHM"):
                self.addAlgorithm(module.ALGORITHM())
