"""A case's units as arrays."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from ..data.arrays import Flags, Floats
from ..data.case import Case
from ..data.unit import Commitment, Unit
from .kept import kept

_NO_RULES = Commitment()


class UnitLimits:
    """Arrays are by unit, or by period and unit. NaN stands for a limit that is not given.

    No comparison with NaN holds, and `np.fmin` passes over it.
    """

    def __init__(self, case: Case) -> None:
        units = self.units = case.units
        self.names, self.hours, self.commits = case.unit_names, case.hours, case.commits
        self.given_on = None if case.on is None else np.array(case.on, dtype=bool)
        self.p_min, self.p_max, self.previous, up, down = columns(
            units, "p_min", "p_max", "p_previous", "ramp_up", "ramp_down"
        )
        self.up, self.down = up * case.hours, down * case.hours
        self.has_ramps = not (np.isnan(up).all() and np.isnan(down).all())
        self.fuelled = [u for u, unit in enumerate(units) if unit.fuels]
        zones = [(u, *zone) for u, unit in enumerate(units) for zone in _joined_zones(unit)]
        self.zoned = [u for u, _, _ in zones]
        self.zone_low, self.zone_high = np.array(zones).reshape(-1, 3).T[1:]
        self.counts_spare = np.array([unit.reserve_rule == "spare" for unit in units])
        self.counts_ramp = np.array([unit.reserve_rule == "ramp" for unit in units])
        self._add_availability(case)
        self.ran = np.ones(len(units), dtype=bool)
        if self.commits:
            self._add_commitment()

    def _add_availability(self, case: Case) -> None:
        self.varies = bool(case.availability or case.outages)
        self.least, self.most, floor = np.full((3, case.periods, len(self.units)), np.nan)
        place = {name: u for u, name in enumerate(self.names)}
        for entry in case.availability:
            self.most[:, place[entry.unit]] = entry.most
            self.least[:, place[entry.unit]] = [mw or np.nan for mw in entry.least] or np.nan
            floor[:, place[entry.unit]] = entry.floor or np.nan
        self.out: Flags = self.most < np.fmax(self.p_min, floor)
        self.must_run = self.least > 0
        for outage in case.outages:
            at, left = (outage.periods, place[outage.unit]), outage.available
            self.most[at] = np.fmin(self.most[at], left)
            self.least[at] = np.minimum(self.least[at], left)
            floor[at] = np.fmax(floor[at], -left)
            highest, lowest = np.fmin(self.most[at], self.p_max[at[1]]), self.p_min[at[1]]
            self.out[at] |= (left == 0) | (highest < np.fmax(lowest, floor[at]))
            self.must_run[at] &= ~self.out[at]
        self.least = np.fmax(self.least, floor)
        self.ceiling = np.fmin(self.p_max, self.most)

    def _add_commitment(self) -> None:
        self.rules = [unit.commitment or _NO_RULES for unit in self.units]
        initial, must_run, self.start_limit, self.stop_limit = columns(
            self.rules, "initial_hours", "must_run", "start_limit", "stop_limit"
        )
        self.initial_hours = np.where(np.isnan(initial), np.inf, initial)
        self.ran = self.initial_hours > 0
        self.must_run |= (must_run > 0) & ~self.out
        lifts, self.start_min, self.stop_min, self.stop_cost = columns(
            self.rules, "lifts_ramps", "start_min", "stop_min", "stop_cost"
        )
        base = np.where(lifts, np.nan, np.maximum(self.p_min, 0.0))
        self.first = np.fmin(_or(self.start_limit, np.maximum(self.p_min, self.up)), base + self.up)
        self.stop_reach = _or(self.stop_limit, np.maximum(self.p_min, self.down))
        self.last = np.fmin(self.stop_reach, base + self.down)


fleet_of = kept(UnitLimits)


def columns(records: Sequence[object], *fields: str) -> Floats:
    """A row for each field, with NaN for None."""
    table = np.array(list(map(attrgetter(*fields), records)), dtype=float)
    return np.ascontiguousarray(table.reshape(-1, len(fields)).T)


def earlier(initial: Any, by_period: Any) -> Any:
    """Each unit's value one period earlier."""
    return np.concatenate([initial[None], by_period[:-1]])


def _or(given: Floats, default: Floats) -> Floats:
    return np.where(np.isnan(given), default, given)


def _joined_zones(unit: Unit) -> list[tuple[float, float]]:
    """Zones that overlap become one. Those that only touch leave their common edge open."""
    joined: list[tuple[float, float]] = []
    for low, high in sorted(unit.zones):
        if joined and low < joined[-1][1]:
            joined[-1] = joined[-1][0], max(high, joined[-1][1])
        else:
            joined.append((low, high))
    return joined
