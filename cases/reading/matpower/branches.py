"""A MATPOWER case's branches and DC lines, under the rules of its DC power flow."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...data.errors import FieldError, InputError
from ...data.limits import MAX_POWER
from ...data.network import BASE_MVA, Line, Network
from .matrices import CaseFile, MatpowerMatrix, bus_name

# Columns, counted from 0, under the names that MATPOWER's manual gives them.
_F_BUS, _T_BUS, _BR_R, _BR_X, _RATE_A, _TAP, _SHIFT, _BR_STATUS = 0, 1, 2, 3, 5, 8, 9, 10
_RATE_C, _ANGMIN, _ANGMAX = 7, 11, 12
_DC_STATUS, _PMIN, _PMAX, _LOSS0, _LOSS1 = 2, 9, 10, 15, 16
# Far below any real line's, yet its flow can still be told from the angles to 1e-7 MW.
LEAST_REACTANCE = 1e-6


@dataclass
class Branches:
    """The lines, and the names of those that a notice should mention."""

    lines: list[Line] = field(default_factory=list)
    without_reactance: list[str] = field(default_factory=list)
    with_angle_limits: list[str] = field(default_factory=list)
    with_negative_loss: list[str] = field(default_factory=list)


def read_branches(file: CaseFile, connected: dict[float, bool]) -> Branches:
    found = Branches()
    _add_branches(found, file, connected)
    if "dcline" in file.fields:
        _add_dc_lines(found, file, connected)
    file.faults.raise_any()
    return found


def _add_branches(found: Branches, file: CaseFile, connected: dict[float, bool]) -> None:
    base = file.read("baseMVA", (0,)).values.ravel()
    if len(base) != 1 or base[0] <= 0:
        raise InputError(f"{file.source}: baseMVA must be one number above 0")
    scale = BASE_MVA / float(base[0])
    used = _F_BUS, _T_BUS, _BR_R, _BR_X, _TAP, _SHIFT, _BR_STATUS
    branches = file.read("branch", used, (_RATE_A, _RATE_C))
    for row, ends, values in _in_service(file, branches, "L", _BR_STATUS, connected):
        reactance = values[_BR_X] * (values[_TAP] or 1.0) * scale
        if not reactance:
            reactance = LEAST_REACTANCE
            found.without_reactance.append(ends[0])
        limit = values[_RATE_A] if 0 != values[_RATE_A] <= MAX_POWER else None
        # Many files fill in RATE_A alone, so a RATE_C of 0 leaves the normal limit in force.
        emergency = None if values[_RATE_C] in (0, limit) else min(values[_RATE_C], MAX_POWER)
        try:
            shift, resistance = values[_SHIFT], values[_BR_R] * scale
            line = Line(*ends, reactance, limit, shift, resistance, emergency_limit=emergency)
            found.lines.append(limited := _within_angles(line, *values[_ANGMIN : _ANGMAX + 1]))
            found.with_angle_limits += [line.name] * (limited is not line)
        except FieldError as error:
            file.faults.add(f"{branches.place(row)}: {error}")


def _add_dc_lines(found: Branches, file: CaseFile, connected: dict[float, bool]) -> None:
    links = file.read("dcline", (_F_BUS, _T_BUS, _DC_STATUS, _LOSS0, _LOSS1), (_PMIN, _PMAX))
    for row, ends, values in _in_service(file, links, "DC", _DC_STATUS, connected):
        least, most = values[_PMIN], values[_PMAX]
        is_symmetric = least == -most or min(-least, most) > MAX_POWER
        try:
            tie = Line(
                *ends,
                limit=None if most > MAX_POWER else most,
                flow_min=None if is_symmetric else max(least, -MAX_POWER),
                loss_constant=values[_LOSS0],
                loss_linear=values[_LOSS1],
                signed_loss=bool(values[_LOSS1]) and least < 0,
            )
            found.lines.append(tie)
            if any(tie.loss_constant + tie.loss_linear * end < 0 for end in tie.flow_range):
                found.with_negative_loss.append(tie.name)
        except FieldError as error:
            file.faults.add(f"{links.place(row)}: {error}")


def _in_service(
    file: CaseFile, rows: MatpowerMatrix, prefix: str, status: int, connected: dict[float, bool]
) -> Iterator[tuple[int, tuple[str, str, str], list[float]]]:
    """Each row with its name and buses. A name stays when a parallel line goes out of service."""
    names = {bus: bus_name(bus) for bus in connected}
    seen: Counter[str] = Counter()
    for row, values in enumerate(rows.values.tolist()):
        start, end = values[_F_BUS], values[_T_BUS]
        if start not in names or end not in names:
            column, bus = (1, start) if start not in names else (2, end)
            file.faults.add(f"{rows.place(row)}, column {column}: there is no bus {bus:g}")
            continue
        name = f"{prefix}{names[start]}-{names[end]}"
        count = seen[name] = seen.get(name, 0) + 1
        if values[status] > 0 and connected[start] and connected[end]:
            yield row, (name if count == 1 else f"{name}_{count}", names[start], names[end]), values


def _within_angles(line: Line, least: float = 0.0, most: float = 0.0) -> Line:
    """ANGMIN and ANGMAX as limits on the flow. Two zeros, or a full turn, stand for none."""
    if least == most == 0 or not (least > -360 or most < 360):
        return line
    assert line.reactance is not None
    angles = np.radians([least if least > -360 else -1e5, most if most < 360 else 1e5])
    flows = (angles - math.radians(line.shift)) * BASE_MVA / line.reactance
    low, high = np.sort(flows).clip(-MAX_POWER, MAX_POWER).tolist()
    low, high = max(low, line.flow_range[0]), min(high, line.flow_range[1])
    if (low, high) == line.flow_range:
        return line
    # They are limits of the intact network, and leave the rating after an outage as it is.
    emergency = line.emergency_limit or line.limit or MAX_POWER
    return replace(
        line, limit=high, flow_min=None if low == -high else low, emergency_limit=emergency
    )


def reference_links(network: Network, angles: dict[str, float]) -> list[Line]:
    """Lines that carry nothing, and so hold an island's further reference buses at their angles."""
    from ...derived.flows import Flows  # scipy is slow to import

    flows, first, links = Flows(network), dict[int, str](), []
    for bus, angle in angles.items():
        if (other := first.setdefault(flows.island[flows.place[bus]], bus)) != bus:
            shift = angles[other] - angle
            links.append(Line(f"REF{other}-{bus}", other, bus, 1.0, 0.0, shift, holds_angle=True))
    return links
