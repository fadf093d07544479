"""What each unit can reach in each period, given its ramps and when it runs."""

import numpy as np

from ..cases import Case
from ..cases.data.arrays import Floats
from ..cases.derived.rounding import SLACK
from ..cases.derived.timing import (
    allowed_states,
    period_limits,
    ramp_limits,
    starts_on,
    switching_limits,
)


class Reach:
    """`low` and `high` are (period, unit) arrays that hold whatever the other hours do."""

    def __init__(self, case: Case, limits: tuple[Floats, Floats] | None = None) -> None:
        units = case.units
        self.running = allowed_states(case)[1]
        self._up, self._down = np.array([ramp_limits(unit, case.hours) for unit in units]).T
        self.ramped = bool(np.isfinite([self._up, self._down]).any())

        initially = np.array([starts_on(unit) or not case.commits for unit in units])
        ran = np.vstack([initially, self.running[:-1]])
        self._continues = ran & self.running
        low, high = period_limits(case)
        previous = np.where(initially, np.array([u.p_previous for u in units], dtype=float), np.nan)
        low[0] = np.fmax(low[0], previous - self._down)
        high[0] = np.fmin(high[0], previous + self._up)
        if case.commits:
            first, last = np.array([switching_limits(unit, case.hours) for unit in units]).T
            high = np.where(ran, high, np.minimum(high, first))
            high[:-1] = np.where(self.running[1:], high[:-1], np.minimum(high[:-1], last))
        if limits is not None:
            low, high = np.maximum(low, limits[0]), np.minimum(high, limits[1])
        self.low: Floats = low * self.running
        self.high: Floats = high * self.running
        self._carry_ramps()

    @property
    def outer(self) -> tuple[Floats, Floats]:
        """Each unit's range over all the periods in which it runs."""
        low = np.where(self.running, self.low, np.inf).min(axis=0)
        return low, np.where(self.running, self.high, -np.inf).max(axis=0)

    def after(self, period: int, previous: Floats) -> tuple[Floats, Floats]:
        """The window in a period, from the outputs in the one before."""
        low, high, tied = self.low[period], self.high[period], self._continues[period]
        return (
            np.where(tied, np.clip(previous - self._down, low, high), low),
            np.where(tied, np.clip(previous + self._up, low, high), high),
        )

    def violation(self, output: Floats) -> Floats:
        """Each agent's MW beyond the ramps and the windows."""
        change = np.diff(output, axis=1)
        beyond = np.maximum(change - self._up, -change - self._down)
        outside = np.maximum(self.low - output, output - self.high)
        ramps = np.where(self._continues[1:], np.maximum(beyond - SLACK, 0), 0.0)
        total: Floats = ramps.sum(axis=(1, 2)) + np.maximum(outside - SLACK, 0).sum(axis=(1, 2))
        return total

    def _carry_ramps(self) -> None:
        later = range(1, len(self.low))
        forward = [(t, t - 1, self._down, self._up) for t in later]
        backward = [(t - 1, t, self._up, self._down) for t in reversed(later)]
        for period, other, below, above in forward + backward:
            tied = self._continues[max(period, other)]
            low = np.maximum(self.low[period], self.low[other] - below)
            high = np.minimum(self.high[period], self.high[other] + above)
            self.low[period, tied], self.high[period, tied] = low[tied], high[tied]
        self.low = np.minimum(self.low, self.high)
