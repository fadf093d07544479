"""What each stage of the plan does, and when it can help."""

from collections.abc import Callable
from contextlib import closing, nullcontext
from functools import cached_property
from typing import Protocol

import numpy as np

from ...cases.data.arrays import Floats
from ...cases.derived.pieces import AMPLITUDE, Pieces
from ...cases.derived.rounding import TOLERANCE
from ..bounds import discretized
from ..bounds.breakpoints import periods
from ..bounds.incumbent import Checked, Incumbent
from ..bounds.lagrangian import column_generation, interior
from ..bounds.lagrangian.merit_order import merit_order
from ..bounds.lagrangian.subproblems import KERNELS
from ..bounds.milp.adaptive import AdaptiveMilp
from ..common import compiled
from ..common.clock import Clock
from ..common.gap import Gap
from ..common.tuning import CAP, TUNING
from ..formulation.family import Kind
from ..primal.fix_and_optimize import FixAndOptimize
from ..primal.priority_list import evenly_loaded, first_commitment
from ..primal.recovery import Recovery
from ..primal.rolling_lagrangian import has_many_days, relax_each_day
from ..refinement.fixed_segments import Refinement
from .published import Recorder

FEW_UNIT_PERIODS = TUNING.few_unit_periods


class Search(Protocol):
    """The search, which lives outside this package. `insisted` says that a user has set it up."""

    name: str
    insisted: bool

    def run(self, clock: Clock, seed: Floats | None) -> Floats: ...

    def repaired(self, vector: Floats) -> Floats: ...

    @property
    def least_emission(self) -> Callable[[Clock], None]: ...


class Stages:
    """`follow` takes one day of many through its own plan. Such a day has no `record`."""

    def __init__(
        self,
        incumbent: Incumbent,
        search: Search,
        proof: bool,
        follow: Callable[["Stages"], None],
        record: Recorder | None = None,
    ) -> None:
        self.incumbent, self.search, self.proof, self._follow = incumbent, search, proof, follow
        self.problem, self.case = incumbent.problem, incumbent.problem.case
        self.record: Recorder = record or (lambda *_: nullcontext())
        self._is_whole, self.lp_is_solved = record is not None, False
        self.lagrangian: column_generation.LagrangianRelaxation | None = None
        self.refined: Checked | None = None
        self._duals = self._searched = np.zeros(0)
        self._seed: Floats | None = None

        case, program = self.case, self.problem.program
        self.unit_periods, self.commits = program.layout.unit_periods, case.chooses_commitment
        self._switches = switches = program.chooses_commitment
        self.rippled, self.is_split = program.pieces.has_ripple, program.is_split
        self.is_coupled = case.periods > 1 and (switches or bool(program.parameters.ramped.any()))
        self.is_large = self.unit_periods > FEW_UNIT_PERIODS
        self.is_one_model = self.unit_periods <= TUNING.most_in_one_model
        others = case.network, case.storage, case.reserves, case.unserved_price is not None
        self.has_others = any(others)
        self._loss_terms = sum(len(each.columns) ** 2 for each in program.quadratics) / 8
        self.suits_breakpoints = periods.has_plain_balances(self.problem) and self.problem.has_bound
        self._has_one_constraint = len(program.coupling) == 1 and not program.layout.added
        mostly_rippled = 2 * np.count_nonzero(program.pieces.terms[AMPLITUDE]) > len(program.pieces)
        pays = switches or bool(mostly_rippled and proof)
        self.suits_lagrangian = self.is_coupled and self.is_large and pays
        self._suits_milp = not program.is_curved and len(case.units) <= TUNING.milp_fleet
        if self.suits_lagrangian and not self.suits_blocks:
            compiled.prepare(KERNELS)

    # When a stage can help

    @cached_property
    def suits_blocks(self) -> bool:
        """Days of rippled units, or of very many, go faster by Lagrangian relaxation."""
        case = self.case
        is_hard = self.rippled or len(case.units) > TUNING.large_fleet
        by_units = is_hard and self.suits_lagrangian and has_many_days(self.problem)
        is_long = case.periods * case.hours > TUNING.long_hours and self._is_whole
        needs_cutting = self._switches or not (self.is_one_model or self.search.insisted)
        return is_long and needs_cutting and not (by_units and not case.storage)

    @cached_property
    def seeks_last_cent(self) -> bool:
        """Of a linear commitment, which only the whole MILP can prove."""
        wanted = self.proof and self.incumbent.gap == Gap() and not self.problem.is_users
        is_middling = TUNING.many_outputs < self.unit_periods <= TUNING.most_beside
        return wanted and self._is_whole and self.commits and self._suits_milp and is_middling

    @cached_property
    def has_milp_beside(self) -> bool:
        """Where it would not get far in the time, the blocks make more of its core."""
        has_time = self.unit_periods <= TUNING.milp_pace * self.incumbent.clock.limit
        return self.seeks_last_cent and (has_time or not self.suits_blocks)

    @property
    def is_compiled(self) -> bool:
        return compiled.is_ready(KERNELS)

    @property
    def wants_search(self) -> bool:
        plain = not self.has_others and (not self.is_large or self.case.periods == 1)
        is_open = self.is_split and not self.incumbent.done
        return self.search.insisted or not self.proof or plain or is_open

    @property
    def is_ordinary_period(self) -> bool:
        """Beyond this, building the Pyomo model takes longer than solving it on arrays."""
        all_run = len(self.problem.program.pieces.first) == self.unit_periods
        is_small = self.unit_periods + self._loss_terms <= TUNING.ordinary_size
        return all_run and is_small and not (self.has_others or self.lp_is_solved)

    @property
    def breakpoints_may_close(self) -> bool:
        """With convex costs, the refinement's duals of other constraints are already the best."""
        convex = not (self.is_split or self.problem.layout.added or self.is_large)
        return self.suits_breakpoints and (self._has_one_constraint or convex)

    @property
    def other_constraints_bind(self) -> bool:
        duals = self.milp.prices if self.lp_is_solved else None
        coupling = self.problem.program.coupling
        return duals is not None and bool(duals[: len(coupling)][~coupling.is_balance].any())

    @property
    def fits(self) -> bool:
        """Whether the compact relaxation is small enough to be of use."""
        size = len(self.problem.program.pieces) + 0.8 * self._loss_terms
        is_small = size < TUNING.most_in_milp
        return is_small or self.incumbent.best is None or not (self.is_split or self._switches)

    @property
    def milp_may_close(self) -> bool:
        is_hard = self.rippled or self.unit_periods > TUNING.many_unit_periods / 5
        return not self.incumbent.best or (self.fits and not (is_hard and self.suits_lagrangian))

    @property
    def has_few_states(self) -> bool:
        layout, (low, high) = self.problem.layout, self.problem.program.box
        matters = (low < high)[layout["on"]] & (high > 0)[layout["output"]]
        return int(matters.sum()) <= TUNING.many_unit_periods / 3

    @property
    def can_recover(self) -> bool:
        master = self.lagrangian.master if self.lagrangian else None
        return self._switches and master is not None and master.bound < np.inf

    @property
    def can_improve(self) -> bool:
        return self.case.periods > 2 and bool(self.incumbent.best) and not self.problem.left_out

    @property
    def suits_discretized(self) -> bool:
        is_plain = self.problem.edits.none and self.case.emission_cap is None
        suits = is_plain and self.suits_breakpoints and self.suits_lagrangian
        return suits and discretized.suits(self.case, self._curves_by_period)

    # First answers

    def merit_order(self, clock: Clock) -> None:
        program, incumbent = self.problem.program, self.incumbent
        merit = merit_order(program)
        self._duals, self._seed = merit.prices, merit.vector
        if merit.bound < np.inf:
            incumbent.add_dual_bound("merit order", merit.bound)
        if incumbent.try_solution(merit.vector) < np.inf:
            if incumbent.closed and incumbent.refines and not self.is_split and self.is_large:
                # These are the duals that a refinement would find.
                incumbent.refinement = Refinement(merit.vector, True, "", merit.prices, np.zeros(0))
        elif self._is_whole and not self.commits:
            # With every unit equally far up its range, the ramps have the most room.
            for vector in (merit.vector, evenly_loaded(program, merit.vector)):
                if incumbent.best is None:
                    incumbent.try_solution(self.search.repaired(vector))

    def priority_list(self, clock: Clock) -> None:
        first_commitment(self.incumbent, self.search.repaired, clock)

    def hsca(self) -> Floats:
        best = self.incumbent.best
        seed = best.vector if best else self.milp.relaxed if self.lp_is_solved else self._seed
        cap = CAP.second_search if best and not self.search.insisted else CAP.search
        clock = self.incumbent.clock.share(cap if self.proof else CAP.lone_search)
        self._searched = self.search.run(clock, seed)
        return self._searched

    def refine(self, clock: Clock) -> None:
        # Where duals have led the way, crossing from the search's point is seldom worth its time.
        brief = self.proof and (self.lp_is_solved or self.lagrangian is not None)
        self.incumbent.refine(self._searched, clock.share(0.0) if brief else clock, not self.proof)
        self.refined = None if self.proof else self.incumbent.best

    # Lagrangian relaxation, and what builds on it

    def compile(self, clock: Clock) -> None:
        if not compiled.is_ready(KERNELS, clock):
            self.incumbent.note(compiled.why_not_ready())

    def relax(self, clock: Clock) -> None:
        incumbent = self.incumbent
        self.lagrangian = found = column_generation.LagrangianRelaxation(incumbent, self._duals)
        if has_many_days(self.problem):
            self._duals = relax_each_day(found, self._solve_day, clock)
            return
        found.run(clock, hands_over=self._suits_milp)
        self._duals = found.prices
        if not self._switches and found.mix is not None:
            self._seed = found.mix
            incumbent.try_solution(found.mix)
            incumbent.refine(found.mix)

    def find_daily_hull_prices(self) -> None:
        """For a week or two that was solved in blocks. They count only if every day is reached."""
        incumbent, case = self.incumbent, self.case
        is_wanted = self.proof and self.commits and incumbent.best and self.lagrangian is None
        is_short = has_many_days(self.problem) and case.periods * case.hours <= TUNING.hull_hours
        if is_wanted and is_short and self.suits_lagrangian and self.is_compiled:
            clock = incumbent.clock.share(CAP.most, most=TUNING.hull_seconds)
            self.relax(clock)
            incumbent.hull_prices = None if clock.out else incumbent.hull_prices

    def _solve_day(self, incumbent: Incumbent) -> Floats:
        self._follow(stages := Stages(incumbent, self.search, True, self._follow))
        return stages._duals

    @cached_property
    def recovery(self) -> Recovery:
        assert self.lagrangian is not None and self.lagrangian.master is not None
        return Recovery(self.incumbent, self.lagrangian.master)

    @cached_property
    def _fix_and_optimize(self) -> FixAndOptimize:
        return FixAndOptimize(self.incumbent, self.lagrangian.mix if self.lagrangian else None)

    def fix_and_optimize(self, clock: Clock) -> None:
        self._fix_and_optimize.run(clock, self.lagrangian.trimmed() if self.lagrangian else None)

    @cached_property
    def _curves_by_period(self) -> list[Pieces]:
        program, units = self.problem.program, len(self.case.units)
        curves = program.curves(program.objective)
        return [curves.part(t * units, (t + 1) * units) for t in range(self.case.periods)]

    def discretize(self, clock: Clock) -> None:
        incumbent, program, layout = self.incumbent, self.problem.program, self.problem.layout
        if not compiled.is_ready(discretized.__name__):
            self.fix_and_optimize(clock.share(CAP.loose))
        if not compiled.is_ready(discretized.__name__, clock):
            incumbent.note(compiled.why_not_ready())
            return

        def best() -> tuple[float, Floats | None]:
            return incumbent.primal_bound, incumbent.best.point.output if incumbent.best else None

        prices = self._duals[program.coupling.is_balance]
        found = discretized.steps(self.case, self._curves_by_period, prices, best, clock.deadline)
        # This bound leaves the reserve out, so it never passes a schedule that breaks only that.
        ceiling, reserves = np.inf, program.coupling.kind == Kind.RESERVE
        with closing(found):  # type: ignore[type-var]
            for bound, schedule in ((step.bound, step.schedule) for step in found):
                incumbent.add_dual_bound("dual decomposition", bound)
                if schedule is not None:
                    vector = np.zeros(layout.size)
                    vector[layout["output"]], vector[layout["on"]] = schedule.ravel(), 1.0
                    incumbent.try_solution(vector)
                    incumbent.refine(vector)
                    if (program.coupling.excess(program.fill(vector))[reserves] > TOLERANCE).any():
                        ceiling = min(ceiling, program.value(vector))
                if incumbent.closed or ceiling - bound < (incumbent.primal_bound - bound) / 10:
                    return

    # The breakpoint search and the MILP

    @cached_property
    def milp(self) -> AdaptiveMilp:
        return AdaptiveMilp(self.incumbent)

    def breakpoints(self, clock: Clock) -> None:
        cap = 1.0 if self._has_one_constraint else CAP.start
        pieces = periods.bound_single_period(self.incumbent, clock.share(cap))
        if pieces and not self.incumbent.closed:
            self.milp.narrow(pieces, periods.METHOD)

    def each_period(self, clock: Clock) -> None:
        if self._switches:
            self.milp.price(clock)
        periods.bound_each_period(self.incumbent, clock, self.milp.prices)

    def solve_lp(self, clock: Clock) -> None:
        self.lp_is_solved, incumbent = True, self.incumbent
        is_default = incumbent.solver == "ipopt" and not incumbent.solver_options
        if self.problem.grid and self.is_large and not self.is_coupled and is_default:
            interior.price_dense_rows(incumbent, clock)
        if not incumbent.closed:
            self.milp.price(clock)

    def branch(self, clock: Clock) -> None:
        if self.lagrangian and (pieces := self.lagrangian.trimmed()):
            self.milp.narrow(pieces, column_generation.METHOD)
        self.milp.branch(clock)

    def commit(self, clock: Clock) -> None:
        self.milp.branch(clock, until_feasible=True)
