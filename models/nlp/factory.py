"""The bundled Ipopt as a Pyomo solver: `SolverFactory("valvepoint.ipopt")`."""

import logging
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.common.tee import TeeStream, capture_output
from pyomo.core import SymbolMap, maximize, minimize
from pyomo.core.base.suffix import active_export_suffix_generator, active_import_suffix_generator
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import OptSolver, Solution, SolverFactory, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Ending

from ...cases import InputError
from .backends.ipopt import solve_with_ipopt
from .backends.native import DIVERSION, load
from .bridge import Bridge
from .solve import ArrayOutcome, run_backend, settings_for

NAME = "valvepoint.ipopt"
_SUFFIXES = ("dual", "rc", "ipopt_zL_out", "ipopt_zU_out", ".*")

# Under Pyomo's own logger, where its users look for a solver's warnings.
logger = logging.getLogger("pyomo.solvers")

# Keywords of Pyomo's `ipopt` that shape a problem file or a child process, and there is neither.
# The start is always warm, and a scaling suffix gets a warning of its own.
_HARMLESS = frozenset(
    {
        *("available", "doc", "name", "solver_io", "type", "use_signal_handling", "validate"),
        *("column_order", "export_defined_variables", "export_nonlinear_variables", "row_order"),
        *("file_determinism", "include_all_variable_bounds", "linear_presolve", "scale_model"),
        *("output_fixed_variable_bounds", "show_section_timing", "skip_trivial_constraints"),
        *("io_options", "symbolic_solver_labels", "warmstart", "writer_config"),
    }
)
_CANNOT_HONOUR = {
    "executable": "it runs no executable",
    "keepfiles": "it writes no problem or solution file, and logfile keeps the log",
    "select": "it finds only one solution",
    "solnfile": "it writes no solution file",
    "warmstart_file": "it starts from the variables' values",
}


def _account_for(keywords: Mapping[str, Any]) -> None:
    """Warn of each keyword that asks for something in vain, and refuse an unknown one."""
    for name, value in keywords.items():
        if name not in _HARMLESS and name not in _CANNOT_HONOUR:
            raise TypeError(f"{NAME} has no keyword {name!r}. Ipopt's own go in options")
        if value and name in _CANNOT_HONOUR:
            logger.warning("%s ignores %s=%r: %s", NAME, name, value, _CANNOT_HONOUR[name])


def _suffix_values(bridge: Bridge, outcome: ArrayOutcome) -> Iterator[tuple[str, Any, float]]:
    """(suffix, component, value), with the signs that the ipopt executable gives."""
    for constraint, dual in zip(bridge.constraints, outcome.duals.tolist(), strict=True):
        yield "dual", constraint, dual
    for constraint in bridge.dropped:
        yield "dual", constraint, 0.0
    for variable, cost in zip(bridge.variables, outcome.reduced_costs.tolist(), strict=True):
        holds_from_below = bridge.sense * cost > 0
        yield "rc", variable, cost
        if variable.has_lb():
            yield "ipopt_zL_out", variable, cost if holds_from_below else 0.0
        if variable.has_ub():
            yield "ipopt_zU_out", variable, 0.0 if holds_from_below else cost


def _load(bridge: Bridge, outcome: ArrayOutcome) -> None:
    StaleFlagManager.mark_all_as_stale()
    bridge.load(outcome.x)
    StaleFlagManager.mark_all_as_stale(delayed=True)
    suffixes = dict(active_import_suffix_generator(bridge.model))
    for suffix in suffixes.values():
        suffix.clear_all_values()
    for name, component, number in _suffix_values(bridge, outcome):
        if name in suffixes:
            suffixes[name][component] = number


def _attach(results: Any, bridge: Bridge, outcome: ArrayOutcome) -> None:
    """Put the solution in the results, for a later `model.solutions.load_from(results)`."""
    solution, symbols = Solution(), SymbolMap()
    entries: dict[int, dict[str, float]] = {}
    for variable, number in zip(bridge.variables, outcome.x.tolist(), strict=True):
        symbols.addSymbol(variable, variable.name)
        entries[id(variable)] = solution.variable[variable.name] = {"Value": number}
    for constraint in bridge.constraints + bridge.dropped:
        symbols.addSymbol(constraint, constraint.name)
        entries[id(constraint)] = solution.constraint[constraint.name] = {}
    for name, component, number in _suffix_values(bridge, outcome):
        entries[id(component)][name] = number
    results.solution.insert(solution)
    results._smap = symbols


def _report(bridge: Bridge, outcome: ArrayOutcome, seconds: float) -> Any:
    results = SolverResults()
    results.problem.name = bridge.model.name
    results.problem.sense = minimize if bridge.sense > 0 else maximize
    results.problem.number_of_variables = len(bridge.variables)
    results.problem.number_of_constraints = len(bridge.constraints)
    results.solver.name = NAME
    results.solver.termination_condition = outcome.termination
    results.solver.message = outcome.message
    results.solver.iterations = outcome.iterations
    results.solver.time = seconds
    if outcome.success:
        results.solver.status = SolverStatus.ok
    elif outcome.termination in (Ending.error, Ending.solverFailure):
        results.solver.status = SolverStatus.error
    else:
        results.solver.status = SolverStatus.warning
    return results


class BundledIpopt:
    """Solves any smooth Pyomo model with the Ipopt that cyipopt is linked to."""

    name = NAME

    def __init__(self, options: Mapping[str, Any] | None = None, **keywords: Any) -> None:
        _account_for(keywords)
        self.options: Any = Bunch(**(options or {}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """There is nothing to release."""

    def available(self, exception_flag: bool = True) -> bool:
        try:
            return bool(load("cyipopt", NAME))
        except InputError:
            if exception_flag:
                raise
            return False

    def warm_start_capable(self) -> bool:
        return True

    def set_options(self, text: str) -> None:
        self.options.update(OptSolver._options_string_to_dict(text))

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(load("cyipopt", NAME).IPOPT_VERSION)

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        options: Mapping[str, Any] | None = None,
        load_solutions: bool = True,
        timelimit: float | None = None,
        logfile: str | os.PathLike[str] | None = None,
        options_string: str = "",
        suffixes: Iterable[str] | None = None,
        report_timing: bool = False,
        solver_options: Mapping[str, Any] | None = None,
        time_limit: float | None = None,
        raise_exception_on_nonoptimal_result: bool = False,
        **keywords: Any,
    ) -> Any:
        """Solve from the variables' values. `options` apply to this call, over `self.options`."""
        began = time.monotonic()
        _account_for(keywords)
        for name in suffixes or ():
            if name not in _SUFFIXES:
                logger.warning("%s does not fill in the suffix %s", NAME, name)
        chosen: dict[str, Any] = {"print_level": 5} if tee else {}
        if logfile is not None:
            chosen |= {"output_file": os.fspath(logfile), "file_print_level": 5}
        written = OptSolver._options_string_to_dict(options_string)
        for layer in (self.options, solver_options or {}, options or {}, written):
            # Pyomo's prefix `OF_` only says that an option travels by file.
            chosen |= {name.removeprefix("OF_"): value for name, value in layer.items()}
        limits = (limit for limit in (timelimit, time_limit) if limit is not None)
        settings = settings_for(chosen, False, min(limits, default=None))
        bridge = Bridge(model)
        for name, suffix in active_export_suffix_generator(model):
            if len(suffix) and not suffix.import_enabled():
                logger.warning("%s does not read the suffix %s", NAME, name)
        read = time.monotonic()
        if tee:
            # Through sys.stdout, so that the log shows in a notebook too.
            with DIVERSION, capture_output(TeeStream(sys.stdout), capture_fd=True):
                outcome = run_backend(bridge, solve_with_ipopt, settings)
        else:
            outcome = run_backend(bridge, solve_with_ipopt, settings)
        if report_timing:
            print(f"{read - began:12.2f} seconds required to read the model")
            print(f"{time.monotonic() - read:12.2f} seconds required for solver")
        if raise_exception_on_nonoptimal_result and not outcome.success:
            raise RuntimeError(f"{NAME} found no optimal point: {outcome.message}")

        results = _report(bridge, outcome, time.monotonic() - began)
        if not load_solutions:
            _attach(results, bridge, outcome)
            return results
        _load(bridge, outcome)
        if not outcome.success:
            logger.warning(
                "Loading a point that is not optimal into %s: %s", model.name, outcome.message
            )
        return results


SolverFactory.register(NAME, doc="Ipopt through cyipopt, with no executable")(BundledIpopt)
