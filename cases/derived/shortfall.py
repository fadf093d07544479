"""Demands that plainly cannot be met, found without a solver and explained in MW."""

from collections.abc import Iterable

import numpy as np

from ..data.arrays import Floats, Ints
from ..data.case import Case
from .loss_formula import loss_at
from .pieces import Pieces, group_starts
from .rounding import TOLERANCE, hair, reaches
from .segments import period_windows
from .timing import allowed_states, period_limits

MOST_RANGES = 2000

_Found = tuple[int, str]


def plain_shortfall(case: Case) -> _Found | None:
    """The first period, counted from 0, that no dispatch can meet even taken alone, and why."""
    found = [each for each in _Periods(case).shortfalls() if each is not None]
    if not found:
        return None
    period, reason = min(found, key=lambda each: each[0])
    return period, _in_period(case, period, reason)


def stranded_unit(case: Case) -> str | None:
    """A unit that must run in some period and has nowhere to, whatever it does in the others."""
    found = _Periods(case).stranded()
    return None if found is None else _in_period(case, *found)


def _in_period(case: Case, period: int, reason: str) -> str:
    return (f"period {case.labels[period]}: " if case.periods > 1 else "") + reason


class _Periods:
    def __init__(self, case: Case) -> None:
        self.case, self.demand = case, np.array(case.demand)
        self.must, self.may = allowed_states(case)
        self.limits, self.windows = period_limits(case), period_windows(case)
        self.cells = Pieces.of_cells(case, *self.windows, ripple=False)
        self.allowed = self.cells.boxes(self.must.size).reshape(2, *self.must.shape)
        # Stores and unserved demand widen what the units may be asked for.
        self.least = self.demand - sum(store.discharge_max for store in case.storage)
        self.most = self.demand + sum(store.charge_max for store in case.storage)
        ties = case.network.ties if case.network else []
        self.lossy_ties = any(tie.loss_constant or tie.loss_linear for tie in ties)
        if case.unserved_price is not None:
            self.least = self.least - np.maximum(case.bus_demand, 0).sum(axis=1)
        self.margin = TOLERANCE + hair(self.demand)

    def shortfalls(self) -> list[_Found | None]:
        if self.lossy_ties:
            return [self.stranded()]
        ramps = "out of the ramps' reach:"
        return [
            self.stranded(),
            self.beyond(self.limits, "above the capacity of", "below the sum of the minimums,"),
            self.beyond(self.windows, f"{ramps} at most", f"{ramps} at least"),
            self.beyond(self.allowed, "above what the zones allow,", "below what the zones allow,"),
            None if self.case.losses else self.reserve(),
            None if self.case.losses or self.case.commits else self.gap(),
        ]

    def stranded(self) -> _Found | None:
        """A unit that must run, and has nowhere to."""
        placed = np.bincount(self.cells.unit, minlength=self.must.size).reshape(self.must.shape)
        for t, u in np.argwhere(self.must & ~(self.may & (placed > 0)))[:1].tolist():
            unit, (low, high) = self.case.units[u], (ends[t, u] for ends in self.windows)
            if not self.may[t, u]:
                return t, f"unit {unit.name} must run, but is out or off in the on/off table"
            if reaches(high, low):
                reach = f"{low:g} to {high:g} MW"
                return t, f"all that unit {unit.name} can reach, {reach}, is prohibited"
            least, most = (ends[t, u] for ends in self.limits)
            return t, (
                f"unit {unit.name} cannot ramp from {unit.p_previous:g} MW to within its "
                f"limits of {least:g} to {most:g} MW"
            )
        return None

    def beyond(self, ends: Iterable[Floats], too_high: str, too_low: str) -> _Found | None:
        low, high = ends
        low = np.where(self.must, low, np.minimum(low, 0)) * self.may
        high = np.where(self.must, high, np.maximum(high, 0)) * self.may
        least, most = _deliverable(self.case, low, high)
        short, over = self.least > most + self.margin, self.most < least - self.margin
        for t in np.flatnonzero(short | over)[:1].tolist():
            words, output, net = (too_high, high, most) if short[t] else (too_low, low, least)
            stores = ", even with the storage" if self.case.storage else ""
            supply = _supply(float(output[t].sum()), float(net[t]))
            return t, f"the demand of {_mw(self.demand[t])} is {words} {supply}{stores}"
        return None

    def reserve(self) -> _Found | None:
        if self.case.reserve is None:
            return None
        capacity = (np.maximum(self.limits[1], 0) * self.may).sum(axis=1)
        short = self.least + self.case.reserve > capacity + 2 * self.margin
        for t in np.flatnonzero(short)[:1].tolist():
            return t, (
                f"the demand of {_mw(self.demand[t])} plus the reserve of "
                f"{_mw(self.case.reserve[t])} is above the capacity of {_mw(capacity[t])}"
            )
        return None

    def gap(self) -> _Found | None:
        cells, count = self.cells.select(self.may.ravel()[self.cells.unit]), self.must.shape[1]
        split = (cells.unit[1:] == cells.unit[:-1]) & (cells.low[1:] > cells.high[:-1])
        known: dict[bytes, Floats] = {}
        for t in np.unique(cells.unit[1:][split] // count).tolist():
            own = slice(*cells.unit.searchsorted([t * count, (t + 1) * count]))
            ranges = np.column_stack([cells.low[own], cells.high[own]])
            if (key := ranges.tobytes()) not in known:
                known[key] = _totals(cells.unit[own], ranges)
            for below, above in zip(known[key][:-1, 1], known[key][1:, 0], strict=True):
                if below + self.margin[t] < self.least[t] and self.most[t] < above - self.margin[t]:
                    return t, (
                        f"the demand of {_mw(self.demand[t])} lies in a gap left by prohibited "
                        f"zones, from {_mw(below)} to {_mw(above)}"
                    )
        return None


def _deliverable(case: Case, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each period's box delivers, or no limit if that is not plain."""
    losses = case.losses
    if losses is None:
        return low.sum(axis=1), high.sum(axis=1)
    steepest = 2 * (high @ np.maximum(losses.b, 0) + low @ np.minimum(losses.b, 0)) + losses.b0
    plain = ~((steepest > 1) & (high > low)).any(axis=1)
    least, most = (p.sum(axis=1) - loss_at(losses, p) for p in (low, high))
    return np.where(plain, least, -np.inf), np.where(plain, most, np.inf)


def _totals(unit: Ints, ranges: Floats) -> Floats:
    """The ranges that the units' outputs can add up to. Empty if there are too many to list."""
    alone = np.bincount(unit)[unit] == 1
    totals = ranges[alone].sum(axis=0, keepdims=True)
    for own in np.split(ranges[~alone], group_starts(unit[~alone])[1:]):
        sums = (totals[:, None] + own).reshape(-1, 2)
        sums = sums[np.argsort(sums[:, 0])]
        reached = np.maximum.accumulate(sums[:, 1])
        apart = ~reaches(reached[:-1], sums[1:, 0])
        totals = np.column_stack([sums[np.append(True, apart), 0], reached[np.append(apart, True)]])
        if len(totals) > MOST_RANGES:
            return totals[:0]
    return np.asarray(totals)


def _supply(output: float, delivered: float) -> str:
    if output == delivered:
        return _mw(output)
    return f"{_mw(output)} less a loss of {_mw(output - delivered)}, or {_mw(delivered)}"


def _mw(power: float) -> str:
    return f"{round(power, 6):.10g} MW"
