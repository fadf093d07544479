"""What can be worked out from the bounds and constraints that a point rests on."""

import numpy as np
from scipy.optimize import lsq_linear
from scipy.sparse import eye_array, hstack
from scipy.sparse.linalg import lsqr

from ...cases.arrays import Flags
from .derivatives.tape import Floats
from .problem import Problem

_NEARNESS = 1e-6  # the usual feasibility tolerance of solvers, relative above 1
_LARGEST_DENSE_FIT = 300


def _resting(values: Floats, lower: Floats, upper: Floats) -> tuple[Flags, Flags]:
    reach = _NEARNESS * np.maximum(1.0, np.abs(values))
    return values <= lower + reach, values >= upper - reach


def is_in_a_corner(problem: Problem, x: Floats) -> bool:
    """Whether every variable is on a bound, to well within what a solver's tolerance allows."""
    return bool((np.minimum(x - problem.lower, problem.upper - x) <= 1e-8).all())


def estimate_multipliers(problem: Problem, x: Floats) -> Floats:
    """Multipliers of the right signs that bring the Lagrangian's gradient nearest to zero."""
    multipliers = np.zeros(len(problem.constraint_lower))
    levels = problem.constraint_values(x)
    row_low, row_high = _resting(levels, problem.constraint_lower, problem.constraint_upper)
    row_low, row_high = row_low | problem.is_equality, row_high | problem.is_equality
    low, high = _resting(x, problem.lower, problem.upper)
    rows, columns = np.flatnonzero(row_low | row_high), np.flatnonzero(low | high)
    gradient, normals = problem.gradient(x), problem.jacobian_matrix(x)[rows].T
    if not (rows.size and np.isfinite(gradient).all() and np.isfinite(normals.data).all()):
        return multipliers

    matrix = hstack([normals, eye_array(len(x), format="csc")[:, columns]], format="csr")
    signs = (
        np.where(np.concatenate([row_low[rows], low[columns]]), -np.inf, 0.0),
        np.where(np.concatenate([row_high[rows], high[columns]]), np.inf, 0.0),
    )
    scale = float(np.abs(gradient).max()) or 1.0
    if max(matrix.shape) <= _LARGEST_DENSE_FIT:
        fit = lsq_linear(matrix.toarray(), -gradient / scale, signs, method="bvls")
    else:
        fit = lsq_linear(matrix, -gradient / scale, signs, lsmr_tol=1e-12)
    multipliers[rows] = scale * fit.x[: rows.size]
    return multipliers


def settle(problem: Problem, x: Floats) -> Floats:
    """Remove what a solver's tolerances leave: land on near bounds, and close the constraints.

    A tolerance of 1e-6 relative to a demand of thousands of MW is more than a checker allows.
    The point is returned as it came unless a small move makes it at least as feasible.
    """
    low, high = _resting(x, problem.lower, problem.upper)
    point = np.where(low, problem.lower, np.where(high, problem.upper, x))
    lower, upper = problem.constraint_lower, problem.constraint_upper
    for _ in range(4):
        if not problem.violation(point) > 1e-10:
            break
        levels = problem.constraint_values(point)
        rows = np.flatnonzero(np.logical_or(*_resting(levels, lower, upper)))
        inside = np.flatnonzero((point > problem.lower) & (point < problem.upper))
        if not inside.size:
            point, inside = x.copy(), np.flatnonzero((x > problem.lower) & (x < problem.upper))
            levels = problem.constraint_values(point)
        shortfall = (np.clip(levels, lower, upper) - levels)[rows]
        normals = problem.jacobian_matrix(point)[rows][:, inside]
        point[inside] += lsqr(normals, shortfall, atol=1e-12, btol=1e-12)[0]
        point = np.clip(point, problem.lower, problem.upper)
    is_near = np.abs(point - x).max() <= 100 * _NEARNESS * max(1.0, np.abs(x).max())
    is_feasible = problem.violation(point) <= max(problem.violation(x), 1e-9)
    return point if is_near and is_feasible else x
