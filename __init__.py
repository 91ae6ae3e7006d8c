"""FairSite: robust location of public facilities, as a QGIS Processing plugin."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:  # noqa: N802 (the name that QGIS looks for)
    from .plugin.lifecycle import FairSitePlugin

    return FairSitePlugin(iface)
