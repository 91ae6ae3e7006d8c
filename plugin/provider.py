"""The `fairsite` Processing provider."""

from __future__ import annotations

import importlib
import pkgutil
import sys

from qgis.core import Qgis, QgsMessageLog, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..ui.window.icon import ICON_PATH, icon
from . import algorithms
from .host import settings


class FairSiteProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "fairsite"

    def name(self) -> str:
        return "FairSite"

    def icon(self) -> QIcon:
        return icon()

    def svgIconPath(self) -> str:
        return str(ICON_PATH)

    def load(self) -> bool:
        self.show_settings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        if _processing_is_loaded():
            settings.hide_from_options()

    def show_settings(self) -> None:
        if _processing_is_loaded():
            settings.show_in_options(self.name(), self.icon())

    def loadAlgorithms(self) -> None:
        """Adds the class that each module of `algorithms` names as its ALGORITHM."""
        for found in pkgutil.iter_modules(algorithms.__path__):
            try:
                module = importlib.import_module(f"{algorithms.__name__}.{found.name}")
            except Exception as error:
                # One damaged file must not take the other tools along, or abort a script's Qt.
                message = f"The tool “{found.name}” cannot be loaded: {error}. Reinstall FairSite."
                QgsMessageLog.logMessage(message, self.name(), Qgis.MessageLevel.Critical)
                continue
            if hasattr(module, "ALGORITHM"):
                self.addAlgorithm(module.ALGORITHM())


def _processing_is_loaded() -> bool:
    """Importing the Processing plugin takes many times as long as loading FairSite."""
    return "processing.core.ProcessingConfig" in sys.modules
