"""A whole case as a Pyomo model."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from ...cases import Case
from ...cases.case import require_case
from .block import Form, add_period
from .commitment import add_commitment
from .exact import ExactForm
from .ramps import add_ramps


def build_model(case: Case) -> pyo.ConcreteModel:
    """The exact model of a case, as a plain ConcreteModel with the objective `cost`.

    One period without commitment sits on the model itself, as in `model.output["G1"]`.
    Otherwise each period is a block, as in `model.period[3].output["G1"]`.
    """
    require_case(case, "build_model")
    return assemble(case, [ExactForm(case, period) for period in range(case.periods)])


def assemble(case: Case, forms: Sequence[Form]) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel(name=case.name)
    # What a user has changed is found by comparing with a fresh model of this case.
    model.case = case
    if is_flat(case):
        add_period(model, case, 0, forms[0], {})
    else:
        _add_periods(model, case, forms)
        add_ramps(model, case)
    if case.emission_cap is not None:
        model.emission_cap = pyo.Constraint(
            expr=_total_emission(model) <= case.emission_cap, doc="Most emission over all periods"
        )
    _add_objective(model, case)
    return model


def is_flat(case: Case) -> bool:
    return case.periods == 1 and not case.commits


def period_blocks(model: pyo.ConcreteModel) -> list[pyo.Block]:
    return [model] if is_flat(model.case) else list(model.period.values())


def _add_periods(model: pyo.ConcreteModel, case: Case, forms: Sequence[Form]) -> None:
    model.periods = pyo.RangeSet(case.periods, doc="The hours")
    model.units = pyo.Set(initialize=case.unit_names, doc="The generating units")
    if case.commits:
        add_commitment(model, case)
    model.period = pyo.Block(model.periods, doc="Each hour's dispatch")
    for t, form in enumerate(forms, 1):
        on = {name: model.on[t, name] for name in model.units} if case.commits else {}
        add_period(model.period[t], case, t - 1, form, on)


def _total_emission(model: pyo.ConcreteModel) -> Any:
    return sum(block.emission for block in period_blocks(model))


def _add_objective(model: pyo.ConcreteModel, case: Case) -> None:
    if case.minimize == "emission":
        model.cost = pyo.Objective(expr=_total_emission(model), doc="Total emission")
        return
    total = sum(block.fuel_cost for block in period_blocks(model))
    if case.commits:
        total = total + model.start_cost
    if case.emission_price:
        total = total + case.emission_price * _total_emission(model)
    model.cost = pyo.Objective(expr=total, doc="Total cost, $")
