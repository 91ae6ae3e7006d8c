"""Installs what is missing, and reports what is there."""

from __future__ import annotations

import contextlib
import platform

from qgis.core import Qgis

from ...solver.errors import ToolError
from ...solver.folders import scratch_folder
from ...solver.monitor import Monitor
from ..host import settings
from ..host.translate import tr
from . import needs, store
from .install import install
from .interpreter import find_python
from .proxy import proxy_variables


def set_up(with_pyei: bool, monitor: Monitor) -> tuple[list[str], list[str]]:
    """The names of what was installed, and a line on each thing that FairSite can use.

    A step that fails does not keep the later ones from being tried, unless they need it.
    """
    installed: list[str] = []
    failures: list[str] = []
    steps = [needs.REQUIRED, *((package,) for package in needs.OPTIONAL)]
    share = (0.3 if with_pyei else 1) / len(steps)

    for done, packages in enumerate(steps):
        try:
            installed += _install_missing(packages, monitor.part(done * share, (done + 1) * share))
        except ToolError as error:
            if packages is needs.REQUIRED:
                raise
            failures.append(f"{_loss_without(packages[0])} {error}")

    summary = [f"QGIS {Qgis.version()}", f"Python {platform.python_version()}"]
    for package in (*needs.REQUIRED, *needs.OPTIONAL):
        monitor.check()
        if not package.is_present():
            summary.append(tr("{name}: not installed").format(name=package.title))
        elif fault := package.fault():
            failures.append(f"{fault} {_cure(package)}")
        else:
            summary.append(f"{package.title} {package.version()}")
    if not any(package.fault() for package in (*needs.FOR_ARRAYS, *needs.FOR_SOLVING)):
        summary.append(_describe_cbc())
        try:
            if with_pyei:
                installed += _install_pyei(monitor.part(len(steps) * share, 1))
            summary.append(_describe_pyei(monitor))
        except ToolError as error:
            # PyEI is optional, so a broken one fails only the run that asked for it.
            (failures.append if with_pyei else monitor.warn)(str(error))

    for line in summary:
        monitor.info(line)
    if failures:
        raise ToolError("\n".join(failures))
    monitor.info(tr("FairSite is ready."))
    monitor.progress(1)
    return installed, summary


def _install_missing(packages: tuple[needs.Package, ...], monitor: Monitor) -> list[str]:
    lacking = needs.missing(packages)
    if lacking:
        monitor.info(
            tr("Installing {names} in {folder}").format(
                names=needs.titles(lacking), folder=store.folder()
            )
        )
        install(lacking, monitor)
    return [package.title for package in lacking]


def _loss_without(package: needs.Package) -> str:
    if package is needs.OPENPYXL:
        return tr("Without openpyxl, FairSite cannot write a workbook.")
    if needs.highspy_matters():
        return tr("This QGIS needs highspy, as its SciPy is older than 1.10.")
    return tr("FairSite works without highspy, but more slowly.")


def _cure(package: needs.Package) -> str:
    if store.holds(package.module):
        return tr("Close QGIS, delete the folder {folder}, and run set-up again.").format(
            folder=store.folder()
        )
    return tr(
        "Set-up did not install it and will not hide it, as other plugins may depend on it. "
        "Update or remove it in the way that it was installed."
    )


def _describe_cbc() -> str:
    from ...solver.cbc_program import check_cbc, find_cbc

    try:
        return f"CBC: {check_cbc(find_cbc(settings.cbc_path()))}"
    except ToolError as error:
        return tr("CBC: {problem}, so HiGHS solves in its place").format(problem=error)


def _install_pyei(monitor: Monitor) -> list[str]:
    from ...solver.inference import pyei_environment

    if settings.chosen_pyei_python() is not None:
        return []
    was_there = settings.pyei_python() is not None
    python = None
    # Any other Python on the computer can stand in.
    with contextlib.suppress(OSError, ToolError), scratch_folder() as scratch:
        python = find_python(scratch, monitor)
    pyei_environment.create(settings.pyei_folder(), monitor, python, proxy_variables())
    return [] if was_there else ["PyEI"]


def _describe_pyei(monitor: Monitor) -> str:
    from ...solver.inference import pyei_environment

    python = settings.pyei_python()
    if python is None:
        return tr("PyEI: not installed (optional)")
    return f"PyEI {pyei_environment.version(python, monitor)}: {python}"
