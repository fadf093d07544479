"""Bound one period. With losses, split the units' ranges until tangent planes are exact enough.

Around any dispatch the loss is its tangent plane plus a remainder `d'Bd`. Over a box of outputs
that remainder has known limits, whatever the sign of B, so it enters the balance as one more unit
that costs nothing. What is left is separable, and the remainder shrinks with the box.
"""

import heapq
import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...cases import Losses
from ...cases.case import Floats
from ...cases.pieces import Pieces
from ...cases.segments import Curve
from ..formulation.estimate import evenly_divided
from .separable import Separable

LEAST_WEIGHT = 1e-3


@dataclass
class Target:
    """The bound's link to whoever keeps the best dispatch.

    `offer` takes a balanced or nearly balanced dispatch, and may lower `cutoff`.
    """

    cutoff: float
    tolerance: float
    deadline: float
    offer: Callable[[Floats], None]
    bound: float = -math.inf


def bound_period(
    pieces: Pieces, demand: float, losses: Losses | None, start: Floats | None, target: Target
) -> Pieces:
    """Raise `target.bound`. Returns the pieces that a dispatch under the cutoff can still use."""
    pieces = evenly_divided(pieces, 2)
    if start is not None:
        pieces = pieces.cut_at(start)
    if losses is not None:
        return _Branching(demand, losses, target).run(pieces, start)
    weight = np.ones(len(pieces.first))
    problem = Separable(pieces, weight, demand, target.cutoff, target.tolerance, target.deadline)
    offered = math.inf
    for _ in problem.steps():
        target.bound = max(target.bound, problem.bound)
        if problem.output is not None and problem.value < offered:
            offered = problem.value
            target.offer(problem.output)
            problem.cutoff, problem.tolerance = target.cutoff, target.tolerance
    return problem.pieces


class _Branching:
    def __init__(self, demand: float, losses: Losses, target: Target) -> None:
        self.demand, self.losses, self.target = demand, losses, target
        values, vectors = np.linalg.eigh(losses.b)
        self.rising = np.abs((vectors * np.maximum(values, 0)) @ vectors.T)
        self.falling = np.abs((vectors * np.minimum(values, 0)) @ vectors.T)

    def run(self, pieces: Pieces, start: Floats | None) -> Pieces:
        target, tie_break = self.target, itertools.count()
        centre = np.mean(_box(pieces), axis=0) if start is None else start
        waiting = [(-math.inf, next(tie_break), pieces, centre)]
        settled, root = math.inf, None
        while waiting and time.perf_counter() < target.deadline:
            if waiting[0][0] >= target.cutoff - target.tolerance:
                break
            inherited, _, box, centre = heapq.heappop(waiting)
            relaxed = self.relax(box, centre)
            if relaxed is None:
                break
            bound = max(inherited, relaxed.bound)
            box = relaxed.pieces.select(relaxed.pieces.unit < len(centre))
            root = box if root is None else root
            children = []
            if bound < target.cutoff - target.tolerance and relaxed.output is not None:
                children = self.split(box, centre, relaxed.output)
            if not children:
                settled = min(settled, bound)
            for child in children:
                heapq.heappush(waiting, (bound, next(tie_break), *child))
            target.bound = max(target.bound, min(settled, waiting[0][0] if waiting else math.inf))
        return pieces if root is None else root

    def relax(self, pieces: Pieces, centre: Floats) -> Separable | None:
        """Bound one box. None if a plane is so steep that more output would deliver nothing."""
        target, pull = self.target, self.losses.b @ centre
        weight = 1 - 2 * pull - self.losses.b0
        if weight.min() < LEAST_WEIGHT:
            return None
        radius = np.abs(_box(pieces) - centre).max(axis=0)
        remainder = -radius @ self.rising @ radius, radius @ self.falling @ radius
        problem = Separable(
            _with_free_unit(pieces, *remainder),
            np.append(weight, 1.0),
            self.demand + self.losses.b00 - float(pull @ centre),
            target.cutoff,
            target.tolerance / 2,
            target.deadline,
        )
        for _ in problem.steps():
            # A box that holds a clearly cheaper relaxed point must be split in any case.
            if problem.value - problem.bound < (target.cutoff - problem.value) / 2:
                break
        if problem.output is not None and problem.value < target.cutoff - target.tolerance / 2:
            self.offer_balanced(problem.pieces, problem.output[:-1])
        return problem

    def offer_balanced(self, pieces: Pieces, output: Floats) -> None:
        """Give the true imbalance to the unit that takes it most cheaply."""
        losses = self.losses
        pull = losses.b @ output
        shortfall = self.demand + (pull + losses.b0) @ output + losses.b00 - output.sum()
        factor = 1 - 2 * pull - losses.b0
        with np.errstate(all="ignore"):
            step = (
                2 * shortfall / (factor + np.sqrt(factor**2 - 4 * losses.b.diagonal() * shortfall))
            )
        pieces = pieces.select(pieces.unit < len(output))
        moved = np.where(np.isfinite(step), output + step, -1.0)
        now, then = pieces.value(output, pieces.nearest(output)), pieces.nearest(moved)
        allowed = (pieces.low[then] - 1e-9 <= moved) & (moved <= pieces.high[then] + 1e-9)
        extra = np.where(allowed, pieces.value(moved, then) - now, np.inf)
        taker = extra.argmin()
        if now.sum() + extra[taker] < self.target.cutoff - self.target.tolerance / 10:
            self.target.offer(np.where(np.arange(len(output)) == taker, moved, output))
        elif self.target.cutoff == math.inf:
            self.target.offer(output)

    def split(self, pieces: Pieces, centre: Floats, relaxed: Floats) -> list[tuple[Pieces, Floats]]:
        """Two smaller boxes, cut across the unit that does most to make the plane wrong."""
        output, assumed = relaxed[:-1], -relaxed[-1]
        low, high = _box(pieces)
        away = output - centre
        blame = np.abs(away * (self.losses.b @ away))
        middle = (output + centre) / 2
        blame[(middle <= low) | (middle >= high)] = 0.0
        if abs(assumed) > abs(away @ self.losses.b @ away) or not blame.any():
            blame = (high - low) * ((self.rising + self.falling) @ (high - low))
            middle = (low + high) / 2
        unit = int(blame.argmax())
        if high[unit] - low[unit] < 1e-7:
            return []
        own = pieces.unit == unit
        halves = (
            pieces.clipped(-np.inf, np.where(own, middle[unit], np.inf)),
            pieces.clipped(np.where(own, middle[unit], -np.inf), np.inf),
        )
        holds_output = output[unit] <= middle[unit], output[unit] >= middle[unit]
        return [
            (half, np.clip(output if holds else centre, *_box(half)))
            for half, holds in zip(halves, holds_output, strict=True)
        ]


def _box(pieces: Pieces) -> Floats:
    return np.array([pieces.low[pieces.first], pieces.high[pieces.last]])


def _with_free_unit(pieces: Pieces, low: float, high: float) -> Pieces:
    return Pieces(
        np.append(pieces.unit, pieces.unit[-1] + 1),
        np.append(pieces.segment, 0),
        np.append(pieces.low, low),
        np.append(pieces.high, high),
        np.column_stack([pieces.terms, Curve()]),
    )
