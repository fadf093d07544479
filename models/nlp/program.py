"""A smooth program as arrays and callbacks, whether or not a Pyomo model stands behind it."""

from typing import Protocol

from ...cases.data.arrays import Floats, Ints
from .derivatives.rows import add_up

# How far a constraint that no variable can move may be from holding, over the size of its terms.
CONSTANT_TOLERANCE = 1e-9


class Program(Protocol):
    """Minimise `sense * objective` between the bounds and the constraints' limits.

    A missing limit is infinite. Each structure is (rows, columns), and the Hessian's holds the
    lower triangle only.
    """

    lower: Floats
    upper: Floats
    start: Floats
    sense: float
    constraint_lower: Floats
    constraint_upper: Floats
    jacobian_structure: tuple[Ints, Ints]
    hessian_structure: tuple[Ints, Ints]

    def objective(self, x: Floats, /) -> float: ...
    def gradient(self, x: Floats, /) -> Floats: ...
    def constraint_values(self, x: Floats, /) -> Floats: ...
    def jacobian(self, x: Floats, /) -> Floats: ...
    def hessian(self, x: Floats, multipliers: Floats, objective_factor: float, /) -> Floats:
        """Second derivatives of `objective_factor * objective + multipliers @ constraints`."""


def reduced_costs_of(program: Program, x: Floats, duals: Floats) -> Floats:
    """The objective's gradient, less what the constraints account for at these prices."""
    rows, columns = program.jacobian_structure
    return program.gradient(x) - add_up(columns, program.jacobian(x) * duals[rows], len(x))
