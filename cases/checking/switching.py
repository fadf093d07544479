"""Which units run, whether they may, and what their starts cost."""

import numpy as np

from ..data.arrays import Flags, Floats
from ..data.dispatch import Dispatch
from ..data.unit import Commitment
from .findings import Findings
from .fleet import UnitLimits, earlier

# Periods of 20 minutes add up to whole hours only within rounding.
_MOMENT = 1e-9


def running_units(fleet: UnitLimits, given: Dispatch, tolerance: float) -> Flags:
    """Where nothing states it, a unit runs if it makes something, or must run and may make 0."""
    if not fleet.commits:
        return ~fleet.out
    if given.on is not None:
        return given.on
    if fleet.given_on is not None:
        return fleet.given_on
    idling = fleet.must_run & (fleet.p_min <= tolerance)
    running: Flags = (np.abs(given.output) > tolerance) | idling
    return running


def check_states(
    fleet: UnitLimits, stated: Flags | None, running: Flags, findings: Findings
) -> None:
    if stated is not None and not fleet.commits:
        findings.state("commitment", running & ~stated, fleet.names)
    elif fleet.given_on is not None:
        findings.state("commitment", running != fleet.given_on, fleet.names)
    if fleet.commits or fleet.varies:
        findings.state("outage", running & fleet.out, fleet.names)
        findings.state("must_run", fleet.must_run & ~running, fleet.names)


def check_switches(
    fleet: UnitLimits, running: Flags, findings: Findings
) -> list[tuple[int, int, float]]:
    """Finds starts and stops that come too early. Returns each start's period, unit and cost."""
    if not fleet.commits:
        return []
    changed = running != earlier(fleet.ran, running)
    units, periods = np.nonzero(changed.T)
    is_first = np.diff(units, prepend=-1) > 0
    since_outset = periods * fleet.hours + np.abs(fleet.initial_hours[units])
    spells = np.where(is_first, since_outset, np.diff(periods, prepend=0) * fleet.hours)
    starts = []
    switches = (each.tolist() for each in (units, periods, spells, running[periods, units]))
    for u, period, hours, starting in zip(*switches, strict=True):
        rules = fleet.rules[u]
        kind, least = ("min_down", rules.min_down) if starting else ("min_up", rules.min_up)
        if hours < least - _MOMENT:
            findings.add(kind, least - hours, fleet.names[u], period)
        if starting:
            starts.append((period, u, _start_cost(rules, hours)))
    return starts


def stop_costs(fleet: UnitLimits, running: Flags) -> Floats:
    """By period and unit, in the first period off."""
    stops = earlier(fleet.ran, running) & ~running
    return np.asarray(stops * (fleet.stop_cost if fleet.commits else 0.0))


def _start_cost(rules: Commitment, hours_off: float) -> float:
    if rules.start_costs:
        reached = [cost for after, cost in rules.start_costs if hours_off >= after - _MOMENT]
        return reached[-1] if reached else rules.start_costs[0][1]
    is_hot = hours_off <= rules.min_down + rules.cold_start_hours + _MOMENT
    return rules.hot_start_cost if is_hot else rules.cold_start_cost or 0.0
