"""Pyomo expressions as a flat list of numpy operations."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from pyomo.core import expr as ex
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.core.expr.numvalue import native_types, value

from ....cases import InputError
from ....cases.data.arrays import Floats
from .shapes import SMOOTH_FUNCTIONS

# Pyomo's functions have numpy's names, but for "asin" and the like.
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    name: getattr(np, f"arc{name[1:]}" if name[1:] in SMOOTH_FUNCTIONS else name)
    for name in SMOOTH_FUNCTIONS | {"abs", "ceil", "floor"}
}
_OPERATORS: tuple[tuple[type, Callable[..., Any]], ...] = (
    (ex.ProductExpression, operator.mul),
    (ex.SumExpression, lambda *terms: sum(terms)),
    (ex.NegationExpression, operator.neg),
    (ex.DivisionExpression, operator.truediv),
    (ex.PowExpression, operator.pow),
    (ex.Expr_ifExpression, np.where),
    (ex.EqualityExpression, operator.eq),
    (MaxExpression, lambda *terms: reduce(np.maximum, terms)),
    (MinExpression, lambda *terms: reduce(np.minimum, terms)),
)


def _operation(node: Any) -> Callable[..., Any]:
    for kind, operation in _OPERATORS:
        if isinstance(node, kind):
            return operation
    if isinstance(node, ex.UnaryFunctionExpression) and node.getname() in _FUNCTIONS:
        return _FUNCTIONS[node.getname()]
    # Comparisons and external functions are rare, so Pyomo evaluates them element by element.
    return np.vectorize(lambda *args: node._apply_operation(args), otypes=[float])


class Tape:
    """Evaluates expressions of `leaves` on arrays, computing each shared node once."""

    def __init__(self, expressions: Sequence[Any], leaves: Sequence[Any]) -> None:
        self._leaf_count = len(leaves)
        self._slots: list[Any] = [None] * len(leaves)
        self._steps: list[tuple[int, Callable[..., Any], list[int]]] = []
        seen = {id(leaf): slot for slot, leaf in enumerate(leaves)}
        self._outputs = [self._record(expression, seen) for expression in expressions]

    def __call__(self, arrays: Sequence[Floats]) -> list[Any]:
        if len(arrays) != self._leaf_count:
            raise InputError(f"expected {self._leaf_count} arrays, got {len(arrays)}")
        slots = self._slots.copy()
        slots[: self._leaf_count] = arrays
        # Outside a function's domain the answer is NaN, which the caller deals with.
        with np.errstate(all="ignore"):
            for target, operation, sources in self._steps:
                slots[target] = operation(*[slots[source] for source in sources])
        return [slots[output] for output in self._outputs]

    def _record(self, node: Any, seen: dict[int, int]) -> int:
        if type(node) in native_types:
            return self._store(np.float64(node))
        if id(node) not in seen:
            seen[id(node)] = self._record_new(node, seen)
        return seen[id(node)]

    def _record_new(self, node: Any, seen: dict[int, int]) -> int:
        if node.is_named_expression_type():
            return self._record(node.expr, seen)
        if not node.is_expression_type():
            if node.is_variable_type() and not node.fixed:
                raise InputError(f"the expression depends on the free variable {node.name}")
            number = value(node, exception=False)
            if number is None:
                raise InputError(f"{node.name} has no value")
            return self._store(np.float64(number))
        if isinstance(node, ex.ExternalFunctionExpression):
            return self._record_external(node, seen)
        sources = [self._record(arg, seen) for arg in node.args]
        self._steps.append((self._store(None), _operation(node), sources))
        return len(self._slots) - 1

    def _record_external(self, node: Any, seen: dict[int, int]) -> int:
        # Strings and Pyomo's own function handle are arguments too, and must pass untouched.
        varying = [
            place
            for place, arg in enumerate(node.args)
            if type(arg) not in native_types and arg.is_potentially_variable()
        ]
        given = [None if place in varying else value(arg) for place, arg in enumerate(node.args)]

        def call(*numbers: float) -> Any:
            args = given.copy()
            for place, number in zip(varying, numbers, strict=True):
                args[place] = float(number)
            return node._apply_operation(args)

        sources = [self._record(node.args[place], seen) for place in varying]
        self._steps.append((self._store(None), np.vectorize(call, otypes=[float]), sources))
        return len(self._slots) - 1

    def _store(self, content: Any) -> int:
        self._slots.append(content)
        return len(self._slots) - 1


def vectorize(expr: Any, leaves: Sequence[Any]) -> Callable[[Sequence[Floats]], Floats]:
    """Compile a Pyomo expression to a numpy function of one array for each of `leaves`.

    Leaves are variables or named expressions, matched by identity. Parameters and other fixed
    variables are read now, and any other free variable is an InputError. The result is a new
    array with the shape that the arguments broadcast to.
    """
    tape = Tape([expr], leaves)

    def evaluate(arrays: Sequence[Floats]) -> Floats:
        columns = [np.asarray(array, dtype=float) for array in arrays]
        result = np.empty(np.broadcast_shapes(*{column.shape for column in columns}))
        result[...] = tape(columns)[0]
        return result

    return evaluate
