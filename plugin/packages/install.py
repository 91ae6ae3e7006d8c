"""Installs packages in the profile: all of them, tried and working, or none."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...solver.errors import ToolError
from ...solver.monitor import Monitor
from ...solver.process import run_process
from ..translate import tr
from . import store
from .interpreter import environment, find_python
from .needs import NUMPY, Package
from .pip import Pip


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder on the store's own disk, so that moving out of it is one step."""
    try:
        store.folder().mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix="scratch-", dir=store.folder()))
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise ToolError(
            tr("Set-up cannot write in {folder}: {error}. Check its permissions and space.").format(
                folder=store.folder(), error=error.strerror or error
            )
        ) from error


def install(packages: Sequence[Package], monitor: Monitor) -> None:
    """Install `packages`, and whatever they need that QGIS lacks."""
    with scratch_folder() as scratch:
        python = find_python(scratch, monitor)
        pip = Pip(python, scratch, monitor)
        plan = pip.resolve([package.requirement for package in packages])
        monitor.progress(0.4)
        if NUMPY.is_present():
            plan = [pin for pin in plan if not pin.lower().startswith("numpy==")]
        # A package can have left its record behind, which pip takes for the package.
        planned = {pin.split("==")[0].lower() for pin in plan}
        plan += [package.requirement for package in packages if package.module not in planned]
        staged = scratch / "packages"
        pip.install(plan, staged)
        monitor.progress(0.8)
        _try_out(packages, python, staged, monitor)
        monitor.check()
        staged.rename(store.folder() / f"installed-{time.time_ns()}")
    store.activate()
    monitor.progress(1)


def _try_out(packages: Sequence[Package], python: Path, staged: Path, monitor: Monitor) -> None:
    """Import them in a child, with the path that QGIS will have."""
    variables = environment(staged.parent)
    variables["PYTHONPATH"] += os.pathsep + str(staged)
    imports = "import " + ", ".join(package.probe for package in packages)
    trial = run_process([str(python), "-c", imports], staged.parent, monitor, 300, variables)
    if trial.exit_code != 0:
        raise ToolError(
            tr("The new packages do not work in this QGIS, so nothing was changed: {error}").format(
                error=trial.output.strip().rpartition("\n")[2]
            )
        )
