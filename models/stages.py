"""What each stage of the plan does, and when it can help."""

from collections.abc import Callable
from contextlib import closing
from functools import cache, cached_property
from typing import Protocol

import numpy as np

from ..cases.arrays import Floats
from ..cases.pieces import Pieces
from ..cases.rounding import TOLERANCE
from . import compiled, functions
from .clock import Clock
from .improving.commitment import Recovery
from .improving.days import day_by_day, is_long
from .improving.priority import dispatch_under, evenly_loaded, priority_list
from .improving.windows import Windows
from .knots import periods
from .milp.adaptive import AdaptiveMilp
from .pricing import interior, schedules
from .pricing.answers import KERNELS
from .pricing.hourly import balances_of, merit_order
from .pricing.reduced import Priced
from .refinement.descent import Refinement
from .standing import Checked, Standing

FEW_CELLS = 100  # Up to here the MILP alone is quickest.
MOST_PIECES = 100_000  # Beyond here it cannot even begin.
SPARE_SHARES = 0.0, 0.05, 0.2  # More capacity than is needed, for a first commitment.
COMPILING = "the pricing code is being compiled, which happens once: run again for a closer answer"


class Search(Protocol):
    """The search, which lives outside this package. `insisted` says that a user has set it up."""

    name: str
    insisted: bool

    def run(self, clock: Clock, seed: Floats | None) -> Floats: ...

    def repaired(self, vector: Floats) -> Floats: ...

    @property
    def least_emission(self) -> Callable[[Clock], None]: ...


class Stages:
    """`follow` takes a part of a long horizon through its own plan."""

    MANY_CELLS = 3000  # Beyond here the MILP cannot finish, if ramps or minimum times tie hours.

    def __init__(
        self, standing: Standing, search: Search, proof: bool, follow: Callable[["Stages"], None]
    ) -> None:
        self.standing, self.search, self.proof, self._follow = standing, search, proof, follow
        self.problem, self.case = standing.problem, standing.problem.case
        case, program = self.case, self.problem.program
        self.cells, self.commits = program.layout.cells, program.chooses_commitment
        self.rippled, self.is_split = program.cells.has_ripple, program.is_split
        self.is_tied = case.periods > 1 and (self.commits or bool(program.units.ramped.any()))
        self.is_large = self.cells > FEW_CELLS
        self.has_others = bool(case.network or case.storage or case.unserved_price is not None)
        self.suits_knots = periods.has_plain_balances(self.problem) and self.problem.has_bound
        self.has_one_row = self.suits_knots and len(program.ties) == 1 and not program.layout.added
        mostly_rippled = 2 * int(np.count_nonzero(program.cells.terms[3])) > len(program.cells)
        self.suits_units = (
            self.is_tied and self.is_large and (self.commits or (mostly_rippled and proof))
        )
        self.pricing: schedules.UnitPricing | None = None
        self.rows_priced, self.is_part = False, False
        self.refined: Checked | None = None
        self._prices = self._searched = np.zeros(0)
        self._seed: Floats | None = None
        self._windows: Windows | None = None
        if self.suits_units:
            compiled.prepare(KERNELS)

    # When a stage can help

    @property
    def units_are_ready(self) -> bool:
        return compiled.is_ready(KERNELS)

    @property
    def wants_search(self) -> bool:
        if self.search.insisted or not self.proof:
            return True
        plain = not self.has_others and (not self.is_large or self.case.periods == 1)
        return plain or (self.is_split and not self.standing.done)

    @property
    def misses_cap(self) -> bool:
        capped = self.case.emission_cap is not None and not self.problem.is_users
        return capped and self.standing.best is None

    @property
    def knots_may_close(self) -> bool:
        """With convex costs, the refinement's prices for the other rows are already the best."""
        convex = self.suits_knots and not (self.is_split or self.problem.layout.added)
        return self.has_one_row or (convex and not self.is_large)

    @property
    def other_rows_bind(self) -> bool:
        prices, ties = self.milp.prices if self.rows_priced else None, self.problem.program.ties
        return prices is not None and bool(prices[: len(ties)][~balances_of(ties)].any())

    @property
    def fits(self) -> bool:
        """Whether the compact relaxation is small enough to be of use."""
        program = self.problem.program
        size = len(program.cells) + sum(len(each.columns) ** 2 for each in program.quadratics) / 10
        return (
            size < MOST_PIECES or self.standing.best is None or not (self.is_split or self.commits)
        )

    @property
    def milp_may_close(self) -> bool:
        hard = self.suits_units and (self.rippled or self.cells > self.MANY_CELLS / 5)
        return self.standing.best is None or (self.fits and not hard)

    @property
    def has_few_states(self) -> bool:
        layout, (low, high) = self.problem.layout, self.problem.program.box
        matters = (low < high)[layout["on"]] & (high > 0)[layout["output"]]
        return int(matters.sum()) <= self.MANY_CELLS / 3

    @property
    def can_recover(self) -> bool:
        master = self.pricing.master if self.pricing else None
        return self.commits and master is not None and master.bound < np.inf

    @property
    def suits_windows(self) -> bool:
        return (
            self.case.periods > 2 and self.standing.best is not None and not self.problem.left_out
        )

    @property
    def suits_functions(self) -> bool:
        plain = self.suits_knots and self.problem.edits.none and self.case.emission_cap is None
        return self.suits_units and plain and functions.suits(self.case, self._each_period)

    # First answers

    def merit_order(self, clock: Clock) -> None:
        program, standing = self.problem.program, self.standing
        merit = merit_order(program)
        self._prices, self._seed = merit.prices, merit.vector
        if merit.bound < np.inf:
            standing.prove("merit order", merit.bound)
        if standing.offer(merit.vector) < np.inf:
            if standing.closed and standing.refines and not self.is_split and self.is_large:
                # These are the prices that a refinement would find.
                standing.refinement = Refinement(merit.vector, True, "", merit.prices, np.zeros(0))
        elif not (self.case.chooses_commitment or self.is_part):
            # With every unit equally far up its range, the ramps have the most room.
            for vector in (merit.vector, evenly_loaded(program, merit.vector)):
                if standing.best is None:
                    standing.offer(self.search.repaired(vector))

    def priority_list(self, clock: Clock) -> None:
        standing, program = self.standing, self.problem.program
        table = cache(lambda margin: priority_list(program, self.case, margin))
        # The search's repair is much quicker than a large linear program, if it succeeds.
        for margin in (
            SPARE_SHARES if self.cells > self.MANY_CELLS and not self.problem.is_users else ()
        ):
            if standing.best is None and not clock.out:
                standing.offer(self.search.repaired(table(margin)))
        for margin in SPARE_SHARES:
            if standing.best is None and not clock.out:
                dispatch_under(standing, table(margin), clock)

    def run_search(self, clock: Clock) -> None:
        best = self.standing.best
        seed = best.vector if best else self.milp.relaxed if self.rows_priced else self._seed
        self._searched = self.search.run(clock, seed)

    @property
    def solver_name(self) -> str:
        solver = self.standing.solver
        return solver if isinstance(solver, str) else type(solver).__name__

    def refine_search(self, clock: Clock) -> None:
        # Where prices have led the way, crossing from the search's point is seldom worth its time.
        brief = self.proof and (self.rows_priced or self.pricing is not None)
        self.standing.refine(self._searched, clock.share(0.0) if brief else clock, not self.proof)
        self.refined = None if self.proof else self.standing.best

    # Units that answer alone

    def wait_for_units(self, clock: Clock) -> None:
        if not compiled.is_ready(KERNELS, clock):
            self.standing.note(COMPILING)

    def price_units(self, clock: Clock) -> None:
        standing, problem = self.standing, self.problem
        self.pricing = pricing = schedules.UnitPricing(standing, self._prices)
        if is_long(problem):
            self._prices = prices = day_by_day(standing, self._prices, self._part, clock)
            program = problem.program
            pricing.take(
                Priced.of(program, program.ties, prices, *program.box, program.layout.units_end)
            )
            standing.hull_prices = prices if self.commits else None
            return
        pricing.run(clock)
        self._prices = pricing.prices
        if not self.commits and pricing.mix is not None:
            self._seed = pricing.mix
            standing.offer(pricing.mix)
            standing.refine(pricing.mix)

    def _part(self, standing: Standing) -> Floats:
        stages = Stages(standing, self.search, True, self._follow)
        stages.is_part = True
        self._follow(stages)
        return stages._prices

    @cached_property
    def _recovery(self) -> Recovery:
        assert self.pricing is not None and self.pricing.master is not None
        return Recovery(self.standing, self.pricing.master)

    def recover(self, clock: Clock) -> None:
        self._recovery.first(clock)

    def flip(self, clock: Clock) -> None:
        self._recovery.improve(clock)

    @cached_property
    def _each_period(self) -> list[Pieces]:
        program, units = self.problem.program, len(self.case.units)
        curves = program.curves(program.objective)
        return [curves.part(t * units, (t + 1) * units) for t in range(self.case.periods)]

    def price_functions(self, clock: Clock) -> None:
        standing, program, layout = self.standing, self.problem.program, self.problem.layout
        if not compiled.is_ready(functions.__name__):
            self.windows(clock.share(0.2))
        if not compiled.is_ready(functions.__name__, clock):
            standing.note(COMPILING)
            return

        def best() -> tuple[float, Floats | None]:
            return standing.upper, standing.best.point.output if standing.best else None

        prices = self._prices[balances_of(program.ties)]
        found = functions.steps(self.case, self._each_period, prices, best, clock.deadline)
        # This bound leaves the reserve out, so it never passes a schedule that breaks only that.
        ceiling, reserves = np.inf, program.ties.ours("reserve")
        with closing(found):  # type: ignore[type-var]
            for bound, schedule in ((step.bound, step.schedule) for step in found):
                standing.prove("function prices", bound)
                if schedule is not None:
                    vector = np.zeros(layout.size)
                    vector[layout["output"]], vector[layout["on"]] = schedule.ravel(), 1.0
                    standing.offer(vector)
                    standing.refine(vector)
                    if (program.ties.excess(program.fill(vector))[reserves] > TOLERANCE).any():
                        ceiling = min(ceiling, program.value(vector))
                if standing.closed or ceiling - bound < (standing.upper - bound) / 10:
                    return

    # The knot search and the MILP

    @cached_property
    def milp(self) -> AdaptiveMilp:
        return AdaptiveMilp(self.standing)

    def knots(self, clock: Clock) -> None:
        cells = periods.bound_single_period(
            self.standing, clock.share(1.0 if self.has_one_row else 0.3)
        )
        if cells and not self.standing.closed:
            self.milp.narrow(cells, periods.METHOD)

    def each_hour(self, clock: Clock) -> None:
        if self.commits:
            self.milp.price(clock)
        periods.bound_each_period(self.standing, clock, self.milp.prices)

    def price_rows(self, clock: Clock) -> None:
        self.rows_priced, standing = True, self.standing
        is_default = standing.solver == "ipopt" and not standing.solver_options
        if self.problem.grid and self.is_large and not self.is_tied and is_default:
            interior.price_dense_rows(standing, clock)
        if not standing.closed:
            self.milp.price(clock)

    def branch(self, clock: Clock) -> None:
        if self.pricing and (cells := self.pricing.trimmed()):
            self.milp.narrow(cells, schedules.METHOD)
        self.milp.branch(clock)

    def commit(self, clock: Clock) -> None:
        self.milp.branch(clock, until_feasible=True)

    def windows(self, clock: Clock) -> None:
        pricing = self.pricing
        self._windows = self._windows or Windows(self.standing, pricing.mix if pricing else None)
        self._windows.run(clock, pricing.trimmed() if pricing else None)
