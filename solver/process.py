"""Runs a child process that Cancel, a time limit and the end of this process really stop."""

from __future__ import annotations

import contextlib
import ctypes
import os
import signal
import subprocess  # nosec B404
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from .monitor import Monitor

_POLL_SECONDS = 0.1
_NO_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)
# Windows' own numbers.
_JOB_LIMITS = 9
_KILL_ON_JOB_CLOSE = 0x2000
_MAY_WAIT = 0x100000
_NO_SUCH_PROCESS = 87
_KERNEL: Any = None
if sys.platform == "win32":
    _KERNEL = ctypes.WinDLL("kernel32", use_last_error=True)
    _KERNEL.OpenProcess.restype = ctypes.c_void_p
    _KERNEL.CreateJobObjectW.restype = ctypes.c_void_p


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
        # Always a list of arguments, which no shell reads.
        child = subprocess.Popen(  # nosec B603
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
        with _in_watched_group(child) if _KERNEL is None else _in_job(child):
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
        return Finished(exit_code, output + reader.read())


def is_refused_as_unsigned(output: str) -> bool:
    """Whether macOS kept a signed Python from loading a library that its maker did not sign."""
    return "different Team IDs" in output or "not valid for use in process" in output


def is_running(process_id: int) -> bool:
    """In doubt, it is."""
    if _KERNEL is not None:
        handle = _KERNEL.OpenProcess(_MAY_WAIT, False, process_id)
        if not handle:
            return bool(ctypes.get_last_error() != _NO_SUCH_PROCESS)  # type: ignore[attr-defined]
        has_ended = _KERNEL.WaitForSingleObject(ctypes.c_void_p(handle), 0) == 0
        _KERNEL.CloseHandle(ctypes.c_void_p(handle))
        return not has_ended
    try:
        os.kill(process_id, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True


class _JobLimits(ctypes.Structure):
    """Windows' JOBOBJECT_EXTENDED_LIMIT_INFORMATION on 64 bits, of which only the flags matter."""

    _fields_ = (
        ("times", ctypes.c_int64 * 2),
        ("flags", ctypes.c_uint32),
        ("other_limits", ctypes.c_int64 * 15),
    )


@contextlib.contextmanager
def _in_job(child: Any) -> Iterator[None]:
    """On Windows: the child and all that it starts end with this block, or with this process."""
    job = ctypes.c_void_p(_KERNEL.CreateJobObjectW(None, None))
    limits = _JobLimits(flags=_KILL_ON_JOB_CLOSE)
    _KERNEL.SetInformationJobObject(job, _JOB_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits))
    _KERNEL.AssignProcessToJobObject(job, ctypes.c_void_p(child._handle))
    try:
        yield
    finally:
        _KERNEL.TerminateJobObject(job, 1)
        _KERNEL.CloseHandle(job)
        child.kill()
        child.wait()


@contextlib.contextmanager
def _in_watched_group(child: subprocess.Popen[bytes]) -> Iterator[None]:
    """Elsewhere, the same. The watcher's input closes when this process dies, however it does."""
    try:
        with subprocess.Popen(  # nosec B603
            ["/bin/sh", "-c", 'read line; kill -s KILL -- "-$0"', str(child.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        ) as watcher:
            try:
                yield
            finally:
                watcher.kill()
    finally:
        if child.poll() is None:
            with contextlib.suppress(OSError):
                os.killpg(child.pid, signal.SIGKILL)
        child.kill()
        child.wait()
