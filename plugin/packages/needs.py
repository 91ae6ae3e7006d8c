"""Which packages are needed, and what to say when one is not there."""

from __future__ import annotations

import importlib
import importlib.util
import re
from collections.abc import Iterable
from dataclasses import dataclass

from ..host.translate import tr


@dataclass(frozen=True)
class Package:
    """`probe` is a module deep enough that importing it shows a broken installation."""

    title: str
    module: str
    probe: str
    oldest: str
    below: str | None = None

    @property
    def requirement(self) -> str:
        return f"{self.module}>={self.oldest}" + (f",<{self.below}" if self.below else "")

    def is_present(self) -> bool:
        """Quick, as nothing is imported."""
        try:
            return importlib.util.find_spec(self.module) is not None
        except (ImportError, ValueError):
            return False

    def fault(self) -> str | None:
        """Why a package that is present cannot be used, if it cannot."""
        try:
            importlib.import_module(self.probe)
        except Exception as error:  # A mismatched binary raises ValueError and others too.
            return tr("{name} is there but cannot be loaded: {error}.").format(
                name=self.title, error=str(error).strip().rstrip(".")
            )
        version = self.version()
        if version and _numbers(version) < _numbers(self.oldest):
            return tr("{name} is version {version}, and FairSite needs {oldest} or later.").format(
                name=self.title, version=version, oldest=self.oldest
            )
        return None

    def version(self) -> str:
        """The version, or an empty text if the package does not tell."""
        from importlib import metadata

        try:
            return metadata.version(self.module)
        except metadata.PackageNotFoundError:
            return str(getattr(importlib.import_module(self.module), "__version__", ""))


NUMPY = Package("NumPy", "numpy", "numpy", "1.20")
SCIPY = Package("SciPy", "scipy", "scipy.sparse", "1.5")
# PuLP 4 works too, but only earlier versions bring CBC with them.
PULP = Package("PuLP", "pulp", "pulp", "2.5", below="4")
MATPLOTLIB = Package("matplotlib", "matplotlib", "matplotlib.figure", "3.3")
JINJA = Package("Jinja", "jinja2", "jinja2", "2.10")
HIGHSPY = Package("highspy", "highspy", "highspy", "1.8")
PANDAS = Package("pandas", "pandas", "pandas", "1.3", below="4")
OPENPYXL = Package("openpyxl", "openpyxl", "openpyxl", "3.0")

FOR_ARRAYS = (NUMPY, SCIPY, PANDAS)
FOR_SOLVING = (PULP,)
FOR_REPORTS = (MATPLOTLIB, JINJA)
REQUIRED = (*FOR_ARRAYS, *FOR_SOLVING, *FOR_REPORTS)
# Set-up installs these too, but plans can be made without them.
OPTIONAL = (HIGHSPY, OPENPYXL)
_FIRST_SCIPY_WITH_MILP_BOUND = (1, 10)


def highspy_matters() -> bool:
    """It is used wherever it is there, and an old SciPy cannot stand in for it."""
    if HIGHSPY.is_present():
        return True
    return SCIPY.is_present() and () < _numbers(SCIPY.version()) < _FIRST_SCIPY_WITH_MILP_BOUND


def missing(packages: Iterable[Package]) -> list[Package]:
    return [package for package in packages if not package.is_present()]


def titles(packages: Iterable[Package]) -> str:
    return ", ".join(package.title for package in packages)


def advice(problem: str) -> str:
    """`problem`, and the cure."""
    cure = tr(
        "Run Plugins > FairSite > Set up FairSite, or on the command line: "
        "qgis_process run fairsite:setup"
    )
    return f"{problem} {cure}"


def not_installed(packages: Iterable[Package]) -> str:
    return tr("This QGIS lacks Python packages that FairSite needs: {names}.").format(
        names=titles(packages)
    )


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", version)[:2])
