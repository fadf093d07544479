"""Fleets that the benchmarks share."""

import dataclasses

import numpy as np

from valvepoint.cases import Case, Losses, Unit, load_case
from valvepoint.cases.delivery import loss_at
from valvepoint.cases.segments import period_segments

ONE_PERIOD = [
    "wood3",
    "walters3",
    "gaing6",
    "sinha13",
    "gaing15",
    "sinha40",
    "korea140",
    "chiang10",
    "abido6",
]
MOVED = "p_min p_max cost_quadratic cost_linear cost_constant valve_amplitude valve_frequency"


def copies(case: Case, count: int) -> Case:
    """The fleet `count` times over, with its demand and reserve to match."""
    return case.replace(
        units=[
            dataclasses.replace(unit, name=f"{unit.name}.{copy + 1}")
            for copy in range(count)
            for unit in case.units
        ],
        demand=[count * demand for demand in case.demand],
        reserve=case.reserve and [count * reserve for reserve in case.reserve],
        name=f"{case.name} x {count}",
    )


def random_fleet(size: int, seed: int, *, losses: bool = False) -> Case:
    """Units drawn from sinha13 and sinha40, every figure moved by up to 10 %, a fifth with zones.

    Losses are positive definite, and about 2 % of the demand.
    """
    rng = np.random.default_rng([size, seed])
    pool = load_case("sinha13").units + load_case("sinha40").units
    units = []
    for number in range(1, size + 1):
        drawn = vars(pool[rng.integers(len(pool))])
        moved = {name: drawn[name] * rng.uniform(0.9, 1.1) for name in MOVED.split()}
        low, width = moved["p_min"], moved["p_max"] - moved["p_min"]
        zones = []
        if rng.random() < 0.2:
            starts = low + width * rng.uniform([0.1, 0.55], [0.35, 0.8])[: rng.integers(1, 3)]
            zones = [(start, start + width * rng.uniform(0.04, 0.15)) for start in starts.tolist()]
        units.append(Unit(f"G{number}", zones=tuple(zones), **moved))
    low, high = np.array([(unit.p_min, unit.p_max) for unit in units]).T
    typical = low + rng.uniform(0.15, 0.85) * (high - low)
    matrix = None
    if losses:
        root = rng.normal(0.2, 1, (size, size))
        b = root @ root.T + size * np.eye(size) / 2
        b *= 0.02 * typical.sum() / (typical @ b @ typical)
        matrix = Losses(b, rng.uniform(-1e-3, 1e-3, size), 0.3)
    return Case(tuple(units), float(typical.sum()), matrix, name=f"random {size}")


def across_range(case: Case, count: int) -> list[Case]:
    """The case at evenly spaced demands, strictly between its least supply and its most."""
    ends = np.array([(unit[0].low, unit[-1].high) for unit in period_segments(case)]).T
    supply = ends.sum(axis=1)
    if case.losses:
        supply -= loss_at(case.losses, ends)
    return [case.replace(demand=demand) for demand in np.linspace(*supply, count + 2)[1:-1]]
