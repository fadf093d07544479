"""From a case, and what a user has added to it, to a MatrixModel."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...cases import Case
from ...cases.data.arrays import Flags, Floats
from ...cases.derived.pieces import Pieces
from ...cases.derived.segments import emission_curve
from ..formulation.build import CONSTRAINTS, VARIABLES, Parameters, objective_of
from ..formulation.family import shape_of
from .layout import Layout
from .network import PtdfNetwork
from .program import MatrixModel, Quadratic, fill_states
from .ranges import narrowed
from .rules import ArrayModel, rows_of
from .table import Rows

PASSES = 4  # Of carrying sizes through a user's rows.


@dataclass(frozen=True)
class Additions:
    """A user's edits, over the case's columns and then their own.

    `dropped` names our rows that they removed, as (name, period from 1 or None).
    `objective` is None while it is still ours.
    """

    low: Floats
    high: Floats
    integer: Flags
    rows: Rows
    dropped: frozenset[tuple[str, int | None]] = frozenset()
    objective: Floats | None = None
    offset: float = 0.0
    quadratics: list[Quadratic] = field(default_factory=list)


def compile_program(
    case: Case, layout: Layout, grid: PtdfNetwork | None, additions: Additions | None = None
) -> MatrixModel:
    if additions is not None:
        layout = replace(layout, added=len(additions.low) - layout.size)
    parameters = Parameters(case, as_modelled=additions is not None)
    model = ArrayModel(parameters, layout)
    low, high, integer = _columns(parameters, layout)
    objective, offset = model.weights(objective_of(case)), 0.0
    stated = rows_of(model, (each for each in CONSTRAINTS if each.couples), parameters)
    coupling = Rows.joined(layout.size, [*(grid.first_rows() if grid else ()), *stated])
    quadratics = _losses(case, layout)
    if additions is not None:
        low, high = np.maximum(low, additions.low), np.minimum(high, additions.high)
        integer = integer | additions.integer
        coupling = _without(coupling, additions.dropped)
        coupling = Rows.joined(layout.size, [coupling, additions.rows])
        quadratics += additions.quadratics
        if additions.objective is not None:
            objective, offset = additions.objective.copy(), additions.offset

    windows = np.maximum(parameters.low, layout.view(low, "output"))
    cells = Pieces.of_cells(case, windows, np.minimum(parameters.high, layout.view(high, "output")))
    if not (low < high)[layout["on"]].any():
        states = low.copy()
        states[layout["output"]] = 0.0
        fill_states(parameters, layout, states)
        for name in ("start", "stop", "category"):
            low[layout[name]] = high[layout[name]] = states[layout[name]]
    # An off unit makes nothing, which a user's bounds on its output may rule out.
    low[layout["on"]] = np.maximum(low[layout["on"]], (low > 0)[layout["output"]])
    cells = cells.select(high[layout["on"]][cells.unit] > 0)
    emission = np.array([emission_curve(unit) for unit in case.units]).T
    program = MatrixModel(
        layout, cells, emission, low, high, integer, np.ones(0), objective, offset, coupling,
        parameters, tuple(quadratics),
    )  # fmt: skip
    del model, low, high, objective, cells  # A year's are large, and each step makes its own.
    for step in (_folded, _with_implied_bounds, _with_sizes):
        program = step(program)
    return program


def _without(rows: Rows, dropped: frozenset[tuple[str, int | None]]) -> Rows:
    periods = [t + 1 if t >= 0 else None for t in rows.period.tolist()]
    return rows.select(
        np.array([k not in dropped for k in zip(rows.name, periods, strict=True)], bool)
    )


def _columns(parameters: Parameters, layout: Layout) -> tuple[Floats, Floats, Flags]:
    low, high = np.zeros((2, layout.size))
    integer = np.zeros(layout.size, dtype=bool)
    for name in ("output", "cost", "emission", "tie", "loss", "added"):
        low[layout[name]], high[layout[name]] = -np.inf, np.inf
    # Whole states leave starts and stops no fraction, and HiGHS is quicker without those integers.
    integer[layout["on"]] = True
    layout.view(low, "on")[:], layout.view(high, "on")[:] = parameters.must, parameters.may
    if parameters.commits:
        high[layout["start"]] = high[layout["stop"]] = 1.0
        layout.view(high, "category")[:] = parameters.has_category.ravel()
    if parameters.unserved_price is not None:
        layout.view(high, "unserved")[:] = np.maximum(parameters.bus_demand, 0)
    for variable in (each for each in VARIABLES if layout.members[each.name]):
        integer[layout[variable.name]] = variable.binary
        for vector, end in zip((low, high), variable.bounds(parameters), strict=True):
            table = layout.view(vector, variable.name).reshape(
                -1, *shape_of(variable.over, parameters)
            )
            table[:] = np.where(variable.exists(parameters), end, 0)
    return low, high, integer


def _losses(case: Case, layout: Layout) -> list[Quadratic]:
    if (losses := case.losses) is None:
        return []
    pairs = zip(layout.at("loss")[:, 0].tolist(), layout.at("output"), strict=True)
    return [Quadratic(loss, outputs, losses.b, losses.b0, losses.b00) for loss, outputs in pairs]


def _folded(program: MatrixModel) -> MatrixModel:
    """If no row needs cost or emission apart, one curve for each cell stands for both."""
    layout, objective = program.layout, program.objective.copy()
    used = np.zeros(layout.size, dtype=bool)
    used[program.coupling.matrix.indices] = True
    rewarded = (objective[layout["cost"]] < 0).any() or (objective[layout["emission"]] < 0).any()
    if used[layout["cost"]].any() or rewarded:
        return program
    folded = ["cost"] if used[layout["emission"]].any() else ["cost", "emission"]
    weights = np.zeros(layout.size)
    for name in folded:
        weights[layout[name]], objective[layout[name]] = objective[layout[name]], 0.0
    objective[layout["cost"]] = 1.0
    emission = program.emission * ("emission" not in folded)
    return replace(program, pieces=program.curves(weights), emission=emission, objective=objective)


def _with_implied_bounds(program: MatrixModel) -> MatrixModel:
    """Wide bounds for the columns that have none, where the rows or a curve's reach imply some.

    They never bind, so they take no price. They keep a bound at inexact prices finite.
    """
    coupling, open_low, open_high = program.coupling, np.isinf(program.low), np.isinf(program.high)
    open_low[: program.layout.units_end] = open_high[: program.layout.units_end] = False
    if not len(at := np.flatnonzero(is_open := open_low | open_high)):
        return program
    naming = coupling.select(np.unique(coupling.row_of_entries[is_open[coupling.matrix.indices]]))
    box = narrowed(program.box, naming, program.quadratics, (open_low, open_high))
    least, most, integer = box[0][at], box[1][at], program.integer[at]
    room = np.nan_to_num(np.abs([least, most]), posinf=0.0).sum(axis=0) / 64
    room = np.where(integer, np.ceil(room), np.where(room > 0, room, 1.0))
    least, most = np.where(integer, [np.floor(least), np.ceil(most)], [least, most])
    low, high = box
    low[:], high[:] = program.low, program.high
    low[open_low], high[open_high] = (least - room)[open_low[at]], (most + room)[open_high[at]]
    return replace(program, low=low, high=high)


def _with_sizes(program: MatrixModel) -> MatrixModel:
    layout, cells, coupling = program.layout, program.pieces, program.coupling
    low, high = replace(program).box  # Of a copy, which does not keep them.
    sizes = np.maximum(np.abs(low, out=low), np.abs(high, out=high), out=low)
    power = sizes[layout["output"]]
    typical = float(np.median(power[power > 0])) if power.any() else 1.0
    # A limit far above the demand stands for none, and says nothing about the output's size.
    limits = np.nan_to_num(
        np.abs([coupling.low, coupling.high]) + np.abs(coupling.constant), posinf=0.0
    )
    demand = float(limits.max(axis=0)[coupling.period >= 0].max(initial=0.0))
    power[:] = np.minimum(np.maximum(power, 1e-3 * typical), 10 * demand or np.inf)
    for name, curves in (("cost", cells), ("emission", program.emitting(cells))):
        sizes[layout[name]] = 0.0
        at = np.clip(power[cells.unit], cells.low, cells.high)
        np.maximum.at(sizes[layout[name]], cells.unit, np.abs(curves.value(at)))
    for name in ("reserve", "held", "forward", "backward", "tie", "unserved", "overload", "loss"):
        sizes[layout[name]] = np.minimum(sizes[layout[name]], power.max())
    known = program.integer & (sizes <= 1)
    known[: layout["added"].start] = True
    row, column, weight = (
        coupling.row_of_entries,
        coupling.matrix.indices,
        np.abs(coupling.matrix.data),
    )
    # A user's variable is as large as it must be to matter in its rows, whatever its bounds.
    for _ in range(PASSES * bool(layout.added)):
        beside = limits.max(axis=0)
        np.maximum.at(beside, row, weight * np.where(known, sizes, 0.0)[column])
        telling = ~known[column] & (beside[row] > 0)
        count = np.bincount(column[telling], minlength=layout.size)
        logs = np.bincount(
            column[telling],
            np.log(beside[row] / weight, where=telling, out=0 * weight)[telling],
            layout.size,
        )
        sizes = np.where(count > 0, np.minimum(sizes, np.exp(logs / np.maximum(count, 1))), sizes)
        known |= count > 0
    for quadratic in program.quadratics[layout.periods * layout.members["loss"] :]:
        own = np.nan_to_num(sizes[quadratic.columns], posinf=typical)
        sizes[quadratic.value] = own @ np.abs(quadratic.matrix) @ own
    sizes[~np.isfinite(sizes)] = typical
    sizes[sizes <= 0] = 1.0
    return replace(program, sizes=sizes)
