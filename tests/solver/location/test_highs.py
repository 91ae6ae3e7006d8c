"""HiGHS through every version of highspy that the plugin accepts."""

import numpy as np
import pytest

from fairsite.solver.location.clock import Clock
from fairsite.solver.location.programs.highs import solve_lp
from fairsite.solver.location.programs.program import Program
from fairsite.solver.monitor import Monitor


def test_a_highspy_before_1_11_solves_though_its_callbacks_lack_interrupt(monkeypatch):
    highs = pytest.importorskip("highspy.highs")
    monkeypatch.delattr(highs.HighsCallbackEvent, "interrupt", raising=False)
    # Each pair of three goods may weigh 1 together, so half of each is best.
    program = Program()
    goods, pairs = program.add_variables([-1.0, -1.1, -1.2]), program.add_rows([1.0, 1.0, 1.0])
    program.add_terms(pairs[:, None], goods[np.array([[0, 1], [1, 2], [2, 0]])], 1.0)
    assert solve_lp(program, Clock(Monitor())).values == pytest.approx([0.5, 0.5, 0.5])
