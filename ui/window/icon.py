"""FairSite's icon."""

from pathlib import Path

from qgis.PyQt.QtGui import QIcon

ICON_PATH = Path(__file__).resolve().parents[2] / "resources" / "icons" / "fairsite.svg"


def icon() -> QIcon:
    return QIcon(str(ICON_PATH))
