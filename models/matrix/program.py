"""A whole problem on arrays. The bounds, the MILP and the refinement see nothing else."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...cases.data.arrays import Flags, Floats, Ints
from ...cases.derived.pieces import CONSTANT, EXP_RATE, EXP_SCALE, LINEAR, QUADRATIC, SCALED, Pieces
from ..formulation.build import CONSTRAINTS, Parameters
from .layout import Layout
from .rules import ArrayModel, rows_of
from .table import Rows


@dataclass(frozen=True)
class Quadratic:
    """The column `value` equals `x'Mx + linear . x + constant` over `columns`.

    `two_sided` is False if nothing gains from its being higher, so only its floor matters.
    `gaps` has (column, low, high) for open ranges that one of its columns never lies in.
    """

    value: int
    columns: Ints
    matrix: Floats
    linear: Floats
    constant: float = 0.0
    two_sided: bool = True
    gaps: tuple[tuple[int, float, float], ...] = ()

    def at(self, vector: Floats) -> float:
        x = vector[self.columns]
        return float((self.matrix @ x + self.linear) @ x + self.constant)

    def gradient(self, vector: Floats) -> Floats:
        """Over `columns`."""
        return 2 * self.matrix @ vector[self.columns] + self.linear


@dataclass(frozen=True)
class MatrixModel:
    """Least `objective @ x + offset`, within `low` and `high`, under the rows and the curves.

    `pieces` holds where each running cell may be, under the curve that gives its `cost`. `emission`
    has each unit's terms for the curve that gives its `emission`. Neither quantity ever has a
    weight that rewards it, so an estimate from below keeps every bound valid.
    `coupling` has the constraints that no unit's subproblem holds.
    `sizes` is each column's order of magnitude, and makes all tolerances relative.
    """

    layout: Layout
    pieces: Pieces
    emission: Floats
    low: Floats
    high: Floats
    integer: Flags
    sizes: Floats
    objective: Floats
    offset: float
    coupling: Rows
    parameters: Parameters
    quadratics: tuple[Quadratic, ...]

    @cached_property
    def rows(self) -> Rows:
        """The coupling constraints, and then each unit's own."""
        model = ArrayModel(self.parameters, self.layout, states=False)
        own = rows_of(model, (each for each in CONSTRAINTS if not each.couples), self.parameters)
        return Rows.joined(self.layout.size, [self.coupling, *own])

    @property
    def unit_box(self) -> tuple[Floats, Floats]:
        """The first columns of the `box`: the outputs and the on/off states."""
        layout = self.layout
        low, high = (ends[: layout["on"].stop].copy() for ends in (self.low, self.high))
        high[layout["on"]] *= np.bincount(self.pieces.unit, minlength=layout.unit_periods) > 0
        must, may = low[layout["on"]] > 0, high[layout["on"]] > 0
        least, most = self.pieces.boxes(layout.unit_periods)
        low[layout["output"]] = np.where(must, least, np.minimum(least, 0)) * may
        high[layout["output"]] = np.where(must, most, np.maximum(most, 0)) * may
        return low, high

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """`low` and `high`, narrowed to what the cells allow."""
        layout, low, high = self.layout, self.low.copy(), self.high.copy()
        low[: layout["on"].stop], high[: layout["on"].stop] = self.unit_box
        may = high[layout["on"]] > 0
        if layout.members["reserve"]:
            high[layout["reserve"]] *= may
        for ends in (low, high):  # A blend of schedules may leave a hair on a unit that is off.
            ends[layout["held"]] *= may.repeat(len(self.parameters.products))
        return low, high

    @property
    def chooses_commitment(self) -> bool:
        return bool((self.low < self.high)[self.layout["on"]].any())

    @cached_property
    def is_curved(self) -> bool:
        return (
            bool(self.quadratics)
            or self.pieces.is_curved
            or bool(self.emission[[QUADRATIC, EXP_SCALE]].any())
        )

    @cached_property
    def is_split(self) -> bool:
        """Whether any cell's range has a gap, or its cost a ripple, a jump or a concave stretch."""
        return self.pieces.is_split

    def emitting(self, cells: Pieces) -> Pieces:
        """These pieces under the emission curves."""
        return replace(cells, terms=self.emission[:, cells.unit % self.layout.shape[1]])

    def curves(self, weights: Floats, cells: Pieces | None = None) -> Pieces:
        """Each piece's share of `weights @ x`, as a curve in its output."""
        cells = self.pieces if cells is None else cells
        output, on, cost, emission = (
            weights[self.layout[name]][cells.unit] for name in ("output", "on", "cost", "emission")
        )
        terms = cells.terms.copy()
        terms[SCALED] *= np.maximum(cost, 0)
        if emission.any():
            emitted = self.emitting(cells).terms
            terms[SCALED] += np.maximum(emission, 0) * emitted[SCALED]
            terms[EXP_RATE] = emitted[EXP_RATE]
        terms[LINEAR] += output
        terms[CONSTANT] += on
        return replace(cells, terms=terms)

    def locate(self, vector: Floats) -> Ints:
        """The piece that each running cell lies in, and -1 for the others."""
        located = self.pieces.nearest(vector[self.layout["output"]])
        return np.where(vector[self.layout["on"]] > 0.5, located, -1)

    def fill(self, vector: Floats, located: Ints | None = None) -> Floats:
        """Work out what follows from the outputs and the states, in place."""
        fill_states(self.parameters, self.layout, self.fill_curves(vector, located))
        return self.fill_quadratics(vector)

    def fill_curves(self, vector: Floats, located: Ints | None = None) -> Floats:
        layout = self.layout
        located = self.locate(vector) if located is None else located
        running = np.flatnonzero(located >= 0)
        output, pieces = vector[layout["output"]][running], self.pieces.select(located[running])
        for name, curves in (("cost", pieces), ("emission", self.emitting(pieces))):
            vector[layout[name]] = 0.0
            vector[layout[name]][running] = curves.value(output)
        return vector

    def fill_quadratics(self, vector: Floats) -> Floats:
        for quadratic in self.quadratics:
            vector[quadratic.value] = quadratic.at(vector)
        return vector

    def value(self, vector: Floats) -> float:
        return float(self.objective @ vector) + self.offset

    def held(self, vector: Floats, columns: Flags) -> "MatrixModel":
        """With these columns fixed where the vector has them."""
        layout = self.layout
        low, high = np.where(columns, vector, self.low), np.where(columns, vector, self.high)
        output, pinned = vector[layout["output"]], columns[layout["output"]]
        kept = ~pinned[self.pieces.unit]
        located = self.locate(vector)
        kept[located[pinned & (located >= 0)]] = True
        cells = self.pieces.select(kept)
        ends = (
            np.where(pinned[cells.unit], output[cells.unit], e) for e in (cells.low, cells.high)
        )
        cells = Pieces(cells.unit, cells.segment, next(ends), next(ends), cells.terms)
        return self.changed(pieces=cells, low=low, high=high)

    def widened(self, by: float) -> "MatrixModel":
        """With every row that much wider."""
        program = replace(self, coupling=self.coupling.widened(by))
        vars(program)["rows"] = self.rows.widened(by)
        return program

    def changed(self, **changes: object) -> "MatrixModel":
        """Like `replace`, but it keeps the joined rows if they still hold."""
        program: MatrixModel = replace(self, **changes)  # type: ignore[arg-type]
        if "coupling" not in changes and "rows" in vars(self):
            vars(program)["rows"] = self.rows
        return program


def fill_states(parameters: Parameters, layout: Layout, vector: Floats) -> None:
    """Work out the starts, the stops and the reserve from the outputs and the on/off states."""
    output, on = layout.view(vector, "output"), layout.view(vector, "on") > 0.5
    if parameters.commits:
        for name, values in parameters.switches(on).items():
            layout.view(vector, name)[:] = values
    if layout.members["reserve"]:
        layout.view(vector, "reserve")[:] = parameters.most_reserve(output, on)
