"""Each period's dispatch as a Pyomo block. Every model in this package is made of these."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...cases import Case, InputError
from ...cases.data.arrays import Floats
from ...cases.derived.segments import Segment, period_segments
from ..formulation.build import CONSTRAINTS, COSTS, VARIABLES, Parameters
from ..formulation.family import Variable, members_of, shape_of
from .exact import ExactForm
from .network import AngleNetwork
from .piecewise import PiecewiseForm
from .rules import ScalarModel, is_always

Form = ExactForm | PiecewiseForm
Segments = Mapping[str, list[Segment]]


def add_periods(
    m: ScalarModel,
    case: Case,
    forms: Sequence[Form],
    windows: tuple[Floats, Floats],
    demand: Any = None,
) -> None:
    """Fill the blocks. `m.on` must be there: each unit's variable, or 0 or 1."""
    parameters, names = m.parameters, case.unit_names
    for name in ("output", "unit_cost", "unit_emission"):
        m.declare(name, (len(names),))
    for name in ("unserved", "bus_demand"):
        m.declare(name, (len(parameters.buses),))
    m.declare("loss", (1,))
    m.declare("demand", ())
    network = AngleNetwork(case) if case.network else None
    for (t, block), form in zip(m.blocks.items(), forms, strict=True):
        segments = zip(names, period_segments(case, t, windows=windows), strict=True)
        fleet = {n: [] if parameters.is_out[t, g] else own for g, (n, own) in enumerate(segments)}
        _add_units(m, t, form, fleet)
        _add_demand(m, t, case.demand[t] if demand is None else demand, network)
        if case.losses:
            form.add_loss(block)
        else:
            block.loss = pyo.Expression(expr=0.0, doc="Transmission loss, MW")
        m.loss[t, 0] = block.loss
        if case.storage:
            block.stores = pyo.Set(initialize=parameters.stores, doc="The storage")
    for variable in VARIABLES:
        _add_variable(m, variable)
    if network:
        network.add_flows(m)
    for family in (*COSTS, *CONSTRAINTS):
        if family.in_block:
            m.add(family, None)
    if network:
        network.add_to(m)


def running_unless_out(parameters: Parameters, period: int) -> list[int]:
    """Each unit's state where there is no commitment."""
    out = parameters.is_out[period]
    if out.any() and (torn := out & parameters.required[period]).any():
        raise InputError(
            f"unit {parameters.units[torn.argmax()]} has a minimum in period {period + 1}, "
            "but less than its p_min is available"
        )
    return [1 - is_out for is_out in out.tolist()]


def _add_units(m: ScalarModel, t: int, form: Form, fleet: Segments) -> None:
    block, bounds, on = m.blocks[t], {}, dict(zip(fleet, m.on[t], strict=True))
    for name, unit in fleet.items():
        low, high = (unit[0].low, unit[-1].high) if unit else (0.0, 0.0)
        if not is_always(on[name], 1):
            low, high = min(0.0, low), max(0.0, high)
        elif not unit:
            raise InputError(f"unit {name} has no allowed output within its ramps and zones")
        bounds[name] = low, high
    block.units = pyo.Set(initialize=list(fleet), doc="The generating units")
    block.output = pyo.Var(
        block.units, bounds=bounds, doc="Each unit's output, within its limits and ramp window, MW"
    )
    form.add_costs(block, fleet, on)
    if m.has_emissions:
        form.add_emissions(block, on)
    for name in ("output", "unit_cost", "unit_emission")[: 2 + m.has_emissions]:
        fill(getattr(m, name)[t], block.component(name).values())


def _add_demand(m: ScalarModel, t: int, demand: Any, network: AngleNetwork | None) -> None:
    block, doc = m.blocks[t], "Demand, MW"
    if isinstance(demand, Real):
        block.demand = pyo.Param(initialize=demand, mutable=True, within=pyo.Reals, doc=doc)
    else:
        block.demand = pyo.Expression(expr=demand, doc=doc)
    m.demand[t] = block.demand
    fill(m.bus_demand[t], network.bus_demand(t, block.demand) if network else [block.demand])
    if network:
        block.buses = pyo.Set(initialize=m.buses, doc="The buses")
    if m.unserved_price is None:
        return
    # Its limit is a constraint and no bound, because the demand may change or be a variable.
    doc = "Demand left unserved, MW"
    if network:
        bounds = {
            b: (0, None if has else 0) for b, has in zip(m.buses, m.has_demand[t], strict=True)
        }
        block.unserved = pyo.Var(block.buses, bounds=bounds, doc=doc)
    else:
        block.unserved = pyo.Var(bounds=(0, None if m.has_demand[t, 0] else 0), doc=doc)
    fill(m.unserved[t], block.unserved.values())


def _add_variable(m: ScalarModel, variable: Variable) -> None:
    parameters = m.parameters
    names, shape = members_of(variable.over, parameters), shape_of(variable.over, parameters)
    whole = m.declare(variable.name, shape)
    members = np.flatnonzero(np.full(shape, variable.exists(parameters))).tolist()
    if not members:
        return
    table = whole.reshape(len(whole), -1)
    low, high = (
        np.broadcast_to(end, whole[:-2].shape).reshape(-1, len(names)).tolist()
        for end in variable.bounds(parameters)
    )
    for t, block in m.blocks.items():
        bounds = {names[k]: (low[t][k], high[t][k]) for k in members}
        domain = pyo.Binary if variable.binary else pyo.Reals
        declared = pyo.Var(list(bounds), bounds=bounds, within=domain, doc=variable.doc)
        block.add_component(variable.component or variable.name, declared)
        for k in members:
            table[t, k] = declared[names[k]]


def fill(row: Any, components: Any) -> None:
    """One by one, since numpy would try to unpack a Pyomo component."""
    for k, component in enumerate(components):
        row[k] = component
