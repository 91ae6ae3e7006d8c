"""From a run's inference parameters to a split of the tracts' counts."""

from __future__ import annotations

from ..solver.choices import InferenceMethod
from ..solver.inference import Split, infer
from ..solver.monitor import Monitor
from .algorithms.base import Run
from .reading.inputs import TractLayer


def read_split(run: Run, tracts: TractLayer, monitor: Monitor) -> Split:
    method = run.algorithm.parameterAsEnum(run.parameters, "EI_METHOD", run.context)
    seed = run.algorithm.parameterAsInt(run.parameters, "SEED", run.context)
    return infer(tracts.table, InferenceMethod(method), seed, monitor)
