"""A call's frames, handed to the stage for tables as the plugin hands over its layers."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like, is_number

from ..arrays import IntArray
from ..case.inputs import Inputs
from ..case.overlap import check_sites_near
from ..case.pricing import Costs, as_travel, from_matrix, straight_lines
from ..errors import InputError
from ..monitor import Monitor
from ..tables import limits
from ..tables.labels import label_text
from ..tables.matrix.ends import Ends
from ..tables.residents import ResidentTable, read_residents
from ..tables.rows import Rows
from ..tables.sites import SiteTable, read_sites
from ..tables.source import Source
from ..tables.tracts import OUTSIDE, Tracts, read_joined_tracts
from ..travel import MatrixCosts
from ..travel.measure import Measure
from . import options, places
from .arguments import Arguments


class Frames:
    def __init__(self, arguments: Arguments) -> None:
        self._arguments, self._given = arguments, arguments.values

    def source(self, table: str) -> Source | None:
        return self.needed(table) if table in self._given else None

    def needed(self, table: str) -> Source:
        frame, argument = self._given.get(table), table.lower()
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"{argument} is of the type {type(frame).__name__}. Give a DataFrame or a "
                "GeoDataFrame, as pandas.read_csv and geopandas.read_file make them."
            )
        if not len(frame) and table != "EXISTING_SITES":
            raise InputError(f"{argument} has no rows. Check how it was read and filtered.")
        shapes, points = places.shapes_of(frame, argument), None
        if shapes is not None:
            # Inference asks only which tracts are near, and does so in their own CRS.
            points = places.coordinates(shapes, argument, on_globe=table != "TRACTS")
        columns = pd.DataFrame(frame.loc[:, [kind.name != "geometry" for kind in frame.dtypes]])
        for name in self._arguments.fields_of(table):
            columns = self._with_field(columns, name, argument)
        source = Source.of_frame(columns, table, self._arguments, points)
        if table == "TRACTS" and shapes is not None:
            source.in_degrees = shapes.crs.is_geographic
        return source

    def own_rows(self, rows: Rows) -> pd.DataFrame:
        """These rows of the user's frame, as they were given."""
        return self._given[rows.source.parameter].iloc[rows.frame.index]

    def read_inputs(self, monitor: Monitor) -> Inputs:
        homes, candidates = self.needed("RESIDENTS"), self.needed("SITES")
        existing, need_places = self.source("EXISTING_SITES"), "MATRIX" not in self._given
        for source in filter(None, (homes, candidates, existing)):
            if need_places and not (source.has_geometry or source.is_empty):
                raise InputError(
                    f"{source.parameter} has no geometry. Give a GeoDataFrame, which "
                    "geopandas.points_from_xy makes from coordinates, or give the travel costs "
                    "as MATRIX."
                )
        limits.check_pairs(homes.count, candidates.count)
        residents = read_residents(homes, need_places, monitor)
        sites = read_sites(candidates, existing, need_places, monitor)
        if need_places:
            for rows in sites.parts:
                check_sites_near(rows.title, rows.points, homes.title, residents.points, monitor)
            costs = straight_lines(self._arguments, residents.points, sites.points, monitor)
        else:
            costs = self._read_matrix(residents, sites, monitor)
        travel, measure = as_travel(costs, self._arguments)
        tracts, tract_of = self._join(residents, monitor)
        left_out = residents.left_out
        return Inputs(residents, sites, tracts, tract_of, travel, measure.unit, left_out, measure)

    def _with_field(self, frame: pd.DataFrame, name: str, argument: str) -> pd.DataFrame:
        """Makes a column of an option that gives values, or that names the index."""
        value = self._given[name]
        if name in options.SEVERAL_FIELDS:
            return frame
        if isinstance(value, str):
            if value in frame.columns or value not in frame.index.names:
                return frame
            value = frame.index.get_level_values(value).to_numpy()
        elif is_number(value) and value in frame.columns:
            return frame
        elif isinstance(value, pd.Series) and not value.index.equals(frame.index):
            if not (value.index.is_unique and frame.index.isin(value.index).all()):
                raise InputError(
                    f"The index of {name} is not that of {argument}. Give a Series with the same "
                    "index, or an array in the order of the rows."
                )
            value = value.loc[frame.index]
        if is_list_like(value) and np.shape(value) != (len(frame),):
            raise InputError(
                f"{name} has {np.size(value):,} values for the {len(frame):,} rows of {argument}. "
                "Give one for each row, or a column's name."
            )
        column = self._given[name] = f"{name.lower()} as given"
        return frame.assign(**{column: value})

    def _read_matrix(self, residents: ResidentTable, sites: SiteTable, monitor: Monitor) -> Costs:
        matrix = self._given["MATRIX"]
        if isinstance(matrix, pd.Series):
            matrix = matrix.to_frame("cost")
        if not isinstance(matrix, pd.DataFrame):
            return self._by_position(matrix, residents, sites)
        ids = set(map(label_text, (*sites.keys, *residents.ids)))
        if any(matrix.index.names) or ids.issuperset(map(label_text, matrix.columns)):
            # The index holds ids too, as it does in a pivot table.
            matrix = matrix.reset_index()
        self._given["MATRIX"] = matrix
        homes, candidates = residents.rows.source, sites.parts[0].source
        return from_matrix(
            self.needed("MATRIX"),
            Ends(homes, "RESIDENT_ID", "resident", residents.ids, residents.points, monitor),
            Ends(candidates, "SITE_ID", "site", sites.keys, sites.points, monitor),
            monitor,
        )

    def _by_position(self, matrix: Any, residents: ResidentTable, sites: SiteTable) -> Costs:
        shape = residents.rows.source.count, sum(rows.source.count for rows in sites.parts)
        if np.shape(matrix) != shape:
            raise InputError(
                f"MATRIX has the shape {np.shape(matrix)}. An array needs a row per resident and "
                f"a column per site, which is {shape}. A DataFrame can name them by their ids."
            )
        starts = 0, sites.parts[0].source.count
        columns = np.concatenate([rows.frame.index + at for rows, at in zip(sites.parts, starts)])
        table = np.asarray(matrix)[np.ix_(residents.rows.frame.index, columns[sites.kept])]
        unit = self._arguments.text("MATRIX_UNIT") or ""
        return Costs(MatrixCosts(table), None, Measure(unit, "matrix"))

    def _join(self, residents: ResidentTable, monitor: Monitor) -> tuple[Tracts | None, IntArray]:
        source = self.source("TRACTS")
        if source is None:
            return None, np.zeros(len(residents.ids), dtype=np.intp)

        def by_place(rows: Rows) -> IntArray:
            if not (source.has_geometry and residents.rows.source.has_geometry):
                raise InputError(
                    "Without shapes for both, residents cannot be placed in tracts. Give the "
                    "columns of tract codes as RESIDENT_TRACT and TRACT_ID."
                )
            tract_of = places.tracts_at(residents.points, self.own_rows(rows).geometry)
            if (tract_of == OUTSIDE).all():
                raise InputError(
                    "No resident lies in a tract. Check that the tracts are polygons that cover "
                    "the study area, and that both tables have the right CRS."
                )
            return tract_of

        return read_joined_tracts(source, residents, by_place, monitor)
