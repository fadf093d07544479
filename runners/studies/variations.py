"""What a study changes in its copy of a user's model before each solve."""

from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name

from ...cases import Case, InputError
from ...models.edits.statement import Statement, case_of
from ...models.pyomo_model.model import period_blocks

VARIATION = "_variation"  # The option under which a task carries one.


def set_parameter(place: pyo.ComponentUID, value: float, model: pyo.ConcreteModel) -> None:
    """`place` finds the parameter in any copy of the model."""
    place.find_component_on(model).set_value(value)


def cap_emission(cap: float, model: pyo.ConcreteModel) -> None:
    row = pyo.Constraint(expr=total_emission(model) <= cap)
    model.add_component(unique_component_name(model, "front_cap"), row)


def minimise_emission(model: pyo.ConcreteModel) -> None:
    for objective in list(model.component_data_objects(pyo.Objective, active=True)):
        objective.deactivate()
    cleanest = pyo.Objective(expr=total_emission(model))
    model.add_component(unique_component_name(model, "least_emission"), cleanest)


def total_emission(model: pyo.ConcreteModel) -> Any:
    """With whatever a user has added to each period's `emission`."""
    case = case_of(model)
    periods = zip(case.counts.tolist(), period_blocks(model), strict=True)
    return case.hours * sum(count * block.emission for count, block in periods)


def built_case(case: Case, model: pyo.ConcreteModel) -> Case:
    """The case that the model was built from, which goes with it whatever its demand is set to."""
    Statement(case, model)  # Refuses what no solve would take, before any worker starts.
    return case_of(model)


def mutable_parameter(model: pyo.ConcreteModel, given: Any) -> Any:
    """From a parameter of this model, or its name."""
    found = model.find_component(given) if isinstance(given, str) else given
    name = getattr(found, "name", given)
    if getattr(found, "ctype", None) is not pyo.Param or found.model() is not model:
        raise InputError(
            f"{name} is not a mutable parameter of this model. Declare it as "
            "pyo.Param(..., mutable=True)"
        )
    if not found.parent_component().mutable:
        raise InputError(f"{name} cannot be moved. Declare it with mutable=True")
    if found.is_indexed():
        raise InputError(
            f"{name} is indexed. Give one of its entries, or multiply it by a parameter to sweep"
        )
    return found
