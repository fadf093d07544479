"""A problem restated in units of its own, so that no tolerance depends on the user's."""

from dataclasses import replace

import numpy as np

from ...cases.data.arrays import Floats, Ints, power_of_two
from .problem import Answer, FreeProblem

# After scaling, about the size of each variable and row, and of the objective's steepest slope.
SIZE = 100.0
_LOOSE_BOUND = 1e4  # a bound this many times beyond what the rows suggest says nothing of size
_NO_BOUND = 1e19  # as solvers read it
_CHAIN = 8  # how many rows a size is passed through, to reach a variable that has none


def _largest(groups: Ints, values: Floats, count: int) -> Floats:
    largest = np.zeros(count)
    np.maximum.at(largest, groups, values)
    return largest


def _finite_size(values: Floats) -> Floats:
    return np.where(np.isfinite(values), np.abs(values), 0.0)


def _variable_sizes(problem: FreeProblem, slopes: Floats, limits: Floats) -> Floats:
    """From the bounds, or else the value at which a variable matches its rows' other terms."""
    rows, columns = (part[slopes > 0] for part in problem.jacobian_structure)
    slopes, count = slopes[slopes > 0], len(problem.start)

    def matching(sizes: Floats) -> Floats:
        terms = np.maximum(limits, _largest(rows, slopes * sizes[columns], len(limits)))
        return np.asarray(terms[rows] / slopes)

    start = np.abs(problem.start)
    bound = np.maximum(np.abs(problem.lower), np.abs(problem.upper))
    most = _largest(columns, matching(start), count)
    is_told = np.where(most > 0, bound <= _LOOSE_BOUND * most, bound < _NO_BOUND)
    sizes = np.where(is_told, bound, start)
    for _ in range(0 if is_told.all() else _CHAIN):
        matches = matching(sizes)
        tightest = _largest(columns[matches > 0], 1 / matches[matches > 0], count)
        reached = ~is_told & (tightest > 0)
        sizes[reached] = 1 / tightest[reached]
        is_told |= reached
        if not reached.any():
            break
    return np.where(sizes > 0, sizes, SIZE)


class Scaled(FreeProblem):
    """The same problem, with each variable, each row and the objective divided by its own unit."""

    def __init__(self, problem: FreeProblem) -> None:
        vars(self).update(vars(problem))
        rows, columns = problem.jacobian_structure
        slopes = _finite_size(problem.jacobian(problem.start))
        limits = np.minimum(np.abs(problem.constraint_lower), np.abs(problem.constraint_upper))
        limits = _finite_size(limits)
        unit: Floats = power_of_two(_variable_sizes(problem, slopes, limits) / SIZE)
        self.variable_unit = unit
        self.lower, self.upper = problem.lower / unit, problem.upper / unit
        self.start = problem.start / unit

        count = len(problem.constraint_lower)
        steepest = _largest(rows, slopes * unit[columns], count)
        # A curved row can be flat at the start, and then its distance from its limits tells more.
        excess = _finite_size(problem.excess(problem.start))
        flat = np.maximum(excess, limits) / SIZE
        steepest = np.where(steepest > 1e-6 * flat, steepest, flat)
        self.row_unit: Floats = power_of_two(np.where(steepest > 0, steepest, 1.0))
        self.constraint_lower = problem.constraint_lower / self.row_unit
        self.constraint_upper = problem.constraint_upper / self.row_unit
        self._jacobian_factor: Floats = unit[columns] / self.row_unit[rows]

        rows, columns = problem.hessian_structure
        self._hessian_factor: Floats = unit[rows] * unit[columns]
        # At a stationary start the slope is only noise, so count the slope a small step away.
        bends = problem.hessian(problem.start, np.zeros(count), 1.0) * self._hessian_factor
        nearby = 1e-3 * SIZE * _finite_size(bends).max(initial=0.0)
        slope = max(_finite_size(problem.gradient(problem.start) * unit).max(), nearby)
        self.objective_unit = float(slope) / SIZE or 1.0

    def scaled(self, answer: Answer) -> Answer:
        return self._converted(answer, 1 / self.variable_unit, self.row_unit / self.objective_unit)

    def unscaled(self, answer: Answer) -> Answer:
        return self._converted(answer, self.variable_unit, self.objective_unit / self.row_unit)

    @staticmethod
    def _converted(answer: Answer, variables: Floats, rows: Floats) -> Answer:
        multipliers = None if answer.multipliers is None else answer.multipliers * rows
        return replace(answer, x=answer.x * variables, multipliers=multipliers)

    def full_point(self, x: Floats) -> Floats:
        return super().full_point(x * self.variable_unit)

    def free_point(self, point: Floats) -> Floats:
        return super().free_point(point) / self.variable_unit

    def objective(self, x: Floats) -> float:
        return super().objective(x) / self.objective_unit

    def gradient(self, x: Floats) -> Floats:
        return super().gradient(x) * self.variable_unit / self.objective_unit

    def constraint_values(self, x: Floats) -> Floats:
        return super().constraint_values(x) / self.row_unit

    def jacobian(self, x: Floats) -> Floats:
        return super().jacobian(x) * self._jacobian_factor

    def hessian(self, x: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        factor = objective_factor / self.objective_unit
        return super().hessian(x, multipliers / self.row_unit, factor) * self._hessian_factor
