"""Runs pip for QGIS's Python, without changing anything that is installed."""

from __future__ import annotations

import importlib.util
import json
import re
import sysconfig
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from ...solver.errors import ToolError
from ...solver.monitor import Monitor
from ...solver.process import Finished, run_process
from ..host.translate import tr
from .interpreter import environment
from .proxy import proxy_variables

_FIRST_WITH_REPORT = (22, 2)
_PLAIN_VERSION = re.compile(r"\d+(\.\d+)*((a|b|rc)\d+)?(\.post\d+)?(\.dev\d+)?(\+[a-z0-9.]+)?")
_NEWS = ("Collecting", "Downloading", "Successfully installed")
_OPTIONS = (
    "--only-binary=:all:",
    "--no-user",
    "--no-input",
    "--cache-dir=cache",  # In the scratch folder, so that resolving and installing download once.
    "--no-warn-script-location",
    "--disable-pip-version-check",
    "--progress-bar=off",
    "--retries=2",
)


class Pip:
    """All its files stay in `scratch`."""

    def __init__(self, python: Path, scratch: Path, monitor: Monitor) -> None:
        self._python = python
        self._scratch = scratch
        self._monitor = monitor
        self._location = None if importlib.util.find_spec("pip") else _bundled_pip()
        version = re.search(r"pip (\d+)\.(\d+)", self._run("--version").output)
        if version is None:
            raise ToolError(
                tr(
                    "QGIS's Python has no pip, so nothing can be installed. Add python3-pip with "
                    "OSGeo4W's installer or your system's package manager, and run set-up again."
                )
            )
        if (int(version[1]), int(version[2])) < _FIRST_WITH_REPORT:
            self.install(["pip>=22.2"], scratch / "pip")
            self._location = scratch / "pip"

    def resolve(self, requirements: Sequence[str]) -> list[str]:
        """What `requirements` add to the packages that are there, in versions that suit those."""
        # Relative names, as pip splits some paths at spaces.
        (self._scratch / "present.txt").write_text("\n".join(_present()), encoding="utf-8")
        self._install("--dry-run", "--report=plan.json", "--constraint=present.txt", *requirements)
        plan = json.loads((self._scratch / "plan.json").read_text(encoding="utf-8"))
        chosen = [step["metadata"] for step in plan["install"]]
        return [f"{package['name']}=={package['version']}" for package in chosen]

    def install(self, requirements: Sequence[str], target: Path) -> None:
        self._install("--no-deps", "--target", str(target), *requirements)

    def _install(self, *arguments: str) -> None:
        finished = self._run("install", *_OPTIONS, *arguments)
        if finished.exit_code != 0:
            raise ToolError(
                tr(
                    "The packages could not be installed, and nothing was changed. Check the "
                    "internet connection and the free disk space, and run set-up again. pip said:"
                )
                + "".join(f"\n{line}" for line in finished.output.strip().splitlines()[-6:])
            )

    def _run(self, *arguments: str) -> Finished:
        return run_process(
            [str(self._python), "-m", "pip", *arguments],
            self._scratch,
            self._monitor,
            environment={**environment(self._scratch, first=self._location), **proxy_variables()},
            on_line=self._pass_on,
        )

    def _pass_on(self, line: str) -> None:
        if line.strip().startswith(_NEWS):
            self._monitor.info(line.strip())


def _bundled_pip() -> Path | None:
    """The wheel with which Python fills new environments. pip can run from inside it."""
    folders = [Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")]
    if sysconfig.get_config_var("WHEEL_PKG_DIR"):
        folders.append(Path(sysconfig.get_config_var("WHEEL_PKG_DIR")))
    return next((wheel for folder in folders for wheel in folder.glob("pip-*.whl")), None)


def _present() -> list[str]:
    """Every package pinned to the version that QGIS imports, as a newer one would not be seen."""
    versions: dict[str, str] = {}
    for distribution in metadata.distributions():
        record: Any = distribution.metadata
        name = re.sub(r"[-_.]+", "-", str(record.get("Name"))).lower()
        if re.fullmatch(r"[a-z0-9]([a-z0-9-]*[a-z0-9])?", name):
            versions.setdefault(name, str(record.get("Version")))
    if importlib.util.find_spec("numpy"):
        # Some builds of QGIS ship NumPy without the record that pip reads.
        versions["numpy"] = importlib.import_module("numpy").__version__
    return [
        f"{name}=={version}"
        for name, version in versions.items()
        if _PLAIN_VERSION.fullmatch(version)
    ]
