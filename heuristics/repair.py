"""Move one period's outputs to allowed points that meet the demand."""

from dataclasses import dataclass

import numpy as np

from ..cases.data.arrays import Flags, Floats, Ints
from .fleet import Fleet

BALANCED = 1e-9  # MW
LEAST_CURVATURE = 1e-7


@dataclass(frozen=True)
class Window:
    """What each unit can reach, for all agents alike or for each its own. Off is [0, 0]."""

    low: Floats
    high: Floats
    first: Ints
    last: Ints
    cuts_pieces: bool = True

    @staticmethod
    def of(fleet: Fleet, low: Floats, high: Floats) -> "Window":
        return Window(low, high, *fleet.pieces_within(low, high))

    @staticmethod
    def whole(fleet: Fleet) -> "Window":
        pieces = fleet.pieces
        return Window(pieces.box[0], pieces.box[1], pieces.first, pieces.last, cuts_pieces=False)

    def rows(self, agents: Flags) -> "Window":
        if self.low.ndim == 1:
            return self
        return Window(self.low[agents], self.high[agents], self.first[agents], self.last[agents])

    def clamp(self, output: Floats) -> Floats:
        return np.minimum(np.maximum(output, self.low), self.high)


class Placed:
    """Outputs, each moved into its nearest piece within the window."""

    def __init__(self, fleet: Fleet, window: Window, output: Floats) -> None:
        self.piece = fleet.locate(window.clamp(output))
        if window.cuts_pieces:
            self.piece = np.minimum(np.maximum(self.piece, window.first), window.last)
        self.low, self.high = fleet.pieces.low[self.piece], fleet.pieces.high[self.piece]
        if window.cuts_pieces:
            self.low, self.high = window.clamp(self.low), window.clamp(self.high)
        self.output: Floats = np.minimum(np.maximum(output, self.low), self.high)


def repair(
    fleet: Fleet, window: Window, output: Floats, demand: Floats, *, snap: bool, equalise: bool
) -> Floats:
    """The repaired population. What cannot be repaired is left for the penalty.

    `snap` sends each valve-point unit to the nearer end of its lobe. `equalise` brings the
    convex units to equal marginal cost.
    """
    placed = Placed(fleet, window, output)
    if snap and not fleet.all_convex:
        nearer = np.where(2 * placed.output < placed.low + placed.high, placed.low, placed.high)
        placed.output = np.where(fleet.convex[placed.piece], placed.output, nearer)
    equalise = equalise and len(fleet.convex_units) > 0
    only_equalise = equalise and fleet.all_convex
    taker = None if only_equalise else _hand_to_cheapest(fleet, window, placed, demand)
    if equalise:
        _equalise(fleet, placed, demand, taker)
    output = placed.output
    # Each further try costs as much as the first, so only the agents that need it get it.
    for filling in (False, True) if equalise else (True,):
        unmet = np.abs(demand - fleet.delivered(output)) > BALANCED
        if not unmet.any():
            break
        theirs, some = window.rows(unmet), output[unmet]
        if filling:
            some = _fill(fleet, theirs, some, demand[unmet])
        placed = Placed(fleet, theirs, some)
        _hand_to_cheapest(fleet, theirs, placed, demand[unmet])
        output[unmet] = placed.output
    return output


def _hand_to_cheapest(fleet: Fleet, window: Window, placed: Placed, demand: Floats) -> Ints:
    """Give each agent's imbalance to the unit that takes it most cheaply. Returns it, or -1."""
    output = placed.output
    shortfall = (demand - fleet.delivered(output))[:, None]
    if fleet.losses:
        # The root of a quadratic in that unit's output, in the form that is stable near zero.
        factor = fleet.delivery_factors(output)
        square = factor**2 - 4 * fleet.losses.b.diagonal() * shortfall
        step = np.where(square >= 0, 2 * shortfall / (factor + np.sqrt(np.abs(square))), 1e12)
    else:
        step = shortfall
    wanted = output + step
    moved = Placed(fleet, window, wanted)
    extra = fleet.pieces.value(moved.output, moved.piece) - fleet.pieces.value(output, placed.piece)
    extra[np.abs(moved.output - wanted) > BALANCED] = np.inf
    taker = extra.argmin(axis=1)
    able = np.isfinite(extra[np.arange(len(taker)), taker])
    rows = np.flatnonzero(able)
    at = rows, taker[rows]
    placed.output[at], placed.piece[at] = moved.output[at], moved.piece[at]
    placed.low[at], placed.high[at] = moved.low[at], moved.high[at]
    return np.where(able, taker, -1)


def _fill(fleet: Fleet, window: Window, output: Floats, demand: Floats) -> Floats:
    """Spread an imbalance that no one unit can take: up in merit order, down in its reverse."""
    order = fleet.merit_order
    shortfall = (demand - fleet.delivered(output))[:, None]
    factor = fleet.delivery_factors(output)
    room = np.where(shortfall > 0, window.high - output, output - window.low) * factor
    reached = np.empty_like(room)
    reached[:, order] = room[:, order].cumsum(axis=1)
    before = np.where(shortfall > 0, reached - room, room.sum(axis=1, keepdims=True) - reached)
    taken = np.minimum(np.maximum(np.abs(shortfall) - before, 0), room)
    filled: Floats = output + np.sign(shortfall) * taken / factor
    return filled


def _equalise(fleet: Fleet, placed: Placed, demand: Floats, taker: Ints | None) -> None:
    """One Newton step to equal marginal cost, for the convex units and the taker, within pieces.

    Each unit's supply rises linearly between two prices, so sorting those gives the exact price.
    """
    agents = np.arange(len(placed.output))
    units = np.broadcast_to(fleet.convex_units, (len(agents), len(fleet.convex_units)))
    free = fleet.convex[placed.piece[:, fleet.convex_units]]
    if taker is not None:
        others = units != taker[:, None]
        units, free = np.column_stack([units, taker]), np.column_stack([free & others, taker >= 0])
    cells = agents[:, None], units
    output, piece = placed.output[cells], placed.piece[cells]
    curvature = np.maximum(fleet.pieces.smooth_curvature(output, piece), 0.0)
    factor = fleet.delivery_factors(placed.output)
    if fleet.losses:
        factor = factor[cells]
        curvature += 2 * fleet.typical_price * np.abs(fleet.losses.b.diagonal())[units]
    curvature = np.maximum(curvature, LEAST_CURVATURE * (fleet.typical_price or 1.0))
    slope = fleet.pieces.slope(output, piece)
    down, up = (placed.low[cells] - output) * free, (placed.high[cells] - output) * free

    prices = np.hstack([(slope + curvature * down) / factor, (slope + curvature * up) / factor])
    gain = factor**2 / curvature * free
    order = agents[:, None], prices.argsort(axis=1)
    prices, gains = prices[order], np.hstack([gain, -gain])[order].cumsum(axis=1)
    supply = np.zeros_like(prices)
    supply[:, 1:] = (gains[:, :-1] * (prices[:, 1:] - prices[:, :-1])).cumsum(axis=1)
    wanted = demand - fleet.delivered(placed.output) - (down * factor).sum(axis=1)
    at = agents, np.maximum((supply <= wanted[:, None]).sum(axis=1) - 1, 0)
    price = prices[at] + (wanted - supply[at]) / np.maximum(gains[at], 1e-12)
    step = (price[:, None] * factor - slope) / curvature
    moved = output + np.minimum(np.maximum(step, down), up)
    placed.output[np.nonzero(free)[0], units[free]] = moved[free]
