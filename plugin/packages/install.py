"""Installs packages in the profile: all of them, tried and working, or none."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...solver.errors import ToolError
from ...solver.folders import SCANNING_SECONDS, copy_folder, move, scratch_folder
from ...solver.monitor import Monitor
from ...solver.process import is_refused_as_unsigned, run_process
from ..host.translate import tr
from . import store
from .interpreter import environment, find_python
from .needs import NUMPY, Package
from .pip import Pip


@contextlib.contextmanager
def _writing_in(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ToolError(
            tr("Set-up cannot write in {folder}: {error}. Check its permissions and space.").format(
                folder=folder, error=error.strerror or error
            )
        ) from error


def install(packages: Sequence[Package], monitor: Monitor) -> None:
    """Install `packages`, and whatever they need that QGIS lacks.

    What pip unpacks on Windows opens only for its maker, who may be an administrator. So pip works
    among the temporary files, where paths are short too, and the profile gets a copy.
    """
    installed = store.folder() / f"installed-{time.time_ns()}"
    with _writing_in(store.folder()):
        store.folder().mkdir(parents=True, exist_ok=True)
        with scratch_folder(store.folder(), "scratch-") as beside, scratch_folder() as scratch:
            with _writing_in(scratch.parent):
                python = find_python(scratch, monitor)
                _fetch(packages, Pip(python, scratch, monitor), scratch / "packages", monitor)
            copy_folder(scratch / "packages", beside / "packages", monitor)
            is_proven = _try_in_child(packages, python, beside / "packages", scratch, monitor)
            monitor.check()
            move(beside / "packages", installed, SCANNING_SECONDS)
    store.activate()
    fault = None if is_proven else next(filter(None, map(Package.fault, packages)), None)
    if fault:
        store.discard(installed)
        raise _not_working(fault)
    monitor.progress(1)


def _fetch(packages: Sequence[Package], pip: Pip, target: Path, monitor: Monitor) -> None:
    plan = pip.resolve([package.requirement for package in packages])
    monitor.progress(0.4)
    if NUMPY.is_present():
        plan = [pin for pin in plan if not pin.lower().startswith("numpy==")]
    # A package can have left its record behind, which pip takes for the package.
    planned = {pin.split("==")[0].lower() for pin in plan}
    plan += [package.requirement for package in packages if package.module not in planned]
    pip.install(plan, target)
    monitor.progress(0.8)


def _try_in_child(
    packages: Sequence[Package], python: Path, staged: Path, scratch: Path, monitor: Monitor
) -> bool:
    """Import them with the path that QGIS will have. False if only QGIS itself can tell.

    That is so on macOS with QGIS 4, whose app may load wheels while the Python inside it may not.
    """
    variables = environment(scratch)
    variables["PYTHONPATH"] += os.pathsep + str(staged)
    imports = "import " + ", ".join(package.probe for package in packages)
    trial = run_process([str(python), "-c", imports], scratch, monitor, 300, variables)
    if trial.exit_code != 0 and not is_refused_as_unsigned(trial.output):
        raise _not_working(trial.output.strip().rpartition("\n")[2])
    return trial.exit_code == 0


def _not_working(cause: str) -> ToolError:
    return ToolError(
        tr("The new packages do not work in this QGIS, so nothing was changed: {error}").format(
            error=cause
        )
    )
