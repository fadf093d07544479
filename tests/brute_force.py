"""Optima by enumeration, and random cases to try them on. Shares no code with the solver."""

import itertools
import math

import numpy as np

from valvepoint.cases import Case, Emission, Fuel, Losses, Unit


def cost_of(unit, power):
    """The unit's cost at each power, and infinity wherever it may not run."""
    power = np.asarray(power, dtype=float)
    cost = np.full(power.shape, np.inf)
    for curve in unit.fuels or [unit]:
        value = curve.cost_quadratic * power**2 + curve.cost_linear * power + curve.cost_constant
        ripple = curve.valve_amplitude * np.sin(curve.valve_frequency * (curve.p_min - power))
        inside = (power >= curve.p_min - 1e-10) & (power <= curve.p_max + 1e-10)
        cost = np.where(inside, np.minimum(cost, value + np.abs(ripple)), cost)
    if unit.cost_points:
        cost = cost + np.interp(power, *zip(*unit.cost_points, strict=True))
    for low, high in unit.zones:
        cost = np.where((power > low + 1e-10) & (power < high - 1e-10), np.inf, cost)
    return cost


def emission_of(unit, power):
    e = unit.emission or Emission()
    polynomial = e.quadratic * power**2 + e.linear * power + e.constant
    return polynomial + e.exp_scale * np.exp(e.exp_rate * np.clip(power, 0, unit.p_max))


def window(unit):
    if unit.p_previous is None:
        return unit.p_min, unit.p_max
    return (
        max(unit.p_min, unit.p_previous - unit.ramp_down),
        min(unit.p_max, unit.p_previous + unit.ramp_up),
    )


def grid(unit, points):
    """An even grid, plus every valve point and every end of a range."""
    low, high = window(unit)
    special = [low, high, *itertools.chain(*unit.zones), *(p for p, _ in unit.cost_points)]
    for curve in unit.fuels or [unit]:
        special += [curve.p_min, curve.p_max]
        if curve.valve_frequency:
            special += list(np.arange(curve.p_min, curve.p_max, math.pi / curve.valve_frequency))
    values = np.unique(np.concatenate([np.linspace(low, high, points), special]))
    return values[(values >= low) & (values <= high)]


def best_dispatch(case, points=120):
    """The least objective on a grid, each unit in turn closing the balance. Never too low."""
    count, best = len(case.units), math.inf
    losses = case.losses or Losses(np.zeros((count, count)))
    for slack in range(count):
        axes = [[0.0] if u == slack else grid(unit, points) for u, unit in enumerate(case.units)]
        power = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, count)
        a = losses.b[slack, slack]
        b = 2 * power @ losses.b[slack] + losses.b0[slack] - 1
        c = ((power @ losses.b + losses.b0 - 1) * power).sum(axis=1) + losses.b00 + case.demand[0]
        with np.errstate(invalid="ignore"):
            power[:, slack] = 2 * c / (-b + np.sqrt(b * b - 4 * a * c))
        low, high = window(case.units[slack])
        power = power[(power[:, slack] >= low - 1e-10) & (power[:, slack] <= high + 1e-10)]
        cost = sum(cost_of(unit, power[:, u]) for u, unit in enumerate(case.units))
        emission = sum(emission_of(unit, power[:, u]) for u, unit in enumerate(case.units))
        total = cost + case.emission_price * emission
        if case.minimize == "emission":
            total = np.where(np.isfinite(cost), emission, np.inf)
        if case.emission_cap is not None:
            total = np.where(emission <= case.emission_cap, total, np.inf)
        best = min(best, total.min(initial=math.inf))
    return best


def random_unit(rng, name):
    """Weak, strong and very fast ripples; any quadratic; zones, ramps, fuels and points."""
    low = float(rng.choice([0, rng.uniform(10, 100)]))
    high = low + float(rng.choice([0, 1, 1, 1, 1, 1, 1, 1, 1, 1]) * rng.uniform(30, 250))

    def terms():
        quadratic = rng.choice([0, -0.004, 0.0005, 0.004, 0.05]) * rng.uniform(0.5, 1.5)
        ripple = [(0, 0), (0.5, 0.04), (4, 0.05), (150, 0.06), (300, 0.035), (3, 2.0), (0.002, 1.5)]
        scaled = np.array(ripple[rng.integers(len(ripple))]) * rng.uniform(0.7, 1.3, 2)
        return [float(v) for v in (quadratic, rng.uniform(2, 12), rng.uniform(0, 300), *scaled)]

    kind = rng.choice(["plain", "fuels", "points"], p=[0.76, 0.12, 0.12])
    extras, coefficients = {}, []
    if kind == "fuels" and high > low:
        change = float(rng.uniform(low, high))
        extras["fuels"] = (Fuel("gas", low, change, *terms()), Fuel("oil", change, high, *terms()))
    elif kind == "points" and high > low:
        costs = np.cumsum(rng.uniform(50, 600, 4)).tolist()
        extras["cost_points"] = tuple(zip(np.linspace(low, high, 4).tolist(), costs, strict=True))
    else:
        coefficients = terms()
    if high > low and rng.random() < 0.5:
        edges = np.sort(rng.uniform(low, high, 4))
        if coefficients and coefficients[4] and rng.random() < 0.5:
            lobe = math.pi / coefficients[4]
            edges = np.unique(low + lobe * np.floor((edges - low) / lobe))
        extras["zones"] = tuple(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=False))
    if rng.random() < 0.3:
        up, down = rng.uniform(30, 120, 2).tolist()
        extras |= {"p_previous": float(rng.uniform(low, high)), "ramp_up": up, "ramp_down": down}
    emission = Emission(
        float(rng.uniform(-1e-6, 6e-6)), -2e-4, 0.2, float(rng.choice([0, 2e-4])), 0.015
    )
    return Unit(name, low, high, *coefficients, emission=emission, **extras)


def random_case(seed, losses=None):
    """Two or three units. `losses` is None, "definite" or "indefinite"."""
    rng = np.random.default_rng(seed)
    units = [random_unit(rng, f"G{u}") for u in range(rng.integers(2, 4))]
    matrix = None
    if losses:
        root = rng.normal(size=(len(units), len(units)))
        b = root @ root.T if losses == "definite" else root + root.T
        matrix = Losses(3e-5 * b, rng.uniform(-1e-3, 1e-3, len(units)), 0.05)
    low, high = np.sum([window(unit) for unit in units], axis=0)
    return Case(units, max(float(rng.uniform(low, high)), 1.0), losses=matrix)
