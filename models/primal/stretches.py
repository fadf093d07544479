"""Several stretches of a long horizon, rolled at once and then joined at their seams."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ..bounds.blocks.bound import BlockBound
from ..bounds.blocks.cutting import Span
from ..common.clock import Clock
from ..common.tuning import CAP, CORES, TUNING
from .rolling_horizon import RollingHorizon


def stretch_count(blocks: BlockBound) -> int:
    """One, or an even number. It does not depend on the workers, since the answer must not."""
    pairs = round(len(blocks.spans) / TUNING.blocks_in_stretch / 2)
    return 1 if blocks.horizon.has_memory else max(2 * pairs, 1)


class Stretches(RollingHorizon):
    """A stretch begins as a block does, from states that it buys. Nothing may carry far."""

    def roll(self) -> None:
        spans, workers = self.blocks.spans, self.blocks.workers
        threads, count = CORES if workers.cluster else workers.count, stretch_count(self.blocks)
        ends = [k * len(spans) // count for k in range(count + 1)]
        halt = self.clock.halt or threading.Event()
        clock, pace = replace(self.clock, halt=halt), self.clock.share(CAP.most)

        def rolled(k: int) -> tuple[Span, RollingHorizon]:
            own, turns = spans[ends[k] : ends[k + 1]], math.ceil((count - k) / threads)
            stretch = RollingHorizon(self.blocks, self.gap, clock, (own[0][0], own[-1][1]))
            stretch.pace = Clock(pace.left / turns)
            stretch.join(own)
            return own[0], stretch

        with ThreadPoolExecutor(threads) as pool:
            try:
                for first_block, stretch in pool.map(rolled, range(count)):
                    if not self._append(stretch, first_block):
                        pool.shutdown(cancel_futures=True)
                        return
            except BaseException:
                halt.set()
                raise

    def _append(self, stretch: RollingHorizon, first_block: Span) -> bool:
        """Solve its first block again with both sides held, or ever more periods round that."""
        horizon, cut, until = self.horizon, first_block[0], stretch.reached
        start, stop, columns = self.reached, min(first_block[1], until), horizon.columns(cut, until)
        if until == cut:
            return False
        self.vector[columns] = stretch.vector[columns]
        if cut > 0:
            # A hot start may rest on a stop that the stretch bought, and that never happens.
            self.vector[horizon.layout.at("category")[cut : cut + horizon.reach]] = 0.0
            self.is_hurried, self.window_seconds = stretch.is_hurried, stretch.window_seconds
            self._until = until
            while not self._solved(start, stop, None):
                if self.clock.out or (start, stop) == (0, until):
                    return False
                more = (stop - start + 1) // 2
                start, stop = max(start - more, 0), min(stop + more, until)
        self._reach(until)
        return not stretch.is_stuck
