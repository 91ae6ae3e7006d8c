"""The parameters that choose and inform the split of tract counts between groups."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm

from ...solver.choices import InferenceMethod
from ..host.translate import tr
from .common import add_choice, add_field, add_source, add_text
from .conditions import WITH_GROUPS, WITH_TRACTS, Condition

_INFERRED = Condition(
    lambda chosen: not chosen("SPLIT_TABLE"), "a split table is given (SPLIT_TABLE)"
)
_BUILT_IN = Condition(
    lambda chosen: not chosen("EI_METHOD"), "the counts are not split by the built-in method"
)
_BY_PYEI = Condition(
    lambda chosen: chosen("EI_METHOD") == InferenceMethod.PYEI, "EI_METHOD is not PyEI"
)
# A tool that draws the counts uses their margins, whatever splits them.
_USES_MARGINS = Condition(
    lambda chosen: chosen("DRAWS") or (_INFERRED.holds(chosen) and _BUILT_IN.holds(chosen)),
    _BUILT_IN.otherwise,
)


def add_inference_parameters(algorithm: QgsProcessingAlgorithm, split_table: bool = True) -> None:
    """An algorithm that can take a `split_table` has another main job, so most go to Advanced."""
    add_field(
        algorithm,
        "COUNT_MARGIN",
        tr("Margin of error of the tracts' count"),
        tr(
            "The published 90% margin, in the count's own unit. The survey's noise then widens "
            "the built-in method's intervals. Without it, the counts are taken as exact."
        ),
        "TRACTS",
        applies=[_USES_MARGINS],
    )
    add_text(
        algorithm,
        "GROUP_RATES",
        tr("Known rates by group, as owners=0.15;renters=51%"),
        tr(
            "The share of each group that is high-cost in the city, county or state. Nothing "
            "improves the built-in method's split more. The rates give the odds ratios between "
            "the groups, so give two or more; each tract's count still holds."
        ),
        applies=[WITH_TRACTS, WITH_GROUPS, _INFERRED, _BUILT_IN],
    )
    add_field(
        algorithm,
        "COVARIATES",
        tr("Other causes of a tract's rate"),
        tr(
            "Numeric fields, such as density or income. They help the built-in method to tell "
            "the effect of a place from that of its groups."
        ),
        "TRACTS",
        multiple=True,
        advanced=split_table,
        applies=[_INFERRED, _BUILT_IN],
    )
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
        applies=[WITH_TRACTS, _INFERRED],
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
        applies=[_BY_PYEI],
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
            applies=[WITH_TRACTS],
        )
