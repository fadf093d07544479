"""A long horizon's rounds: the blocks bound it, and the rolling horizon joins their schedules."""

from contextlib import closing

import numpy as np

from ..bounds.blocks.ascent import DualAscent
from ..bounds.blocks.bound import BlockBound
from ..bounds.blocks.workers import Workers
from ..bounds.incumbent import Incumbent
from ..common.clock import Clock
from ..common.gap import Gap
from ..common.tuning import CAP, TUNING
from ..primal.rolling_horizon import RollingHorizon, View
from ..primal.stretches import Stretches, stretch_count
from ..primal.window_search import WindowSearch


class Sweeps:
    """`gap` is what each block's MILP aims at, as a share of its cost.

    Where blocks are LPs, the dual ascent goes first, until a round gains less than that.
    """

    def __init__(
        self, incumbent: Incumbent, workers: Workers, clock: Clock, may_branch: bool = True
    ) -> None:
        self.incumbent, self.clock = incumbent, clock
        self.blocks = blocks = BlockBound(incumbent, workers, may_branch)
        blocks.find_prices(first := clock.share(CAP.half if blocks.branches else CAP.ascent))
        self.ascent = DualAscent(blocks)
        cost = blocks.usual_cost(0, blocks.horizon.periods) or 1.0
        asked = TUNING.block_gap_share * incumbent.gap.at(incumbent.problem.case, cost) / cost
        self.gap = TUNING.first_block_gap if incumbent.gap == Gap() else asked
        if blocks.has_local_prices and not blocks.branches:
            seconds = first.elapsed
            self.ascent.price(first)
            while self.ascent.gain > self.gap * cost and first.left > seconds:
                begun = first.elapsed
                self.ascent.step(first)
                seconds = first.elapsed - begun

    def run(self, proof: bool) -> None:
        """Sweep again, with MILPs, a finer gap or longer blocks, while that closes the gap."""
        incumbent, blocks = self.incumbent, self.blocks
        before, clock = np.inf, self.clock.share(CAP.sweeps)
        size = blocks.horizon.layout.unit_periods
        while not (incumbent.closed or clock.out):
            # The first sweep must reach the end, or there is nothing to show.
            own = clock if incumbent.best and before < np.inf else incumbent.clock
            self._roll(clock, own)
            if proof and incumbent.best and not blocks.branches:
                self._close_in(clock)
            is_refinable = blocks.branches and size <= TUNING.most_in_one_model
            if incumbent.best and is_refinable and not incumbent.refinement:
                incumbent.refine(incumbent.best.vector)
            left = incumbent.primal_bound - incumbent.dual_bound
            is_slow = not left < (1 - TUNING.least_progress) * before
            if not proof or incumbent.best is None or (is_slow and size <= TUNING.most_beside):
                return
            if not blocks.branches:
                blocks.branches = True
            elif blocks.slack > left / 3 and not is_slow:
                self.gap /= 4
            elif len(blocks.spans) > 2:
                blocks.lengthen()
                self.gap /= 2
            else:
                return
            before = left

    def operate(self, view: View, proof: bool) -> None:
        """An operator's schedule. The bound is on what full foresight could do."""
        RollingHorizon(self.blocks, self.gap / 4, self.clock).operate(view)
        clock = self.clock.share(CAP.sweeps)
        if proof and self.blocks.branches:
            list(self.blocks.sweep(self.gap, clock))
        elif proof:
            self.ascent.step(clock)

    def _roll(self, clock: Clock, end: Clock) -> None:
        """Behind the blocks as they are solved, unless the ascent has left guidance enough."""
        blocks = self.blocks
        gap = self.gap / (2 if blocks.branches else 4)
        if self.ascent.rounds and stretch_count(blocks) > 1 and not blocks.branches:
            Stretches(blocks, gap, end).roll()
            return
        with closing(blocks.sweep(self.gap, clock, end)) as solved:
            RollingHorizon(blocks, gap, end).join(solved)
        if not (blocks.branches or self.incumbent.closed):
            self.ascent.price(clock)

    def _close_in(self, clock: Clock) -> None:
        """Whichever has lately gained more goes next: the local search, or the dual ascent."""
        incumbent, ascent, search = self.incumbent, self.ascent, WindowSearch(self.blocks)
        while not (incumbent.closed or clock.out):
            left = incumbent.primal_bound - incumbent.dual_bound
            if max(ascent.gain, search.gain) < TUNING.least_gain_of_sweep * left:
                return
            if search.gain >= ascent.gain:
                search.sweep(self.gap / 16, clock)
            else:
                ascent.step(clock)
