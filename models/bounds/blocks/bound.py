"""Lagrangian decomposition in time.

Each block has its own copies of the earlier columns that its constraints name: the state of
charge, the outputs, the late starts and stops. It buys each copy at a price, and the block that
owns the column sells it at the same price. In any whole schedule the payments cancel. So for any
prices, the blocks' least costs add up to a lower bound. Wide constraints are dualised.

The prices are the LP relaxation's duals. Where that LP is too large, they come from dual ascent,
which cuts it two ways in turn. The blocks' LPs price the coupling constraints. At those duals the
units fall apart, and their LP over many blocks prices the cuts.
"""

import math
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....cases.data.arrays import Floats, Ints
from ...common.clock import Clock
from ...common.tuning import CAP, TUNING
from ...highs.relaxation import LinearRelaxation
from ...highs.solver import DEVEX, Linear, Outcome
from ...matrix.table import Rows
from ..incumbent import Incumbent
from ..milp.adaptive import HIGHS_NOISE
from ..milp.conflict import least_violation
from .cutting import WIDE, Horizon, Part
from .workers import Job, Workers

METHOD = "blocks"
# HiGHS's restarts and slower heuristics take half of a block's time, and gain it little.
BRISK = {
    "mip_allow_restart": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
FEW_CUTS = {"mip_pool_soft_limit": 1}  # A third quicker, for a gap that is a third wider.
Span = tuple[int, int]
_Bought = dict[int, tuple[Ints, Floats]]  # Columns and their prices, by the buyer's first period.


class _Sent(NamedTuple):
    """`coupling` numbers its first rows in the whole model, which may gain more meanwhile."""

    span: Span
    part: Part
    matrix: LinearRelaxation
    coupling: Ints


class BlockBound:
    """`relaxed` has the LP's solution, and `guide` the blocks' own, which disagree at the cuts.

    `slack` is how much of the gap the last sweep's MILPs left open within their blocks. A large
    fleet's LP is close to its optimum, so at first no block `branches`.
    """

    def __init__(self, incumbent: Incumbent, workers: Workers) -> None:
        self.incumbent, self.workers = incumbent, workers
        self.horizon = horizon = Horizon(incumbent.problem)
        self.is_small = self.branches = horizon.layout.shape[1] <= TUNING.small_fleet
        day = horizon.count(TUNING.block_hours)
        most = min(TUNING.block_unit_periods // horizon.layout.shape[1], horizon.periods // 4)
        self._length = day * min(max(round(most / day), 1), TUNING.most_block_days)
        self.spans = self._spans_from(self._length)
        self.relaxed, self.guide = np.zeros((2, horizon.layout.size))
        self.slack, self._has_best_prices = 0.0, False
        self._duals, self._wide_duals = np.zeros(0), np.zeros(len(horizon.wide))
        self._trade_at({})

    def _spans_from(self, cut: int) -> list[Span]:
        periods = self.horizon.periods
        return list(pairwise([0, *range(cut, periods, self._length), periods]))

    def lengthen(self) -> None:
        self.spans = list(pairwise([*(cut for cut, _ in self.spans[::2]), self.horizon.periods]))

    def find_prices(self, clock: Clock) -> None:
        """From the whole LP if something carries far, and otherwise from an LP round each cut."""
        horizon, problem = self.horizon, self.incumbent.problem
        whole, most, solved = [(0, horizon.periods)], clock.share(CAP.most), False
        while horizon.has_memory and (solved := self._price(whole, self.spans, most)):
            if not problem.enforce(self.relaxed):
                break
        self._has_best_prices = solved
        solved = solved or self._price(self._spans_from((self._length + 1) // 2), self.spans, clock)
        if solved and problem.grid:
            # A block cannot list lines as it goes, so it is given those that are likely to bind.
            problem.enforce(self.relaxed)
            problem.add(problem.grid.commonest(TUNING.likely_limits))
        best = self.incumbent.best
        vector = best.vector if best and not solved else self.relaxed
        self._size = float(np.abs(problem.program.objective) @ np.abs(vector))
        self.guide[:] = self.relaxed
        on = horizon.layout["on"]
        self.guide[on] = self.relaxed[on] > 1e-6

    def ascend(self, clock: Clock) -> bool:
        """Price the cuts by the units' LP. Returns whether there was time and room to.

        The cuts move by half a block each time, since the ascent stalls at any that stay.
        """
        if self._has_best_prices:
            return False
        half = (self._length + 1) // 2
        was_shifted = self.spans[0][1] == half or not self._bounds
        spans = self._spans_from(self._length if was_shifted else half)
        step = TUNING.blocks_in_ascent
        ends = [cut for cut, _ in self.spans[step if was_shifted else step // 2 :: step]]
        return self._price(list(pairwise([0, *ends, self.horizon.periods])), spans, clock, True)

    def _trade_at(self, bought: _Bought) -> None:
        """Bounds at other prices no longer add up."""
        self._bought, self._bounds = bought, dict[Span, float]()
        self._sold = -self._wide_duals @ self.horizon.wide.matrix
        for columns, prices in bought.values():
            np.subtract.at(self._sold, columns, prices)

    def priced(self, part: Part, start: int, stop: int) -> Part:
        """With what these periods pay for their copies, and earn for what they hand on."""
        period = self.horizon.period[part.columns]
        objective = part.objective + self._sold[part.columns] * (period >= start)
        for first, (columns, prices) in self._bought.items():
            if start <= first < stop:
                at = part.place(columns)
                np.add.at(objective, at[at >= 0], prices[at >= 0])
        return replace(part, objective=objective)

    def sweep(
        self, gap: float, clock: Clock, end: Clock | None = None
    ) -> Generator[Span, None, None]:
        """Solve the blocks to within this share of their cost, and yield each once it guides.

        Those that are left when the clock is out get only their LP, until the `end`.
        """
        incumbent, horizon, spans = self.incumbent, self.horizon, self.spans
        clock, end = clock.share(1.0), end or clock
        jobs = (self._job(span, len(spans) - k, gap, clock, end) for k, span in enumerate(spans))
        self.slack, gap_limit = 0.0, max(2 * gap, TUNING.worst_guide)
        with closing(self.workers.solve(jobs)) as solved:
            for sent, outcome in solved:
                span, matrix = sent.span, sent.matrix
                if outcome.verdict == "infeasible":
                    if incumbent.best is None and least_violation(matrix, end)[0]:
                        incumbent.add_dual_bound(METHOD, math.inf)
                    return
                self._take(span, outcome.bound - HIGHS_NOISE * abs(outcome.bound))
                if outcome.prices is not None:
                    self._read_lp(sent, outcome)
                elif outcome.x is not None:
                    value = float(matrix.linear.cost @ outcome.x) + matrix.linear.offset
                    self.slack += value - outcome.bound
                    if value - outcome.bound <= gap_limit * self.usual_cost(*span):
                        self._write(self.guide, sent, outcome.x)
                if sum(stop - start for start, stop in self._bounds) == horizon.periods:
                    constant = incumbent.problem.program.offset
                    constant += horizon.wide.worth(self._wide_duals)
                    incumbent.add_dual_bound(METHOD, constant + math.fsum(self._bounds.values()))
                yield span
                if end.out:
                    return

    def usual_cost(self, start: int, stop: int) -> float:
        return self._size * (stop - start) / self.horizon.periods

    def _job(
        self, span: Span, left: int, gap: float, clock: Clock, end: Clock
    ) -> tuple[_Sent, Job]:
        horizon, best = self.horizon, self.incumbent.best
        part = self.priced(horizon.part(*span, horizon.rows(*span)), *span)
        # Charging and discharging at once seldom pays, and the bound holds without that rule.
        part.integer[part.layout["charging"]] = False
        matrix = part.relaxation()
        sent = _Sent(span, part, matrix, horizon.coupling_in(*span))
        if not self.branches:
            return sent, Job(matrix.relaxed, math.inf, end, options=DEVEX)
        left = min(left + self.workers.queue, len(self.spans))  # Those that were sent count too.
        seconds = clock.part(min(self.workers.count / left, 1.0), CAP.block).limit
        seconds *= CAP.loose if clock.is_behind(span[0] / horizon.periods) else 1.0
        start = matrix.choices_at(best.vector[part.columns]) if best else None
        options = BRISK | FEW_CUTS if gap > TUNING.first_block_gap else BRISK
        gap *= self.usual_cost(*span)
        job = Job(matrix.linear, seconds, end, gap=gap, start=start, lean=False, options=options)
        return sent, job

    def _take(self, span: Span, bound: float) -> None:
        """A longer block costs no less than the shorter ones that it is made of."""
        within = [each for each in self._bounds if span[0] <= each[0] < span[1]]
        known = math.fsum(map(self._bounds.pop, within)) if within else -math.inf
        self._bounds[span] = max(bound, known)

    def _price(
        self, stretches: list[Span], spans: list[Span], clock: Clock, by_units: bool = False
    ) -> bool:
        """Price the cuts of these spans by an LP for each stretch. Returns whether all were solved.

        `by_units`, the coupling constraints are dualised, and only a whole round counts.
        """
        horizon, solved, bought = self.horizon, 0, _Bought()

        def job(stretch: Span) -> tuple[_Sent, Job]:
            rows = horizon.rows(*stretch)
            if stretch == (0, horizon.periods) and not by_units:
                rows = Rows.joined(horizon.layout.size, [rows, horizon.wide])
            part = horizon.part(*stretch, rows)
            part = self.priced(part, *stretch) if by_units else part
            sent = _Sent(stretch, part, part.relaxation(), horizon.coupling_in(*stretch))
            linear = sent.matrix.relaxed
            linear = _dualised(linear, self._duals[sent.coupling]) if by_units else linear
            return sent, Job(linear, math.inf, clock, options=DEVEX)

        self._duals = self.incumbent.problem.program.coupling.padded(self._duals)
        with closing(self.workers.solve(job(s) for s in stretches if not clock.out)) as outcomes:
            for sent, outcome in outcomes:
                if outcome.prices is None:
                    continue
                if by_units:
                    outcome.prices[: len(sent.coupling)] = self._duals[sent.coupling]
                else:
                    self._read_lp(sent, outcome)
                self._read_prices(sent, outcome.prices, spans, bought)
                solved += 1
        if solved == len(stretches) or not by_units:
            self.spans = spans
            self._trade_at(bought)
        return solved == len(stretches)

    def _read_lp(self, sent: _Sent, outcome: Outcome) -> None:
        assert outcome.x is not None and outcome.prices is not None
        self._write(self.relaxed, sent, outcome.x)
        self._duals = self.incumbent.problem.program.coupling.padded(self._duals)
        self._duals[sent.coupling] = outcome.prices[: len(sent.coupling)]

    def _read_prices(self, sent: _Sent, duals: Floats, spans: list[Span], to: _Bought) -> None:
        """A block pays for a copy what the duals of its own constraints make it worth."""
        (first, last), rows, columns = sent.span, sent.part.rows, sent.part.columns
        duals = rows.signed(duals[: len(rows)])
        if (rows.period == WIDE).any():
            self._wide_duals = duals[rows.period == WIDE]
        dates = np.where(rows.period == WIDE, WIDE, rows.period + first)
        for start, stop in (span for span in spans if span[0] < last and first < span[1]):
            own = np.flatnonzero((dates >= start) & (dates < stop))
            prices = (duals[own] @ rows.matrix[own]) * (self.horizon.period[columns] < start)
            some, earlier = prices != 0, to.get(start, (columns[:0], prices[:0]))
            to[start] = np.append(earlier[0], columns[some]), np.append(earlier[1], prices[some])

    def _write(self, vector: Floats, sent: _Sent, x: Floats) -> None:
        columns = sent.part.columns
        own = self.horizon.period[columns] >= sent.span[0]
        vector[columns[own]] = sent.matrix.vector(x)[own]


def _dualised(linear: Linear, duals: Floats) -> Linear:
    """With its first rows in the objective. A column that only they have limited is held."""
    rows, first = linear.rows, np.arange(len(linear.rows)) < len(duals)
    low = np.where(np.isinf(linear.low), np.minimum(linear.high, 0.0), linear.low)
    return replace(
        linear,
        rows=rows.widened(np.where(first, np.inf, 0.0)),
        cost=linear.cost - duals @ rows.matrix[: len(duals)],
        low=low,
        high=np.where(np.isinf(linear.high), np.maximum(low, 0.0), linear.high),
    )
