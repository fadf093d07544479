"""Solvers that Pyomo drives itself. They read the model, not the bridge."""

import io
import logging
import math
import shutil
import time
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.common.config import ConfigDict
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.results import legacy_termination_condition_map
from pyomo.environ import SolverFactory
from pyomo.opt import TerminationCondition

from ....cases import InputError, InputWarning
from ..bridge import Bridge
from ..problem import SOLVED, Answer, FreeProblem, SolverSettings
from .native import DIVERSION, turn_to_divert
from .options import from_text


def is_known(name: str) -> bool:
    """Pyomo takes any name that it has not registered for an AMPL solver's executable."""
    return name.partition(":")[0] in SolverFactory or shutil.which(name) is not None


def _has_its_library(solver: Any) -> bool:
    """PyNumero's solvers call themselves available without the library that reads their models."""
    if not any(kind.__module__.startswith("pyomo.contrib.pynumero") for kind in type(solver).mro()):
        return True
    from pyomo.contrib.pynumero.asl import AmplInterface

    return bool(AmplInterface.available())


def is_available(solver: Any) -> bool:
    # Pyomo logs to standard output, and its interfaces raise what they like when not installed.
    with DIVERSION, LoggingIntercept(io.StringIO(), "pyomo"):
        try:
            return bool(solver.available()) and _has_its_library(solver)
        except Exception:
            return False


def find_solver(name: str) -> Any | None:
    """Pyomo's solver of this name, if it can run here."""
    if not is_known(name):
        return None
    with DIVERSION, LoggingIntercept(io.StringIO(), "pyomo"):
        solver = SolverFactory(name)
    return solver if is_available(solver) else None


def _call_new_interface(
    solver: Any, model: Any, options: Mapping[str, Any], seconds: float | None
) -> tuple[Any, str, int]:
    # The wrapper's own solve() would keep this call's settings in the user's object.
    plain: Any = solver
    if isinstance(solver, LegacySolverWrapper):
        plain = super(LegacySolverWrapper, solver)
    results = plain.solve(
        model,
        solver_options={**solver.config.solver_options.value(), **options},
        time_limit=solver.config.time_limit if seconds is None else seconds,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    if results.solution_status.name in ("optimal", "feasible"):
        results.solution_loader.load_vars()
    ending = results.termination_condition
    return legacy_termination_condition_map[ending], ending.name, 0


def _call_old_interface(
    solver: Any, model: Any, options: Mapping[str, Any], seconds: float | None
) -> tuple[Any, str, int]:
    config = getattr(solver, "CONFIG", None)
    if isinstance(config, ConfigDict) and "options" not in config:
        # Solvers written in Pyomo, such as multistart, take their options as keywords.
        arguments, limit_name = dict(options), "time_limit"
    else:
        arguments, limit_name = ({"options": dict(options)} if options else {}), "timelimit"
    if seconds is not None and isinstance(config, ConfigDict) and limit_name not in config:
        warnings.warn(f"{type(solver).__name__} takes no time limit", InputWarning, stacklevel=2)
    elif seconds is not None:
        arguments.setdefault(limit_name, math.ceil(seconds))
    report = solver.solve(model, **arguments).solver
    message = report.message if isinstance(report.message, str) else None
    iterations = getattr(report, "iterations", None)
    return (
        report.termination_condition,
        message or str(report.termination_condition),
        iterations if isinstance(iterations, int) else 0,
    )


def solve_with_pyomo(solver: Any, problem: FreeProblem, settings: SolverSettings) -> Answer:
    """Hand the model to a Pyomo solver object, and read the point that it loads."""
    bridge = problem.program
    assert isinstance(bridge, Bridge)
    options = {name: from_text(value) for name, value in settings.options.items()}
    call = _call_new_interface if isinstance(solver, SolverBase) else _call_old_interface
    log = io.StringIO()
    try:
        with turn_to_divert(settings.deadline) as in_time:
            if not in_time:
                return problem.out_of_time()
            bridge.load(bridge.start)
            left = max(settings.deadline - time.monotonic(), 1e-3)
            seconds = left if left < np.inf else None
            with LoggingIntercept(log, "pyomo", logging.ERROR):
                ending, message, iterations = call(solver, bridge.model, options, seconds)
    except KeyError as error:
        if not options:
            raise
        # This is how solvers with a Python interface refuse an option's name.
        raise InputError(
            f"the solver does not accept the options {', '.join(options)}: {error}"
        ) from error
    if ending == TerminationCondition.userInterrupt or message == "interrupted":
        raise KeyboardInterrupt
    if ending not in SOLVED and log.getvalue():
        message = f"{message}: {' '.join(log.getvalue().split())}"
    values = np.array([variable.value for variable in bridge.variables], dtype=float)
    return Answer(problem.free_point(values), ending, message, iterations, is_loose=True)
