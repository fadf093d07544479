"""A network's schedule with linear costs, as one LP that keeps its basis while lines are added."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from ...cases.data.arrays import Floats, power_of_two
from ..common.clock import Clock
from ..edits.problem import Problem
from ..highs.solver import SIZE, Solver, cost_scale
from ..matrix.table import Rows, sparse
from ..refinement.fixed_segments import Refinement
from .incumbent import Incumbent
from .lagrangian.reduced_costs import PieceBound, Priced

METHOD = "price bound"


def is_linear(problem: Problem) -> bool:
    """But for the direction of storage and ties, which the LP seldom needs to be told."""
    program, layout = problem.program, problem.layout
    if problem.grid is None or problem.is_users or program.chooses_commitment:
        return False
    on_curves = program.coupling.matrix[:, layout["cost"].start : layout["emission"].stop].nnz
    return not (program.is_curved or program.is_split or on_curves)


def solve_linear(incumbent: Incumbent, clock: Clock) -> None:
    """A column for each piece and each other variable. The bound is our own sum at its duals."""
    problem = incumbent.problem
    program, layout = problem.program, problem.layout
    (low, high), curves = program.box, program.curves(program.objective)
    others = np.flatnonzero(low < high)
    others = others[others >= layout["start"].start]
    wide = curves.select(curves.high > curves.low)
    column = np.append(wide.unit, others)
    if (low > high).any() or not len(column):
        return
    size = power_of_two(program.sizes[column] / SIZE)
    spelt_out = sparse([(size, column, np.arange(len(column)))], layout.size, len(column))
    base = np.nan_to_num(low, neginf=0.0)
    base[others] = 0.0
    cost = np.append(wide.slope(wide.low), program.objective[others]) * size
    ends = np.append(0 * wide.low, low[others]), np.append(wide.high - wide.low, high[others])
    scale, lp, scales = cost_scale(cost), Solver(), list[Floats]()
    nothing, least, most = np.zeros(0), ends[0] / size, ends[1] / size
    lp.load(csr_array((0, len(cost))), cost * scale, least, most, nothing, nothing, size < 0)
    lp.set(presolve="off")

    def add(rows: Rows) -> None:
        scales.append(factor := power_of_two(SIZE / rows.largest(program.sizes)))
        matrix, taken = diags_array(factor) @ rows.matrix @ spelt_out, rows.matrix @ base
        lp.add_rows(csr_array(matrix), (rows.low - taken) * factor, (rows.high - taken) * factor)

    add(program.rows)
    own = np.arange(listed := len(program.coupling), len(program.rows))
    while True:
        outcome = lp.run(clock.deadline)
        if outcome.x is None or outcome.prices is None:
            return
        vector = base + spelt_out @ np.clip(outcome.x, least, most)
        if not problem.enforce(vector):
            break
        coupling = problem.program.coupling
        add(coupling.select(np.arange(listed, listed := len(coupling))))
    program, duals = problem.program, outcome.prices * np.concatenate(scales) / scale
    prices = np.delete(duals, own), duals[own]
    end = layout["emission"].stop
    priced = Priced.of(program, program.rows, np.concatenate(prices), *program.box, end)
    incumbent.add_dual_bound(METHOD, PieceBound(program, priced).bound)
    if incumbent.try_solution(vector) < np.inf and incumbent.closed and incumbent.refines:
        incumbent.refinement = Refinement(vector, True, "", *prices)
