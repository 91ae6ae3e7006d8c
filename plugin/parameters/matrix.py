"""A table of travel costs from a routing tool, and how to read it."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm

from ..host.translate import tr
from .common import add_choice, add_field, add_number, add_source
from .conditions import given, instead_of


def add_matrix_parameters(algorithm: QgsProcessingAlgorithm) -> None:
    add_source(
        algorithm,
        "MATRIX",
        tr("Travel matrix"),
        tr(
            "A table with the cost from each resident to each site, matched by their id fields. "
            "A pair that is missing or empty cannot be reached. The tables of QNEAT3, ORS Tools, "
            "r5, ArcGIS and QGIS's distance matrix need no fields chosen."
        ),
        optional=True,
        advanced=True,
        applies=[instead_of("NETWORK")],
    )
    add_choice(
        algorithm,
        "MATRIX_LAYOUT",
        tr("Matrix: layout"),
        tr("Needed only where the rows and the columns of a table fit both ways round."),
        [tr("Work it out"), tr("A row per pair"), tr("A row per resident"), tr("A row per site")],
        advanced=True,
        applies=[given("MATRIX")],
    )
    for name, label, help_text in (
        (
            "MATRIX_RESIDENT",
            tr("Matrix: resident id field"),
            tr("Leave it empty to have it recognised."),
        ),
        ("MATRIX_SITE", tr("Matrix: site id field"), tr("Leave it empty to have it recognised.")),
        (
            "MATRIX_COST",
            tr("Matrix: cost field"),
            tr("Minutes, metres or any other cost of one trip. Results are in the same unit."),
        ),
        (
            "MATRIX_HIGH_COST",
            tr("Matrix: cost field for high-cost people"),
            tr(
                "Their whole cost for the trip, such as transit minutes beside driving minutes. "
                "It replaces the factor."
            ),
        ),
    ):
        add_field(algorithm, name, label, help_text, "MATRIX", advanced=True)
    add_number(
        algorithm,
        "MISSING_HIGH_COST",
        tr("Cost for high-cost people where they have no route"),
        tr(
            "Their whole cost where the matrix's field for them is empty. Without it, the factor "
            "applies. Also for trips with no way on foot or by bicycle."
        ),
        advanced=True,
        applies=[given("MATRIX", "HIGH_COST_MODE")],
    )
