"""What a case asks of its network beyond the limits: security against outages, and soft limits."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, TypeAlias

from .errors import InputError, listed, quoted
from .fields import Fields
from .limits import MAX_POWER
from .network import Line, Network

if TYPE_CHECKING:
    from .case import Case

Contingencies: TypeAlias = tuple[str, ...] | Literal["all"]
OPTIONS = {"contingencies": (), "emergency_factor": None, "overload_price": None}


def contingencies_of(given: object) -> Contingencies:
    if isinstance(given, str) and given == "all":
        return "all"
    if isinstance(given, str) or not isinstance(given, Iterable | None):
        raise InputError(
            f"contingencies must be 'all' or a list of lines' names, not {quoted(given)}. "
            "load_case takes a table"
        )
    return tuple(dict.fromkeys(str(name).strip() for name in (() if given is None else given)))


def check_security(case: "Case") -> None:
    fields = Fields(case, f"case {quoted(case.name)}")
    lines = case.network.lines if case.network else ()
    for name in ("emergency_factor", "overload_price"):
        fields.optional(name, signed=False)
        if getattr(case, name) == 0:
            fields.fault(name, "must be above 0")
    for name in (name for name in OPTIONS if getattr(case, name)):
        if case.network is None:
            fields.fault(name, "needs a network. For a MATPOWER file, give --network")
        elif all(line.is_tie for line in lines):
            fields.fault(name, "applies to lines with a reactance, and the case has only ties")
    fields.raise_any()
    if case.emergency_factor and not case.contingencies:
        fields.fault("emergency_factor", "has no effect without contingencies")
    if case.contingencies != "all":
        is_tie = {line.name: line.is_tie for line in lines}
        if unknown := [name for name in case.contingencies if name not in is_tie]:
            fields.fault("contingencies", f"there is no line {listed(unknown)}")
        if ties := [name for name in case.contingencies if is_tie.get(name)]:
            fields.fault("contingencies", f"the loss of a tie is not modelled: {listed(ties)}")
        if links := [e.name for e in lines if e.holds_angle and e.name in case.contingencies]:
            fields.fault("contingencies", f"{listed(links)} only holds an angle, and cannot trip")
    if case.minimize == "emission" and soft_lines(case):
        fields.fault("overload_price", "has no effect when emission is what is minimised")
    fields.raise_any()


def listed_outages(network: Network, contingencies: Contingencies) -> set[str]:
    """Their names, with those that would cut the network."""
    every = (line.name for line in network.lines if not (line.is_tie or line.holds_angle))
    return set(every if contingencies == "all" else contingencies)


def emergency_limit(case: "Case", line: Line) -> float:
    """The MW that a line may carry after an outage. Infinite where none can limit it."""
    if line.is_tie or line.holds_angle or not case.contingencies:
        return math.inf
    if case.emergency_factor is None and line.emergency_limit is not None:
        return line.emergency_limit if line.emergency_limit < MAX_POWER else math.inf
    return (case.emergency_factor or 1.0) * max(map(abs, line.flow_range))


def soft_lines(case: "Case") -> dict[str, float]:
    """By name, each line that may be overloaded, and the price of that in $/MWh."""
    return {
        line.name: price
        for line in (case.network.lines if case.network else ())
        if (price := case.overload_price or line.overload_price)
        and not (line.is_tie or line.holds_angle)
        and (line.limit is not None or emergency_limit(case, line) < math.inf)
    }
