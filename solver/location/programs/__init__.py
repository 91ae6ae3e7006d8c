"""Linear and mixed-integer programs, and the solvers that take them."""

from .highs import solve_lp
from .milp import solve_briefly, solve_milp
from .program import Answer, Program

__all__ = ["Answer", "Program", "solve_briefly", "solve_lp", "solve_milp"]
