"""Where a solve stands: the best checked dispatch, the best bound, and the time left."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..cases import Case, CheckReport, check
from .edits import bounds_of
from .problem import Point, Problem
from .refinement.descent import Refinement, descend

TOLERANCE = 1e-6
REFINE_SECONDS_PER_OUTPUT = 4e-4
REFINE_SHARE = 0.15  # Of the time limit, after which a refinement tries no further piece.
GRACE = 0.3  # seconds


def default_gap(case: Case, objective: float) -> float:
    """How near to a bound counts as optimal, in the unit of what the case minimises."""
    if case.minimize == "emission":
        return max(1e-6 * abs(objective), 1e-9)
    return max(0.01, 1e-7 * abs(objective))


@dataclass(frozen=True)
class Checked:
    """A point that has passed the checker and a user's own constraints."""

    point: Point
    report: CheckReport
    objective: float


@dataclass
class Standing:
    """Every stage reports here, so nothing unchecked can become the answer."""

    problem: Problem
    solver: Any = "ipopt"
    solver_options: Mapping[str, Any] | None = None
    gap: float | None = None
    deadline: float = math.inf
    refines: bool = True
    on_change: Callable[[], None] = lambda: None
    begun: float = field(default_factory=time.perf_counter)
    best: Checked | None = None
    lower: float = -math.inf
    refinement: Refinement | None = None
    refine_seconds: float = 0.0
    notes: list[str] = field(default_factory=list)

    @property
    def upper(self) -> float:
        return self.best.objective if self.best else math.inf

    @property
    def tolerance(self) -> float:
        if self.gap is not None:
            return self.gap
        known = next((v for v in (self.upper, self.lower) if math.isfinite(v)), 0.0)
        return default_gap(self.problem.case, known)

    @property
    def rounding(self) -> float:
        """How far the objective can move by rounding, and by the checker's tolerance in MW."""
        if not self.best:
            return 0.0
        per_mw = abs(self.upper) / max(float(np.abs(self.best.point.output).sum()), 1.0)
        # Under a user's own balance, the checker's imbalance can be of any size.
        imbalance = float(np.minimum(np.abs(self.best.report.imbalance), TOLERANCE).sum())
        return 1e-9 * abs(self.upper) + 10 * per_mw * imbalance + 1e-12

    @property
    def closed(self) -> bool:
        if self.best is None:
            return self.lower == math.inf
        return self.upper - self.lower <= max(self.tolerance, self.rounding)

    @property
    def seconds_left(self) -> float:
        """The time for proving. It leaves room for a last refinement, unless that is a long one."""
        reserve = 1.3 * self.refine_seconds
        affordable = reserve < REFINE_SHARE * (self.deadline - self.begun)
        return self.deadline - time.perf_counter() - reserve * affordable

    @property
    def has_time_to_refine(self) -> bool:
        """Compiling the NLP cannot be interrupted, so it is not begun just before the deadline."""
        losses = self.problem.case.losses
        terms = self.problem.low.size * (1 + (len(losses.b) / 20 if losses else 0))
        expected = self.refine_seconds or REFINE_SECONDS_PER_OUTPUT * terms
        return self.refines and self.deadline + GRACE - time.perf_counter() > expected

    @property
    def done(self) -> bool:
        return self.closed or self.seconds_left <= 0

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def prove(self, bound: float) -> None:
        """Take a lower bound. Infinity says that there is no dispatch."""
        self.lower = max(self.lower, bound)
        self._changed()

    def offer(self, point: Point) -> float:
        """Keep the point if it is feasible and no worse. Returns its objective, or infinity."""
        checked = self._check(point)
        if checked is None:
            return math.inf
        if checked.objective <= self.upper:
            if checked.objective < self.upper - self.rounding:
                self.refinement = None
            self.best = checked
            self._changed()
        return checked.objective

    def refine(self, start: Point) -> Point | None:
        """Refine from a point, feasible or not. Returns the best feasible point that it led to."""
        if not self.has_time_to_refine:
            return None
        reached, least = None, math.inf
        begun = time.perf_counter()
        last_try = begun + REFINE_SHARE * (self.deadline - self.begun)
        for step in descend(self.problem, start, self.solver, self.solver_options, self.deadline):
            now = time.perf_counter()
            self.refine_seconds, begun = now - begun, now
            if not step.success:
                if self.best and start is self.best.point and reached is None:
                    self.note(
                        f"the refinement failed, so the dispatch is unrefined: {step.message}"
                    )
                break
            objective = self.offer(step.point)
            # A solver that stops a hair above the best dispatch still gives its prices.
            leeway = 0.0 if self.refinement else min(self.tolerance, 1e-5 * abs(self.upper))
            if math.isfinite(objective) and objective <= self.upper + max(self.rounding, leeway):
                self.refinement = step
            if objective >= least - self.rounding:
                break
            gain, reached, least = least - objective, step.point, objective
            if gain < 1e-7 * abs(objective) or now > last_try or not self.has_time_to_refine:
                break
        return reached

    def _changed(self) -> None:
        if self.lower > self.upper + self.rounding:
            self.note(
                f"a bound of {self.lower:.10g} was discarded, because a checked dispatch reaches "
                f"{self.upper:.10g}. The data may be badly scaled"
            )
            self.lower = -math.inf
        self.on_change()

    def _check(self, point: Point) -> Checked | None:
        problem, edits = self.problem, self.problem.edits
        if not np.isfinite(point.output).all():
            return None
        report = check(problem.case, point.output, on=point.on, tolerance=TOLERANCE)
        if any((v.kind, v.period) not in edits.dropped for v in report.violations):
            return None
        if not problem.is_users:
            return Checked(point, report, report.objective)
        problem.load(point)
        objective = _users_objective(problem, point, report.objective)
        return None if objective is None else Checked(point, report, objective)


def _users_objective(problem: Problem, point: Point, checked: float) -> float | None:
    """The loaded model's objective, or None if a bound or a constraint of the user's is broken."""
    if ((point.output < problem.low - TOLERANCE) | (point.output > problem.high + TOLERANCE)).any():
        return None
    for var in [*problem.edits.variables, *problem.switches]:
        low, high = bounds_of(var)
        if not low - TOLERANCE <= var.value <= high + TOLERANCE:
            return None
    try:
        for row in problem.edits.constraints:
            if not (row.lslack() >= -TOLERANCE and row.uslack() >= -TOLERANCE):
                return None
        objective = problem.edits.objective
        return checked if objective is None else float(pyo.value(objective))
    except (ArithmeticError, ValueError, TypeError):
        return None  # Outside the domain of one of the user's functions.
