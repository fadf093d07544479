"""Dual ascent, for an LP that is too large to solve whole. It is cut two ways in turn.

The blocks' LPs price the coupling constraints. At those duals the units fall apart, and their LP
over many blocks gives a bound and prices the cuts. Since that bound holds for any duals, the
blocks' LPs may hold each unit that has kept one state in every LP so far, which saves time.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....cases.data.arrays import Floats
from ...common.clock import Clock
from ...common.tuning import TUNING
from ...highs.solver import DEVEX, Linear
from .bound import BlockBound, Sent
from .cutting import Span
from .prices import CutPrices
from .workers import Job


class DualAscent:
    """`gain` is what the latest round added to the bound."""

    def __init__(self, blocks: BlockBound) -> None:
        self.blocks, self.gain, self.rounds = blocks, 0.0, 0

    def step(self, clock: Clock) -> None:
        list(self.blocks.sweep(0.0, clock))
        self.price(clock)

    def price(self, clock: Clock) -> None:
        """The cuts move by half a block each time, since the ascent stalls at any that stay."""
        blocks, horizon, incumbent = self.blocks, self.blocks.horizon, self.blocks.incumbent
        self.gain, is_shifted, step = 0.0, self.rounds % 2 == 0, TUNING.blocks_in_ascent
        if not blocks.has_local_prices:
            return
        cuts = [cut for cut, _ in blocks.spans[step // 2 if is_shifted else step :: step]]
        stretches = list(pairwise([0, *cuts, horizon.periods]))
        spans, prices, bounds = blocks.cut(is_shifted), CutPrices(horizon), []
        states = np.full(horizon.layout.shape, np.nan)
        jobs = (self._job(stretch, clock) for stretch in stretches if not clock.out)
        for sent, outcome in blocks.solved_lps(jobs):
            assert outcome.x is not None and outcome.prices is not None
            part, linear = sent.part, sent.matrix.linear
            outcome.prices[: len(sent.coupling)] = blocks.duals[sent.coupling]
            prices.read(part, outcome.prices, spans)
            states[slice(*part.span)] = part.layout.view(outcome.x, "on")
            is_boxed = np.isfinite([linear.low, linear.high]).all()
            bounds.append(outcome.bound if is_boxed else -math.inf)
        if len(bounds) < len(stretches):
            return
        before, self.rounds = incumbent.dual_bound, self.rounds + 1
        blocks.claim(bounds)
        blocks.trade_at(prices, spans)
        if min(bounds) > -math.inf:
            blocks.keep_steady(states)
            self.gain = incumbent.dual_bound - before
        incumbent.problem.enforce(blocks.relaxed)

    def _job(self, stretch: Span, clock: Clock) -> tuple[Sent, Job]:
        blocks = self.blocks
        sent = blocks.sent(blocks.prices.priced(blocks.horizon.block(stretch)))
        linear = _dualised(sent.matrix.relaxed, blocks.duals[sent.coupling])
        return sent, Job(linear, math.inf, clock, options=DEVEX)


def _dualised(linear: Linear, duals: Floats) -> Linear:
    """With its first rows in the objective. A column that only they have limited is held."""
    is_first = np.arange(len(linear.rows)) < len(duals)
    first, rows = linear.rows.select(is_first), linear.rows.widened(np.where(is_first, np.inf, 0))
    duals = first.signed(duals)
    cost = linear.cost - duals @ first.matrix
    low = np.where(np.isinf(linear.low), np.minimum(linear.high, 0.0), linear.low)
    high = np.where(np.isinf(linear.high), np.maximum(low, 0.0), linear.high)
    # What earns nothing and helps no row stays at its least, as does most reserve.
    row, matrix = rows.row_of_entries, rows.matrix
    helps = np.isfinite(np.where(matrix.data > 0, rows.low[row], rows.high[row]))
    is_useful = (cost < 0) | (np.bincount(matrix.indices, helps, len(cost)) > 0)
    offset, high = linear.offset + first.worth(duals), np.where(is_useful, high, low)
    return replace(linear, rows=rows, cost=cost, offset=offset, low=low, high=high)
