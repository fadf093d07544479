"""A model as headings and statements, in the order that a reader wants them."""

from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from ...cases import InputError
from ..pyomo_model.as_built import EVERYWHERE, active
from .formulas import Notation, Writer, constant_value

_CONSTRAINTS = (pyo.Constraint, pyo.LogicalConstraint, pyo.SOSConstraint, Disjunction, Disjunct)


class Caption(NamedTuple):
    """Plain text over the lines that follow. Level 0 is a block, 1 a section, 2 a remark."""

    level: int
    text: str


class Equation(NamedTuple):
    """One statement, already in the notation. `depth` counts the disjunctions around it."""

    body: str
    depth: int = 0


Item = Caption | Equation


class _BlockOutline:
    """What one block holds itself. Its sub-blocks get outlines of their own."""

    def __init__(
        self, block: Any, notation: Notation, defined: Collection[int], offered: Collection[int]
    ) -> None:
        self._block = block
        self._notation = notation
        self._defined = defined
        self._offered = offered
        self._writer = Writer(notation, block, defined)

    def items(self) -> Iterator[Item]:
        objectives = self._block.component_data_objects(pyo.Objective, True, descend_into=False)
        for objective in objectives:
            yield Caption(1, "Minimise" if objective.is_minimizing() else "Maximise")
            if doc := objective.parent_component().doc:
                yield Caption(2, doc)
            yield self._definition(objective)
        yield from self._section("Subject to", _CONSTRAINTS, self._constraint)
        yield from self._section("Where", (pyo.Expression,), self._expression)
        yield from self._section("Variables", (pyo.Var, pyo.BooleanVar), self._variable)

    def _section(
        self, title: str, kinds: tuple[Any, ...], lines_of: Callable[[Any], Iterator[Equation]]
    ) -> Iterator[Item]:
        headings = [Caption(1, title)]
        for component in self._block.component_objects(active=True, descend_into=False):
            if component.ctype in kinds:
                present = (data for data in component.values() if getattr(data, "active", True))
                if lines := [line for data in present for line in lines_of(data)]:
                    yield from headings
                    yield Caption(2, component.doc or "")
                    yield from lines
                    headings = []

    def _labelled(self, component: Any, body: str, depth: int) -> Equation:
        return Equation(self._writer.name(component) + self._notation.words(": ") + body, depth)

    def _definition(self, named: Any) -> Equation:
        writer = self._writer
        equals = self._notation.relations["="]
        return Equation(f"{writer.name(named)} {equals} {writer.write(named.expr)}")

    def _expression(self, named: Any) -> Iterator[Equation]:
        if id(named) in self._defined:
            yield self._definition(named)

    def _constraint(self, data: Any, depth: int = 0) -> Iterator[Equation]:
        words = self._notation.words
        if data.ctype is Disjunction:
            yield self._labelled(
                data, words(f"{'exactly' if data.xor else 'at least'} one of"), depth
            )
            for disjunct in data.disjuncts:
                yield from self._disjunct(disjunct, depth + 1)
        elif data.ctype is Disjunct:
            if id(data) not in self._offered:
                yield Equation(words("if chosen"), depth)
                yield from self._disjunct(data, depth + 1)
        else:
            yield self._labelled(data, self._statement(data), depth)

    def _statement(self, data: Any) -> str:
        if data.ctype is not pyo.SOSConstraint:
            return self._writer.write(data.expr)
        members = sorted(data.get_items(), key=lambda member: member[1])
        names = [self._writer.name(variable) for variable, _ in members]
        return self._notation.function(f"SOS{data.level}", names)

    def _disjunct(self, disjunct: Any, depth: int) -> Iterator[Equation]:
        words, chosen = self._notation.words, disjunct.indicator_var
        if not disjunct.active or (chosen.fixed and not chosen.value):
            yield self._labelled(disjunct, words("ruled out"), depth)
            return
        parts = [words("chosen")] if chosen.fixed else []
        nested: list[Equation] = []
        for data in disjunct.component_data_objects(_CONSTRAINTS, active=True):
            if data.ctype in (Disjunction, Disjunct):
                nested += self._constraint(data, depth + 1)
            else:
                parts.append(self._statement(data))
        yield self._labelled(
            disjunct, parts[0] if parts else words("no constraint of its own"), depth
        )
        yield from (Equation(words("and ") + part, depth + 1) for part in parts[1:])
        yield from nested
        for variable in disjunct.component_data_objects(pyo.Var):
            if variable is not disjunct.binary_indicator_var:
                yield from self._variable(variable, depth + 1)

    def _variable(self, variable: Any, depth: int = 0) -> Iterator[Equation]:
        writer, words = self._writer, self._notation.words
        name = writer.name(variable)
        if variable.fixed:
            fixed = writer.chain(name, "=", writer.write(variable.value))
            yield Equation(fixed + words(", fixed"), depth)
        elif variable.ctype is pyo.BooleanVar:
            yield Equation(name + words(" true or false"), depth)
        elif variable.is_binary() and variable.bounds == (0, 1):
            yield Equation(name + words(" binary"), depth)
        else:
            low, high = (None if end is None else writer.write(end) for end in variable.bounds)
            if low and high:
                name = writer.chain(low, "<=", name, "<=", high)
            elif low or high:
                name = writer.chain(name, ">=" if low else "<=", low or high or "")
            else:
                name += words(" free")
            yield Equation(name + (words(", integer") if variable.is_integer() else ""), depth)


def outline(model: Any, notation: Notation) -> Iterator[Item]:
    """The model's own statements, and then each block's."""
    # These named expressions get a line of their own.
    named = model.component_data_objects(pyo.Expression, active=True)
    defined = {id(data) for data in named if data.expr is not None and constant_value(data) is None}
    disjunctions = active(model, Disjunction)
    offered = {id(disjunct) for disjunction in disjunctions for disjunct in disjunction.disjuncts}
    for block in model.block_data_objects(active=True):
        for component in block.component_objects(active=True, descend_into=False):
            if isinstance(component, pyo.Block) and component.ctype not in EVERYWHERE:
                kind = component.ctype.__name__
                raise InputError(f"{component.name} is a {kind}, which must be transformed first")
        items = list(_BlockOutline(block, notation, defined, offered).items())
        if block is model:
            yield Caption(0, model.local_name)
        elif items:
            yield Caption(0, f"In {block.name}")
        yield from items
