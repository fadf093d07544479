"""Price a dispatch and list every rule that it breaks.

This works from the raw data, and shares no code with the segments, the model or the search.
"""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from . import pricing
from .arrays import Flags
from .case import Case, require_case
from .check_report import CheckReport, Violation
from .dispatch import Dispatch
from .errors import InputError
from .reading.schedules.load import as_dispatch
from .unit import Commitment, Unit

# A kind of violation, its size and its period, counted from 0.
_Fault = tuple[str, float, int]
_NO_COMMITMENT_DATA = Commitment()


def check(
    case: Case, dispatch: object, *, on: object = None, tolerance: float = 1e-6
) -> CheckReport:
    """Price a dispatch and list its violations, allowing `tolerance` MW on each rule.

    `dispatch` is an array of shape (units,) or (periods, units), a mapping from unit name to
    output or outputs, a DataFrame, or what `read_dispatch` or `solve` returns. `on` takes the same
    forms. Where units may stop and no on/off table is given, a unit runs when it makes something.
    """
    require_case(case, "a check")
    if not 0 <= tolerance < math.inf:
        raise InputError(f"the tolerance must be a finite number of MW, 0 or more, not {tolerance}")
    given = as_dispatch(case, dispatch, on)
    running = _running(case, given, tolerance)
    outputs, states = given.output.tolist(), running.tolist()
    unit_costs, fuels, emissions = _priced(case, outputs, states)
    start_costs = [[0.0] * len(case.units) for _ in outputs]

    violations = list(_state_violations(case, given))
    commits = case.commits
    for index, unit in enumerate(case.units):
        hours = [(outputs[t][index], states[t][index]) for t in range(len(outputs))]
        for kind, amount, t in (*_output_faults(unit, hours), *_ramp_faults(unit, hours, commits)):
            if amount > tolerance:
                violations.append(Violation(unit.name, kind, amount, t + 1))
        for kind, amount, t in _switching(unit, hours) if commits else ():
            if kind == "start_cost":
                start_costs[t][index] = amount
            else:
                violations.append(Violation(unit.name, kind, amount, t + 1))

    losses = _losses(case, given)
    supply = zip(outputs, case.demand, losses, strict=True)
    imbalances = [math.fsum(row) - demand - loss for row, demand, loss in supply]
    for kind, amount, period in _fleet_faults(case, given, running, imbalances):
        if amount > tolerance:
            violations.append(Violation(None, kind, amount, period + 1))
    violations.sort(key=lambda violation: violation.period or 0)

    emission = math.fsum(chain.from_iterable(emissions))
    cap = case.emission_cap
    if cap is not None and emission - cap > 1e-9 * max(1.0, abs(cap)):
        violations.append(Violation(None, "emission_cap", emission - cap))

    fuel_cost = math.fsum(chain.from_iterable(unit_costs))
    start_cost = math.fsum(chain.from_iterable(start_costs))
    cost = fuel_cost + start_cost + (case.emission_price and case.emission_price * emission)
    return CheckReport(
        feasible=not violations,
        cost=cost,
        fuel_cost=fuel_cost,
        start_cost=start_cost,
        emission=emission if case.has_emissions else None,
        objective=emission if case.minimize == "emission" else cost,
        loss=losses if case.periods > 1 else losses[0],
        imbalance=imbalances if case.periods > 1 else imbalances[0],
        violations=tuple(violations),
        unit_costs=unit_costs,
        unit_emissions=emissions,
        start_costs=start_costs,
        fuels=fuels,
    )


def _priced(
    case: Case, outputs: list[list[float]], states: list[list[bool]]
) -> tuple[list[list[float]], list[list[str | None]], list[list[float]]]:
    """The fuel costs, the fuels and the emissions, each indexed [period][unit]."""
    costs, fuels, emissions = [], [], []
    for row, running in zip(outputs, states, strict=True):
        hour = list(zip(case.units, row, running, strict=True))
        burnt = [pricing.fuel_cost(unit, mw) if up else (0.0, None) for unit, mw, up in hour]
        costs.append([cost for cost, _ in burnt])
        fuels.append([fuel for _, fuel in burnt])
        emissions.append([pricing.emission(unit, mw) if up else 0.0 for unit, mw, up in hour])
    return costs, fuels, emissions


def _running(case: Case, given: Dispatch, tolerance: float) -> Flags:
    if not case.commits:
        return np.ones(given.output.shape, dtype=bool)
    if given.on is not None:
        return given.on
    return given.output > tolerance if case.on is None else np.array(case.on, dtype=bool)


def _state_violations(case: Case, given: Dispatch) -> Iterator[Violation]:
    """Where the stated on/off table differs from the one that the case requires."""
    if given.on is None or (case.commits and case.on is None):
        return
    required = True if case.on is None else np.array(case.on, dtype=bool)
    for period, index in np.argwhere(given.on != required).tolist():
        yield Violation(case.units[index].name, "commitment", 1.0, period + 1)


def _output_faults(unit: Unit, hours: list[tuple[float, bool]]) -> Iterator[_Fault]:
    for period, (output, running) in enumerate(hours):
        if not running:
            yield "off", abs(output), period
            continue
        if output < unit.p_min:
            yield "p_min", unit.p_min - output, period
        elif output > unit.p_max:
            yield "p_max", output - unit.p_max, period
        if unit.fuels:
            within_limits = min(max(output, unit.p_min), unit.p_max)
            yield "fuel_gap", pricing.distance_to_fuel(unit, within_limits), period
        if unit.zones:
            yield "zone", _depth_in_zones(unit, output), period


def _depth_in_zones(unit: Unit, output: float) -> float:
    """How far the output must move to leave the zones, which may overlap."""
    above = below = output
    for low, high in sorted(unit.zones):
        if low < above < high:
            above = high
    for low, high in sorted(unit.zones, key=lambda zone: -zone[1]):
        if low < below < high:
            below = low
    return min(above - output, output - below)


def _ramp_faults(unit: Unit, hours: list[tuple[float, bool]], commits: bool) -> Iterator[_Fault]:
    if unit.ramp_up is None and unit.ramp_down is None:
        return
    up = math.inf if unit.ramp_up is None else unit.ramp_up
    down = math.inf if unit.ramp_down is None else unit.ramp_down
    before = unit.p_previous
    ran = not commits or _initial_hours(unit) > 0
    for period, (output, running) in enumerate(hours):
        if running and not ran:
            yield "ramp_up", output - max(unit.p_min, up), period
        elif ran and before is not None:
            if not running:
                yield "ramp_down", before - max(unit.p_min, down), period
            elif output > before:
                yield "ramp_up", output - before - up, period
            else:
                yield "ramp_down", before - output - down, period
        before, ran = output, running


def _initial_hours(unit: Unit) -> float:
    hours = (unit.commitment or _NO_COMMITMENT_DATA).initial_hours
    return math.inf if hours is None else hours


def _switching(unit: Unit, hours: list[tuple[float, bool]]) -> Iterator[_Fault]:
    """The starts and stops that come too early, and as "start_cost" what each start costs."""
    rules = unit.commitment or _NO_COMMITMENT_DATA
    initial = _initial_hours(unit)
    ran, held = initial > 0, abs(initial)
    for period, (_, running) in enumerate(hours):
        if running != ran:
            kind, least = ("min_down", rules.min_down) if running else ("min_up", rules.min_up)
            if held < least:
                yield kind, float(least - held), period
            if running:
                hot = held <= rules.min_down + rules.cold_start_hours
                yield "start_cost", rules.hot_start_cost if hot else rules.cold_start_cost, period
            ran, held = running, 0
        held += 1


def _losses(case: Case, given: Dispatch) -> list[float]:
    if case.losses is None:
        return [0.0] * case.periods
    output, losses = given.output, case.losses
    total = ((output @ losses.b) * output).sum(axis=1) + output @ losses.b0 + losses.b00
    return [float(loss) for loss in total]


def _fleet_faults(
    case: Case, given: Dispatch, running: Flags, imbalances: list[float]
) -> Iterator[_Fault]:
    for period, imbalance in enumerate(imbalances):
        yield "balance", abs(imbalance), period
    if case.reserve is not None:
        headroom = (np.array([unit.p_max for unit in case.units]) - given.output) * running
        for period, row in enumerate(headroom.tolist()):
            yield "reserve", case.reserve[period] - math.fsum(row), period
