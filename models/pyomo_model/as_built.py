"""What a model held when it was built. An edit is whatever is no longer the same object."""

import math
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from ...cases import InputError
from ..formulation.build import CONSTRAINTS

EVERYWHERE = (pyo.Block, Disjunct)
_ONCE = {family.name for family in CONSTRAINTS if not (family.in_block or family.over)}


class BuiltConstraint(NamedTuple):
    """`period` counts from 1. Both it and `member`, a name, are None where they do not apply."""

    constraint: Any
    expression: Any
    family: str
    period: int | None
    member: str | None


@dataclass(frozen=True, repr=False)
class AsBuilt:
    """Plain lists, so that a clone or a pickle of the model carries them along."""

    constraints: list[BuiltConstraint]
    expressions: list[tuple[Any, Any]]
    variables: list[tuple[Any, tuple[Any, ...]]]
    segments: list[Any]
    objective: Any

    def __deepcopy__(self, memo: dict[int, Any]) -> "AsBuilt":
        """Pyomo cannot copy a constraint that has been deleted from its model."""
        kept = [
            each if _is_alive(each.constraint) else each._replace(constraint=None)
            for each in self.constraints
        ]
        rest = self.expressions, self.variables, self.segments, self.objective
        return AsBuilt(*deepcopy((kept, *rest), memo))

    @staticmethod
    def of(model: pyo.ConcreteModel) -> "AsBuilt":
        constraints = []
        for component in model.component_objects(pyo.Constraint, descend_into=EVERYWHERE):
            name, block = component.local_name, component.parent_block()
            for index, row in component.items():
                if isinstance(index, tuple) and block is model and hasattr(model, "period"):
                    period, member = index[:2]
                else:
                    period = None if name in _ONCE else _period_of(block)
                    member = index[0] if isinstance(index, tuple) else index
                constraints.append(BuiltConstraint(row, row.expr, name, period, member))
        return AsBuilt(
            constraints,
            [(each, each.expr) for each in active(model, pyo.Expression)],
            [(var, state_of(var)) for var in active(model, pyo.Var)],
            [*active(model, Disjunct), *active(model, Disjunction)],
            model.cost.expr,
        )


def _is_alive(constraint: Any) -> bool:
    return constraint is not None and constraint.parent_component() is not None


def _period_of(block: pyo.Block) -> int:
    return int((block.parent_block() if block.ctype is Disjunct else block).index() or 1)


def active(model: pyo.Block, kind: Any) -> list[Any]:
    return list(model.component_data_objects(kind, active=True, descend_into=EVERYWHERE))


def state_of(var: pyo.Var) -> tuple[Any, ...]:
    """Its domain and its bounds."""
    return var.domain, *(bounds_of(var) if var.fixed else var.bounds)


def bounds_of(var: pyo.Var) -> tuple[float, float]:
    if var.fixed:
        if var.value is None:
            raise InputError(f"{var.name} is fixed, but has no value")
        return var.value, var.value
    low, high = var.bounds
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    if var.is_integer():  # A bound such as 0.3 / 0.1 is meant to be whole.
        return float(np.ceil(low - 1e-9)), float(np.floor(high + 1e-9))
    return low, high
