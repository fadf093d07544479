"""Solve a smooth Pyomo model or plain arrays, and read back the point and its prices."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.opt import TerminationCondition

from ...cases import InputError
from ...cases.data.arrays import Floats
from .active_set import estimate_multipliers, is_in_a_corner, settle
from .bridge import Bridge
from .problem import SOLVED, Answer, FreeProblem, SolverSettings
from .program import Program, reduced_costs_of
from .registry import BRIDGED, Backend, backend_for
from .scaling import Scaled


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


@dataclass(frozen=True)
class ArrayOutcome:
    """As `NlpOutcome`, with the last point, and with arrays in the program's own order."""

    termination: Any
    message: str
    iterations: int
    x: Floats
    duals: Floats
    reduced_costs: Floats

    @property
    def success(self) -> bool:
        return self.termination in SOLVED


def settings_for(
    options: Mapping[str, Any] | None, warm: bool, time_limit: float | None
) -> SolverSettings:
    """Check what the caller gave, and start the clock."""
    if options is not None and not isinstance(options, Mapping):
        raise InputError(f"solver options must map names to values, got {options!r}")
    if time_limit is not None and np.isnan(time_limit):
        raise InputError("the time limit must be a number of seconds, got NaN")
    deadline = np.inf if time_limit is None else time.monotonic() + time_limit
    return SolverSettings(dict(options or {}), warm, deadline)


def _find_answer(problem: FreeProblem, backend: Backend, settings: SolverSettings) -> Answer:
    """Run a solver if there is anything to solve. The answer is finite and within the bounds."""
    if reason := problem.contradiction():
        return Answer(problem.start, TerminationCondition.infeasible, reason)
    if not problem.free.any():
        return Answer(problem.start, TerminationCondition.optimal, "No variable is free to move.")
    try:
        with np.errstate(all="ignore"):
            scaled = Scaled(problem)
            if settings.warm:
                answer = backend(scaled, settings)
            else:
                answer = scaled.scaled(backend(problem, settings))
    except InputError:
        raise
    except Exception as error:  # a solver's crash is an outcome, whatever it raises
        return Answer(problem.start, TerminationCondition.error, f"{type(error).__name__}: {error}")
    if not np.isfinite(answer.x).all():
        message = f"{answer.message} Its point is not finite."
        return Answer(problem.start, TerminationCondition.error, message, answer.iterations)
    x, multipliers = np.clip(answer.x, scaled.lower, scaled.upper), answer.multipliers
    with np.errstate(all="ignore"):
        if answer.termination in SOLVED:
            if settings.warm:
                x = settle(scaled, x, answer.is_loose)
            # In a corner the multipliers are not unique, and a barrier method's can be enormous.
            if multipliers is None or is_in_a_corner(scaled, x):
                multipliers = estimate_multipliers(scaled, x)
        return scaled.unscaled(replace(answer, x=x, multipliers=multipliers))


def run_backend(program: Program, backend: Backend, settings: SolverSettings) -> ArrayOutcome:
    problem = FreeProblem(program)
    answer = _find_answer(problem, backend, settings)
    x, multipliers = problem.full_point(answer.x), np.zeros(len(problem.kept))
    if answer.multipliers is not None:
        multipliers = problem.full_multipliers(answer.multipliers)
    duals = 0.0 - program.sense * multipliers
    with np.errstate(all="ignore"):
        reduced = reduced_costs_of(program, x, duals)
    return ArrayOutcome(answer.termination, answer.message, answer.iterations, x, duals, reduced)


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
    bridge = Bridge(model)
    found = run_backend(bridge, backend, settings)
    bridge.load(found.x)
    duals = ComponentMap(zip(bridge.constraints, found.duals.tolist(), strict=True))
    duals.update((constraint, 0.0) for constraint in bridge.dropped)
    reduced_costs = ComponentMap(zip(bridge.variables, found.reduced_costs.tolist(), strict=True))
    return NlpOutcome(found.success, found.message, duals, reduced_costs, found.iterations)


def is_bridged(solver: Any) -> bool:
    """Whether this solver works from arrays. The others need a Pyomo model."""
    return isinstance(solver, str) and solver in BRIDGED


def solve_arrays(
    program: Program,
    solver: Any = "ipopt",
    options: Mapping[str, Any] | None = None,
    *,
    time_limit: float | None = None,
) -> ArrayOutcome:
    """A warm `solve_nlp` for a program with no Pyomo model. The solver must be bridged."""
    backend = backend_for(solver)
    if not is_bridged(solver):
        raise InputError(f"{solver!r} needs a Pyomo model. Arrays suit: {', '.join(BRIDGED)}")
    return run_backend(program, backend, settings_for(options, True, time_limit))
