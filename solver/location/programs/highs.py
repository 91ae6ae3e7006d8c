"""HiGHS through highspy, which can be interrupted, or else through SciPy's older copy."""

from __future__ import annotations

import importlib.util
import threading
import warnings
from concurrent.futures import Future, wait
from typing import Any, Callable

import numpy as np

from ..clock import Clock, OutOfTime
from .program import Answer, Program

_GRACE_SECONDS = 2.0


def solve_lp(program: Program, clock: Clock, central: bool = False) -> Answer:
    """With `central`, the duals come from the middle of the optimal face, not from a corner."""
    options: dict[str, Any] = {}
    if central:
        options = {"solver": "ipm", "run_crossover": "off", "presolve": "off"}
        options["ipm_optimality_tolerance"] = 1e-7
    answer = _solve(program, clock, options)
    if answer.values is None:
        clock.check()
        if central:
            return solve_lp(program, clock)
    return answer


def solve_with_highs(program: Program, clock: Clock, gap: float, nodes: int | None) -> Answer:
    options: dict[str, Any] = {"mip_rel_gap": gap}
    if nodes is not None:
        options["mip_max_nodes"] = nodes
    return _solve(program, clock, options)


def _solve(program: Program, clock: Clock, options: dict[str, Any]) -> Answer:
    """Solves in a thread of its own, so that Cancel does not wait for HiGHS to notice."""
    clock.check()
    if clock.remaining < np.inf:
        options = {**options, "time_limit": max(clock.remaining, 0.01)}
    stop = threading.Event()
    outcome: Future[Answer] = Future()
    backend = _with_highspy if importlib.util.find_spec("highspy") else _with_scipy

    def work() -> None:
        try:
            outcome.set_result(backend(program, options, stop.is_set))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        while not wait([outcome], 0.1).done:
            if clock.expired() and clock.remaining < -_GRACE_SECONDS:
                raise OutOfTime
    finally:
        stop.set()
        wait([outcome], 1.0)
    return outcome.result()


def _with_highspy(program: Program, options: dict[str, Any], stopped: Callable[[], bool]) -> Answer:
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
    for event in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        event.subscribe(lambda call: call.interrupt(stopped()))
    highs.passModel(model)
    if program.start is not None:
        integers = np.flatnonzero(program.integer).astype(np.int32)
        highs.setSolution(len(integers), integers, program.start.astype(np.float64))
    highs.run()
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    # Without this, Windows can deadlock when the thread ends.
    highs.resetGlobalScheduler(False)
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer(None, np.inf)
    values = np.array(solution.col_value)
    if program.integer.any():
        return Answer(values if solution.value_valid else None, info.mip_dual_bound)
    # Without crossover, an interior point a hair outside the tolerances is called unknown.
    usable = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kUnknown)
    if status not in usable or not solution.dual_valid:
        return Answer(None)
    return Answer(values, info.objective_function_value, -np.array(solution.row_dual))


def _with_scipy(program: Program, options: dict[str, Any], _: Callable[[], bool]) -> Answer:
    import scipy
    from scipy.optimize import OptimizeWarning, linprog

    options = dict(options)
    method = "highs-ipm" if options.pop("solver", None) else "highs"
    options["presolve"] = options.get("presolve") != "off"
    if "run_crossover" in options and np.lib.NumpyVersion(scipy.__version__) < "1.15.0":
        options["run_crossover"] = False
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
            method=method,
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
    prices = np.empty(len(equal))
    prices[equal], prices[~equal] = -result.eqlin.marginals, -result.ineqlin.marginals
    return Answer(result.x, result.fun, prices)
