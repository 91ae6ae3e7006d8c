"""Runs in spopt's own environment: python spopt_worker.py COSTS.npy SITES_TO_OPEN"""

import sys
import time

import numpy as np
import pulp
from spopt.locate import PMedian

costs = np.load(sys.argv[1])
started = time.perf_counter()
model = PMedian.from_cost_matrix(costs, np.ones(len(costs)), p_facilities=int(sys.argv[2]))
model.solve(pulp.PULP_CBC_CMD(msg=False))
seconds = time.perf_counter() - started
print(model.problem.objective.value(), seconds, model.problem.sol_status == pulp.LpSolutionOptimal)
