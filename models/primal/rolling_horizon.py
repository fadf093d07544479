"""The rolling horizon: solve a window of periods with the past held, and keep its first part.

The state is carried exactly, since a window's constraints are those of the whole model. A wide
constraint, or a reservoir, leaves the later periods what the LP relaxation gave them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...cases.data.arrays import Floats
from ...cases.derived.rounding import TOLERANCE
from ..bounds.blocks.bound import BRISK, FEW_CUTS, BlockBound
from ..bounds.blocks.cutting import WHOLE, Part, Span
from ..bounds.milp.adaptive import FIRST_ONLY
from ..common.clock import Clock
from ..common.tuning import CAP, TUNING
from ..formulation.family import OF_ONE_UNIT
from ..highs.solver import DEVEX
from ..matrix.table import Rows
from .window import DIVING, dispatched, redispatched, solve_by, standby


@dataclass(frozen=True)
class View:
    """An operator who settles `window` hours at a time, and sees `look_ahead` more."""

    window: float
    look_ahead: float


class RollingHorizon:
    """`vector` has the schedule of its `span` up to `reached`. It hurries to keep to its `pace`.

    Where something carries far, the later periods have the LP's solution.
    """

    def __init__(
        self, blocks: BlockBound, gap: float, clock: Clock, span: Span | None = None
    ) -> None:
        self.blocks, self.incumbent, self.horizon = blocks, blocks.incumbent, blocks.horizon
        self.gap, self.clock, self._is_whole = gap, clock.share(1.0), span is None
        self.span = span or (0, self.horizon.periods)
        self.pace = clock.share(1.0 if blocks.branches else CAP.most)
        relaxed = blocks.relaxed
        self.vector = relaxed.copy() if self.horizon.has_memory else np.zeros(len(relaxed))
        self.reached, self.is_hurried, self.is_stuck = self.span[0], False, False
        self.window_seconds, self._until = np.inf, 0  # Later periods are held up to `_until`.
        self._options = BRISK | FEW_CUTS if blocks.branches else DIVING

    def join(self, blocks: Iterable[Span]) -> None:
        """Mend each cut as its later block is solved. The window ends where that block does."""
        first, last = self.span
        for cut, stop in blocks:
            keep = stop if stop == self.horizon.periods else (cut + stop + 1) // 2
            self.is_hurried = self.pace.is_behind((self.reached - first) / (last - first))
            self.is_stuck = self.is_stuck or not self._advance(keep, stop, cut)

    def operate(self, view: View) -> None:
        periods, step = self.horizon.periods, self.horizon.count(view.window)
        ahead = round(view.look_ahead / self.incumbent.problem.case.hours)
        self._options = BRISK | FEW_CUTS  # No local search follows.
        for keep in range(step, periods + step, step):
            if not self._advance(min(keep, periods), min(keep + ahead, periods), None):
                return

    def _advance(self, keep: int, stop: int, cut: int | None) -> bool:
        """Where the past leaves a window no schedule, more and more of the past is reopened."""
        start, (first, last) = self.reached, self.span
        self.window_seconds = self.clock.part((stop - start) / (last - start), CAP.window).limit
        if cut is not None and not self.blocks.branches:
            self.window_seconds = self.pace.limit * (stop - start) / (last - first)
        while not self._solved(start, stop, cut):
            if start == first or self.clock.out:
                return False
            start = max(2 * start - stop, first)
        if cut is None and start < self.reached:
            label = self.incumbent.problem.case.labels[self.reached]
            self.incumbent.note(
                f"the view is too short: the window from period {label} had no schedule until "
                "earlier periods were planned again"
            )
        self._reach(keep)
        return True

    def _reach(self, periods: int) -> None:
        self.reached = periods
        if self._is_whole:
            if periods == self.horizon.periods:
                self.incumbent.try_solution(self.vector)
            self.incumbent.reach(periods, self.vector)

    def _solved(self, start: int, stop: int, cut: int | None) -> bool:
        """Narrower windows are quicker, and go first."""
        blocks, has_memory = self.blocks, self.horizon.has_memory
        window = partial(self._window, start, stop, cut)
        mends = cut is not None and blocks.branches and not has_memory and start == self.reached
        return (
            (mends and window(partial(self._mended, (cut or 0) - start), is_guided=True))
            or (not blocks.is_small and (window(self._steady) or window(self._rounded)))
            or window()
            or (has_memory and window(spares=False))
        )

    def _window(
        self,
        start: int,
        stop: int,
        cut: int | None,
        narrow: Callable[[Part], Part | None] = lambda part: part,
        *,
        spares: bool = True,
        is_guided: bool = False,
    ) -> bool:
        """Unless it `spares` the later periods, it may use their share of what carries far."""
        gap, values = self.gap * self.blocks.usual_cost(start, stop), None
        gap *= TUNING.hurried_gap if self.is_hurried else 1.0
        while not self.clock.out:
            part = self._part(start, stop, cut is not None, spares)
            if values is not None:  # A line was overloaded. The same states may still do.
                most = part.objective @ values + gap
                values = redispatched(self.incumbent, part, values, self.clock)
                values = values if values is not None and part.objective @ values <= most else None
            if values is None and (narrowed := narrow(part)):
                values = self._solve(narrowed, gap, is_guided)
            if values is None:
                break
            if self.horizon.put(self.vector, part, values):
                return True
        return False

    def _part(self, start: int, stop: int, is_priced: bool, spares: bool) -> Part:
        horizon = self.horizon
        wide = horizon.wide if spares or stop == horizon.periods else self._ending_by(stop)
        rows = horizon.rows(start, max(stop, min(stop + horizon.reach, self._until)))
        rows = Rows.joined(horizon.layout.size, [rows, wide])
        part = horizon.part(start, stop, rows, None if start == self.span[0] > 0 else self.vector)
        if is_priced and not (spares and len(wide)):
            part = self.blocks.prices.priced(part)
        if spares and stop < horizon.periods:
            self._hand_on(part, stop)
        return part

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

    def _mended(self, cut: int, part: Part) -> Part:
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
        return part.holding(np.where(free, np.nan, layout.view(guide, "on")))

    def _steady(self, part: Part) -> Part | None:
        """As `_rounded`, in an LP without the units that have long been on, or long been off."""
        horizon, (start, stop) = self.horizon, part.span
        first = max(start - horizon.count(TUNING.block_hours), self.span[0])
        past = horizon.states(self.vector, (first, start))
        relaxed = horizon.states(self.blocks.relaxed, (first, stop))
        steady = np.ptp(np.vstack([past, relaxed]), axis=0) < WHOLE
        states = np.where(steady, _whole(relaxed[start - first :]), np.nan)
        return self._rounded(part, part.holding(states))

    def _rounded(self, part: Part, held: Part | None = None) -> Part | None:
        """Units keep the states that the window's own LP leaves whole, unless they stand by."""
        x = solve_by((held or part).relaxation().relaxed, self.clock, options=DEVEX).x
        if x is None:
            return None
        on = part.layout.view(x, "on")
        free = False if self.is_hurried else standby(self.blocks, part, on < 0.5)
        return part.holding(np.where(free, np.nan, _whole(on)))

    def _solve(self, part: Part, gap: float, is_guided: bool) -> Floats | None:
        matrix, blocks, start = part.relaxation(), self.blocks, None
        if is_guided or (self.is_hurried and blocks.branches):
            start = matrix.choices_at(blocks.guide[part.columns])
        clock = self.clock.share(1.0, most=self.window_seconds)
        outcome = solve_by(matrix.linear, clock, gap=gap, start=start, options=self._options)
        if outcome.x is None and outcome.verdict == "stopped":
            outcome = solve_by(matrix.linear, self.clock, options=FIRST_ONLY)
        if outcome.x is None:
            return None
        return dispatched(self.incumbent, part, matrix, matrix.vector(outcome.x), self.clock)


def _whole(states: Floats) -> Floats:
    return np.where(abs(states - states.round()) < WHOLE, states, np.nan)
