"""The rolling horizon: solve a window of periods with the past held, and keep its first part.

The state is carried exactly, since a window's constraints are those of the whole model. A wide
constraint, or a reservoir, leaves the later periods what the LP relaxation gave them.
"""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...cases.data.arrays import Floats, Ints
from ...cases.derived.rounding import TOLERANCE
from ..bounds.blocks.bound import BRISK, FEW_CUTS, BlockBound, Span
from ..bounds.blocks.cutting import Part
from ..bounds.blocks.workers import Workers
from ..bounds.incumbent import Incumbent
from ..bounds.milp.adaptive import FIRST_ONLY
from ..common.clock import Clock
from ..common.gap import Gap
from ..common.tuning import CAP, TUNING
from ..formulation.family import OF_ONE_UNIT
from ..highs import solver as highs
from ..matrix.table import Rows
from ..nlp.solve import is_bridged
from ..refinement.descent import refined


@dataclass(frozen=True)
class View:
    """An operator who settles `window` hours at a time, and sees `look_ahead` more."""

    window: float
    look_ahead: float


def sweep_blocks(incumbent: Incumbent, workers: Workers, proof: bool, clock: Clock) -> None:
    """Sweep again, with better prices, a finer gap or longer blocks, while that closes the gap."""
    blocks, gap = _priced_blocks(incumbent, workers, clock)
    before, clock = np.inf, clock.share(CAP.sweeps)
    while not (incumbent.closed or clock.out):
        # The first sweep must reach the end, or there is nothing to show.
        own = clock if incumbent.best and before < np.inf else incumbent.clock
        with closing(blocks.sweep(gap, clock, own)) as solved:
            RollingHorizon(blocks, gap / (2 if blocks.branches else 4), own).join(solved)
        size = blocks.horizon.layout.unit_periods
        if incumbent.best and not incumbent.refinement and size <= TUNING.most_in_one_model:
            incumbent.refine(incumbent.best.vector)
        left = incumbent.primal_bound - incumbent.dual_bound
        is_slow = not left < (1 - TUNING.least_progress) * before
        has_heir = size <= TUNING.most_beside
        if not proof or incumbent.best is None or (is_slow and has_heir):
            return
        if not blocks.branches:
            blocks.branches = not _raise_bound(blocks, clock.share(CAP.half)) or is_slow
        elif blocks.slack > left / 3 and not is_slow:
            gap /= 4
        elif len(blocks.spans) > 2:
            blocks.lengthen()
            gap /= 2
        else:
            return
        before = left


def operate(incumbent: Incumbent, workers: Workers, view: View, proof: bool) -> None:
    """An operator's schedule. The bound is on what full foresight could do."""
    blocks, gap = _priced_blocks(incumbent, workers, incumbent.clock)
    RollingHorizon(blocks, gap / 4, incumbent.clock).operate(view)
    if proof:
        for _ in blocks.sweep(gap, incumbent.clock.share(CAP.sweeps)):
            pass


def _priced_blocks(
    incumbent: Incumbent, workers: Workers, clock: Clock
) -> tuple[BlockBound, float]:
    blocks = BlockBound(incumbent, workers)
    blocks.find_prices(first := clock.share(CAP.half))
    if not blocks.branches:
        _raise_bound(blocks, first)
    return blocks, _wanted(blocks) / (blocks.usual_cost(0, blocks.horizon.periods) or 1.0)


def _wanted(blocks: BlockBound) -> float:
    """The gap that the first sweep aims at."""
    incumbent, cost = blocks.incumbent, blocks.usual_cost(0, blocks.horizon.periods) or 1.0
    if incumbent.gap == Gap():
        return TUNING.first_block_gap * cost
    return TUNING.block_gap_share * incumbent.gap.at(incumbent.problem.case, cost)


def _raise_bound(blocks: BlockBound, clock: Clock) -> bool:
    """Dual ascent, while there is time for another round and it pays. Returns whether it rose."""
    incumbent, first, seconds = blocks.incumbent, blocks.incumbent.dual_bound, clock.elapsed
    while blocks.ascend(clock) and clock.left > 1.5 * seconds:
        before, begun = incumbent.dual_bound, clock.elapsed
        for _ in blocks.sweep(0.0, clock):
            pass
        seconds = clock.elapsed - begun
        if incumbent.closed or incumbent.dual_bound - before < _wanted(blocks) / 4:
            blocks.ascend(clock)
            break
    return incumbent.dual_bound > first


class RollingHorizon:
    """`vector` has the schedule up to `reached`, and the LP's solution from there on."""

    def __init__(self, blocks: BlockBound, gap: float, clock: Clock) -> None:
        self.blocks, self.incumbent, self.horizon = blocks, blocks.incumbent, blocks.horizon
        self.gap, self.clock = gap, clock.share(1.0)
        self.vector, self.reached = blocks.relaxed.copy(), 0

    def join(self, blocks: Iterable[Span]) -> None:
        """Mend each cut as its later block is solved. The window ends where that block does."""
        periods, is_stuck = self.horizon.periods, False
        for cut, stop in blocks:
            keep = stop if stop == periods else (cut + stop + 1) // 2
            is_stuck = is_stuck or not self._advance(keep, stop, cut)

    def operate(self, view: View) -> None:
        periods, step = self.horizon.periods, self.horizon.count(view.window)
        ahead = round(view.look_ahead / self.incumbent.problem.case.hours)
        for keep in range(step, periods + step, step):
            if not self._advance(min(keep, periods), min(keep + ahead, periods), None):
                return

    def _advance(self, keep: int, stop: int, cut: int | None) -> bool:
        """Where the past leaves a window no schedule, more and more of the past is reopened."""
        incumbent, horizon, start = self.incumbent, self.horizon, self.reached
        mends = cut is not None and self.blocks.branches and not horizon.has_memory
        narrowings = [self._mended] * mends
        narrowings += [self._steady, self._rounded] * (not self.blocks.is_small)
        found = any(self._window(start, stop, cut, narrow) for narrow in narrowings)
        while not (
            found
            or self._window(start, stop, cut)
            or (horizon.has_memory and self._window(start, stop, cut, spares=False))
        ):
            if start == 0 or self.clock.out:
                return False
            start = max(2 * start - stop, 0)
        if cut is None and start < self.reached:
            label = incumbent.problem.case.labels[self.reached]
            incumbent.note(
                f"the view is too short: the window from period {label} had no schedule until "
                "earlier periods were planned again"
            )
        self.reached = keep
        if keep == horizon.periods:
            incumbent.try_solution(self.vector)
        incumbent.reach(keep, self.vector)
        return True

    def _window(
        self,
        start: int,
        stop: int,
        cut: int | None,
        narrow: Callable[[Part, int], Part] | None = None,
        spares: bool = True,
    ) -> bool:
        """Unless it `spares` the later periods, it may use their share of what carries far."""
        horizon, problem = self.horizon, self.incumbent.problem
        wide = horizon.wide if spares or stop == horizon.periods else self._ending_by(stop)
        while not self.clock.out:
            rows = Rows.joined(horizon.layout.size, [horizon.rows(start, stop), wide])
            part = horizon.part(start, stop, rows, self.vector)
            if cut is not None and not (spares and len(wide)):
                part = self.blocks.priced(part, start, stop)
            if spares and stop < horizon.periods:
                self._hand_on(part, stop)
            if narrow:
                part = narrow(part, (cut or 0) - start)
            clock = self.clock.part((stop - start) / (horizon.periods - start), CAP.window)
            gap = self.gap * self.blocks.usual_cost(start, stop)
            if is_hurried := cut is not None and self.clock.is_behind(start / horizon.periods):
                gap *= TUNING.hurried_gap
            values = self._solve(part, gap, is_hurried or narrow == self._mended, clock)
            if values is None:
                break
            before, self.vector[part.columns] = self.vector[part.columns], values
            if not problem.enforce(self.vector):
                return True
            self.vector[part.columns] = before
        return False

    def _ending_by(self, stop: int) -> Rows:
        wide = self.horizon.wide
        later = self.horizon.period[wide.matrix.indices] >= stop
        return wide.select(np.bincount(wide.row_of_entries, later, len(wide)) == 0)

    def _hand_on(self, part: Part, stop: int) -> None:
        """A reservoir ends no lower than the LP has it, and a user's state just where it does."""
        last = self.horizon.slow_states[part.columns]
        last &= self.horizon.period[part.columns] == stop - 1
        part.low[last] = self.blocks.relaxed[part.columns[last]]
        last[: part.layout["added"].start] = False
        part.high[last] = part.low[last]

    def _mended(self, part: Part, cut: int) -> Part:
        """Units keep the blocks' states, but for a few hours at the cut and round any clash.

        In a large fleet, only the units that start or stop in the window may move at the cut.
        """
        layout, rows, guide = part.layout, part.rows, self.blocks.guide[part.columns]
        near, free = self.horizon.count(TUNING.seam_hours), np.zeros(layout.shape, dtype=bool)
        switches = np.ptp(layout.view(guide, "on"), axis=0) > 0.5
        free[max(cut - near, 0) : cut + near] = (switches | self.blocks.is_small) & (cut > 0)
        broken = (rows.excess(guide) > 10 * TOLERANCE) & np.isin(rows.kind, list(OF_ONE_UNIT))
        clash = rows.matrix.indices[broken[rows.row_of_entries]]
        reach = self.horizon.count(TUNING.clash_hours)
        periods = layout.period[clash] + np.arange(-reach, reach + 1)[:, None]
        free[periods.clip(0, layout.periods - 1), layout.owner[clash]] = True
        return _holding(part, layout.at("on")[~free], guide)

    def _steady(self, part: Part, cut: int) -> Part:
        """As `_rounded`, in an LP without the units that have long been on, or long been off."""
        layout, start = self.horizon.layout, int(self.horizon.period[part.columns[0]])
        first = max(start - self.horizon.count(TUNING.block_hours), 0)
        past = layout.view(self.vector, "on")[first:start]
        relaxed = layout.view(self.blocks.relaxed, "on")[first : start + part.layout.periods]
        steady = np.ptp(np.vstack([past, relaxed]), axis=0) < 1e-6
        steady &= abs(relaxed[0] - relaxed[0].round()) < 1e-6
        states = part.layout.at("on")[:, steady].ravel()
        return self._rounded(_holding(part, states, self.blocks.relaxed[part.columns]), cut)

    def _rounded(self, part: Part, cut: int) -> Part:
        """Units keep the states that the window's own LP leaves whole."""
        x = self._highs(part.relaxation().relaxed, self.clock, options=highs.DEVEX).x
        on = part.layout.at("on").ravel()
        return part if x is None else _holding(part, on[abs(x[on] - x[on].round()) < 1e-6], x)

    def _solve(self, part: Part, gap: float, is_guided: bool, clock: Clock) -> Floats | None:
        incumbent, matrix = self.incumbent, part.relaxation()
        start = matrix.choices_at(self.blocks.guide[part.columns]) if is_guided else None
        outcome = self._highs(matrix.linear, clock, gap=gap, start=start, options=BRISK | FEW_CUTS)
        if outcome.x is None and outcome.verdict == "stopped":
            outcome = self._highs(matrix.linear, self.clock, options=FIRST_ONLY)
        if outcome.x is None:
            return None
        # A MILP meets its constraints less closely than the checker asks, and than an LP does.
        exact = self._highs(
            matrix.chosen(matrix.vector(outcome.x)), self.clock, options=highs.DEVEX
        )
        vector = matrix.vector(outcome.x if exact.x is None else exact.x)
        if part.quadratics or (part.is_curved and incumbent.refines):
            located = part.locate(vector)
            own = is_bridged(incumbent.solver)
            solver, options = (
                (incumbent.solver, incumbent.solver_options) if own else ("ipopt", None)
            )
            step = refined(part, vector, located, located >= 0, solver, options, self.clock)
            if not step.success and part.quadratics:
                return None
            vector = step.vector if step.success else vector
        return part.fill(vector)

    @staticmethod
    def _highs(linear: highs.Linear, clock: Clock, **options: Any) -> highs.Outcome:
        return highs.solve(linear, clock.deadline, stop=clock.halt, **options)


def _holding(part: Part, states: Ints, guide: Floats) -> Part:
    low, high = part.low.copy(), part.high.copy()
    low[states] = high[states] = guide[states].round().clip(low[states], high[states])
    return replace(part, low=low, high=high)
