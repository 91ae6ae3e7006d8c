"""HiGHS through highspy, which can be interrupted, or else through SciPy's older copy."""

from __future__ import annotations

import importlib.util
import threading
import warnings
from concurrent.futures import Future, wait
from typing import Any, Callable

import numpy as np

from ...arrays import FloatArray
from ..clock import Clock, OutOfTime
from .program import Answer, Program

# HiGHS looks at its own limit only now and then.
_GRACE_SECONDS = 1.0
_POLL_SECONDS = 0.1
# The simplex method needs a few pivots for each variable, unless rounding makes it cycle.
_MOST_PIVOTS_PER_VARIABLE = 50


def solve_lp(program: Program, clock: Clock) -> Answer:
    """Tries again without presolve, which can lose its way among costs of very different sizes."""
    steps = _MOST_PIVOTS_PER_VARIABLE * (len(program.cost) + len(program.right_side))
    # A share of a huge feature or site that the usual 1e-7 lets pass can be many people.
    options = {
        "primal_feasibility_tolerance": 1e-10,
        "small_matrix_value": 1e-12,
        "simplex_iteration_limit": steps,
    }
    for presolve in ("choose", "off"):
        answer = _solve(program, clock, {"presolve": presolve, **options})
        if answer.values is not None:
            break
        clock.check()
    return answer


class RepeatedLp:
    """A small LP that is solved many times with other costs, each time from the last basis."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._highs = _load(program, {"presolve": "off"}) if _has_highspy() else None

    def solve(self, cost: FloatArray) -> Answer:
        if self._highs is None:
            self._program.cost = cost
            return _with_scipy(self._program, {}, lambda: False)
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        return _run(self._highs, is_milp=False)


def solve_with_highs(program: Program, clock: Clock, gap: float) -> Answer:
    return _solve(program, clock, {"mip_rel_gap": gap})


def _solve(program: Program, clock: Clock, options: dict[str, Any]) -> Answer:
    """Solves in a thread of its own, so that Cancel does not wait for HiGHS to notice."""
    clock.check()
    if clock.remaining < np.inf:
        options = {**options, "time_limit": max(clock.remaining, 0.01)}
    stop = threading.Event()
    outcome: Future[Answer] = Future()
    backend = _with_highspy if _has_highspy() else _with_scipy

    def work() -> None:
        try:
            outcome.set_result(backend(program, options, stop.is_set))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        while not wait([outcome], _POLL_SECONDS).done:
            if clock.with_grace(_GRACE_SECONDS).expired():
                raise OutOfTime
    finally:
        stop.set()
        wait([outcome], _GRACE_SECONDS)
    return outcome.result()


def _has_highspy() -> bool:
    return importlib.util.find_spec("highspy") is not None


def _with_highspy(program: Program, options: dict[str, Any], stopped: Callable[[], bool]) -> Answer:
    highs = _load(program, options)

    def interrupt_if_stopped(call: Any) -> None:
        # The shorter `call.interrupt` came only with highspy 1.11.
        call.data_in.user_interrupt = stopped()

    for event in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        event.subscribe(interrupt_if_stopped)
    if program.start is not None:
        integers = np.flatnonzero(program.integer).astype(np.int32)
        highs.setSolution(len(integers), integers, program.start.astype(np.float64))
    return _run(highs, bool(program.integer.any()))


def _load(program: Program, options: dict[str, Any]) -> Any:
    import highspy

    matrix = program.matrix()
    model: Any = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = program.cost, program.lower, program.upper
    model.row_lower_ = np.where(program.equal, program.right_side, -np.inf)
    model.row_upper_ = program.right_side
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = matrix.indptr
    model.a_matrix_.index_ = matrix.indices
    model.a_matrix_.value_ = matrix.data
    if program.integer.any():
        model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in program.integer]

    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    return highs


def _run(highs: Any, is_milp: bool) -> Answer:
    import highspy

    highs.run()
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    # Without this, Windows can deadlock when the thread ends.
    highs.resetGlobalScheduler(False)
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer(None, np.inf)
    values = np.array(solution.col_value)
    if is_milp:
        return Answer(values if solution.value_valid else None, info.mip_dual_bound)
    # A point that is a hair outside the tolerances once it is unscaled is called unknown.
    usable = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kUnknown)
    if status not in usable or not solution.dual_valid:
        return Answer(None)
    return Answer(values, info.objective_function_value, -np.array(solution.row_dual))


def _with_scipy(program: Program, options: dict[str, Any], _: Callable[[], bool]) -> Answer:
    from scipy.optimize import OptimizeWarning, linprog

    options = dict(options)
    options["presolve"] = options.get("presolve") != "off"
    options["maxiter"] = options.pop("simplex_iteration_limit", None)
    matrix, equal, is_milp = program.matrix(), program.equal, program.integer.any()
    with warnings.catch_warnings():
        # SciPy warns of the options that it passes on to HiGHS unread.
        warnings.simplefilter("ignore", OptimizeWarning)
        result = linprog(
            program.cost,
            matrix[~equal],
            program.right_side[~equal],
            matrix[equal],
            program.right_side[equal],
            np.column_stack([program.lower, program.upper]),
            method="highs",
            options=options,
            **({"integrality": program.integer} if is_milp else {}),
        )
    if result.status == 2:
        return Answer(None, np.inf)
    if is_milp:
        bound = result.get("mip_dual_bound")
        return Answer(result.x, -np.inf if bound is None else bound)
    if result.status != 0:
        return Answer(None)
    duals = np.empty(len(equal))
    duals[equal], duals[~equal] = -result.eqlin.marginals, -result.ineqlin.marginals
    return Answer(result.x, result.fun, duals)
