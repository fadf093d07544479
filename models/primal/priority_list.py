"""First schedules in a moment: units in order of their cost at full output, or evenly loaded."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ...cases.data.arrays import Flags, Floats
from ...cases.data.case import Case
from ..bounds.incumbent import Incumbent
from ..common.clock import Clock
from ..common.tuning import TUNING
from ..highs import solver as highs
from ..highs.relaxation import LinearRelaxation
from ..matrix.program import MatrixModel
from ..matrix.underestimator import evenly_divided


def first_commitment(
    incumbent: Incumbent, repaired: Callable[[Floats], Floats], clock: Clock
) -> None:
    """With ever more spare capacity. A repair that succeeds is much quicker than a large LP."""
    problem = incumbent.problem
    table = cache(partial(priority_list, problem.program, problem.case))
    is_large = problem.layout.unit_periods > TUNING.many_unit_periods and not problem.is_users
    for margin in TUNING.spare_shares if is_large else ():
        if incumbent.best is None and not clock.out:
            incumbent.try_solution(repaired(table(margin)))
    for margin in TUNING.spare_shares:
        if incumbent.best is None and not clock.out:
            dispatch_under(incumbent, table(margin), clock)


def priority_list(program: MatrixModel, case: Case, margin: float) -> Floats:
    """A vector whose running units cover the demand, the reserve and this share more."""
    layout, rules, curves = program.layout, program.parameters, program.curves(program.objective)
    low, high = program.box
    must, may, capacity = (
        layout.view(low, "on") > 0,
        layout.view(high, "on") > 0,
        layout.view(high, "output"),
    )
    full = np.full(layout.unit_periods, np.inf)
    top = curves.high[curves.last]
    full[curves.unit[curves.last]] = curves.value(top, curves.last) / np.where(top > 0, top, np.nan)
    dearness = np.where(
        must, -np.inf, np.nan_to_num(full, nan=np.inf, posinf=np.inf).reshape(layout.shape)
    )
    order = np.argsort(dearness, axis=1, kind="stable")
    ranked = np.take_along_axis(capacity, order, axis=1)
    products = np.where(rules.covers_largest, rules.most_needed, rules.requirement) @ rules.is_up
    needed = (np.array(case.demand) + np.maximum(case.reserve or 0.0, products)) * (1 + margin)
    on = np.zeros(layout.shape, dtype=bool)
    np.put_along_axis(on, order, ranked.cumsum(axis=1) - ranked < needed[:, None], axis=1)
    # A unit that starts or stops slowly runs for that much longer.
    size = capacity.max(axis=0)
    with np.errstate(all="ignore"):
        slow = np.array(
            [
                (size - rules.startup_limit) / rules.ramp_up,
                (size - rules.shutdown_limit) / rules.ramp_down,
            ]
        )
    lead, lag = np.where(
        slow > 0,
        np.ceil(np.minimum(slow, layout.periods)),
        np.array([rules.startup_limit, rules.shutdown_limit]) < size,
    ).astype(int)
    for u in np.flatnonzero(on.any(axis=0) | rules.initially_on):
        wanted = on[:, u] & may[:, u]
        column = (
            np.convolve(wanted, np.ones(lead[u] + lag[u] + 1))[lead[u] : lead[u] + layout.periods]
            > 0
        )
        column[: lag[u]] |= rules.initially_on[u]
        on[:, u] = _lengthened(
            (column & may[:, u]) | must[:, u],
            bool(rules.initially_on[u]),
            rules.min_up[u],
            rules.min_down[u],
        )
    vector = np.zeros(layout.size)
    vector[layout["on"]] = (on & may).ravel()
    vector[layout["output"]] = (capacity * on).ravel() * np.repeat(
        np.array(case.demand) / np.maximum((capacity * on).sum(axis=1), 1e-300), layout.shape[1]
    )
    return program.fill(vector)


def evenly_loaded(program: MatrixModel, vector: Floats) -> Floats:
    """The same total in each period, with every unit equally far up its range."""
    layout, even = program.layout, vector.copy()
    low, high = (layout.view(ends, "output") for ends in program.box)
    room = (high - low).sum(axis=1)
    share = (layout.view(vector, "output") - low).sum(axis=1) / np.where(room > 0, room, 1.0)
    layout.view(even, "output")[:] = low + share[:, None] * (high - low)
    return even


def dispatch_under(incumbent: Incumbent, vector: Floats, clock: Clock) -> None:
    """Find outputs for this vector's on/off table, by a linear program and then by refining."""
    problem, states = incumbent.problem, np.zeros(len(vector), dtype=bool)
    states[problem.layout["on"]] = True
    for _ in range(TUNING.most_line_rounds):
        program = problem.program.held(vector, states)
        matrix = LinearRelaxation(
            program.changed(pieces=evenly_divided(program.pieces, 2)), around=vector
        )
        outcome = highs.solve(matrix.relaxed, clock.deadline)
        if outcome.x is None:
            return
        vector = matrix.vector(outcome.x)
        if incumbent.try_solution(vector) < np.inf:
            return
        if len(problem.program.coupling) == len(program.coupling):  # No limit was lacking.
            break
    incumbent.refine(vector, clock)


def _lengthened(on: Flags, initially: bool, min_up: int, min_down: int) -> Flags:
    """With every run too short drawn out, and every rest too short filled in."""
    ran, stopped = initially, None
    for t in range(len(on)):
        if on[t] and not ran:
            if stopped is not None and t - stopped < min_down:
                on[stopped:t] = True
            else:
                on[t : t + min_up] = True
        elif ran and not on[t]:
            stopped = t
        ran = bool(on[t])
    return on
