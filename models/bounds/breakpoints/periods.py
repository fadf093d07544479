"""Bound each period alone, with every constraint but its balance dualised or left out."""

import math
from collections.abc import Sequence

import numpy as np

from ....cases.data.arrays import Floats
from ....cases.derived.pieces import Pieces
from ....cases.derived.rounding import hair
from ...common.clock import Clock
from ...edits.problem import Problem
from ..incumbent import Incumbent
from ..lagrangian.reduced_costs import Priced
from .branching import IncumbentLink, bound_period

METHOD = "breakpoint search"


def has_plain_balances(problem: Problem) -> bool:
    """Whether each period has one balance, of units alone."""
    case, program = problem.case, problem.program
    if case.network or case.storage or case.reserves or case.unserved_price is not None:
        return False
    if len(program.quadratics) > case.periods * bool(case.losses):
        return False  # A user's quadratics have no price here.
    absorbs = program.chooses_commitment and (program.pieces.low < 0).any()
    return not absorbs and program.coupling.is_balance.sum() == case.periods


def bound_single_period(incumbent: Incumbent, clock: Clock) -> Pieces | None:
    """Returns the pieces that a cheaper dispatch could still use, if no other row was priced."""
    problem, case = incumbent.problem, incumbent.problem.case
    curves, constant = _priced_curves(incumbent)

    def offer(output: Floats) -> None:
        vector = _with_outputs(incumbent, output)
        if incumbent.try_solution(vector) == math.inf or case.losses:
            incumbent.refine(vector)
        target.cutoff, target.tolerance = incumbent.primal_bound - constant, _aim(incumbent)

    target = IncumbentLink(
        incumbent.primal_bound - constant, _aim(incumbent), clock.deadline, offer
    )
    start = incumbent.best.point.output[0] if incumbent.best else None
    try:
        pieces = bound_period(curves, case.demand[0], case.losses, start, target)
    finally:
        incumbent.add_dual_bound(METHOD, _total([target.bound], constant))
    program = problem.program
    all_run = program.low[program.layout["on"]].all()
    plain = len(program.coupling) == 1 and all_run and not problem.is_users
    return pieces if plain and METHOD not in incumbent.distrusted else None


def bound_each_period(incumbent: Incumbent, clock: Clock, prices: Floats | None = None) -> None:
    """The sum of the periods' own optima. Where they can follow on, that is the optimum."""
    case = incumbent.problem.case
    curves, constant = _priced_curves(incumbent, prices)
    units = len(case.units)
    known: dict[tuple[float, bytes], tuple[float, Floats | None]] = {}
    found = []
    for t, demand in enumerate(case.demand):
        pieces = curves.part(t * units, (t + 1) * units)
        key = demand, np.vstack([pieces.unit, pieces.low, pieces.high, pieces.terms]).tobytes()
        if key not in known:
            if clock.out:
                return
            start = incumbent.best.point.output[t] if incumbent.best else None
            share = clock.share(2 / (case.periods - t + 1), least=0.02)
            known[key] = _bound_hour(incumbent, pieces, demand, start, share)
        found.append(known[key])
    bounds, outputs = zip(*found, strict=True)
    incumbent.add_dual_bound(METHOD, _total(bounds, constant))
    if all(output is not None for output in outputs):
        vector = _with_outputs(incumbent, np.array(outputs))
        incumbent.try_solution(vector)
        if not incumbent.closed:
            incumbent.refine(vector)


def _bound_hour(
    incumbent: Incumbent, pieces: Pieces, demand: float, best: Floats | None, clock: Clock
) -> tuple[float, Floats | None]:
    case = incumbent.problem.case

    def offer(output: Floats) -> None:
        # The cutoff need not be feasible, since the bound that comes back is never above it.
        nonlocal best
        cost = float(pieces.value(output, pieces.nearest(output)).sum())
        if cost < target.cutoff:
            target.cutoff, best = cost, output

    target = IncumbentLink(math.inf, incumbent.tolerance / case.periods / 2, clock.deadline, offer)
    if best is not None:
        offer(best)
    bound_period(pieces, demand, case.losses, best, target)
    return target.bound, best


def _priced_curves(incumbent: Incumbent, prices: Floats | None = None) -> tuple[Pieces, float]:
    """The unit-periods' curves at prices for all rows but the balances, and what those rows add.

    By default the prices are the refinement's. A unit-period that may be off gets a point for that.
    """
    program, refinement = incumbent.problem.program, incumbent.refinement
    layout, rows = program.layout, program.coupling
    if refinement is not None and not program.chooses_commitment:
        prices = np.append(refinement.prices, refinement.rule_prices)
    if prices is None:
        prices = np.zeros(len(rows))
    elif len(prices) > len(rows):
        rows = program.rows
    prices = prices.copy()
    prices[: len(program.coupling)][program.coupling.is_balance] = 0.0
    priced = Priced.of(program, rows, prices, *program.box, layout["emission"].stop)
    off = np.flatnonzero(program.low[layout["on"]] == 0)
    return program.curves(priced.weights).with_free(off, *np.zeros((2, len(off)))), priced.constant


def _total(bounds: Sequence[float], constant: float) -> float:
    """Under high prices the periods' bounds and the constant are large, and nearly cancel."""
    return math.inf if math.inf in bounds else sum(bounds) + constant - float(hair(constant))


def _aim(incumbent: Incumbent) -> float:
    """The gap to work towards. Under a default that is coarse for the cost, digits come cheaply."""
    tolerance = incumbent.tolerance
    if incumbent.best is None or tolerance > 1e-6 * abs(incumbent.primal_bound):
        return 0.9 * tolerance
    return max(min(0.9 * tolerance, 1e-7 * abs(incumbent.primal_bound)), incumbent.rounding / 2)


def _with_outputs(incumbent: Incumbent, output: Floats) -> Floats:
    layout = incumbent.problem.layout
    vector = incumbent.best.vector.copy() if incumbent.best else np.zeros(layout.size)
    vector[layout["output"]] = output.ravel()
    vector[layout["on"]] = (incumbent.problem.program.low[layout["on"]] > 0) | (output.ravel() > 0)
    return vector
