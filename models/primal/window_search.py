"""Local search on a long schedule: windows side by side, each with all other periods held."""

from contextlib import closing

import numpy as np

from ...cases.data.arrays import Flags, Floats
from ..bounds.blocks.bound import BlockBound, Sent
from ..bounds.blocks.cutting import WHOLE, Part, Span
from ..bounds.blocks.workers import Job
from ..common.clock import Clock
from ..common.tuning import TUNING
from ..matrix.table import Rows
from .window import DIVING, redispatched, standby


class WindowSearch:
    """`gain` is what the latest sweep saved. Each sweep's windows straddle the last one's ends."""

    def __init__(self, blocks: BlockBound) -> None:
        self.blocks, self.horizon, self.incumbent = blocks, blocks.horizon, blocks.incumbent
        gap = self.incumbent.primal_bound - self.incumbent.dual_bound
        self.gain, self._sweeps = TUNING.hoped_gain * gap, 0

    def sweep(self, gap: float, clock: Clock) -> None:
        incumbent, horizon = self.incumbent, self.horizon
        assert incumbent.best is not None
        spans = horizon.spans(horizon.count(TUNING.search_hours), self._sweeps % 2 == 1)
        before, vector, saved = incumbent.primal_bound, incumbent.best.vector.copy(), 0.0
        wanted = before - incumbent.dual_bound - incumbent.tolerance
        spans.sort(key=self._excess, reverse=True)
        jobs = (self._job(span, gap, clock) for span in spans if not clock.out)
        try:
            with closing(self.blocks.workers.solve(jobs)) as solved:
                for sent, outcome in solved:
                    if outcome.x is not None:
                        saved += self._take(vector, sent.part.span, sent.matrix.vector(outcome.x))
                    if saved * TUNING.search_margin > wanted:
                        break
        finally:
            if saved:
                incumbent.try_solution(vector)
        self.gain, self._sweeps = before - incumbent.primal_bound, self._sweeps + 1

    def _excess(self, span: Span) -> float:
        """What the schedule costs beyond the LP."""
        best, columns = self.incumbent.best, self.horizon.columns(*span)
        assert best is not None
        more = best.vector[columns] - self.blocks.relaxed[columns]
        return float(self.incumbent.problem.program.objective[columns] @ more)

    def _job(self, span: Span, gap: float, clock: Clock) -> tuple[Sent, Job]:
        """Units may change where they differ from the LP, and idle ones stand by."""
        blocks, best = self.blocks, self.incumbent.best
        assert best is not None
        part = self._window(span, best.vector)
        on, relaxed = (self.horizon.states(each, span) for each in (best.vector, blocks.relaxed))
        free = _widened(abs(on - relaxed) > WHOLE, self.horizon.count(1))
        part = part.holding(np.where(free | standby(blocks, part, on < 0.5), np.nan, on))
        sent = blocks.sent(part)
        start = sent.matrix.choices_at(best.vector[part.columns])
        gap *= blocks.usual_cost(*span)
        options = {"gap": gap, "start": start, "lean": False, "options": DIVING}
        return sent, Job(sent.matrix.linear, np.inf, clock, **options)

    def _take(self, vector: Floats, span: Span, found: Floats) -> float:
        """Dispatch it again, since the window before may have changed. Returns what it saves."""
        incumbent = self.incumbent
        for _ in range(TUNING.most_line_rounds):
            part = self._window(span, vector)
            before = vector[part.columns]
            if part.objective @ found >= part.objective @ before - incumbent.rounding:
                break
            values = redispatched(incumbent, part, found, incumbent.clock)
            if values is None or (saved := float(part.objective @ (before - values))) <= 0:
                break
            if self.horizon.put(vector, part, values):
                return saved
        return 0.0

    def _window(self, span: Span, vector: Floats) -> Part:
        horizon, (start, stop) = self.horizon, span
        rows = horizon.rows(start, min(stop + horizon.reach, horizon.periods))
        return horizon.part(*span, Rows.joined(len(vector), [rows, horizon.wide]), vector)


def _widened(marked: Flags, periods: int) -> Flags:
    wider = marked.copy()
    for step in range(1, periods + 1):
        wider[step:] |= marked[:-step]
        wider[:-step] |= marked[step:]
    return wider
