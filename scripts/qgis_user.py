"""A new user: an empty home folder outside the checkout, and the real qgis_process."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Collection
from pathlib import Path
from typing import Any

from qgis.core import Qgis

# Debian 12's wrapper passes an option that the program rejects.
_PROGRAMS = [
    shutil.which(name, path=folder)
    for folder in (Path(sys.base_prefix, "bin"), None)  # This Python's own QGIS comes first.
    for name in ("qgis_process.bin", "qgis_process")
]
QGIS_PROCESS = next(filter(None, _PROGRAMS), None)
_SWAP_PACKAGES = """import sys
sys.path[:] = [entry for entry in sys.path if not entry.endswith("-packages")]
sys.path.append({packages!r})
"""


class User:
    """Their QGIS has the tests' own packages, except those named in `without`."""

    def __init__(self, home: Path, without: Collection[str] = ()) -> None:
        self.home = home
        version = f"QGIS{Qgis.QGIS_VERSION_INT // 10000}"
        self.profile = home / ".local/share/QGIS" / version / "profiles/default"
        self.plugins = self.profile / "python/plugins"
        self.plugins.mkdir(parents=True)
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("XDG_", "QGIS_", "PYTHON", "FAIRSITE_"))
        }
        self.environment.update(
            HOME=str(home),
            PATH=f"{Path(sys.base_prefix, 'bin')}{os.pathsep}{os.environ['PATH']}",
            PYTHONPATH=str(self._packages(without)),
            QT_QPA_PLATFORM="offscreen",
            LC_ALL="C.UTF-8",
        )

    def _packages(self, without: Collection[str]) -> Path | str:
        if not without:
            return sysconfig.get_path("purelib")
        packages, startup = self.home / "packages", self.home / "startup"
        packages.mkdir()
        startup.mkdir()
        folders = [Path(entry) for entry in sys.path if entry.endswith("-packages")]
        for entry in (entry for folder in folders for entry in folder.glob("*")):
            link = packages / entry.name
            if not entry.name.lower().startswith(tuple(without)) and not link.is_symlink():
                link.symlink_to(entry)
        (startup / "sitecustomize.py").write_text(_SWAP_PACKAGES.format(packages=str(packages)))
        return startup

    def call(self, *command: object, **variables: str) -> subprocess.CompletedProcess:
        return subprocess.run(
            [str(word) for word in command],
            cwd=self.home,
            env={**self.environment, **variables},
            capture_output=True,
            text=True,
            check=False,
            timeout=600,
        )

    def enable(self, name: str = "fairsite") -> None:
        done = self.call(QGIS_PROCESS, "plugins", "enable", name)
        assert done.returncode == 0, done.stderr

    def attempt(
        self, algorithm: Path | str, variables: dict[str, str] | None = None, **parameters: Any
    ) -> subprocess.CompletedProcess:
        words = [f"{name}={value}" for name, value in parameters.items()]
        return self.call(QGIS_PROCESS, "--json", "run", algorithm, "--", *words, **variables or {})

    def run(self, algorithm: Path | str, **parameters: Any) -> dict[str, Any]:
        """The results, which must be all that is on the standard output."""
        done = self.attempt(algorithm, **parameters)
        assert done.returncode == 0, done.stderr
        assert "Traceback" not in done.stderr
        return json.loads(done.stdout)["results"]
