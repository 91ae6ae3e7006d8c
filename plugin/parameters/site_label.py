"""What the analyst calls a site."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm

from ..host.translate import tr
from .common import add_text


def add_site_label(algorithm: QgsProcessingAlgorithm) -> None:
    add_text(
        algorithm,
        "SITE_LABEL",
        tr("What a site is called, such as “clinic”"),
        tr("It takes the place of “site” in reports. “library/libraries” also gives the plural."),
    )
