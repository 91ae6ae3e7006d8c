"""What an analyst would use without FairSite: the paper's MILP in PuLP, and spopt."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from fairsite.solver.cbc_program import find_cbc
from fairsite.solver.location import Problem, Result
from scripts.checkout import ROOT


@dataclass(frozen=True)
class PeerResult:
    objective: float
    seconds: float
    is_optimal: bool


def beside(theirs: PeerResult, own: Result) -> list[str]:
    more = "" if theirs.is_optimal else "over "
    return [
        f"{theirs.objective:,.3f}" + ("" if theirs.is_optimal else ", unproven"),
        f"{more}{theirs.seconds:.0f}",
        f"{own.objective:,.3f}" + ("" if own.proven else ", unproven"),
        f"{own.seconds:.2f}",
        f"{more}{theirs.seconds / own.seconds:,.0f}",
    ]


def printed_milp(problem: Problem, tightened: bool, time_limit: float) -> PeerResult:
    """For single persons. The paper links x to y by capacity alone; `tightened` adds x ≤ y."""
    persons, sites = range(len(problem.residents)), range(len(problem.sites))
    cost, extra = problem.travel.trips(np.array(persons), np.array(sites))
    budgets = problem.budgets
    part, sizes = budgets.area, budgets.totals
    if np.isfinite(budgets.limits).all():
        group = problem.residents.people.argmax(axis=1)
        part, sizes = budgets.area * budgets.limits.shape[1] + group, budgets.limits.ravel()

    started = time.perf_counter()
    model = pulp.LpProblem("printed", pulp.LpMinimize)
    x = pulp.LpVariable.matrix("x", (persons, sites), 0)
    y = pulp.LpVariable.matrix("y", sites, cat=pulp.LpBinary)
    excess = pulp.LpVariable.matrix("s", persons, 0)
    price = pulp.LpVariable.matrix("rho", range(len(sizes)), 0)
    trips = pulp.lpSum(pulp.lpDot(cost[i].tolist(), x[i]) for i in persons)
    model += trips + pulp.lpDot(sizes.tolist(), price) + pulp.lpSum(excess)
    model += pulp.lpSum(y) <= problem.new_sites
    for i in persons:
        model += pulp.lpSum(x[i]) == 1
        model += excess[i] + price[part[i]] >= pulp.lpDot(extra[i].tolist(), x[i])
        for j in sites if tightened else ():
            model += x[i][j] <= y[j]
    for j in sites:
        model += pulp.lpSum(x[i][j] for i in persons) <= len(persons) * y[j]
    model.solve(pulp.COIN_CMD(path=find_cbc(), msg=False, timeLimit=time_limit))
    seconds = time.perf_counter() - started
    return PeerResult(model.objective.value(), seconds, model.sol_status == pulp.LpSolutionOptimal)


def spopt_p_median(problem: Problem, time_limit: float | None = None) -> PeerResult:
    """The total cost."""
    return _spopt("PMedian", problem, time_limit, p_facilities=problem.new_sites)


def spopt_mclp(problem: Problem, time_limit: float | None = None) -> PeerResult:
    """The people beyond the standard, where spopt counts those within it."""
    arguments = {"service_radius": problem.objective.standard, "p_facilities": problem.new_sites}
    within = _spopt("MCLP", problem, time_limit, **arguments)
    return replace(within, objective=float(problem.residents.weight.sum()) - within.objective)


def spopt_lscp(problem: Problem, time_limit: float | None = None) -> PeerResult:
    """The fewest sites that bring everyone within the standard."""
    if problem.objective.covered_share != 1:
        raise ValueError("spopt's LSCP covers everyone, so the covered share must be 1.")
    return _spopt("LSCP", problem, time_limit, service_radius=problem.objective.standard)


def spopt_p_center(problem: Problem, time_limit: float | None = None) -> PeerResult:
    """The longest trip."""
    return _spopt("PCenter", problem, time_limit, p_facilities=problem.new_sites)


def _spopt(model: str, problem: Problem, time_limit: float | None, **arguments: Any) -> PeerResult:
    if problem.budgets.totals.any() or problem.has_capacities or problem.sites.existing.any():
        raise ValueError("spopt is compared without budgets, capacities or existing sites.")
    lived_in = np.flatnonzero(problem.residents.weight)
    arguments["cost_matrix"] = problem.travel.costs.between(lived_in, np.arange(len(problem.sites)))
    if model in ("PMedian", "MCLP"):
        arguments["weights"] = problem.residents.weight[lived_in]
    with tempfile.TemporaryDirectory() as folder:
        file, worker = Path(folder, "arguments.npz"), Path(__file__).with_name("spopt_worker.py")
        np.savez(file, **arguments)
        command = [peer_python("spopt", "pulp<4"), "-I", worker, model, file, str(time_limit or 0)]
        objective, seconds, is_optimal = subprocess.check_output(command).split()[-3:]
    return PeerResult(float(objective), float(seconds), is_optimal == b"True")


def peer_python(library: str, *others: str) -> Path:
    """Installs a library on first use, apart from QGIS's packages, which are too old for it."""
    folder = ROOT / ".build" / library
    python = folder / "bin" / "python"
    if not (folder / "installed").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-Im", "pip", "install", "-q", library, *others], check=True)
        (folder / "installed").touch()
    return python
