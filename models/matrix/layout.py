"""Where each quantity of a problem lies in one long vector."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...cases import Case
from ...cases.data.arrays import Floats, Ints
from ...cases.data.security import soft_lines
from ..formulation import storage, ties
from ..formulation.units import start_categories

# A unit-period's curves give these four.
OF_CURVES = ("output", "on", "cost", "emission")
# A unit's subproblem gives these too.
OF_UNITS = (*OF_CURVES, "start", "stop", "category", "reserve", "held")
# Two flows of which only one may be above 0, and the binary that is 1 for the first.
EITHER_WAY = (("charge", "discharge", "charging"), ("forward", "backward", "is_forward"))


@dataclass(frozen=True)
class Layout:
    """Each quantity is a (period, member) block. `added` more columns, a user's, come last."""

    periods: int
    members: dict[str, int]
    added: int = 0

    @staticmethod
    def of(case: Case) -> "Layout":
        units, network = len(case.units), case.network
        switched = units * case.commits
        ramped = bool(case.reserve) and any(unit.reserve_rule == "ramp" for unit in case.units)
        buses = len(network.buses) if network else 1
        two_way = sum(tie.loses_backwards for tie in network.ties) if network else 0
        members = {
            **dict.fromkeys(OF_CURVES, units),
            "start": switched,
            "stop": switched,
            "category": units * start_categories(case),
            "reserve": units * ramped,
            "held": units * len(case.reserves),
            **{variable.name: len(case.storage) for variable in storage.VARIABLES},
            "storage_held": len(case.storage) * len(case.reserves),
            **dict.fromkeys(("needed", "shortfall"), len(case.reserves)),
            "tie": len(network.ties) if network else 0,
            **{variable.name: two_way for variable in ties.VARIABLES},
            "unserved": buses * (case.unserved_price is not None),
            "overload": len(soft_lines(case)),
            "loss": int(case.losses is not None),
        }
        return Layout(case.periods, members)

    @cached_property
    def _starts(self) -> dict[str, int]:
        ends = np.cumsum([0, *self.members.values()]) * self.periods
        return dict(zip([*self.members, "added"], ends.tolist(), strict=True))

    @property
    def size(self) -> int:
        return self._starts["added"] + self.added

    @property
    def shape(self) -> tuple[int, int]:
        return self.periods, self.members["output"]

    @property
    def unit_periods(self) -> int:
        return self.periods * self.members["output"]

    @property
    def units_end(self) -> int:
        """The columns before this belong to units."""
        return self._starts["charge"]

    def __getitem__(self, quantity: str) -> slice:
        start = self._starts[quantity]
        if quantity == "added":
            return slice(start, self.size)
        return slice(start, start + self.periods * self.members[quantity])

    def at(self, quantity: str) -> Ints:
        """The columns of a quantity, by period and member."""
        block = self[quantity]
        return np.arange(block.start, block.stop).reshape(self.periods, -1)

    def within(self, quantity: str, period: int) -> Ints:
        """One row of `at`."""
        count = self.members[quantity]
        return np.arange(count) + self._starts[quantity] + period * count

    def view(self, vector: Floats, quantity: str) -> Floats:
        return vector[self[quantity]].reshape(self.periods, -1)

    @cached_property
    def owner(self) -> Ints:
        """The unit that each column before `units_end` belongs to."""
        units = self.members["output"]
        each = (np.arange(units).repeat(self.members[name] // units) for name in OF_UNITS)
        return np.concatenate([np.tile(row, self.periods) for row in each])

    @cached_property
    def period(self) -> Ints:
        """The period of each column, or -1 for an added one."""
        periods = np.arange(self.periods, dtype=np.int32)  # A year has millions of columns.
        blocks = (periods.repeat(count) for count in self.members.values())
        return np.concatenate([*blocks, np.full(self.added, -1, dtype=np.int32)])
