"""Bound a schedule by prices to which each unit answers alone, and keep what recovery needs."""

import numpy as np

from ...cases.arrays import Floats
from ...cases.pieces import Pieces
from ..clock import Clock
from ..standing import Standing
from .answers import Answers
from .master import Master
from .reduced import Priced, padded

METHOD = "unit pricing"
PARTS, FINE_PARTS = 8, 48
FINE_ANSWERS = 60  # A finer bound takes as long as 40 answers, and must leave some time.
PRECISION = 1e-5


class UnitPricing:
    """`mix` is the master's blend of the units' answers. Only the ties hold in it."""

    def __init__(self, standing: Standing, prices: Floats) -> None:
        self.standing, self.prices = standing, prices
        self.answers = Answers(standing.problem.program, PARTS)
        self.master: Master | None = None
        self.mix: Floats | None = None
        self._priced: Priced | None = None
        self._bound = -np.inf

    def run(self, clock: Clock) -> None:
        standing, program = self.standing, self.answers.program
        self.master = master = Master(standing.problem, self.answers, self.prices)
        wanted = standing.tolerance / (abs(master.bound) or 1.0)
        for _ in master.rounds(clock, min(max(wanted / 10, PRECISION / 10), PRECISION * 2)):
            self._claim(master.bound)
            if standing.closed:
                break
        if master.message:
            standing.note(f"the master LP failed, so the bound may be weak: {master.message}")
        self.mix, self.prices = master.mix, master.tie_prices
        self.take(master.priced(master.centre))
        if program.chooses_commitment:
            standing.hull_prices = self.prices

    def take(self, priced: Priced) -> None:
        """Claim the bound at these prices, under a finer estimate if there is time."""
        standing, program = self.standing, self.answers.program
        finer = program.is_curved and standing.clock.left > FINE_ANSWERS * self.answers.seconds
        self._exact = Answers(program, FINE_PARTS) if finer else self.answers
        self._priced, self._bound = priced, self._exact.ask(priced).bound
        self._claim(self._bound)

    def trimmed(self) -> Pieces | None:
        """The outputs that a schedule no dearer than the best can use, if they are known."""
        standing, program = self.standing, self.answers.program
        usable = standing.problem.has_bound and METHOD not in standing.distrusted
        budget = standing.upper + standing.rounding - self._bound
        if (
            self._priced is None
            or not usable
            or program.chooses_commitment
            or not 0 <= budget < np.inf
        ):
            return None
        low, high = self._exact.trimmed(self._priced, budget)
        return program.cells.clipped(*padded(low, high, program.cells.high))

    def _claim(self, bound: float) -> None:
        # That a unit has no schedule at all is left to the MILP, which allows for the tolerance.
        if bound < np.inf:
            self.standing.prove(METHOD, bound)
