"""One period of a case, for a model of the user's own."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo

from ...cases import Case, InputError
from ...cases.data.case import require_case
from ...cases.data.errors import listed
from ...cases.derived.segments import period_windows
from ...cases.derived.timing import switching_limits
from ..formulation.build import Parameters
from .contingencies import add_pairs
from .exact import ExactForm
from .period import add_periods, fill, running_unless_out
from .piecewise import PiecewiseForm
from .rules import ScalarModel, add_constraints, is_always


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

    `on` maps unit names to your own binary variables, or to 0 or 1. A unit left out runs unless
    it is out. An off unit makes nothing and costs nothing. With `on`, ramps and start costs are
    yours to add. A case's own on/off table serves as `on`.
    `demand` replaces the case's, and may be a Pyomo expression.

    The block gets `output`, `unit_cost`, `fuel_cost`, `demand`, `loss` and `balance`, and
    whichever of `reserve`, `emission`, `unserved_cost` and the network the case has. It gets no
    objective, and its costs are per hour. What ties periods together is refused: an emission cap,
    a store, and reserve that ramps limit.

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
    if case.on is not None:
        if on is not None:
            raise InputError("the case has an on/off table already, so `on` cannot be given too")
        on = dict(zip(case.unit_names, case.on[period - 1], strict=True))
    case = case.replace(commit=on is not None, on=None)
    _refuse_what_spans_periods(case, period)
    t, parameters = period - 1, Parameters(case)
    shape = ExactForm(case) if form == "exact" else PiecewiseForm.of(case, t, parts or 4)
    states = _states(parameters, t, {} if on is None else on)
    parameters.is_switched = np.array([not is_always(state, 1) for state in states.values()])
    m = ScalarModel(parameters, {t: block})
    fill(m.declare("on", (len(states),))[t], states.values())
    add_periods(m, case, [shape], period_windows(case), demand)
    add_pairs(case, {t: block}, "all")
    required = zip(states.items(), parameters.required[t].tolist(), strict=True)
    forced = {name: on == 1 for (name, on), must in required if must and not is_always(on, 1)}
    add_constraints(block, "must_run", "The unit must run", forced)
    return block


def _refuse_what_spans_periods(case: Case, period: int) -> None:
    if case.emission_cap is not None:
        raise InputError("emission_cap spans all periods: constrain the blocks' `emission` instead")
    if case.storage and case.periods > 1:
        raise InputError(
            "storage couples the periods. Use build_model, or leave it out with "
            "case.replace(storage=None) and put your own storage's charge in `demand`"
        )
    if not case.reserve or (period == 1 and not case.commits):
        return
    limited = [
        unit.name
        for unit in case.units
        if unit.reserve_rule == "ramp"
        and (
            unit.ramp_up is not None
            or (case.commits and min(switching_limits(unit, case.hours)) < unit.p_max)
        )
    ]
    if limited:
        raise InputError(
            f"the reserve of {listed(limited, 4)} follows the `ramp` rule, which ties the periods "
            "together. Use build_model, or leave it out with case.replace(reserve=None)"
        )


def _states(parameters: Parameters, period: int, on: Mapping[str, Any]) -> dict[str, Any]:
    given = {n: int(s) if isinstance(s, bool | np.bool_) else s for n, s in on.items()}
    if unknown := given.keys() - set(parameters.units):
        raise InputError(f"on names units that the case lacks: {sorted(map(str, unknown))}")
    states = dict(zip(parameters.units, running_unless_out(parameters, period), strict=True))
    states |= given
    required = parameters.required[period]
    for u, (name, state) in enumerate(states.items()):
        if parameters.is_out[period, u] and is_always(state, 1):
            raise InputError(f"unit {name} is given as on, but is out in period {period + 1}")
        if required[u] and is_always(state, 0):
            raise InputError(f"unit {name} is given as off, but must run in period {period + 1}")
    return states
