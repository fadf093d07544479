"""What every solver is given, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.opt import TerminationCondition
from scipy.sparse import csr_array

from ...cases.data.arrays import Floats
from .bridge import Bridge
from .derivatives.rows import add_up
from .program import CONSTANT_TOLERANCE, Program

SOLVED = (
    TerminationCondition.optimal,
    TerminationCondition.locallyOptimal,
    TerminationCondition.globallyOptimal,
)
TIME_LIMIT_MESSAGE = "Time limit reached."
_ROUNDING = 1e-12  # relative


@dataclass(frozen=True)
class SolverSettings:
    """How the caller wants a problem solved. `deadline` is on the clock of `time.monotonic`."""

    options: Mapping[str, Any]
    warm: bool = False
    deadline: float = np.inf

    @property
    def objective_factor(self) -> float:
        """For the solvers other than Ipopt, whose tolerances suit a steepest slope of 10."""
        return 0.1 if self.warm else 1.0


@dataclass(frozen=True)
class Answer:
    """A solver's last point. `multipliers` are those of `objective + multipliers @ constraints`."""

    x: Floats
    termination: Any
    message: str
    iterations: int = 0
    multipliers: Floats | None = None
    is_loose: bool = False  # a success may still be 1e-6 or so from its bounds and constraints


class FreeProblem:
    """A program as a minimisation over the variables that have room to move.

    Variables with equal bounds, and constraints on those alone, are left out. Solvers treat
    them in different ways, and an interior-point method needs an interior.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self._start = np.clip(program.start, program.lower, program.upper)
        self.free = program.upper - program.lower > _ROUNDING * np.abs(self._start)
        self.lower, self.upper = program.lower[self.free], program.upper[self.free]
        self.start = self._start[self.free]
        new_column = np.cumsum(self.free) - 1

        rows, columns = program.jacobian_structure
        self._in_jacobian = self.free[columns]
        count = len(program.constraint_lower)
        self.kept = np.bincount(rows[self._in_jacobian], minlength=count) > 0
        self.constraint_lower = program.constraint_lower[self.kept]
        self.constraint_upper = program.constraint_upper[self.kept]
        self.is_equality = self.constraint_lower == self.constraint_upper
        self.jacobian_structure = (
            (np.cumsum(self.kept) - 1)[rows[self._in_jacobian]],
            new_column[columns[self._in_jacobian]],
        )

        rows, columns = program.hessian_structure
        self._in_hessian = self.free[rows] & self.free[columns]
        self.hessian_structure = (
            new_column[rows[self._in_hessian]],
            new_column[columns[self._in_hessian]],
        )

    def contradiction(self) -> str | None:
        """Why the problem is infeasible, where that shows without solving it."""
        program = self.program
        for kind, lower, upper in (
            ("variable", program.lower, program.upper),
            ("constraint", program.constraint_lower, program.constraint_upper),
        ):
            crossed = np.flatnonzero(lower > upper)
            excess = lower[crossed] - upper[crossed]
            crossed = crossed[~(excess < CONSTANT_TOLERANCE * np.abs(upper[crossed]))]
            if crossed.size:
                name = self._name(kind, crossed[0])
                return f"The lower bound of {name} is above its upper bound."
        broken = [row.name for row in program.violated] if isinstance(program, Bridge) else []
        if not self.kept.all():
            levels = program.constraint_values(self._start)
            excess = np.maximum(
                program.constraint_lower - levels, levels - program.constraint_upper
            )
            rows, columns = program.jacobian_structure
            terms = np.nan_to_num(program.jacobian(self._start) * self._start[columns], posinf=0.0)
            sizes = np.abs(levels) + add_up(rows, np.abs(terms), len(levels))
            stuck = np.flatnonzero(~self.kept & ~(excess <= CONSTANT_TOLERANCE * sizes))
            broken += [self._name("constraint", row) for row in stuck[:1]]
        if broken:
            return f"{broken[0]} does not hold, and none of its variables is free to move."
        return None

    def out_of_time(self) -> Answer:
        return Answer(self.start, TerminationCondition.maxTimeLimit, TIME_LIMIT_MESSAGE)

    def _name(self, kind: str, index: int) -> str:
        if not isinstance(self.program, Bridge):
            return f"{kind} {index}"
        parts = self.program.variables if kind == "variable" else self.program.constraints
        return str(parts[index].name)

    def full_point(self, x: Floats) -> Floats:
        point = self._start.copy()
        point[self.free] = x
        return point

    def free_point(self, point: Floats) -> Floats:
        return point[self.free]

    def full_multipliers(self, multipliers: Floats) -> Floats:
        full = np.zeros(len(self.kept))
        full[self.kept] = multipliers
        return full

    def objective(self, x: Floats) -> float:
        return self.program.sense * self.program.objective(self.full_point(x))

    def gradient(self, x: Floats) -> Floats:
        return self.program.sense * self.program.gradient(self.full_point(x))[self.free]

    def constraint_values(self, x: Floats) -> Floats:
        return self.program.constraint_values(self.full_point(x))[self.kept]

    def jacobian(self, x: Floats) -> Floats:
        return self.program.jacobian(self.full_point(x))[self._in_jacobian]

    def jacobian_matrix(self, x: Floats) -> csr_array:
        shape = (len(self.constraint_lower), len(x))
        return csr_array((self.jacobian(x), self.jacobian_structure), shape=shape)

    def hessian(self, x: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        point, factor = self.full_point(x), self.program.sense * objective_factor
        entries = self.program.hessian(point, self.full_multipliers(multipliers), factor)
        return entries[self._in_hessian]

    def excess(self, x: Floats) -> Floats:
        """By how much each constraint is broken."""
        levels = self.constraint_values(x)
        return np.abs(levels - np.clip(levels, self.constraint_lower, self.constraint_upper))
