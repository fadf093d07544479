"""Everything a unit may do, as segments: ranges of output, each under one curve.

Zones, the ramp window, fuels and piecewise costs all become segments here and nowhere else.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from .case import Case
from .unit import Fuel, Unit


class Curve(NamedTuple):
    """A quadratic, plus `|amplitude sin(frequency (origin - P))|`, plus an exponential."""

    quadratic: float = 0.0
    linear: float = 0.0
    constant: float = 0.0
    amplitude: float = 0.0
    frequency: float = 0.0
    origin: float = 0.0
    exp_scale: float = 0.0
    exp_rate: float = 0.0


class Segment(NamedTuple):
    low: float
    high: float
    curve: Curve
    fuel: str | None = None


class Weights(NamedTuple):
    """How much of cost and of emission a curve holds."""

    cost: float = 1.0
    emission: float = 0.0


COST = Weights(1.0, 0.0)
EMISSION = Weights(0.0, 1.0)


def objective_weights(case: Case) -> Weights:
    return EMISSION if case.minimize == "emission" else Weights(1.0, case.emission_price)


def segments(
    unit: Unit, low: float = -math.inf, high: float = math.inf, weights: Weights = COST
) -> list[Segment]:
    """The unit's segments within [low, high], in rising order. A zone's edges are allowed."""
    found = []
    for whole in _cost_ranges(unit):
        curve = whole.curve if weights == COST else _weighted(whole.curve, unit, weights)
        start, end = max(whole.low, unit.p_min, low), min(whole.high, unit.p_max, high)
        for zone_low, zone_high in sorted(unit.zones):
            if start <= min(zone_low, end):
                found.append(Segment(start, min(zone_low, end), curve, whole.fuel))
            start = max(start, zone_high)
        if start <= end:
            found.append(Segment(start, end, curve, whole.fuel))
    return found


def emission_curve(unit: Unit) -> Curve:
    return _weighted(Curve(), unit, EMISSION)


def ramp_window(unit: Unit, hours: int = 1) -> tuple[float, float]:
    """The outputs that a running unit can reach this many hours after `p_previous`."""
    low, high = unit.p_min, unit.p_max
    if unit.p_previous is not None:
        if unit.ramp_down is not None:
            low = max(low, unit.p_previous - hours * unit.ramp_down)
        if unit.ramp_up is not None:
            high = min(high, unit.p_previous + hours * unit.ramp_up)
    # A window that closes on a limit must not vanish by rounding.
    if 0 < low - high < 1e-9:
        low = high = min(low, unit.p_max)
    return low, high


def ramp_limits(unit: Unit) -> tuple[float, float]:
    """The most that a unit may rise and fall in an hour. Infinity where it has no limit."""
    up, down = unit.ramp_up, unit.ramp_down
    return math.inf if up is None else up, math.inf if down is None else down


def switching_limits(unit: Unit) -> tuple[float, float]:
    """The most that a unit may make in its first hour on, and in its last before a stop."""
    up, down = ramp_limits(unit)
    return max(unit.p_min, up), max(unit.p_min, down)


def starts_on(unit: Unit) -> bool:
    return not unit.commitment or (unit.commitment.initial_hours or 1) > 0


def period_segments(case: Case, period: int = 0, weights: Weights = COST) -> list[list[Segment]]:
    """Each unit's segments while it runs in a period, counted from 0.

    A unit that may stop can also restart, so no ramp window applies under commitment.
    """
    if case.commits:
        return [segments(unit, weights=weights) for unit in case.units]
    return [segments(unit, *ramp_window(unit, period + 1), weights) for unit in case.units]


def _cost_ranges(unit: Unit) -> Iterator[Segment]:
    if unit.fuels:
        for fuel in sorted(unit.fuels, key=lambda fuel: (fuel.p_min, fuel.p_max)):
            yield Segment(fuel.p_min, fuel.p_max, _cost_curve(fuel), fuel.name)
    elif unit.cost_points:
        for (p0, cost0), (p1, cost1) in pairwise(unit.cost_points):
            slope = (cost1 - cost0) / (p1 - p0)
            yield Segment(p0, p1, Curve(linear=slope, constant=cost0 - slope * p0))
    else:
        yield Segment(unit.p_min, unit.p_max, _cost_curve(unit))


def _cost_curve(source: Unit | Fuel) -> Curve:
    quadratic = source.cost_quadratic, source.cost_linear, source.cost_constant
    if not (source.valve_amplitude and source.valve_frequency):
        return Curve(*quadratic)
    return Curve(*quadratic, abs(source.valve_amplitude), abs(source.valve_frequency), source.p_min)


def _weighted(cost: Curve, unit: Unit, weights: Weights) -> Curve:
    curve = Curve()
    if weights.cost:
        quadratic, linear, constant, amplitude = (weights.cost * term for term in cost[:4])
        curve = Curve(quadratic, linear, constant, amplitude, cost.frequency, cost.origin)
    if not (unit.emission and weights.emission):
        return curve
    return curve._replace(
        quadratic=curve.quadratic + weights.emission * unit.emission.quadratic,
        linear=curve.linear + weights.emission * unit.emission.linear,
        constant=curve.constant + weights.emission * unit.emission.constant,
        exp_scale=weights.emission * unit.emission.exp_scale,
        exp_rate=unit.emission.exp_rate,
    )
