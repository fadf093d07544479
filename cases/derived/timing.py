"""What ties a unit's periods together, counted in periods: ramps, minimum times and starts."""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from ..data.arrays import Flags, Floats
from ..data.availability import Availability, Outage
from ..data.case import Case
from ..data.unit import Commitment, Unit
from .rounding import NOISE

_NO_RULES = Commitment()
_OfUnit = TypeVar("_OfUnit", Availability, Outage)


class Timing(NamedTuple):
    """A unit's minimum times, and its kinds of start from the hottest to the coldest.

    `held` is how many of the first periods it must stay as it was. `kinds[k]` is the kind of a
    start after k periods off, and `first_kinds[t]` of one in period t after the initial spell off.
    """

    min_up: int
    min_down: int
    held: int
    start_costs: tuple[float, ...]
    kinds: tuple[int, ...]
    first_kinds: tuple[int, ...]


def timing(unit: Unit, case: Case) -> Timing:
    rules, hours = unit.commitment or _NO_RULES, case.hours
    initial = math.inf if rules.initial_hours is None else rules.initial_hours

    def periods(duration: float) -> int:
        return math.ceil(min(max(duration / hours * (1 - NOISE), 0), case.periods + 1))

    def kinds(earlier: float) -> tuple[int, ...]:
        hours_off = np.arange(case.periods) * hours + earlier
        if rules.start_costs:
            after = [after for after, _ in rules.start_costs[1:]]
            return tuple(np.searchsorted(after, hours_off * (1 + NOISE), "right").tolist())
        is_cold = hours_off * (1 - NOISE) > rules.min_down + rules.cold_start_hours
        return tuple(is_cold.astype(int).tolist())

    costs = tuple(cost for _, cost in rules.start_costs)
    return Timing(
        max(periods(rules.min_up), 1),
        max(periods(rules.min_down), 1),
        periods((rules.min_up if initial > 0 else rules.min_down) - abs(initial)),
        costs or (rules.hot_start_cost, rules.cold_start_cost or 0.0),
        kinds(0.0),
        () if initial > 0 else kinds(-initial),
    )


def starts_on(unit: Unit) -> bool:
    return not unit.commitment or (unit.commitment.initial_hours or 1) > 0


def ramp_limits(unit: Unit, hours: float) -> tuple[float, float]:
    """The most that a unit may rise and fall in this time. Infinity where it has no limit."""
    up, down = unit.ramp_up, unit.ramp_down
    return math.inf if up is None else up * hours, math.inf if down is None else down * hours


def switching_limits(unit: Unit, hours: float) -> tuple[float, float]:
    """The most that a unit may make in its first period on, and in its last before a stop."""
    rules, (up, down) = unit.commitment or _NO_RULES, ramp_limits(unit, hours)
    first = max(unit.p_min, up) if rules.start_limit is None else rules.start_limit
    base = math.inf if rules.lifts_ramps else max(unit.p_min, 0.0)
    return min(first, base + up), min(stop_reach(unit, hours), base + down)


def stop_reach(unit: Unit, hours: float) -> float:
    """The most that output and reserve add up to before a stop, under the `ramp` rule."""
    limit = (unit.commitment or _NO_RULES).stop_limit
    return max(unit.p_min, ramp_limits(unit, hours)[1]) if limit is None else limit


def period_limits(case: Case) -> tuple[Floats, Floats]:
    """A running unit's least and most by period and unit: its limits, availability and outages."""
    limits = np.array([(unit.p_min, unit.p_max) for unit in case.units], dtype=float).T
    low, high = np.repeat(limits[:, None, :], case.periods, axis=1)
    for u, entry in _with_places(case, case.availability):
        high[:, u] = np.minimum(high[:, u], entry.most)
        if entry.least:
            low[:, u] = np.where(entry.least, np.maximum(low[:, u], entry.least), low[:, u])
        if entry.floor:
            low[:, u] = np.maximum(low[:, u], entry.floor)
    for u, outage in _with_places(case, case.outages):
        at, most = (outage.periods, u), outage.available
        high[at] = np.minimum(high[at], most)
        low[at] = np.clip(low[at], -most, max(most, case.units[u].p_min))
    return low, high


def out_periods(case: Case) -> Flags:
    """By period and unit, whether it is out, or less than its minimum is available."""
    out = np.zeros((case.periods, len(case.units)), dtype=bool)
    limited = _with_places(case, case.availability)
    for u, entry in limited:
        out[:, u] = np.array(entry.most) < np.maximum(case.units[u].p_min, entry.floor or -np.inf)
    high = period_limits(case)[1] if case.outages else out
    floors = {u: np.array(entry.floor) for u, entry in limited if entry.floor}
    for u, outage in _with_places(case, case.outages):
        at, most = (outage.periods, u), outage.available
        least = np.maximum(case.units[u].p_min, floors[u][at[0]] if u in floors else -np.inf)
        out[at] |= (most == 0) | (most < least) | (high[at] < -most)
    return out


def allowed_states(case: Case) -> tuple[Flags, Flags]:
    """Which units must run and which may, by period and unit, before any minimum time."""
    may = ~out_periods(case)
    must = np.zeros(may.shape, dtype=bool)
    for u, entry in _with_places(case, case.availability):
        must[:, u] = np.array(entry.least or 0.0) > 0
    for u, outage in _with_places(case, case.outages):
        must[outage.periods, u] &= may[outage.periods, u]
    if not case.commits:
        return must | may, may
    must |= [bool(unit.commitment and unit.commitment.must_run) for unit in case.units] & may
    if case.on is not None:
        given = np.array(case.on, dtype=bool)
        return must | given, may & given
    return must, may


def _with_places(case: Case, entries: tuple[_OfUnit, ...]) -> list[tuple[int, _OfUnit]]:
    place = {name: u for u, name in enumerate(case.unit_names)} if entries else {}
    return [(place[entry.unit], entry) for entry in entries]
