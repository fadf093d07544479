"""Cut the matrix model by period. That serves every feature alike, and a user's constraints too.

A constraint belongs to the latest period that it names. Those that reach far, such as an emission
cap or the closing of a cyclic storage, belong to no period and are called wide.
"""

from dataclasses import dataclass, replace
from functools import cached_property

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


@dataclass(frozen=True)
class Part(MatrixModel):
    """Some periods as a model of their own. `columns` are its columns' numbers in the whole.

    `coupling` has every constraint, with its period counted from the part's start.
    """

    columns: Ints

    @cached_property
    def rows(self) -> Rows:
        return self.coupling

    def fill(self, vector: Floats, located: Ints | None = None) -> Floats:
        """Starts, stops and reserves stay as they are, since they depend on other periods."""
        return self.fill_quadratics(self.fill_curves(vector, located))

    def place(self, columns: Ints) -> Ints:
        """Where these columns of the whole are in the part, or -1."""
        return _place(self.columns, columns)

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
        self._model = ArrayModel(parameters, self.layout, states=False)
        self._families = [
            (family, where & ~np.asarray(family.implied(parameters)))
            for family in CONSTRAINTS
            if not family.couples and (where := family.where(parameters)) is not None
        ]

    def count(self, hours: float) -> int:
        return max(round(hours / self.problem.case.hours), 1)

    @property
    def dates(self) -> Ints:
        """The period of each coupling constraint. More are listed as lines prove to bind."""
        coupling, layout = self.problem.program.coupling, self.layout
        if len(self._dates) < len(coupling):
            new = coupling.select(np.arange(len(self._dates), len(coupling)))
            column = new.matrix.indices
            period, ours = self.period[column], column < layout["added"].start
            last = _latest(new, period)
            span = _latest(new, np.where(ours, period, EMPTY)) + _latest(
                new, np.where(ours, -period, -self.periods), -self.periods
            )
            # A cost or an emission has no bounds of its own, so no other part can copy it.
            curves = (column >= layout["cost"].start) & (column < layout["emission"].stop)
            apart = _latest(new, curves & (period < last[new.row_of_entries])) > 0
            wide = apart | (span > self.count(TUNING.wide_hours))
            self._dates = np.append(self._dates, np.where(wide, WIDE, last))
        return self._dates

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

    @property
    def has_memory(self) -> bool:
        return bool(len(self.wide) or self.slow_states.any())

    def coupling_in(self, start: int, stop: int) -> Ints:
        return np.flatnonzero((self.dates >= start) & (self.dates < stop))

    def rows(self, start: int, stop: int) -> Rows:
        """The constraints that belong to these periods, with the coupling ones first."""
        found = [self.problem.program.coupling.select(self.coupling_in(start, stop))]
        for family, where in self._families:
            # A unit's rule looks one period ahead at most.
            some, near = np.zeros(where.shape, dtype=bool), slice(max(start - 1, 0), stop)
            some[near] = where[near]
            found += [self._model.rows(family, some)] if some.any() else []
        rows = Rows.joined(self.layout.size, found)
        dates = _latest(rows, self.period[rows.matrix.indices])
        return replace(rows, period=dates - start).select((dates >= start) & (dates < stop))

    def part(self, start: int, stop: int, rows: Rows, held: Floats | None = None) -> Part:
        """A column of another period has its `held` value, or else is a free copy at no cost."""
        program, layout = self.problem.program, self.layout
        blocks = [(layout[name].start, count) for name, count in layout.members.items()]
        ours = np.concatenate([np.arange(at + n * start, at + n * stop) for at, n in blocks])
        added = self.period[layout["added"]]
        added = layout["added"].start + np.flatnonzero((added >= start) & (added < stop))
        column = rows.matrix.indices.astype(np.intp)
        outside = (self.period[column] < start) | (self.period[column] >= stop)
        copies = np.unique(column[outside]) if held is None else column[:0]
        columns = np.concatenate([ours, added, copies])

        kept = np.ones(len(column), dtype=bool) if held is None else ~outside
        row, weight = rows.row_of_entries, rows.matrix.data
        taken = np.zeros(len(rows))
        if held is not None:
            np.add.at(taken, row[outside], weight[outside] * held[column[outside]])
        places = row[kept], _place(columns, column[kept])
        matrix = csr_array((weight[kept], places), shape=(len(rows), len(columns)))
        rows = replace(rows, matrix=matrix, low=rows.low - taken, high=rows.high - taken)

        low, high, objective = (v[columns] for v in (program.low, program.high, program.objective))
        if len(copies):
            low[-len(copies) :], high[-len(copies) :] = (end[copies] for end in program.box)
            objective[-len(copies) :] = 0.0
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
        units = layout.shape[1]
        return Part(
            replace(layout, periods=stop - start, added=len(columns) - len(ours)),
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
    period, coupling, never = program.layout.period.copy(), program.coupling, program.layout.periods
    column = coupling.matrix.indices
    for _ in range(DATING_PASSES * bool(program.layout.added)):
        for each in program.quadratics:
            period[each.value] = max(period[each.value], period[each.columns].max())
        dates = _latest(coupling, period[column])[coupling.row_of_entries]
        first = np.full(len(period), never)
        np.minimum.at(first, column, np.where(dates < 0, never, dates))
        period = np.where((period < 0) & (first < never), first, period)
    return np.maximum(period, 0)
