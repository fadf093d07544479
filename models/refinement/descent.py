"""Solve the fixed-segment NLP, and cross into a neighbouring piece where that pays."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...cases.data.arrays import Flags, Floats, Ints
from ...cases.derived.pieces import Pieces
from ...cases.derived.rounding import hair
from ..common.clock import Clock
from ..common.tuning import TUNING
from ..edits.problem import Problem
from ..highs import solver as highs
from ..highs.relaxation import LinearRelaxation
from ..matrix.program import MatrixModel
from ..matrix.table import Rows
from ..nlp.solve import is_bridged, solve_arrays
from .fixed_segments import FixedSegments, Refinement, seconds_for
from .smooth import Smooth

AT_EDGE = 1e-8  # Of a unit's size.


def descend(
    problem: Problem,
    start: Floats,
    solver: Any,
    options: Mapping[str, Any] | None,
    clock: Clock,
    first: Refinement | None = None,
) -> Iterator[Refinement]:
    """Each solve in turn, for as long as a multiplier says that the next piece is cheaper.

    `first` is the solve from `start`, if that is done already.
    """
    pieces, start = problem.program.pieces, problem.settled(start)
    located = problem.program.locate(start)
    on_arrays = is_bridged(solver) and not problem.left_out
    is_large = len(located) > TUNING.many_outputs and on_arrays
    is_linear = on_arrays and not (problem.program.is_curved or options or solver != "ipopt")
    by_simplex = is_large and is_linear
    # Most rippled outputs sit on a breakpoint, and stay there.
    low_end, high_end = _edges(problem.program, located, start)
    moving: Flags = ~((low_end | high_end) & is_large & pieces.has_ripple)
    if (located[start[problem.layout["on"]] > 0.5] < 0).any():
        return
    crossings = 0
    while crossings < TUNING.most_crossings:
        if first is not None:
            step, first = first, None
        elif by_simplex:
            step = _by_simplex(problem.program, start, clock)
        elif on_arrays:
            step = refined(problem.chosen(start), start, located, moving, solver, options, clock)
        else:
            step = FixedSegments(problem, start, located).solve(solver, options, clock)
        if not clock.out and step.success and problem.enforce(step.vector):
            continue
        if is_linear and not (clock.out or step.success or by_simplex):
            by_simplex = True  # Rows that just meet can stall a barrier method.
            continue
        if not (clock.out or step.success or moving.all()):
            moving[:] = True
            continue
        yield step
        if not step.success or step.pull is None or clock.out:
            return
        start, crossings = step.vector, crossings + 1
        edges = _edges(problem.program, located, start)
        pulled = _noticeable(problem.program, np.array([-step.pull, step.pull]))
        crossed = _crossed(problem.program, located, edges, step.pull)
        released = ~moving & ((edges & pulled).any(axis=0) | (crossed != located))
        if np.array_equal(crossed, located) and not released.any():
            return
        located, moving = crossed, moving | released


def refined(
    program: MatrixModel,
    start: Floats,
    located: Ints,
    moving: Flags,
    solver: Any,
    options: Mapping[str, Any] | None,
    clock: Clock,
) -> Refinement:
    """One NLP solve on the program's arrays."""
    nlp = Smooth(program, start, located, moving)
    outcome = solve_arrays(nlp, solver, options, time_limit=seconds_for(clock))
    vector, prices = nlp.vector(outcome.x), np.zeros(len(program.rows))
    duals = outcome.duals
    if outcome.success:
        duals = _moderate(program, nlp, outcome.x, duals, clock)
    prices[nlp.rows] = duals[: len(nlp.rows)]
    weights = program.objective - prices @ program.rows.matrix
    for each, price in zip(program.quadratics, duals[len(nlp.rows) :], strict=True):
        weights[each.columns] -= price * each.gradient(vector)
    running, pull = np.flatnonzero(located >= 0), np.zeros(len(located))
    curves = program.curves(weights, program.pieces.select(located[running]))
    pull[running] = curves.slope(vector[running])
    coupling = len(program.coupling)
    return Refinement(
        vector, outcome.success, outcome.message, prices[:coupling], prices[coupling:], pull
    )


def _moderate(program: MatrixModel, nlp: Smooth, x: Floats, duals: Floats, clock: Clock) -> Floats:
    """Where prices are not unique, a barrier method's can be enormous. A vertex's are slopes."""
    sizes, gradient = program.sizes[nlp.columns], nlp.gradient(x)
    slopes, (row, column) = nlp.jacobian(x), nlp.jacobian_structure
    pulls = np.abs(duals[row] * slopes) * sizes[column]
    if pulls.max(initial=0) <= 1e3 * (np.abs(gradient) * sizes).max(initial=0):
        return duals
    levels = nlp.constraint_values(x)
    rows = Rows.of(
        csr_array((slopes, (row, column)), shape=(len(duals), len(x))),
        np.minimum(nlp.constraint_lower - levels, 0),
        np.maximum(nlp.constraint_upper - levels, 0),
    )
    steps = np.maximum(nlp.lower - x, -sizes), np.minimum(nlp.upper - x, sizes)
    linear = highs.Linear(rows, gradient, 0.0, *steps, np.zeros(len(x), dtype=bool), sizes)
    outcome = highs.solve(linear, clock.deadline)
    return duals if outcome.prices is None else outcome.prices


def _by_simplex(program: MatrixModel, start: Floats, clock: Clock) -> Refinement:
    """With straight costs, one linear program crosses every piece of a convex run at once."""
    layout, whole = program.layout, program.integer.copy()
    # An idle storage may go either way. Only if it would go both ways is it held to its mode.
    whole[layout["charging"]] = bool(layout.added)
    # What follows from the states is held too, which leaves the LP a fraction of its size.
    start, settled = program.fill(start.copy()), np.zeros(layout.size, dtype=bool)
    settled[layout["start"].start : layout["category"].stop] = True
    settled[layout["output"]] = start[layout["on"]] == 0
    for integer in (whole, program.integer):
        matrix = LinearRelaxation(program.changed(integer=integer).held(start, integer | settled))
        outcome = highs.solve(matrix.chosen(start), clock.deadline, options=highs.DEVEX)
        if outcome.x is None or outcome.prices is None:
            return Refinement(start, False, outcome.message, np.zeros(0), np.zeros(0))
        vector, prices = matrix.vector(outcome.x), outcome.prices
        both = np.minimum(vector[layout["charge"]], vector[layout["discharge"]])
        if (both <= hair(program.sizes[layout["charge"]])).all():
            break
    coupling, rules = np.split(prices[: len(program.rows)], [len(program.coupling)])
    return Refinement(vector, True, outcome.message, coupling, rules)


def _edges(program: MatrixModel, located: Ints, vector: Floats) -> Flags:
    """Two rows: the running outputs at the low end of their piece, and at the high end."""
    pieces, output = program.pieces, vector[program.layout["output"]]
    if not len(pieces):
        return np.zeros((2, len(located)), dtype=bool)
    ends = np.array([pieces.low[located], pieces.high[located]])
    return (located >= 0) & (np.abs(ends - output) <= AT_EDGE * program.sizes[: len(located)])


def _noticeable(program: MatrixModel, gain: Floats) -> Flags:
    return gain > 1e-8 * program.pieces.steepest


def _crossed(program: MatrixModel, located: Ints, edges: Flags, pull: Floats) -> Ints:
    """The same pieces, but the neighbour for each output on an edge that gains beyond it."""
    result = located.copy()
    pieces: Pieces = program.curves(program.objective)
    if not len(pieces):
        return result
    sides = (-1, pieces.low, pieces.high, edges[0]), (1, pieces.high, pieces.low, edges[1])
    for step, edge, far_edge, on_edge in sides:
        beyond, at = np.clip(located + step, 0, len(pieces) - 1), edge[located]
        adjoins = on_edge & (beyond != located) & (pieces.unit[beyond] == pieces.unit[located])
        adjoins &= np.abs(far_edge[beyond] - at) <= hair(at)
        value = pieces.value(at, located)
        jump, level = pieces.value(at, beyond) - value, 10 * hair(value)
        gain = -step * (pull + pieces.slope(at, beyond) - pieces.slope(at, located))
        cross = adjoins & ((jump < -level) | ((jump <= level) & _noticeable(program, gain)))
        result[cross] = beyond[cross]
    return result
