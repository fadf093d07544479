"""The penalised objective, evaluated for a whole population at once."""

from typing import Protocol

import numpy as np

from ..cases import Case, InputError
from ..cases.data.arrays import Flags, Floats, Ints
from ..cases.derived.pieces import Pieces
from ..cases.derived.segments import COST, Curve, Segment, Weights, objective_weights, segments
from .fleet import Fleet
from .reach import Reach
from .repair import BALANCED, Window, repair
from .rows import OutputRows, meet_rows


class SideTerms(Protocol):
    """A user's own variables, constraints and objective."""

    low: Floats
    high: Floats
    own_balance: Flags
    waives_cap: bool

    def judge(
        self, output: Floats, costs: Floats, extra: Floats
    ) -> tuple[Floats | None, Floats]: ...

    def surpluses(self, output: Floats, extra: Floats) -> dict[int, Floats]: ...


class Landscape:
    """A point is every period's outputs in a row, followed by a user's own variables.

    `low` and `high` bound a point. `limits` narrows the outputs, as (period, unit) arrays.
    `rows` are further linear limits on them, which the repair also meets where it can.
    """

    def __init__(
        self,
        case: Case,
        penalty: float | None = None,
        limits: tuple[Floats, Floats] | None = None,
        side: SideTerms | None = None,
        *,
        rows: OutputRows | None = None,
    ) -> None:
        if case.chooses_commitment:
            raise InputError("the search needs an on/off table: it does not commit units")
        if case.network or case.storage or case.reserves or case.unserved_price is not None:
            raise InputError(
                "a landscape has outputs alone. Use solve for lines, stores, reserve products "
                "and unserved demand"
            )
        self.case, self._side, self._rows = case, side, rows
        self.has_rows = rows is not None
        self.is_plain = case.periods == 1 and side is None and rows is None
        self.reach = Reach(case, limits)
        self.fleet = Fleet(self._pieces(objective_weights(case)), case.losses)
        self.demand, self._counts = np.array(case.demand), case.counts[:, None]
        self.low, self.high = self.reach.low.ravel(), self.reach.high.ravel()
        if side:
            self.low, self.high = np.append(self.low, side.low), np.append(self.high, side.high)
        self._costs = Fleet(self._pieces(COST), None) if side else None
        capped = case.emission_cap is not None and not (side and side.waives_cap)
        self._emissions = Fleet(self._pieces(Weights(0.0, case.hours)), None) if capped else None
        self._changes = None
        if case.prices:
            self._changes = self.fleet.pieces.price_changes(case, self._segments(COST))
        self.penalty = penalty or 10 * (self.fleet.pieces.steepest or 1.0)
        self._static = [Window.whole(self.fleet)]
        self._varies = case.periods > 1 or case.commits or bool(case.availability or case.outages)
        if self._varies:
            ends = zip(self.reach.low, self.reach.high, strict=True)
            self._static = [Window.of(self.fleet, low, high) for low, high in ends]

    def __call__(self, points: Floats) -> Floats:
        """The objective of each row, plus the penalty on whatever it violates."""
        output, extra = self.split(points)
        running, pieces = self.reach.running, self.fleet.pieces
        inside = np.clip(output, *pieces.box)
        piece = self.fleet.locate(inside)
        change = self._price_change(output, piece) * running
        values = pieces.value(output, piece) * running + objective_weights(self.case).cost * change
        total: Floats = (values * self._counts).sum(axis=(1, 2))

        strayed = np.maximum(pieces.low[piece] - output, output - pieces.high[piece]) * running
        broken = np.maximum(strayed - BALANCED, 0).sum(axis=(1, 2))
        if self._varies:
            broken += self.reach.violation(output)
        if self._rows:
            broken += self._rows.violation(output)
        imbalance = np.maximum(np.abs(self.fleet.delivered(output) - self.demand) - BALANCED, 0)
        if self._emissions:
            emitted = (_priced(self._emissions, inside, running) * self._counts).sum(axis=(1, 2))
            excess = np.maximum(emitted - (self.case.emission_cap or 0.0), 0)
            broken += 10 * excess / (self._emissions.pieces.steepest or 1.0)
        if self._side and self._costs:
            imbalance = imbalance * ~self._side.own_balance
            costs = _priced(self._costs, inside, running) + change
            own_objective, own_broken = self._side.judge(output, costs, extra)
            total = total if own_objective is None else own_objective
            broken += own_broken
        total = total + self.penalty * (broken + imbalance.sum(axis=1))
        return np.where(np.isnan(total), np.inf, total)

    def split(self, points: Floats) -> tuple[Floats, Floats]:
        """The outputs as (agent, period, unit), and the user's variables."""
        size = self.reach.low.size
        return points[:, :size].reshape(-1, *self.reach.low.shape), points[:, size:]

    def repair(self, points: Floats, *, seek: bool = True) -> Floats:
        """Each row moved to allowed outputs that meet the demand, hour by hour within the ramps.

        With `seek`, units also go to valve points and to equal marginal cost.
        """
        output, extra = self.split(points)
        demand = np.broadcast_to(self.demand, output.shape[:2]).copy()
        if self._side:
            for period, surplus in self._side.surpluses(output, extra).items():
                demand[:, period] = self.fleet.delivered(output[:, period]) - surplus
        # Equal marginal cost would undo whatever a cap or a user's terms ask for.
        equalise = seek and not self._side and not self._emissions and not self.case.prices
        repaired = np.empty_like(output)
        for period, window in enumerate(self._static):
            if period and self.reach.ramped:
                window = Window.of(self.fleet, *self.reach.after(period, repaired[:, period - 1]))
            given, wanted = output[:, period], demand[:, period]
            made = repair(self.fleet, window, given, wanted, snap=seek, equalise=equalise)
            repaired[:, period] = made
            if self._rows and (rows := self._rows.by_period.get(period)):
                meet_rows(self.fleet, window, repaired[:, period], wanted, *rows)
        return np.hstack([repaired.reshape(len(points), -1), extra])

    def _price_change(self, output: Floats, piece: Ints) -> Floats | float:
        """What each period's prices add to the pieces' costs, in $/h."""
        if self._changes is None:
            return 0.0
        terms = self._changes[np.arange(self.case.periods)[:, None], piece]
        return np.asarray((terms[..., 0] * output + terms[..., 1]) * output + terms[..., 2])

    def _pieces(self, weights: Weights) -> Pieces:
        return Pieces.of(self._segments(weights))

    def _segments(self, weights: Weights) -> list[list[Segment]]:
        low, high = self.reach.outer
        return [
            # A unit that never runs still needs a piece to be looked up in.
            segments(unit, low[u], high[u], weights) or [Segment(0.0, 0.0, Curve())]
            for u, unit in enumerate(self.case.units)
        ]


def _priced(fleet: Fleet, output: Floats, running: Flags) -> Floats:
    return fleet.pieces.value(output, fleet.locate(output)) * running
