"""A model's mixed-integer linear relaxation as a Pyomo model, to read or to give to any solver."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...cases import InputError
from ...cases.derived.pieces import Pieces
from ...cases.derived.segments import period_segments, period_windows
from ..edits.problem import Problem
from ..edits.statement import case_of
from ..pyomo_model.contingencies import add_pairs
from ..pyomo_model.model import assemble, period_blocks
from ..pyomo_model.piecewise import PiecewiseForm, add_rows
from ..pyomo_model.values import components


def linear_relaxation(model: pyo.ConcreteModel, parts: int = 8) -> pyo.ConcreteModel:
    """A mixed-integer linear model whose optimum is a lower bound on that of `model`.

    Each lobe or convex range is cut into `parts`. Nonlinear additions are left out.
    """
    problem = Problem(case_of(model), model)
    if not problem.has_bound:
        raise InputError(f"there is no linear relaxation: {'; '.join(problem.left_out)}")
    case, windows = problem.case, period_windows(problem.case)
    forms = []
    for t, limits in enumerate(zip(*problem.statement.limits, strict=True)):
        pieces = Pieces.of(period_segments(case, t, windows=windows)).within(*limits)
        forms.append(PiecewiseForm.of(case, t, parts, pieces))
    relaxed = assemble(case, forms)
    add_pairs(case, dict(enumerate(period_blocks(relaxed))))
    if not problem.edits.none or problem.edits.bounded:
        _add_edits(relaxed, problem)
    return relaxed


def _add_edits(model: pyo.ConcreteModel, problem: Problem) -> None:
    assert problem.reading is not None
    additions, layout, program = problem.reading.additions, problem.layout, problem.program
    columns: list[Any] = [0.0] * layout.size
    for name, table in components(model).items():
        if layout.members.get(name):
            columns[layout[name]] = [0.0 if each is None else each for row in table for each in row]
    model.extra = pyo.VarList(doc="The user's variables, and then their nonlinear terms")
    columns[layout["added"]] = [model.extra.add() for _ in range(layout.added)]
    for column in [*problem.reading.bounded, *range(layout["added"].start, layout.size)]:
        columns[column].bounds = program.low[column], program.high[column]
        if additions.integer[column]:
            columns[column].domain = pyo.Integers
    for quadratic in additions.quadratics:
        sizes = program.sizes[quadratic.columns]
        if np.linalg.eigvalsh(quadratic.matrix * np.outer(sizes, sizes)).min() >= 0:
            columns[quadratic.value].setlb(0.0)

    for kind, period in problem.edits.dropped:
        (model if period is None else period_blocks(model)[period - 1]).del_component(kind)
    add_rows(model, "added", additions.rows, columns)
    if additions.objective is not None:
        terms = zip(additions.objective.tolist(), columns, strict=True)
        total = sum(weight * column for weight, column in terms if weight)
        model.cost.set_value(total + additions.offset + model.nothing)
