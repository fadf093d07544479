"""Bound each period alone by the knot search, with every row but its balance priced or left out."""

import math
from collections.abc import Sequence

import numpy as np

from ...cases.arrays import Floats
from ...cases.pieces import Pieces
from ...cases.rounding import hair
from ..clock import Clock
from ..pricing.hourly import balances_of
from ..pricing.reduced import Priced
from ..problem import Problem
from ..standing import Standing
from .branching import Target, bound_period

METHOD = "knot search"


def has_plain_balances(problem: Problem) -> bool:
    """Whether each period has one balance, of units alone."""
    case, program = problem.case, problem.program
    if case.network or case.storage or case.unserved_price is not None:
        return False
    if len(program.quadratics) > case.periods * bool(case.losses):
        return False  # A user's quadratics have no price here.
    absorbs = program.chooses_commitment and (program.cells.low < 0).any()
    return not absorbs and balances_of(program.ties).sum() == case.periods


def bound_single_period(standing: Standing, clock: Clock) -> Pieces | None:
    """Returns the pieces that a cheaper dispatch could still use, if no other row was priced."""
    problem, case = standing.problem, standing.problem.case
    curves, constant = _priced_curves(standing)

    def offer(output: Floats) -> None:
        vector = _with_outputs(standing, output)
        if standing.offer(vector) == math.inf or case.losses:
            standing.refine(vector)
        target.cutoff, target.tolerance = standing.upper - constant, _aim(standing)

    target = Target(standing.upper - constant, _aim(standing), clock.deadline, offer)
    start = standing.best.point.output[0] if standing.best else None
    try:
        pieces = bound_period(curves, case.demand[0], case.losses, start, target)
    finally:
        standing.prove(METHOD, _total([target.bound], constant))
    program = problem.program
    plain = (
        len(program.ties) == 1 and not problem.is_users and program.low[program.layout["on"]].all()
    )
    return pieces if plain and METHOD not in standing.distrusted else None


def bound_each_period(standing: Standing, clock: Clock, prices: Floats | None = None) -> None:
    """The sum of the periods' own optima. Where they can follow on, that is the optimum."""
    case = standing.problem.case
    curves, constant = _priced_curves(standing, prices)
    units = len(case.units)
    known: dict[tuple[float, bytes], tuple[float, Floats | None]] = {}
    found = []
    for t, demand in enumerate(case.demand):
        pieces = curves.part(t * units, (t + 1) * units)
        key = demand, np.vstack([pieces.unit, pieces.low, pieces.high, pieces.terms]).tobytes()
        if key not in known:
            if clock.out:
                return
            start = standing.best.point.output[t] if standing.best else None
            share = clock.share(2 / (case.periods - t + 1), least=0.02)
            known[key] = _bound_hour(standing, pieces, demand, start, share)
        found.append(known[key])
    bounds, outputs = zip(*found, strict=True)
    standing.prove(METHOD, _total(bounds, constant))
    if all(output is not None for output in outputs):
        vector = _with_outputs(standing, np.array(outputs))
        standing.offer(vector)
        if not standing.closed:
            standing.refine(vector)


def _bound_hour(
    standing: Standing, pieces: Pieces, demand: float, best: Floats | None, clock: Clock
) -> tuple[float, Floats | None]:
    case = standing.problem.case

    def offer(output: Floats) -> None:
        # The cutoff need not be feasible, since the bound that comes back is never above it.
        nonlocal best
        cost = float(pieces.value(output, pieces.nearest(output)).sum())
        if cost < target.cutoff:
            target.cutoff, best = cost, output

    target = Target(math.inf, standing.tolerance / case.periods / 2, clock.deadline, offer)
    if best is not None:
        offer(best)
    bound_period(pieces, demand, case.losses, best, target)
    return target.bound, best


def _priced_curves(standing: Standing, prices: Floats | None = None) -> tuple[Pieces, float]:
    """The cells' curves at prices for all rows but the balances, and what those rows add.

    By default the prices are the refinement's. A cell that may be off gets a point for that.
    """
    program, refinement = standing.problem.program, standing.refinement
    layout, rows = program.layout, program.ties
    if refinement is not None and not program.chooses_commitment:
        prices = np.append(refinement.prices, refinement.rule_prices)
    if prices is None:
        prices = np.zeros(len(rows))
    elif len(prices) > len(rows):
        rows = program.rows
    prices = prices.copy()
    prices[: len(program.ties)][balances_of(program.ties)] = 0.0
    priced = Priced.of(program, rows, prices, *program.box, layout["emission"].stop)
    off = np.flatnonzero(program.low[layout["on"]] == 0)
    return program.curves(priced.weights).with_free(off, *np.zeros((2, len(off)))), priced.constant


def _total(bounds: Sequence[float], constant: float) -> float:
    """Under high prices the periods' bounds and the constant are large, and nearly cancel."""
    return math.inf if math.inf in bounds else sum(bounds) + constant - float(hair(constant))


def _aim(standing: Standing) -> float:
    """The gap to work towards. Under a default that is coarse for the cost, digits come cheaply."""
    tolerance = standing.tolerance
    if standing.best is None or tolerance > 1e-6 * abs(standing.upper):
        return 0.9 * tolerance
    return max(min(0.9 * tolerance, 1e-7 * abs(standing.upper)), standing.rounding / 2)


def _with_outputs(standing: Standing, output: Floats) -> Floats:
    layout = standing.problem.layout
    vector = standing.best.vector.copy() if standing.best else np.zeros(layout.size)
    vector[layout["output"]] = output.ravel()
    vector[layout["on"]] = (standing.problem.program.low[layout["on"]] > 0) | (output.ravel() > 0)
    return vector
