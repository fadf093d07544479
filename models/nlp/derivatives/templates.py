"""The value and derivatives of a shape, worked out once by Pyomo's symbolic differentiation."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from pyomo.core import Var
from pyomo.core import expr as ex
from pyomo.core.expr.calculus.diff_with_pyomo import reverse_sd
from pyomo.core.expr.numvalue import native_types

from ....cases.data.arrays import Floats
from .shapes import Shape
from .tape import Tape

# Any other function is Pyomo's own. It cannot differentiate the hyperbolic ones, so they are
# written with exp and log.
_BUILDERS: dict[str, Callable[..., Any]] = {
    "sum": lambda *terms: sum(terms),
    "product": operator.mul,
    "negation": operator.neg,
    "division": operator.truediv,
    "power": operator.pow,
    "sinh": lambda u: (ex.exp(u) - ex.exp(-u)) / 2,
    "cosh": lambda u: (ex.exp(u) + ex.exp(-u)) / 2,
    "acosh": lambda u: ex.log(u + ex.sqrt(u**2 - 1)),
    "atanh": lambda u: ex.log((1 + u) / (1 - u)) / 2,
}
# These overflow or cancel for a negative argument, so they are taken as s * f(s * u), where s is
# the sign of u. That is exact for either sign, which lets s count as a constant.
_ODD_BUILDERS: dict[str, Callable[[Any], Any]] = {
    "tanh": lambda u: 2 / (1 + ex.exp(-2 * u)) - 1,
    "asinh": lambda u: ex.log(u + ex.sqrt(u**2 + 1)),
}


@dataclass(frozen=True)
class Template:
    """Tapes for one shape. Each takes what `arguments` returns."""

    value: Tape
    first: Tape
    second: Tape
    pairs: tuple[tuple[int, int], ...]  # the variables of each second derivative that is not zero
    signs: tuple[Tape, ...]

    def arguments(self, variables: Floats, constants: Floats) -> list[Floats]:
        """Leaves for the tapes, from arrays with a row for each leaf and a column for each term."""
        leaves = [*variables, *constants]
        for argument in self.signs:
            leaves.append(np.copysign(1.0, argument(leaves)[0]))
        return leaves


def _symbol() -> Any:
    symbol = Var()
    symbol.construct()
    return symbol


def _derivatives(expression: Any, variables: list[Any]) -> list[Any]:
    if type(expression) in native_types:
        return [0] * len(variables)
    found = reverse_sd(expression)
    return [found.get(variable, 0) for variable in variables]


@lru_cache(maxsize=512)
def template_for(shape: Shape, variable_count: int, constant_count: int) -> Template:
    """Differentiate a shape twice."""
    variables = [_symbol() for _ in range(variable_count)]
    constants = [_symbol() for _ in range(constant_count)]
    leaves = variables + constants
    signs: list[Tape] = []

    def build(node: Shape) -> Any:
        kind, *operands = node
        if kind == "literal":
            return operands[0]
        if kind in ("variable", "constant"):
            return (variables if kind == "variable" else constants)[operands[0]]
        args = [build(operand) for operand in operands]
        if kind not in _ODD_BUILDERS:
            return (_BUILDERS.get(kind) or getattr(ex, kind))(*args)
        signs.append(Tape(args, leaves))
        leaves.append(sign := _symbol())
        return sign * _ODD_BUILDERS[kind](sign * args[0])

    expression = build(shape)
    first = _derivatives(expression, variables)
    second = {
        (i, j): derivative
        for i in range(variable_count)
        for j, derivative in enumerate(_derivatives(first[i], variables[: i + 1]))
        if type(derivative) not in native_types or derivative != 0
    }
    return Template(
        value=Tape([expression], leaves),
        first=Tape(first, leaves),
        second=Tape(list(second.values()), leaves),
        pairs=tuple(second),
        signs=tuple(signs),
    )
