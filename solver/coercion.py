"""Turns the lists, Series and frames that the public classes are given into their arrays."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from .errors import InputError


def coerce(owner: Any, **kinds: Callable[[Any, str], np.ndarray]) -> None:
    """Replaces these fields of a frozen dataclass, unless they are None."""
    for name, kind in kinds.items():
        if (values := getattr(owner, name)) is not None:
            object.__setattr__(owner, name, kind(values, f"{type(owner).__name__}.{name}"))


def numbers(values: Any, name: str) -> np.ndarray:
    """Missing values become NaN. An array of floats stays as it is, whatever its precision."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        return values
    try:
        if hasattr(values, "isna"):
            values = np.where(values.isna(), np.nan, values.astype(object))
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must hold numbers alone, in rows of one length. To read a table with ids or "
            "geometry, use fairsite.solver.api."
        ) from None


def whole_numbers(values: Any, name: str) -> np.ndarray:
    if isinstance(values, np.ndarray) and values.dtype.kind == "i":
        return values
    found = numbers(values, name)
    if not (np.isfinite(found) & (found == found.round())).all():
        raise InputError(f"{name} must hold whole numbers, with none missing.")
    return found.astype(np.intp)


def flags(values: Any, name: str) -> np.ndarray:
    """0 and 1 become False and True, as NumPy would take them for places in an array."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "b":
        return values
    found = numbers(values, name)
    if not np.isin(found, (0, 1)).all():
        raise InputError(f"{name} must hold True or False, or 1 or 0, for each row.")
    return found == 1
