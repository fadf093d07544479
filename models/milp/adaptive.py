"""Close the gap on the linear relaxation: price all rows, trim, branch, and sample anew."""

import math
from functools import partial

import numpy as np

from ...cases import InputError
from ...cases.arrays import Floats
from ...cases.pieces import Pieces
from ...cases.rounding import SLACK
from ..clock import Clock
from ..formulation.estimate import evenly_divided, without_fast_ripples
from ..pricing.reduced import CellBound, Priced, cut_at_prices
from ..program.program import Program
from ..standing import Standing
from . import highs
from .conflict import least_violation
from .matrix import Matrix
from .squares import squares_of
from .twins import swaps

PRICES, MILP = "price bound", "MILP"
PRICE_ROUNDS, TRIM_ROUNDS, IDLE_ROUNDS = 8, 3, 4
HIGHS_NOISE = 2e-8  # The share by which its tolerances can lift a bound.
FIRST_ONLY = {"mip_max_improving_sols": 1}


class AdaptiveMilp:
    """`cells` holds every output that a dispatch no dearer than the best can use."""

    def __init__(self, standing: Standing) -> None:
        self.standing = standing
        self._squares = squares_of(standing.problem.program)
        self._swaps = swaps(standing.problem.program)
        self._samples: list[Floats] = []
        self._trimmed_by: set[str] = set()
        self._priced: Priced | None = None
        self._widened = False
        self.relaxed: Floats | None = None
        self.prices: Floats | None = None  # For the rows of the program, ties first.
        self._reset()

    def _reset(self) -> None:
        program = self.standing.problem.program
        parts = 2 if program.cells.has_ripple else 8 if program.chooses_commitment else 4
        self.cells, self._low = evenly_divided(program.cells, parts), program.low
        self._trimmed_by.clear()
        self._touched: Floats | None = None

    @property
    def program(self) -> Program:
        if self._trimmed_by & self.standing.distrusted:
            self._reset()
        program = self.standing.problem.program.changed(cells=self.cells, low=self._low)
        return program.widened(self._room(program)) if self._widened else program

    def _room(self, program: Program) -> float:
        """Beside a known dispatch, only what it needs. More would cost a tiny fleet its bound."""
        if (best := self.standing.best) is None:
            return SLACK
        needed = float(program.rows.excess(best.vector).max(initial=0.0))
        return min(SLACK, 2 * needed + 1e-8 * float(program.sizes[program.layout["output"]].max()))

    def narrow(self, cells: Pieces, method: str) -> None:
        """Keep to the pieces that another method has left."""
        self.cells, self._touched = evenly_divided(cells, 2 if cells.has_ripple else 4), None
        self._trimmed_by.add(method)

    def price(self, clock: Clock) -> None:
        """Solve without integers. The duals are the prices, and the bound at them is our sum."""
        standing, rounds = self.standing, 0
        while rounds < PRICE_ROUNDS and not (standing.closed or clock.out):
            before, matrix = standing.lower, self._matrix()
            outcome = highs.solve(matrix.relaxed, clock.deadline)
            if not self._went_well(matrix, outcome, clock) or outcome.prices is None:
                if outcome.verdict == "infeasible" and self._may_retry():
                    continue
                return
            program, prices = matrix.program, outcome.prices[: len(matrix.priced)]
            end = program.layout["emission"].stop
            self._priced = Priced.of(program, matrix.priced, prices, matrix.low, matrix.high, end)
            self.prices = prices[: len(program.rows)]
            cells = CellBound(program, self._priced)
            standing.prove(PRICES, cells.bound)
            assert outcome.x is not None
            self.relaxed = vector = matrix.vector(outcome.x)
            if standing.problem.enforce(vector):
                continue
            rounds += 1
            if not program.chooses_commitment and (rounds == 1 or standing.best is None):
                self._try(vector, clock)
            for squares in self._squares:
                squares.touch(vector)
            self._trim()
            self.cells = cut_at_prices(self.cells, program.curves(self._priced.weights, self.cells))
            gap = standing.upper - standing.lower
            if program.chooses_commitment or (rounds > 1 and standing.lower - before < gap / 20):
                return

    def branch(self, clock: Clock, *, until_feasible: bool = False) -> None:
        standing, idle = self.standing, 0
        while idle < IDLE_ROUNDS and not (standing.closed or clock.out):
            before = standing.upper, standing.lower, len(standing.problem.program.ties)
            if not self._round(clock, until_feasible) or (until_feasible and standing.best):
                return
            rose = standing.lower > before[1] + 1e-3 * standing.tolerance
            moved = standing.upper < before[0] - standing.rounding
            idle = (
                0 if rose or moved or len(standing.problem.program.ties) > before[2] else idle + 1
            )

    def _round(self, clock: Clock, until_feasible: bool) -> bool:
        """One solve. Returns whether another could help."""
        standing = self.standing
        self._trim()
        matrix = self._matrix()
        solve = partial(
            highs.solve,
            matrix.linear,
            clock.deadline - min(2 * standing.refine_seconds, clock.left / 10),
            gap=standing.tolerance * (0.5 if standing.best is None else 0.7),
            watch=lambda bound: self._claim(bound) if bound < standing.upper else None,
            start=matrix.choices_at(standing.best.vector) if standing.best else None,
        )
        outcome = solve(options=FIRST_ONLY if until_feasible and standing.gap.amount else {})
        is_refuted = outcome.bound > standing.upper + standing.tolerance
        if (is_refuted or outcome.verdict == "error") and not outcome.interrupted:
            outcome = solve(options=highs.CAREFUL)
        if outcome.verdict in ("optimal", "stopped"):
            self._claim(outcome.bound)
        if outcome.x is not None and outcome.verdict != "unbounded" and not standing.closed:
            vector = matrix.vector(outcome.x)
            if outcome.interrupted:
                standing.offer(vector)
            else:
                self._try(vector, clock)
                for squares in self._squares:
                    squares.tighten(vector, *matrix.program.box)
                self._touch(vector)
        if not self._went_well(matrix, outcome, clock):
            return outcome.verdict == "infeasible" and self._may_retry()
        return standing.problem.has_bound or standing.best is None

    def _claim(self, bound: float) -> None:
        doubt = min(HIGHS_NOISE * abs(bound), self.standing.tolerance / 4)
        self.standing.prove(MILP, bound - doubt)

    def _went_well(self, matrix: Matrix, outcome: highs.Outcome, clock: Clock) -> bool:
        standing = self.standing
        if outcome.interrupted:
            raise KeyboardInterrupt
        if outcome.verdict == "error":
            standing.note(f"the {MILP} failed, so the bound may be weak: {outcome.message}")
        elif outcome.verdict in ("infeasible", "unbounded") and not self._is_infeasible(
            matrix, clock
        ):
            if outcome.verdict == "unbounded":
                self._report_unbounded(matrix, clock)
            elif self._widened:
                standing.note(
                    f"the {MILP} found no dispatch, and a second solve did not confirm it"
                )
        return outcome.verdict == "optimal" or (
            outcome.verdict == "stopped"
            and not clock.out
            and outcome.x is not None
            and standing.best is None
        )

    def _is_infeasible(self, matrix: Matrix, clock: Clock) -> bool:
        """A solver's word is not enough: the least violation of the rows must be positive too."""
        standing = self.standing
        if standing.best:
            return False
        violated, vector = least_violation(matrix, clock)
        if violated:
            standing.prove(MILP, math.inf)
        elif vector is not None:
            self._try(vector, clock)
        return violated

    def _may_retry(self) -> bool:
        """Figures that meet only within the checker's tolerance need rows that much wider."""
        retry, self._widened = not (self._widened or self.standing.closed), True
        return retry

    def _report_unbounded(self, matrix: Matrix, clock: Clock) -> None:
        problem, program = self.standing.problem, matrix.program
        low, high = program.box
        open_ended = np.isinf(low) | np.isinf(high)
        curved = any(open_ended[each.columns].any() for each in program.quadratics)
        if self.standing.best is None or curved or problem.left_out:
            self.standing.note(
                "there is no bound, and the model may be unbounded: give every variable bounds"
            )
            return
        own = zip(problem.edits.variables, open_ended[program.layout["added"]], strict=False)
        names = ", ".join([var.name for var, is_open in own if is_open][:8])
        raise InputError(
            f"the model is unbounded: its objective improves without limit. Limit {names}"
        )

    def _try(self, vector: Floats, clock: Clock) -> None:
        self.standing.offer(vector)
        if not self.standing.closed and (refined := self.standing.refine(vector)) is not None:
            self._touch(refined)

    def _trim(self) -> None:
        standing = self.standing
        if self._priced is None or not standing.problem.has_bound or PRICES in standing.distrusted:
            return
        # A shorter piece has a closer estimate, which trims it further.
        for _ in range(TRIM_ROUNDS * bool(standing.best)):
            program = CellBound(self.program, self._priced).trimmed(
                standing.upper + standing.rounding
            )
            self.cells, self._low = program.cells, program.low
            self._trimmed_by.add(PRICES)

    def _touch(self, vector: Floats) -> None:
        """Make the estimates exact at this vector."""
        output = vector[self.standing.problem.layout["output"]]
        self._samples.append(output)
        self.cells = self.cells.cut_at(output)
        for order in self._swaps:
            self.cells = self.cells.cut_at(output[order])
        for squares in self._squares:
            squares.touch(vector)

    def _matrix(self) -> Matrix:
        best, _ = self.standing.best, self.program
        if best is not None and best.vector is not self._touched:
            self._touch(best.vector)
            self._touched = best.vector
        program = self.program
        return Matrix(
            program.changed(cells=without_fast_ripples(self.cells, self._samples)), self._squares
        )
