"""Ipopt, through cyipopt.

MUMPS must not run in two threads at once, and it cannot: cyipopt holds the interpreter's lock
except inside our callbacks, which Ipopt calls only between MUMPS's jobs.
"""

import time
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from pyomo.opt import TerminationCondition

from ....cases import InputError
from ....cases.data.arrays import Floats
from ..derivatives.rows import add_up
from ..problem import SOLVED, TIME_LIMIT_MESSAGE, Answer, FreeProblem, SolverSettings
from .native import Guard, flush_native_output, load, native_output
from .options import from_text, spellings

# Keys are Ipopt's ApplicationReturnStatus. Any other status is an error.
_TERMINATIONS = {
    0: TerminationCondition.optimal,
    1: TerminationCondition.optimal,  # to the acceptable tolerances
    2: TerminationCondition.infeasible,
    3: TerminationCondition.minStepLength,
    4: TerminationCondition.unbounded,
    5: TerminationCondition.maxTimeLimit,  # stopped by our callback, as the clock ran out
    6: TerminationCondition.feasible,
    -1: TerminationCondition.maxIterations,
    -2: TerminationCondition.solverFailure,
    -3: TerminationCondition.solverFailure,
    -4: TerminationCondition.maxTimeLimit,
    -5: TerminationCondition.maxTimeLimit,
    -11: TerminationCondition.invalidProblem,
}
_INVALID_OPTION = -12
_TIME_STATUSES = (5, -5)

# An ipopt.opt that happens to lie in the working folder is not read unless it is asked for.
_QUIET = {"sb": "yes", "print_level": 0, "option_file_name": ""}
_PRECISE = {
    "nlp_scaling_method": "none",  # a warm problem comes scaled
    "bound_relax_factor": 0.0,
    "tol": 1e-11,
    "constr_viol_tol": 1e-9,
    # On large problems rounding keeps the tolerances above just out of reach.
    "acceptable_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-7,
    "acceptable_iter": 4,
}
_STAY_NEAR = {
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-8,
    "warm_start_bound_frac": 1e-8,
    "warm_start_slack_bound_push": 1e-8,
    "warm_start_slack_bound_frac": 1e-8,
    "warm_start_mult_bound_push": 1e-3,
    "mu_init": 1e-7,
}
# Ipopt's first barrier suits a steepest slope of about 1, and a warm problem's is 100.
_FROM_AFAR = {"obj_scaling_factor": 0.01, "tol": 1e-13}
_STAY_NEAR_ITERATIONS = 40
_MOST_ITERATIONS = 3000  # Ipopt's own default


class _IpoptCallbacks:
    """The problem under the names that cyipopt looks for, with spare variables at the end.

    Ipopt refuses more equalities than variables, and ignores the objective when there are as
    many, even if some equalities repeat others. Spare variables at rest on zero avoid both.
    """

    def __init__(self, problem: FreeProblem, deadline: float, guard: Guard) -> None:
        self._guard, self._deadline, size = guard, deadline, len(problem.start)
        self.spare = spare = max(0, int(problem.is_equality.sum()) - size + 1)
        self.iterations = 0

        def objective(x: Floats) -> float:
            return problem.objective(x[:size]) + 0.5 * float(x[size:] @ x[size:])

        def hessian(x: Floats, multipliers: Floats, factor: float) -> Floats:
            return np.append(problem.hessian(x[:size], multipliers, factor), [factor] * spare)

        self.objective, self.hessian = guard.returning(objective), guard.returning(hessian)
        self.gradient = guard.returning(lambda x: np.append(problem.gradient(x[:size]), x[size:]))
        self.constraints = guard.returning(lambda x: problem.constraint_values(x[:size]))
        self.jacobian = guard.returning(lambda x: problem.jacobian(x[:size]))
        self.jacobianstructure = lambda: problem.jacobian_structure
        diagonal = size + np.arange(spare)
        rows, columns = (np.append(part, diagonal) for part in problem.hessian_structure)
        self.hessianstructure = lambda: (rows, columns)

    def intermediate(self, _phase: int, iteration: int, *_progress: float) -> bool:
        self.iterations = iteration
        return self._guard.error is None and time.monotonic() < self._deadline


@lru_cache(maxsize=256, typed=True)
def _accepted_form(name: str, value: Any) -> Any:
    """The spelling that Ipopt takes. Asking diverts standard output, so ask only once."""
    toy = SimpleNamespace(objective=sum, gradient=np.ones_like)
    ipopt = load("cyipopt", "ipopt").Problem(n=1, m=0, problem_obj=toy)
    complaints = []
    for form in spellings(value):
        with native_output() as printed:
            try:
                ipopt.add_option(name, form)
                return form
            except (TypeError, OverflowError):
                pass
        complaints += printed.getvalue().strip().splitlines()[:1]
    # A complaint about the value says more than one about a type that was only being tried.
    reason = min(complaints, key=lambda line: "of type" in line, default="")
    raise InputError(f"ipopt does not accept the option {name}={value!r}. {reason}".strip())


def _starting_multipliers(problem: FreeProblem) -> tuple[Floats, Floats]:
    """Rough prices for the equalities, each fitted alone, and the reduced costs that they leave."""
    x, (rows, columns) = problem.start, problem.jacobian_structure
    gradient, entries = np.nan_to_num(problem.gradient(x)), np.nan_to_num(problem.jacobian(x))
    inside = (x > problem.lower) & (x < problem.upper)
    weighted = entries * np.where(inside, 1.0, 1e-6)[columns] * problem.is_equality[rows]
    count = len(problem.is_equality)
    norms = add_up(rows, weighted * entries, count)
    prices = -add_up(rows, weighted * gradient[columns], count) / np.where(norms > 0, norms, 1.0)
    return prices, gradient + add_up(columns, entries * prices[rows], len(x))


def _run(
    problem: FreeProblem, settings: SolverSettings, ours: Mapping[str, Any], **start: Floats
) -> Answer:
    theirs = {
        name: _accepted_form(name, value if isinstance(value, Hashable) else tuple(value))
        for name, value in settings.options.items()
    }
    if time.monotonic() >= settings.deadline:
        return problem.out_of_time()
    cyipopt = load("cyipopt", "ipopt")
    guard = Guard(cyipopt.CyIpoptEvaluationError)
    callbacks = _IpoptCallbacks(problem, settings.deadline, guard)

    def padded(values: Floats, filler: float = 0.0) -> Floats:
        return np.concatenate([values, np.full(callbacks.spare, filler)])

    ipopt = cyipopt.Problem(
        n=len(problem.start) + callbacks.spare,
        m=len(problem.constraint_lower),
        problem_obj=callbacks,
        lb=padded(problem.lower, -np.inf),
        ub=padded(problem.upper, np.inf),
        cl=problem.constraint_lower,
        cu=problem.constraint_upper,
    )
    try:
        for name, value in {**_QUIET, **ours, **theirs}.items():
            ipopt.add_option(name, value)
        start = {key: part if key == "lagrange" else padded(part) for key, part in start.items()}
        with guard.watching():
            x, info = ipopt.solve(padded(problem.start), **start)
    finally:
        ipopt.close()
        if settings.options:
            flush_native_output()
    status = info["status"]
    if status == _INVALID_OPTION:
        given = ", ".join(f"{name}={value!r}" for name, value in settings.options.items())
        raise InputError(f"this build of ipopt cannot run with the options {given}")
    return Answer(
        x=x[: len(problem.start)],
        termination=_TERMINATIONS.get(status, TerminationCondition.error),
        message=TIME_LIMIT_MESSAGE if status in _TIME_STATUSES else info["status_msg"].decode(),
        iterations=callbacks.iterations,
        multipliers=info["mult_g"],
    )


def solve_with_ipopt(problem: FreeProblem, settings: SolverSettings) -> Answer:
    """Solve with Ipopt's own defaults, or precisely and from near the start if that is warm."""
    if not settings.warm:
        return _run(problem, settings, {})

    options = dict(settings.options)
    budget = from_text(options.get("max_iter", _MOST_ITERATIONS))
    can_retry = isinstance(budget, int | float) and budget > _STAY_NEAR_ITERATIONS
    if can_retry:
        options.pop("max_iter", None)
    prices, reduced = _starting_multipliers(problem)
    near = _run(
        problem,
        replace(settings, options=options),
        {**_PRECISE, **_STAY_NEAR, "max_iter": _STAY_NEAR_ITERATIONS},
        lagrange=prices,
        zl=np.where(problem.start <= problem.lower + 1e-6, np.maximum(reduced, 0.0), 0.0),
        zu=np.where(problem.start >= problem.upper - 1e-6, np.maximum(-reduced, 0.0), 0.0),
    )
    if near.termination in (*SOLVED, TerminationCondition.maxTimeLimit) or not can_retry:
        return near

    # A small barrier lets a poor start creep along the bounds, so begin again with the usual one.
    remaining = int(min(budget, 2**31 - 1)) - near.iterations
    if "max_iter" not in settings.options:
        doubtful = near.termination == TerminationCondition.infeasible
        remaining = _STAY_NEAR_ITERATIONS * (2 if doubtful else 10)
    ours = {**_PRECISE, **_FROM_AFAR, "max_iter": remaining}
    far = _run(problem, replace(settings, options=options), ours)
    return replace(far, iterations=near.iterations + far.iterations)
