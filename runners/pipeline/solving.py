"""`solve`: search, refine, prove, check."""

import math
import time
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

import pyomo.environ as pyo
from numpy.typing import ArrayLike

from ...cases import Case, InputError
from ...cases.case import require_case
from ...heuristics import Settings
from ...heuristics.settings import settings_for
from ...models.formulation.model import is_flat
from ...models.nlp import require_solver
from ...models.problem import Problem
from ...models.proof.plan import commit, prove
from ...models.standing import Standing
from .reasons import plain_reason, proven_reason
from .record import Record
from .result import Result, Stage
from .searching import Callback, Optimizer, run_search

PERIOD_SECONDS, SCHEDULE_SECONDS = 10.0, 60.0


def solve(
    case: Case,
    *,
    model: pyo.ConcreteModel | None = None,
    seed: int = 0,
    preset: str | Settings = "tuned",
    optimizer: Optimizer | None = None,
    x0: ArrayLike | None = None,
    callback: Callback | None = None,
    refine: bool = True,
    solver: Any = "ipopt",
    solver_options: Mapping[str, Any] | None = None,
    proof: bool = True,
    gap: float | None = None,
    time_limit: float | None = None,
    progress: Callable[[Stage], None] | None = None,
) -> Result:
    """Find the best dispatch, and prove how far it can be from the optimum.

    model: a model from `build_model(case)` with your own edits. It is left holding the answer.
    preset: "tuned", "paper", or the search's `Settings`.
    optimizer: `optimizer(objective, bounds, seed)` takes HSCA's place and returns its best point.
    x0, callback: a starting dispatch, and `callback(iteration, best, value)`, for HSCA.
    refine, solver, solver_options: whether to refine, with which NLP solver, and its options.
    proof, gap: whether to bound, and the gap that counts as optimal. By default that is 0.01 $ or
        1e-7 of the cost, whichever is larger, and 1e-6 of an emission.
    time_limit: seconds. By default 10 for one period and 60 for a schedule.
    progress: called with the running stage whenever the dispatch or the bound moves.

    At the time limit and on Ctrl-C, the best dispatch and bound so far are returned.
    """
    begun = time.perf_counter()
    settings = settings_for(preset)
    _require_valid(case, seed, gap, time_limit)
    if optimizer is not None and (x0 is not None or callback is not None):
        raise InputError("x0 and callback are HSCA's, and do not apply to another optimizer")
    if gap is not None and not proof:
        raise InputError("a gap applies to the proof, which is switched off")
    require_solver(solver)
    problem = Problem(case, model)
    searchable = problem.given_on is not None
    if not searchable and (settings != Settings() or optimizer or callback or x0 is not None):
        raise InputError(
            "a MILP commits the units, so the search's options do not apply. Switch commitment "
            "off or give an on/off table"
        )
    limit = time_limit or (PERIOD_SECONDS if is_flat(problem.case) else SCHEDULE_SECONDS)
    standing = Standing(problem, solver, solver_options, gap, begun + limit, refines=refine)
    run = Record(standing, begun, progress)
    try:
        if reason := plain_reason(problem, standing.deadline):
            return run.infeasible(reason)
        if searchable:
            with run.stage("hsca" if optimizer is None else "optimizer", "search"):
                deadline = begun + (0.25 if proof else 0.7) * limit
                point, run.search = run_search(
                    problem, settings, seed, optimizer, x0, callback, deadline, brief=proof
                )
                standing.offer(point)
            if run.search.interrupted:
                raise KeyboardInterrupt
            if standing.has_time_to_refine:
                with run.stage(
                    "refine", solver if isinstance(solver, str) else type(solver).__name__
                ):
                    standing.refine(point)
        over_cap = standing.best is None and case.emission_cap is not None and model is None
        if over_cap and (reason := _try_least_emission(run, seed, proof)):
            return run.infeasible(reason)
        if proof:
            prove(standing, run.stage)
        elif not searchable:
            with run.stage("commit", "MILP"):
                commit(standing)
        if standing.best is None and standing.closed:
            return run.infeasible(proven_reason(standing))
    except KeyboardInterrupt:
        run.interrupted = True
    return run.finished(proof or not searchable)


def _require_valid(case: Case, seed: int, gap: float | None, time_limit: float | None) -> None:
    require_case(case, "solve")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, at least 0, not {seed!r}")
    if gap is not None and not 0 <= gap < math.inf:
        raise InputError(f"the gap must be a finite number, at least 0, not {gap}")
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit must be above 0 seconds, not {time_limit}")


def _try_least_emission(run: Record, seed: int, proof: bool) -> str | None:
    """The cleanest dispatch meets the cap if any does. Returns the reason if none can."""
    standing = run.standing
    case = standing.problem.case
    assert case.emission_cap is not None
    with run.stage("least emission", "solve"):
        cleanest = solve(
            case.replace(emission_cap=None, emission_price=0.0, minimize="emission"),
            seed=seed,
            refine=standing.refines,
            solver=standing.solver,
            solver_options=standing.solver_options,
            proof=proof,
            time_limit=max(standing.seconds_left / 2, 1e-3),
        )
        if cleanest._point is not None:
            standing.offer(cleanest._point)
            standing.refine(cleanest._point)
    if cleanest.interrupted:
        raise KeyboardInterrupt
    if cleanest.status == "infeasible":
        return cleanest.reason
    if standing.best or cleanest.bound is None or cleanest.bound <= case.emission_cap:
        return None
    least = (
        f"{cleanest.objective:.7g}"
        if cleanest.status == "optimal"
        else f"{cleanest.bound:.7g} or more"
    )
    return f"the cap of {case.emission_cap:.7g} is below the least possible emission, {least}"
