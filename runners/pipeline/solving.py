"""`solve`: search, refine, prove, check."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from numbers import Integral
from typing import Any

import pyomo.environ as pyo
from numpy.typing import ArrayLike

from ...cases import Case, InputError
from ...cases.data.case import require_case
from ...heuristics import Settings
from ...heuristics.settings import settings_for
from ...models.bounds.incumbent import Incumbent
from ...models.common.clock import Clock
from ...models.common.gap import Gap
from ...models.common.tuning import TUNING
from ...models.edits.problem import Problem
from ...models.nlp import require_solver
from ...models.pyomo_model.model import is_flat
from ...models.refinement.suffix import cleared_suffix, unfilled_suffixes
from ...models.solve import plan
from .horizon import block_workers, require_blocks, view_of
from .reasons import Infeasible, plain_reason, proven_reason
from .record import Record
from .result import Result, Stage
from .searching import Callback, Optimizer, Searcher

SHORT_SECONDS, LONG_SECONDS, MANY_BUSES, WEEK = 10.0, 60.0, 5000, 168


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
    gap: float | str | None = None,
    time_limit: float | None = None,
    progress: Callable[[Stage], None] | None = None,
    window: float | None = None,
    look_ahead: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Find the best dispatch, and prove how far it can be from the optimum.

    model: a model from `build_model(case)` with your own edits. It is left holding the answer.
    preset: "tuned", "paper", or the search's `Settings`.
    optimizer: `optimizer(objective, bounds, seed)` takes HSCA's place and returns its best point.
    x0, callback: a starting dispatch, and `callback(iteration, best, value)`, for HSCA.
    refine, solver, solver_options: whether to refine, with which NLP solver, and its options.
    proof, gap: whether to bound, and the gap that counts as optimal: an amount, or a share such as
        "0.1%". By default it is a cent, kept between 1e-7 and 1e-6 of the objective.
    time_limit: seconds. By default 10 for one period, and 60 for a schedule or over 5,000 buses.
        Beyond a week it grows, to a second for each 500 unit-periods.
    progress: called with the running stage whenever the dispatch or the bound moves.
    window, look_ahead: the hours that an operator settles at a time, and the hours more in view.
    jobs, scheduler: the threads, or the Dask cluster, for a long horizon's blocks.

    At the time limit and on Ctrl-C, the best dispatch and bound so far are returned. If only
    the first days were solved by then, they are in `partial`.
    """
    settings, wanted = settings_for(preset), Gap.of(gap)
    _require_valid(case, seed, time_limit)
    view = view_of(case, window, look_ahead)
    require_blocks(case, jobs, scheduler)
    clock = Clock(time_limit or default_time_limit(case))
    if optimizer is not None and (x0 is not None or callback is not None):
        raise InputError("x0 and callback are HSCA's, and do not apply to another optimizer")
    if gap is not None and not proof:
        raise InputError("a gap applies to the proof, which is switched off")
    require_solver(solver)
    try:
        problem, stopped = Problem(case, model, clock), None
    except (TimeoutError, KeyboardInterrupt) as early:
        problem, stopped = Problem(case), early
        cleared_suffix(model)
    incumbent = Incumbent(problem, clock, solver, solver_options, wanted, refine)
    cleanest = partial(_try_least_emission, incumbent, seed, proof)
    search = Searcher(incumbent, settings, seed, optimizer, x0, callback, proof, cleanest)
    if view and search.insisted:
        raise InputError("a window is not searched, so the search's options do not apply")
    if case.chooses_commitment and search.insisted:
        raise InputError(
            "the search does not commit units, so its options do not apply. Switch commitment "
            "off or give an on/off table"
        )
    for part in incumbent.problem.left_out if proof else ():
        effect = "the bound may be weak" if incumbent.problem.has_bound else "there is no bound"
        incumbent.note(f"{effect}: {part}")
    for name in unfilled_suffixes(model):
        incumbent.note(f"{name} stays empty. Only dual = Suffix(direction=Suffix.IMPORT) is filled")
    run = Record(incumbent, search, progress)
    if stopped is not None:
        run.interrupted = isinstance(stopped, KeyboardInterrupt)
        return run.finished(True)
    try:
        if reason := plain_reason(incumbent):
            return run.infeasible(reason)
        with block_workers(jobs, scheduler) as workers:
            plan.run(incumbent, search, proof, run.stage, workers, view)
        if incumbent.best is None and incumbent.closed:
            if case.emission_cap is not None and model is None:
                cleanest(clock.share(0.5))
            return run.infeasible(proven_reason(incumbent))
    except Infeasible as proven:
        return run.infeasible(str(proven))
    except KeyboardInterrupt:
        run.interrupted = True
        if incumbent.refinement and incumbent.prices is None:
            with suppress(KeyboardInterrupt):
                incumbent.find_prices(Clock(0.0))
    return run.finished(proof or case.chooses_commitment)


def default_time_limit(case: Case) -> float:
    if is_flat(case) and not (case.network and len(case.network.buses) > MANY_BUSES):
        return SHORT_SECONDS
    is_long = case.periods * case.hours > WEEK
    return max(LONG_SECONDS, is_long * case.periods * len(case.units) / TUNING.usual_pace)


def _require_valid(case: Case, seed: int, time_limit: float | None) -> None:
    require_case(case, "solve")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, at least 0, not {seed!r}")
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit must be above 0 seconds, not {time_limit}")


def _try_least_emission(incumbent: Incumbent, seed: int, proof: bool, clock: Clock) -> None:
    """The cleanest dispatch meets the cap if any does."""
    case, cap = incumbent.problem.case, incumbent.problem.case.emission_cap
    assert cap is not None
    is_soft = any(product.shortfall_price is not None for product in case.reserves)
    if case.unserved_price is not None or is_soft:
        return
    cleanest = solve(
        case.replace(
            emission_cap=None, emission_price=0.0, minimize="emission", notices=(), networked=None
        ),
        seed=seed,
        refine=incumbent.refines,
        solver=incumbent.solver,
        solver_options=incumbent.solver_options,
        proof=proof,
        time_limit=max(clock.left, 1e-3),
    )
    if cleanest._point is not None:
        incumbent.try_solution(cleanest._point)
        incumbent.refine(incumbent.problem.vector(cleanest._point))
    if cleanest.interrupted:
        raise KeyboardInterrupt
    if cleanest.status == "infeasible":
        raise Infeasible(cleanest.reason)
    if incumbent.best or cleanest.bound is None or cleanest.bound <= cap + 1e-8 * abs(cap):
        return
    proven = cleanest.status == "optimal"
    least = f"{cleanest.objective:.7g}" if proven else f"{cleanest.bound:.7g} or more"
    raise Infeasible(f"the cap of {cap:.7g} is below the least possible emission, {least}")
