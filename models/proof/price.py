"""The price bound, and the reduced costs that it leaves.

For any price, `price * demand + sum(min(f(P) - price * P))` is a lower bound. A dispatch costs
that bound plus its units' reduced costs, so outputs with a large one can be ruled out.
"""

from dataclasses import dataclass

import numpy as np

from ...cases.arrays import Floats, Ints
from ...cases.pieces import Pieces, group_starts
from ..formulation.estimate import Estimate
from .hull import Hulls


@dataclass(frozen=True)
class Spans:
    """The part of each edge, or lone vertex, where the reduced cost is within a budget."""

    vertex: Ints
    low: Floats
    high: Floats
    cost_low: Floats
    cost_high: Floats


@dataclass(frozen=True)
class PriceBound:
    """For `sum(weight * P) = demand`. `base` is each unit's vertex of zero reduced cost.

    `split` is the unit that sets the price, and the middle of the range over which it does.
    """

    estimate: Estimate
    weight: Floats
    demand: float
    price: float
    bound: float
    reduced: Floats
    base: Ints
    split: tuple[int, float]

    @staticmethod
    def of(pieces: Pieces, weight: Floats, demand: float) -> "PriceBound | None":
        """The bound at the best price, or None if no dispatch can meet the demand."""
        if len(pieces.first) < len(weight):
            return None
        estimate = Estimate.under(pieces)
        supply = weight[estimate.unit] * estimate.x
        margin = Hulls.under(estimate.unit, supply, estimate.y).margin(demand)
        if margin is None:
            return None
        price = margin.slope
        net = estimate.y - price * supply
        least = np.minimum.reduceat(net, group_starts(estimate.unit))
        reduced = net - least[estimate.unit]
        zeros = np.flatnonzero(reduced == 0)
        base = zeros[group_starts(estimate.unit[zeros])]
        bound = float(price * demand + least.sum())
        split = margin.group, float(margin.middle / weight[margin.group])
        return PriceBound(estimate, weight, demand, price, bound, reduced, base, split)

    def spans(self, budget: float) -> Spans:
        estimate = self.estimate
        end = np.arange(len(estimate.x)) + estimate.linked
        vertex = np.flatnonzero(np.minimum(self.reduced, self.reduced[end]) <= budget)
        low, high = estimate.x[vertex], estimate.x[end[vertex]]
        cost_low, cost_high = self.reduced[vertex], self.reduced[end[vertex]]
        rise = np.where(cost_high == cost_low, 1.0, cost_high - cost_low)
        reach = np.minimum(budget, np.maximum(cost_low, cost_high)) - cost_low
        crossing = np.clip(low + (high - low) * reach / rise, low, high)
        return Spans(
            vertex,
            np.where(cost_low > budget, crossing, low),
            np.where(cost_high > budget, crossing, high),
            np.minimum(cost_low, budget),
            np.minimum(cost_high, budget),
        )

    def trimmed(self, budget: float) -> Pieces:
        """The pieces, less every output whose reduced cost is above the budget."""
        pieces, spans = self.estimate.pieces, self.spans(budget)
        piece = self.estimate.piece[spans.vertex]
        first = group_starts(piece)
        low, high = np.outer([np.inf, -np.inf], np.ones(len(pieces)))
        low[piece[first]] = np.minimum.reduceat(spans.low, first)
        high[piece[first]] = np.maximum.reduceat(spans.high, first)
        return pieces.clipped(low, high)

    def looseness(self) -> float:
        """About how much the bound would rise if the estimate were the curves themselves."""
        estimate = self.estimate
        true = np.minimum.reduceat(self.reduced + estimate.slack, group_starts(estimate.unit))
        return float(true.sum())

    def tightened(self, pieces: Pieces) -> Pieces:
        """The pieces, cut near where a convex one's marginal cost meets the price."""
        price = self.price * self.weight[pieces.unit]
        left, right = pieces.slope(pieces.low), pieces.slope(pieces.high)
        at = np.flatnonzero((left < price) & (price < right))
        share = (price[at] - left[at]) / (right[at] - left[at])
        width = (pieces.high - pieces.low)[at]
        # The halving cut makes progress where the secant alone would crawl.
        shares = np.concatenate([share, np.full(len(at), 0.5)])
        return pieces.cut(np.tile(at, 2), np.tile(pieces.low[at], 2) + shares * np.tile(width, 2))
