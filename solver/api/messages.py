"""The solver's messages as a Python user needs them: in the arguments' names, and as warnings."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import FairSiteError
from ..monitor import Monitor
from . import options
from .arguments import Arguments

_QUOTED_OR_NAME = re.compile(r"“[^”]*”|\([A-Z_]+\)|\b[A-Z][A-Z_]+\b")
_NAMES = options.names_of("locate") | options.names_of("evaluate")
# From `listening`, through contextlib and the API's two functions, to the user's line.
_FRAMES_TO_CALLER = {"infer": 4, "locate": 5, "evaluate": 5}


class FairSiteWarning(UserWarning):
    """Something in the data that may not be what was meant."""


@contextmanager
def listening(arguments: Arguments) -> Iterator[tuple[Monitor, list[str]]]:
    """A monitor, and the log that it fills. Its warnings are issued at the end."""
    tables = (arguments.values.get(table) for table in options.FIELDS)
    columns = {str(name) for table in tables for name in getattr(table, "columns", ())}

    def renamed(found: re.Match[str]) -> str:
        is_option = found[0].strip("()") in _NAMES and found[0] not in columns
        return found[0].lower() if is_option else found[0]

    def reworded(message: str) -> str:
        return _QUOTED_OR_NAME.sub(renamed, message)

    log: list[str] = []
    monitor = Monitor(info=lambda line: log.append(reworded(line)))
    try:
        yield monitor, log
    except FairSiteError as error:
        error.args = (reworded(str(error)),)
        raise
    finally:
        monitor.warnings[:] = map(reworded, monitor.warnings)
        for warning in monitor.warnings:
            warnings.warn(warning, FairSiteWarning, stacklevel=_FRAMES_TO_CALLER[arguments.tool])
