"""Demands that plainly cannot be met, found without a solver and explained in MW."""

import numpy as np

from .arrays import Floats
from .case import Case
from .delivery import loss_at
from .segments import Segment, period_segments, ramp_window

SLACK = 1e-6  # MW
MOST_RANGES = 2000


def plain_shortfall(case: Case) -> tuple[int, str] | None:
    """The first period, counted from 0, that no dispatch can meet even taken alone, and why."""
    for period in range(case.periods):
        if reason := _period_shortfall(case, period):
            where = f"period {case.labels[period]}: " if case.periods > 1 else ""
            return period, where + reason
    return None


def _period_shortfall(case: Case, period: int) -> str | None:
    demand, fleet = case.demand[period], period_segments(case, period)
    may_run = np.array(case.on[period] if case.on else [True] * len(fleet))
    must_run = may_run & (case.on is not None or not case.commits)
    for unit, segments, needed in zip(case.units, fleet, must_run, strict=True):
        if needed and not segments:
            low, high = ramp_window(unit, period + 1)
            if low > high:
                return (
                    f"unit {unit.name} cannot ramp from {unit.p_previous:g} MW to within its "
                    f"limits of {unit.p_min:g} to {unit.p_max:g} MW"
                )
            return f"all that unit {unit.name} can reach, {low:g} to {high:g} MW, is prohibited"

    limits = np.array([(unit.p_min, unit.p_max) for unit in case.units], dtype=float).T
    windows = limits
    if not case.commits:
        windows = np.array([ramp_window(unit, period + 1) for unit in case.units], dtype=float).T
    allowed = np.array([(s[0].low, s[-1].high) if s else (0, 0) for s in fleet], dtype=float).T
    for (low, high), too_high, too_low in (
        (limits, "above the capacity of", "below the sum of the minimums,"),
        (windows, "out of the ramps' reach: at most", "out of the ramps' reach: at least"),
        (allowed, "above what the zones allow,", "below what the zones allow,"),
    ):
        low, high = low * must_run, high * may_run
        least, most = _deliverable(case, low, high)
        if demand > most + SLACK:
            return f"the demand of {_mw(demand)} is {too_high} {_supply(high.sum(), most)}"
        if demand < least - SLACK:
            return f"the demand of {_mw(demand)} is {too_low} {_supply(low.sum(), least)}"

    if case.losses:
        return None
    capacity = float(limits[1] @ may_run)
    if case.reserve and demand + case.reserve[period] > capacity + SLACK:
        return (
            f"the demand of {_mw(demand)} plus the reserve of {_mw(case.reserve[period])} is "
            f"above the capacity of {_mw(capacity)}"
        )
    if not case.commits and (gap := _gap_around(fleet, demand)):
        return (
            f"the demand of {_mw(demand)} lies in a gap left by prohibited zones, "
            f"from {_mw(gap[0])} to {_mw(gap[1])}"
        )
    return None


def _deliverable(case: Case, low: Floats, high: Floats) -> tuple[float, float]:
    """The least and the most that a box of outputs delivers, or no limit if that is not plain."""
    losses = case.losses
    if losses is None:
        return float(low.sum()), float(high.sum())
    steepest = 2 * np.maximum(losses.b * low, losses.b * high).sum(axis=1) + losses.b0
    if (steepest[high > low] > 1).any():
        return -np.inf, np.inf
    least, most = (p.sum() - loss_at(losses, p) for p in (low, high))
    return float(least), float(most)


def _gap_around(fleet: list[list[Segment]], demand: float) -> tuple[float, float] | None:
    whole = [unit[0] for unit in fleet if len(unit) == 1]
    totals = np.array([[sum(s.low for s in whole), sum(s.high for s in whole)]], dtype=float)
    for unit in (unit for unit in fleet if len(unit) > 1):
        sums = (totals[:, None] + [(s.low, s.high) for s in unit]).reshape(-1, 2)
        sums = sums[np.argsort(sums[:, 0])]
        reached = np.maximum.accumulate(sums[:, 1])
        apart = sums[1:, 0] > reached[:-1] + SLACK
        totals = np.column_stack([sums[np.append(True, apart), 0], reached[np.append(apart, True)]])
        if len(totals) > MOST_RANGES:
            return None
    for below, above in zip(totals[:-1, 1], totals[1:, 0], strict=True):
        if below + SLACK < demand < above - SLACK:
            return float(below), float(above)
    return None


def _supply(output: float, delivered: float) -> str:
    if output == delivered:
        return _mw(output)
    return f"{_mw(output)} less a loss of {_mw(output - delivered)}, or {_mw(delivered)}"


def _mw(power: float) -> str:
    return f"{round(power, 6):.10g} MW"
