"""Stop a teacher's check that never ends on some student's numbers."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Stop(BaseException):
    """Not an `Exception`, so that the check's own handlers let it pass."""


@contextmanager
def at_most(seconds: float) -> Iterator[None]:
    """Raise `TimeoutError` if the code inside runs for longer than `seconds`.

    An alarm signal would do this only on Unix, and only in the main thread.

    Examples
    --------
    >>> with at_most(0.01):
    ...     while True: pass
    Traceback (most recent call last):
    TimeoutError: it did not end within 0.01 s
    """
    target = ctypes.c_ulong(threading.get_ident()), ctypes.py_object(_Stop)
    timer = threading.Timer(seconds, ctypes.pythonapi.PyThreadState_SetAsyncExc, target)
    try:
        try:
            timer.start()
            yield
        finally:
            timer.cancel()
            timer.join()
    except _Stop:
        raise TimeoutError(f"it did not end within {seconds:g} s") from None
