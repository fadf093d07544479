"""The least of the underestimator, by dynamic programming over sums of breakpoints.

The underestimator is concave between breakpoints, so some optimum has every unit but one on a
breakpoint. A state is the cheapest way found to reach one sum. It is dropped once its reduced cost,
plus a convex bound on what the remaining units must add, passes the budget.
"""

import time
from dataclasses import dataclass

import numpy as np

from ....cases.data.arrays import Flags, Floats, Ints
from ....cases.derived.rounding import SLACK
from ...common.tuning import TUNING
from .choices import PINNED, POOL, Choices
from .price import PriceBound

MOST_KEPT = 40_000_000  # States held for tracing an answer back, at 8 bytes each.
MOST_TRIALS = 2_000_000  # Elements of any one temporary array.


@dataclass(frozen=True)
class Found:
    """No dispatch has a reduced cost under `bound`. `output` is the best within the budget.

    `crowded` says that states were dropped for want of room, `stopped` that it ended early.
    """

    bound: float
    output: Floats | None
    crowded: bool = False
    stopped: bool = False


@dataclass(frozen=True)
class Trail:
    """For each state, its parent and the breakpoint that this item added."""

    before: "Trail | None"
    item: int
    origin: Ints


@dataclass(frozen=True)
class States:
    sums: Floats
    costs: Floats
    remaining: Flags
    trail: Trail | None


class _Stop(Exception):
    pass


def search_breakpoints(priced: PriceBound, budget: float, enough: float, deadline: float) -> Found:
    """Stops early at a reduced cost of `enough` or less, and at the deadline."""
    search = _Search(Choices(priced, budget), budget, enough, deadline)
    try:
        search.run()
    except _Stop:
        return Found(0.0, search.output, stopped=True)
    bound = min(search.limit, search.least_dropped)
    return Found(bound, search.output, crowded=search.least_dropped < search.limit)


class _Search:
    def __init__(self, choices: Choices, budget: float, enough: float, deadline: float) -> None:
        self.choices, self.limit, self.enough, self.deadline = choices, budget, enough, deadline
        self.output: Floats | None = None
        self.least_dropped = np.inf
        self.most_states = max(
            min(TUNING.most_states, MOST_KEPT // len(choices.items)), TUNING.least_states
        )

    def run(self) -> None:
        choices = self.choices
        count = len(choices.items)
        # Items that move most cheaply go first, which leaves a steep bound on the rest.
        hulls = choices.hulls
        ease = np.full(count, np.inf)
        np.minimum.at(ease, hulls.edge_group, np.abs(hulls.rise / hulls.width))
        self.rank = np.argsort(np.argsort(ease, kind="stable"))
        units = sorted(range(PINNED + 1, count), key=self.rank.__getitem__)
        distinct = list({choices.signature(item): item for item in units}.values())
        states = States(np.zeros(1), np.zeros(1), np.ones(count, dtype=bool), None)
        states = self.add_all(states, sorted(set(units) - set(distinct)))
        self.try_each_free(states, [PINNED, *distinct])

    def try_each_free(self, states: States, items: list[int]) -> None:
        """Leave each item out in turn, by halving, so that each is added only log n times."""
        if not len(states.sums):
            return
        if len(items) > 1:
            left, right = items[: len(items) // 2], items[len(items) // 2 :]
            self.try_each_free(self.add_all(states, right), left)
            self.try_each_free(self.add_all(states, left), right)
            return
        if items == [PINNED]:
            self.free_pool(states)
        self.free_unit(self.add(states, POOL), items[0])

    def add_all(self, states: States, items: list[int]) -> States:
        for item in sorted(items, key=self.rank.__getitem__):
            states = self.add(states, item)
        return states

    def add(self, states: States, item: int) -> States:
        if time.perf_counter() > self.deadline:
            raise _Stop
        if not len(states.sums):
            return states
        breakpoints = self.choices.items[item]
        remaining = states.remaining.copy()
        remaining[item] = False
        parts = []
        rows = max(MOST_TRIALS // len(breakpoints.steps), 1)
        for start in range(0, len(states.sums), rows):
            costs = (states.costs[start : start + rows, None] + breakpoints.costs).ravel()
            origin = np.flatnonzero(costs <= self.limit)
            sums = (states.sums[start : start + rows, None] + breakpoints.steps).ravel()[origin]
            costs = costs[origin]
            floor = costs + self.choices.hulls.least_cost(remaining, self.choices.target - sums)
            kept = self.fittest(floor)
            origin += start * len(breakpoints.steps)
            parts.append((sums[kept], costs[kept], floor[kept], origin[kept]))
        sums, costs, floor, origin = (np.concatenate(part) for part in zip(*parts, strict=True))
        key = np.round(sums / self.choices.grain)
        order = np.lexsort((costs, key))
        cheapest = np.ones(len(order), dtype=bool)
        cheapest[1:] = key[order[1:]] != key[order[:-1]]
        kept = order[cheapest]
        kept = kept[self.fittest(floor[kept])]
        return States(sums[kept], costs[kept], remaining, Trail(states.trail, item, origin[kept]))

    def fittest(self, floor: Floats) -> Ints:
        """The states within the budget, or the most promising if there are too many."""
        kept = np.flatnonzero(floor <= self.limit)
        if len(kept) <= self.most_states:
            return kept
        ranked = kept[np.argpartition(floor[kept], self.most_states)]
        self.least_dropped = min(self.least_dropped, float(floor[ranked[self.most_states]]))
        return ranked[: self.most_states]

    def free_pool(self, states: States) -> None:
        only_pool = np.arange(len(states.remaining)) == POOL
        steps = self.choices.target - states.sums
        totals = states.costs + self.choices.hulls.least_cost(only_pool, steps)
        best = int(totals.argmin())
        if totals[best] <= self.limit:
            output = self.traced(states.trail, best)
            self.choices.share_out(float(steps[best]), output)
            self.record(float(totals[best]), output)

    def free_unit(self, states: States, item: int) -> None:
        choices, spans = self.choices, self.choices.items[item].spans
        if not len(spans):
            return
        steps = choices.target - states.sums
        floor = states.costs + choices.hulls.least_cost(states.remaining, steps)
        order = np.argsort(floor)
        low, high = choices.step_low[spans] - SLACK, choices.step_high[spans] + SLACK
        rows = max(MOST_TRIALS // 10 // len(spans), 1)
        for start in range(0, len(order), rows):
            some = order[start : start + rows]
            if floor[some[0]] > self.limit:
                return
            if time.perf_counter() > self.deadline:
                raise _Stop
            row, column = np.nonzero((steps[some, None] >= low) & (steps[some, None] <= high))
            if not len(row):
                continue
            state, span = some[row], spans[column]
            outputs, costs = choices.free_cost(span, steps[state])
            totals = costs + states.costs[state]
            best = int(totals.argmin())
            if totals[best] <= self.limit:
                output = self.traced(states.trail, int(state[best]))
                output[choices.span_unit[span[best]]] = outputs[best]
                self.record(float(totals[best]), output)

    def record(self, total: float, output: Floats) -> None:
        self.limit, self.output = total, output
        if total <= self.enough:
            raise _Stop

    def traced(self, trail: Trail | None, state: int) -> Floats:
        underestimator, output = self.choices.priced.underestimator, self.choices.base.copy()
        while trail is not None:
            item = self.choices.items[trail.item]
            state, taken = divmod(int(trail.origin[state]), len(item.steps))
            if trail.item == POOL:
                self.choices.share_out(float(item.steps[taken]), output)
            elif trail.item != PINNED:
                vertex = item.vertices[taken]
                output[underestimator.unit[vertex]] = underestimator.x[vertex]
            trail = trail.before
        return output
