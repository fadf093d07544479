"""A smooth Pyomo model as the arrays and callbacks that NLP solvers ask for."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Block, Constraint, LogicalConstraint, Objective, SOSConstraint, value
from pyomo.core.base.block import BlockData
from pyomo.core.expr import NegationExpression, ProductExpression, SumExpression
from pyomo.gdp import Disjunct, Disjunction

from ...cases import InputError
from ...cases.data.arrays import Floats
from .derivatives.rows import Pattern, RowFunctions, RowReader, add_up
from .program import CONSTANT_TOLERANCE, reduced_costs_of

# What Pyomo raises on an expression with a missing value, a pole or too many levels.
_UNREADABLE = (ArithmeticError, RecursionError, TypeError, ValueError)
_DISCRETE = {
    Disjunction: "an active disjunction",
    LogicalConstraint: "a logical constraint",
    SOSConstraint: "an SOS constraint",
}


def _refusal(component: Any, reason: object) -> InputError:
    return InputError(f"an NLP solver cannot take {component.name}: {reason}")


def _active_algebra(block: Any) -> Iterator[Any]:
    """The objectives and constraints in force, in this block and below."""
    components = list(block.component_objects(active=True, descend_into=False))
    for component in components:
        if component.ctype in _DISCRETE:
            for data in component.values():
                if data.active:
                    raise _refusal(data, f"it is {_DISCRETE[component.ctype]}")
    for component in components:
        if component.ctype in (Constraint, Objective):
            yield from (data for data in component.values() if data.active)
        elif isinstance(component, Block):
            for data in component.values():
                if data.active and _is_in_force(data):
                    yield from _active_algebra(data)


def _is_in_force(block: Any) -> bool:
    if block.ctype is Block:
        return True
    if block.ctype is not Disjunct:
        raise _refusal(block, f"it is a {block.ctype.__name__}, which must be transformed first")
    if not block.indicator_var.fixed:
        raise _refusal(block, "it is a disjunct that is neither chosen nor ruled out")
    return bool(block.indicator_var.value)


def _limits(pairs: list[tuple[Any, Any]]) -> tuple[Floats, Floats]:
    lower = np.array([-np.inf if low is None else low for low, _ in pairs], dtype=float)
    upper = np.array([np.inf if high is None else high for _, high in pairs], dtype=float)
    return lower, upper


def _size_of_terms(node: Any) -> float:
    """What a constant expression would come to if nothing in it cancelled."""
    if isinstance(node, ProductExpression):
        return _size_of_terms(node.args[0]) * _size_of_terms(node.args[1])
    is_named = hasattr(node, "is_named_expression_type") and node.is_named_expression_type()
    if is_named or isinstance(node, SumExpression | NegationExpression):
        return sum(map(_size_of_terms, node.args))
    return float(abs(value(node, exception=False) or 0.0))


class Bridge:
    """The active objective and constraints of a model, with exact sparse derivatives.

    `variables` are the free variables that they use, in the order of every `x` here.
    `constraints` have a free variable. The others are in `dropped`, and those of them that do
    not hold are in `violated` too. The objective keeps its own sign: `sense` is 1 to minimise
    and -1 to maximise. The bridge is a snapshot, and does not follow later changes to the model.
    """

    def __init__(self, model: Any) -> None:
        if not isinstance(model, BlockData) or not model.is_constructed():
            raise InputError(f"expected a concrete Pyomo model, got {type(model).__name__}")
        self.model = model
        self.variables: list[Any] = []
        self.constraints: list[Any] = []
        self.dropped: list[Any] = []
        self.violated: list[Any] = []
        self._columns: dict[int, int] = {}
        with PauseGC():
            algebra = list(_active_algebra(model))
            self._read_objective([part for part in algebra if part.ctype is Objective])
            self._read_constraints([part for part in algebra if part.ctype is Constraint])

        self.lower, self.upper = _limits([variable.bounds for variable in self.variables])
        values = np.array([variable.value for variable in self.variables], dtype=float)
        self.start = self.clip(np.where(np.isfinite(values), values, 0.0))

        cost, rows = self._objective, self._rows
        self._gradient_columns = np.concatenate(cost.first_columns)
        self._jacobian = Pattern(rows.first_rows, rows.first_columns)
        self._hessian = Pattern(
            cost.second_rows + rows.second_rows, cost.second_columns + rows.second_columns
        )
        self.jacobian_structure = (self._jacobian.rows, self._jacobian.columns)
        self.hessian_structure = (self._hessian.rows, self._hessian.columns)

    def objective(self, x: Floats) -> float:
        return float(self._objective.values(x)[0])

    def gradient(self, x: Floats) -> Floats:
        return add_up(self._gradient_columns, np.concatenate(self._objective.first(x)), len(x))

    def constraint_values(self, x: Floats) -> Floats:
        """To be held between `constraint_lower` and `constraint_upper`."""
        return self._rows.values(x)

    def jacobian(self, x: Floats) -> Floats:
        """The constraints' first derivatives, at the (rows, columns) of `jacobian_structure`."""
        return self._jacobian.add_up(self._rows.first(x))

    def hessian(self, x: Floats, multipliers: Floats, objective_factor: float = 1.0) -> Floats:
        """Second derivatives of `objective_factor * objective + multipliers @ constraints`.

        They are those of the lower triangle, at the (rows, columns) of `hessian_structure`.
        """
        objective = self._objective.second(x, np.array([objective_factor]))
        return self._hessian.add_up(objective + self._rows.second(x, multipliers))

    def reduced_costs(self, x: Floats, duals: Floats) -> Floats:
        """The objective's gradient, less what the constraints account for at these prices."""
        return reduced_costs_of(self, x, duals)

    def clip(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def load(self, x: Floats) -> None:
        """Give the model's variables these values."""
        for variable, number in zip(self.variables, x.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)

    def _column_of(self, variable: Any) -> int:
        column = self._columns.get(id(variable))
        if column is None:
            if not variable.is_continuous():
                raise InputError(f"{variable.name} is an integer variable that is not fixed")
            column = self._columns[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return column

    def _read_objective(self, objectives: list[Any]) -> None:
        if len(objectives) > 1:
            names = ", ".join(objective.name for objective in objectives)
            raise InputError(f"an NLP solver takes one objective, and these are active: {names}")
        reader = RowReader(self._column_of)
        self.sense = 1.0 if all(each.is_minimizing() for each in objectives) else -1.0
        try:
            reader.add(objectives[0].expr if objectives else 0.0)
        except _UNREADABLE as error:
            raise _refusal(objectives[0], error) from error
        self._objective = RowFunctions(reader)

    def _read_constraints(self, constraints: list[Any]) -> None:
        reader = RowReader(self._column_of)
        limits = []
        for constraint in constraints:
            try:
                low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
                is_free = reader.add(body)
            except _UNREADABLE as error:
                raise _refusal(constraint, error) from error
            if is_free:
                self.constraints.append(constraint)
                limits.append((low, high))
                continue
            level = reader.constants.pop()
            self.dropped.append(constraint)
            excess = max(0 if low is None else low - level, 0 if high is None else level - high)
            if excess > 0 and excess > CONSTANT_TOLERANCE * _size_of_terms(body):
                self.violated.append(constraint)
        self._rows = RowFunctions(reader)
        self.constraint_lower, self.constraint_upper = _limits(limits)
