"""The loss over a box of outputs: a tangent plane, plus a remainder with known limits.

Around any dispatch the loss is its tangent plane plus `d'Bd`. Over a box that remainder is
limited on both sides, whatever the sign of B, so it enters the balance as one more unit that
costs nothing. What is left is separable, and the remainder shrinks with the box.
"""

import numpy as np

from ....cases import Losses
from ....cases.data.arrays import Floats
from ....cases.data.limits import MAX_POWER
from ....cases.derived.loss_formula import delivery_factors, loss_at
from ....cases.derived.pieces import Pieces
from ....cases.derived.rounding import hair

LEAST_WEIGHT = 1e-3


class Planes:
    def __init__(self, losses: Losses, demand: float) -> None:
        self.losses, self.demand = losses, demand
        values, vectors = np.linalg.eigh(losses.b)
        self._rising = np.abs((vectors * np.maximum(values, 0)) @ vectors.T)
        self._falling = np.abs((vectors * np.minimum(values, 0)) @ vectors.T)

    def separated(self, pieces: Pieces, centre: Floats) -> tuple[Pieces, Floats, float] | None:
        """Pieces, weights and demand of the relaxed balance. None if a weight is not positive."""
        pull = self.losses.b @ centre
        weight = 1 - 2 * pull - self.losses.b0
        if weight.min() < LEAST_WEIGHT:
            return None
        radius = np.abs(pieces.box - centre).max(axis=0)
        low, high = [-radius @ self._rising @ radius], [radius @ self._falling @ radius]
        with_remainder = pieces.with_free(np.array([len(centre)]), np.array(low), np.array(high))
        demand = self.demand + self.losses.b00 - float(pull @ centre)
        return with_remainder, np.append(weight, 1.0), demand

    def balanced(self, pieces: Pieces, output: Floats) -> tuple[Floats, float]:
        """The dispatch and its cost once the cheapest unit has taken the true imbalance.

        If no one unit can, it comes back unchanged and at an infinite cost.
        """
        losses = self.losses
        shortfall = self.demand - output.sum() + loss_at(losses, output)
        factor = delivery_factors(losses, output)
        with np.errstate(all="ignore"):
            root = np.sqrt(factor**2 - 4 * losses.b.diagonal() * shortfall)
            step = 2 * shortfall / (factor + root)
        moved = np.where(np.isfinite(step), output + step, -MAX_POWER)
        now, then = pieces.value(output, pieces.nearest(output)), pieces.nearest(moved)
        allowed = np.abs(np.clip(moved, pieces.low[then], pieces.high[then]) - moved) <= hair(moved)
        extra = np.where(allowed, pieces.value(moved, then) - now, np.inf)
        takes = allowed & (np.arange(len(output)) == extra.argmin())
        return np.where(takes, moved, output), float(now.sum() + extra.min())

    def split(self, pieces: Pieces, centre: Floats, relaxed: Floats) -> tuple[int, float]:
        """The unit that does most to make the plane wrong at the relaxed answer, and where."""
        output, remainder = relaxed[:-1], -relaxed[-1]
        low, high = pieces.box
        away, middle = output - centre, (output + centre) / 2
        blame = np.abs(away * (self.losses.b @ away))
        blame[(middle <= low) | (middle >= high)] = 0.0
        if abs(remainder) > abs(away @ self.losses.b @ away) or not blame.any():
            blame = (high - low) * ((self._rising + self._falling) @ (high - low))
            middle = (low + high) / 2
        unit = int(blame.argmax())
        return unit, float(middle[unit])
