"""Finds the Python program that matches the Python inside QGIS."""

from __future__ import annotations

import os
import shutil
import sys
import sysconfig
from pathlib import Path

from ...solver.errors import ToolError
from ...solver.monitor import Monitor
from ...solver.process import run_process
from ..host.translate import tr

_IDENTIFY = "import sys, sysconfig; print(sys.version_info[:2], sysconfig.get_platform())"


def candidates(executable: Path, prefixes: list[Path]) -> list[Path]:
    """Where it may be, the prefixes first.

    On Windows and macOS, `sys.executable` is QGIS itself, or a copy of Python that depends on it.
    """
    versioned = f"python{sys.version_info.major}.{sys.version_info.minor}"
    folders = [place for base in (*prefixes, executable.parent) for place in (base, base / "bin")]
    found = [
        folder / name
        for folder in folders
        for name in ("python.exe", "python3.exe", "python", versioned, "python3")
    ]
    found += [executable] if executable.name.lower().startswith("python") else []
    found += [Path(path) for path in (shutil.which(versioned), shutil.which("python3")) if path]
    return [path for path in dict.fromkeys(found) if os.path.isfile(path)]


def find_python(scratch: Path, monitor: Monitor) -> Path:
    """The first candidate that starts, and has this Python's version and platform."""
    identity = f"{sys.version_info[:2]} {sysconfig.get_platform()}"
    prefixes = [Path(sys.exec_prefix), Path(sys.base_prefix)]
    for python in candidates(Path(sys.executable or ""), prefixes):
        try:
            answer = run_process(
                [str(python), "-c", _IDENTIFY], scratch, monitor, 30, environment(scratch)
            )
        except OSError:
            continue
        if identity in answer.output.splitlines():
            return python
    raise ToolError(
        tr(
            "QGIS's Python program was not found near {folder}, so nothing can be installed "
            "from here. The manual's page on installing says how to do it by hand."
        ).format(folder=sys.exec_prefix)
    )


def environment(scratch: Path, first: Path | None = None) -> dict[str, str]:
    """For a child that sees the packages that QGIS sees, and leaves files only in `scratch`."""
    path = [entry for entry in sys.path if entry]
    return {
        **os.environ,
        **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(scratch)),
        "PYTHONPATH": os.pathsep.join(path if first is None else [str(first), *path]),
        "PYTHONIOENCODING": "utf-8",
        "PYTHONUNBUFFERED": "1",
    }
