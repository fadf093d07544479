"""Lines, transformers and links, with their standard types."""

import csv
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...data.errors import listed, quoted, warn
from ...data.limits import MAX_POWER
from ...data.network import BASE_MVA, Line
from .export import Component, Export, times

NEGLIGIBLE = 1e-6  # Of the least other reactance, which stands for one of 0.


def read_lines(export: Export) -> list[Line]:
    passive = [*_lines(export), *_transformers(export)]
    reactances = [abs(each.reactance) for each in passive if each.reactance]
    if shorted := [each.source.name for each in passive if not each.reactance]:
        taken = "a very small one" if reactances else "a tie"
        warn(f"{export.source}: a line without an impedance is read as {taken}: {listed(shorted)}")
    least = NEGLIGIBLE * min(reactances) if reactances else None
    lines = [_limited(each, each.reactance or least) for each in passive]
    lines += map(_link, export.components("links"))
    if len({line.name for line in lines}) < len(lines):  # each kind has names of its own
        lines = [replace(line, name=f"{line.name} ({n})") for n, line in enumerate(lines, 1)]
    return lines


def _types(export: Export, kind: str) -> dict[str, dict[str, float]]:
    with Path(__file__).with_name(f"{kind}.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    types = {name: dict(zip(header[1:], map(float, row), strict=True)) for name, *row in rows}
    return types | {
        own.name: {key: own.number(key) for key in header[1:]} for own in export.components(kind)
    }


def _type_of(branch: Component, types: dict[str, dict[str, float]]) -> dict[str, float]:
    if (name := branch.text("type")) and name not in types:
        raise branch.error("type", f"{quoted(name)} is neither a standard type nor in the folder")
    return types.get(name, {})


class _Branch(NamedTuple):
    """`reactance` is per unit on our base, and `angle` the most degrees across it."""

    source: Component
    reactance: float
    rating: float
    shift: float
    angle: float


def _lines(export: Export) -> Iterator[_Branch]:
    buses = {bus.name: bus for bus in export.components("buses")}
    types = _types(export, "line_types")
    for line in export.components("lines"):
        bus = buses.get(line.text("bus0"))
        is_ac = bus is None or bus.text("carrier") in ("", "AC")
        name = "x" if is_ac else "r"  # in a DC grid the flows divide by resistance
        ohms = line.number(name)
        if standard := _type_of(line, types):
            ohms = standard[f"{name}_per_length"] * line.number("length")
            ohms /= line.number("num_parallel", 1.0) or math.nan
        angle = line.number("v_ang_max", math.inf)
        voltage = bus.number("v_nom", 1.0) if bus else 1.0
        if not voltage > 0:
            raise line.error("bus0", "its bus needs a v_nom above 0")
        reactance = ohms * BASE_MVA / voltage**2
        yield _Branch(line, reactance, line.number("s_nom"), 0.0, angle if is_ac else math.inf)


def _transformers(export: Export) -> Iterator[_Branch]:
    types = _types(export, "transformer_types")
    for each in export.components("transformers"):
        size, x, tap = each.number("s_nom"), each.number("x"), each.number("tap_ratio", 1.0)
        shift = each.steady("phase_shift")
        if standard := _type_of(each, types):
            size, shift = standard["s_nom"], standard["phase_shift"]
            x = math.sqrt(abs(standard["vsc"] ** 2 - standard["vscr"] ** 2)) / 100
            x /= each.number("num_parallel", 1.0) or math.nan
            steps = each.number("tap_position") - standard["tap_neutral"]
            tap = 1 + steps * standard["tap_step"] / 100
        reactance = x * tap * BASE_MVA / (size or 1)
        yield _Branch(each, reactance, size, shift, each.number("v_ang_max", math.inf))


def _limited(branch: _Branch, reactance: float | None) -> Line:
    source, _, rating, shift, angle = branch
    high = float(times(source.steady("s_max_pu", 1.0), rating))
    low = -high
    if reactance and angle < math.inf:
        ends = sorted(math.radians(side * angle - shift) * BASE_MVA / reactance for side in (-1, 1))
        low, high = max(low, ends[0]), min(high, ends[1])
    return _line(source, low, high, reactance=reactance, shift=shift if reactance else 0.0)


def _link(link: Component) -> Line:
    size, loss = link.number("p_nom"), 1 - link.steady("efficiency", 1.0)
    low = float(times(link.steady("p_min_pu"), size))
    high = float(times(link.steady("p_max_pu", 1), size))
    if not math.isnan(fixed := link.steady("p_set", math.nan)):
        low, high = max(low, fixed), min(high, fixed)
    is_signed, cost = bool(loss) and low < 0, link.steady("marginal_cost")
    return _line(link, low, high, loss_linear=loss, signed_loss=is_signed, flow_cost=cost)


def _line(branch: Component, low: float, high: float, **fields: object) -> Line:
    return branch.built(
        Line,
        *(branch.name, branch.text("bus0"), branch.text("bus1")),
        limit=None if high == math.inf else high,
        flow_min=None if low == -high else max(low, -MAX_POWER),
        **fields,
    )
