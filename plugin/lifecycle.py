"""What QGIS loads and unloads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .packages import needs, store
from .provider import FairSiteProvider
from .translate import install_translation, remove_translation, tr


class FairSitePlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: FairSiteProvider | None = None
        self.menu: Any = None
        self._translation: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            store.activate()
            self._translation = install_translation()
            self.provider = FairSiteProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from ..ui.menu import Menu
        from . import dialogs

        self.initProcessing()
        self.menu = Menu(
            self.iface,
            [
                (tr("Locate Facilities…"), dialogs.locate),
                (tr("Try the Sample City…"), lambda: dialogs.try_sample_city(self.iface)),
                (tr("Set up FairSite…"), dialogs.set_up),
            ],
        )
        lacking = needs.missing(needs.REQUIRED)
        if lacking:
            self.menu.notify(needs.not_installed(lacking), tr("Set up…"), dialogs.set_up)
        # When QGIS starts, it may load the Processing plugin after this one.
        self.iface.initializationCompleted.connect(self._show_settings)

    def unload(self) -> None:
        if self.menu is not None:
            self.iface.initializationCompleted.disconnect(self._show_settings)
            self.menu.remove()
            self.menu = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
            remove_translation(self._translation)
            store.deactivate()

    def _show_settings(self) -> None:
        if self.provider is not None:
            self.provider.show_settings()
