"""Fix-and-optimise: solve a few periods or a few units again, with the rest held."""

import math
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...cases.data.arrays import Flags, Floats
from ...cases.derived.pieces import Pieces
from ..bounds.incumbent import Incumbent
from ..common.clock import Clock
from ..common.tuning import TUNING
from ..highs import solver as highs
from ..highs.relaxation import LinearRelaxation
from ..matrix.program import MatrixModel
from ..matrix.underestimator import evenly_divided, without_fast_ripples
from ..nlp.solve import is_bridged
from ..refinement.descent import refined


@dataclass(frozen=True)
class Neighborhood:
    """The unit-periods whose outputs may move, and those that may also start or stop."""

    hours: range
    moving: Flags
    switching: Flags


class FixAndOptimize:
    """`guide` is a relaxed vector: where it differs, gains are likely."""

    def __init__(self, incumbent: Incumbent, guide: Floats | None) -> None:
        self.incumbent, self.guide = incumbent, guide
        self.layout = incumbent.problem.layout
        self.pieces = incumbent.problem.program.pieces
        # Where the underestimator has lately promised too much, by hour.
        self.samples = [
            deque[Floats](maxlen=TUNING.most_samples) for _ in range(self.layout.periods)
        ]
        self.tries = Counter[bytes]()
        self.random = np.random.default_rng(0)
        self.width = 2

    @property
    def schedule(self) -> Floats:
        assert self.incumbent.best is not None
        return self.incumbent.best.vector

    def run(self, clock: Clock, trimmed: Pieces | None) -> None:
        """Sweep the horizon, and widen the window whenever a sweep has nothing left to gain."""
        incumbent, periods = self.incumbent, self.layout.periods
        self.pieces = trimmed or self.pieces
        while self.width <= max((periods + 1) // 2, 2) and not (incumbent.closed or clock.out):
            before, tried = incumbent.primal_bound, False
            for batch in self._batches():
                if incumbent.closed or clock.out:
                    break
                tried = True
                self._resolve(batch, clock)
            if incumbent.primal_bound < before and not clock.out:
                incumbent.refine(self.schedule)
            if not clock.out and (
                not tried or (self._is_sampled and incumbent.primal_bound == before)
            ):
                self.width += 1

    @property
    def _is_sampled(self) -> bool:
        return self.layout.shape[1] > TUNING.moving_units

    def _batches(self) -> Iterator[list[Neighborhood]]:
        """Windows that lie apart, as many at a time as there are cores."""
        width = self.width
        waiting = sorted(range(self.layout.periods - width + 1), key=lambda start: start % width)
        while waiting:
            batch: list[Neighborhood] = []
            for start in list(waiting):
                if len(batch) < self.incumbent.cores and all(
                    abs(start - w.hours.start) > width for w in batch
                ):
                    waiting.remove(start)
                    window = self._window(range(start, start + width))
                    batch += [window] * (self.tries[self._key(window)] < TUNING.most_tries)
            if batch:
                yield batch

    def _window(self, hours: range) -> Neighborhood:
        layout, program = self.layout, self.incumbent.problem.program
        moving = np.zeros(layout.shape, dtype=bool)
        moving[hours.start : hours.stop] = True
        if self._is_sampled:
            output = layout.view(self.schedule, "output")[hours]
            guide = output if self.guide is None else layout.view(self.guide, "output")[hours]
            size = layout.view(program.sizes, "output")[hours]
            located = program.locate(self.schedule).reshape(layout.shape)[hours]
            inside = np.minimum(
                output - program.pieces.low[located], program.pieces.high[located] - output
            )
            promise = (
                (np.abs(output - guide) + np.abs(inside) * (located >= 0)) / size > 1e-6
            ).sum(axis=0)
            choices = np.bincount(self.pieces.unit, minlength=layout.unit_periods).reshape(
                layout.shape
            )[hours]
            promise = (promise + (choices > 1).any(axis=0)) * self.random.uniform(
                0.1, 1, len(promise)
            )
            moving[:, np.argsort(-promise)[TUNING.moving_units :]] = False
        return Neighborhood(hours, moving, moving & program.chooses_commitment)

    def _key(self, window: Neighborhood) -> bytes:
        layout, hours = self.layout, window.hours
        around = slice(max(hours.start - 1, 0), hours.stop + 1)
        size = layout.view(self.incumbent.problem.program.sizes, "output")[around]
        coarse = (300 * layout.view(self.schedule, "output")[around] / size).round() + 0.0
        return np.flatnonzero(window.moving).tobytes() + coarse.tobytes()

    def _resolve(self, batch: list[Neighborhood], clock: Clock) -> None:
        """Re-dispatch these windows, and keep each result that is cheaper."""
        incumbent, schedule = self.incumbent, self.schedule
        programs = [
            held_outside(incumbent.problem.program, self.pieces, schedule, w) for w in batch
        ]
        matrices = [
            LinearRelaxation(self._sampled(p, w), around=schedule)
            for p, w in zip(programs, batch, strict=True)
        ]
        margin = TUNING.least_gain * abs(incumbent.primal_bound) * batch[0].moving.mean()
        cutoff, deadline = (
            programs[0].value(schedule) - margin,
            clock.share(1 / 8, least=1.0).deadline,
        )
        outcomes = highs.solve_together(
            [matrix.linear for matrix in matrices], deadline, gap=margin, cutoff=cutoff, lean=True
        )
        for window, program, matrix, outcome in zip(
            batch, programs, matrices, outcomes, strict=True
        ):
            promised = math.inf if outcome.x is None else program.value(matrix.vector(outcome.x))
            reached = cutoff + margin
            if outcome.x is not None and promised < cutoff:
                found = matrix.vector(outcome.x)
                for t in window.hours:
                    self.samples[t].append(self.layout.view(found, "output")[t])
                reached = min(
                    reached, self._keep(program, schedule, found, cutoff + 0.9 * margin, clock)
                )
            self.tries[self._key(window)] += (
                1 if promised < reached - 10 * margin else TUNING.most_tries
            )

    def _keep(
        self, program: MatrixModel, schedule: Floats, found: Floats, cutoff: float, clock: Clock
    ) -> float:
        incumbent = self.incumbent
        located = program.locate(found)
        solver = incumbent.solver, incumbent.solver_options
        # A solver that needs the whole Pyomo model refines once a sweep, in `run`.
        if incumbent.refines and program.is_curved and is_bridged(incumbent.solver):
            step = refined(program, found, located, located >= 0, *solver, clock)
            found = step.vector if step.success else found
        value = program.value(program.fill(found, located))
        if value < cutoff:
            incumbent.try_solution(self.schedule + (found - schedule))
        return value

    def _sampled(self, program: MatrixModel, window: Neighborhood) -> MatrixModel:
        output = self.layout.view(self.schedule, "output")
        samples = [output.copy() for _ in range(TUNING.most_samples + 1)]
        for t in window.hours:
            for sample, row in zip(samples, self.samples[t], strict=False):
                sample[t] = row
        pieces = evenly_divided(program.pieces, 2 if program.pieces.has_ripple else 6)
        for sample in samples:
            pieces = pieces.cut_at(sample.ravel())
        return program.changed(pieces=without_fast_ripples(pieces, [s.ravel() for s in samples]))


def held_outside(
    program: MatrixModel, pieces: Pieces, schedule: Floats, window: Neighborhood
) -> MatrixModel:
    layout = program.layout
    in_hours = np.isin(layout.period, [-1, *window.hours])
    held = ~in_hours
    held[: layout.units_end] = (window.moving.sum(axis=0) == 0)[layout.owner]
    held[layout["output"]] = ~window.moving.ravel()
    held[layout["on"]] = ~window.switching.ravel()
    held[layout["cost"].start : layout["emission"].stop] = False
    return program.changed(pieces=pieces).held(schedule, held)
