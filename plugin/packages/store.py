"""The profile's folder of packages. Each set-up adds one subfolder and changes no other."""

from __future__ import annotations

import importlib
import importlib.util
import sys
import sysconfig
from pathlib import Path

from ...solver.folders import remove_folder
from ..host.settings import profile_folder


def folder() -> Path:
    """One per Python and platform, as several versions of QGIS can share a profile."""
    python = f"python{sys.version_info.major}.{sys.version_info.minor}"
    return profile_folder() / "packages" / f"{python}-{sysconfig.get_platform()}"


def _installed() -> list[str]:
    return sorted(str(path) for path in folder().glob("installed-*"))


def activate() -> None:
    """Make the packages importable, last on the path so that none hides one of QGIS's own."""
    for path in _installed():
        if path not in sys.path:
            sys.path.append(path)
            importlib.invalidate_caches()


def deactivate() -> None:
    for path in _installed():
        if path in sys.path:
            sys.path.remove(path)


def discard(installed: Path) -> None:
    """Takes back one subfolder, and what was imported from it."""
    sys.path.remove(str(installed))
    for name, module in list(sys.modules.items()):
        # Not getattr, which makes lazy modules import.
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(installed)):
            del sys.modules[name]
    remove_folder(installed)


def holds(module: str) -> bool:
    """Whether the copy of `module` that QGIS imports is one that set-up installed."""
    found = importlib.util.find_spec(module)
    return found is not None and folder() in Path(found.origin or "").parents
