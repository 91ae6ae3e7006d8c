"""Classes of one round width, so that the layers' and the reports' maps read alike."""

from __future__ import annotations

import numpy as np

from ..solver.arrays import FloatArray


def class_width(values: FloatArray, classes: int) -> float:
    """A round number, such that so many classes hold about nine values in ten."""
    values = values[np.isfinite(values) & (values > 0)]
    wanted = float(np.quantile(values, 0.9)) / classes if len(values) else 1.0
    widths = np.array([1, 2, 2.5, 5, 10]) * 10 ** np.floor(np.log10(wanted))
    return float(widths[np.abs(np.log(widths / wanted)).argmin()])


def bands(width: float, count: int, unit: str) -> list[tuple[float, float, str]]:
    """Each band's lower and upper end, and its words. The last has no upper end."""
    edges = [float(f"{width * at:.12g}") for at in range(count)]
    texts = [f"{edge:,.12g}" for edge in edges]
    words = [f"Up to {texts[1]}", *map(" to ".join, zip(texts[1:], texts[2:])), f"Over {texts[-1]}"]
    return list(zip(edges, [*edges[1:], np.inf], [f"{text} {unit}".strip() for text in words]))
