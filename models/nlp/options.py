"""Option values as a user gives them, and as a solver may want them."""

from contextlib import suppress
from numbers import Integral, Real
from typing import Any


def from_text(value: Any) -> Any:
    """A number for text that spells one, as values from a command line do; else the value."""
    if isinstance(value, str):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value


def spellings(value: Any) -> list[Any]:
    """The forms to offer a solver that is strict about types: 10 may be meant as 10.0."""
    number = from_text(value)
    if isinstance(value, bool):
        return [value, "yes" if value else "no"]
    if not isinstance(number, Real):
        return [value]
    forms: list[Any] = [float(number)]
    if isinstance(number, Integral) or (forms[0].is_integer() and abs(forms[0]) < 2**31):
        forms.insert(0, int(forms[0]))
    return [*forms, value] if isinstance(value, str) else forms
