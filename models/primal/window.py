"""What the rolling horizon and the local search share: a window's exact dispatch, and standby."""

from typing import Any

import numpy as np

from ...cases.data.arrays import Flags, Floats
from ..bounds.blocks.bound import BRISK, FEW_CUTS, BlockBound
from ..bounds.blocks.cutting import Part
from ..bounds.incumbent import Incumbent
from ..common.clock import Clock
from ..common.tuning import TUNING
from ..highs import solver as highs
from ..highs.relaxation import LinearRelaxation
from ..nlp.solve import is_bridged
from ..refinement.descent import refined

# With most states held, a few dives find as much as HiGHS's heuristics, in half the time.
DIVING = BRISK | highs.LEAN | FEW_CUTS | {"mip_max_nodes": 150}


def solve_by(linear: highs.Linear, clock: Clock, **options: Any) -> highs.Outcome:
    return highs.solve(linear, clock.deadline, stop=clock.halt, **options)


def dispatched(
    incumbent: Incumbent, part: Part, matrix: LinearRelaxation, choices: Floats, clock: Clock
) -> Floats | None:
    """Under a MILP's choices. It meets its constraints less closely than the checker asks."""
    x = solve_by(matrix.chosen(choices), clock, options=highs.DEVEX).x
    if x is None:
        return None
    vector = matrix.vector(x)
    if part.quadratics or (part.is_curved and incumbent.refines):
        located = part.locate(vector)
        own = is_bridged(incumbent.solver)
        solver, options = (incumbent.solver, incumbent.solver_options) if own else ("ipopt", None)
        step = refined(part, vector, located, located >= 0, solver, options, clock)
        if not step.success and part.quadratics:
            return None
        vector = step.vector if step.success else vector
    return part.fill(vector)


def redispatched(incumbent: Incumbent, part: Part, values: Floats, clock: Clock) -> Floats | None:
    """The same choices, under constraints that have changed."""
    part = part.holding(part.layout.view(values, "on"))
    return dispatched(incumbent, part, part.relaxation(), values, clock)


def standby(blocks: BlockBound, part: Part, is_idle: Flags) -> Flags:
    """Short runs of the idle units that lose least by serving the dearest hours.

    The LP meets a peak with a fraction of a large unit. A schedule does better with small ones.
    """
    horizon, layout, rules = blocks.horizon, part.layout, part.parameters
    rows = horizon.coupling_in(*part.span)
    coupling = horizon.problem.program.coupling.matrix[rows]
    earned = blocks.duals[rows] @ coupling[:, part.columns]
    curves = part.curves(part.objective - earned)
    loss = np.full(layout.unit_periods, np.inf)
    np.minimum.at(loss, curves.unit, np.minimum(*map(curves.value, (curves.low, curves.high))))
    loss = np.where(is_idle, loss.reshape(layout.shape), np.inf)

    prices, free = layout.view(earned, "output").mean(axis=1), np.zeros(layout.shape, dtype=bool)
    periods = np.arange(layout.periods)[:, None]
    for peak in np.argsort(-prices, kind="stable")[: round(TUNING.peak_share * layout.periods)]:
        first = peak - (rules.min_up - 1) // 2
        run = (periods >= first) & (periods < first + rules.min_up)
        total = np.where(run, loss, 0.0).sum(axis=0) + rules.start_costs[:, -1]
        units = np.argsort(total, kind="stable")[: TUNING.standby_units]
        free[:, units] |= run[:, units]
    return free
