"""Uno, through unopy."""

import json
import subprocess
import sys
import time
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from pyomo.opt import TerminationCondition

from ....cases import InputError
from ..problem import Answer, FreeProblem, SolverSettings
from .native import Guard, flush_native_output, load
from .options import spellings

_TRIAL = """
import json, sys, unopy
model = unopy.Model(unopy.PROBLEM_NONLINEAR, 1, [0.0], [2.0], unopy.ZERO_BASED_INDEXING)
model.set_objective(unopy.MINIMIZE, lambda x: x[0], lambda x, out: out.fill(1.0))
model.set_constraints(
    1, lambda x, out: out.fill(x[0]), [1.0], [2.0], 1, [0], [0], lambda x, out: out.fill(1.0)
)
model.set_lagrangian_hessian(1, "L", [0], [0], lambda x, factor, y, out: out.fill(0.0))
preset, choices = json.loads(sys.argv[1])
solver = unopy.UnoSolver()
solver.set_preset(preset)
for name, value in choices.items():
    solver.set_option(name, value)
solver.optimize(model)
"""


@cache
def _survives(preset_and_choices: str) -> bool:
    """Try options on a toy problem elsewhere: a method name unknown to Uno kills its process."""
    command = [sys.executable, "-P", "-c", _TRIAL, preset_and_choices]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def _set_user_option(solver: Any, name: str, value: Any) -> Any:
    """Set an option, and return the form of the value that Uno took."""
    reason = ""
    for form in spellings(value):
        try:
            solver.set_option(name, form)
        except (KeyError, TypeError) as error:
            reason = str(error.args[0]).splitlines()[0]
        else:
            return form
    raise InputError(f"uno does not accept the option {name}={value!r}: {reason}")


def _configure(solver: Any, ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> None:
    options = dict(theirs)
    preset = options.pop("preset", "filtersqp")
    try:
        solver.set_preset(preset)
    except (RuntimeError, TypeError) as error:
        raise InputError(f"uno does not accept the option preset={preset!r}") from error
    for name, value in ours.items():
        solver.set_option(name, value)
    taken = {name: _set_user_option(solver, name, value) for name, value in options.items()}
    choices = {name: value for name, value in taken.items() if isinstance(value, str)}
    if choices and not _survives(json.dumps([preset, choices])):
        given = ", ".join(f"{name}={value!r}" for name, value in choices.items())
        raise InputError(f"uno cannot run with the options {given}")


def _describe(unopy: Any, problem: FreeProblem, scale: float, guard: Guard) -> Any:
    size, count = len(problem.start), len(problem.constraint_lower)
    model = unopy.Model(
        unopy.PROBLEM_NONLINEAR, size, problem.lower, problem.upper, unopy.ZERO_BASED_INDEXING
    )
    model.set_objective(
        unopy.MINIMIZE,
        guard.returning(lambda x: scale * problem.objective(x[:size])),
        guard.filling(lambda x: scale * problem.gradient(x[:size])),
    )
    if count:
        model.set_constraints(
            count,
            guard.filling(lambda x: problem.constraint_values(x[:size])),
            problem.constraint_lower,
            problem.constraint_upper,
            len(problem.jacobian_structure[0]),
            *problem.jacobian_structure,
            guard.filling(lambda x: problem.jacobian(x[:size])),
        )
    model.set_lagrangian_hessian(
        len(problem.hessian_structure[0]),
        unopy.LOWER_TRIANGLE,
        *problem.hessian_structure,
        guard.filling(lambda x, factor, y: problem.hessian(x[:size], y[:count], scale * factor)),
    )
    model.set_lagrangian_sign_convention(unopy.MULTIPLIER_POSITIVE)
    model.set_initial_primal_iterate(problem.start)
    return model


def solve_with_uno(problem: FreeProblem, settings: SolverSettings) -> Answer:
    """Solve with Uno's filter SQP, or with the preset that the option `preset` names."""
    unopy = load("unopy", "uno")
    ours: dict[str, Any] = {"logger": "SILENT"}
    if settings.warm:
        ours |= {"primal_tolerance": 1e-8, "dual_tolerance": 1e-8}
    if settings.deadline < np.inf:
        ours["time_limit"] = max(0.0, settings.deadline - time.monotonic())
    solver = unopy.UnoSolver()
    _configure(solver, ours, settings.options)

    scale = settings.objective_factor
    guard = Guard(FloatingPointError)
    with guard.watching():
        result = solver.optimize(_describe(unopy, problem, scale, guard))
        flush_native_output()
    run, point = result.optimization_status.name, result.solution_status.name
    if run == "USER_INTERRUPTION":
        raise KeyboardInterrupt
    solved = run == "SUCCESS" and point.startswith("FEASIBLE")
    count = len(problem.constraint_lower)
    multipliers = np.array(result.constraint_dual_solution)[:count] / scale
    return Answer(
        x=np.array(result.primal_solution)[: len(problem.start)],
        termination=TerminationCondition.optimal if solved else TerminationCondition.solverFailure,
        message=(point if run == "SUCCESS" else run).replace("_", " ").lower(),
        iterations=result.number_iterations,
        multipliers=multipliers if point == "FEASIBLE_KKT_POINT" else None,
    )
