"""Record the stages of one solve, and turn them into a Result."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ...cases.derived.parts import part_of
from ...models.bounds.incumbent import Incumbent
from ...models.edits.answer import as_stated
from ...models.edits.problem import Point, Problem
from ...models.refinement.prices import hull_prices
from ...models.refinement.suffix import fill_dual_suffix
from .notices import dispatch_notices, price_notice, security_notices
from .result import DispatchWarning, Result, RollingStage, SolveWarning, Stage, Status
from .searching import Searcher


class Record:
    def __init__(
        self, incumbent: Incumbent, search: Searcher, progress: Callable[[Stage], None] | None
    ) -> None:
        self.incumbent, self._search, self._progress = incumbent, search, progress
        self.interrupted = False
        self._stages: list[Stage] = []
        self._trace: list[tuple[float, float | None, float | None]] = []

    @contextmanager
    def stage(self, name: str, method: str) -> Iterator[None]:
        begun = swept = time.perf_counter()

        def so_far() -> Stage:
            return Stage(name, method, *self._figures(), time.perf_counter() - begun)

        def rolling(reached: int) -> Stage:
            nonlocal swept
            case, now = self.incumbent.problem.case, time.perf_counter()
            left = min((now - swept) * (case.periods / reached - 1), self.incumbent.clock.left)
            swept = now if reached == case.periods else swept
            return RollingStage(
                **vars(so_far()), reached=case.labels[reached - 1], seconds_left=max(left, 0.0)
            )

        def changed() -> None:
            figures = self._figures()[1:]
            if not self._trace or self._trace[-1][1:] != figures:
                self._trace.append((self.incumbent.clock.elapsed, *figures))
            if self._progress is not None:
                rolled = self.incumbent.rolled
                is_rolling = rolled and method in ("blocks", "rolling horizon")
                self._progress(rolling(rolled[0]) if rolled and is_rolling else so_far())

        self.incumbent.on_change = changed
        changed()
        try:
            yield
        finally:
            self._stages.append(so_far())

    def infeasible(self, reason: str) -> Result:
        return self._result("infeasible", reason)

    def finished(self, proof: bool) -> Result:
        if self.incumbent.best:
            return self._result("optimal" if self.incumbent.closed else "feasible", None)
        reason = "no dispatch was found, and none was ruled out. "
        advice = "A longer time limit may help" if proof else "The proof can tell if there is one"
        if first := self._first_periods():
            case = self.incumbent.problem.case
            reason = f"only the first {first.case.periods} of {case.periods} periods were solved. "
        reason += "The run was interrupted" if self.interrupted else advice
        return replace(self._result("unknown", reason), partial=first)

    def _first_periods(self) -> Result | None:
        """What a rolling horizon had solved, checked as a shorter case."""
        whole, case = self.incumbent.problem, self.incumbent.problem.case
        count, vector = self.incumbent.rolled or (0, np.zeros(0))
        if not 0 < count < case.periods:
            return None
        point, name = whole.point(vector), f"{case.name}, first {count} of {case.periods} periods"
        first = Incumbent(Problem(part_of(case, 0, count, point).replace(name=name)))
        tables = {key: rows[:count] for key, rows in vars(point).items() if np.ndim(rows) > 1}
        first.try_solution(Point(**tables))
        record = Record(first, self._search, None)
        record.interrupted, first.clock = self.interrupted, self.incumbent.clock
        return record._result("feasible", None) if first.best else None

    def _figures(self) -> tuple[float | None, float | None, float | None]:
        """Cost, objective and bound. The incumbent has discarded any bound beyond rounding."""
        incumbent, best = self.incumbent, self.incumbent.best
        sign = incumbent.problem.edits.sign  # The incumbent minimises, whatever the user does.
        bound = None
        if math.isfinite(incumbent.dual_bound):
            bound = sign * min(incumbent.dual_bound, incumbent.primal_bound) + 0.0
        if best is None:
            return None, None, bound
        objective = sign * best.objective + 0.0
        by_emission = incumbent.problem.case.minimize == "emission"
        return best.report.cost if by_emission else objective, objective, bound

    def _result(self, status: Status, reason: str | None) -> Result:
        incumbent, problem = self.incumbent, self.incumbent.problem
        best, prices, hull = incumbent.best, incumbent.prices, incumbent.hull_prices
        point, report = (best.point, best.report) if best else (None, None)
        if best and problem.is_users:
            problem.statement.load(best.point, best.point.extra)
            point, report = as_stated(problem, best.point, best.report)
        if problem.is_users:
            fill_dual_suffix(problem, best.vector if best else None, prices)
        own = dispatch_notices(problem.statement.stated, point, report) if point and report else []
        if prices and not prices.complete:
            own.append(price_notice(problem.case, prices.by_period(problem)))
        incumbent.notes += [*own, *security_notices(problem.statement.stated, report)]
        for note in incumbent.notes:
            warnings.warn(note, DispatchWarning if note in own else SolveWarning, stacklevel=4)
        unknown: list[float | None] = [None] * problem.case.periods
        each = prices.by_period(problem) if prices else unknown
        cost, objective, bound = self._figures()
        return Result(
            problem.statement.stated,
            status,
            report.cost if report and problem.case.minimize == "emission" else cost,
            objective,
            bound,
            price=None if best is None else each[0] if len(each) == 1 else each,
            seconds=incumbent.clock.elapsed,
            stages=tuple(self._stages),
            reason=reason,
            warnings=(*problem.case.notices, *incumbent.notes),
            interrupted=self.interrupted,
            history=tuple(problem.edits.sign * value for value in self._search.found.history),
            evaluations=self._search.found.evaluations,
            report=report,
            trace=tuple(self._trace),
            _point=point,
            _vector=best.vector if best else np.zeros(0),
            _problem=problem,
            _prices=prices,
            _hull=hull_prices(problem, best.vector, hull) if best and hull is not None else None,
        )
