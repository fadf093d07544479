"""Which methods run, in what order and for how long."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager

from ...cases.segments import COST, objective_weights
from ..formulation.model import is_flat
from ..formulation.piecewise import PiecewiseForm
from ..standing import Standing
from .adaptive import AdaptiveMilp
from .periods import bound_single_period, bound_without_ramps
from .relaxation import even_forms
from .windows import improve_by_windows

Stage = Callable[[str, str], AbstractContextManager[None]]


def prove(standing: Standing, stage: Stage) -> None:
    """Close the gap if time allows. `stage(name, method)` wraps each step, to record it."""
    if is_flat(standing.problem.case):
        _prove_period(standing, stage)
    else:
        _prove_schedule(standing, stage)
    if standing.best and standing.refinement is None and standing.has_time_to_refine:
        with stage("polish", "refinement of the proof's dispatch"):
            standing.refine(standing.best.point)


def commit(standing: Standing) -> None:
    """Choose which units run with one MILP, and keep no bound."""
    AdaptiveMilp(standing, even_forms(standing.problem, _parts(standing))).run(until_feasible=True)
    if standing.best:
        standing.lower = -math.inf


def _prove_period(standing: Standing, stage: Stage) -> None:
    problem, case = standing.problem, standing.problem.case
    pieces = problem.pieces(0, COST)
    if problem.edits.only_restrict:
        exact = problem.edits.none and case.emission_cap is None
        share = (0.6 if case.losses else 0.9) if exact else 0.2
        with stage("proof", "price and knots"):
            kept = bound_single_period(standing, share * standing.seconds_left)
        if objective_weights(case) == COST and case.emission_cap is None:
            pieces = kept
    if standing.done:
        return
    milp = AdaptiveMilp(standing, [PiecewiseForm.of(case, 0, 4, pieces)])
    if milp.can_run:
        with stage("proof", "adaptive MILP"):
            milp.run()


def _prove_schedule(standing: Standing, stage: Stage) -> None:
    problem, case = standing.problem, standing.problem.case
    whole = standing.seconds_left
    if problem.edits.only_restrict and problem.given_on is not None:
        with stage("proof", "each hour alone"):
            bound_without_ramps(standing, 0.1 * whole)
    if standing.done:
        return
    milp = AdaptiveMilp(standing, even_forms(problem, _parts(standing)))
    by_windows = case.periods > 2 and problem.edits.none and not _is_convex(standing)
    if milp.can_run:
        with stage("proof", "adaptive MILP"):
            milp.run(0.15 * whole if by_windows and standing.best else math.inf)
    if by_windows and standing.best and not standing.done:
        with stage("improve", "sliding windows"):
            improve_by_windows(standing, standing.seconds_left)
        if milp.can_run:
            with stage("proof", "adaptive MILP"):
                milp.run()


def _is_convex(standing: Standing) -> bool:
    """Without ripples a MILP copes with the whole horizon at once."""
    return not standing.problem.pieces(0).has_ripple


def _parts(standing: Standing) -> int:
    return 4 if _is_convex(standing) else 2
