"""The parameters that choose how tract counts are split between groups."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm

from ..translate import tr
from .common import add_choice, add_source


def add_inference_parameters(algorithm: QgsProcessingAlgorithm, split_table: bool = True) -> None:
    """An algorithm that can take a `split_table` has another main job, so all go under Advanced."""
    add_choice(
        algorithm,
        "EI_METHOD",
        tr("Method for splitting counts between groups"),
        tr(
            "The built-in method takes seconds and gives 90% intervals. PyEI takes minutes, and "
            "must first be installed with FairSite's set-up tool. Goodman regression and the "
            "tract's rate are baselines, whose intervals are the hard bounds."
        ),
        [tr("Built-in"), "PyEI", tr("Goodman regression"), tr("The tract's rate for all groups")],
        advanced=split_table,
    )
    add_choice(
        algorithm,
        "PYEI_MODEL",
        tr("PyEI model"),
        tr(
            "Used only with PyEI. Automatic takes King 99 with Pareto priors for two groups, and "
            "multinomial-Dirichlet for more."
        ),
        [
            tr("Automatic"),
            tr("King 99 with Pareto priors (two groups)"),
            tr("King 99 (two groups)"),
            tr("Multinomial-Dirichlet"),
            tr("Multinomial-Dirichlet, modified"),
        ],
        advanced=True,
    )
    if split_table:
        add_source(
            algorithm,
            "SPLIT_TABLE",
            tr("Split made earlier or elsewhere"),
            tr(
                "Takes the place of the method. A row per tract and group, with the fields tract, "
                "group_name, people and estimate, and optionally lower and upper. Its rates are "
                "applied to the residents, and adjusted to each tract's count."
            ),
            optional=True,
            advanced=True,
        )
