"""Close the gap on the MILP relaxation: solve its LP, fix by reduced cost, branch, and refine."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ....cases import InputError
from ....cases.data.arrays import Floats
from ....cases.derived.pieces import Pieces
from ....cases.derived.rounding import SLACK
from ...common.clock import Clock
from ...common.tuning import TUNING
from ...highs import solver as highs
from ...highs.relaxation import LinearRelaxation
from ...highs.squares import squares_of
from ...matrix.program import MatrixModel
from ...matrix.underestimator import evenly_divided, without_fast_ripples
from ..incumbent import Incumbent
from ..lagrangian.reduced_costs import PieceBound, Priced, cut_at_prices
from .conflict import least_violation
from .twins import swaps

PRICES, MILP = "price bound", "MILP"
HIGHS_NOISE = 2e-8  # The share by which its tolerances can lift a bound.
FIRST_ONLY = {"mip_max_improving_sols": 1}


class AdaptiveMilp:
    """`pieces` holds every output that a dispatch no dearer than the best can use."""

    def __init__(self, incumbent: Incumbent, options: Mapping[str, Any] | None = None) -> None:
        self.incumbent, self._options = incumbent, dict(options or {})
        self._squares = squares_of(incumbent.problem.program)
        self._swaps = swaps(incumbent.problem.program)
        self._samples: list[Floats] = []
        self._trimmed_by: set[str] = set()
        self._priced: Priced | None = None
        self._widened = False
        self.relaxed: Floats | None = None
        self.prices: Floats | None = None  # One for each of the program's rows.
        self._reset()

    def _reset(self) -> None:
        program = self.incumbent.problem.program
        parts = 2 if program.pieces.has_ripple else 8 if program.chooses_commitment else 4
        self.pieces, self._low = evenly_divided(program.pieces, parts), program.low
        self._trimmed_by.clear()
        self._touched: Floats | None = None

    @property
    def program(self) -> MatrixModel:
        if self._trimmed_by & self.incumbent.distrusted:
            self._reset()
        program = self.incumbent.problem.program.changed(pieces=self.pieces, low=self._low)
        return program.widened(self._room(program)) if self._widened else program

    def _room(self, program: MatrixModel) -> float:
        """Beside a known dispatch, only what it needs. More would cost a tiny fleet its bound."""
        if (best := self.incumbent.best) is None:
            return SLACK
        needed = float(program.rows.excess(best.vector).max(initial=0.0))
        return min(SLACK, 2 * needed + 1e-8 * float(program.sizes[program.layout["output"]].max()))

    def narrow(self, narrowed: Pieces, method: str) -> None:
        """Keep to the pieces that another method has left."""
        self.pieces, self._touched = (
            evenly_divided(narrowed, 2 if narrowed.has_ripple else 4),
            None,
        )
        self._trimmed_by.add(method)

    def price(self, clock: Clock) -> None:
        """Solve without integers. The duals are the prices, and the bound at them is our sum."""
        incumbent, rounds = self.incumbent, 0
        while rounds < TUNING.lp_rounds and not (incumbent.closed or clock.out):
            before, matrix = incumbent.dual_bound, self._matrix()
            outcome = highs.solve(matrix.relaxed, clock.deadline)
            if not self._went_well(matrix, outcome, clock) or outcome.prices is None:
                if outcome.verdict == "infeasible" and self._may_retry():
                    continue
                return
            program, prices = matrix.program, outcome.prices[: len(matrix.priced)]
            end = program.layout["emission"].stop
            self._priced = Priced.of(program, matrix.priced, prices, matrix.low, matrix.high, end)
            self.prices = prices[: len(program.rows)]
            unit_periods = PieceBound(program, self._priced)
            incumbent.add_dual_bound(PRICES, unit_periods.bound)
            assert outcome.x is not None
            self.relaxed = vector = matrix.vector(outcome.x)
            if incumbent.problem.enforce(vector):
                continue
            rounds += 1
            if not program.chooses_commitment and (rounds == 1 or incumbent.best is None):
                self._try(vector, clock)
            for squares in self._squares:
                squares.touch(vector)
            self._trim()
            self.pieces = cut_at_prices(
                self.pieces, program.curves(self._priced.weights, self.pieces)
            )
            gap = incumbent.primal_bound - incumbent.dual_bound
            if program.chooses_commitment or (
                rounds > 1 and incumbent.dual_bound - before < gap / 20
            ):
                return

    def branch(self, clock: Clock, *, until_feasible: bool = False) -> None:
        incumbent, idle = self.incumbent, 0
        while idle < TUNING.idle_rounds and not (incumbent.closed or clock.out):
            before = (
                incumbent.primal_bound,
                incumbent.dual_bound,
                len(incumbent.problem.program.coupling),
            )
            if not self._round(clock, until_feasible) or (until_feasible and incumbent.best):
                return
            rose = incumbent.dual_bound > before[1] + 1e-3 * incumbent.tolerance
            moved = incumbent.primal_bound < before[0] - incumbent.rounding
            idle = (
                0
                if rose or moved or len(incumbent.problem.program.coupling) > before[2]
                else idle + 1
            )

    def _round(self, clock: Clock, until_feasible: bool) -> bool:
        """One solve. Returns whether another could help."""
        incumbent = self.incumbent
        self._trim()
        matrix = self._matrix()
        solve = partial(
            highs.solve,
            matrix.linear,
            clock.deadline - min(2 * incumbent.refine_seconds, clock.left / 10),
            stop=clock.halt,
            gap=incumbent.tolerance * (0.5 if incumbent.best is None else 0.7),
            watch=lambda bound: self._claim(bound) if bound < incumbent.primal_bound else None,
            salvage=lambda x: incumbent.try_solution(matrix.vector(x)),
            start=matrix.choices_at(incumbent.best.vector) if incumbent.best else None,
        )
        outcome = solve(
            options=FIRST_ONLY if until_feasible and incumbent.gap.amount else self._options
        )
        is_refuted = outcome.bound > incumbent.primal_bound + incumbent.tolerance
        if is_refuted or outcome.verdict == "error":
            outcome = solve(options=highs.CAREFUL)
        if outcome.verdict in ("optimal", "stopped"):
            self._claim(outcome.bound)
        if outcome.x is not None and outcome.verdict != "unbounded" and not incumbent.closed:
            vector = matrix.vector(outcome.x)
            self._try(vector, clock)
            for squares in self._squares:
                squares.tighten(vector, *matrix.program.box)
            self._touch(vector)
        if not self._went_well(matrix, outcome, clock):
            return outcome.verdict == "infeasible" and self._may_retry()
        return incumbent.problem.has_bound or incumbent.best is None

    def _claim(self, bound: float) -> None:
        doubt = min(HIGHS_NOISE * abs(bound), self.incumbent.tolerance / 4)
        self.incumbent.add_dual_bound(MILP, bound - doubt)

    def _went_well(self, matrix: LinearRelaxation, outcome: highs.Outcome, clock: Clock) -> bool:
        incumbent = self.incumbent
        if outcome.verdict == "error":
            incumbent.note(f"the {MILP} failed, so the bound may be weak: {outcome.message}")
        elif outcome.verdict in ("infeasible", "unbounded") and not self._is_infeasible(
            matrix, clock
        ):
            if outcome.verdict == "unbounded":
                self._report_unbounded(matrix, clock)
            elif self._widened:
                incumbent.note(
                    f"the {MILP} found no dispatch, and a second solve did not confirm it"
                )
        return outcome.verdict == "optimal" or (
            outcome.verdict == "stopped"
            and not clock.out
            and outcome.x is not None
            and incumbent.best is None
        )

    def _is_infeasible(self, matrix: LinearRelaxation, clock: Clock) -> bool:
        """A solver's word is not enough: the least violation of the rows must be positive too."""
        incumbent = self.incumbent
        if incumbent.best:
            return False
        violated, vector = least_violation(matrix, clock)
        if violated:
            incumbent.add_dual_bound(MILP, math.inf)
        elif vector is not None:
            self._try(vector, clock)
        return violated

    def _may_retry(self) -> bool:
        """Figures that meet only within the checker's tolerance need rows that much wider."""
        retry, self._widened = not (self._widened or self.incumbent.closed), True
        return retry

    def _report_unbounded(self, matrix: LinearRelaxation, clock: Clock) -> None:
        problem, program = self.incumbent.problem, matrix.program
        low, high = program.box
        open_ended = np.isinf(low) | np.isinf(high)
        curved = any(open_ended[each.columns].any() for each in program.quadratics)
        if self.incumbent.best is None or curved or problem.left_out:
            self.incumbent.note(
                "there is no bound, and the model may be unbounded: give every variable bounds"
            )
            return
        own = zip(problem.edits.variables, open_ended[program.layout["added"]], strict=False)
        names = ", ".join([var.name for var, is_open in own if is_open][:8])
        raise InputError(
            f"the model is unbounded: its objective improves without limit. Limit {names}"
        )

    def _try(self, vector: Floats, clock: Clock) -> None:
        self.incumbent.try_solution(vector)
        if not self.incumbent.closed and (refined := self.incumbent.refine(vector)) is not None:
            self._touch(refined)

    def _trim(self) -> None:
        incumbent = self.incumbent
        if (
            self._priced is None
            or not incumbent.problem.has_bound
            or PRICES in incumbent.distrusted
        ):
            return
        # A shorter piece has a closer underestimator, which trims it further.
        for _ in range(TUNING.trim_rounds * bool(incumbent.best)):
            program = PieceBound(self.program, self._priced).trimmed(
                incumbent.primal_bound + incumbent.rounding
            )
            self.pieces, self._low = program.pieces, program.low
            self._trimmed_by.add(PRICES)

    def _touch(self, vector: Floats) -> None:
        """Make the underestimators exact at this vector."""
        output = vector[self.incumbent.problem.layout["output"]]
        self._samples.append(output)
        self.pieces = self.pieces.cut_at(output)
        for order in self._swaps:
            self.pieces = self.pieces.cut_at(output[order])
        for squares in self._squares:
            squares.touch(vector)

    def _matrix(self) -> LinearRelaxation:
        best, _ = self.incumbent.best, self.program
        if best is not None and best.vector is not self._touched:
            self._touch(best.vector)
            self._touched = best.vector
        program = self.program
        return LinearRelaxation(
            program.changed(pieces=without_fast_ripples(self.pieces, self._samples)), self._squares
        )
