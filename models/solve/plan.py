"""Which stages run, and in what order.

Each plan gets a checked dispatch and a bound early, and then better ones. A step is decided when
its turn comes, and is passed over once the gap is closed. It hands over when it stops closing the
gap. Its share of the time that is left is only a cap.
"""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from typing import NamedTuple

from ..bounds.blocks.workers import Workers
from ..bounds.incumbent import Incumbent
from ..bounds.lagrangian.column_generation import find_hull_prices
from ..bounds.linear_network import is_linear, solve_linear
from ..bounds.milp.beside import milp_beside
from ..common.clock import Clock
from ..common.tuning import CAP, TUNING
from ..primal.rolling_horizon import View
from .published import Recorder, hsca_then_ipopt
from .stages import Search, Stages
from .sweeps import Sweeps


class Step(NamedTuple):
    """`always` marks one that takes only a moment, or that a user has asked for."""

    name: str
    method: str
    run: Callable[[Clock], object]
    cap: float = 1.0
    always: bool = False


def one_period(s: Stages) -> Iterator[Step]:
    if (s.proof and not s.breakpoints_may_close and not s.search.insisted) or s.has_others:
        yield Step("proof", "row prices", s.solve_lp, CAP.most)
    if s.is_ordinary_period:
        hsca_then_ipopt(s.incumbent, s.hsca, s.search.name, s.record)
        s.refined = None if s.proof else s.incumbent.best
    else:
        yield from _searching(s)
    yield from _meeting_the_cap(s)
    if not s.proof:
        return
    if not (s.breakpoints_may_close or s.lp_is_solved):
        yield Step("proof", "row prices", s.solve_lp, CAP.half)
    if s.suits_breakpoints and not s.other_constraints_bind:
        cap = CAP.lagrangian if s.case.losses else CAP.breakpoints
        yield Step("proof", "price and knots", s.breakpoints, cap)
    yield Step("proof", "adaptive MILP", s.branch)
    if not s.incumbent.bounds and s.problem.has_bound:
        yield Step("proof", "merit order", s.merit_order, always=True)


def day(s: Stages) -> Iterator[Step]:
    """Several periods, with the running units given."""
    if s.proof and s.is_large and is_linear(s.problem) and not s.search.insisted:
        yield Step("proof", "row prices", partial(solve_linear, s.incumbent), CAP.lagrangian)
        if s.incumbent.closed:
            return
    if s.proof:
        yield Step("proof", "merit order", s.merit_order, always=True)
    if s.suits_lagrangian and s.is_compiled:
        yield Step("proof", "unit pricing", s.relax, CAP.lagrangian)
    elif s.has_others and s.fits:
        yield Step("proof", "row prices", s.solve_lp, CAP.lagrangian)
    yield from _searching(s)
    yield from _meeting_the_cap(s)
    if not s.proof:
        return
    if s.suits_lagrangian and s.lagrangian is None:
        yield from _relaxing(s, CAP.lagrangian, waits=True)
    if s.lagrangian is None and s.fits and not s.lp_is_solved:
        yield Step("proof", "row prices", s.solve_lp, CAP.late_lp)
    if s.lagrangian is None and s.suits_breakpoints and (s.is_split or s.case.losses):
        yield _each_period(s)
    if s.milp_may_close:
        yield Step("proof", "adaptive MILP", s.branch, CAP.half if s.is_large else 1.0)
    if s.suits_discretized and s.incumbent.best:
        yield Step("improve", "sliding windows", s.fix_and_optimize, CAP.brief)
        yield Step("proof", "function prices", s.discretize, CAP.discretized)
    if s.is_split and s.can_improve:
        cap = 1.0 if s.suits_lagrangian else CAP.fix_and_optimize
        yield Step("improve", "sliding windows", s.fix_and_optimize, cap)
    if s.is_large and s.fits:
        yield Step("proof", "adaptive MILP", s.branch)


def commitment(s: Stages) -> Iterator[Step]:
    if s.proof:
        yield Step("proof", "merit order", s.merit_order, always=True)
    if s.is_large:
        yield Step("commit", "priority list", s.priority_list, CAP.start)
    if s.suits_lagrangian:
        yield from _relaxing(s, CAP.half, waits=not s.milp_may_close)
    is_few = s.unit_periods <= TUNING.many_unit_periods
    if s.proof and s.rippled and s.suits_breakpoints and is_few:
        yield _each_period(s)
    if s.can_recover:
        yield Step("commit", "mixed units", s.recovery.first, CAP.lagrangian)
    yield from _meeting_the_cap(s)
    if not s.proof:
        if s.incumbent.best is None:
            yield Step("commit", "MILP", s.commit)
        return
    if s.can_recover and s.lagrangian and s.lagrangian.is_behind:
        yield Step("proof", "unit pricing", s.lagrangian.resume, CAP.lagrangian)
        del s.recovery
        yield Step("commit", "mixed units", s.recovery.first, CAP.lagrangian)
    if s.milp_may_close and not s.has_milp_beside:
        yield Step("proof", "adaptive MILP", s.branch, CAP.start if s.can_recover else 1.0)
    if s.can_recover and s.incumbent.best:
        is_brief = (s.rippled or s.has_few_states) and not s.has_milp_beside
        yield Step(
            "improve", "cheap flips", s.recovery.improve, CAP.brief if is_brief else CAP.most
        )
    if s.can_improve and (s.is_split or not s.can_recover):
        yield Step("improve", "sliding windows", s.fix_and_optimize, CAP.half)
    if s.is_large and s.fits and not s.has_milp_beside:
        yield Step("proof", "adaptive MILP", s.branch)


def long_horizon(s: Stages, workers: Workers) -> Iterator[Step]:
    incumbent = s.incumbent
    is_hurried = incumbent.clock.left * TUNING.hurried_pace < s.unit_periods
    if s.commits and (is_hurried or s.seeks_last_cent):
        yield Step("proof", "merit order", s.merit_order, always=True)
        yield Step("commit", "priority list", s.priority_list, CAP.start)
    sweeps = partial(Sweeps, incumbent, workers, may_branch=not s.has_milp_beside)
    yield Step("proof", "blocks", lambda clock: sweeps(clock).run(s.proof))
    yield from _meeting_the_cap(s)
    has_time = incumbent.clock.left > (1 - CAP.sweeps) * incumbent.clock.limit
    if ((s.proof and has_time) or not incumbent.best) and s.is_one_model and not s.has_milp_beside:
        yield Step("proof", "adaptive MILP", s.branch if s.proof else s.commit)


def day_of_many(s: Stages) -> Iterator[Step]:
    yield Step("proof", "merit order", s.merit_order, always=True)
    yield Step("proof", "unit pricing", s.relax, CAP.lagrangian, always=True)
    if s.can_recover:
        yield Step("commit", "mixed units", s.recovery.first, CAP.most)
    if s.incumbent.best is None:
        yield Step("commit", "MILP", s.commit)


def _relaxing(s: Stages, cap: float, waits: bool) -> Iterator[Step]:
    if waits and not s.is_compiled:
        yield Step("compile", "once for an installation", s.compile, CAP.breakpoints)
    if s.is_compiled:
        yield Step("proof", "unit pricing", s.relax, cap)


def _each_period(s: Stages) -> Step:
    return Step("proof", "each hour alone", s.each_period, CAP.loose if s.is_coupled else CAP.most)


def _searching(s: Stages) -> Iterator[Step]:
    if s.wants_search:
        yield Step(s.search.name, "search", lambda _: s.hsca(), always=True)
        if s.incumbent.refines and not s.incumbent.clock.out:
            yield Step("refine", s.incumbent.solver_name, s.refine, CAP.refinement, always=True)


def _meeting_the_cap(s: Stages) -> Iterator[Step]:
    if s.case.emission_cap is not None and not s.problem.is_users and s.incumbent.best is None:
        yield Step("least emission", "solve", s.search.least_emission, CAP.half)


def run(
    incumbent: Incumbent,
    search: Search,
    proof: bool,
    record: Recorder,
    workers: Workers,
    view: View | None = None,
) -> None:
    """`record(name, method)` wraps each stage that runs. A `view` is the only stage."""
    s = Stages(incumbent, search, proof, lambda d: _follow(d, day_of_many(d), d.record), record)
    if view is not None:
        with record("commit", "rolling horizon"):
            Sweeps(incumbent, workers, incumbent.clock).operate(view, proof)
    else:
        steps = commitment(s) if s.commits else day(s) if s.case.periods > 1 else one_period(s)
        with milp_beside(incumbent, record) if s.has_milp_beside else nullcontext():
            spare = workers.less(s.has_milp_beside)
            _follow(s, long_horizon(s, spare) if s.suits_blocks else steps, record)
        s.find_daily_hull_prices()
    incumbent.settle()
    if not proof and incumbent.best:
        incumbent.bounds.clear()
    if incumbent.best and incumbent.refines and s.is_one_model:
        _finish(incumbent, view is not None or incumbent.best is s.refined, record)
    elif incumbent.best and incumbent.refines:
        incumbent.note("the horizon is too large to check prices for. Solve fewer days for those")
    if proof and incumbent.best and s.commits and view is None:
        find_hull_prices(incumbent)


def _finish(incumbent: Incumbent, is_refined: bool, record: Recorder) -> None:
    """Check the prices. A dispatch that has none yet, or none that hold, is refined first."""
    if incumbent.refinement is not None and incumbent.find_prices().complete:
        return
    if not (is_refined or incumbent.clock.out):
        with record("polish", "refinement of the proof's dispatch"):
            incumbent.polish()
    elif incumbent.prices is not None or incumbent.clock.out:
        return
    incumbent.find_prices()


def _follow(stages: Stages, steps: Iterator[Step], record: Recorder) -> None:
    incumbent, clock = stages.incumbent, stages.incumbent.clock
    for step in steps:
        # Time is kept back for the last refinement, unless one solve would use it all up.
        kept = min(TUNING.polish_margin * incumbent.descent_seconds, CAP.refinement * clock.limit)
        left = clock.less(kept * (incumbent.refine_seconds < kept))
        if step.always or not (incumbent.closed or left.out):
            with record(step.name, step.method):
                step.run(left.share(step.cap))
