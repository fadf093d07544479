"""A generating unit, as its row in the units file describes it. Power in MW, money in $."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from .errors import quoted, warn
from .fields import Fields
from .limits import MAX_POWER, MAX_VALVE_POINTS

COST_TERMS = ("cost_quadratic", "cost_linear", "cost_constant")
VALVE_TERMS = ("valve_amplitude", "valve_frequency")
RESERVE_RULES = ("spare", "ramp", "none")
_LARGEST_EXPONENT = 200.0


@dataclass(frozen=True)
class Fuel:
    """One range of a unit that burns several fuels. Its valve term starts at its own p_min."""

    name: str
    p_min: float
    p_max: float
    cost_quadratic: float = 0.0
    cost_linear: float = 0.0
    cost_constant: float = 0.0
    valve_amplitude: float = 0.0
    valve_frequency: float = 0.0

    def __post_init__(self) -> None:
        fields = Fields(self, f"fuel {quoted(self.name)}")
        fields.text("name", "fuel")
        _check_curve(self, fields)
        fields.raise_any()


@dataclass(frozen=True)
class Emission:
    """Emission per hour: the quadratic plus `exp_scale * exp(exp_rate * P)`."""

    quadratic: float = 0.0
    linear: float = 0.0
    constant: float = 0.0
    exp_scale: float = 0.0
    exp_rate: float = 0.0

    def __post_init__(self) -> None:
        fields = Fields(self, "emission", prefix="emission_")
        fields.numbers("quadratic", "linear", "constant", "exp_rate")
        fields.numbers("exp_scale", signed=False)
        fields.raise_any()


@dataclass(frozen=True)
class Commitment:
    """What starting and stopping a unit takes.

    `initial_hours` is positive for a unit that starts on and negative for one that starts off.
    None means on for long enough to stop at once. A start is hot after at most
    `min_down + cold_start_hours` hours off. Without a cold cost, every start costs the hot one.
    `start_costs` takes the place of those: (hours off, $) pairs, of which the last that the time
    off has reached applies, or else the first.

    `start_limit` is the most that the unit makes in its first period on, and `stop_limit` in its
    last, in MW. Neither lifts the ramp from or to p_min. By default each is the larger of p_min
    and that ramp. With `lifts_ramps` they do lift it. `start_min` and `stop_min` are the least
    that it makes in those two periods.
    """

    min_up: float = 1
    min_down: float = 1
    initial_hours: float | None = None
    hot_start_cost: float = 0.0
    cold_start_cost: float | None = None
    cold_start_hours: float = 0
    must_run: bool = False
    start_limit: float | None = None
    stop_limit: float | None = None
    start_costs: Sequence[tuple[float, float]] = ()
    stop_cost: float = 0.0
    lifts_ramps: bool = False
    start_min: float | None = None
    stop_min: float | None = None

    def __post_init__(self) -> None:
        fields = Fields(self, "commitment")
        for name in ("min_up", "min_down", "cold_start_hours"):
            fields.hours(name)
        if self.initial_hours is not None:
            fields.hours("initial_hours", signed=True)
        if self.initial_hours == 0:
            fields.fault("initial_hours", "0 is neither on (positive) nor off (negative)")
        fields.numbers("hot_start_cost", "stop_cost", signed=False)
        fields.flag("lifts_ramps")
        fields.optional("cold_start_cost")
        hot, cold = self.hot_start_cost, self.cold_start_cost
        if cold is None:
            fields.set("cold_start_cost", hot)
        elif cold < hot:
            fields.fault("cold_start_cost", f"{cold:g} is below hot_start_cost, {hot:g}")
        fields.flag("must_run")
        fields.optional("start_limit", "stop_limit", signed=False, most=MAX_POWER)
        fields.optional("start_min", "stop_min", most=MAX_POWER)
        fields.pairs("start_costs")
        fields.raise_any()
        _check_start_costs(self, fields)
        fields.raise_any()


@dataclass(frozen=True)
class Unit:
    """One unit. Its cost is given by the coefficients, by `fuels` or by `cost_points`.

    `cost_points` are (MW, $/h) pairs, with straight lines between them. With a negative
    `p_min` a unit absorbs power. `reserve_rule` says what counts as its reserve: all
    of its `spare` capacity, what its `ramp` and its start and stop limits let it reach, or `none`.
    """

    name: str
    p_min: float
    p_max: float
    cost_quadratic: float = 0.0
    cost_linear: float = 0.0
    cost_constant: float = 0.0
    valve_amplitude: float = 0.0
    valve_frequency: float = 0.0
    zones: tuple[tuple[float, float], ...] = ()
    p_previous: float | None = None
    ramp_up: float | None = None
    ramp_down: float | None = None
    fuels: tuple[Fuel, ...] = ()
    cost_points: tuple[tuple[float, float], ...] = ()
    emission: Emission | None = None
    commitment: Commitment | None = None
    bus: str | None = None
    reserve_rule: Literal["spare", "ramp", "none"] = "spare"

    def __post_init__(self) -> None:
        fields = Fields(self, f"unit {quoted(self.name)}")
        fields.text("name", "unit")
        if self.bus is not None:
            fields.text("bus", "bus")
        if self.reserve_rule not in RESERVE_RULES:
            rules = ", ".join(RESERVE_RULES)
            fields.fault("reserve_rule", f"{quoted(self.reserve_rule)} is not one of {rules}")
        _check_curve(self, fields, signed=True)
        fields.optional("p_previous", signed=self.p_min < 0)
        fields.optional("ramp_up", "ramp_down", signed=False)
        fields.pairs("zones")
        fields.pairs("cost_points")
        _check_types(self, fields)
        # The rules below compare fields, so each must be sound by itself first.
        fields.raise_any()
        for low, high in self.zones:
            if low >= high:
                fields.fault("zones", f"the zone {low:g}-{high:g} must run from low to high")
        if self.fuels:
            _check_fuels(self, fields)
        if self.cost_points:
            _check_cost_points(self, fields)
        _check_exponential(self, fields)
        _check_initial_state(self, fields)
        fields.raise_any()


def first_overlap(fuels: tuple[Fuel, ...]) -> tuple[Fuel, str] | None:
    """The first range that begins inside another, and a message that says so."""
    for lower, upper in pairwise(sorted(fuels, key=lambda fuel: (fuel.p_min, fuel.p_max))):
        if upper.p_min < lower.p_max:
            return upper, (
                f"the range {upper.p_min:g}-{upper.p_max:g} of fuel {upper.name} overlaps "
                f"the range {lower.p_min:g}-{lower.p_max:g} of fuel {lower.name}"
            )
    return None


def _check_start_costs(rules: Commitment, fields: Fields) -> None:
    steps = rules.start_costs
    if steps and (rules.cold_start_cost or rules.cold_start_hours):
        fields.fault("start_costs", "cannot be combined with hot and cold start costs")
    if any(value < 0 for step in steps for value in step):
        fields.fault("start_costs", "holds a negative figure")
    if any(later[0] <= step[0] or later[1] < step[1] for step, later in pairwise(steps)):
        fields.fault("start_costs", "must rise in hours off, and must not fall in cost")


def _check_curve(curve: Unit | Fuel, fields: Fields, signed: bool = False) -> None:
    fields.numbers("p_min", "p_max", signed=signed, most=MAX_POWER)
    fields.numbers(*COST_TERMS, *VALVE_TERMS)
    if curve.p_min > curve.p_max:
        fields.fault("p_min", f"{curve.p_min:.12g} is above p_max, {curve.p_max:.12g}")
    _check_valve_points(_valve_points(curve), fields)
    if curve.valve_amplitude and not curve.valve_frequency:
        warn(f"{curve.name}: valve_amplitude has no effect, because valve_frequency is 0")


def _valve_points(curve: Unit | Fuel) -> float:
    width = curve.p_max - curve.p_min
    return abs(curve.valve_frequency) * width / math.pi if curve.valve_amplitude else 0.0


def _check_valve_points(count: float, fields: Fields) -> None:
    if MAX_VALVE_POINTS < count < math.inf:
        text = f"gives {count:,.0f} valve points, and the limit is {MAX_VALVE_POINTS:,}"
        fields.fault("valve_frequency", f"{text}. It is in radians per MW")


def _check_types(unit: Unit, fields: Fields) -> None:
    if isinstance(unit.fuels, tuple | list) and all(isinstance(f, Fuel) for f in unit.fuels):
        fields.set("fuels", tuple(unit.fuels))
    else:
        fields.fault("fuels", "must be a list of Fuel")
    if not isinstance(unit.emission, Emission | None):
        fields.fault("emission", "must be an Emission or None")
    if not isinstance(unit.commitment, Commitment | None):
        fields.fault("commitment", "must be a Commitment or None")


def _has_coefficients(unit: Unit) -> bool:
    return any(getattr(unit, term) for term in COST_TERMS + VALVE_TERMS)


def _check_fuels(unit: Unit, fields: Fields) -> None:
    if _has_coefficients(unit):
        fields.fault("fuel", "a unit with fuels has no cost or valve terms of its own")
    if overlap := first_overlap(unit.fuels):
        fields.fault("fuel", overlap[1])
    if not any(fuel.p_min <= unit.p_max and unit.p_min <= fuel.p_max for fuel in unit.fuels):
        fields.fault("fuel", "no fuel's range lies within the unit's limits")
    _check_valve_points(sum(_valve_points(fuel) for fuel in unit.fuels), fields)


def _check_cost_points(unit: Unit, fields: Fields) -> None:
    outputs = [output for output, _ in unit.cost_points]
    unsorted = [(left, right) for left, right in pairwise(outputs) if right - left < 1e-9]
    if unit.fuels or _has_coefficients(unit):
        fields.fault("cost_points", "cannot be combined with cost terms, valve terms or fuels")
    if len(outputs) < 2:
        fields.fault("cost_points", "needs at least two points")
    elif unsorted:
        left, right = unsorted[0]
        fields.fault("cost_points", f"must be sorted by rising MW, but {right:g} follows {left:g}")
    elif outputs[0] > unit.p_min or outputs[-1] < unit.p_max:
        text = f"run from {outputs[0]:g} to {outputs[-1]:g} MW, and must cover the limits"
        fields.fault("cost_points", f"{text}, {unit.p_min:g} to {unit.p_max:g} MW")


def _check_exponential(unit: Unit, fields: Fields) -> None:
    if unit.emission and unit.emission.exp_rate * unit.p_max > _LARGEST_EXPONENT:
        text = f"exp({unit.emission.exp_rate:g} * {unit.p_max:g}) overflows"
        fields.fault("emission_exp_rate", f"{text}. Divide a per-unit rate by the MVA base")


def _check_initial_state(unit: Unit, fields: Fields) -> None:
    hours = unit.commitment.initial_hours if unit.commitment else None
    if hours is None or unit.p_previous is None:
        return
    if hours < 0 < unit.p_previous or (hours > 0 and unit.p_previous == 0 < unit.p_min):
        text = f"{hours:g} says that the unit starts {'on' if hours > 0 else 'off'}"
        fields.fault("initial_hours", f"{text}, but p_previous is {unit.p_previous:g} MW")
