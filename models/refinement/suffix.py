"""The checked prices as Pyomo's duals: the objective's slope against each constraint's limit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...cases.data.arrays import Floats
from ..edits.problem import Problem
from ..edits.relaxing import kind_of
from ..formulation.build import CONSTRAINTS
from ..formulation.family import Kind, members_of, shape_of
from ..matrix.rules import ArrayModel
from ..matrix.table import Rows
from .prices import Prices

# A constraint's family, its period from 1, and its member's name.
Key = tuple[str, int | None, str | None]


def cleared_suffix(model: pyo.ConcreteModel | None) -> pyo.Suffix | None:
    suffix = getattr(model, "dual", None)
    if not (isinstance(suffix, pyo.Suffix) and suffix.import_enabled()):
        return None
    suffix.clear()
    return suffix


def unfilled_suffixes(model: pyo.ConcreteModel | None) -> list[str]:
    """Those that a user may expect a solver to fill."""
    suffixes = () if model is None else model.component_objects(pyo.Suffix, descend_into=False)
    return [each.name for each in suffixes if each.import_enabled() != (each.name == "dual")]


def fill_dual_suffix(problem: Problem, vector: Floats | None, prices: Prices | None) -> None:
    """Integers and segments are fixed, as for every price. An unknown dual is left out."""
    model, edits = problem.statement.model, problem.edits
    if (suffix := cleared_suffix(model)) is None or vector is None or prices is None:
        return
    program, duals = problem.program, prices.duals(problem.program)
    ours = dict(_of_families(problem, vector, duals)) | dict(_of_network(problem, prices))
    found: dict[Any, float] = {}
    for built in model.as_built.constraints:
        row, dual = built.constraint, ours.get((built.family, built.period, built.member))
        dual = ours.get((built.family, built.period, row.index()), dual)  # by a pair of members
        dual = 0.0 if kind_of(built) == Kind.CONTINGENCY else dual
        if dual is not None and row.active and row.expr is built.expression:
            # Pyomo may have turned an inequality round.
            is_one_sided = row.has_lb() != row.has_ub()
            found[row] = abs(dual) * (1 if row.has_lb() else -1) if is_one_sided else dual
    for k in np.flatnonzero(program.coupling.kind == Kind.CONTINGENCY).tolist():
        pair = problem.statement.pairs[program.coupling.member[k]]
        family = problem.statement.blocks[pair.period].component(program.coupling.family[k])
        found[family[pair.stated[:2]]] = duals[k]
    theirs = prices.coupling[(program.coupling.kind == Kind.OTHER)[: len(prices.coupling)]]
    found |= zip([*edits.constraints, *edits.restated], theirs.tolist(), strict=False)
    suffix.update((row, edits.sign * dual + 0.0) for row, dual in found.items() if dual == dual)


def _of_families(problem: Problem, vector: Floats, duals: Floats) -> Iterator[tuple[Key, float]]:
    program = problem.program
    parameters, reduced = program.parameters, _reduced_costs(problem, vector, duals)
    arrays = ArrayModel(parameters, program.layout, states=False)
    for family in CONSTRAINTS:
        if (where := family.where(parameters)) is None:
            continue
        rows, solved = arrays.rows(family, where), program.rows.family == family.name
        found = np.zeros(np.size(where))
        found[rows.member] = _as_bounds(problem, rows, vector, reduced)
        found[program.rows.member[solved]] += duals[solved]
        names, depth = members_of(family.over, parameters), shape_of(family.over, parameters)
        for index, dual in zip(np.argwhere(where).tolist(), found[rows.member], strict=True):
            period = index[0] + 1 if index else None
            member = np.ravel_multi_index(index[1 : 1 + len(depth)], depth) if depth else 0
            yield (family.name, period, names[member]), float(dual)


def _reduced_costs(problem: Problem, vector: Floats, duals: Floats) -> Floats:
    """The Lagrangian's slope in each column that can move."""
    program, layout = problem.program, problem.layout
    weights = program.objective - duals @ program.rows.matrix
    for each in program.quadratics:
        weights[each.columns] += weights[each.value] * each.gradient(vector)
    located = program.pieces.nearest(vector[layout["output"]])
    known = np.flatnonzero(located >= 0)
    curves = program.curves(weights, program.pieces.select(located[known]))
    weights[layout["output"]] = np.nan
    weights[known] = curves.slope(vector[known])
    return np.asarray(weights)


def _as_bounds(problem: Problem, rows: Rows, vector: Floats, reduced: Floats) -> Floats:
    """The solver holds a constraint on one variable as a bound. It takes over that bound's dual."""
    program, layout = problem.program, problem.layout
    moves = ~program.integer
    moves[layout["on"].start : layout["category"].stop] = False
    weight, row, column = rows.entries(columns := np.flatnonzero(moves))
    binds = rows.excess(vector) > -1e-7 * rows.largest(program.sizes)
    alone = (np.bincount(row, minlength=len(rows)) == 1)[row] & binds[row]
    duals = np.zeros(len(rows))
    duals[row[alone]] = reduced[columns[column[alone]]] / weight[alone]
    duals = np.where(np.isnan(duals), np.nan, rows.signed(duals))
    reduced -= np.nan_to_num(duals) @ rows.matrix
    return duals


def _of_network(problem: Problem, prices: Prices) -> Iterator[tuple[Key, float]]:
    if (network := problem.case.network) is None or problem.grid is None:
        return
    coupling, place = problem.program.coupling, problem.grid.flows.place
    listed = np.flatnonzero(coupling.kind[: len(prices.coupling)] == Kind.LINE)
    limits = {(coupling.name[k], coupling.period[k]): prices.coupling[k] for k in listed}
    # A user's constraint on a flow, or a limit after an outage, takes a share of its law's dual.
    is_plain = not (problem.reading and problem.reading.evaluated)
    is_plain &= not problem.grid.pairs
    for t, balances in enumerate(prices.balances.tolist()):
        for bus, dual in zip(network.buses, balances, strict=True):
            yield ("balance", t + 1, bus), dual
        for line in network.lines:
            limit = 0.0
            for family in ("line_limit", "line_limit_reverse"):
                limit += (dual := float(limits.get((f"{family}[{line.name}]", t), 0.0)))
                yield (family, t + 1, line.name), dual
            if is_plain:
                across = balances[place[line.from_bus]] - balances[place[line.to_bus]]
                yield ("flow_law", t + 1, line.name), across - limit
