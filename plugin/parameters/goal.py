"""The goal, and the weight on the group that fares worst."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm

from ...solver.choices import Goal
from ..host.translate import tr
from .common import add_choice, add_number, add_text
from .conditions import WITH_GROUPS, Condition

_FOR_FEWEST_SITES = Condition(
    lambda chosen: chosen("GOAL") == Goal.FEWEST_SITES, "the goal is not the fewest sites"
)
_ADDS_UP_PENALTIES = Condition(
    lambda chosen: chosen("GOAL") not in (Goal.LONGEST, Goal.FEWEST_SITES)
).quietly()


def add_goal_parameters(
    algorithm: QgsProcessingAlgorithm, fairness: bool = True, covered_share: bool = True
) -> None:
    add_choice(
        algorithm,
        "GOAL",
        tr("Goal"),
        tr(
            "What makes one plan better than another. Each goal judges burdens: a person's trip, "
            "with its extra cost if they are high-cost. Coverage, attendance and the fewest sites "
            "need a standard. The fewest sites ignores the number of new sites."
        ),
        [
            tr("Least total travel"),
            tr("Coverage: most people within the standard"),
            tr("Inequality-averse: long trips weigh more"),
            tr("Attendance: most people come"),
            tr("Shortest longest trip"),
            tr("Fewest sites that meet the standard"),
        ],
    )
    add_number(
        algorithm,
        "STANDARD",
        tr("Standard, in the unit of a trip"),
        tr(
            "Such as 3 for 3 km. For attendance, half of the people come at this burden. For the "
            "inequality-averse goal, each further standard doubles what a step weighs; if empty, "
            "it is taken from the data. With any goal, the report shows who is within it."
        ),
    )
    if covered_share:
        add_number(
            algorithm,
            "COVERED_SHARE",
            tr("Share of people to bring within the standard (0 to 1)"),
            tr("For the goal of the fewest sites only."),
            1.0,
            maximum=1,
            advanced=True,
            applies=[_FOR_FEWEST_SITES],
        )
    if fairness:
        add_number(
            algorithm,
            "FAIRNESS",
            tr("Weight on the worst-off group (0 to 1)"),
            tr(
                "0 counts everyone alike, and 1 only the mean of the worst-off group. It leans on "
                "the estimates by group. Not for the longest trip or the fewest sites."
            ),
            0.0,
            maximum=1,
            applies=[WITH_GROUPS, _ADDS_UP_PENALTIES],
        )
    add_text(
        algorithm,
        "FAIR_GROUPS",
        tr("Groups that count for fairness"),
        tr("Names, separated by semicolons. If empty, every group with 2% of the people or more."),
        advanced=True,
        applies=[WITH_GROUPS],
    )
