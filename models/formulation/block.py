"""One period's dispatch as a Pyomo block. Every model in this package is made of these."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo

from ...cases import Case, InputError
from ...cases.case import require_case
from ...cases.segments import period_segments
from .exact import ExactForm, is_always_on
from .piecewise import PiecewiseForm

Form = ExactForm | PiecewiseForm


def add_dispatch(
    block: pyo.Block,
    case: Case,
    period: int = 1,
    *,
    on: Mapping[str, Any] | None = None,
    demand: Any = None,
    form: Literal["exact", "piecewise"] = "exact",
    parts: int | None = None,
) -> pyo.Block:
    """Add one period of `case`, counted from 1, to a block of your own model, and return it.

    `on` maps unit names to your own binary variables, or to 0 or 1. A unit left out always runs.
    An off unit makes nothing and costs nothing. With `on`, ramps and start costs are yours to add.
    A case's own on/off table serves as `on`.
    `demand` replaces the case's, and may be a Pyomo expression.

    The block gets `output`, `unit_cost`, `fuel_cost`, `demand`, `loss` and `balance`, and
    `reserve` and `emission` if the case has them. It gets no objective.

    The `piecewise` form is linear, so HiGHS can solve it. It never overstates the cost, and
    `parts` (4 by default) sets how many parts each lobe or convex range is cut into.
    """
    require_case(case, "add_dispatch")
    if not 1 <= period <= case.periods:
        raise InputError(f"period {period} is outside the case's 1 to {case.periods}")
    if form not in ("exact", "piecewise"):
        raise InputError(f"form must be 'exact' or 'piecewise', not {form!r}")
    if parts is not None and (form == "exact" or parts < 1):
        raise InputError("parts must be at least 1, and applies to the piecewise form only")
    if case.emission_cap is not None:
        raise InputError("emission_cap spans all periods: constrain the blocks' `emission` instead")
    if case.on is not None:
        if on is not None:
            raise InputError("the case has an on/off table already, so `on` cannot be given too")
        on = dict(zip(case.unit_names, case.on[period - 1], strict=True))
    switches = {
        name: int(switch) if isinstance(switch, bool | np.bool_) else switch
        for name, switch in (() if on is None else on.items())
    }
    if unknown := switches.keys() - set(case.unit_names):
        raise InputError(f"on names units that the case lacks: {sorted(map(str, unknown))}")
    case = case.replace(commit=on is not None, on=None)
    shape: Form = ExactForm(case, period - 1)
    if form == "piecewise":
        shape = PiecewiseForm.of(case, period - 1, parts or 4)
    add_period(block, case, period - 1, shape, switches, demand)
    return block


def add_period(
    block: pyo.Block,
    case: Case,
    period: int,
    form: Form,
    switches: Mapping[str, Any],
    demand: Any = None,
) -> None:
    on = {name: switches.get(name, 1) for name in case.unit_names}
    _add_outputs(block, case, period, on)
    _add_demand(block, case.demand[period] if demand is None else demand)

    form.add_costs(block, on)
    block.fuel_cost = pyo.Expression(expr=sum(block.unit_cost.values()), doc="Fuel cost, $/h")

    if case.losses:
        form.add_loss(block)
    else:
        block.loss = pyo.Expression(expr=0.0, doc="Transmission loss, MW")
    block.balance = pyo.Constraint(
        expr=sum(block.output.values()) - block.loss == block.demand,
        doc="Output less the loss meets the demand",
    )

    if case.reserve:
        _add_reserve(block, case, case.reserve[period], on)
    if case.has_emissions:
        form.add_emissions(block, on)
        block.emission = pyo.Expression(
            expr=sum(block.unit_emission.values()), doc="Emission per hour"
        )


def _add_outputs(block: pyo.Block, case: Case, period: int, on: Mapping[str, Any]) -> None:
    bounds = {}
    for name, unit in zip(case.unit_names, period_segments(case, period), strict=True):
        if not is_always_on(on[name]):
            bounds[name] = (0.0, unit[-1].high if unit else 0.0)
        elif unit:
            bounds[name] = (unit[0].low, unit[-1].high)
        else:
            raise InputError(f"unit {name} has no allowed output within its ramps and zones")
    block.units = pyo.Set(initialize=case.unit_names, doc="The generating units")
    block.output = pyo.Var(
        block.units, bounds=bounds, doc="Each unit's output, within its limits and ramp window, MW"
    )


def _add_demand(block: pyo.Block, demand: Any) -> None:
    if isinstance(demand, Real):
        block.demand = pyo.Param(
            initialize=demand, mutable=True, within=pyo.Reals, doc="Demand, MW"
        )
    else:
        block.demand = pyo.Expression(expr=demand, doc="Demand, MW")


def _add_reserve(block: pyo.Block, case: Case, reserve: float, on: Mapping[str, Any]) -> None:
    headroom = sum(unit.p_max * on[unit.name] - block.output[unit.name] for unit in case.units)
    block.reserve = pyo.Constraint(
        expr=headroom >= reserve, doc="The running units' spare capacity covers the reserve"
    )
