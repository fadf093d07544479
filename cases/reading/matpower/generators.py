"""A MATPOWER case's generators as units."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...data.errors import FieldError, InputError
from ...data.limits import MAX_POWER, MAX_UNITS
from ...data.unit import Unit
from .matrices import CaseFile, bus_name

# Columns, counted from 0, under the names that MATPOWER's manual gives them.
_GEN_BUS, _GEN_STATUS, _PMAX, _PMIN, _RAMP_AGC, _RAMP_30 = 0, 7, 8, 9, 16, 18
_MODEL, _STARTUP, _SHUTDOWN, _NCOST, _COST = 0, 1, 2, 3, 4
_PIECEWISE, _POLYNOMIAL = 1, 2


@dataclass
class Generators:
    """`offsets` are the loads that stand for negative minimums, and `reach` stands for Inf."""

    reach: float
    units: list[Unit] = field(default_factory=list)
    offsets: dict[str, float] = field(default_factory=dict)
    unlimited: list[str] = field(default_factory=list)
    has_start_costs: bool = False
    has_ramps: bool = False


def read_generators(
    file: CaseFile, connected: dict[float, bool], load: float, network: bool
) -> Generators:
    """Those in service, named G1, G2 and so on by their rows.

    Without a network no output is negative. So a generator that can absorb power becomes a load
    of that size, and a unit whose output is the generator's plus the load, as in `G5+100`.
    """
    gens = file.read("gen", (_GEN_BUS, _GEN_STATUS), (_PMAX, _PMIN))
    if len(gens) > MAX_UNITS:
        raise InputError(f"{file.source}: more generators than the limit of {MAX_UNITS:,}")
    costs = file.read("gencost", (_MODEL, _NCOST))
    # A second half of gencost prices reactive power.
    if len(costs) not in (len(gens), 2 * len(gens)):
        raise InputError(
            f"{file.source}, line {costs.literal.line}: gencost has {len(costs)} rows "
            f"for {len(gens)} generators"
        )
    limits = np.abs(gens.values[:, [_PMAX, _PMIN]])
    size = load + limits[limits <= MAX_POWER].sum()
    found = Generators(min(10.0 ** math.ceil(math.log10(max(size, 1.0)) + 1), MAX_POWER / 10))
    rows = zip(gens.values.tolist(), costs.values.tolist(), strict=False)
    for row, (gen, cost) in enumerate(rows):
        name, bus, p_min, p_max = f"G{row + 1}", gen[_GEN_BUS], gen[_PMIN], gen[_PMAX]
        if bus not in connected:
            file.faults.add(f"{gens.place(row)}, column 1: there is no bus {bus:g}")
        if not connected.get(bus) or gen[_GEN_STATUS] <= 0:
            continue
        found.has_start_costs |= bool(cost[_STARTUP] or cost[_SHUTDOWN])
        found.has_ramps |= any(gen[_RAMP_AGC : _RAMP_30 + 1])
        if p_max > MAX_POWER or p_min < -MAX_POWER:
            found.unlimited.append(name)
            p_min = -found.reach if p_min < -MAX_POWER else p_min
            p_max = found.reach if p_max > MAX_POWER else p_max
        offset = 0.0 if network else max(-p_min, 0.0)
        label = f"{name}+{offset:.10g}" if offset else name
        try:
            curve = _curve(cost, p_min, p_max, offset)
            where = bus_name(bus) if network else None
            found.units.append(Unit(label, p_min + offset, p_max + offset, bus=where, **curve))
        except FieldError as error:
            for column, text in error.faults:
                place = (gens if column in ("p_min", "p_max") else costs).place(row)
                file.faults.add(f"{place}, {column} of {name}: {text}")
        except InputError as error:
            file.faults.add(f"{costs.place(row)}, cost of {name}: {error}")
        if offset:
            found.offsets[label] = offset
    file.faults.raise_any()
    if not found.units:
        raise InputError(f"{file.source}: no generator is in service")
    return found


def _curve(row: list[float], p_min: float, p_max: float, load: float) -> dict[str, Any]:
    model, count = row[_MODEL], row[_NCOST]
    if model not in (_PIECEWISE, _POLYNOMIAL):
        raise InputError(f"the model is {model:g}, and must be 1 (piecewise) or 2 (polynomial)")
    needed = count * (2 if model == _PIECEWISE else 1)
    given = sum(not math.isnan(value) for value in row[_COST:])
    if not (count.is_integer() and 0 <= needed <= given):
        raise InputError(f"n is {count:g}, but {given} values follow it")
    values = row[_COST : _COST + int(needed)]  # what follows is padding
    if model == _PIECEWISE:
        points = _extended(list(zip(values[::2], values[1::2], strict=True)), p_min, p_max)
        return {"cost_points": [(output + load, cost) for output, cost in points]}
    *higher, quadratic, linear, constant = 0.0, 0.0, 0.0, *values
    if any(higher):
        raise InputError("the polynomial is cubic or higher, and costs are at most quadratic")
    return {
        "cost_quadratic": quadratic,
        "cost_linear": linear - 2 * quadratic * load,
        "cost_constant": constant - linear * load + quadratic * load * load,
    }


def _extended(
    points: list[tuple[float, float]], p_min: float, p_max: float
) -> list[tuple[float, float]]:
    """MATPOWER continues the first and last pieces beyond their points."""
    if len(points) < 2 or points[0][0] >= points[1][0] or points[-2][0] >= points[-1][0]:
        return points  # the unit refuses these
    least, most = min(p_min, points[0][0]), max(p_max, points[-1][0])
    for end, inner, limit in ((0, 1, least), (-1, -2, most)):
        (output, cost), (inner_output, inner_cost) = points[end], points[inner]
        points[end] = limit, cost + (limit - output) * (cost - inner_cost) / (output - inner_output)
    return points
