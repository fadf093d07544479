"""A generating unit, as its row in the units file describes it. Power in MW, money in $."""

from dataclasses import dataclass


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


@dataclass(frozen=True)
class Emission:
    """Emission per hour: the quadratic plus `exp_scale * exp(exp_rate * P)`."""

    quadratic: float = 0.0
    linear: float = 0.0
    constant: float = 0.0
    exp_scale: float = 0.0
    exp_rate: float = 0.0


@dataclass(frozen=True)
class Commitment:
    """What starting and stopping a unit takes.

    `initial_hours` is positive for a unit that starts on and negative for one that starts off.
    None means on for long enough to stop at once. A start is hot after at most
    `min_down + cold_start_hours` hours off.
    """

    min_up: int = 1
    min_down: int = 1
    initial_hours: int | None = None
    hot_start_cost: float = 0.0
    cold_start_cost: float = 0.0
    cold_start_hours: int = 0


@dataclass(frozen=True)
class Unit:
    """One unit. Its cost is given by the coefficients, by `fuels` or by `cost_points`."""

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
