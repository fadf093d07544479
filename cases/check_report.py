"""What the checker finds."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

_SENTENCES = {
    "p_min": "is {} MW below p_min",
    "p_max": "is {} MW above p_max",
    "ramp_up": "rises {} MW more than its ramp allows",
    "ramp_down": "falls {} MW more than its ramp allows",
    "zone": "is {} MW inside a prohibited zone",
    "fuel_gap": "is {} MW from the nearest fuel range",
    "off": "makes {} MW while it is off",
    "min_up": "stops {} h before its minimum up time ends",
    "min_down": "starts {} h before its minimum down time ends",
    "commitment": "is not in the on/off state that the case requires",
    "reserve": "the reserve is {} MW short",
    "emission_cap": "the emission is {} above the cap",
}


@dataclass(frozen=True)
class Violation:
    """One broken rule. `amount` is its size, never negative, and `period` counts from 1.

    `unit` is None for a rule on the whole fleet. `period` is None for the emission cap,
    which spans all periods.
    """

    unit: str | None
    kind: str
    amount: float
    period: int | None = None

    def __str__(self) -> str:
        sentence = _SENTENCES.get(self.kind, "supply differs from demand plus loss by {} MW")
        words = sentence.format(f"{self.amount:.6g}")
        who = "" if self.unit is None else f"{self.unit} "
        when = "" if self.period is None else f" in period {self.period}"
        return who + words + when


@dataclass(frozen=True)
class CheckReport:
    """A dispatch, priced and checked.

    `cost` is `fuel_cost + start_cost + emission_price * emission`, and `objective` is whichever
    of `cost` and `emission` the case minimises. `imbalance` is supply - demand - loss; it and
    `loss` are lists when there are several periods. The last four fields are indexed
    [period][unit], and `unit_costs` holds fuel cost only.
    """

    feasible: bool
    cost: float
    fuel_cost: float
    start_cost: float
    emission: float | None
    objective: float
    loss: float | list[float]
    imbalance: float | list[float]
    violations: tuple[Violation, ...]
    unit_costs: list[list[float]] = dataclasses.field(repr=False)
    unit_emissions: list[list[float]] = dataclasses.field(repr=False)
    start_costs: list[list[float]] = dataclasses.field(repr=False)
    fuels: list[list[str | None]] = dataclasses.field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Every field, ready for strict JSON: a number that overflowed becomes None."""
        return {name: _strict(value) for name, value in vars(self).items()}


def _strict(value: object) -> Any:
    if isinstance(value, Violation):
        return {name: _strict(item) for name, item in vars(value).items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
