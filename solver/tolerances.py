"""How far two numbers may differ and still count as equal. Each is named for what it forgives.

All are shares of the quantity that they are compared with, unless they say otherwise.
"""

# Floating-point arithmetic

#: Rounding in a long sum, beside the size of its terms. Bounds give this much away.
SUM_ROUNDING = 1e-14
#: Passing a limit that the user typed only by rounding, as 3 × 0.1 passes 0.3.
LIMIT_ROUNDING = 1e-12
#: What a running sum may leave of a budget of high-cost people, though all of it is used.
BUDGET_ROUNDING = 1e-11

# Capacities

#: People who fill a site but for rounding, as 0.1 + 0.2 does 0.3, fit into it.
CAPACITY_ROUNDING = 1e-9
#: The same where features may be split. They flow into any room that is given, and beside a huge
#: cost that alone would open a gap.
SPLIT_CAPACITY_ROUNDING = 1e-12
#: Room that only a solver's rounding has left at a full site.
ROOM_ROUNDING = 1e-8

# The answers of CBC and HiGHS

#: How far a solver may miss a constraint and take it for met.
SOLVER_MISS = 1e-7
#: How far a plan may miss a constraint and pass the check: well beyond what a solver does.
PLAN_MISS = 1e-6
#: A smaller share of a feature in a solver's answer is round-off, and is left out of the plan.
LEAST_SHARE = 1e-11
#: A smaller share of a feature, or of a need, counts for nothing in a figure.
NEGLIGIBLE_SHARE = 1e-9
#: Fewer people than this number are nobody.
NOBODY = 1e-6

# Comparing plans

#: Objectives that differ by less are equal, and total cost decides between their plans.
SAME_OBJECTIVE = 1e-12
#: Costs that differ by less are equal, though they were worked out in different ways.
SAME_COST = 1e-9
#: Plans whose scores differ by less are one plan, as two runs of a solver give it.
SAME_PLAN = 1e-7
#: Moving people to save less than this is not worth a step.
NO_SAVING = 1e-10
#: The error in a plan's cost when prices stand in for its capacities.
PRICING_ERROR = 1e-5

# Proofs

#: A gap that is only the solvers' round-off, and so counts as none.
NO_GAP = 1e-6
#: How far a bound may pass a plan's objective before it is taken for false. Missing a constraint
#: by PLAN_MISS can be worth some times that of the cost.
BOUND_OVERSHOOT = 1e-5
