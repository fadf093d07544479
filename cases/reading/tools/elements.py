"""The elements of another tool's network, which note the fields that are never asked for."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from ...data.errors import InputError, listed, quoted, warn
from ..account import record_left_out


class Element:
    def __init__(self, kind: str, name: str, fields: Mapping[str, Any]) -> None:
        self.kind, self.name, self._fields = kind, name, dict(fields)
        self.unused = {name for name, value in self._fields.items() if _holds_a_number(value)}

    def get(self, field: str, default: Any = None) -> Any:
        self.unused.discard(field)
        value = self._fields.get(field)
        return default if value is None or value != value else value

    def number(self, field: str, default: float | None = None) -> float:
        value = self.get(field, default)
        if type(value) not in (int, float):
            found = "is missing" if value is None else f"must be one number, not {quoted(value)}"
            raise InputError(f"{field} {found}")
        return float(value)

    def pass_over(self, *fields: str) -> None:
        self.unused.update(field for field in fields if _holds_a_number(self._fields.get(field)))


def _holds_a_number(value: object) -> bool:
    if isinstance(value, dict | list):
        return any(map(_holds_a_number, value.values() if isinstance(value, dict) else value))
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) > 0


@contextmanager
def reading(element: Element | str) -> Iterator[None]:
    """Places any fault, also that of a damaged structure."""
    place = element if isinstance(element, str) else f"{element.kind} {quoted(element.name)}"
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        text = f"is not as its format has it ({type(error).__name__}: {error})"
        raise InputError(f"{place}: {text}") from None


def name_the_rest(source: str, elements: Iterable[Element], of_no_effect: Collection[str]) -> None:
    names = defaultdict[str, list[str]](list)
    for element in elements:
        for field in sorted(element.unused.difference(of_no_effect)):
            names[f"{element.kind}.{field}"].append(element.name)
    if names:
        left = [f"{field} (of {listed(owners, 1)})" for field, owners in names.items()]
        warn(f"{source}: these fields are left out: {listed(left, 60)}")
        record_left_out(source, names)


def cost_through(points: Sequence[Sequence[float]], low: float, high: float) -> dict[str, Any]:
    """A unit's cost from (MW, $/h) points, whose end pieces continue to its limits."""
    kept = sorted({(float(output), float(cost)) for output, cost in points})
    if len(kept) < 2:
        return {"cost_constant": kept[0][1] if kept else 0.0}
    for end, inner, limit in ((0, 1, min(low, kept[0][0])), (-1, -2, max(high, kept[-1][0]))):
        (output, cost), (other, its_cost) = kept[end], kept[inner]
        if not math.isclose(limit, output, abs_tol=1e-9):
            cost += (limit - output) * (cost - its_cost) / (output - other)
        kept[end] = limit, cost
    return {"cost_points": kept}
