"""FairSite's entries in the Plugins menu, and its notice in the message bar."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

from qgis.core import Qgis
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QAction, QPushButton

from .icon import icon

TITLE = "FairSite"


class Menu:
    def __init__(self, iface: Any, entries: Sequence[tuple[str, Callable[[], None]]]) -> None:
        self._iface = iface
        self._notice: Any = None
        self.actions = [QAction(icon(), label, iface.mainWindow()) for label, _ in entries]
        for action, (_, on_click) in zip(self.actions, entries):
            action.triggered.connect(lambda _=False, on_click=on_click: on_click())
            iface.addPluginToMenu(TITLE, action)

    def notify(self, text: str, button_label: str, on_click: Callable[[], None]) -> None:
        """A warning that stays until it is closed or its button is pressed."""

        def accept() -> None:
            self._close_notice()
            on_click()

        self._close_notice()
        bar = self._iface.messageBar()
        self._notice = bar.createMessage(TITLE, text)
        button = QPushButton(button_label, self._notice)
        button.clicked.connect(accept)
        self._notice.layout().addWidget(button)
        bar.pushWidget(self._notice, Qgis.MessageLevel.Warning, 0)

    def remove(self) -> None:
        self._close_notice()
        for action in self.actions:
            self._iface.removePluginMenu(TITLE, action)
            action.deleteLater()
        self.actions = []

    def _close_notice(self) -> None:
        if self._notice is not None and not sip.isdeleted(self._notice):
            self._iface.messageBar().popWidget(self._notice)
        self._notice = None
