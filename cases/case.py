"""A dispatch problem: the fleet, what it must serve, and what is minimised."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .unit import Unit

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Losses:
    """The loss in MW, `P'BP + B0.P + B00`. B is kept as its symmetric part, in 1/MW."""

    def __init__(self, b: ArrayLike, b0: ArrayLike | None = None, b00: float = 0.0) -> None:
        given = np.array(b, dtype=float)
        self.b: Floats = (given + given.T) / 2
        self.b0: Floats = np.zeros(len(given)) if b0 is None else np.array(b0, dtype=float)
        self.b00 = float(b00)
        self.b.flags.writeable = self.b0.flags.writeable = False


@dataclass(frozen=True)
class Case:
    """One problem. A period lasts one hour.

    `demand` and `reserve` may be given as a number or as one value for each period.
    `commit` lets units start and stop; None means so if any unit has commitment data.
    `on` is a given on/off table, a row for each period, under which to re-dispatch.
    `emission_cap` limits the total over all periods.
    """

    units: tuple[Unit, ...]
    demand: tuple[float, ...]
    losses: Losses | None = None
    reserve: tuple[float, ...] | None = None
    period_labels: tuple[str, ...] = ()
    commit: bool | None = None
    on: tuple[tuple[bool, ...], ...] | None = None
    emission_cap: float | None = None
    emission_price: float = 0.0
    minimize: Literal["cost", "emission"] = "cost"
    name: str = field(default="case", compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", tuple(self.units))
        object.__setattr__(self, "demand", tuple(np.atleast_1d(self.demand).astype(float).tolist()))
        if self.reserve is not None:
            reserve = np.broadcast_to(self.reserve, self.periods)
            object.__setattr__(self, "reserve", tuple(reserve.astype(float).tolist()))

    @property
    def periods(self) -> int:
        return len(self.demand)

    @property
    def labels(self) -> Sequence[str]:
        """Each period's label: the demand file's own, or 1, 2, 3 and so on."""
        return self.period_labels or [str(period + 1) for period in range(self.periods)]

    @property
    def unit_names(self) -> list[str]:
        return [unit.name for unit in self.units]

    @property
    def commits(self) -> bool:
        """Whether a unit may be off."""
        if self.on is not None:
            return True
        if self.commit is None:
            return any(unit.commitment for unit in self.units)
        return self.commit

    @property
    def has_emissions(self) -> bool:
        return any(unit.emission for unit in self.units)

    def replace(self, **changes: Any) -> "Case":
        """A copy with some fields changed, as in `case.replace(demand=1800)`."""
        return dataclasses.replace(self, **changes)

    def without_ramps(self) -> "Case":
        free = {"p_previous": None, "ramp_up": None, "ramp_down": None}
        return self.replace(units=[dataclasses.replace(u, **free) for u in self.units])  # type: ignore[arg-type]

    def without_losses(self) -> "Case":
        return self.replace(losses=None)
