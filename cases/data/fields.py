"""Turn what a caller passed to a frozen data class into plain, finite, immutable values."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from .arrays import finite_array
from .errors import FieldError, InputError, quoted
from .limits import MAX_COEFFICIENT

Record = TypeVar("Record")
# Control characters act on a terminal, and a workbook cannot hold them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Fields:
    """Normalises a record's fields in place, and gathers their faults."""

    def __init__(self, record: object, subject: str, prefix: str = "") -> None:
        self._values = vars(record)
        self._subject = subject
        self._prefix = prefix
        self._faults: list[tuple[str, str]] = []

    def set(self, name: str, value: object) -> None:
        self._values[name] = value

    def fault(self, name: str, text: str) -> None:
        self._faults.append((self._prefix + name, text))

    def raise_any(self) -> None:
        if self._faults:
            raise FieldError(self._subject, self._faults)

    def text(self, name: str, column: str) -> None:
        value = self._values[name]
        text = "" if value is None else str(value).strip()
        if not text:
            self.fault(column, "the name is empty")
        elif not is_printable(text):
            self.fault(column, f"the name {quoted(text)} holds a control character")
        self.set(name, text)

    def numbers(self, *names: str, signed: bool = True, most: float = MAX_COEFFICIENT) -> None:
        least = -most if signed else 0.0
        for name in names:
            value = self._values[name]
            if type(value) is not float or not least <= value <= most:
                self._values[name] = self.number(name, value, signed, most)

    def optional(self, *names: str, signed: bool = True, most: float = MAX_COEFFICIENT) -> None:
        """Numbers that may be None."""
        for name in names:
            if self._values[name] is not None:
                self.numbers(name, signed=signed, most=most)

    def number(self, name: str, value: Any, signed: bool, most: float) -> float:
        try:
            number = math.nan if isinstance(value, str | bytes) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            self.fault(name, f"{quoted(value)} is not a finite number")
        elif number < 0 and not signed:
            self.fault(name, f"{number:g} is negative")
        elif abs(number) > most:
            self.fault(name, f"{number:g} is beyond the limit of {most:g}")
        return number

    def hours(self, name: str, signed: bool = False) -> None:
        number = self.number(name, self._values[name], signed, MAX_COEFFICIENT)
        self.set(name, int(number) if number.is_integer() else number)

    def flag(self, name: str) -> None:
        if (value := self._values[name]) not in (False, True):
            self.fault(name, f"{quoted(value)} is neither 0 nor 1")
        self.set(name, bool(value))

    def series(self, name: str, signed: bool = True, most: float = MAX_COEFFICIENT) -> None:
        """A value for each period."""
        given = self._values[name]
        values = np.atleast_1d(finite_array(given, f"{self._subject}, {name}", most))
        if values.ndim > 1:
            self.fault(name, f"needs a flat list, but has the shape {values.shape}")
        elif not signed and (values < 0).any():
            self.fault(name, f"is negative in period {values.argmin() + 1}")
        self.set(name, tuple(values.tolist()))

    def pairs(self, name: str) -> None:
        if isinstance(self._values[name], tuple) and not self._values[name]:
            return
        try:
            pairs = [(first, second) for first, second in self._values[name]]
        except (TypeError, ValueError):
            self.fault(name, f"{quoted(self._values[name])} is not a list of pairs of numbers")
            return
        rows = (tuple(self.number(name, x, True, MAX_COEFFICIENT) for x in pair) for pair in pairs)
        self.set(name, tuple(rows))


def positive_option(given: Any, flag: str) -> float | None:
    if given is None:
        return None
    if not (isinstance(given, int | float | np.number) and 0 < given < MAX_COEFFICIENT):
        raise InputError(f"{flag} must be a positive number, not {quoted(given)}")
    return float(given)


def records_of(given: Any, kind: type[Record], fault: str) -> tuple[Record, ...]:
    """One record or several. Anything else is refused in the words of `fault`."""
    records = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(record, kind) for record in records):
        raise InputError(fault)
    return records


def repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def is_printable(text: str) -> bool:
    return not _UNPRINTABLE.search(text)
