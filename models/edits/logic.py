"""Logical constraints as linear rules. Every connective counts its true operands."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import logical_expr as nodes

from ...cases import InputError
from .discrete import Discrete, Gate, Rule, indicator_around


class Logic:
    def __init__(self, discrete: Discrete) -> None:
        self._discrete, self._name = discrete, ""
        self._binaries: dict[int, Any] = {}

    def add(self, constraint: Any) -> None:
        self._name, parent = constraint.name, indicator_around(constraint)
        surplus = self._truth(constraint.expr) - (1 if parent is None else parent)
        self._discrete.rules.append(Rule(self._name, surplus, 0.0, None))

    def _truth(self, node: Any) -> Any:
        """A linear expression that is 1 where the node is true, and 0 elsewhere."""
        if isinstance(node, bool | int):
            return int(bool(node))
        if not node.is_expression_type():
            return self._binary(node) if node.is_variable_type() else int(bool(pyo.value(node)))
        if isinstance(node, nodes.NotExpression):
            return 1 - self._truth(node.args[0])
        if isinstance(
            node, nodes.AtLeastExpression | nodes.AtMostExpression | nodes.ExactlyExpression
        ):
            return self._counted(node)
        if isinstance(node, nodes.AndExpression | nodes.OrExpression):
            least = node.nargs() if isinstance(node, nodes.AndExpression) else 1
            return self._at_least(least, [self._truth(arg) for arg in node.args])
        if isinstance(node, nodes.ImplicationExpression):
            return self._at_least(1, [1 - self._truth(node.args[0]), self._truth(node.args[1])])
        if isinstance(node, nodes.XorExpression | nodes.EquivalenceExpression):
            pair = [self._truth(arg) for arg in node.args]
            differ = self._at_least(1, pair) - self._at_least(2, pair)
            return differ if isinstance(node, nodes.XorExpression) else 1 - differ
        raise InputError(
            f"{self._name}: {node} is no statement about Boolean variables. Put a comparison "
            "into a Disjunct, and use its indicator_var"
        )

    def _counted(self, node: Any) -> Any:
        number, *operands = node.args
        if not pyo.is_fixed(number) or pyo.value(number) % 1:
            raise InputError(f"{self._name} must count to a fixed whole number, not to {number}")
        number, truths = int(pyo.value(number)), [self._truth(arg) for arg in operands]
        reached = 1 if isinstance(node, nodes.AtMostExpression) else self._at_least(number, truths)
        if isinstance(node, nodes.AtLeastExpression):
            return reached
        return reached - self._at_least(number + 1, truths)

    def _at_least(self, least: int, truths: list[Any]) -> Any:
        if not 0 < least <= len(truths):
            return int(least <= 0)
        value, count = self._discrete.new_binary(), sum(truths)
        self._discrete.gates.append(Gate(value, count, least))
        self._discrete.rules += [
            Rule(self._name, count - least * value, 0.0, None),
            Rule(self._name, count - (len(truths) - least + 1) * value, None, least - 1.0),
        ]
        return value

    def _binary(self, boolean: Any) -> Any:
        if boolean.fixed:
            if boolean.value is None:
                raise InputError(f"{boolean.name} is fixed, but has no value")
            return int(boolean.value)
        if id(boolean) not in self._binaries:
            own = boolean.get_associated_binary()
            self._binaries[id(boolean)] = self._discrete.new_binary() if own is None else own
            self._discrete.booleans.append((boolean, self._binaries[id(boolean)]))
        return self._binaries[id(boolean)]
