"""The wards, and the rules on who may go to which site."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm

from ..host.translate import tr
from .common import POLYGONS, add_field, add_number, add_source


def add_district_parameters(algorithm: QgsProcessingAlgorithm, chooses_sites: bool) -> None:
    _add_wards(algorithm, chooses_sites)


def _add_wards(algorithm: QgsProcessingAlgorithm, chooses_sites: bool) -> None:
    add_source(
        algorithm,
        "WARDS",
        tr("Wards"),
        tr(
            "Polygons of any areas to report by, such as wards or neighbourhoods. Each resident "
            "feature and site counts in the one that holds its point."
        ),
        [POLYGONS],
        optional=True,
    )
    add_field(
        algorithm,
        "WARD_NAME",
        tr("Wards' name field"),
        tr("Polygons with the same name are one ward. By default, a field such as “name” is used."),
        "WARDS",
    )
    if chooses_sites:
        add_number(
            algorithm,
            "MIN_PER_WARD",
            tr("Fewest open sites in each ward"),
            tr("Existing sites count too. A ward where nobody lives needs none."),
            0,
            integer=True,
            advanced=True,
        )
