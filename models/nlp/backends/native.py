"""Living with compiled solvers: loading them, catching what they print, and stopping them."""

import ctypes
import io
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import FrameType
from typing import Any

import numpy as np

from ....cases import InputError

_STDOUT = 1

# Standard output, Pyomo's logger and the warning filters belong to the whole process. Two threads
# that each divert one and put it back, out of order, would leave it diverted for good.
DIVERSION = threading.RLock()


def load(module: str, solver: str) -> Any:
    """The module, or an InputError of one line: a broken install can raise anything."""
    try:
        return import_module(module)
    except Exception as error:
        reason = " ".join(str(error).split())
        raise InputError(f"the solver {solver!r} cannot load {module}: {reason}") from None


def flush_native_output() -> None:
    """Empty the C library's buffers, so that a solver's lines come out where they belong."""
    sys.stdout.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


@contextmanager
def turn_to_divert(deadline: float) -> Iterator[bool]:
    """Wait for `DIVERSION` until the deadline at most, and say whether it is ours."""
    wait = min(max(deadline - time.monotonic(), 0.0), threading.TIMEOUT_MAX)
    is_ours = DIVERSION.acquire(timeout=wait)
    try:
        yield is_ours
    finally:
        if is_ours:
            DIVERSION.release()


@contextmanager
def native_output() -> Iterator[io.StringIO]:
    """Catch what passes by `sys.stdout`. The text is in the buffer once the block has ended."""
    text = io.StringIO()
    with DIVERSION, tempfile.TemporaryFile() as sink:
        flush_native_output()
        original = os.dup(_STDOUT)
        os.dup2(sink.fileno(), _STDOUT)
        try:
            yield text
        finally:
            flush_native_output()
            os.dup2(original, _STDOUT)
            os.close(original)
            sink.seek(0)
            text.write(sink.read().decode(errors="replace"))


class Guard:
    """Keeps a callback's first exception, Ctrl-C too, and tells the solver that it cannot evaluate.

    Left to themselves, Uno takes any exception for a bad trial point, and cyipopt carries on to
    the end of the iteration with an array that was never filled.
    """

    def __init__(self, refusal: type[Exception]) -> None:
        self._refusal = refusal
        self.error: BaseException | None = None

    def returning(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            try:
                # Ipopt does not look for NaN in derivatives, and MUMPS may crash on one.
                if self.error is None and np.isfinite(result := function(*arguments)).all():
                    return result
            except BaseException as error:
                self.error = error
            raise self._refusal

        return call

    def filling(self, function: Callable[..., Any]) -> Callable[..., None]:
        """For a solver that passes an array for the result as the last argument."""
        guarded = self.returning(function)
        return lambda *arguments: np.copyto(arguments[-1], guarded(*arguments[:-1]))

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Run a solver, and then raise what was kept.

        A signal that came during compiled code is handled as the next callback is entered, before
        any `try` of its own. So what the handler raises is caught here.
        """
        handler: Any = signal.getsignal(signal.SIGINT)

        def keep(number: int, frame: FrameType | None) -> None:
            try:
                handler(number, frame)
            except BaseException as error:
                self.error = error

        hears = callable(handler) and threading.current_thread() is threading.main_thread()
        if hears:
            signal.signal(signal.SIGINT, keep)
        try:
            yield
        finally:
            if hears and signal.getsignal(signal.SIGINT) is keep:
                signal.signal(signal.SIGINT, handler)
            if self.error is not None:
                raise self.error
