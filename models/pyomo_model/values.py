"""A model's components by period and member, and the values that a dispatch gives them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...cases import Case, Dispatch, check
from ...cases.data.arrays import Floats
from ..formulation.build import VARIABLES, Parameters
from ..formulation.family import members_of
from ..formulation.products import holdings
from .model import category_variable, period_blocks

Components = dict[str, list[list[Any]]]
# The component of a period's block that holds each quantity.
_OF_UNITS = {"output": "output", "cost": "unit_cost", "emission": "unit_emission"}


def components(model: pyo.ConcreteModel, parameters: Parameters | None = None) -> Components:
    """Each quantity of the model's case, or of a relaxation of it, by period and member.

    None stands where a member lacks it. `flow` is that of the lines with a reactance.
    """
    parameters, blocks = parameters or Parameters(model.case), period_blocks(model)

    def table(component: str, members: Any) -> list[list[Any]]:
        each = (dict(getattr(block, component, {}).items()) for block in blocks)
        return [[found.get(member) for member in members] for found in each]

    found = {name: table(component, parameters.units) for name, component in _OF_UNITS.items()}
    found |= {"loss": table("loss", [None]), "curve_cost": table("curve_cost", parameters.units)}
    for each in VARIABLES:
        found[each.name] = table(each.component or each.name, members_of(each.over, parameters))
    if parameters.unserved_price is not None:
        found["unserved"] = table("unserved", parameters.buses)
    if parameters.has_network:
        found["angle"] = table("angle", parameters.buses)
        lines = model.case.network.lines
        found["flow"] = table("flow", [line.name for line in lines if not line.is_tie])
        found["tie"] = table("flow", [line.name for line in lines if line.is_tie])
    if parameters.commits:
        for name in ("on", "start", "stop"):
            switches, count = list(model.component(name).values()), len(parameters.units)
            found[name] = [switches[k : k + count] for k in range(0, len(switches), count)]
        categories = [
            (parameters.units[g], k, has) for (g, k), has in np.ndenumerate(parameters.has_category)
        ]
        found["category"] = [
            [category_variable(model, t, unit, k) if has else None for unit, k, has in categories]
            for t in model.periods
        ]
    return {
        name: rows for name, rows in found.items() if any(c is not None for r in rows for c in r)
    }


def dispatch_values(case: Case, parameters: Parameters, dispatch: Dispatch) -> dict[str, Floats]:
    """Every quantity that follows from a dispatch without its curves, by period and member.

    What the dispatch leaves open is filled in as the checker does. A reserve is all that it may be.
    """
    dispatch, output = completed(case, dispatch), dispatch.output
    on = parameters.may if dispatch.on is None else dispatch.on
    idle = np.zeros((case.periods, len(case.storage)))
    values: dict[str, Any] = {"output": output, "on": on, "tie": dispatch.ties}
    values |= {"unserved": dispatch.unserved, "reserve": parameters.most_reserve(output, on)}
    if parameters.soft_lines:
        assert case.network is not None
        soft = np.isin([line.name for line in case.network.lines], parameters.soft_lines)
        values["overload"] = np.array(check(case, dispatch).overload)[:, soft]
    values |= parameters.operation(
        idle if dispatch.storage is None else dispatch.storage, dispatch.stored
    )
    if parameters.two_way_ties:
        values |= parameters.directions(values["tie"])
    if case.reserves:
        values |= holdings(parameters, values, dispatch.held)
    if case.commits:
        values |= parameters.switches(on)
    return {name: 1.0 * each for name, each in values.items() if each is not None}


def completed(case: Case, dispatch: Dispatch) -> Dispatch:
    """With what it leaves open as the checker chooses it."""
    is_tie = [line.is_tie for line in case.network.lines] if case.network else []
    is_open = {
        "ties": any(is_tie),
        "unserved": case.unserved_price is not None,
        "stored": any(each.cyclic or each.inflow for each in case.storage),
        "held": bool(case.reserves),
    }
    if not any(getattr(dispatch, name) is None for name in is_open if is_open[name]):
        return dispatch
    report = check(case, dispatch)
    return replace(
        dispatch,
        ties=np.array(report.flow)[:, is_tie] if any(is_tie) else None,
        unserved=None if report.unserved is None else np.array(report.unserved),
        stored=None if report.stored is None else np.array(report.stored),
        held=None if report.held is None else np.array(report.held),
    )
