"""Charts of a split: what the counts prove, and what the method adds."""

from __future__ import annotations

import numpy as np
from matplotlib.collections import LineCollection

from ...solver.arrays import BoolArray, FloatArray, IntArray
from ...solver.inference import AreaRates, Split, area_rates
from .. import palette
from . import charts

# More than this only overprints.
MOST_TRACTS = 600
MOST_PANELS = 12


def rates_chart(rates: AreaRates, has_intervals: bool, who: str) -> charts.Image:
    """Each group's area-wide rate, inside its interval and its hard bounds."""
    shown = np.flatnonzero(rates.people > 0)
    rows = np.arange(len(shown))
    with charts.drawing(0.95 + 0.3 * len(shown)) as figure:
        axes = figure.subplots()
        bars = [("Hard bounds", rates.bound_min, rates.bound_max, palette.RULE, 0.55)]
        if has_intervals:
            bars.append(("90% interval", rates.lower, rates.upper, palette.BLUE, 0.2))
        for name, start, end, colour, height in bars:
            axes.barh(rows, (end - start)[shown], height, start[shown], color=colour, label=name)
        axes.plot(
            rates.estimate[shown],
            rows,
            "o",
            color=palette.INK,
            markeredgecolor="white",
            markersize=8,
            label="Estimate",
            clip_on=False,
        )
        axes.set_yticks(rows)
        axes.set_yticklabels([charts.label(rates.groups[g]) for g in shown], color=palette.INK)
        axes.set_ylim(len(shown) - 0.5, -0.5)
        axes.set_xlim(0, _top(rates.bound_max[shown]))
        axes.set_xlabel(f"Share of {charts.label(who)}")
        axes.grid(axis="x")
        charts.as_percent(axes.xaxis)
        axes.legend(ncol=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
        return charts.image(figure, "Each group's estimated rate and the range it could lie in.")


def tomography_chart(split: Split, who: str) -> charts.Image:
    """King's plot, for two groups: a tract's line holds every pair of rates that fits its count."""
    table = split.table
    pair = np.flatnonzero(table.people.sum(axis=0) > 0)
    rows = _spread_out(table.is_observed & (table.people[:, pair] > 0).all(axis=1))
    least, most, estimate = (
        counts[rows][:, pair] / table.people[rows][:, pair]
        for counts in (table.bound_min, table.bound_max, split.estimate)
    )
    # One group is at its lowest where the other is at its highest.
    ends = np.stack([least[:, 0], most[:, 1], most[:, 0], least[:, 1]], axis=1).reshape(-1, 2, 2)
    with charts.drawing(4.6) as figure:
        axes = figure.subplots()
        lines = LineCollection(list(ends), colors=palette.BEFORE, linewidths=0.5, alpha=0.6)
        lines.set_label("Rates that fit a tract's count")
        axes.add_collection(lines)
        axes.plot([0, 1], [0, 1], ":", color=palette.INK, linewidth=0.8, label="Equal rates")
        axes.plot(*estimate.T, ".", color=palette.BLUE, markersize=4, label="A tract's estimate")
        axes.plot(
            *area_rates(split).estimate[pair, None],
            "D",
            color=palette.NEW,
            markeredgecolor="white",
            markersize=8,
            label="The whole area",
        )
        axes.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
        for axis, group in zip((axes.xaxis, axes.yaxis), pair):
            axis.set_label_text(
                f"{charts.label(table.groups[group])}: share of {charts.label(who)}"
            )
            charts.as_percent(axis)
        axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1))
        return charts.image(figure, "A line per tract through the rates that its count allows.")


def bounds_chart(split: Split, who: str) -> charts.Image:
    """A panel per group: its rate in each tract, against its share of that tract's people."""
    table = split.table
    totals, size = table.people.sum(axis=0), table.people.sum(axis=1)
    groups = np.sort(np.argsort(-totals, kind="stable")[: min(MOST_PANELS, (totals > 0).sum())])
    columns = 2 if len(groups) in (2, 4) else 3
    lines = -(-len(groups) // columns)
    with charts.drawing(0.5 + 2.2 * lines) as figure:
        for panel, group in enumerate(groups):
            axes = figure.add_subplot(lines, columns, panel + 1)
            rows = _spread_out(table.is_observed & (table.people[:, group] > 0))
            people = table.people[rows, group]
            share = people / size[rows]
            least, most, estimate = (
                counts[rows, group] / people
                for counts in (table.bound_min, table.bound_max, split.estimate)
            )
            axes.vlines(share, least, most, color=palette.BEFORE, linewidth=0.6, alpha=0.5)
            axes.plot(share, estimate, ".", color=palette.BLUE, markersize=3, clip_on=False)
            axes.set(xlim=(0, _top(share)), ylim=(0, 1), title=charts.label(table.groups[group]))
            axes.locator_params(nbins=4)
            charts.as_percent(axes.xaxis)
            charts.as_percent(axes.yaxis)
            if panel % columns == 0:
                axes.set_ylabel(f"Share of {charts.label(who)}")
            if panel + columns >= len(groups):
                axes.set_xlabel("The group's share of the tract")
        return charts.image(figure, "Each group's estimate and hard bounds in every tract.")


def _spread_out(chosen: BoolArray) -> IntArray:
    """The chosen rows, or MOST_TRACTS of them at even steps."""
    rows = np.flatnonzero(chosen)
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), MOST_TRACTS)).round().astype(int)]


def _top(shares: FloatArray) -> float:
    return min(1.0, 1.05 * float(shares.max(initial=0))) or 1.0
