"""Lagrangian decomposition in time: blocks of periods, each solved alone at the cuts' prices."""

import math
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....cases.data.arrays import Floats, Ints
from ...common.clock import Clock
from ...common.tuning import CAP, TUNING
from ...highs.relaxation import LinearRelaxation
from ...highs.solver import DEVEX, Outcome
from ...matrix.table import Rows
from ..incumbent import Incumbent
from ..milp.adaptive import HIGHS_NOISE
from ..milp.conflict import least_violation
from .cutting import WHOLE, Horizon, Part, Span
from .prices import CutPrices
from .workers import Job, Workers

METHOD = "blocks"
# HiGHS's restarts and slower heuristics take half of a block's time, and gain it little.
# Its own threads only take time from the other blocks.
BRISK = {
    "mip_allow_restart": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "threads": 1,
}
FEW_CUTS = {"mip_pool_soft_limit": 1}  # A third quicker, for a gap that is a third wider.


class Sent(NamedTuple):
    """`coupling` numbers its first rows in the whole model, which may gain more meanwhile."""

    part: Part
    matrix: LinearRelaxation
    coupling: Ints


class BlockBound:
    """`relaxed` has the LPs' solution, and `guide` the MILPs', which disagree at the cuts.

    `slack` is how much of the gap the last sweep's MILPs left open within their blocks. A large
    fleet's LP is close to its optimum, so at first no block `branches`.
    """

    def __init__(self, incumbent: Incumbent, workers: Workers, may_branch: bool = True) -> None:
        self.incumbent, self.workers = incumbent, workers
        self.horizon = horizon = Horizon(incumbent.problem)
        self.is_small = self.branches = may_branch and horizon.layout.shape[1] <= TUNING.small_fleet
        day = horizon.count(TUNING.block_hours)
        most = min(TUNING.block_unit_periods // horizon.layout.shape[1], horizon.periods // 4)
        self.length = day * min(max(round(most / day), 1), TUNING.most_block_days)
        self.relaxed = np.zeros(horizon.layout.size)
        self.guide = np.zeros(0)
        self.slack, self.has_local_prices = 0.0, False
        self._duals, self._steady = np.zeros(0), np.zeros(0)
        self.prices, self.spans = CutPrices(horizon), self.cut(is_shifted=not self.is_small)
        self._bounds: dict[Span, float] = {}

    @property
    def duals(self) -> Floats:
        """Of the coupling constraints, from the LPs."""
        coupling = self.incumbent.problem.program.coupling
        if len(self._duals) < len(coupling):
            self._duals = coupling.padded(self._duals)
        return self._duals

    def cut(self, is_shifted: bool) -> list[Span]:
        return self.horizon.spans(self.length, is_shifted)

    def lengthen(self) -> None:
        self.spans = list(pairwise([*(cut for cut, _ in self.spans[::2]), self.horizon.periods]))

    def usual_cost(self, start: int, stop: int) -> float:
        return self._size * (stop - start) / self.horizon.periods

    def find_prices(self, clock: Clock) -> None:
        """From the whole LP if something carries far, and otherwise from an LP round each cut."""
        horizon, problem = self.horizon, self.incumbent.problem
        whole, most, solved = [(0, horizon.periods)], clock.share(CAP.most), False
        while horizon.has_memory and (solved := self._price(whole, most)):
            if not problem.enforce(self.relaxed):
                break
        if not solved:
            solved = self.has_local_prices = self._price(self.cut(is_shifted=self.is_small), clock)
        if solved and problem.grid:
            # A block cannot list lines as it goes, so it is given those that are likely to bind.
            problem.enforce(self.relaxed)
            problem.add(problem.grid.commonest(TUNING.likely_limits))
        best = self.incumbent.best
        vector = best.vector if best and not solved else self.relaxed
        self._size = float(np.abs(problem.program.objective) @ np.abs(vector))

    def trade_at(self, prices: CutPrices, spans: list[Span]) -> None:
        """Bounds at other prices no longer add up."""
        self.prices, self.spans, self._bounds = prices, spans, {}

    def claim(self, bounds: Iterable[float]) -> None:
        """From parts that make up the whole horizon, under the present prices."""
        total = math.fsum(bound - HIGHS_NOISE * abs(bound) for bound in bounds)
        self.incumbent.add_dual_bound(METHOD, self.prices.constant + total)

    def keep_steady(self, states: Floats) -> None:
        """From now on, a block's LP holds each unit that has kept one state in every LP so far."""
        relaxed = self.horizon.layout.view(self.relaxed, "on")
        steady = self._steady if self._steady.size else relaxed.round()
        agrees = (abs(states - steady) < WHOLE) & (abs(relaxed - steady) < WHOLE)
        self._steady = np.where(agrees, steady, np.nan)

    def sweep(
        self, gap: float, clock: Clock, end: Clock | None = None
    ) -> Generator[Span, None, None]:
        """Solve the blocks to within this share of their cost, and yield each once it guides.

        Those that are left when the clock is out get only their LP, until the `end`.
        """
        incumbent, horizon, spans = self.incumbent, self.horizon, self.spans
        clock, end = clock.share(1.0), end or clock
        if self.branches and not self.guide.size:
            self.guide, on = self.relaxed.copy(), horizon.layout["on"]
            self.guide[on] = self.relaxed[on] > WHOLE
        jobs = (self._job(span, len(spans) - k, gap, clock, end) for k, span in enumerate(spans))
        self.slack, gap_limit = 0.0, max(2 * gap, TUNING.worst_guide)
        holds = self._steady.size and not self.branches
        with closing(self.workers.solve(jobs)) as solved:
            for sent, outcome in solved:
                span = sent.part.span
                if outcome.verdict == "infeasible" and holds:
                    self._steady[slice(*span)] = np.nan
                    [(sent, outcome)] = self.workers.solve([self._job(span, 1, gap, clock, end)])
                if outcome.verdict == "infeasible":
                    if incumbent.best is None and least_violation(sent.matrix, end)[0]:
                        incumbent.add_dual_bound(METHOD, math.inf)
                    return
                if not holds:
                    self._take(span, outcome.bound)
                if outcome.prices is not None:
                    self._read_lp(sent, outcome)
                elif outcome.x is not None:
                    linear = sent.matrix.linear
                    slack = float(linear.cost @ outcome.x) + linear.offset - outcome.bound
                    self.slack += slack
                    if slack <= gap_limit * self.usual_cost(*span):
                        self._write(self.guide, sent, outcome.x)
                yield span
                if end.out:
                    return

    def sent(self, part: Part) -> Sent:
        return Sent(part, part.relaxation(), self.horizon.coupling_in(*part.span))

    def solved_lps(self, jobs: Iterable[tuple[Sent, Job]]) -> Iterator[tuple[Sent, Outcome]]:
        workers = replace(self.workers, ahead=min(self.workers.ahead, 1))  # These are large.
        return (each for each in workers.solve(jobs) if each[1].prices is not None)

    def _job(self, span: Span, left: int, gap: float, clock: Clock, end: Clock) -> tuple[Sent, Job]:
        horizon, best = self.horizon, self.incumbent.best
        part = self.prices.priced(horizon.block(span))
        # Charging and discharging at once seldom pays, and the bound holds without that rule.
        part.integer[part.layout["charging"]] = False
        if not self.branches:
            if self._steady.size:
                near = horizon.count(TUNING.steady_hours)
                is_steady = (
                    np.ptp(self._steady[max(span[0] - near, 0) : span[1] + near], axis=0) == 0
                )
                part = part.holding(np.where(is_steady, self._steady[slice(*span)], np.nan))
            sent = self.sent(part)
            return sent, Job(sent.matrix.relaxed, math.inf, end, options=DEVEX)
        sent = self.sent(part)
        left = min(left + self.workers.queue, len(self.spans))  # Those that were sent count too.
        seconds = clock.part(min(self.workers.count / left, 1.0), CAP.block).limit
        seconds *= CAP.loose if clock.is_behind(span[0] / horizon.periods) else 1.0
        start = sent.matrix.choices_at(best.vector[part.columns]) if best else None
        options = BRISK | FEW_CUTS if gap > TUNING.first_block_gap else BRISK
        linear, gap = sent.matrix.linear, gap * self.usual_cost(*span)
        return sent, Job(linear, seconds, end, gap=gap, start=start, lean=False, options=options)

    def _take(self, span: Span, bound: float) -> None:
        """A longer block costs no less than the shorter ones that it is made of."""
        within = [each for each in self._bounds if span[0] <= each[0] < span[1]]
        known = math.fsum(map(self._bounds.pop, within)) if within else -math.inf
        self._bounds[span] = max(bound, known)
        if sum(stop - start for start, stop in self._bounds) == self.horizon.periods:
            self.claim(self._bounds.values())

    def _price(self, stretches: list[Span], clock: Clock) -> bool:
        """Price the cuts by an LP for each stretch. Returns whether all were solved."""
        horizon, prices, solved = self.horizon, CutPrices(self.horizon), 0

        def job(stretch: Span) -> tuple[Sent, Job]:
            wide = [horizon.wide] * (stretch == (0, horizon.periods))
            rows = Rows.joined(horizon.layout.size, [horizon.rows(*stretch), *wide])
            sent = self.sent(horizon.part(*stretch, rows))
            return sent, Job(sent.matrix.relaxed, math.inf, clock, options=DEVEX)

        for sent, outcome in self.solved_lps(job(each) for each in stretches if not clock.out):
            assert outcome.prices is not None
            self._read_lp(sent, outcome)
            prices.read(sent.part, outcome.prices, self.spans)
            solved += 1
            if len(stretches) == 1:
                bound = outcome.bound + horizon.problem.program.offset
                self.incumbent.add_dual_bound(METHOD, bound - HIGHS_NOISE * abs(bound))
        if solved:
            self.trade_at(prices, self.spans)
        return solved == len(stretches)

    def _read_lp(self, sent: Sent, outcome: Outcome) -> None:
        assert outcome.x is not None and outcome.prices is not None
        self._write(self.relaxed, sent, outcome.x)
        self.duals[sent.coupling] = outcome.prices[: len(sent.coupling)]

    def _write(self, vector: Floats, sent: Sent, x: Floats) -> None:
        columns = sent.part.columns
        own = self.horizon.period[columns] >= sent.part.span[0]
        vector[columns[own]] = sent.matrix.vector(x)[own]
