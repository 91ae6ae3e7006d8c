"""What to optimise, and how long to search."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm

from ...solver.choices import Goal
from ..host.translate import tr
from .common import add_choice, add_number, add_switch
from .conditions import WITH_SITES, WITH_TRACTS, Condition

_COUNTS_SITES = Condition(lambda chosen: chosen("GOAL") != Goal.FEWEST_SITES).quietly()


def add_new_sites(algorithm: QgsProcessingAlgorithm, label: str | None = None) -> None:
    add_number(
        algorithm,
        "NEW_SITES",
        label or tr("New sites to open"),
        tr("At most this many open, beside those that are open already."),
        5,
        integer=True,
        applies=[WITH_SITES, _COUNTS_SITES],
    )


def add_model_choice(algorithm: QgsProcessingAlgorithm) -> None:
    add_choice(
        algorithm,
        "BUDGETS",
        tr("What is known of the high-cost people"),
        tr(
            "Nobody knows which residents are high-cost, only how many. The plan is made for "
            "any placement of them that keeps to these counts (the budgets). Counts by group are "
            "inferred; counts by tract are as published. “Ignore them” is the ordinary p-median "
            "model, and needs no tracts."
        ),
        [
            tr("A count per tract and group"),
            tr("A count per tract"),
            tr("A city-wide count per group"),
            tr("A single city-wide count"),
            tr("Ignore them"),
        ],
    )
    add_choice(
        algorithm,
        "RISK",
        tr("Plan for"),
        tr(
            "The worst case puts the high-cost people where their trips cost most. The expected "
            "case spreads them evenly over their tract and group."
        ),
        [tr("The worst case"), tr("The expected case")],
        advanced=True,
        applies=[WITH_TRACTS],
    )


def add_search_parameters(algorithm: QgsProcessingAlgorithm) -> None:
    add_number(
        algorithm,
        "CONFIDENCE",
        tr("Allowance for error in the split (0 to 1)"),
        tr(
            "0 trusts the estimates by group. 0.9 lets each group reach the top of its 90% "
            "interval, and 1 its hard bound. A tract's total never grows."
        ),
        0.0,
        maximum=1,
        advanced=True,
        applies=[WITH_TRACTS],
    )
    add_switch(
        algorithm,
        "WHOLE",
        tr("Send each resident feature to one site only"),
        tr("Otherwise a feature's people may be shared between sites, as when one is full."),
        advanced=True,
    )
    add_choice(
        algorithm,
        "METHOD",
        tr("Search method"),
        tr("The direct MILP suits small cases and decomposition whole cities. Both prove a gap."),
        [tr("Automatic"), tr("Direct MILP"), tr("Decomposition")],
        advanced=True,
    )
    add_choice(
        algorithm,
        "SOLVER",
        tr("MILP solver"),
        tr("The program that solves integer problems. HiGHS stands in where CBC cannot run."),
        ["CBC", "HiGHS"],
        advanced=True,
    )
    add_number(
        algorithm,
        "TIME_LIMIT",
        tr("Time limit for each plan (seconds)"),
        tr("The search then gives the best plan so far. Reading and writing are not counted."),
        120.0,
        advanced=True,
    )
    add_number(
        algorithm,
        "TARGET_GAP",
        tr("Target gap (0.001 is 0.1%)"),
        tr("The search stops once it has proved that no plan is cheaper by more than this share."),
        0.001,
        maximum=1,
        advanced=True,
    )
    add_number(
        algorithm,
        "SEED",
        tr("Random seed"),
        tr("The same inputs and seed give the same plan, if the search reaches its target gap."),
        0,
        integer=True,
        advanced=True,
    )
