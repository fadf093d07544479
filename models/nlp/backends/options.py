"""Option values as a user gives them, and as a solver may want them."""

from contextlib import suppress
from numbers import Integral, Real
from typing import Any


def from_text(value: Any) -> Any:
    """The number or truth that text spells, as on a command line; else the value as it is."""
    if isinstance(value, str):
        if value.lower() in ("true", "false"):
            return value.lower() == "true"
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value


def spellings(value: Any) -> list[Any]:
    """The forms to offer a solver that is strict about types: 10 may be meant as 10.0."""
    number = from_text(value)
    if isinstance(number, bool):
        return [number, "yes" if number else "no"]
    if not isinstance(number, Real):
        return [value]
    forms: list[Any] = [float(number)]
    if isinstance(number, Integral) or (forms[0].is_integer() and abs(forms[0]) < 2**31):
        forms.insert(0, int(forms[0]))
    return [*forms, value] if isinstance(value, str) else forms
