"""The prices at the cuts.

Each block has its own copies of the earlier columns that its constraints name: the state of
charge, the outputs, the late starts and stops. It buys each copy at a price, and the block that
owns the column sells it at the same price. In any whole schedule the payments cancel. So for any
prices, the blocks' least costs add up to a lower bound. Wide constraints are dualised.
"""

from dataclasses import replace

import numpy as np

from ....cases.data.arrays import Floats, Ints
from .cutting import WIDE, Horizon, Part, Span


class CutPrices:
    def __init__(self, horizon: Horizon) -> None:
        self.horizon, self._wide_duals = horizon, np.zeros(len(horizon.wide))
        # The first period of the block that buys, the columns, and their prices.
        self._trades: list[tuple[int, Ints, Floats]] = []

    @property
    def constant(self) -> float:
        """What the whole has beside the sum of its priced parts."""
        return self.horizon.problem.program.offset + self.horizon.wide.worth(self._wide_duals)

    def read(self, part: Part, duals: Floats, spans: list[Span]) -> None:
        """A block pays for a copy what the duals of its own constraints make it worth."""
        (first, last), rows, period = part.span, part.rows, self.horizon.period[part.columns]
        duals = rows.signed(duals[: len(rows)])
        if (rows.period == WIDE).any():
            self._wide_duals = duals[rows.period == WIDE]
        dates = np.where(rows.period == WIDE, WIDE, rows.period + first)
        for start, stop in (span for span in spans if span[0] < last and first < span[1]):
            own = np.flatnonzero((dates >= start) & (dates < stop))
            prices = (duals[own] @ rows.matrix[own]) * (period < start)
            self._trades.append((start, part.columns[prices != 0], prices[prices != 0]))

    def priced(self, part: Part) -> Part:
        """With what its periods pay for their copies, and earn for what they hand on."""
        (start, stop), period, wide = part.span, self.horizon.period, self.horizon.wide
        objective = part.objective.copy()
        if len(wide):
            charges = self._wide_duals @ wide.matrix[:, part.columns]
            objective -= charges * (period[part.columns] >= start)
        for buyer, columns, prices in (each for each in self._trades if each[0] >= start):
            is_sold = (period[columns] >= start) & (period[columns] < stop)
            paid = prices * (float(buyer < stop) - is_sold)
            if paid.any():
                at = part.place(columns)
                np.add.at(objective, at[at >= 0], paid[at >= 0])
        return replace(part, objective=objective)
