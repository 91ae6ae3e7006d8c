"""A run's split of the tracts' counts, with the table and the PyEI that QGIS knows of."""

from __future__ import annotations

import numpy as np

from ...solver.arrays import as_list
from ...solver.case import splitting
from ...solver.inference import Split
from ...solver.monitor import Monitor
from ..host.settings import pyei_python
from ..reading.inputs import TractLayer
from ..reading.source import open_source
from ..run import Run


def read_split(run: Run, tracts: TractLayer, monitor: Monitor) -> Split:
    source = open_source(run, "SPLIT_TABLE")
    split = splitting.read_split(run.values, tracts, source, pyei_python, monitor)
    if split.known_rates is not None:
        known = zip(split.table.groups, as_list(split.known_rates))
        if rates := [f"{group}={rate}" for group, rate in known if not np.isnan(rate)]:
            run.without_aliases["GROUP_RATES"] = ";".join(rates)
    return split
