"""Bound one period, dividing the units' ranges where one breakpoint search is not enough.

That happens with losses, whose tangent plane is close only within a small box, and where a wide
gap between two fuels or zones leaves the search too many states.
"""

import heapq
import itertools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ....cases import Losses
from ....cases.data.arrays import Floats
from ....cases.derived.pieces import Pieces
from ....cases.derived.rounding import hair
from ...matrix.underestimator import evenly_divided
from .planes import Planes
from .separable import Separable


@dataclass
class IncumbentLink:
    """The bound's link to whoever keeps the best dispatch.

    `offer` takes a balanced or nearly balanced dispatch, and may lower `cutoff`.
    """

    cutoff: float
    tolerance: float
    deadline: float
    offer: Callable[[Floats], None]
    bound: float = -math.inf


def bound_period(
    pieces: Pieces,
    demand: float,
    losses: Losses | None,
    start: Floats | None,
    target: IncumbentLink,
) -> Pieces:
    """Raise `target.bound`. Returns the pieces that a dispatch under the cutoff can still use."""
    pieces = evenly_divided(pieces, 2)
    centre = pieces.box.mean(axis=0) if start is None else start
    pieces = pieces if start is None else pieces.cut_at(start)
    return _Branching(demand, losses, target).run(pieces, centre)


class _Branching:
    def __init__(self, demand: float, losses: Losses | None, target: IncumbentLink) -> None:
        self.demand, self.target = demand, target
        self.planes = Planes(losses, demand) if losses else None

    def run(self, pieces: Pieces, centre: Floats) -> Pieces:
        target, tie_break = self.target, itertools.count()
        waiting = [(-math.inf, next(tie_break), pieces, centre)]
        settled, root = math.inf, None
        while waiting and waiting[0][0] < target.cutoff - target.tolerance:
            bound, _, box, centre = heapq.heappop(waiting)
            relaxed = self.relaxed(box, centre)
            if relaxed is None:
                break
            others = min(settled, waiting[0][0] if waiting else math.inf)
            for _ in self.steps(relaxed):
                bound = max(bound, relaxed.bound)
                target.bound = max(target.bound, min(bound, others))
            box = relaxed.pieces.select(relaxed.pieces.unit < len(centre))
            root = box if root is None else root
            if time.perf_counter() > target.deadline:
                break
            is_open = bound < target.cutoff - target.tolerance
            halves = self.halves(box, centre, relaxed) if is_open else []
            for half in halves:
                heapq.heappush(waiting, (bound, next(tie_break), *half))
            if not halves:
                settled = min(settled, bound)
        return pieces if root is None else root

    def relaxed(self, pieces: Pieces, centre: Floats) -> Separable | None:
        target = self.target
        if self.planes is None:
            balance = pieces, np.ones(len(centre)), self.demand
            return Separable(*balance, target.cutoff, target.tolerance, target.deadline)
        planar = self.planes.separated(pieces, centre)
        if planar is None:
            return None
        return Separable(*planar, target.cutoff, target.tolerance / 2, target.deadline)

    def steps(self, relaxed: Separable) -> Iterator[None]:
        """Work on one box, and pass on each better dispatch that turns up in it."""
        target, seen = self.target, math.inf
        for _ in relaxed.steps():
            if relaxed.output is not None and relaxed.value < min(seen, target.cutoff):
                seen = relaxed.value
                self.offer(relaxed.pieces, relaxed.output)
                relaxed.cutoff = target.cutoff
                relaxed.tolerance = target.tolerance / (2 if self.planes else 1)
            yield
            # A box that holds a clearly cheaper relaxed point must be divided in any case.
            if self.planes and relaxed.value - relaxed.bound < (target.cutoff - relaxed.value) / 2:
                return

    def offer(self, pieces: Pieces, output: Floats) -> None:
        target = self.target
        if self.planes is None:
            target.offer(output)
            return
        output, cost = self.planes.balanced(
            pieces.select(pieces.unit < len(output) - 1), output[:-1]
        )
        if cost < target.cutoff - target.tolerance / 10 or target.cutoff == math.inf:
            target.offer(output)

    def halves(
        self, box: Pieces, centre: Floats, relaxed: Separable
    ) -> list[tuple[Pieces, Floats]]:
        """Two smaller boxes, each with the centre for its plane. None if dividing cannot help."""
        output = centre if relaxed.output is None else relaxed.output[: len(centre)]
        if relaxed.split and relaxed.split[0] < len(centre):
            unit, point = relaxed.split
        elif self.planes and relaxed.output is not None:
            unit, point = self.planes.split(box, centre, relaxed.output)
        else:
            return []
        if not box.box[0, unit] + 10 * hair(point) < point < box.box[1, unit] - 10 * hair(point):
            return []
        below = box.clipped(-np.inf, np.where(box.unit == unit, point, np.inf))
        above = box.clipped(np.where(box.unit == unit, point, -np.inf), np.inf)
        sides = (below, output[unit] <= point), (above, output[unit] >= point)
        return [(half, np.clip(output if holds else centre, *half.box)) for half, holds in sides]
