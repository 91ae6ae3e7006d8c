"""fairsite:setup"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputString

from ..host.translate import tr
from ..packages import needs
from ..parameters.common import add_switch
from ..run import Run
from .base import Algorithm


class SetUp(Algorithm):
    def name(self) -> str:
        return "setup"

    def displayName(self) -> str:
        return tr("Set up FairSite")

    def tags(self) -> list[str]:
        return tr("install,packages,dependencies,pulp,cbc,highs,pandas,pyei").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Downloads the Python packages that FairSite needs and this QGIS lacks, and lists "
            "what is there. On most computers these are the solvers PuLP with CBC and highspy, "
            "about 25 MB, and on some also pandas and openpyxl, for tables.\n"
            "They go into the folder “fairsite” of your QGIS profile. No administrator's rights "
            "are needed, QGIS's own packages stay as they are, and there is no need to restart.\n"
            "If a download fails or you cancel it, what worked before still works."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        add_switch(
            self,
            "PYEI",
            tr("Also install PyEI (about 1.2 GB)"),
            tr(
                "PyEI is a library for ecological inference, and gets a Python environment of "
                "its own. The built-in method does not need it."
            ),
        )
        self.addOutput(QgsProcessingOutputString("INSTALLED", tr("Installed by this run")))
        self.addOutput(QgsProcessingOutputString("FOLDER", tr("Folder of the packages")))
        self.addOutput(QgsProcessingOutputString("SUMMARY", tr("What is there")))

    def packages(self, parameters: dict[str, Any]) -> list[needs.Package]:
        return []

    def execute(self, run: Run) -> dict[str, Any]:
        from ..host.settings import profile_folder
        from ..packages.set_up import set_up

        with_pyei = self.parameterAsBoolean(run.parameters, "PYEI", run.context)
        installed, summary = set_up(with_pyei, run.monitor)
        return {
            "INSTALLED": ", ".join(installed),
            "FOLDER": str(profile_folder()),
            "SUMMARY": "; ".join(summary),
        }


ALGORITHM = SetUp
