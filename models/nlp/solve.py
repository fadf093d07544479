"""Solve a smooth Pyomo model with any solver, and read back its point and prices."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.opt import TerminationCondition

from ...cases import InputError
from .active_set import estimate_multipliers, is_in_a_corner, settle
from .derivatives.tape import Floats
from .problem import SOLVED, Answer, Problem, Settings
from .registry import Backend, backend_for


@dataclass(frozen=True)
class NlpOutcome:
    """How a solve ended. The prices mean something only after a success."""

    success: bool
    message: str
    """The solver's own reason for stopping."""
    duals: ComponentMap
    """For each active constraint, d(objective) / d(right-hand side)."""
    reduced_costs: ComponentMap
    """For each free variable in use, the gradient of the Lagrangian without the bound terms.

    It is positive at a binding lower bound when minimising.
    """
    iterations: int


def settings_for(
    options: Mapping[str, Any] | None, warm: bool, time_limit: float | None
) -> Settings:
    """Check what the caller gave, and start the clock."""
    if options is not None and not isinstance(options, Mapping):
        raise InputError(f"solver options must map names to values, got {options!r}")
    if time_limit is not None and np.isnan(time_limit):
        raise InputError("the time limit must be a number of seconds, got NaN")
    deadline = np.inf if time_limit is None else time.monotonic() + time_limit
    return Settings(dict(options or {}), warm, deadline)


def find_answer(problem: Problem, backend: Backend, settings: Settings) -> Answer:
    """Run a solver if there is anything to solve. The answer is finite and within the bounds."""
    if reason := problem.contradiction():
        return Answer(problem.start, TerminationCondition.infeasible, reason)
    if not problem.free.any():
        return Answer(problem.start, TerminationCondition.optimal, "No variable is free to move.")
    try:
        with np.errstate(all="ignore"):
            answer = backend(problem, settings)
    except InputError:
        raise
    except Exception as error:  # a solver's crash is an outcome, whatever it raises
        return Answer(problem.start, TerminationCondition.error, f"{type(error).__name__}: {error}")
    if not np.isfinite(answer.x).all():
        message = f"{answer.message} Its point is not finite."
        return Answer(problem.start, TerminationCondition.error, message, answer.iterations)
    x = np.clip(answer.x, problem.lower, problem.upper)
    if answer.termination not in SOLVED:
        return replace(answer, x=x)
    with np.errstate(all="ignore"):
        if settings.warm and answer.is_loose:
            x = settle(problem, x)
        # In a corner the multipliers are not unique, and a barrier method's can be enormous.
        if answer.multipliers is None or is_in_a_corner(problem, x):
            answer = replace(answer, multipliers=estimate_multipliers(problem, x))
    return replace(answer, x=x)


def prices(problem: Problem, answer: Answer) -> tuple[Floats, Floats]:
    """Duals of the bridge's constraints and reduced costs of its variables."""
    multipliers = answer.multipliers
    if multipliers is None:
        multipliers = np.zeros(len(problem.constraint_lower))
    duals = 0.0 - problem.bridge.sense * problem.full_multipliers(multipliers)
    with np.errstate(all="ignore"):
        return duals, problem.bridge.reduced_costs(problem.full_point(answer.x), duals)


def solve_nlp(
    model: Any,
    solver: Any = "ipopt",
    options: Mapping[str, Any] | None = None,
    *,
    warm: bool = False,
    time_limit: float | None = None,
) -> NlpOutcome:
    """Solve a smooth model from its variables' values, and leave the solver's last point in them.

    `solver` is a name or a Pyomo solver object, and `options` are that solver's own. `warm` asks
    for a precise answer near the start. `time_limit` is in seconds. A solver that fails gives
    `success=False`; a model, solver or option that cannot be used raises InputError.
    """
    backend = backend_for(solver)
    settings = settings_for(options, warm, time_limit)
    problem = Problem(model)
    answer = find_answer(problem, backend, settings)

    bridge = problem.bridge
    bridge.load(problem.full_point(answer.x))
    row_prices, reduced_costs = prices(problem, answer)
    duals = ComponentMap(zip(bridge.constraints, row_prices.tolist(), strict=True))
    duals.update((constraint, 0.0) for constraint in bridge.dropped)
    return NlpOutcome(
        success=answer.termination in SOLVED,
        message=answer.message,
        duals=duals,
        reduced_costs=ComponentMap(zip(bridge.variables, reduced_costs.tolist(), strict=True)),
        iterations=answer.iterations,
    )
