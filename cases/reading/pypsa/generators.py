"""A generator as a unit, with its limits and its price by period."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...data.availability import Availability
from ...data.prices import Price
from ...data.unit import Commitment, Emission, Unit
from .export import Component, times


class Generator(NamedTuple):
    unit: Unit
    availability: Availability | None
    price: Price | None


def read_generator(
    source: Component, hours: float, ample: float, commits: bool, emission: float
) -> Generator:
    """`ample` MW stand for no limit. `commits` says that some generator is committable."""
    size, sign = source.number("p_nom"), source.number("sign", 1.0) or 1.0
    is_committable = source.flag("committable")
    low, high = times(source.series("p_min_pu"), size), times(source.series("p_max_pu", 1), size)
    fixed = source.series("p_set", math.nan)
    low, high = np.fmax(low, fixed), np.fmin(high, fixed)
    must_run = np.nan_to_num(fixed) != 0 if is_committable else np.ones(len(fixed), dtype=bool)
    if (torn := must_run & (low > high + 1e-9)).any():
        text = f"in snapshot {torn.argmax() + 1}, p_min_pu, p_max_pu and p_set leave it no output"
        raise source.error("p_min_pu", text)
    low = np.where(low > high + 1e-9, low, np.minimum(low, high))
    low, high = (sign * low, sign * high) if sign > 0 else (sign * high, sign * low)
    low, high = np.where(np.isinf(low), -ample, low), np.where(np.isinf(high), ample, high)
    least = np.where(must_run & is_committable, low.clip(0), 0.0)
    if is_committable and (must_run & (least == 0)).any():
        source.leave_out("that a p_set below 0 keeps it on")
    availability = None
    if np.ptp(high) or np.ptp(low) or least.any() or low[0] > high[0]:
        floor = low if np.ptp(low) or high.min() < 0 else ()
        availability = Availability(source.name, high, least, floor)

    stand_by_cost, timing = source.steady("stand_by_cost"), _times_and_costs(source, hours)
    up, start = _ramps(source, "up", "start_up", size * abs(sign))
    down, stop = _ramps(source, "down", "shut_down", size * abs(sign))
    rules = Commitment(0, 0, must_run=True) if commits else None
    previous = source.number("p_init", math.nan) * sign
    if is_committable:
        limits = _switching(up, start, down, stop, sign, low.min(), source)
        rules = source.built(Commitment, **timing, **limits)
        # With nothing to limit it, the output before matters only to say that the unit was on.
        if not ((rules.initial_hours or 0) > 0 and (previous or up or down)):
            previous = math.nan
    if sign < 0:
        up, down = down, up
    costs = source.series("marginal_cost") / sign
    unit = source.built(
        Unit,
        source.name,
        low.min(),
        max(high.max(), low.min()),
        source.steady("marginal_cost_quadratic") / sign**2,
        costs[0],
        stand_by_cost * is_committable,
        p_previous=None if math.isnan(previous) else previous,
        ramp_up=None if up is None else up / hours,
        ramp_down=None if down is None else down / hours,
        emission=Emission(linear=emission / sign) if emission else None,
        commitment=rules,
        bus=source.text("bus") or None,
    )
    price = Price(source.name, tuple(costs)) if np.ptp(costs) else None
    return Generator(unit, availability, price)


def _ramps(source: Component, way: str, switch: str, size: float) -> list[float | None]:
    """MW in a snapshot. Either brings in the constraint, and the other is then all of p_nom."""
    running = source.steady(f"ramp_limit_{way}", math.nan)
    pair = running, source.number(f"ramp_limit_{switch}", math.nan)
    if np.isnan(pair).all() or math.isinf(size):
        return [None, None]
    return [size if math.isnan(share) else share * size for share in pair]


def _times_and_costs(source: Component, hours: float) -> dict[str, Any]:
    """PyPSA counts snapshots, and a time down before the first overrules a time up."""
    start, stop = source.steady("start_up_cost"), source.steady("shut_down_cost")
    up, down = source.steady("min_up_time"), source.steady("min_down_time")
    on, off = source.steady("up_time_before", 1.0), source.steady("down_time_before")
    before = -off if off > 0 else on if on > 0 else -max(down, 1)
    timing = {"min_up": up * hours, "min_down": down * hours, "initial_hours": before * hours}
    return timing | {"hot_start_cost": start, "stop_cost": stop}


def _switching(
    up: Any, start: Any, down: Any, stop: Any, sign: float, p_min: float, source: Component
) -> dict[str, Any]:
    """PyPSA's ramp constraints also hold across a start or a stop, and so set a least output.

    Before a stop that is the start-up limit less the ramp up, and after a start the shut-down limit
    less the ramp down.
    """
    if up is None and down is None:
        return {}
    if sign < 0:
        source.leave_out("the limits at a start or a stop, with a negative sign")
        return {"lifts_ramps": True, "start_limit": 0.0, "stop_limit": 0.0}
    return {
        "lifts_ramps": True,
        "start_limit": start,
        "stop_limit": stop,
        "start_min": stop - down if down is not None and stop - down > p_min else None,
        "stop_min": start - up if up is not None and start - up > p_min else None,
    }
