"""FairSite: robust location of public facilities, as a QGIS Processing plugin."""

from __future__ import annotations

import sys
from typing import Any

# Unloading in QGIS misses some of a plugin's modules, and an update would run mixed with those.
for _stale in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_stale]


def classFactory(iface: Any) -> Any:  # noqa: N802 (the name that QGIS looks for)
    from .plugin.lifecycle import FairSitePlugin

    return FairSitePlugin(iface)
