"""What each unit can still do within a budget, arranged for the breakpoint search.

Units fall into three sorts. Those whose estimate is convex merge into one pool by equal slope.
Those with a single breakpoint left are pinned to it unless they are the free one, so they share one
item. Each of the rest is an item of its own.
"""

from dataclasses import dataclass

import numpy as np

from ....cases.data.arrays import Flags, Floats, Ints
from ....cases.derived.pieces import CONSTANT, group_starts
from ....cases.derived.rounding import hair
from ...matrix.underestimator import steeper
from .hull import Hulls
from .price import PriceBound

POOL, PINNED = 0, 1


@dataclass(frozen=True)
class Item:
    """Breakpoints as steps in supply from the base, with their reduced costs."""

    steps: Floats
    costs: Floats
    vertices: Ints
    spans: Ints


class Choices:
    def __init__(self, priced: PriceBound, budget: float) -> None:
        underestimator = priced.underestimator
        self.priced, self.spans = priced, priced.spans(budget)
        self.base: Floats = underestimator.x[priced.base]
        # Sums that are closer than this count as one.
        self.grain = float(hair(np.abs(underestimator.x).max())) or 1.0
        self.target = priced.demand - float(priced.weight @ self.base)
        self.span_unit = unit = underestimator.unit[self.spans.vertex]
        self.step_low = self._steps(unit, self.spans.low)
        self.step_high = self._steps(unit, self.spans.high)

        breakpoints = np.flatnonzero(_is_breakpoint(priced) & (priced.reduced <= budget))
        pooled = self._pooled()
        several = ~pooled & (
            np.bincount(underestimator.unit[breakpoints], minlength=len(pooled)) > 1
        )
        item_of = np.where(pooled, POOL, np.where(several, PINNED + several.cumsum(), PINNED))

        spans = np.flatnonzero(pooled[unit])
        self._pool_spans = spans[np.argsort(self._slopes(spans), kind="stable")]
        pinned = np.flatnonzero(item_of[unit] == PINNED)
        pool = self._pool()
        self.items = [pool, Item(np.zeros(1), np.zeros(1), breakpoints[:0], pinned)]
        own_breakpoints = underestimator.unit[breakpoints].searchsorted(np.arange(len(pooled) + 1))
        own_spans = unit.searchsorted(np.arange(len(pooled) + 1))
        for u in np.flatnonzero(several):
            vertices = breakpoints[own_breakpoints[u] : own_breakpoints[u + 1]]
            steps = self._steps(underestimator.unit[vertices], underestimator.x[vertices])
            spans = np.arange(own_spans[u], own_spans[u + 1])
            self.items.append(Item(steps, priced.reduced[vertices], vertices, spans))

        apart = ~pooled[unit]
        item = item_of[unit][apart]
        self.hulls = Hulls.under(
            np.concatenate([item, item, np.full(len(pool.steps), POOL), [PINNED]]),
            np.concatenate([self.step_low[apart], self.step_high[apart], pool.steps, [0.0]]),
            np.concatenate(
                [self.spans.cost_low[apart], self.spans.cost_high[apart], pool.costs, [0.0]]
            ),
        )

    def signature(self, item: int) -> bytes:
        """Equal for items that can stand in for each other as the free one."""
        spans, underestimator = self.items[item].spans, self.priced.underestimator
        vertex = self.spans.vertex[spans]
        terms = underestimator.pieces.terms[:, underestimator.piece[vertex]]
        # A shift of the whole curve changes nothing, but the jumps between its fuels do.
        terms[CONSTANT] -= terms[CONSTANT, 0]
        weight = self.priced.weight[self.span_unit[spans]]
        ranges = np.array([underestimator.x[vertex], self.spans.low[spans], self.spans.high[spans]])
        ranges = np.round(ranges / self.grain)
        return np.vstack([terms, weight, ranges]).tobytes()

    def free_cost(self, span: Ints, step: Floats) -> tuple[Floats, Floats]:
        """The output and the reduced cost of a unit that takes this step within this span."""
        priced, underestimator = self.priced, self.priced.underestimator
        pieces, vertex, unit = underestimator.pieces, self.spans.vertex[span], self.span_unit[span]
        wanted = self.base[unit] + step / priced.weight[unit]
        output = np.clip(wanted, self.spans.low[span], self.spans.high[span])
        line = underestimator.y[vertex] + underestimator.slope[vertex] * (
            output - underestimator.x[vertex]
        )
        # Above a chord, the least of the curve and its end tangents is still concave.
        piece = underestimator.piece[vertex]
        curve = pieces.value(output, piece)
        for end in (pieces.low[piece], pieces.high[piece]):
            curve = np.minimum(
                curve, pieces.value(end, piece) + pieces.slope(end, piece) * (output - end)
            )
        value = np.where(underestimator.chord[vertex], curve, line)
        earned = priced.price * priced.weight[unit] * (output - self.base[unit])
        return output, value - underestimator.y[priced.base[unit]] - earned

    def share_out(self, step: float, output: Floats) -> None:
        """Write the pooled units' outputs for a step of the whole pool."""
        spans = self._pool_spans
        unit, width = self.span_unit[spans], (self.step_high - self.step_low)[spans]
        taken = np.clip(step - self.items[POOL].steps[0] - (width.cumsum() - width), 0, width)
        output[unit] = np.inf
        np.minimum.at(output, unit, self.spans.low[spans])
        np.add.at(output, unit, taken / self.priced.weight[unit])

    def _steps(self, unit: Ints, output: Floats) -> Floats:
        return self.priced.weight[unit] * (output - self.base[unit])

    def _pooled(self) -> Flags:
        underestimator, vertex, unit = self.priced.underestimator, self.spans.vertex, self.span_unit
        before, after = vertex[:-1], vertex[1:]
        falls = underestimator.linked[after] & steeper(
            underestimator.slope[before], underestimator.slope[after]
        )
        broken = underestimator.chord[vertex]
        broken[1:] |= (unit[1:] == unit[:-1]) & (
            (after != before + 1) | ~underestimator.linked[before] | falls
        )
        return ~np.logical_or.reduceat(broken, group_starts(unit))

    def _slopes(self, spans: Ints) -> Floats:
        """For each unit of supply."""
        slope = self.priced.underestimator.slope[self.spans.vertex[spans]]
        return slope / self.priced.weight[self.span_unit[spans]]

    def _pool(self) -> Item:
        spans = self._pool_spans
        in_order = np.sort(spans)
        lowest = in_order[group_starts(self.span_unit[in_order])]
        wide = spans[self.step_high[spans] > self.step_low[spans]]
        width = (self.step_high - self.step_low)[wide]
        rise = (self.spans.cost_high - self.spans.cost_low)[wide]
        steps = np.concatenate([[self.step_low[lowest].sum()], width]).cumsum()
        costs = np.concatenate([[self.spans.cost_low[lowest].sum()], rise]).cumsum()
        bends = np.ones(len(steps), dtype=bool)
        slope = self._slopes(wide)
        bends[1:-1] = steeper(slope[1:], slope[:-1])
        return Item(steps[bends], costs[bends], spans[:0], spans[:0])


def _is_breakpoint(priced: PriceBound) -> Flags:
    """The vertices at which the underestimator is not concave: range ends and convex corners."""
    underestimator, pieces = priced.underestimator, priced.underestimator.pieces
    leaving, arriving = (
        np.where(underestimator.chord, pieces.slope(at)[underestimator.piece], underestimator.slope)
        for at in (pieces.low, pieces.high)
    )
    breakpoints = np.ones(len(underestimator.x), dtype=bool)
    breakpoints[1:] = ~(underestimator.linked[:-1] & underestimator.linked[1:]) | steeper(
        leaving[1:], arriving[:-1]
    )
    breakpoints[priced.base] = True
    return breakpoints
