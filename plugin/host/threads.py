"""Makes QGIS's background threads safe for NumPy, SciPy, matplotlib and highspy."""

from __future__ import annotations

from concurrent.futures import Future
from typing import Callable, TypeVar

from qgis.core import QgsProcessingContext
from qgis.PyQt.QtCore import QCoreApplication, QThread

Value = TypeVar("Value")

_STACK_BYTES = 16 << 20


def with_large_stack(
    work: Callable[[], Value], context: QgsProcessingContext | None = None
) -> Value:
    """Gives what `work` gives. Off the main thread, it runs in a new thread, which is waited for.

    On macOS a thread of Qt's has a stack of 512 KB, which OpenBLAS overflows. And pybind11 hangs in
    a thread that is used again, as those of QGIS's pool are
    (https://github.com/pybind/pybind11/issues/2888). `context` goes along with its layers, and
    comes back with those that `work` has added.
    """
    application, caller = QCoreApplication.instance(), QThread.currentThread()
    if application is None or caller == application.thread():
        return work()
    outcome: Future[Value] = Future()
    worker = _Worker(work, outcome, caller, context)
    worker.setStackSize(_STACK_BYTES)
    if worker.context is not None:
        worker.context.pushToThread(worker)
    worker.start()
    worker.wait()
    return outcome.result()


class _Worker(QThread):
    def __init__(
        self,
        work: Callable[[], Value],
        outcome: Future[Value],
        caller: QThread,
        context: QgsProcessingContext | None,
    ) -> None:
        super().__init__()
        self._work, self._outcome, self._caller = work, outcome, caller
        # Only the thread that holds a context may hand it on.
        self.context = context if context is not None and context.thread() == caller else None

    def run(self) -> None:
        try:
            self._outcome.set_result(self._work())
        except BaseException as error:
            self._outcome.set_exception(error)
        finally:
            if self.context is not None:
                self.context.pushToThread(self._caller)
