"""What the planning tools share: the parameters of a case, and their check."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsProcessingContext

from ...solver.choices import BudgetKind
from ...solver.errors import InputError
from ..host.translate import tr
from ..parameters.checks import check_input_parameters
from ..parameters.districts import add_district_parameters
from ..parameters.goal import add_goal_parameters
from ..parameters.inference import add_inference_parameters
from ..parameters.inputs import add_input_parameters
from ..parameters.model import add_model_choice, add_search_parameters
from ..parameters.site_label import add_site_label
from ..parameters.site_rules import add_price, add_site_rules
from ..run import Run
from .base import Algorithm


class Planner(Algorithm):
    def tags(self) -> list[str]:
        return tr(
            "facility,location,allocation,location-allocation,p-median,site,siting,equity,access"
        ).split(",")

    def add_case_parameters(
        self,
        add_site_count: Callable[[], None] | None,
        true_count: bool = False,
        model_choice: bool = True,
        fairness: bool = True,
        covered_share: bool = True,
    ) -> None:
        """`add_site_count` declares how many sites open. Without it, all of them do."""
        all_open = add_site_count is None

        def after_sites() -> None:
            add_site_label(self)
            if add_site_count is None:
                add_price(self)
            else:
                add_site_count()
                add_site_rules(self)

        add_input_parameters(self, true_count, all_open, after_sites)
        add_goal_parameters(self, fairness, covered_share)
        add_district_parameters(self, chooses_sites=not all_open)
        if model_choice:
            add_model_choice(self)
        add_inference_parameters(self)
        add_search_parameters(self)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        is_valid, problem = super().checkParameterValues(parameters, context)
        if not is_valid:
            return is_valid, problem
        mistake = self.mistake(parameters, context)
        return mistake is None, mistake or ""

    def refuse_mistakes(self, run: Run) -> None:
        """For a tool with mistakes of its own, as a model does not check its steps."""
        if mistake := self.mistake(run.parameters, run.context):
            raise InputError(mistake)

    def mistake(self, parameters: dict[str, Any], context: QgsProcessingContext) -> str | None:
        """What is wrong with the parameters, as far as can be told without reading the data."""
        if self.parameterAsDouble(parameters, "TIME_LIMIT", context) <= 0:
            return tr("The time limit must be above 0 seconds.")
        need_tracts = (
            self.parameterDefinition("BUDGETS") is None
            or self.parameterAsEnum(parameters, "BUDGETS", context) != BudgetKind.NONE
        )
        return check_input_parameters(self, parameters, context, need_tracts)
