"""The restricted master: the cheapest blend of each unit's schedules so far. It gives the duals.

Each schedule enters as its difference from the unit's first, which keeps the columns sparse. The
duals are stabilised in a box: every row can also be met by a purchase at a little more or less
than the best duals so far, and the box widens for as long as anything is bought.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ....cases.data.arrays import Flags, Floats, Ints, power_of_two
from ....cases.derived.rounding import SLACK
from ...common.clock import Clock
from ...common.tuning import TUNING
from ...edits.problem import Problem
from ...highs.solver import SIZE, USUAL_COST, Solver
from ...highs.squares import Squares, planes_under, squares_of
from ...matrix.table import Rows, sparse
from .flow_covers import OF_LINES, violated_covers
from .reduced_costs import Priced
from .subproblems import Subproblems, UnitSchedules

MOST_MARGIN, MOST_PRICE = 1e5, 1e9  # Of the usual price.
USED = 1e-7


class RestrictedMaster:
    """`centre` are the best prices so far, for `rows`, and `bound` is theirs. `mix` is the LP's."""

    def __init__(self, problem: Problem, subproblems: Subproblems, prices: Floats) -> None:
        self.problem, self.subproblems = problem, subproblems
        self.program = program = subproblems.program
        self.layout = layout = program.layout
        self._units = units = layout.shape[1]
        self._own = np.argsort(layout.owner, kind="stable").reshape(units, -1)
        self._squares = squares_of(program)
        self._power = float(program.sizes[layout["output"]].max())
        usual = np.abs(prices[prices != 0])
        self._price = float(np.median(usual)) if len(usual) else program.pieces.steepest or 1.0
        self._scale = float(power_of_two(USUAL_COST * SIZE / (self._price * self._power)))
        self.margin, self.bound, self.value = TUNING.first_margin, -math.inf, math.inf
        self.rows, self._coupling_row = Rows.joined(layout.size, []), np.zeros(0, dtype=np.intp)
        self.centre, self._row_scale, self._row_price, self._stretch = np.zeros((4, 0))
        self.is_feasible, self.message, self._duals = False, "", np.zeros(0)
        self.cuts, self.covers = True, set[float]()  # Whether to add any, and a key for each.
        self._dropped: list[int] = []
        self._probe = np.random.default_rng(0).random(layout.size)

        self._lp = Solver()
        self._lp.set(presolve="off", simplex_strategy=0)
        self._lp.add_rows(csr_array((units, 0)), np.zeros(units), np.ones(units))
        # For each column of the LP: its unit if it is a plan, its row if it is a purchase, and
        # otherwise its column in the program.
        self._unit, self._bought, self._other = np.zeros((3, 0), dtype=np.intp)
        self._sizes = power_of_two(program.sizes / SIZE)
        # A network has many columns with a penalty, of which few are ever used.
        self._waiting = np.zeros(layout.size, dtype=bool)
        for name in ("unserved", "overload") if problem.grid else ():
            self._waiting[layout[name]] = True
        self._waiting &= (program.low == 0) & (program.objective > 0)
        self._add_others(np.flatnonzero(~self._waiting[layout.units_end :]) + layout.units_end)
        self._waiting &= program.high > 0
        self._plans, self._shares = np.zeros((0, self._own.shape[1])), np.zeros(0)

        coupling = problem.program.coupling
        first = subproblems.ask(self.priced(coupling.padded(prices), coupling))
        self.mix, self._key = first.vector, first.vector[self._own]
        self.bound = first.bound
        self._add_coupling(prices)
        self._add_planes(self._squares, prices)

    @property
    def coupling_duals(self) -> Floats:
        duals, own = np.zeros(len(self.problem.program.coupling)), self._coupling_row >= 0
        duals[self._coupling_row[own]] = self.centre[own]
        return duals

    @property
    def unused(self) -> Flags:
        """The columns of unserved demand that no prices have called for, where limits are soft."""
        unused = np.zeros(self.layout.size, dtype=bool)
        if self.layout.members["overload"]:
            unused[self.layout["unserved"]] = self._waiting[self.layout["unserved"]]
        return unused

    @property
    def _runs_away(self) -> bool:
        """Where there is no dispatch, prices rise without end. The MILP will say so."""
        too_high = np.abs(self.centre) > MOST_PRICE * self._row_price
        return self.bound == math.inf or bool(too_high.any())

    def priced(self, prices: Floats, rows: Rows | None = None) -> Priced:
        rows = self.rows if rows is None else rows
        return Priced.of(self.program, rows, prices, *self.program.box, self.layout.units_end)

    def rounds(self, clock: Clock, precision: float) -> Iterator[None]:
        """Solve and ask in turn, until the LP is within this share of the bound."""
        while not (clock.out or self._runs_away):
            self._price_purchases()
            outcome = self._lp.run(clock.deadline)
            if outcome.x is None or outcome.prices is None:
                # With margins this wide, prices are about to run away.
                failed = outcome.verdict == "error" and self.margin < 100
                self.message = outcome.message if failed else ""
                return
            self._read(outcome.x, outcome.bound)
            shares = outcome.prices[: self._units] / self._scale
            prices = self.rows.signed(outcome.prices[self._units :] * self._row_scale / self._scale)
            before, self._duals = self.bound, prices
            added = self._ask_for_plans(prices, shares, precision) | self._ask_for_others(prices)
            # A step that gains most of what it promised could have been longer.
            held_back = self.bound - before > 0.6 * (1 - TUNING.smoothing) * (self.value - before)
            if held_back and not self.is_feasible and self.margin < 1:
                self.margin *= 1.3
            added_rows = self._add_rows(precision)
            self.is_feasible &= not added_rows
            yield
            size = abs(self.value) + abs(self.bound)
            if added_rows or (added and self.value - self.bound > precision * size / 2):
                continue
            if self.is_feasible or self.margin > MOST_MARGIN:
                return
            self.margin *= 3

    def near_plans(self, count: int) -> tuple[Floats, Floats]:
        """The least and the most of each column, over the plans in use and the next best ones."""
        prices = self._duals
        unit = np.append(self._unit[self._unit >= 0], np.arange(self._units))
        plans = np.vstack([self._plans, self._key])
        weights = self.priced(self.rows.padded(prices)).weights[self._own]
        reduced = (weights[unit] * (plans - self._key[unit])).sum(axis=1)
        least = np.full(self._units, np.inf)
        np.minimum.at(least, unit, reduced)
        reduced -= least[unit]
        key_shares = 1 - np.bincount(unit[: len(self._shares)], self._shares, self._units)
        used = np.append(self._shares, key_shares) > USED
        near = used.copy()
        near[np.flatnonzero(~used)[np.argsort(reduced[~used], kind="stable")[:count]]] = True
        low, high = self.mix.copy(), self.mix.copy()
        np.minimum.at(low, self._own[unit[near]], plans[near])
        np.maximum.at(high, self._own[unit[near]], plans[near])
        return low, high

    def _read(self, x: Floats, value: float) -> None:
        self._shares = shares = x[self._unit >= 0]
        unit, used = self._unit[self._unit >= 0], np.flatnonzero(x[self._unit >= 0] > 0)
        mixing = sparse([(shares[used], unit[used], np.arange(len(used)))], self._units, len(used))
        self.mix = np.zeros(self.layout.size)
        self.mix[self._own] = self._key + mixing @ (self._plans[used] - self._key[unit[used]])
        others = self._other[self._other >= 0]
        self.mix[others] = x[self._other >= 0] * self._sizes[others]
        keys = float((self.program.objective[self._own] * self._key).sum())
        self.value = value / self._scale + keys + self.program.offset
        buys = x[self._bought >= 0] > USED
        self.is_feasible = not buys.any()
        if self.problem.grid:
            # A line's dual may have to go from 0 to the price of an overload.
            self._stretch = np.clip(self._stretch * np.where(buys, TUNING.stretch, 0.5), 1.0, 1e3)

    def _ask_for_plans(self, prices: Floats, shares: Floats, precision: float) -> bool:
        weights = self.priced(prices).weights[self._own]
        least_gain = 0.1 * precision * abs(self.value) / self._units + 1e-6 / self._scale
        self._drop_idle_plans(weights, shares)
        for smoothing in (TUNING.smoothing, 0.0):
            asked = self.rows.signed(smoothing * self.centre + (1 - smoothing) * prices)
            answer = self.subproblems.ask(self.priced(asked))
            if answer.bound > self.bound:
                self.bound, self.centre = answer.bound, asked
            gain = shares - (weights * (answer.vector[self._own] - self._key)).sum(axis=1)
            if (better := (gain > least_gain) & answer.possible).any():
                self._add_plans(answer, np.flatnonzero(better))
                return True
        return False

    def _add_plans(self, answer: UnitSchedules, units: Ints) -> None:
        plans = answer.vector[self._own[units]]
        cost = (self.program.objective[self._own[units]] * (plans - self._key[units])).sum(axis=1)
        uses = self._uses(self.rows, self._row_scale, plans, units).tocoo()
        entries = [
            (1.0, units, np.arange(len(units))),
            (uses.data, uses.row + self._units, uses.col),
        ]
        matrix = sparse(entries, self._units + len(self.rows), len(units)).tocsc()
        self._lp.add_columns(matrix, cost * self._scale, 0 * cost, np.full(len(units), np.inf))
        self._plans = np.vstack([self._plans, plans])
        self._note_columns(unit=units)
        self._shares = np.pad(self._shares, (0, len(units)))

    def _ask_for_others(self, prices: Floats) -> bool:
        """In each period, the waiting columns that would gain most."""
        if not self._waiting.any():
            return False
        gain = -self.priced(prices).weights
        wanted = np.flatnonzero(self._waiting & (gain > 1e-9 * self.program.objective))
        wanted = wanted[np.lexsort((-gain[wanted], self.layout.period[wanted]))]
        period = self.layout.period[wanted]
        rank = np.arange(len(wanted)) - np.searchsorted(period, period)
        self._add_others(
            wanted[(rank < TUNING.penalties_at_once) | np.isinf(self.program.high[wanted])]
        )
        return bool(len(wanted))

    def _add_others(self, columns: Ints) -> None:
        if not len(columns):
            return
        sizes, (weight, row, column) = self._sizes[columns], self.rows.entries(columns)
        entries = [(weight * sizes[column] * self._row_scale[row], row + self._units, column)]
        matrix = sparse(entries, self._units + len(self.rows), len(columns)).tocsc()
        cost = self.program.objective[columns] * sizes * self._scale
        self._lp.add_columns(matrix, cost, *(ends[columns] / sizes for ends in self.program.box))
        self._waiting[columns] = False
        self._note_columns(other=columns)

    def _note_columns(self, unit: Any = -1, bought: Any = -1, other: Any = -1) -> None:
        known, new = (
            [self._unit, self._bought, self._other],
            np.broadcast_arrays(unit, bought, other),
        )
        self._unit, self._bought, self._other = np.hstack([known, new])

    def _drop_idle_plans(self, weights: Floats, shares: Floats) -> None:
        most = TUNING.columns_per_row * (len(self.rows) + self._units // 4)
        if len(self._plans) < 1.5 * most:
            return
        columns = np.flatnonzero(self._unit >= 0)
        unit = self._unit[columns]
        reduced = (weights[unit] * (self._plans - self._key[unit])).sum(axis=1) - shares[unit]
        dearest_kept = max(np.partition(reduced, most)[most], 1e-5 / self._scale)
        idle = (reduced > dearest_kept) & (self._shares <= 0)
        self._delete_columns(columns[idle])
        self._plans, self._shares = self._plans[~idle], self._shares[~idle]

    def _uses(self, rows: Rows, scale: Floats, plans: Floats, units: Ints) -> csr_array:
        """What each plan uses of each row, beyond what its unit's first does."""
        change = plans - self._key[units]
        plan, own = np.nonzero(change)
        entries = [(change[plan, own], self._own[units[plan], own], plan)]
        uses = csr_array(rows.matrix @ sparse(entries, self.layout.size, len(units)))
        uses.data *= scale.repeat(np.diff(uses.indptr))
        return uses

    def _add_rows(self, precision: float) -> bool:
        """The lines that the mix overloads, and planes where it understates a quadratic."""
        if self.problem.grid:
            self._drop_idle_lines()
        count = len(self.rows)
        self.problem.enforce(self.mix)
        self._add_coupling(np.zeros(0))
        loose = []
        for squares in self._squares:
            slopes, constant = squares.plane(self.mix, *self.program.box)
            quadratic = squares.quadratic
            short = slopes @ self.mix[quadratic.columns] + constant - self.mix[quadratic.value]
            if short > max(precision, 1e-7) * self.program.sizes[quadratic.value]:
                loose.append(squares)
        self._add_planes(loose)
        if self.cuts:
            self.add_covers()
        return len(self.rows) > count

    def add_covers(self) -> bool:
        """Cut the mix off, where it is only a line's limit that has made it fractional."""
        count = len(self.rows)
        if self.problem.grid and self.program.chooses_commitment:
            # While it buys, the mix breaks the cuts that it has, too.
            priced = self.rows.select(self.rows.padded(self._duals) != 0)
            covers = violated_covers(self.program, priced, self.mix)
            keys = np.round(covers.high + covers.matrix @ self._probe, 6).tolist()
            covers = covers.select(np.array([key not in self.covers for key in keys], dtype=bool))
            self.covers.update(keys)
            self._extend(covers, np.full(len(covers), -1), np.zeros(len(covers)))
        return len(self.rows) > count

    def _add_coupling(self, prices: Floats) -> None:
        """A line's limit stays out for as long as it has no price and the mix meets it."""
        coupling = self.problem.program.coupling
        prices, is_line = coupling.padded(prices), np.isin(coupling.kind, OF_LINES)
        wanted = ~(is_line & (coupling.member >= 0)) | (prices != 0)
        if not wanted.all():
            wanted |= coupling.excess(self.mix) > SLACK / 2
        new = np.setdiff1d(np.flatnonzero(wanted), self._coupling_row)
        self._extend(coupling.select(new), new, prices[new])

    def _drop_idle_lines(self) -> None:
        """Each leaves once at most, so that the rounds cannot go in circles."""
        rows, known = self.rows, self._coupling_row
        has_room = rows.excess(self.mix) < -1e-3 / self._row_scale
        idle = has_room & (self._duals == 0) & (np.abs(self.centre) < 1e-3 * self._row_price)
        idle &= np.isin(rows.kind, OF_LINES) & (rows.member >= 0) & ~np.isin(known, self._dropped)
        if idle.sum() < 20 + len(rows) / 10:
            return
        purchases, kept = np.flatnonzero((self._bought >= 0) & idle[self._bought]), ~idle
        self._lp.delete_rows(np.flatnonzero(idle) + self._units)
        self._delete_columns(purchases)
        self._bought = np.where(self._bought < 0, -1, kept.cumsum()[self._bought] - 1)
        self._dropped += known[idle].tolist()
        self.rows, self._coupling_row = rows.select(kept), known[kept]
        by_row = np.array([self.centre, self._duals, self._row_scale, self._row_price])
        self.centre, self._duals, self._row_scale, self._row_price = by_row[:, kept]
        self._stretch = self._stretch[kept.repeat(2)]

    def _delete_columns(self, columns: Ints) -> None:
        self._lp.delete_columns(columns)
        known = [self._unit, self._bought, self._other]
        self._unit, self._bought, self._other = np.delete(known, columns, axis=1)

    def _add_planes(self, squares: list[Squares], prices: Floats | None = None) -> None:
        """At first each plane takes the price that its quadratic's column would have to pay."""
        planes, start = planes_under(self.program, squares, self.mix), np.zeros(len(squares))
        if prices is not None:
            start = self.priced(self.centre).weights[[each.quadratic.value for each in squares]]
        self._extend(planes, np.full(len(squares), -1), planes.signed(start))

    def _extend(self, rows: Rows, tie: Ints, prices: Floats) -> None:
        if not len(rows):
            return
        largest, each = rows.largest(self.program.sizes), np.arange(len(rows))
        scale, plans = power_of_two(SIZE / largest), np.flatnonzero(self._unit >= 0)
        others = np.flatnonzero(self._other >= 0)
        weight, row, column = rows.entries(self._other[others])
        uses = self._uses(rows, scale, self._plans, self._unit[plans]).tocoo()
        entries = [
            (weight * self._sizes[self._other[others[column]]] * scale[row], row, others[column]),
            (uses.data, uses.row, plans[uses.col]),
        ]
        keys = np.zeros(self.layout.size)
        keys[self._own] = self._key
        limits = ((ends - rows.matrix @ keys) * scale for ends in (rows.low, rows.high))
        self._lp.add_rows(sparse(entries, len(rows), len(self._unit)), *limits)
        first = self._units + len(self.rows)
        purchases = [(1.0, first + each, 2 * each), (-1.0, first + each, 2 * each + 1)]
        zeros = np.zeros(2 * len(rows))
        self._lp.add_columns(
            sparse(purchases, first + len(rows), len(zeros)).tocsc(), zeros, zeros, zeros + np.inf
        )
        self._note_columns(bought=(len(self.rows) + each).repeat(2))
        self._stretch = np.append(self._stretch, np.ones(len(zeros)))
        self.rows = Rows.joined(self.layout.size, [self.rows, rows])
        self._coupling_row, self.centre = (
            np.append(self._coupling_row, tie),
            np.append(self.centre, prices),
        )
        self._row_scale = np.append(self._row_scale, scale)
        self._row_price = np.append(self._row_price, self._price * self._power / largest)

    def _price_purchases(self) -> None:
        margin = self.margin * np.maximum(self._row_price, np.abs(self.centre))
        costs = margin[:, None] * self._stretch.reshape(-1, 2) + np.outer(self.centre, [1, -1])
        scaled = (costs * self._scale / self._row_scale[:, None]).ravel()
        self._lp.set_costs(np.flatnonzero(self._bought >= 0), scaled)
