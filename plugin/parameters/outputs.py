"""The output layers, tables, reports and values."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFileDestination,
)

from ..host.translate import tr
from .common import LINES, POINTS, POLYGONS, TABLE, add, add_html, add_sink, add_text


def add_plan_outputs(algorithm: QgsProcessingAlgorithm, chosen: bool = True) -> None:
    """The outputs of one plan. `chosen` is false where the sites are given."""
    add_sink(
        algorithm,
        "OUTPUT_SITES",
        tr("Open sites"),
        tr(
            "New and existing sites, with the people that each serves, how far they come, what "
            "would be lost without it, and its best substitute."
        ),
        POINTS,
    )
    if chosen:
        add_sink(
            algorithm,
            "OUTPUT_CANDIDATES",
            tr("Closed and unused sites"),
            tr("The sites that are not open, with what each would gain if it opened too."),
            POINTS,
        )
    add_sink(
        algorithm,
        "OUTPUT_LINES",
        tr("Assignments"),
        tr("A line from each resident feature to each site that serves it, with the trip's cost."),
        LINES,
    )
    add_sink(
        algorithm,
        "OUTPUT_AREAS",
        tr("Service areas"),
        tr("For each open site, the ground whose residents mostly go there."),
        POLYGONS,
        by_default=False,
    )
    add_sink(
        algorithm,
        "OUTPUT_UNSERVED",
        tr("Unserved residents"),
        tr(
            "The residents whom no site serves, each with the reason. Not opened if there are none."
        ),
        POINTS,
    )
    add_access_output(algorithm)
    add_wards_output(algorithm)
    add_groups_output(algorithm)
    add_split_outputs(algorithm, budgets_by_default=False)
    _add_plan_file(algorithm)
    for name, label in (
        ("OBJECTIVE", tr("The plan's value in the goal's own measure")),
        ("LOWER_BOUND", tr("No plan's value is less than")),
        ("GAP", tr("Share of that value that a better plan could save at most")),
        ("SITES_OPENED", tr("New sites opened")),
        ("SITES_CLOSED", tr("Existing sites closed")),
        ("SPENT", tr("Sum of the new sites' prices")),
        ("TOTAL_COST", tr("Total cost of the plan, whatever the goal")),
        ("EQUIVALENT_COST", tr("Equivalent burden of the inequality-averse goal")),
    ):
        algorithm.addOutput(QgsProcessingOutputNumber(name, label))
    algorithm.addOutput(QgsProcessingOutputString("STATUS", tr("optimal or feasible")))
    algorithm.addOutput(QgsProcessingOutputString("WORST_GROUP", tr("Group that fares worst")))
    add_standard_output(algorithm)


def _add_plan_file(algorithm: QgsProcessingAlgorithm) -> None:
    add_text(
        algorithm,
        "PLAN_NAME",
        tr("Name of the plan"),
        tr("What the panel, the layer tree and reports call it. By default, its file's name."),
    )
    file = QgsProcessingParameterFileDestination(
        "OUTPUT_PLAN", tr("Plan file"), "GeoPackage (*.gpkg)", optional=True, createByDefault=False
    )
    help_text = tr(
        "The whole plan in one GeoPackage: styled layers, tables, figures, settings and report. It "
        "opens without the inputs, and can be published or set beside other plans."
    )
    add(algorithm, file, help_text)


def add_access_output(algorithm: QgsProcessingAlgorithm) -> None:
    add_sink(
        algorithm,
        "OUTPUT_ACCESS",
        tr("Trips of the residents"),
        tr("The resident features with their site, their trip, and its change from today."),
        TABLE,
    )


def add_wards_output(algorithm: QgsProcessingAlgorithm) -> None:
    add_sink(
        algorithm,
        "OUTPUT_WARDS",
        tr("Travel by ward"),
        tr("Each ward's people, sites and mean trip, and how many travel farther than today."),
        POLYGONS,
    )


def add_standard_output(algorithm: QgsProcessingAlgorithm) -> None:
    label = tr("Standard of the inequality-averse goal")
    algorithm.addOutput(QgsProcessingOutputNumber("STANDARD_USED", label))


def add_groups_output(algorithm: QgsProcessingAlgorithm) -> None:
    add_sink(
        algorithm,
        "OUTPUT_GROUPS",
        tr("Travel by group"),
        tr("Each group's mean and longest trips, its cost per person, and its penalty."),
    )


def add_split_outputs(algorithm: QgsProcessingAlgorithm, budgets_by_default: bool = True) -> None:
    """OUTPUT_TRACTS, OUTPUT_BUDGETS and OUTPUT_REPORT."""
    add_sink(
        algorithm,
        "OUTPUT_TRACTS",
        tr("Tract rates"),
        tr("The tracts with their share of high-cost people, overall and estimated by group."),
        TABLE,
    )
    add_sink(
        algorithm,
        "OUTPUT_BUDGETS",
        tr("Split by tract and group"),
        tr(
            "High-cost people in each tract and group: the estimate, its 90% interval and its "
            "hard bounds. A later run can take this table as its split."
        ),
        by_default=budgets_by_default,
    )
    add_report_output(algorithm)


def add_report_output(algorithm: QgsProcessingAlgorithm) -> None:
    add_html(
        algorithm,
        "OUTPUT_REPORT",
        tr("Report"),
        tr("One web page that works offline and prints, for readers who do not use QGIS."),
    )
