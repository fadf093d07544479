"""SciPy's SLSQP and trust-constr."""

import time
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pyomo.opt import TerminationCondition
from scipy import optimize
from scipy.sparse import csr_array, tril

from ....cases import InputError
from ....cases.data.arrays import Floats
from ..problem import TIME_LIMIT_MESSAGE, Answer, FreeProblem, SolverSettings
from .native import turn_to_divert
from .options import from_text

# Each method's options and their types. SciPy only warns of a name that it does not know. The
# options for finite differences are left out: the derivatives are exact, so they would do nothing.
_SLSQP_OPTIONS: dict[str, type] = {"maxiter": int, "ftol": float, "iprint": int, "disp": bool}
_TRUST_OPTIONS: dict[str, type] = {
    "maxiter": int,
    "xtol": float,
    "gtol": float,
    "barrier_tol": float,
    "initial_constr_penalty": float,
    "initial_tr_radius": float,
    "initial_barrier_parameter": float,
    "initial_barrier_tolerance": float,
    "factorization_method": str,
    "sparse_jacobian": bool,
    "verbose": int,
    "disp": bool,
}
_SMALL_BARRIER = {"initial_barrier_parameter": 1e-6, "initial_barrier_tolerance": 1e-6}
_MOST_DENSE_VARIABLES = 10_000  # SLSQP would ask for about 10 GB


def _checked(method: str, options: Mapping[str, Any], kinds: Mapping[str, type]) -> dict[str, Any]:
    checked = {}
    for name, given in options.items():
        if name not in kinds:
            raise InputError(f"{method} has no option {name!r}. It has: {', '.join(kinds)}")
        value = from_text(given)
        try:
            checked[name] = kinds[name](value)
        except (TypeError, ValueError, OverflowError):
            checked[name] = None
        if checked[name] is None or checked[name] != value:
            wanted = kinds[name].__name__
            raise InputError(f"{method} does not accept the option {name}={given!r}: not {wanted}")
    return checked


def _minimize(
    problem: FreeProblem,
    settings: SolverSettings,
    derivatives: Mapping[str, Any],
    stay_inside: bool = False,
    **arguments: Any,
) -> Answer:
    """`derivatives` are the constraints', under SciPy's names."""
    scale, timed_out = settings.objective_factor, False

    def watch_clock(intermediate_result: Any) -> None:
        nonlocal timed_out
        if timed_out := time.monotonic() >= settings.deadline:
            raise StopIteration

    margin = stay_inside * 0.01 * np.minimum(problem.upper - problem.lower, 1.0)
    start = np.clip(problem.start, problem.lower + margin, problem.upper - margin)
    limits = problem.constraint_lower, problem.constraint_upper
    rows = optimize.NonlinearConstraint(problem.constraint_values, *limits, **derivatives)
    minimize: Any = optimize.minimize  # its stubs do not allow for sparse Hessians
    with turn_to_divert(settings.deadline) as in_time:
        if not in_time:
            return problem.out_of_time()
        with warnings.catch_warnings():
            # SciPy warns of steps that it clips and of matrices that it factors another way.
            warnings.filterwarnings("ignore", module=r"scipy\.|valvepoint\.models\.nlp\.")
            result = minimize(
                lambda x: scale * problem.objective(x),
                start,
                jac=lambda x: scale * problem.gradient(x),
                bounds=optimize.Bounds(problem.lower, problem.upper, keep_feasible=stay_inside),
                constraints=[rows] if problem.kept.any() else [],
                callback=watch_clock,
                **arguments,
            )
    if timed_out:
        return Answer(result.x, TerminationCondition.maxTimeLimit, TIME_LIMIT_MESSAGE, result.nit)
    ending = TerminationCondition.optimal if result.success else TerminationCondition.solverFailure
    # Only trust-constr gives multipliers row by row. Ours are first, and the bounds' follow.
    multipliers = result.v[0] / scale if "v" in result and problem.kept.any() else None
    return Answer(result.x, ending, str(result.message), result.nit, multipliers, is_loose=True)


def solve_with_slsqp(problem: FreeProblem, settings: SolverSettings) -> Answer:
    """Sequential quadratic programming with BFGS updates. Its matrices are dense."""
    options = {"maxiter": 1000, "ftol": 1e-9}
    options |= _checked("slsqp", settings.options, _SLSQP_OPTIONS)
    if len(problem.start) > _MOST_DENSE_VARIABLES:
        message = f"{len(problem.start):,} variables are too many for slsqp's dense matrices."
        return Answer(problem.start, TerminationCondition.error, message)
    derivatives = {"jac": lambda x: problem.jacobian_matrix(x).toarray()}
    return _minimize(problem, settings, derivatives, method="SLSQP", options=options)


def solve_with_trust_constr(problem: FreeProblem, settings: SolverSettings) -> Answer:
    """A trust-region interior-point method, with exact sparse second derivatives."""
    options: dict[str, Any] = {"maxiter": 3000, "gtol": 1e-9, "xtol": 1e-10, "barrier_tol": 1e-9}
    options |= _checked("trust-constr", settings.options, _TRUST_OPTIONS)
    no_multipliers = np.zeros(len(problem.constraint_lower))

    def hessian(x: Floats, multipliers: Floats, objective_factor: float) -> Any:
        entries = problem.hessian(x, multipliers, objective_factor)
        lower = csr_array((entries, problem.hessian_structure), shape=(len(x), len(x)))
        return lower + tril(lower, k=-1).T

    derivatives = {"jac": problem.jacobian_matrix, "hess": partial(hessian, objective_factor=0.0)}
    of_cost = partial(
        hessian, multipliers=no_multipliers, objective_factor=settings.objective_factor
    )
    run = partial(_minimize, problem, settings, derivatives, method="trust-constr", hess=of_cost)
    if not settings.warm:
        return run(options=options)
    near = run(options=_SMALL_BARRIER | options)
    left = options["maxiter"] - near.iterations
    if near.termination != TerminationCondition.solverFailure or left <= 0:
        return near
    # From a start on its bounds it can stray beyond them and stick, so begin again inside them.
    far = run(stay_inside=True, options=options | {"maxiter": left})
    return replace(far, iterations=near.iterations + far.iterations)
