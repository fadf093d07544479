"""The formulation's rules, each called once with arrays of indices, as rows of the matrix."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ...cases.data.arrays import Flags, Floats, Ints
from ...cases.derived.pieces import spread
from ..formulation.build import COSTS, VARIABLES, Parameters
from ..formulation.family import Family, Kind, Rule, members_of, shape_of
from .affine import Affine, Columns
from .layout import Layout
from .table import Rows, sparse

_COSTS = {cost.name: cost for cost in COSTS}
_DECLARED = {variable.name: variable for variable in VARIABLES}
_IN_LAYOUT = {"unit_cost": "cost", "unit_emission": "emission"}


class ArrayModel:
    """A rule's `m`. Without commitment, `on` is a constant unless `states` keeps its columns."""

    def __init__(self, parameters: Parameters, layout: Layout, states: bool = True) -> None:
        self._parameters, self._layout = parameters, layout
        self._has_states = states or parameters.commits

    def __getattr__(self, name: str) -> Any:
        parameters = self._parameters
        if name in _COSTS:
            cost, where = _COSTS[name], _COSTS[name].where(parameters)
            found = Affine(0.0) if where is None else cost.rule(self, *_indices(where))
        elif (quantity := _IN_LAYOUT.get(name, name)) in self._layout.members:
            found = self._variable(quantity)
        else:
            found = getattr(parameters, name)
        vars(self)[name] = found
        return found

    @staticmethod
    def sum(terms: Affine) -> Affine:
        rows, members = terms.constant.shape
        return terms.added_up(np.arange(rows).repeat(members), rows)

    @staticmethod
    def total(terms: Affine) -> Affine:
        return terms.added_up(np.zeros(terms.constant.size, dtype=np.intp), 1)

    def weighted(self, terms: Affine) -> Affine:
        return self.total(terms * self.counts) if terms.terms else terms

    @staticmethod
    def above(figures: Floats, limits: Floats) -> Floats:
        return np.maximum(figures - limits, 0.0)

    @staticmethod
    def window(
        variable: Columns,
        t: Ints,
        member: Ints,
        first: Any,
        end: Any,
        weight: Callable[..., Floats] | None = None,
    ) -> Affine:
        first = np.broadcast_to(first, t.shape)
        row, step = spread(np.maximum(np.minimum(end, t + 1) - first, 0))
        back = first[row] + step
        terms = variable[t[row] - back, member[row]]
        if weight is not None:
            terms = terms * weight(t[row], member[row], back)
        return terms.added_up(row, len(t))

    def rows(self, family: Family, where: Flags, first: int = 0) -> Rows:
        """A row for each true entry of `where`, which begins with the period `first`.

        A coupling constraint of the system is reported.
        """
        index = _indices(where)
        if first:
            index = index[0] + first, *index[1:]
        body, low, high = family.rule(self, *index)
        matrix = sparse(body.terms, body.constant.size, self._layout.size)
        names: Any = family.name if family.over is None else ""
        if family.reported:
            members = members_of(family.over, self._parameters)
            names = [f"{family.name}[{members[k]}]" for k in index[1].tolist()]
        in_period = index and (family.over is None or family.kind == Kind.PRODUCT)
        return Rows.of(
            matrix,
            low,
            high,
            body.constant,
            names,
            index[0] if in_period else -1,
            family.kind,
            family.name,
            np.flatnonzero(where) + (first and first * where[0].size),
        )

    def weights(self, objective: Rule) -> Floats:
        found = np.zeros(self._layout.size)
        for weight, _, column in objective(self).terms:
            np.add.at(found, column, weight)
        return found

    def _variable(self, name: str) -> Columns:
        """With a row for after the horizon, and a last one, -1, for before it."""
        parameters, own = self._parameters, self._layout.at(name)
        # A rule may name what this case lacks, such as a start without commitment.
        members = own.shape[1] or len(parameters.units) * (name in ("start", "stop", "reserve"))
        columns = np.full((len(own) + 2, members), -1, dtype=np.int32)
        constants = np.zeros(columns.shape)
        if name == "on" and not self._has_states:
            constants[:-2] = parameters.may
        elif own.size:
            columns[:-2] = own
        constants[-1] = parameters.initial(name)
        if declared := _DECLARED.get(name):
            shape = len(columns), *shape_of(declared.over, parameters)
            columns = np.where(declared.exists(parameters), columns.reshape(shape), -1)
            return Columns(columns, constants.reshape(shape))
        if name == "category":
            shape = (len(columns), *parameters.has_category.shape)
            columns = np.where(parameters.has_category, columns.reshape(shape), -1)
            return Columns(columns, constants.reshape(shape))
        return Columns(columns, constants)


def rows_of(model: ArrayModel, families: Iterable[Family], parameters: Parameters) -> list[Rows]:
    """The rows that the solver needs: those that nothing else implies."""
    found = []
    for family in families:
        if (where := family.where(parameters)) is not None:
            where = where & ~np.asarray(family.implied(parameters))
            found += [model.rows(family, where)] if where.any() else []
    return found


def _indices(where: Any) -> tuple[Ints, ...]:
    return np.nonzero(where) if np.ndim(where) else ()
