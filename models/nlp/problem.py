"""What every solver is given, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.opt import TerminationCondition
from scipy.sparse import csr_array

from .bridge import CONSTANT_TOLERANCE, Bridge
from .derivatives.tape import Floats

SOLVED = (
    TerminationCondition.optimal,
    TerminationCondition.locallyOptimal,
    TerminationCondition.globallyOptimal,
)
TIME_LIMIT_MESSAGE = "Time limit reached."


@dataclass(frozen=True)
class Settings:
    """How the caller wants a problem solved. `deadline` is on the clock of `time.monotonic`."""

    options: Mapping[str, Any]
    warm: bool = False
    deadline: float = np.inf


@dataclass(frozen=True)
class Answer:
    """A solver's last point. `multipliers` are those of `objective + multipliers @ constraints`."""

    x: Floats
    termination: Any
    message: str
    iterations: int = 0
    multipliers: Floats | None = None
    is_loose: bool = False  # a success may still be 1e-6 or so from its bounds and constraints


class Problem:
    """A bridge as a minimisation over the variables that have room to move.

    Variables with equal bounds, and constraints on those alone, are left out. Solvers treat
    them in different ways, and an interior-point method needs an interior.
    """

    def __init__(self, model: Any) -> None:
        self.model = model
        self.bridge = bridge = Bridge(model)
        self.free = bridge.upper - bridge.lower > 1e-12 * np.maximum(1.0, np.abs(bridge.start))
        self.lower, self.upper = bridge.lower[self.free], bridge.upper[self.free]
        self.start = bridge.start[self.free]
        new_column = np.cumsum(self.free) - 1

        rows, columns = bridge.jacobian_structure
        self._in_jacobian = self.free[columns]
        self.kept = np.bincount(rows[self._in_jacobian], minlength=len(bridge.constraints)) > 0
        self.constraint_lower = bridge.constraint_lower[self.kept]
        self.constraint_upper = bridge.constraint_upper[self.kept]
        self.is_equality = self.constraint_lower == self.constraint_upper
        self.jacobian_structure = (
            (np.cumsum(self.kept) - 1)[rows[self._in_jacobian]],
            new_column[columns[self._in_jacobian]],
        )

        rows, columns = bridge.hessian_structure
        self._in_hessian = self.free[rows] & self.free[columns]
        self.hessian_structure = (
            new_column[rows[self._in_hessian]],
            new_column[columns[self._in_hessian]],
        )

    def contradiction(self) -> str | None:
        """Why the problem is infeasible, where that shows without solving it."""
        bridge = self.bridge
        for parts, lower, upper in (
            (bridge.variables, bridge.lower, bridge.upper),
            (bridge.constraints, bridge.constraint_lower, bridge.constraint_upper),
        ):
            crossed = np.flatnonzero(lower > upper + 1e-9)
            if crossed.size:
                return f"The lower bound of {parts[crossed[0]].name} is above its upper bound."
        broken = list(bridge.violated)
        if not self.kept.all():
            levels = bridge.constraint_values(bridge.start)
            excess = np.maximum(bridge.constraint_lower - levels, levels - bridge.constraint_upper)
            stuck = ~self.kept & ~(excess <= CONSTANT_TOLERANCE)
            broken += [bridge.constraints[row] for row in np.flatnonzero(stuck)]
        if broken:
            return f"{broken[0].name} does not hold, and none of its variables is free to move."
        return None

    def full_point(self, x: Floats) -> Floats:
        point = self.bridge.start.copy()
        point[self.free] = x
        return point

    def full_multipliers(self, multipliers: Floats) -> Floats:
        full = np.zeros(len(self.kept))
        full[self.kept] = multipliers
        return full

    def objective(self, x: Floats) -> float:
        return self.bridge.sense * self.bridge.objective(self.full_point(x))

    def gradient(self, x: Floats) -> Floats:
        return self.bridge.sense * self.bridge.gradient(self.full_point(x))[self.free]

    def constraint_values(self, x: Floats) -> Floats:
        return self.bridge.constraint_values(self.full_point(x))[self.kept]

    def jacobian(self, x: Floats) -> Floats:
        return self.bridge.jacobian(self.full_point(x))[self._in_jacobian]

    def jacobian_matrix(self, x: Floats) -> csr_array:
        shape = (len(self.constraint_lower), len(x))
        return csr_array((self.jacobian(x), self.jacobian_structure), shape=shape)

    def hessian(self, x: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        return self.bridge.hessian(
            self.full_point(x),
            self.full_multipliers(multipliers),
            self.bridge.sense * objective_factor,
        )[self._in_hessian]

    def violation(self, x: Floats) -> float:
        """The most by which any constraint is broken."""
        levels = self.constraint_values(x)
        excess = np.maximum(self.constraint_lower - levels, levels - self.constraint_upper)
        return float(excess.max(initial=0.0))

    def steepness(self) -> float:
        """The objective's largest slope at the start: a scale that makes tolerances relative."""
        slope = float(np.abs(self.gradient(self.start)).max())
        return slope if 1e-6 < slope < np.inf else 1.0

    def scale_for(self, settings: Settings) -> float:
        """The objective's factor, for a solver that does no scaling of its own."""
        return 10.0 / self.steepness() if settings.warm else 1.0
