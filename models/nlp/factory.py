"""The bundled Ipopt as a Pyomo solver: `SolverFactory("valvepoint.ipopt")`."""

import logging
import os
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from typing import Any, Self

import cyipopt
from pyomo.common.collections import Bunch
from pyomo.common.tee import TeeStream, capture_output
from pyomo.core import SymbolMap, maximize, minimize
from pyomo.core.base.suffix import active_export_suffix_generator, active_import_suffix_generator
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import Solution, SolverFactory, SolverResults, SolverStatus, TerminationCondition

from .backends.ipopt import solve_with_ipopt
from .problem import SOLVED, Answer, Problem
from .solve import find_answer, prices, settings_for

NAME = "valvepoint.ipopt"

# Under Pyomo's own logger, where its users look for a solver's warnings.
_logger = logging.getLogger("pyomo.solvers")


def _suffix_values(problem: Problem, answer: Answer) -> Iterator[tuple[str, Any, float]]:
    """(suffix, component, value), with the signs that the ipopt executable gives."""
    bridge = problem.bridge
    duals, reduced_costs = prices(problem, answer)
    for constraint, dual in zip(bridge.constraints, duals.tolist(), strict=True):
        yield "dual", constraint, dual
    for constraint in bridge.dropped:
        yield "dual", constraint, 0.0
    for variable, cost in zip(bridge.variables, reduced_costs.tolist(), strict=True):
        holds_from_below = bridge.sense * cost > 0
        yield "rc", variable, cost
        if variable.has_lb():
            yield "ipopt_zL_out", variable, cost if holds_from_below else 0.0
        if variable.has_ub():
            yield "ipopt_zU_out", variable, 0.0 if holds_from_below else cost


def _load(problem: Problem, answer: Answer) -> None:
    StaleFlagManager.mark_all_as_stale()
    problem.bridge.load(problem.full_point(answer.x))
    StaleFlagManager.mark_all_as_stale(delayed=True)
    suffixes = dict(active_import_suffix_generator(problem.model))
    for suffix in suffixes.values():
        suffix.clear_all_values()
    for name, component, number in _suffix_values(problem, answer):
        if name in suffixes:
            suffixes[name][component] = number


def _attach(results: Any, problem: Problem, answer: Answer) -> None:
    """Put the solution in the results, for a later `model.solutions.load_from(results)`."""
    bridge, solution, symbols = problem.bridge, Solution(), SymbolMap()
    entries: dict[int, dict[str, float]] = {}
    point = problem.full_point(answer.x).tolist()
    for variable, number in zip(bridge.variables, point, strict=True):
        symbols.addSymbol(variable, variable.name)
        entries[id(variable)] = solution.variable[variable.name] = {"Value": number}
    for constraint in bridge.constraints + bridge.dropped:
        symbols.addSymbol(constraint, constraint.name)
        entries[id(constraint)] = solution.constraint[constraint.name] = {}
    for name, component, number in _suffix_values(problem, answer):
        entries[id(component)][name] = number
    results.solution.insert(solution)
    results._smap = symbols


def _report(problem: Problem, answer: Answer, seconds: float) -> Any:
    bridge, results = problem.bridge, SolverResults()
    results.problem.name = problem.model.name
    results.problem.sense = minimize if bridge.sense > 0 else maximize
    results.problem.number_of_variables = len(bridge.variables)
    results.problem.number_of_constraints = len(bridge.constraints)
    results.solver.name = NAME
    results.solver.termination_condition = answer.termination
    results.solver.message = answer.message
    results.solver.iterations = answer.iterations
    results.solver.time = seconds
    if answer.termination in SOLVED:
        results.solver.status = SolverStatus.ok
    elif answer.termination in (TerminationCondition.error, TerminationCondition.solverFailure):
        results.solver.status = SolverStatus.error
    else:
        results.solver.status = SolverStatus.warning
    return results


class BundledIpopt:
    """Solves any smooth Pyomo model with the Ipopt that cyipopt is linked to."""

    name = NAME

    def __init__(self, options: Mapping[str, Any] | None = None) -> None:
        self.options: Any = Bunch(**(options or {}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """There is nothing to release."""

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(cyipopt.IPOPT_VERSION)

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        options: Mapping[str, Any] | None = None,
        load_solutions: bool = True,
        timelimit: float | None = None,
        logfile: str | os.PathLike[str] | None = None,
    ) -> Any:
        """Solve from the variables' values. `options` apply to this call, over `self.options`."""
        began = time.monotonic()
        chosen: dict[str, Any] = {"print_level": 5} if tee else {}
        if logfile is not None:
            chosen |= {"output_file": os.fspath(logfile), "file_print_level": 5}
        settings = settings_for({**chosen, **self.options, **(options or {})}, False, timelimit)
        problem = Problem(model)
        for name, suffix in active_export_suffix_generator(model):
            if len(suffix) and not suffix.import_enabled():
                _logger.warning("%s does not read the suffix %s", NAME, name)
        # Through sys.stdout, so that the log shows in a notebook too.
        with capture_output(TeeStream(sys.stdout), capture_fd=True) if tee else nullcontext():
            answer = find_answer(problem, solve_with_ipopt, settings)

        results = _report(problem, answer, time.monotonic() - began)
        if not load_solutions:
            _attach(results, problem, answer)
            return results
        _load(problem, answer)
        if answer.termination not in SOLVED:
            _logger.warning(
                "Loading a point that is not optimal into %s: %s", model.name, answer.message
            )
        return results


SolverFactory.register(NAME, doc="Ipopt through cyipopt, with no executable")(BundledIpopt)
