"""A whole case as a Pyomo model."""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from ...cases import Case
from ...cases.data.case import require_case
from ...cases.derived.segments import model_windows
from ..formulation.build import CONSTRAINTS, COSTS, Parameters, objective_of
from .as_built import AsBuilt
from .contingencies import Pairs, add_pairs
from .exact import ExactForm
from .period import Form, add_periods, fill, running_unless_out
from .rules import ScalarModel


def build_model(case: Case, *, pairs: Pairs = None) -> pyo.ConcreteModel:
    """The exact model of a case, as a plain ConcreteModel with the objective `cost`.

    One period without commitment sits on the model itself, as in `model.output["G1"]`.
    Otherwise each period is a block, as in `model.period[3].output["G1"]`.

    With contingencies, `pairs` lists the (outage, line) pairs to state, or is "all". By default
    it is all if they are few, and otherwise none. `solve` adds whichever others it needs.
    """
    require_case(case, "build_model")
    model = assemble(case, [ExactForm(case)] * case.periods)
    add_pairs(case, dict(enumerate(period_blocks(model))), pairs)
    model.as_built = AsBuilt.of(model)
    return model


def assemble(
    case: Case, forms: Sequence[Form], parameters: Parameters | None = None
) -> pyo.ConcreteModel:
    model, parameters = pyo.ConcreteModel(name=case.name), parameters or Parameters(case)
    model.case = case
    if not is_flat(case):
        model.periods = pyo.RangeSet(case.periods, doc="The periods")
        model.units = pyo.Set(initialize=case.unit_names, doc="The generating units")
        if case.commits:
            _add_switches(model, parameters)
        model.period = pyo.Block(model.periods, doc="Each period's dispatch")
    m = ScalarModel(parameters, dict(enumerate(period_blocks(model))))
    _declare_states(m, model)
    add_periods(m, case, forms, model_windows(case))
    for family in (*COSTS, *CONSTRAINTS):
        if not family.in_block:
            m.add(family, model)
    objective = objective_of(case)
    model.cost = pyo.Objective(expr=objective(m), doc=objective.__doc__)
    return model


def is_flat(case: Case) -> bool:
    return case.periods == 1 and not case.commits


def period_blocks(model: pyo.ConcreteModel) -> list[pyo.Block]:
    return [model] if is_flat(model.case) else list(model.period.values())


def category_variable(model: pyo.ConcreteModel, t: int, unit: str, category: int) -> pyo.Var:
    return model.warm_start[t, unit, category] if category else model.hot_start[t, unit]


def _add_switches(model: pyo.ConcreteModel, parameters: Parameters) -> None:
    index, names = (model.periods, model.units), parameters.units
    model.on = pyo.Var(*index, within=pyo.Binary, doc="The unit runs in this period")
    model.start = pyo.Var(*index, within=pyo.Binary, doc="It was off in the period before")
    model.stop = pyo.Var(*index, within=pyo.Binary, doc="It is off, and ran in the period before")
    model.hot_start = pyo.Var(*index, within=pyo.Binary, doc="It starts while still hot")
    if warm := [(names[g], k) for g, k in np.argwhere(parameters.has_category).tolist() if k]:
        doc = "Its start is between hot and cold"
        model.warm_start = pyo.Var(model.periods, warm, within=pyo.Binary, doc=doc)
    for g in np.flatnonzero(parameters.coldest == 0).tolist():
        for t in model.periods:
            model.hot_start[t, names[g]].fix(0)
    for t, row in enumerate(model.case.on or (), 1):
        for name, running in zip(names, row, strict=True):
            model.on[t, name].fix(int(running))


def _declare_states(m: ScalarModel, model: pyo.ConcreteModel) -> None:
    parameters, names = m.parameters, m.parameters.units
    for name in ("on", "start", "stop"):
        table = m.declare(name, (len(names),))
        if parameters.commits:
            fill(table.reshape(-1), model.component(name).values())
    m.declare("category", parameters.has_category.shape)
    categories = np.argwhere(parameters.has_category).tolist()
    for t in m.blocks:
        if not parameters.commits:
            m.on[t] = running_unless_out(parameters, t)
        for g, k in categories:
            m.category[t, g, k] = category_variable(model, t + 1, names[g], k)
