"""Linear limits on the outputs, for the search to penalise and to repair."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..cases.data.arrays import Floats
from .fleet import Fleet
from .repair import BALANCED, Window, repair

PASSES = 8


@dataclass(frozen=True)
class OutputRows:
    """`low <= matrix @ outputs <= high`, over all periods' outputs in a row, with weights up to 1.

    The matrix is an array or a SciPy sparse array.
    """

    matrix: Any
    low: Floats
    high: Floats
    periods: int

    def violation(self, output: Floats) -> Floats:
        """Each agent's MW beyond the rows."""
        use = (self.matrix @ output.reshape(len(output), -1).T).T
        beyond: Floats = np.maximum(np.maximum(self.low - use, use - self.high) - BALANCED, 0)
        return beyond.sum(axis=1)  # type: ignore[no-any-return]

    @cached_property
    def by_period(self) -> dict[int, tuple[Floats, Floats]]:
        """The rows that lie within one period, each side as `weights @ outputs <= limit`."""
        units = self.matrix.shape[1] // self.periods
        row, column = self.matrix.nonzero()
        first, last = np.full(len(self.low), self.periods), np.full(len(self.low), -1)
        np.minimum.at(first, row, column // units)
        np.maximum.at(last, row, column // units)
        found = {}
        for t in np.unique(first[first == last]).tolist():
            own = np.flatnonzero((first == t) & (last == t))
            weights = self.matrix[own][:, t * units : (t + 1) * units] @ np.eye(units)
            weights = np.vstack([weights, -weights])
            limits = np.append(self.high[own], -self.low[own])
            found[t] = weights[np.isfinite(limits)], limits[np.isfinite(limits)]
        return found


def meet_rows(
    fleet: Fleet, window: Window, output: Floats, demand: Floats, weights: Floats, limits: Floats
) -> None:
    """Shed each broken row's excess, and restore the balance with the room that the rows leave."""
    for _ in range(PASSES):
        excess = output @ weights.T - limits
        broken = excess.max(axis=1, initial=0.0) > BALANCED
        if not broken.any():
            break
        theirs, some = window.rows(broken), output[broken]
        for row in np.flatnonzero((excess > BALANCED).any(axis=0)):
            some = _shed(fleet, theirs, some, weights[row], some @ weights[row] - limits[row])
        slack = np.maximum(limits - some @ weights.T, 0)[:, :, None]
        with np.errstate(all="ignore"):
            rise = np.where(weights > 0, slack / weights, np.inf).min(axis=1)
            fall = np.where(weights < 0, slack / -weights, np.inf).min(axis=1)
        narrower = Window.of(fleet, theirs.clamp(some - fall), theirs.clamp(some + rise))
        output[broken] = repair(fleet, narrower, some, demand[broken], snap=False, equalise=False)


def _shed(fleet: Fleet, window: Window, output: Floats, weights: Floats, excess: Floats) -> Floats:
    """The units that relieve the row most cheaply go first, each as far as it can."""
    members = np.flatnonzero(weights)
    price = (fleet.typical_price - fleet.mean_slopes[members]) / weights[members]
    order = members[np.argsort(price, kind="stable")]
    room = np.where(weights > 0, output - window.low, window.high - output)[:, order]
    relief = room * np.abs(weights[order])
    taken = np.clip(excess[:, None] - (relief.cumsum(axis=1) - relief), 0, np.maximum(relief, 0))
    output[:, order] -= taken / weights[order]
    return output
