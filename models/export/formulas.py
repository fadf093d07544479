"""Pyomo expressions as a person would write them: real numbers, few brackets, no `+ -3`."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

from pyomo.core import expr as ex
from pyomo.core.base.external import _PythonCallbackFunctionID
from pyomo.core.expr.numvalue import native_types, value

# Places where a line may break, each in front of a sign. Those in brackets are a last resort.
BREAK = "\x1e"
INNER_BREAK = "\x1f"

# A component's name as (name, index) for each block on the way to it, and then for itself.
Path = Sequence[tuple[str, tuple[Any, ...]]]


class Notation(Protocol):
    """What a written form of the algebra must be able to spell."""

    relations: Mapping[str, str]
    times: str
    beside: str  # between a number and what it multiplies

    def words(self, text: str) -> str: ...
    def name(self, path: Path) -> str: ...
    def number(self, number: float) -> str: ...
    def power(self, base: str, exponent: str) -> str: ...
    def function(self, name: str, arguments: Sequence[str]) -> str: ...


def digits(number: float) -> str:
    """Enough digits for any data, and too few to show the rounding of a product."""
    return f"{number + 0.0:.13g}"


class Binding(IntEnum):
    """How tightly a formula holds together, which decides where it needs brackets."""

    RELATION = 0
    SUM = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


class Formula(NamedTuple):
    """Written without its leading minus, so that a sum can use that as its operator."""

    text: str
    binding: Binding
    negative: bool = False


def constant_value(node: Any) -> float | None:
    """The number that an expression without variables stands for."""
    if type(node) in native_types:
        return float(node) if type(node) in ex.native_numeric_types else None
    if node.is_named_expression_type():
        return constant_value(node.expr)
    if node.is_potentially_variable() or not node.is_numeric_type():
        return None
    return constant_value(value(node, exception=False))


class Writer:
    """Writes for one block. Named expressions in `defined` go by name; others are written out."""

    def __init__(self, notation: Notation, block: Any, defined: Collection[int]) -> None:
        self._notation = notation
        self._block = block
        self._defined = defined

    def name(self, component: Any) -> str:
        """The name from this block if the component is in it, else from the model."""
        path: list[tuple[str, tuple[Any, ...]]] = []
        while component is not self._block and component.parent_block() is not None:
            parent = component.parent_component()
            index = component.index() if parent.is_indexed() else ()
            path.insert(0, (parent.local_name, index if isinstance(index, tuple) else (index,)))
            component = component.parent_block()
        if not path:
            path = [(component.local_name, ())]
        elif component is not self._block and self._block.component(path[0][0]) is not None:
            path.insert(0, ("model", ()))  # the block has a namesake of its own
        return self._notation.name(path)

    def write(self, node: Any) -> str:
        return self._signed(self._formula(node))

    def chain(self, *parts: str) -> str:
        """Join formulas and relations, as in chain(low, "<=", body, "<=", high)."""
        signs = self._notation.relations
        return "".join(
            f"{BREAK}{signs[part]} " if place % 2 else part for place, part in enumerate(parts)
        )

    def _signed(self, formula: Formula) -> str:
        return "-" + self._bare(formula, Binding.PRODUCT) if formula.negative else formula.text

    def _bare(self, formula: Formula, least: Binding) -> str:
        return formula.text if formula.binding >= least else f"({_inner(formula.text)})"

    def _atom(self, node: Any) -> str:
        formula = self._formula(node)
        if formula.binding is Binding.ATOM and not formula.negative:
            return formula.text
        return f"({_inner(self._signed(formula))})"

    def _formula(self, node: Any) -> Formula:
        notation = self._notation
        if (number := constant_value(node)) is not None:
            text = notation.number(abs(number))
            is_plain = text.replace(".", "").isdigit()
            return Formula(text, Binding.ATOM if is_plain else Binding.POWER, number < 0)
        if type(node) in native_types:
            return Formula(notation.words(str(node)), Binding.ATOM)
        if node.is_named_expression_type() and id(node) not in self._defined:
            return self._formula(node.expr)
        if node.is_named_expression_type() or not node.is_expression_type():
            return Formula(self.name(node), Binding.ATOM)
        if isinstance(node, ex.SumExpression | ex.NegationExpression):
            return self._sum(node)
        if isinstance(node, ex.ProductExpression):
            return self._product(*node.args)
        if isinstance(node, ex.DivisionExpression):
            top, bottom = self._formula(node.args[0]), self._atom(node.args[1])
            text = f"{self._bare(top, Binding.PRODUCT)} / {bottom}"
            return Formula(text, Binding.PRODUCT, top.negative)
        if isinstance(node, ex.PowExpression):
            base = self._atom(node.args[0])
            return Formula(notation.power(base, _inner(self.write(node.args[1]))), Binding.POWER)
        if isinstance(node, ex.RelationalExpression):
            return Formula(self._relation(node), Binding.RELATION)
        args = node.args
        if isinstance(node, ex.ExternalFunctionExpression):
            args = [arg for arg in args if not isinstance(arg, _PythonCallbackFunctionID)]
        arguments = [_inner(self.write(arg)) for arg in args]
        return Formula(notation.function(node.getname(), arguments), Binding.ATOM)

    def _terms(self, node: Any, negated: bool) -> Iterator[Formula]:
        if isinstance(node, ex.SumExpression) and not negated:
            for arg in node.args:
                yield from self._terms(arg, False)
        elif isinstance(node, ex.NegationExpression):
            yield from self._terms(node.args[0], not negated)
        elif constant_value(node) != 0:
            formula = self._formula(node)
            yield formula._replace(negative=formula.negative != negated)

    def _sum(self, node: Any) -> Formula:
        terms = list(self._terms(node, False))
        if len(terms) < 2:
            return terms[0] if terms else self._formula(0)
        if len(terms) == 2 and terms[0].negative and not terms[1].negative:
            terms.reverse()
        text = ""
        for term in terms:
            if text:
                text += BREAK + ("- " if term.negative else "+ ")
            elif term.negative:
                text = "-"
            text += self._bare(term, Binding.PRODUCT if term.negative else Binding.SUM)
        return Formula(text, Binding.SUM)

    def _product(self, first: Any, second: Any) -> Formula:
        if constant_value(second) is not None:
            first, second = second, first
        if isinstance(first, ex.MonomialTermExpression) and first.args[1] is second:
            first, second = first.args[0], second**2
        factor, left, right = constant_value(first), self._formula(first), self._formula(second)
        negative = left.negative != right.negative
        if factor is not None and abs(factor) == 1:
            return right._replace(negative=negative)
        rest = self._bare(right, Binding.PRODUCT)
        runs_together = factor is None or rest[0].isdigit()
        sign = self._notation.times if runs_together else self._notation.beside
        return Formula(self._bare(left, Binding.PRODUCT) + sign + rest, Binding.PRODUCT, negative)

    def _relation(self, node: Any) -> str:
        sides = [self.write(arg) for arg in node.args]
        if isinstance(node, ex.RangedExpression):
            low, high = ("<" if strict else "<=" for strict in node.strict)
            return self.chain(sides[0], low, sides[1], high, sides[2])
        sign = "=" if isinstance(node, ex.EqualityExpression) else "!="
        if isinstance(node, ex.InequalityExpression):
            sign = "<" if node.strict else "<="
        # Pyomo stores x >= 3 as 3 <= x.
        if constant_value(node.args[0]) is not None and constant_value(node.args[1]) is None:
            return self.chain(sides[1], sign.replace("<", ">"), sides[0])
        return self.chain(sides[0], sign, sides[1])


def _inner(text: str) -> str:
    return text.replace(BREAK, INNER_BREAK)
