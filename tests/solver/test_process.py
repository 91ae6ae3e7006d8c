import contextlib
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from fairsite.solver.errors import Cancelled
from fairsite.solver.folders import remove_abandoned
from fairsite.solver.monitor import Monitor
from fairsite.solver.process import run_process

SLEEPER = [sys.executable, "-uc", "import time; time.sleep(600)"]
# A process and its child. Each holds a connection to the test, which closes when it dies.
FAMILY = """import socket, subprocess, sys, time
held = socket.create_connection(("127.0.0.1", int(sys.argv[1])))
if len(sys.argv) == 2:
    subprocess.Popen([sys.executable, *sys.argv, "child"], stdout=sys.stdout)
else:
    print("both run", flush=True)
time.sleep(60)
"""


def assert_both_have_died(server):
    for _ in range(2):
        with server.accept()[0] as connection, contextlib.suppress(ConnectionError):
            connection.settimeout(20)
            assert connection.recv(1) == b""


def test_gives_the_exit_code_and_the_output(tmp_path):
    finished = run_process([sys.executable, "-c", "print('hello'); exit(3)"], tmp_path, Monitor())
    assert (finished.exit_code, finished.output.strip()) == (3, "hello")


def test_the_time_limit_kills_the_process(tmp_path):
    assert run_process(SLEEPER, tmp_path, Monitor(), seconds=0.2).exit_code is None


def test_cancel_kills_the_process_and_its_children(tmp_path):
    (tmp_path / "family.py").write_text(FAMILY)
    lines = []
    with socket.create_server(("127.0.0.1", 0)) as server:
        command = [sys.executable, "family.py", str(server.getsockname()[1])]
        with pytest.raises(Cancelled):
            run_process(command, tmp_path, Monitor(lambda: bool(lines)), on_line=lines.append)
        assert lines == ["both run"]
        assert_both_have_died(server)


def test_they_end_with_a_parent_that_is_killed_and_its_folder_is_cleared_away(scratch):
    parent = """import pathlib, sys
sys.path.insert(0, sys.argv[1])
from solver import folders, monitor, process
with folders.scratch_folder(pathlib.Path.cwd()) as folder:
    process.run_process(sys.argv[2:], folder, monitor.Monitor(), on_line=print)
"""
    (scratch / "family.py").write_text(FAMILY)
    with socket.create_server(("127.0.0.1", 0)) as server:
        family = [sys.executable, str(scratch / "family.py"), str(server.getsockname()[1])]
        command = [sys.executable, "-uc", parent, str(Path(__file__).parents[2]), *family]
        with subprocess.Popen(command, cwd=scratch, stdout=subprocess.PIPE) as started:
            assert started.stdout.readline().strip() == b"both run"
            remove_abandoned()
            folders_of_a_live_run = list(scratch.glob("fairsite-*"))
            started.kill()
        assert_both_have_died(server)
    assert len(folders_of_a_live_run) == 1
    remove_abandoned()
    assert not list(scratch.glob("fairsite-*"))


def test_folders_arguments_and_output_may_be_in_any_script(tmp_path):
    folder = tmp_path / "Zoë & 東京"
    folder.mkdir()
    script = "import os, sys; print(os.path.basename(os.getcwd()), sys.argv[1])"
    finished = run_process([sys.executable, "-Xutf8", "-c", script, '"Ω" %1'], folder, Monitor())
    assert finished.output.strip() == 'Zoë & 東京 "Ω" %1'
