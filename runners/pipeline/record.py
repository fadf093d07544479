"""Record the stages of one solve, and turn them into a Result."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ...heuristics import SearchResult
from ...models.standing import Standing
from .result import Result, SolveWarning, Stage, Status


class Record:
    def __init__(
        self, standing: Standing, begun: float, progress: Callable[[Stage], None] | None
    ) -> None:
        self.standing, self._begun, self._progress = standing, begun, progress
        self.search = SearchResult(np.zeros(0), math.inf, (), 0)
        self.interrupted = False
        self._stages: list[Stage] = []

    @contextmanager
    def stage(self, name: str, method: str) -> Iterator[None]:
        begun = time.perf_counter()

        def so_far() -> Stage:
            return Stage(name, method, *self._figures(), time.perf_counter() - begun)

        if (progress := self._progress) is not None:
            self.standing.on_change = lambda: progress(so_far())
            progress(so_far())
        try:
            yield
        finally:
            self._stages.append(so_far())

    def infeasible(self, reason: str) -> Result:
        return self._result("infeasible", reason)

    def finished(self, proof: bool) -> Result:
        if self.standing.best:
            return self._result("optimal" if self.standing.closed else "feasible", None)
        reason = "no dispatch was found, and none was ruled out. "
        if self.interrupted:
            return self._result("unknown", reason + "The run was interrupted")
        advice = "A longer time limit may help" if proof else "The proof can tell if there is one"
        return self._result("unknown", reason + advice)

    def _figures(self) -> tuple[float | None, float | None, float | None]:
        """Cost, objective and bound. The standing has discarded any bound beyond rounding."""
        standing, best = self.standing, self.standing.best
        bound = min(standing.lower, standing.upper) if math.isfinite(standing.lower) else None
        if best is None:
            return None, None, bound
        by_emission = standing.problem.case.minimize == "emission"
        return best.report.cost if by_emission else best.objective, best.objective, bound

    def _result(self, status: Status, reason: str | None) -> Result:
        standing, problem = self.standing, self.standing.problem
        best, refinement = standing.best, standing.refinement
        if best and problem.is_users:
            problem.load(best.point)
        for note in standing.notes:
            warnings.warn(note, SolveWarning, stacklevel=4)
        unknown: list[float | None] = [None] * problem.case.periods
        prices = refinement.prices if refinement else unknown
        return Result(
            problem.case,
            status,
            *self._figures(),
            price=None if best is None else prices[0] if len(prices) == 1 else prices,
            seconds=time.perf_counter() - self._begun,
            stages=tuple(self._stages),
            reason=reason,
            warnings=tuple(standing.notes),
            interrupted=self.interrupted,
            history=self.search.history,
            evaluations=self.search.evaluations,
            report=best.report if best else None,
            nlp=refinement.model if refinement else None,
            _point=best.point if best else None,
            _problem=problem,
        )
