import os
import sys

import pytest

from fairsite.solver.errors import Cancelled
from fairsite.solver.monitor import Monitor
from fairsite.solver.process import run_process

SLEEPER = [sys.executable, "-uc", "import os, time; print(os.getpid()); time.sleep(600)"]


def test_gives_the_exit_code_and_the_output(tmp_path):
    finished = run_process([sys.executable, "-c", "print('hello'); exit(3)"], tmp_path, Monitor())
    assert (finished.exit_code, finished.output.strip()) == (3, "hello")


def test_the_time_limit_kills_the_process(tmp_path):
    assert run_process(SLEEPER, tmp_path, Monitor(), seconds=0.2).exit_code is None


def test_cancel_kills_the_process(tmp_path):
    lines = []
    with pytest.raises(Cancelled):
        run_process(SLEEPER, tmp_path, Monitor(cancelled=lambda: bool(lines)), on_line=lines.append)
    with pytest.raises(ProcessLookupError):
        os.kill(int(lines[0]), 0)
