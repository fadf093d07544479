"""The search stage: HSCA, or a user's own optimiser in its place."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...cases import InputError
from ...cases.arrays import Floats
from ...heuristics import Landscape, SearchResult, Settings, search
from ...models.problem import Point, Problem
from ...models.side_terms import ModelTerms

Optimizer = Callable[[Callable[[Floats], Any], Floats, int], ArrayLike]
Callback = Callable[[int, Floats, float], bool | None]


def run_search(
    problem: Problem,
    settings: Settings,
    seed: int,
    optimizer: Optimizer | None,
    x0: ArrayLike | None,
    callback: Callback | None,
    deadline: float,
    brief: bool,
) -> tuple[Point, SearchResult]:
    side = None if problem.edits.none else ModelTerms(problem)
    landscape = Landscape(problem.case, settings.penalty, (problem.low, problem.high), side)
    if optimizer is None:
        start = None if x0 is None else _as_vector(x0, problem.low.size, "x0")
        found = search(
            landscape, settings, seed, x0=start, callback=callback, deadline=deadline, brief=brief
        )
    else:
        found = _run_optimizer(optimizer, landscape, settings.repair, seed)
    # A penalised point is never exactly balanced, so it is closed before it is checked.
    best = np.clip(found.best, landscape.low, landscape.high)
    output, extra = landscape.split(landscape.repair(best[None, :], seek=False))
    return Point(output[0], landscape.reach.running, extra[0]), found


def _run_optimizer(
    optimizer: Optimizer, landscape: Landscape, repair: bool, seed: int
) -> SearchResult:
    history: list[float] = []
    evaluations = 0

    def prepared(points: Floats) -> Floats:
        points = np.clip(points, landscape.low, landscape.high)
        return landscape.repair(points) if repair else points

    def objective(points: Floats) -> Any:
        """One value for one point, or an array of them for an array with a point in each row."""
        nonlocal evaluations
        points = np.asarray(points, dtype=float)
        if points.ndim > 2 or points.shape[-1:] != landscape.low.shape:
            raise InputError(
                f"the objective takes rows of {len(landscape.low)} values, not shape {points.shape}"
            )
        values = landscape(prepared(np.atleast_2d(points)))
        evaluations += len(values)
        history.append(min([float(values.min()), *history[-1:]]))
        return values if points.ndim == 2 else float(values[0])

    answer = optimizer(objective, np.column_stack([landscape.low, landscape.high]), seed)
    best = prepared(_as_vector(answer, len(landscape.low), "the optimizer's answer")[None, :])
    return SearchResult(best[0], float(landscape(best)[0]), tuple(history), evaluations)


def _as_vector(values: ArrayLike, size: int, what: str) -> Floats:
    try:
        vector = np.asarray(values, dtype=float).ravel()
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of {size} numbers") from error
    if len(vector) != size or not np.isfinite(vector).all():
        raise InputError(f"{what} must hold {size} finite numbers")
    return vector
