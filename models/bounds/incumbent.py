"""Where a solve stands: the best checked dispatch, and the best bound that can be trusted."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...cases import CheckReport, check
from ...cases.data.arrays import Floats
from ...cases.derived.rounding import TOLERANCE
from ..common.clock import Clock
from ..common.gap import Gap
from ..common.tuning import CORES
from ..edits.holding import users_objective
from ..edits.problem import Point, Problem
from ..refinement.descent import descend
from ..refinement.fixed_segments import Refinement
from ..refinement.prices import Prices, checked_prices, has_same_choices

LEAST_PRICING_SECONDS = 0.25


@dataclass(frozen=True)
class Checked:
    """A point that has passed the checker and a user's own constraints.

    `rounding` is how far its objective can be off, by rounding and by the checker's tolerance.
    """

    point: Point
    vector: Floats
    report: CheckReport
    objective: float
    rounding: float


@dataclass
class Incumbent:
    """Every stage reports here, so nothing unchecked can become the answer.

    `bounds` has each method's best. A method whose bound a checked dispatch has refuted is
    `distrusted`, and proves nothing more. `hull_prices` are the coupling constraints' under
    Lagrangian relaxation.

    The checker's tolerance is in MW, and so too generous for a fleet that is stated in larger
    units. There a point that needs all of it is only a `last_resort`.
    """

    problem: Problem
    clock: Clock = field(default_factory=Clock)
    solver: Any = "ipopt"
    solver_options: Mapping[str, Any] | None = None
    gap: Gap = field(default_factory=Gap)
    refines: bool = True
    on_change: Callable[[], None] = lambda: None
    best: Checked | None = None
    last_resort: Point | None = None
    bounds: dict[str, float] = field(default_factory=dict)
    distrusted: set[str] = field(default_factory=set)
    refinement: Refinement | None = None
    refine_seconds: float = 0.0  # Of the latest solve.
    descent_seconds: float = 0.0  # Of the longest refinement, with all its solves.
    prices: Prices | None = None
    hull_prices: Floats | None = None
    notes: list[str] = field(default_factory=list)
    cores: int = CORES
    rolled: tuple[int, Floats] | None = None

    @property
    def primal_bound(self) -> float:
        return self.best.objective if self.best else math.inf

    @property
    def dual_bound(self) -> float:
        return max(self.bounds.values(), default=-math.inf)

    @property
    def rounding(self) -> float:
        return self.best.rounding if self.best else 0.0

    @property
    def tolerance(self) -> float:
        known = next((v for v in (self.primal_bound, self.dual_bound) if math.isfinite(v)), 0.0)
        return max(self.gap.at(self.problem.case, known), self.rounding)

    @property
    def closed(self) -> bool:
        if self.best is None:
            return self.dual_bound == math.inf
        return self.primal_bound - self.dual_bound <= self.tolerance

    @property
    def done(self) -> bool:
        return self.closed or self.clock.out

    @property
    def solver_name(self) -> str:
        return self.solver if isinstance(self.solver, str) else type(self.solver).__name__

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def add_dual_bound(self, method: str, bound: float) -> None:
        """Take a lower bound. Infinity says that there is no dispatch."""
        usable = method not in self.distrusted and (self.problem.has_bound or bound == math.inf)
        if usable and bound > self.bounds.get(method, -math.inf):
            self.bounds[method] = bound
            self._changed()

    def try_solution(self, point: Point | Floats) -> float:
        """Keep a point, or a vector's, if it is feasible and no worse. Returns its objective."""
        point = point if isinstance(point, Point) else self.problem.point(point)
        checked = self._check(point, self._leeway)
        if checked is None:
            is_wanted = self._leeway < TOLERANCE and not (self.best or self.last_resort)
            if is_wanted and self._check(point, TOLERANCE):
                self.last_resort = point
            return math.inf
        if checked.objective <= self.primal_bound:
            if checked.objective < self.primal_bound - self.rounding:
                self.refinement = None
            self.best, self.prices = checked, None
            self._changed()
        return checked.objective

    def reach(self, periods: int, vector: Floats) -> None:
        """A rolling horizon has this many periods in its vector. They are not checked yet."""
        self.rolled = periods, self.best.vector if self.best else vector
        self.on_change()

    def settle(self) -> None:
        """Take the last resort, if nothing else was found."""
        if self.best is None and self.last_resort is not None:
            self.best = self._check(self.last_resort, TOLERANCE)
            self._changed()

    def refine(
        self,
        start: Floats,
        clock: Clock | None = None,
        last: bool = False,
        first: Refinement | None = None,
    ) -> Floats | None:
        """Refine from a vector, feasible or not. Returns the best feasible one that it led to.

        No further piece is tried once `clock` is out. Unless this is the `last` stage, a solver
        that stalls must leave the others half of the time.
        """
        if not self.refines or (self.clock.out and first is None) or not np.isfinite(start).all():
            return None
        reached, least, begun, whole = None, math.inf, time.perf_counter(), Clock()
        clock, limit = clock or self.clock.share(0.1), self.clock.share(1.0 if last else 0.5)
        for step in descend(self.problem, start, self.solver, self.solver_options, limit, first):
            self.refine_seconds, begun = time.perf_counter() - begun, time.perf_counter()
            if not step.success:
                if (
                    self.best
                    and reached is None
                    and not limit.out
                    and np.array_equal(start, self.best.vector)
                ):
                    self.note(
                        f"the refinement failed, so the dispatch is unrefined: {step.message}"
                    )
                break
            objective = self.try_solution(step.vector)
            # A solver that stops a hair above the best dispatch still gives its prices.
            leeway = 0.0 if self.refinement else min(self.tolerance, 1e-5 * abs(self.primal_bound))
            if math.isfinite(objective) and objective <= self.primal_bound + max(
                self.rounding, leeway
            ):
                self.refinement = step
            if objective >= least - self.rounding:
                break
            gain, reached, least = least - objective, step.vector, objective
            if gain < 1e-7 * abs(objective) or clock.out:
                break
        self.descent_seconds = max(self.descent_seconds, whole.elapsed)
        return reached

    def polish(self) -> None:
        """Refine the best dispatch, for its last digits and its prices."""
        assert self.best is not None
        self.refine(self.best.vector, self.clock, last=True)

    def find_prices(self, clock: Clock | None = None) -> Prices:
        """Check the best dispatch's prices, or else those of a refinement a hair away from it."""
        assert self.best is not None
        problem, vector, refinement = self.problem, self.best.vector, self.refinement
        clock = Clock(max((clock or self.clock).left, LEAST_PRICING_SECONDS))
        self.prices = checked_prices(problem, vector, refinement, clock)
        if refinement is not None and not self.prices.complete:
            refined = problem.vector(problem.point(refinement.vector))
            if has_same_choices(problem.program, vector, refined):
                others = checked_prices(problem, refined, refinement, clock)
                self.prices = others if others.complete else self.prices
        return self.prices

    def _changed(self) -> None:
        for method, bound in list(self.bounds.items()):
            if bound > self.primal_bound + self.rounding:
                self.note(
                    f"a bound of {bound:.10g} from the {method} was discarded, because a checked "
                    f"dispatch reaches {self.primal_bound:.10g}. Its later bounds are not used"
                )
                self.distrusted.add(method)
                del self.bounds[method]
        self.on_change()

    @cached_property
    def _leeway(self) -> float:
        program = self.problem.program
        capacity = float(program.layout.view(program.sizes, "output").sum(axis=1).max())
        return TOLERANCE * min(capacity, 1.0)

    def _check(self, point: Point, leeway: float) -> Checked | None:
        problem, edits = self.problem, self.problem.edits
        if not all(part is None or np.isfinite(part).all() for part in vars(point).values()):
            return None
        report = check(problem.case, point, tolerance=leeway)
        if any((v.kind, v.period) not in edits.dropped for v in report.violations):
            if problem.grid:
                problem.enforce(problem.vector(point))
            return None
        vector, objective = problem.vector(point), report.objective
        if report.overloads:
            problem.enforce(vector)
        if problem.is_users:
            problem.statement.load(point, point.extra, whole=False)
            if (users := users_objective(problem, vector, objective)) is None:
                return None
            objective = users
        # The terms' sizes count, not their sum: a profit may be near zero.
        size = float(np.abs(problem.program.objective) @ np.abs(vector)) + abs(objective)
        per_mw = size / (float(np.abs(point.output).sum()) or 1.0)
        # Under a user's own balance, the checker's imbalance can be of any size.
        imbalance = float(np.minimum(np.abs(report.imbalance), TOLERANCE).sum())
        return Checked(
            point, vector, report, objective, 5e-10 * size + 5 * per_mw * imbalance + 1e-15
        )
