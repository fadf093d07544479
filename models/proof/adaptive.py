"""The adaptive MILP: solve the linear relaxation, make it exact at the answer, and repeat."""

import math
import time
from dataclasses import replace

import pyomo.environ as pyo

from ..formulation.loss_estimate import LossEstimate
from ..formulation.piecewise import PiecewiseForm
from ..problem import Point
from ..standing import Standing
from .highs import solve_milp
from .relaxation import Relaxation

IDLE_ROUNDS = 4
MOST_SCALE = 1e5
# Building a relaxation in Pyomo cannot be interrupted, so it must fit in the time that is left.
BUILD_SECONDS_PER_PIECE = 2e-4


class AdaptiveMilp:
    def __init__(self, standing: Standing, forms: list[PiecewiseForm]) -> None:
        self.standing, self.forms = standing, forms
        self.samples: list[Point] = []

    @property
    def can_run(self) -> bool:
        pieces = sum(len(form.estimated) for form in self.forms)
        enough_time = self.standing.seconds_left > BUILD_SECONDS_PER_PIECE * pieces
        return enough_time and not self.standing.closed

    def run(self, seconds: float = math.inf, *, until_feasible: bool = False) -> None:
        standing = self.standing
        deadline = time.perf_counter() + seconds
        idle = 0
        while self.can_run and idle < IDLE_ROUNDS and time.perf_counter() < deadline:
            before = standing.upper, standing.lower
            if not self._round(deadline) or (until_feasible and standing.best):
                return
            rose = standing.lower > before[1] + 1e-3 * standing.tolerance
            idle = 0 if rose or standing.upper < before[0] - standing.rounding else idle + 1

    def _round(self, deadline: float) -> bool:
        """One solve. Returns whether another could help."""
        standing = self.standing
        best = standing.best.point if standing.best else None
        if best is not None and not any(best is sample for sample in self.samples):
            self._touch(best)
        relaxation = Relaxation(standing.problem, self.forms, self.samples)
        valid = relaxation.bounds_objective
        if relaxation.left_out:
            effect = "the bound may be weak" if valid else "there is no bound"
            standing.note(f"{effect}: {'; '.join(relaxation.left_out)}")
        outcome = solve_milp(
            relaxation.model,
            min(deadline, time.perf_counter() + standing.seconds_left),
            standing.tolerance / 2,
            start=relaxation.choices_at(best) if best else (),
            scale=objective_scale(standing),
        )
        if valid or outcome.bound == math.inf:
            standing.prove(outcome.bound)
        if outcome.found and not standing.closed:
            point = relaxation.point()
            standing.offer(point)
            refined = standing.refine(point)
            self._mend_losses(relaxation, point)
            self._touch(point)
            if refined is not None:
                self._touch(refined)
        if outcome.interrupted:
            raise KeyboardInterrupt
        return outcome.found and outcome.finished and valid

    def _touch(self, point: Point) -> None:
        self.samples.append(point)
        self.forms = [
            form.touching(row) for form, row in zip(self.forms, point.output, strict=True)
        ]

    def _mend_losses(self, relaxation: Relaxation, point: Point) -> None:
        for t, (form, block) in enumerate(zip(self.forms, relaxation.blocks, strict=True)):
            if isinstance(form.loss, LossEstimate):
                loss = form.loss.tightened(point.output[t], pyo.value(block.loss))
                self.forms[t] = replace(form, loss=loss)


def objective_scale(standing: Standing) -> float:
    size = abs(standing.upper)
    return min(max(1e4 / size, 1.0), MOST_SCALE) if 0 < size < math.inf else 1.0
