"""What QGIS loads and unloads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt

from .host.manual import open_help
from .host.translate import install_translation, remove_translation, tr
from .packages import needs, store
from .provider import FairSiteProvider


class FairSitePlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: FairSiteProvider | None = None
        self.menu: Any = None
        self.panel: Any = None
        self._notices: Any = None
        self._translation: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            store.activate()
            self._translation = install_translation()
            self.provider = FairSiteProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from ..ui.window.menu import Menu
        from ..ui.window.stop_and_keep import SearchNotices
        from .host import dialogs

        self.initProcessing()
        self.menu = Menu(
            self.iface,
            [
                (tr("Planning Panel"), self.show_panel),
                (tr("Locate Facilities…"), dialogs.locate),
                (tr("Try the Sample City…"), self.try_sample_city),
                (tr("Set up FairSite…"), dialogs.set_up),
                (tr("Manual"), lambda: open_help("manual")),
            ],
        )
        self._notices = SearchNotices(self.iface)
        lacking = needs.missing(needs.REQUIRED)
        if lacking:
            self.menu.notify(needs.not_installed(lacking), tr("Set up…"), dialogs.set_up)
        # When QGIS starts, it may load the Processing plugin after this one.
        self.iface.initializationCompleted.connect(self._show_settings)

    def show_panel(self) -> None:
        """It is made when first asked for, as it would slow down QGIS's start."""
        from ..ui.panel.dock import Panel
        from .host import dialogs
        from .panel.tools import Tools

        if self.panel is None and dialogs.has_packages():
            self.panel = Panel(Tools(self.provider), self.iface.mapCanvas())
            self.iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        if self.panel is not None:
            self.panel.setUserVisible(True)

    def try_sample_city(self) -> None:
        from .host import dialogs

        if parameters := dialogs.show_sample_city(self.iface):
            self.show_panel()
            self.panel.choices.replace(parameters)

    def unload(self) -> None:
        if self.panel is not None:
            self.iface.removeDockWidget(self.panel)
            self.panel.remove()
            self.panel = None
        if self.menu is not None:
            self._notices.remove()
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
