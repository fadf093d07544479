"""The answer to a model whose rules a user has edited, in the terms of its own case."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...cases import CheckReport, check
from ..formulation.build import COSTS, Parameters
from ..pyomo_model.values import components
from .problem import Point, Problem
from .statement import Statement


def as_stated(problem: Problem, point: Point, report: CheckReport) -> tuple[Point, CheckReport]:
    """The model must hold the point, which has passed the relaxed case and the restated rules."""
    statement, case = problem.statement, problem.statement.stated
    if problem.edits.relaxed is None:
        return point, report
    parameters = Parameters(case)
    tables = components(statement.model, parameters)

    def values(quantity: str, members: int | None = None) -> Any:
        """With 0 for each member that lacks it. None if all do, unless `members` counts them."""
        if quantity not in tables:
            return None if members is None else np.zeros((case.periods, members))
        rows = tables[quantity]
        return np.array([[pyo.value(0 if v is None else v) for v in row] for row in rows], float)

    products, held = len(case.reserves), None
    if products:
        of_units = values("held", len(case.units) * products)
        held = np.hstack([of_units, values("storage_held", len(case.storage) * products)])
    point = replace(
        point,
        on=values("on") > 0.5 if case.commits else point.on,
        storage=values("discharge") - values("charge") if case.storage else None,
        ties=values("tie"),
        unserved=values("unserved"),
        stored=values("state_of_charge"),
        held=None if held is None else held.reshape(case.periods, -1, products),
    )
    stated = replace(check(case, point), feasible=True, violations=())
    stated = _at_the_models_costs(statement, parameters, stated, values)
    if case.storage:
        spill = values("spill", len(case.storage)).tolist()
        stated = replace(stated, stored=values("state_of_charge").tolist(), spill=spill)
    if products:
        stated = replace(stated, shortfall=values("shortfall", products).tolist())
    if case.network:
        flow = [[pyo.value(each) for each in block.flow.values()] for block in statement.blocks]
        stated = replace(stated, flow=flow)
    return point, stated


def _at_the_models_costs(
    statement: Statement, parameters: Parameters, report: CheckReport, values: Any
) -> CheckReport:
    """An edit can change which line of a curve, or which start-up category, applies."""
    case, model = statement.stated, statement.model
    fuel = values("cost") * case.hours * case.counts[:, None]
    starts, stops = np.zeros((2, *fuel.shape))
    if case.commits:
        costs, counts = parameters.start_costs, case.start_counts[:, None]
        saving = costs[:, :-1] - costs[:, -1:]
        category = values("category", saving.size).reshape(case.periods, *saving.shape)
        starts = costs[:, -1] * values("start") + (category * saving).sum(axis=2)
        starts, stops = counts * starts, counts * parameters.stop_costs * values("stop")
    parts = {}
    for family in (each for each in COSTS if each.name.endswith("_cost")):
        holders = statement.blocks if family.in_block else [model]
        amounts = np.array([pyo.value(getattr(each, family.name, 0.0)) for each in holders])
        parts[family.name] = float(
            amounts @ (case.hours * case.counts) if family.in_block else amounts[0]
        )
    cost = report.cost + sum(amount - getattr(report, name) for name, amount in parts.items())
    tables = {
        "unit_costs": fuel.tolist(),
        "start_costs": starts.tolist(),
        "stop_costs": stops.tolist() if stops.any() else None,
    }
    objective = cost if case.minimize == "cost" else report.objective
    changes: dict[str, Any] = {**parts, **tables}
    return replace(report, cost=cost, objective=objective, **changes)
