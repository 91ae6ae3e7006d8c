"""Marks the dialogs' strings for translation, and loads a translation if there is one."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from ...ui.translate import tr as tr

TRANSLATIONS = Path(__file__).resolve().parents[2] / "resources" / "i18n"


def install_translation() -> QTranslator | None:
    """Qt tries fairsite_pt_BR.qm, then fairsite_pt.qm."""
    translator = QTranslator()
    if not translator.load(f"fairsite_{QgsApplication.locale()}", str(TRANSLATIONS)):
        return None
    QCoreApplication.installTranslator(translator)
    return translator


def remove_translation(translator: QTranslator | None) -> None:
    if translator is not None:
        QCoreApplication.removeTranslator(translator)
