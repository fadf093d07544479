"""Nonlinear terms reduced to shapes: the tree of a term without its numbers and variables."""

from collections.abc import Callable, Iterator
from typing import Any

from pyomo.core import expr as ex
from pyomo.core.expr.numvalue import native_types, value

from ....cases import InputError

# (operator, *operands), with the leaves ("variable", k), ("constant", k) and ("literal", number).
Shape = tuple[Any, ...]

SMOOTH_FUNCTIONS = frozenset(
    {"sqrt", "exp", "log", "log10"}
    | {"sin", "cos", "tan", "asin", "acos", "atan"}
    | {"sinh", "cosh", "tanh", "asinh", "acosh", "atanh"}
)


def _is_constant(node: Any) -> bool:
    return type(node) in native_types or not node.is_potentially_variable()


def additive_terms(node: Any, weight: float = 1.0) -> Iterator[tuple[float, Any]]:
    """Split an expression into (weight, term) pairs that sum to it."""
    if _is_constant(node):
        yield weight, node
    elif node.is_named_expression_type():
        yield from additive_terms(node.expr, weight)
    elif isinstance(node, ex.SumExpression):
        for arg in node.args:
            yield from additive_terms(arg, weight)
    elif isinstance(node, ex.NegationExpression):
        yield from additive_terms(node.args[0], -weight)
    elif isinstance(node, ex.ProductExpression) and _is_constant(node.args[0]):
        yield from additive_terms(node.args[1], weight * value(node.args[0]))
    elif isinstance(node, ex.ProductExpression) and _is_constant(node.args[1]):
        yield from additive_terms(node.args[0], weight * value(node.args[1]))
    elif isinstance(node, ex.ProductExpression) and _is_sum(node.args[1]):
        # x * (y + z + ...) would otherwise be one wide term, slow to differentiate.
        for inner, term in additive_terms(node.args[1], weight):
            yield inner, node.args[0] * term
    else:
        yield weight, node


def _is_sum(node: Any) -> bool:
    return isinstance(node, ex.SumExpression) and node.nargs() > 8


class Term:
    """One term: its shape, and the constants and columns that fill the shape's leaves."""

    __slots__ = ("_column_of", "_slot_of", "columns", "constants", "shape")

    def __init__(self, node: Any, column_of: Callable[[Any], int]) -> None:
        self.constants: list[float] = []
        self.columns: list[int] = []
        self._column_of = column_of
        self._slot_of: dict[int, int] = {}
        self.shape = self._read(node)

    def _read(self, node: Any) -> Shape:
        if _is_constant(node):
            return self._constant(node)
        if node.is_variable_type():
            return self._constant(node) if node.fixed else self._variable(node)
        if node.is_named_expression_type():
            return self._read(node.expr)
        if isinstance(node, ex.ProductExpression):
            return ("product", self._read(node.args[0]), self._read(node.args[1]))
        if isinstance(node, ex.SumExpression):
            return ("sum", *map(self._read, node.args))
        if isinstance(node, ex.NegationExpression):
            return ("negation", self._read(node.args[0]))
        if isinstance(node, ex.DivisionExpression):
            return ("division", self._read(node.args[0]), self._read(node.args[1]))
        if isinstance(node, ex.PowExpression):
            return ("power", self._read(node.args[0]), self._exponent(node.args[1]))
        if isinstance(node, ex.UnaryFunctionExpression) and node.getname() in SMOOTH_FUNCTIONS:
            return (node.getname(), self._read(node.args[0]))
        if node.is_fixed():
            return self._constant(node)
        if isinstance(node, ex.Expr_ifExpression) and ex.is_fixed(node.args[0]):
            return self._read(node.args[1] if value(node.args[0]) else node.args[2])
        if isinstance(node, ex.ExternalFunctionExpression):
            raise InputError(f"it calls the external function {node.getname()} on a free variable")
        raise InputError(f"it applies {node.getname()} to a free variable, which is not smooth")

    def _exponent(self, node: Any) -> Shape:
        # Whole powers belong to the shape, so that their derivatives stay finite at zero.
        if ex.is_fixed(node) and float(value(node)).is_integer():
            return ("literal", int(value(node)))
        return self._read(node)

    def _constant(self, node: Any) -> Shape:
        self.constants.append(float(node if type(node) in native_types else value(node)))
        return ("constant", len(self.constants) - 1)

    def _variable(self, node: Any) -> Shape:
        if id(node) not in self._slot_of:
            self._slot_of[id(node)] = len(self.columns)
            self.columns.append(self._column_of(node))
        return ("variable", self._slot_of[id(node)])
