"""The wards, and the rules on who may go to which site."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm

from ...solver.choices import Goal
from ..host.translate import tr
from .common import POLYGONS, add_field, add_number, add_source, add_switch, add_text
from .conditions import Condition, given


def add_district_parameters(algorithm: QgsProcessingAlgorithm, chooses_sites: bool) -> None:
    _add_wards(algorithm, chooses_sites)
    # With given sites, the goal of the fewest is scored as coverage.
    unfit = (Goal.LONGEST, Goal.FEWEST_SITES) if chooses_sites else (Goal.LONGEST,)
    adds_up = Condition(lambda chosen: chosen("GOAL") not in unfit).refusing(
        tr(
            "{this} does not work with the goals of the longest burden and the fewest sites. "
            "Choose another {GOAL}, and limit the trips with {MAX_COST}."
        )
    )
    add_switch(
        algorithm,
        "CONTIGUOUS",
        tr("Keep each site's district in one piece"),
        tr(
            "The residents must be polygons. Each goes to one site, and a district holds the "
            "polygon in which its site stands."
        ),
        advanced=True,
        applies=[adds_up],
    )
    add_number(
        algorithm,
        "MIN_LOAD",
        tr("Fewest people at an open site"),
        tr("It holds for existing sites too. People may be sent past a nearer site to meet it."),
        0,
        advanced=True,
        applies=[adds_up],
    )
    add_field(
        algorithm,
        "ASSIGNED_SITE",
        tr("Residents' field with the site that they must go to"),
        tr("Holds a site's id, and that site is then open. An empty value leaves a feature free."),
        "RESIDENTS",
        advanced=True,
    )
    add_text(
        algorithm,
        "ASSIGNMENTS",
        tr("Residents to send to a site"),
        tr(
            "Pairs of a resident's and a site's id, such as 12=7;13=7. They overrule the field of "
            "assigned sites, and 12= sets a feature free."
        ),
        advanced=True,
    )
    add_switch(
        algorithm,
        "LIMIT_WHERE_POSSIBLE",
        tr("Keep to the longest trip only where a site could"),
        tr("It then does not bind those who have no site at all within it. The log names them."),
        advanced=True,
        applies=[
            Condition(lambda chosen: chosen("MAX_COST") is not None, tr("no MAX_COST is given"))
        ],
    )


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
    with_wards = given("WARDS").refusing(tr("{this} needs a polygon layer as {WARDS}."))
    if chooses_sites:
        add_number(
            algorithm,
            "MIN_PER_WARD",
            tr("Fewest open sites in each ward"),
            tr("Existing sites count too. A ward where nobody lives needs none."),
            0,
            integer=True,
            advanced=True,
            applies=[with_wards],
        )
    add_switch(
        algorithm,
        "KEEP_IN_WARD",
        tr("Send residents only to sites in their own ward"),
        tr("Residents outside every ward may go to any site."),
        advanced=True,
        applies=[with_wards],
    )
