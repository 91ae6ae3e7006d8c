"""PyEI's own Python environment. PyEI needs a NumPy that QGIS may be unable to load."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Callable

from ..errors import ToolError
from ..monitor import Monitor
from ..process import run_process

# PyEI sets no upper limits of its own, and is written for PyMC 5 and ArviZ 0.x.
REQUIREMENTS = ("pyei>=1.1.4,<1.2", "pymc>=5.21,<6", "arviz<1")
CURE = (
    "Run FairSite's set-up tool (fairsite:setup) with PyEI ticked, or name a Python that has PyEI "
    "under Settings > Options > Processing > Providers > FairSite."
)
_PYTHON = Path("Scripts", "python.exe") if sys.platform == "win32" else Path("bin", "python")
# Progress is read from NumPyro's bar, which it hides where either of these is set.
_HIDE_PROGRESS = ("CI", "PYTEST_XDIST_WORKER")
_PRINT_VERSION = (
    "import pyei.two_by_two, pyei.r_by_c, importlib.metadata as m; print('PyEI', m.version('pyei'))"
)


def find(folder: Path) -> Path | None:
    """The Python of the environment in `folder`, which `create` fills only once it works."""
    python = folder / _PYTHON
    return python if python.is_file() else None


def version(python: Path, monitor: Monitor) -> str:
    """The version of the PyEI that `python` can really import."""
    with tempfile.TemporaryDirectory(prefix="fairsite-") as scratch:
        failure = f"PyEI does not load in {python}. {CURE}"
        output = run_python(python, ["-c", _PRINT_VERSION], Path(scratch), monitor, failure)
    return output.rsplit("PyEI ", 1)[-1].split()[0]


def create(
    folder: Path,
    monitor: Monitor,
    base_python: Path | None = None,
    pip_variables: Mapping[str, str] | None = None,
) -> Path:
    """Install PyEI in a new environment, unless `folder` has one that works. Returns its Python.

    It is built beside `folder` and moved there last, so failure and Cancel change nothing.
    """
    folder = folder.absolute()
    if _works(folder, monitor):
        return folder / _PYTHON
    try:
        if folder.exists() and any(folder.iterdir()) and not (folder / "pyvenv.cfg").exists():
            raise ToolError(f"{folder} holds other files, so PyEI cannot go there. Move them.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="new-", dir=folder.parent) as scratch:
            built = _build(
                Path(scratch), base_python or Path(sys.executable), monitor, pip_variables
            )
            if folder.exists():
                folder.rename(Path(scratch, "old"))
            built.rename(folder)
    except OSError as error:
        raise ToolError(f"PyEI could not be installed in {folder}: {error}.") from None
    return folder / _PYTHON


def run_python(
    python: Path,
    arguments: Sequence[str],
    scratch: Path,
    monitor: Monitor,
    failure: str,
    on_line: Callable[[str], None] | None = None,
    variables: Mapping[str, str] | None = None,
) -> str:
    """The output of a foreign Python, which keeps its temporary files and caches in `scratch`.

    If it fails, the error is `failure` and its last words.
    """
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith("PYTHON") and name not in _HIDE_PROGRESS
    }
    environment.update(dict.fromkeys(("TMPDIR", "TEMP", "TMP", "NUMBA_CACHE_DIR"), str(scratch)))
    # The sampler runs on JAX, so PyTensor is told not to look for a C++ compiler.
    environment.update(PYTENSOR_FLAGS="cxx=", MPLBACKEND="Agg", PYTHONIOENCODING="utf-8")
    environment.update(variables or {})
    # Not resolved: an environment's Python is a link, and its target lacks the packages.
    command = [shutil.which(str(python.absolute())) or str(python.absolute()), *arguments]
    try:
        finished = run_process(command, scratch, monitor, environment=environment, on_line=on_line)
    except OSError as error:
        raise ToolError(f"{python} cannot be started ({error.strerror}). {CURE}") from None
    if finished.exit_code != 0:
        last_words = _last_words(finished.output) or f"exit code {finished.exit_code}"
        raise ToolError(f"{failure} Python said: {last_words}")
    return finished.output


def _works(folder: Path, monitor: Monitor) -> bool:
    python = find(folder)
    try:
        return python is not None and bool(version(python, monitor))
    except ToolError:
        return False


def _build(
    scratch: Path, base_python: Path, monitor: Monitor, pip_variables: Mapping[str, str] | None
) -> Path:
    built = scratch / "env"
    failure = (
        f"{base_python} could not make an environment for PyEI. On Debian and Ubuntu, install "
        "the package python3-venv."
    )
    run_python(base_python, ["-m", "venv", str(built)], scratch, monitor, failure)
    monitor.progress(0.05)
    monitor.info("Installing PyEI, which takes about 1.2 GB and a few minutes.")

    def report(line: str) -> None:
        if line.startswith(("Collecting", "Installing")):
            monitor.info(line.split(" (from")[0].split(":")[0])

    failure = "PyEI could not be installed. It needs Python 3.10 or later, a network and 2 GB free."
    install = ["-m", "pip", "install", "--no-input", "--disable-pip-version-check", *REQUIREMENTS]
    run_python(built / _PYTHON, install, scratch, monitor, failure, report, pip_variables)
    monitor.progress(0.9)
    monitor.info(f"PyEI {version(built / _PYTHON, monitor)} is installed.")
    return built


def _last_words(output: str) -> str:
    """The last error line, which says what went wrong without the traceback above it."""
    lines = [line.strip() for line in output.splitlines() if line.strip() and "%|" not in line]
    errors = [line for line in lines if "error" in line.partition(":")[0].lower()]
    return (errors or lines or [""])[-1][:300]
