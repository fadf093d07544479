"""A MATPOWER case as a dispatch problem: its generators and its total load, with no network."""

import math
from typing import Any

from ..errors import Faults, FieldError, InputError, listed, warn
from ..limits import MAX_UNITS
from ..unit import Unit
from .files.matlab import Literal, MatrixRow, assignments, matrix

# Columns, counted from 0, under the names that MATPOWER's manual gives them.
_BUS_I, _BUS_TYPE, _PD, _GS = 0, 1, 2, 4
_GEN_BUS, _GEN_STATUS, _PMAX, _PMIN = 0, 7, 8, 9
_MODEL, _STARTUP, _SHUTDOWN, _NCOST, _COST = 0, 1, 2, 3, 4
_ISOLATED = 4
_PIECEWISE, _POLYNOMIAL = 1, 2
_COLUMNS_USED = {
    "bus": (_BUS_I, _BUS_TYPE, _PD, _GS),
    "gen": (_GEN_BUS, _GEN_STATUS, _PMIN),
    "gencost": (_MODEL, _NCOST),
}


def read_matpower(text: str, source: str) -> tuple[list[Unit], float]:
    """The generators in service, named G1, G2 and so on by their rows, and the demand in MW."""
    fields, faults = assignments(text, source), Faults()
    generators, costs, buses = (
        _rows(fields, name, source, faults) for name in ("gen", "gencost", "bus")
    )
    faults.raise_any()
    # A second half of gencost prices reactive power.
    if len(costs) not in (len(generators), 2 * len(generators)):
        raise InputError(
            f"{source}, line {fields['gencost'].line}: gencost has {len(costs)} rows "
            f"for {len(generators)} generators"
        )
    connected = {bus.values[_BUS_I]: bus.values[_BUS_TYPE] != _ISOLATED for bus in buses}
    # A shunt's conductance is stated as the MW that it draws at nominal voltage.
    loads = [b.values[c] for b in buses if connected[b.values[_BUS_I]] for c in (_PD, _GS)]
    units, shifted, has_start_costs = [], [], False
    for number, (generator, cost) in enumerate(zip(generators, costs, strict=False), 1):
        bus, p_min = generator.values[_GEN_BUS], generator.values[_PMIN]
        if bus not in connected:
            faults.add(f"{source}, line {generator.line}, column 1: there is no bus {bus:g}")
        elif connected[bus] and generator.values[_GEN_STATUS] > 0:
            has_start_costs |= bool(cost.values[_STARTUP] or cost.values[_SHUTDOWN])
            if unit := _unit(f"G{number}", generator, cost, source, faults):
                units.append(unit)
                if p_min < 0:
                    loads.append(-p_min)
                    shifted.append(unit.name)
    faults.raise_any()
    if not units:
        raise InputError(f"{source}: no generator is in service")
    demand = math.fsum(loads)
    _give_notices(source, len(units), demand, shifted, has_start_costs)
    return units, demand


def _rows(fields: dict[str, Literal], name: str, source: str, faults: Faults) -> list[MatrixRow]:
    if name not in fields:
        raise InputError(f"{source}: a MATPOWER case needs mpc.{name}, and this file has none")
    rows, used = [], _COLUMNS_USED[name]
    for row in matrix(fields[name], name, source, faults):
        place = f"{source}, line {row.line}"
        if len(row.values) <= max(used):
            faults.add(f"{place}: a row of {name} needs at least {max(used) + 1} values")
        elif bad := [column for column in used if not abs(row.values[column]) < 1e15]:
            faults.add(f"{place}, column {bad[0] + 1}: {row.values[bad[0]]:g} is out of range")
        rows.append(row)
        if name == "gen" and len(rows) > MAX_UNITS:
            raise InputError(f"{source}: more generators than the limit of {MAX_UNITS:,}")
    return rows


def _unit(name: str, gen: MatrixRow, cost: MatrixRow, source: str, faults: Faults) -> Unit | None:
    """A generator that can absorb power becomes a load of that size, and a unit that offsets it.

    The unit's output is the generator's plus the load, as its name says: `G5+100`.
    """
    p_min, p_max = gen.values[_PMIN], gen.values[_PMAX]
    load = max(-p_min, 0.0)
    try:
        curve = _curve(cost.values, p_min, p_max, load)
        return Unit(f"{name}+{load:.10g}" if load else name, p_min + load, p_max + load, **curve)
    except FieldError as error:
        for column, text in error.faults:
            line = gen.line if column in ("p_min", "p_max") else cost.line
            faults.add(f"{source}, line {line}, {column} of {name}: {text}")
    except InputError as error:
        faults.add(f"{source}, line {cost.line}, cost of {name}: {error}")
    return None


def _curve(row: list[float], p_min: float, p_max: float, load: float) -> dict[str, Any]:
    model, count = row[_MODEL], row[_NCOST]
    if model not in (_PIECEWISE, _POLYNOMIAL):
        raise InputError(f"the model is {model:g}, and must be 1 (piecewise) or 2 (polynomial)")
    needed = count * (2 if model == _PIECEWISE else 1)
    if not (count.is_integer() and 0 <= needed <= len(row) - _COST):
        raise InputError(f"n is {count:g}, but {len(row) - _COST} values follow it")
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
    for end, inner, limit in (
        (0, 1, min(p_min, points[0][0])),
        (-1, -2, max(p_max, points[-1][0])),
    ):
        (output, cost), (inner_output, inner_cost) = points[end], points[inner]
        points[end] = limit, cost + (limit - output) * (cost - inner_cost) / (output - inner_output)
    return points


def _give_notices(
    source: str, units: int, demand: float, shifted: list[str], has_start_costs: bool
) -> None:
    also = ", and so are start-up and shut-down costs" if has_start_costs else ""
    warn(
        f"{source}: read {units} generators in service and a load of {demand:.10g} MW. The "
        f"network is left out (line limits, losses, voltages and reactive power){also}"
    )
    if shifted:
        warn(
            f"{source}: generators that can absorb power count as loads, with units that offset "
            f"them: {listed(shifted, 4)}. Subtract the number in the name for the net output"
        )
