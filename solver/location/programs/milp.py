"""Sends a MILP to the chosen solver."""

from __future__ import annotations

from ...arrays import FloatArray
from ...choices import Solver
from ...errors import ToolError
from ..clock import Clock, OutOfTime
from ..settings import Settings
from .cbc import solve_with_cbc
from .highs import solve_with_highs
from .program import Answer, Program


def solve_milp(
    program: Program, settings: Settings, clock: Clock, gap: float, nodes: int | None = None
) -> Answer:
    """Stops at the relative `gap`, after `nodes` of branch and bound, or at the time limit."""
    if settings.solver == Solver.CBC:
        try:
            return solve_with_cbc(program, clock, gap, nodes, settings.cbc_path)
        except (ImportError, OSError, ToolError) as error:
            clock.monitor.warn(f"CBC cannot run ({error}), so HiGHS solves in its place.")
    return solve_with_highs(program, clock, gap, nodes)


def solve_briefly(program: Program, settings: Settings, clock: Clock) -> FloatArray | None:
    """A good point, if a few nodes give one. Even a late search is allowed a little time."""
    try:
        return solve_milp(program, settings, clock.with_at_least(5.0), 1e-3, nodes=200).values
    except OutOfTime:
        return None
