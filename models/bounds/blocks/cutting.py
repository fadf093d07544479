"""Cut the matrix model by period. That serves every feature alike, and a user's constraints too.

A constraint belongs to the latest period that it names. Those that reach far, such as an emission
cap or the closing of a cyclic storage, belong to no period and are called wide.
"""

import threading
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ....cases.data.arrays import Flags, Floats, Ints
from ...common.tuning import TUNING
from ...edits.problem import Problem
from ...formulation.build import CONSTRAINTS
from ...highs.relaxation import LinearRelaxation
from ...highs.squares import squares_of
from ...matrix.program import MatrixModel
from ...matrix.rules import ArrayModel
from ...matrix.table import Rows
from ...matrix.underestimator import evenly_divided, without_fast_ripples

WIDE, EMPTY = -1, -2  # In place of a constraint's period.
DATING_PASSES = 4
WHOLE = 1e-6  # How far from 0 or 1 an LP's state may be, and count as that.
Span = tuple[int, int]


@dataclass(frozen=True)
class Part(MatrixModel):
    """Some periods as a model of their own. `columns` are its columns' numbers in the whole.

    `coupling` has every constraint, with its period counted from the part's start.
    """

    columns: Ints
    span: Span

    @cached_property
    def rows(self) -> Rows:
        return self.coupling

    def fill(self, vector: Floats, located: Ints | None = None) -> Floats:
        """Starts, stops and reserves stay as they are, since they depend on other periods."""
        return self.fill_quadratics(self.fill_curves(vector, located))

    def place(self, columns: Ints) -> Ints:
        """Where these columns of the whole are in the part, or -1."""
        return _place(self.columns, columns)

    def holding(self, states: Floats) -> "Part":
        """With these on/off states, by period and unit. NaN leaves one free."""
        low, high = self.low.copy(), self.high.copy()
        given = self.layout.at("on")[~np.isnan(states)]
        low[given] = high[given] = states[~np.isnan(states)].round().clip(low[given], high[given])
        return replace(self, low=low, high=high)

    def relaxation(self) -> LinearRelaxation:
        parts = 2 if self.pieces.has_ripple else TUNING.block_parts
        pieces = without_fast_ripples(evenly_divided(self.pieces, parts), [])
        return LinearRelaxation(self.changed(pieces=pieces), squares_of(self))


class Horizon:
    """`period` dates every column. Units' constraints are built for one part at a time."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.layout, program = problem, problem.layout, problem.program
        self.periods, parameters = self.layout.periods, program.parameters
        self.period = _dated_columns(program)
        self._dates = np.zeros(0, dtype=np.intp)
        self._lock = threading.RLock()  # Stretches that roll at once all list limits.
        self._unit_box = program.unit_box
        self._model = ArrayModel(parameters, self.layout, states=False)
        self._families = [
            (family, where & ~np.asarray(family.implied(parameters)))
            for family in CONSTRAINTS
            if not family.couples and (where := family.where(parameters)) is not None
        ]

    def count(self, hours: float) -> int:
        return max(round(hours / self.problem.case.hours), 1)

    def spans(self, length: int, is_shifted: bool) -> list[Span]:
        """Shifted, the first is half as long."""
        first = (length + 1) // 2 if is_shifted else length
        return list(pairwise([0, *range(first, self.periods, length), self.periods]))

    def states(self, vector: Floats, span: Span) -> Floats:
        return self.layout.view(vector, "on")[slice(*span)]

    @cached_property
    def reach(self) -> int:
        """The most periods by which a constraint of ours looks back, unless it is wide."""
        rules = self.problem.program.parameters
        longest = max(rules.min_up.max(), rules.min_down.max())
        cooling = rules.periods_off[:, 1:][rules.has_category].max(initial=0)
        return int(max(longest, cooling, self.count(TUNING.wide_hours)))

    @property
    def dates(self) -> Ints:
        """The period of each coupling constraint. More are listed as lines prove to bind."""
        with self._lock:
            if len(self._dates) < len(coupling := self.problem.program.coupling):
                new = coupling.select(np.arange(len(self._dates), len(coupling)))
                self._dates = np.append(self._dates, self._dated(new))
            return self._dates

    def _dated(self, rows: Rows) -> Ints:
        layout, column = self.layout, rows.matrix.indices
        period, ours = self.period[column], column < layout["added"].start
        last = _latest(rows, period)
        span = _latest(rows, np.where(ours, period, EMPTY))
        span += _latest(rows, np.where(ours, -period, -self.periods), -self.periods)
        # A cost or an emission has no bounds of its own, so no other part can copy it.
        curves = (column >= layout["cost"].start) & (column < layout["emission"].stop)
        apart = _latest(rows, curves & (period < last[rows.row_of_entries])) > 0
        return np.where(apart | (span > self.count(TUNING.wide_hours)), WIDE, last)

    @cached_property
    def wide(self) -> Rows:
        rows = self.problem.program.coupling.select(self.dates == WIDE)
        return replace(rows, period=np.full(len(rows), WIDE))

    @cached_property
    def slow_states(self) -> Flags:
        """The columns that carry over more than a window can judge: a reservoir, or a user's."""
        program, layout = self.problem.program, self.layout
        slow = np.zeros(layout.size, dtype=bool)
        if self.problem.case.storage:
            energy, power = (
                layout.view(program.high, name).max(axis=0)
                for name in ("state_of_charge", "discharge")
            )
            layout.view(slow, "state_of_charge")[:] = energy > TUNING.wide_hours * power
        if layout.added:
            column = program.coupling.matrix.indices
            later = self.dates[program.coupling.row_of_entries] > self.period[column]
            slow[column[later & (column >= layout["added"].start)]] = True
        return slow & ~program.integer

    @cached_property
    def has_memory(self) -> bool:
        return bool(len(self.wide) or self.slow_states.any())

    def coupling_in(self, start: int, stop: int) -> Ints:
        dates = self.dates
        return np.flatnonzero((dates >= start) & (dates < stop))

    def rows(self, start: int, stop: int) -> Rows:
        """The constraints that belong to these periods, with the coupling ones first."""
        own = self.coupling_in(start, stop)
        found = [self.problem.program.coupling.select(own)]
        for family, where in self._families:
            # A unit's rule looks one period ahead at most.
            some = where[(first := max(start - 1, 0)) : stop]
            found += [self._model.rows(family, some, first)] if some.any() else []
        rows = Rows.joined(self.layout.size, found)
        dates = _latest(rows, self.period[rows.matrix.indices])
        return replace(rows, period=dates - start).select((dates >= start) & (dates < stop))

    def columns(self, start: int, stop: int) -> Ints:
        layout, added = self.layout, self.period[self.layout["added"]]
        blocks = [(layout[name].start, count) for name, count in layout.members.items()]
        ours = [np.arange(at + n * start, at + n * stop) for at, n in blocks]
        added = layout["added"].start + np.flatnonzero((added >= start) & (added < stop))
        return np.concatenate([*ours, added])

    def put(self, vector: Floats, part: Part, values: Floats) -> bool:
        """Write a part's values, unless they break limits that it lacks. Those are listed."""
        before, vector[part.columns] = vector[part.columns], values
        with self._lock:
            is_broken = self.problem.enforce(vector, periods=slice(*part.span))
        if is_broken:
            vector[part.columns] = before
        return not is_broken

    def block(self, span: Span) -> Part:
        return self.part(*span, self.rows(*span))

    def part(self, start: int, stop: int, rows: Rows, held: Floats | None = None) -> Part:
        """A column of another period has its `held` value, or else is a free copy at no cost."""
        program, layout = self.problem.program, self.layout
        column = rows.matrix.indices.astype(np.intp)
        outside = (self.period[column] < start) | (self.period[column] >= stop)
        copies = np.unique(column[outside]) if held is None else column[:0]
        columns = np.concatenate([self.columns(start, stop), copies])

        kept = np.ones(len(column), dtype=bool) if held is None else ~outside
        row, weight = rows.row_of_entries, rows.matrix.data
        taken = np.zeros(len(rows))
        if held is not None:
            np.add.at(taken, row[outside], weight[outside] * held[column[outside]])
        places = row[kept], _place(columns, column[kept])
        matrix = csr_array((weight[kept], places), shape=(len(rows), len(columns)))
        rows = replace(rows, matrix=matrix, low=rows.low - taken, high=rows.high - taken)

        low, high, objective = (v[columns] for v in (program.low, program.high, program.objective))
        first_copy = len(columns) - len(copies)
        objective[first_copy:] = 0.0
        boxed = first_copy + np.flatnonzero(copies < layout["on"].stop)
        low[boxed], high[boxed] = (end[columns[boxed]] for end in self._unit_box)
        losses = layout.periods * layout.members["loss"]
        quadratics = [
            replace(
                each,
                value=int(at[0]),
                columns=at[1:],
                gaps=tuple((int(_place(columns, c)), a, b) for c, a, b in each.gaps),
            )
            for each in program.quadratics[:losses][start:stop] + program.quadratics[losses:]
            if start <= self.period[each.value] < stop
            and (at := _place(columns, np.append(each.value, each.columns))).min() >= 0
        ]
        units, ours = layout.shape[1], (stop - start) * sum(layout.members.values())
        return Part(
            replace(layout, periods=stop - start, added=len(columns) - ours),
            program.pieces.part(start * units, stop * units),
            program.emission,
            low,
            high,
            program.integer[columns],
            program.sizes[columns],
            objective,
            0.0,
            rows.select(np.diff(matrix.indptr) > 0),
            program.parameters,
            tuple(quadratics),
            columns,
            (start, stop),
        )


def _place(among: Ints, columns: Ints | int) -> Ints:
    order = np.argsort(among, kind="stable")
    found = order[np.searchsorted(among, columns, sorter=order) % len(among)]
    return np.where(among[found] == columns, found, -1)


def _latest(rows: Rows, of_entries: Ints | Flags, least: int = EMPTY) -> Ints:
    """The largest figure among each row's entries."""
    latest = np.full(len(rows), least)
    np.maximum.at(latest, rows.row_of_entries, of_entries.astype(np.intp))
    return latest


def _dated_columns(program: MatrixModel) -> Ints:
    """A user's variable belongs to the first period whose constraints name it."""
    if not program.layout.added:
        return program.layout.period
    period, coupling, never = program.layout.period.copy(), program.coupling, program.layout.periods
    column = coupling.matrix.indices
    for _ in range(DATING_PASSES):
        for each in program.quadratics:
            period[each.value] = max(period[each.value], period[each.columns].max())
        dates = _latest(coupling, period[column])[coupling.row_of_entries]
        first = np.full(len(period), never)
        np.minimum.at(first, column, np.where(dates < 0, never, dates))
        period = np.where((period < 0) & (first < never), first, period)
    return np.maximum(period, 0)
