"""The error and the warning that bad input raises."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_SCREENFUL = 20
# Each thread and task has its own, which the filters of `warnings` do not.
_NOTICES: ContextVar[list[str] | None] = ContextVar("notices", default=None)
_QUIET: ContextVar[bool] = ContextVar("quiet", default=False)


class InputError(ValueError):
    """The input cannot be used. The message names the cause."""


class InputWarning(UserWarning):
    """The input was used, but something in it deserves a look."""


class FieldError(InputError):
    """Faults in one record, as (column, message) pairs, so that a reader can add the row."""

    def __init__(self, subject: str, faults: Sequence[tuple[str, str]]) -> None:
        super().__init__(subject, faults)
        self.subject = subject
        self.faults = tuple(faults)

    def __str__(self) -> str:
        return "\n".join(f"{self.subject}, {column}: {text}" for column, text in self.faults)


class Faults:
    """Gathers faults, so that they are reported at once, up to a screenful.

    `advice` gives the words that close the report.
    """

    def __init__(self, advice: Callable[[], str] = str) -> None:
        self._lines: list[str] = []
        self._advice = advice

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, line: str) -> None:
        if len(self._lines) == _SCREENFUL:
            self._lines.append(f"... and more: only the first {_SCREENFUL} faults are shown")
            self.raise_any()
        self._lines.append(line)

    def raise_any(self) -> None:
        if self._lines:
            raise InputError("\n".join(self._lines) + self._advice()) from None


@contextmanager
def placed(place: str) -> Iterator[None]:
    """Says where an `InputError` from within arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def warn(message: str) -> None:
    notices = _NOTICES.get()
    if notices is not None and message not in notices:
        notices.append(message)
    if not _QUIET.get():
        warnings.warn(message, InputWarning, stacklevel=_callers_level())


def _callers_level() -> int:
    """The `stacklevel` at which a warning points to the user's line, and not to a reader's."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith("valvepoint."):
        frame, level = frame.f_back, level + 1
    return level


@contextmanager
def gathered_notices(quiet: bool = False) -> Iterator[list[str]]:
    """Lists what `warn` is given within. With `quiet`, that is all that becomes of it."""
    notices: list[str] = []
    gathering, muting = _NOTICES.set(notices), _QUIET.set(quiet or _QUIET.get())
    try:
        yield notices
    finally:
        _NOTICES.reset(gathering)
        _QUIET.reset(muting)


def reason_of(error: Exception) -> str:
    """What the system said, without the error number and the path."""
    return getattr(error, "strerror", None) or str(error)


def quoted(value: object) -> str:
    """A user's value for a message: short, and with control characters spelt out."""
    text = repr(str(value) if isinstance(value, str) else value)
    return text if len(text) <= 60 else f"{text[:56]}...{text[-1]}"


def listed(items: Sequence[object], most: int = 8, total: int | None = None) -> str:
    """`total` is the whole count, where `items` are only the first of them."""
    shown = [str(item) for item in items[:most]]
    rest = (len(items) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {rest} more" if rest else "")
