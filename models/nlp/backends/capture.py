"""Catch what compiled solvers print, which passes by `sys.stdout`."""

import ctypes
import io
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

_STDOUT = 1


def flush_native_output() -> None:
    """Empty the C library's buffers, so that a solver's lines come out where they belong."""
    sys.stdout.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


@contextmanager
def native_output() -> Iterator[io.StringIO]:
    """Divert the process's standard output. The text is in the buffer once the block has ended."""
    text = io.StringIO()
    flush_native_output()
    original = os.dup(_STDOUT)
    with tempfile.TemporaryFile() as sink:
        os.dup2(sink.fileno(), _STDOUT)
        try:
            yield text
        finally:
            flush_native_output()
            os.dup2(original, _STDOUT)
            os.close(original)
            sink.seek(0)
            text.write(sink.read().decode(errors="replace"))
