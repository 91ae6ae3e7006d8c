"""Runs a child process that Cancel and a time limit really stop."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from .monitor import Monitor

_POLL_SECONDS = 0.1
_NO_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)


@dataclass(frozen=True)
class Finished:
    """`exit_code` is None where the process was killed at its time limit."""

    exit_code: int | None
    output: str


def run_process(
    command: Sequence[str],
    folder: Path,
    monitor: Monitor,
    seconds: float = float("inf"),
    environment: Mapping[str, str] | None = None,
    on_line: Callable[[str], None] | None = None,
) -> Finished:
    """Run `command` in the private `folder`, which also takes its log.

    Raises OSError if it cannot start, and Cancelled after killing it and its children.
    """
    log_path = folder / "process.log"
    deadline = time.monotonic() + seconds
    exit_code = None
    with log_path.open("wb") as log, log_path.open(encoding="utf-8", errors="replace") as reader:
        child = subprocess.Popen(
            list(command),
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            creationflags=_NO_CONSOLE,
        )
        output = ""
        passed_on = 0
        try:
            while exit_code is None and time.monotonic() < deadline:
                monitor.check()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    exit_code = child.wait(_POLL_SECONDS)
                output += reader.read()
                whole_lines = output.rfind("\n") + 1
                if on_line is not None:
                    for line in output[passed_on:whole_lines].splitlines():
                        on_line(line)
                passed_on = whole_lines
        finally:
            if child.poll() is None:
                _kill_with_children(child)
        return Finished(exit_code, output + reader.read())


def _kill_with_children(child: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            taskkill = Path(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "taskkill.exe")
            subprocess.run(
                [str(taskkill), "/F", "/T", "/PID", str(child.pid)],
                capture_output=True,
                check=False,
                creationflags=_NO_CONSOLE,
            )
        else:
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()
