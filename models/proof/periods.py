"""Price and knot bounds for a problem's periods, each taken alone."""

import math
import time

import numpy as np

from ...cases import check
from ...cases.arrays import Flags, Floats
from ...cases.pieces import Pieces
from ...cases.segments import Weights, objective_weights
from ..problem import Point
from ..standing import Standing
from .branching import Target, bound_period


def bound_single_period(standing: Standing, seconds: float) -> Pieces:
    """Returns the pieces that a cheaper dispatch could still use.

    An emission cap is priced in at its multiplier. Any other side constraint is left out, which
    weakens the bound and keeps it valid.
    """
    problem, case = standing.problem, standing.problem.case
    weights, rebate = _with_cap_priced(standing)

    def offer(output: Floats) -> None:
        point = _running(standing, output[None, :])
        if standing.offer(point) == math.inf or case.losses:
            standing.refine(point)
        target.cutoff, target.tolerance = standing.upper + rebate, _aim(standing)

    deadline = time.perf_counter() + seconds
    target = Target(standing.upper + rebate, _aim(standing), deadline, offer)
    start = standing.best.point.output[0] if standing.best else None
    try:
        pieces = bound_period(
            problem.pieces(0, weights), case.demand[0], case.losses, start, target
        )
    finally:
        standing.prove(target.bound - rebate)
    return pieces


def bound_without_ramps(standing: Standing, seconds: float) -> None:
    """The sum of the hours' own optima. Where the ramps let them follow on, that is the optimum."""
    problem, case = standing.problem, standing.problem.case
    weights, rebate = _with_cap_priced(standing)
    on = problem.given_on
    assert on is not None
    end = time.perf_counter() + seconds
    known: dict[tuple[float, bytes], tuple[float, Floats | None]] = {}
    hours = []
    for period, demand in enumerate(case.demand):
        if standing.seconds_left < 0:
            return
        pieces = _with_off_units(problem.pieces(period, weights), on[period])
        key = demand, pieces.low.tobytes() + pieces.high.tobytes()
        if key not in known:
            share = max(2 * (end - time.perf_counter()) / (case.periods - period + 1), 0.02)
            start = standing.best.point.output[period] if standing.best else None
            known[key] = _bound_hour(standing, pieces, demand, start, share)
        hours.append(known[key])
    bounds, outputs = zip(*hours, strict=True)
    starts = weights.cost * check(case, 0.0 * on, on=on).start_cost
    standing.prove(math.inf if math.inf in bounds else sum(bounds) + starts - rebate)
    if all(output is not None for output in outputs):
        standing.offer(_running(standing, np.array(outputs)))


def _bound_hour(
    standing: Standing, pieces: Pieces, demand: float, best: Floats | None, seconds: float
) -> tuple[float, Floats | None]:
    case = standing.problem.case

    def offer(output: Floats) -> None:
        # The cutoff need not be feasible, since the bound that comes back is never above it.
        nonlocal best
        cost = float(pieces.value(output, pieces.nearest(output)).sum())
        if cost < target.cutoff:
            target.cutoff, best = cost, output

    tolerance = standing.tolerance / case.periods / 2
    target = Target(math.inf, tolerance, time.perf_counter() + seconds, offer)
    if best is not None:
        offer(best)
    bound_period(pieces, demand, case.losses, best, target)
    return target.bound, best


def _aim(standing: Standing) -> float:
    """The gap to work towards. On a cheap system a cent is coarse, and more digits come cheaply."""
    tolerance = standing.tolerance
    if tolerance > 0.01 or standing.best is None:
        return 0.9 * tolerance
    return max(
        min(0.9 * tolerance, max(tolerance / 20, 1e-7 * abs(standing.upper))), standing.rounding / 2
    )


def _running(standing: Standing, output: Floats) -> Point:
    problem = standing.problem
    assert problem.given_on is not None
    extra = standing.best.point.extra if standing.best else np.zeros(len(problem.edits.variables))
    return Point(output, problem.given_on, extra)


def _with_off_units(pieces: Pieces, on: Flags) -> Pieces:
    """Each off unit's pieces give way to the single point of no output at no cost."""
    off = np.flatnonzero(~on)
    return pieces.select(on[pieces.unit]).with_free(off, np.zeros(len(off)), np.zeros(len(off)))


def _with_cap_priced(standing: Standing) -> tuple[Weights, float]:
    """Weights with the cap's multiplier on the emission, and that multiplier times the cap."""
    case = standing.problem.case
    weights = objective_weights(case)
    if case.emission_cap is None or standing.refinement is None:
        return weights, 0.0
    price = max(standing.refinement.cap_price, 0.0)
    return Weights(weights.cost, weights.emission + price), price * case.emission_cap
