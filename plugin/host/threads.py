"""Makes QGIS's background threads safe for SciPy, matplotlib and highspy."""

from __future__ import annotations

import ctypes


def keep_thread_state() -> None:
    """Call before importing those packages in a thread of QGIS's.

    Python frees such a thread's state when a run ends. pybind11, on which they are built, goes on
    using the state that it was imported under, so the next run in that thread would hang or crash
    (https://github.com/pybind/pybind11/issues/2888). A hold that is never released keeps it alive.
    """
    ctypes.pythonapi.PyGILState_Ensure()
