"""How a plan is searched for."""

from __future__ import annotations

from dataclasses import dataclass

from ..choices import Method, Solver
from ..errors import InputError


@dataclass(frozen=True)
class Settings:
    """`cbc_path` is needed only where CBC is neither on the PATH nor inside PuLP."""

    method: Method = Method.AUTOMATIC
    solver: Solver = Solver.CBC
    time_limit: float = 120.0
    target_gap: float = 0.001
    seed: int = 0
    cbc_path: str | None = None

    def __post_init__(self) -> None:
        if not self.time_limit > 0:
            raise InputError(f"The time limit is {self.time_limit:g} s. It must be above 0.")
        if not 0 <= self.target_gap <= 1:
            raise InputError(
                f"The target gap is {self.target_gap:g}. Give a share from 0 to 1: 0.01 is 1%."
            )
        if self.seed < 0:
            raise InputError(f"The seed is {self.seed}. It must be 0 or more.")
