"""The objective that an optimiser is handed. It counts, remembers the best, and calls a halt."""

import math
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..cases import InputError
from ..cases.data.arrays import Floats
from .benchmark import BenchmarkProblem
from .hsca import first_population
from .settings import Settings


class BudgetSpent(BaseException):
    """Not an Exception, so that an optimiser's `except Exception` lets it pass."""


class CountedObjective:
    """Takes one point or a batch. Each is clipped to the bounds, and repaired if the study says so.

    `budget` is the most evaluations, and `evaluations` how many are used. Of a batch that would
    pass the budget, the rows that fit are counted, and then `BudgetSpent` ends the run.
    """

    def __init__(
        self, problem: BenchmarkProblem, budget: int, seed: int, repair: bool, informed: bool
    ) -> None:
        self.budget, self.evaluations = budget, 0
        self.best: Floats | None = None
        self.value = math.inf
        self.gave_starts = False
        self._problem, self._seed, self._repair, self._informed = problem, seed, repair, informed
        self._low, self._high = problem.bounds.T.copy()
        self._gained_at, self._gained_to = [0], [math.nan]

    def __call__(self, points: ArrayLike) -> Any:
        rows = self._problem.rows(points)
        left = self.budget - self.evaluations
        if not len(rows):
            return np.zeros(0)
        if not left:
            raise BudgetSpent
        priced, values = self._priced(rows[:left])
        self._count(priced, values)
        if len(rows) > left:
            raise BudgetSpent
        return values if np.ndim(points) == 2 else float(values[0])

    def starts(self, count: int) -> Floats:
        """A first population, the same for every optimiser that asks in a run with this seed.

        It is uniform in the bounds. With informed starts, half of it lies near the merit order.
        """
        self.gave_starts = True
        rng, landscape = np.random.default_rng(self._seed), self._problem.landscape
        if self._informed and landscape:
            return np.clip(
                first_population(landscape, Settings(), count, rng), self._low, self._high
            )
        return rng.uniform(self._low, self._high, (count, len(self._low)))

    def settle(self, answer: object) -> bool:
        """Price the point that the optimiser returned. False if it comes too late to count.

        One that beats all before it was never tried, and so takes one more evaluation.
        """
        if (point := returned_point(answer, len(self._low))) is None:
            return True
        priced, values = self._priced(point[None, :])
        # A point's value may differ in its last digits with the batch that it is in.
        if not values[0] + 1e-12 * abs(values[0]) < self.value:
            return True
        if self.evaluations == self.budget:
            return False
        self._count(priced, values)
        return True

    def best_after(self, evaluations: ArrayLike) -> Floats:
        """The best value within each of these counts."""
        at = np.searchsorted(self._gained_at, np.asarray(evaluations, dtype=int), side="right")
        return np.array(self._gained_to)[at - 1]

    def _priced(self, rows: Floats) -> tuple[Floats, Floats]:
        rows = np.minimum(np.maximum(rows, self._low), self._high)
        is_void = np.isnan(rows.sum(axis=1))
        if is_void.any():
            rows[is_void] = self._low
        if self._repair:
            rows = self._problem.repair(rows)
        return rows, np.where(is_void, np.inf, self._problem.values(rows))

    def _count(self, rows: Floats, values: Floats) -> None:
        for row in np.flatnonzero(values < self.value).tolist():
            if values[row] < self.value:
                self.best, self.value = rows[row], float(values[row])
                self._gained_at.append(self.evaluations + row + 1)
                self._gained_to.append(self.value)
        self.evaluations += len(values)


def returned_point(answer: object, size: int) -> Floats | None:
    """An optimiser's point: alone, in a tuple, or as a result's `x`. None for a mere value."""
    if answer is None or isinstance(answer, Real):
        return None
    answer = getattr(answer, "x", answer)
    for parts in ([answer], answer if isinstance(answer, tuple | list) else []):
        with suppress(TypeError, ValueError):
            [point] = [part for part in parts if np.array(part, dtype=object).size == size]
            return np.asarray(point, dtype=float).ravel()
    raise InputError(
        f"the {type(answer).__name__} that the optimizer returned is not one point of {size} "
        "numbers. Return a point, (point, value), a SciPy result, the best value or nothing"
    )
