"""Folders to work in, made and removed in ways that Windows allows.

`tempfile` does not do. On Windows it tries for hours where it may not write (CPython's issue
66305), its folders and all that leaves them open only for their maker (118486), and it raises if
a file is still closing when the folder goes.
"""

from __future__ import annotations

import contextlib
import functools
import ntpath
import os
import re
import secrets
import shutil
import socket
import stat
import tempfile
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Callable

from .monitor import Monitor
from .process import is_running

# A child that has ended, a virus scanner or the search index holds a new file for a moment.
_PATIENCE_SECONDS = 1.0
_PAUSE_SECONDS = 0.05
# Scanning a folder full of new programs takes longer, and no folder is renamed while it lasts.
SCANNING_SECONDS = 15.0
_IN_USE = (5, 32, 33)  # Windows' codes: access denied, sharing violation, lock violation.
_COPIED_BYTES = 1 << 20  # Between two looks at Cancel: a second on a slow network drive.
# Whether a process of another computer has ended cannot be seen, so its folders get this long.
_ABANDONED_SECONDS = 30 * 24 * 3600
_SCRATCH = "fairsite-"


def make_folder(parent: Path | None, prefix: str) -> Path:
    """A new folder with the permissions of `parent`, or a private one among the temporary files."""
    folder = Path(parent or tempfile.gettempdir()).absolute() / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir(0o777 if parent else 0o700)
    return folder


def make_scratch(parent: Path | None = None, prefix: str = _SCRATCH) -> Path:
    """A new folder whose name says which process it is for, so that it can be found abandoned."""
    return make_folder(parent, f"{prefix}{_computer()}-{os.getpid()}-")


def remove_abandoned(
    parent: Path | None = None,
    prefix: str = _SCRATCH,
    is_precious: Callable[[Path], bool] = lambda _: False,
) -> None:
    """Removes the scratch folders of processes that were killed before they could."""
    pattern = re.compile(re.escape(prefix) + r"([0-9a-f]{6})-(\d{1,9})-[0-9a-f]{8}")
    parent = Path(parent or tempfile.gettempdir())
    with contextlib.suppress(OSError):
        for found in filter(None, map(pattern.fullmatch, os.listdir(parent))):
            folder = parent / found[0]
            if folder.is_symlink() or not os.access(folder, os.W_OK) or is_precious(folder):
                continue
            if found[1] == _computer():
                is_abandoned = not is_running(int(found[2]))
            else:
                is_abandoned = time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS
            if is_abandoned:
                remove_folder(folder)


def _computer() -> str:
    """Six digits for whatever shares our process numbers. On Linux a container has its own."""
    name = socket.gethostname()
    with contextlib.suppress(OSError):
        name += os.readlink("/proc/self/ns/pid")
    return f"{zlib.crc32(os.fsencode(name)):08x}"[:6]


@contextlib.contextmanager
def scratch_folder(parent: Path | None = None, prefix: str = _SCRATCH) -> Iterator[Path]:
    if parent is not None:
        remove_abandoned(parent, prefix)
    folder = make_scratch(parent, prefix)
    try:
        yield folder
    finally:
        remove_folder(folder)


def remove_folder(folder: Path) -> None:
    """Never raises: a file that stays behind is no reason to lose the work that made it."""
    folder = any_length(folder)
    for _ in _tries(_PATIENCE_SECONDS):
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.lexists(folder):
            return
        # Windows does not delete what is marked read-only.
        for parent, _, names in os.walk(folder):
            for file in (os.path.join(parent, name) for name in names):
                with contextlib.suppress(OSError):
                    if not os.path.islink(file):
                        os.chmod(file, stat.S_IREAD | stat.S_IWRITE)


def copy_folder(source: Path, target: Path, monitor: Monitor) -> None:
    """The copies take the permissions of their new place, and programs stay programs."""
    source, target = any_length(source), any_length(target)
    target.mkdir()
    for entry in source.iterdir():
        if entry.is_dir():
            copy_folder(entry, target / entry.name, monitor)
            continue
        mode = 0o777 if entry.stat().st_mode & stat.S_IXUSR else 0o666
        create = functools.partial(os.open, mode=mode)
        with entry.open("rb") as old, open(target / entry.name, "wb", opener=create) as new:
            while block := old.read(_COPIED_BYTES):
                monitor.check()
                new.write(block)


def move(source: Path, target: Path, seconds: float = _PATIENCE_SECONDS) -> None:
    """Renames on one disk."""
    when_free(lambda: os.replace(any_length(source), any_length(target)), seconds)


def when_free(action: Callable[[], None], seconds: float = _PATIENCE_SECONDS) -> None:
    """Repeats `action` while Windows says that its file is in use, for up to `seconds`."""
    for is_last in _tries(seconds):
        try:
            return action()
        except OSError as error:
            if is_last or getattr(error, "winerror", None) not in _IN_USE:
                raise


def _tries(seconds: float) -> Iterator[bool]:
    """Pauses between them, and is true for the last."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        yield False
        time.sleep(_PAUSE_SECONDS)
    yield True


def any_length(path: Path) -> Path:
    """`path` as Python's file functions take it beyond Windows' limit of 260 characters."""
    if os.name != "nt":
        return path
    text = ntpath.abspath(path)
    if text.startswith(("\\\\?\\", "\\\\.\\")):
        return Path(text)
    return Path("\\\\?\\UNC" + text[1:] if text.startswith("\\\\") else "\\\\?\\" + text)
