"""A problem's constraints to first order at a dispatch, whatever a user has added to them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.expr.visitor import identify_variables

from ...cases.data.arrays import Floats
from ..edits.holding import evaluated
from ..edits.problem import Problem
from ..matrix.table import Rows, sparse
from .fixed_segments import FixedSegments

OF_GRID = ("flow", "angle")
STEP = 1e-6  # Of a variable's value.


class GridTerm(NamedTuple):
    """A row holds a flow or an angle with this weight, and so moves with the buses' demand."""

    row: int
    weight: float
    quantity: str
    period: int
    member: int


class Linearization:
    """`rows` has the program's, and then a tangent for each column that is a function of others."""

    def __init__(self, problem: Problem, vector: Floats) -> None:
        self._problem, self._vector = problem, vector
        self.program = program = problem.chosen(vector)
        self.on_grid = flow_definitions(problem)
        self._defined: list[int] = []
        self._entries: list[tuple[Any, Any, Any]] = []
        rows = with_written_limits(problem, program.rows) if problem.left_out else program.rows
        for each in program.quadratics:
            self._define(each.value)
            self._add(each.gradient(vector), each.columns)
        if problem.left_out:
            self._add_nonlinear_terms()
        if self._defined:
            tangents = sparse(self._entries, len(self._defined), program.layout.size)
            level = tangents @ vector
            rows = Rows.joined(program.layout.size, [rows, Rows.of(tangents, level, level)])
        self.rows = rows

    def completed(self, coupling: Floats, of_units: Floats) -> Floats:
        """A dual for each of `rows`, from a solver's. It may know fewer lines, and no unit's."""
        duals, first = np.zeros(len(self.rows)), len(self.program.coupling)
        duals[: len(coupling)], duals[first : first + len(of_units)] = coupling, of_units
        if self._defined:
            weights = self.program.objective - duals @ self.rows.matrix
            duals[len(self.program.rows) :] = -weights[self._defined]
        return duals

    def _define(self, column: int) -> None:
        self._defined.append(column)
        self._add(-1.0, column)

    def _add(self, slopes: Any, columns: Any) -> None:
        self._entries.append((slopes, len(self._defined) - 1, columns))

    def _add_nonlinear_terms(self) -> None:
        problem, vector, grid = self._problem, self._vector, self._problem.grid
        assert problem.reading is not None
        smooth = FixedSegments(problem, vector, problem.program.locate(vector))
        places = {id(smooth.copy(var)): place for var, place in _places(problem)}
        for column, expression in problem.reading.evaluated:
            if expression.is_variable_type():
                continue
            self._define(column)
            for var, slope in _gradient(smooth.copy(expression)):
                quantity, t, k = places[id(var)]
                if grid and quantity in OF_GRID:
                    as_rows = grid.flow_rows if quantity == "flow" else grid.angle_rows
                    spelt_out = as_rows(np.array([k]), t, 0.0, 0.0).matrix
                    self._add(slope * spelt_out.data, spelt_out.indices)
                    row = len(self.program.rows) + len(self._defined) - 1
                    self.on_grid.append(GridTerm(row, slope, quantity, t, k))
                else:
                    block = problem.layout[quantity]
                    self._add(slope, block.start + t * problem.layout.members.get(quantity, 0) + k)


def flow_definitions(problem: Problem) -> list[GridTerm]:
    """The unnamed rows that give a column to each flow and angle in a user's edits."""
    if not (problem.grid and problem.reading and problem.reading.evaluated):
        return []
    places, rows = {id(var): place for var, place in _places(problem)}, problem.program.coupling
    unnamed = (rows.name == "")[rows.row_of_entries]
    row, column = rows.row_of_entries[unnamed], rows.matrix.indices[unnamed]
    return [
        GridTerm(int(row[column == at][0]), 1.0, *places[id(var)])
        for at, var in problem.reading.evaluated
        if id(var) in places
    ]


def _places(problem: Problem) -> list[tuple[Any, tuple[str, int, int]]]:
    """Each variable of the model, with its quantity, period and member."""
    ours = [
        (var, (quantity, t, k))
        for quantity, table in problem.statement.components.items()
        if quantity != "curve_cost"
        for t, row in enumerate(table)
        for k, var in enumerate(row)
        if var is not None and var.is_variable_type()
    ]
    return ours + [(var, ("added", 0, k)) for k, var in enumerate(problem.edits.variables)]


def _gradient(expression: Any) -> list[tuple[Any, float]]:
    """By differences, which serve for every function. One side is enough at a domain's edge."""
    found = []
    for var in identify_variables(expression, include_fixed=False):
        at, values = var.value, []
        step = STEP * (abs(at) or 1.0)
        for shifted in (at - step, at + step, at):
            var.set_value(shifted, skip_validation=True)
            values.append(evaluated(expression))
        slopes = (np.array(values[:2]) - values[2]) / (-step, step)
        slopes = slopes[np.isfinite(slopes)]
        found.append((var, float(slopes.mean()) if len(slopes) else 0.0))
    return found


def with_written_limits(problem: Problem, rows: Rows) -> Rows:
    """The program drops a limit of a user's that its bounds cannot work with."""
    written = {row.name: row for row in problem.edits.constraints}
    low, high = rows.low.copy(), rows.high.copy()
    for k in np.flatnonzero((rows.period < 0) & (rows.name != "")).tolist():
        if (row := written.get(rows.name[k])) is not None:
            low[k] = -np.inf if row.lb is None else row.lb - rows.constant[k]
            high[k] = np.inf if row.ub is None else row.ub - rows.constant[k]
    return replace(rows, low=low, high=high)
