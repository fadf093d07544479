"""The formulation's rules, called for each index with Pyomo's variables."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.core.expr import ProductExpression, SumExpression

from ..formulation.build import COSTS, Parameters
from ..formulation.family import Family, Kind, members_of


class ScalarModel:
    """A rule's `m`. `blocks` has the block of each period that is being built, counted from 0."""

    def __init__(self, parameters: Parameters, blocks: Mapping[int, pyo.Block]) -> None:
        self.parameters, self.blocks = parameters, blocks
        for cost in COSTS:
            self.declare(cost.name, ())

    def __getattr__(self, name: str) -> Any:
        """Pyomo's arithmetic is much quicker on Python's floats than on numpy's."""
        value = getattr(self.parameters, name)
        is_floats = isinstance(value, np.ndarray) and value.dtype == float
        vars(self)[name] = value.astype(object) if is_floats else value
        return vars(self)[name]

    def declare(self, name: str, shape: tuple[int, ...]) -> NDArray[np.object_]:
        """A table of zeros to put components in, with rows for after and before the horizon."""
        table = np.zeros((len(self.parameters.periods) + 2 * bool(shape), *shape), dtype=object)
        if shape and table.size:
            table[-1] = np.asarray(self.parameters.initial(name)).astype(object)
        vars(self)[name] = table
        return table

    @staticmethod
    def sum(terms: Iterable[Any]) -> Any:
        return sum(term for term in terms if not _is_zero(term))

    def total(self, terms: NDArray[np.object_]) -> Any:
        return self.sum(terms.flat)

    def weighted(self, terms: NDArray[np.object_]) -> Any:
        return self.sum(count * term for count, term in zip(self.counts, terms, strict=True))

    @staticmethod
    def above(figure: float, limit: float) -> float:
        return max(figure - limit, 0.0)

    def window(
        self,
        variable: NDArray[np.object_],
        t: int,
        member: int,
        first: int,
        end: int,
        weight: Callable[..., float] = lambda *_: 1,
    ) -> Any:
        backs = range(first, min(end, t + 1))
        return self.sum(weight(t, member, back) * variable[t - back, member] for back in backs)

    def add(self, family: Family, model: pyo.Block) -> None:
        """As a component of each period's block, or of the model."""
        if (where := family.where(self.parameters)) is None:
            return
        if family.in_block:
            for t, block in self.blocks.items():
                self._add_to(block, family, where[t], t)
        elif family.over is None:
            self._add_to(model, family, where)
        else:
            names, relations = members_of(family.over, self.parameters), {}
            for t, k, *rest in np.argwhere(where).tolist():
                relations[t + 1, names[k], *rest] = _tidied(family.rule(self, t, k, *rest))
            index = (model.periods, model.units) if where.ndim == 2 else ()
            add_constraints(model, family.name, family.doc, relations, *index)

    def _add_to(self, block: pyo.Block, family: Family, where: Any, *t: int) -> None:
        if family.kind == Kind.COST:
            named = pyo.Expression(expr=family.rule(self, *t), doc=family.doc)
            block.add_component(family.name, named)
            getattr(self, family.name)[t or (0,)] = named
            return
        names, index = members_of(family.over, self.parameters), np.argwhere(where).tolist()
        places = zip(np.flatnonzero(where).tolist(), index, strict=True)
        found = {names[at]: _tidied(family.rule(self, *t, *k)) for at, k in places}
        if None in found:
            scalar = pyo.Constraint(expr=_stated(found[None]), doc=family.doc)
            block.add_component(family.name, scalar)
        else:
            add_constraints(block, family.name, family.doc, found)


def add_constraints(
    block: pyo.Block, name: str, doc: str, relations: Mapping[Any, Any], *index: Any
) -> None:
    """One for each key. Without `index` the keys are the index, and none leave no component.

    They are given as expressions, since Pyomo keeps a rule and a local function cannot be pickled.
    """
    if not (index or relations):
        return
    constraints = pyo.Constraint(*(index or [list(relations)]), doc=doc)
    block.add_component(name, constraints)
    for key, relation in relations.items():
        constraints[key] = _stated(relation)


def _stated(relation: Any) -> Any:
    """A relation between constants is True or False already, which Pyomo refuses."""
    if isinstance(relation, bool):
        return pyo.Constraint.Feasible if relation else pyo.Constraint.Infeasible
    return relation


def is_always(switch: Any, state: int) -> bool:
    """Whether a unit's `on` is this number, and no variable."""
    return isinstance(switch, int | float) and switch == state


def _is_zero(term: Any) -> bool:
    factor = term.args[0] if isinstance(term, ProductExpression) else term
    return isinstance(factor, int | float) and factor == 0


def _tidied(relation: Any) -> Any:
    """Without the terms whose coefficient is 0, which Pyomo would keep and print."""
    if isinstance(relation, bool):
        return relation
    sides = [side.args if isinstance(side, SumExpression) else [side] for side in relation.args]
    if not any(_is_zero(term) for side in sides for term in side):
        return relation
    return relation.create_node_with_local_data(tuple(map(ScalarModel.sum, sides)))
