"""One plan's tables with their styles, for its outputs and for its plan file alike."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Optional

import numpy as np
from qgis.core import QgsProcessingContext

from ...solver.analysis.findings import Findings
from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import BoolArray
from ...solver.monitor import Monitor
from ...solver.tables.labels import label_text
from ...ui import palette, words
from ...ui.layers import access_styles, plan_styles
from ...ui.layers.loading import Style
from ...ui.reports.people_table import PeopleTable
from ..case.planning import Case
from . import plan_tables, resident_tables, split_tables
from .scenery import scene_of
from .service_areas import areas_table
from .table import Table, numbers, texts

Layer = tuple[Table, Optional[Style]]
_OWN_FIELDS = "own_cost", "own_before", "own_change"


@dataclass(frozen=True)
class PlanLayers:
    """Each layer is made when first asked for."""

    case: Case
    findings: Findings
    context: QgsProcessingContext
    monitor: Monitor

    @cached_property
    def open_sites(self) -> Layer:
        findings = self.findings
        table = plan_tables.sites_table(self.case.inputs, [findings.after], worth=findings.worth)
        return table, plan_styles.site_style(table["status"], findings.chosen, self._word)

    @cached_property
    def open_and_closed_sites(self) -> Layer:
        findings = self.findings
        has_today = self.case.problem.sites.existing.any()
        is_change = findings.chosen or (has_today and not findings.is_today)
        status = plan_tables.new_kept_or_closed if is_change else _just_open
        table = plan_tables.sites_table(
            self.case.inputs, [findings.after], worth=findings.worth, status=status
        )
        # Readers of a plan file look for this spelling, also where the field is the input's own.
        columns = [
            texts("site_name", [label_text(name) or None for name in column.values])
            if column.field.name().lower() == "site_name"
            else column
            for column in table.columns
        ]
        table = replace(table, columns=columns)
        return table, plan_styles.site_style(table["status"], findings.chosen, self._word)

    @cached_property
    def closed_and_unused_sites(self) -> Layer:
        return self._candidates(~self.findings.after.plan.is_open)

    @cached_property
    def unused_sites(self) -> Layer:
        after = self.findings.after
        return self._candidates(~after.plan.is_open & ~after.is_closed)

    @cached_property
    def unserved(self) -> Layer:
        table = resident_tables.unserved_table(self.case.inputs, self.findings.after, self.monitor)
        return table, plan_styles.unserved_style

    @cached_property
    def areas(self) -> Layer:
        table = areas_table(self.case.inputs, self.findings.after, self.context, self.monitor)
        return table, plan_styles.area_style(self._looks, self.case.problem.whole)

    @cached_property
    def lines(self) -> Layer:
        table = resident_tables.lines_table(self.case.inputs, self.findings.after, self.context)
        return table, plan_styles.line_style(self._looks, len(table))

    @cached_property
    def access(self) -> Layer:
        inputs, trips = self.case.inputs, self.findings.by_feature
        table = resident_tables.access_table(inputs, [self.findings], self.monitor)
        (way, own_way), own = self._people.ways, None
        if self._people.has_own_costs:
            theirs, fields = self._people.as_high_cost.by_feature, _OWN_FIELDS
            own = access_styles.Trips(theirs.mean_cost, theirs.cost_before, own_way, fields)
            columns = map(numbers, fields, (theirs.mean_cost, theirs.cost_before, theirs.change))
            table = replace(table, columns=[*table.columns, *columns])
        return table, access_styles.access_style(
            table["people"], trips.mean_cost, trips.cost_before, inputs.cost_unit, way, own
        )

    @cached_property
    def wards(self) -> Layer:
        table = plan_tables.wards_table(self.case.wards, [self.findings])
        unit, way = self.case.inputs.cost_unit, self._people.ways[0]
        return table, access_styles.ward_style(table["mean_cost"], table["cost_before"], unit, way)

    @cached_property
    def tracts(self) -> Layer:
        means = self.findings.after.tract_mean_cost
        return split_tables.tracts_layer(self.case.inputs.tracts, self.case.evidence.split, means)

    @cached_property
    def budgets(self) -> Layer:
        return split_tables.budgets_table(self.case.inputs.tracts, self.case.evidence.split), None

    @cached_property
    def groups(self) -> Layer:
        after, baseline = self.findings.after, self.findings.baseline
        return plan_tables.groups_table(self.case.inputs, [after], baseline=baseline), None

    @cached_property
    def everyone_and_groups(self) -> Layer:
        return plan_tables.people_table(self._people), None

    @cached_property
    def _people(self) -> PeopleTable:
        return PeopleTable(self.findings, scene_of(self.case))

    @property
    def _word(self) -> str:
        return words.Noun.of(self.case.site_label).one

    @cached_property
    def _looks(self) -> list[plan_styles.SiteLook]:
        sites = self.case.inputs.sites
        colours = palette.site_colours(sites.points, sites.table.existing)
        return list(
            compress(zip(sites.ids, sites.names, colours), self.findings.after.plan.is_open)
        )

    def _candidates(self, which: BoolArray) -> Layer:
        worth, closed = self.findings.worth, which & self.findings.after.is_closed
        gain = np.full(len(which), np.nan) if worth is None else worth.gain
        table = plan_tables.candidates_table(self.case.inputs, which, gain)
        return table, plan_styles.candidate_style(gain[which], int(closed.sum()), self._word)


def _just_open(outcomes: Outcomes) -> np.ndarray:
    return np.where(outcomes.plan.is_open, "open", "")
