"""Price a dispatch and list every rule that it breaks.

This works from the raw data, and shares no code with the segments, the model or the search.
"""

import math
from itertools import chain

import numpy as np

from ..data.arrays import Flags
from ..data.case import Case, require_case
from ..data.dispatch import Dispatch
from ..data.errors import InputError
from ..reading.schedules.load import as_dispatch
from .balance import Balance, check_balance
from .costs import costs_of
from .findings import Findings
from .fleet import fleet_of
from .outputs import check_limits, check_ramps, reserve_held
from .report import CheckReport, Violation
from .reserves import Holdings, check_reserves
from .stores import Levels, check_stores
from .switching import check_states, check_switches, running_units, stop_costs


def check(
    case: Case, dispatch: object, *, on: object = None, tolerance: float = 1e-6
) -> CheckReport:
    """Price a dispatch and list its violations, allowing `tolerance` MW on each rule.

    `dispatch` is an array of shape (units,) or (periods, units), a mapping from unit name to
    output or outputs, a DataFrame, or what `read_dispatch` or `solve` returns. `on` takes the same
    forms. Where units may stop and no on/off table is given, a unit runs when it makes something.

    Stores follow the units, with a negative output while they charge. Where the ties' flows or
    the unserved demand are not stated, those that break the fewest MW are taken.
    """
    require_case(case, "a check")
    if not 0 <= tolerance < math.inf:
        raise InputError(f"the tolerance must be a finite number of MW, 0 or more, not {tolerance}")
    given, fleet, findings = as_dispatch(case, dispatch, on), fleet_of(case), Findings(tolerance)
    running = running_units(fleet, given, tolerance)

    check_states(fleet, given.on, running, findings)
    violations = findings.take()
    check_limits(fleet, given.output, running, findings)
    check_ramps(fleet, given.output, running, findings)
    starts = check_switches(fleet, running, findings)
    violations += findings.take(fleet.names)

    levels = None
    if given.storage is not None:
        levels = check_stores(case, given.storage, given.stored, findings)
    balance = check_balance(case, given, findings)
    if case.reserve is not None:
        short = case.reserve - reserve_held(fleet, given.output, running)
        findings.excess("reserve", short[:, None], [None])
    holdings = None
    if case.reserves:
        holdings = check_reserves(case, given, running, levels.stored if levels else None, findings)
    violations += findings.take()
    violations.sort(key=lambda violation: violation.period or 0)
    return _priced(case, given, running, starts, levels, holdings, balance, violations)


def _priced(
    case: Case,
    given: Dispatch,
    running: Flags,
    starts: list[tuple[int, int, float]],
    levels: Levels | None,
    holdings: Holdings | None,
    balance: Balance,
    violations: list[Violation],
) -> CheckReport:
    costs, hours, times = costs_of(case), case.hours * case.counts[:, None], case.start_counts
    per_hour, fuels = costs.fuel(given.output, running)
    unit_costs = (per_hour * hours).tolist()
    fuel_cost = math.fsum(chain.from_iterable(unit_costs))

    start_costs = _zeros(case)
    for period, unit, amount in starts:
        start_costs[period][unit] = amount * times.item(period)
    start_cost = math.fsum(start_costs[period][unit] for period, unit, _ in starts)
    of_stops = stop_costs(fleet_of(case), running) * times[:, None]
    of_storage = levels.cost * hours if levels else np.zeros(0)
    stop_cost, storage_cost = float(of_stops.sum()), float(of_storage.sum())

    emissions, emission = _zeros(case), 0.0
    if costs.emits:
        emissions = (costs.emission(given.output, running) * hours).tolist()
        emission = math.fsum(chain.from_iterable(emissions))
    cap = case.emission_cap
    if cap is not None and emission - cap > 1e-9 * max(1.0, abs(cap)):
        violations.append(Violation(None, "emission_cap", emission - cap))

    unserved, unserved_cost = None, 0.0
    if case.unserved_price is not None and balance.unserved is not None:
        unserved = balance.unserved.tolist()
        unserved_cost = case.unserved_price * float(np.sum(hours * balance.unserved))

    emission_cost = case.emission_price and case.emission_price * emission
    loading = balance.loading
    cost = fuel_cost + start_cost + emission_cost + unserved_cost + loading.cost
    cost += stop_cost + storage_cost
    cost += (shortfall_cost := float((holdings.cost * hours).sum()) if holdings else 0.0)
    flow_cost = 0.0
    if case.network and balance.flow is not None:
        flow_cost = float((hours * balance.flow * [e.flow_cost for e in case.network.lines]).sum())
    cost += flow_cost
    return CheckReport(
        feasible=not violations,
        cost=cost,
        fuel_cost=fuel_cost,
        start_cost=start_cost,
        emission=emission if costs.emits else None,
        objective=emission if case.minimize == "emission" else cost,
        loss=balance.loss if case.periods > 1 else balance.loss[0],
        imbalance=balance.imbalance if case.periods > 1 else balance.imbalance[0],
        violations=tuple(violations),
        unit_costs=unit_costs,
        unit_emissions=emissions,
        start_costs=start_costs,
        fuels=fuels,
        flow=None if balance.flow is None else balance.flow.tolist(),
        stored=levels.stored.tolist() if levels else None,
        unserved=unserved,
        unserved_cost=unserved_cost,
        overload=None if loading.overload is None else loading.overload.tolist(),
        overload_cost=loading.cost,
        overloads=loading.overloads,
        islanding_outages=loading.islanding,
        stop_cost=stop_cost,
        storage_cost=storage_cost,
        stop_costs=of_stops.tolist() if stop_cost else None,
        storage_costs=of_storage.tolist() if levels else None,
        spill=levels.spill.tolist() if levels else None,
        shortfall_cost=shortfall_cost,
        flow_cost=flow_cost,
        held=holdings.held.tolist() if holdings else None,
        required=holdings.required.tolist() if holdings else None,
        shortfall=holdings.shortfall.tolist() if holdings else None,
    )


def _zeros(case: Case) -> list[list[float]]:
    return list(np.zeros((case.periods, len(case.units))).tolist())
