"""Shows pages in the browser. Ubuntu's is a snap, which reads neither hidden folders nor /tmp."""

from __future__ import annotations

import contextlib
import shutil
import sys
from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices

from ...solver.folders import make_scratch, remove_abandoned
from .settings import profile_folder

_SNAP_PROGRAMS = Path("/snap/bin")
_COPY = "page-"


def pages_folder() -> Path:
    """A place for pages that the browser can read. It may not exist yet."""
    return Path.home() / "FairSite pages" if _has_snaps() else profile_folder()


def open_page(file: Path) -> None:
    """`file` must hold all that it shows, as the browser may be given a copy of it."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(readable(file))))


def readable(file: Path) -> Path:
    """`file` if the browser can read it, or else a copy, which a later QGIS clears away."""
    if _has_snaps() and not _is_open_to_snaps(file):
        with contextlib.suppress(OSError):
            pages_folder().mkdir(exist_ok=True)
            remove_abandoned(pages_folder(), _COPY)
            return Path(shutil.copy(file, make_scratch(pages_folder(), _COPY)))
    return file


def _has_snaps() -> bool:
    return sys.platform == "linux" and (_SNAP_PROGRAMS.is_dir() or (Path.home() / "snap").is_dir())


def _is_open_to_snaps(file: Path) -> bool:
    file, home = file.resolve(), Path.home().resolve()
    return file.is_relative_to(home) and not file.relative_to(home).parts[0].startswith(".")
