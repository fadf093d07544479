"""The smooth NLP that is left of a model once each unit is held to one piece."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core.expr import (
    AbsExpression,
    MonomialTermExpression,
    ProductExpression,
    SumExpression,
    UnaryFunctionExpression,
)

from ...cases.arrays import Ints
from ..edits import bounds_of
from ..formulation.commitment import set_commitment
from ..formulation.exact import curve_of
from ..problem import Point, Problem

# The pieces' bounds and the on/off table imply these, and repeating them blurs the multipliers.
IMPLIED = frozenset({"least_output", "most_output", "off_segment"})
OF_COMMITMENT = frozenset({"switch", "min_up", "min_down", "still_hot", "hot_if_started"})


class FixedSegments:
    """A standalone copy of the problem's model, under the same names.

    Every expression is read from the model, so a user's edits carry over. Discrete choices
    become constants, and `|sin|` becomes the sine with its lobe's sign.
    """

    def __init__(self, problem: Problem, start: Point, located: Ints) -> None:
        self.model = pyo.ConcreteModel(name=f"{problem.model.name} with fixed segments")
        self._standing_for: dict[int, Any] = {}
        self._on = start.on
        if problem.case.commits:
            set_commitment(problem.model, problem.case, start.on.tolist())
        self.outputs = [self._add_outputs(problem, t, row) for t, row in enumerate(located)]
        self._extras = [self._add_variable(v, *bounds_of(v)) for v in problem.edits.variables]
        for period, block in enumerate(problem.blocks):
            if len(block.curve_cost):
                chosen = problem.disjuncts(period, located[period])
                for name, var in block.curve_cost.items():
                    self._standing_for[id(var)] = self._copy(curve_of(chosen[name]))
        self._add_objective(problem.model)
        self._add_constraints(problem)
        self.balances = [self._standing_for.get(id(row)) for row in problem.balances]
        values = [*start.output.ravel().tolist(), *start.extra.tolist()]
        for var, value in zip(self._variables(), values, strict=True):
            low, high = bounds_of(var)
            var.set_value(min(max(value, low), high), skip_validation=True)

    def point(self) -> Point:
        values = np.array([var.value for var in self._variables()], dtype=float)
        size = self._on.size
        return Point(values[:size].reshape(self._on.shape), self._on, values[size:])

    def _variables(self) -> list[pyo.Var]:
        return [var for row in self.outputs for var in row] + self._extras

    def _twin(self, original: Any, kind: Any) -> Any:
        """The component of the copy that holds the twin of this variable or constraint."""
        component = original.parent_component()
        if id(component) not in self._standing_for or not component.is_indexed():
            if not component.is_indexed():
                twin = kind(doc=component.doc)
            elif kind is pyo.Var:
                twin = pyo.Var(pyo.Any, dense=False, doc=component.doc)
            else:
                twin = kind(pyo.Any, doc=component.doc)
            self.model.add_component(component.name, twin)
            self._standing_for[id(component)] = twin
        return self._standing_for[id(component)]

    def _add_variable(self, original: pyo.Var, low: float, high: float) -> pyo.Var:
        var = self._twin(original, pyo.Var)[original.index()]
        var.bounds = low, high
        self._standing_for[id(original)] = var
        return var

    def _add_outputs(self, problem: Problem, period: int, located: Ints) -> list[pyo.Var]:
        pieces, outputs = problem.pieces(period), []
        lows, highs = pieces.low.tolist(), pieces.high.tolist()
        for original, piece in zip(problem.outputs[period], located.tolist(), strict=True):
            low, high = (lows[piece], highs[piece]) if piece >= 0 else (0.0, 0.0)
            var = self._add_variable(original, low, high)
            # The middle of the piece is where `_copy` reads the sign of the sine.
            var.set_value((low + high) / 2, skip_validation=True)
            var.fixed = low == high
            outputs.append(var)
        return outputs

    def _add_objective(self, model: pyo.ConcreteModel) -> None:
        [objective] = model.component_data_objects(pyo.Objective, active=True)
        twin = pyo.Objective(expr=self._copy(objective.expr), doc=objective.parent_component().doc)
        self.model.add_component(objective.name, twin)

    def _add_constraints(self, problem: Problem) -> None:
        added = {id(row) for row in problem.edits.constraints}
        implied = IMPLIED | OF_COMMITMENT
        if problem.case.losses is None and not problem.edits.dropped:
            implied |= {"reserve"}  # The balance already fixes the total output.
        for row in problem.model.component_data_objects(pyo.Constraint, active=True):
            if id(row) not in added and row.parent_component().local_name in implied:
                continue
            low, body, high = (self._copy(part) for part in row.to_bounded_expression())
            if body.__class__ in native_types:
                continue  # Nothing here can change it, and the final check covers it.
            twins = self._twin(row, pyo.Constraint)
            twins[row.index()] = (body, high) if row.equality else (low, body, high)
            self._standing_for[id(row)] = twins[row.index()]

    def _copy(self, node: Any) -> Any:
        if node.__class__ in native_types:
            return node
        if not node.is_expression_type():
            twin = self._standing_for.get(id(node))
            return node.value if twin is None else twin
        if node.is_named_expression_type():
            return self._copy(node.expr)
        args = [self._copy(arg) for arg in node.args]
        if isinstance(node, SumExpression):
            return sum(args)
        if isinstance(node, MonomialTermExpression):
            return args[0] * args[1]
        if isinstance(node, AbsExpression) and _is_scaled_sine(args[0]):
            return args[0] if pyo.value(args[0]) >= 0 else -args[0]
        copy = node.create_node_with_local_data(tuple(args))
        return pyo.value(copy) if all(arg.__class__ in native_types for arg in args) else copy


def _is_scaled_sine(node: Any) -> bool:
    if isinstance(node, ProductExpression) and node.args[0].__class__ in native_types:
        node = node.args[1]
    return isinstance(node, UnaryFunctionExpression) and node.getname() == "sin"
