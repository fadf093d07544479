"""Solve a linear Pyomo model with HiGHS, under a deadline and open to Ctrl-C."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from ..edits import bounds_of

Status = highspy.HighsModelStatus
SMALL = 200  # integer variables
LEAN = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 20,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class MilpOutcome:
    """`bound` is infinity if there is no solution. If `found`, the variables hold the best."""

    bound: float
    found: bool
    finished: bool
    interrupted: bool = False


def solve_milp(
    model: pyo.ConcreteModel,
    deadline: float,
    gap: float,
    *,
    start: Iterable[tuple[pyo.Var, float]] = (),
    cutoff: float = math.inf,
    scale: float = 1.0,
    lean: bool | None = None,
) -> MilpOutcome:
    """Minimise to within an absolute `gap`, looking only under `cutoff`.

    HiGHS's tolerances are absolute, so `scale` should bring a tiny objective up to size.
    On a small model plain branching beats cuts and heuristics. `lean` overrides that choice.
    """
    matrix = _Matrix(model, scale)
    if matrix.contradictory:
        return MilpOutcome(math.inf, found=False, finished=True)
    seconds = deadline - time.perf_counter()
    if seconds <= 0:
        return MilpOutcome(-math.inf, found=False, finished=False)
    lean = matrix.integers <= SMALL if lean is None else lean
    highs = highspy.Highs()
    for name, value in {
        "output_flag": False,
        "time_limit": seconds,
        "small_matrix_value": 1e-12,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": gap * scale,
        "mip_feasibility_tolerance": 1e-7,
        **(LEAN if lean else {}),
    }.items():
        highs.setOptionValue(name, value)
    highs.passModel(matrix.program)
    if matrix.integers:
        highs.setOptionValue("objective_bound", cutoff * scale)
        if given := [(matrix.column[id(v)], x) for v, x in start if id(v) in matrix.column]:
            columns, values = zip(*given, strict=True)
            highs.setSolution(len(given), np.array(columns, dtype=np.int32), np.array(values))
    interrupted = _run(highs, deadline)

    status, info = highs.getModelStatus(), highs.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if found:
        for var, value in zip(matrix.variables, highs.getSolution().col_value, strict=True):
            var.set_value(value, skip_validation=True)
    if status == Status.kInfeasible:
        return MilpOutcome(cutoff if matrix.integers else math.inf, False, finished=True)
    finished = status == Status.kOptimal
    bound = -math.inf
    if matrix.integers and (finished or status in (Status.kTimeLimit, Status.kInterrupt)):
        bound = min(info.mip_dual_bound / scale, cutoff)
    elif finished:
        bound = info.objective_function_value / scale
    return MilpOutcome(bound, found, finished, interrupted)


def _run(highs: highspy.Highs, deadline: float) -> bool:
    """Solve on a thread, so that Python still hears Ctrl-C. Returns whether it came."""
    highs.HandleUserInterrupt = True
    thread = highs.startSolve()
    try:
        while thread.is_alive():
            thread.join(0.05)
            if time.perf_counter() > deadline:
                highs.cancelSolve()
    except KeyboardInterrupt:
        highs.cancelSolve()
        highs.wait()
        return True
    return False


class _Matrix:
    def __init__(self, model: pyo.ConcreteModel, scale: float) -> None:
        self.column: dict[int, int] = {}
        self.variables: list[pyo.Var] = []
        self.contradictory = False
        starts, columns, values, lower, upper = [0], [], [], [], []
        for row in model.component_data_objects(pyo.Constraint, active=True):
            least, body, most = row.to_bounded_expression(evaluate_bounds=True)
            indices, coefficients, constant = self._linear(body)
            low = -math.inf if least is None else least - constant
            high = math.inf if most is None else most - constant
            if not indices:
                self.contradictory |= low > 1e-7 or high < -1e-7
                continue
            # HiGHS drops tiny coefficients, so a row in tiny units is brought up to size.
            size = min(max(map(abs, coefficients)), 1.0)
            columns += indices
            values += coefficients if size == 1 else [value / size for value in coefficients]
            starts.append(len(columns))
            lower.append(low / size)
            upper.append(high / size)
        [objective] = model.component_data_objects(pyo.Objective, active=True)
        indices, coefficients, constant = self._linear(objective.expr)
        cost = np.zeros(len(self.variables))
        cost[indices] = coefficients

        self.program = program = highspy.HighsLp()
        program.num_col_, program.num_row_ = len(self.variables), len(lower)
        program.col_cost_, program.offset_ = scale * cost, scale * constant
        bounds = np.array([bounds_of(var) for var in self.variables], dtype=float).reshape(-1, 2)
        program.col_lower_, program.col_upper_ = bounds.T.copy()
        program.row_lower_, program.row_upper_ = np.array([lower, upper], dtype=float)
        program.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        program.a_matrix_.start_, program.a_matrix_.index_ = starts, columns
        program.a_matrix_.value_ = values
        integer = [not var.is_continuous() for var in self.variables]
        self.integers = sum(integer)
        if self.integers:
            kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
            program.integrality_ = [kinds[flag] for flag in integer]

    def _linear(self, expression: pyo.Expression) -> tuple[list[int], list[float], float]:
        terms = generate_standard_repn(expression, quadratic=False)
        assert terms.is_linear()
        for var in terms.linear_vars:
            if id(var) not in self.column:
                self.column[id(var)] = len(self.variables)
                self.variables.append(var)
        return (
            [self.column[id(v)] for v in terms.linear_vars],
            list(terms.linear_coefs),
            terms.constant,
        )
