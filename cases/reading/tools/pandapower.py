"""A network that pandapower's `to_json` wrote, under the rules of its DC optimal power flow."""

import cmath
import json
import math
from collections.abc import Iterator
from itertools import accumulate, chain
from pathlib import Path
from typing import Any

from ...data.case import Case
from ...data.errors import InputError, listed, warn
from ...data.network import BASE_MVA, Line, Network
from ...data.unit import COST_TERMS, Unit
from .elements import Element, cost_through, name_the_rest, reading
from .no_costs import holds_no_costs

# 1 for an element whose power is generation, and -1 where it is consumption.
_SIGNS = {"ext_grid": 1, "gen": 1, "sgen": 1, "load": -1, "storage": -1}
_COSTS = dict(zip(COST_TERMS, ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur"), strict=True))
# Reactive power, voltages, ratings that limit nothing, and descriptions.
_OF_NO_EFFECT = (
    "name zone va_degree "
    "vn_kv vm_pu min_vm_pu max_vm_pu q_mvar min_q_mvar max_q_mvar sn_mva slack_weight "
    "c_nf_per_km tap_min tap_max max_step max_i_ka df vm_from_pu vm_to_pu min_q_from_mvar "
    "min_q_to_mvar max_q_from_mvar max_q_to_mvar cq0_eur cq1_eur_per_mvar cq2_eur_per_mvar2"
)


def is_pandapower(content: dict[str, Any]) -> bool:
    return content.get("_class") == "pandapowerNet"


def read_pandapower(content: dict[str, Any], source: str) -> Case:
    with reading(source):
        return _Net(content["_object"], source).case()


def _rows(kind: str, frame: dict[str, Any]) -> list[Element]:
    """Only the cells are read: no class or module that the file names is ever loaded."""
    table = json.loads(frame["_object"])
    rows = zip(table["index"], table["data"], strict=True)
    fields = ((at, dict(zip(table["columns"], row, strict=True))) for at, row in rows)
    return [Element(kind, str(at), row) for at, row in fields if row.get("in_service", True)]


class _Net:
    def __init__(self, net: dict[str, Any] | str, source: str) -> None:
        parts = json.loads(net) if isinstance(net, str) else net
        self._source = source
        self._tables = {
            kind: _rows(kind, frame)
            for kind, frame in parts.items()
            if isinstance(frame, dict) and frame.get("orient") == "split"
            if not kind.startswith("res_") and not kind.endswith("geodata")
        }
        self._volts = {bus.name: bus.number("vn_kv") for bus in self._tables["bus"]}
        self._joined: dict[str, str] = {}
        self._opened: set[tuple[str, str]] = set()
        for switch in self._tables.get("switch", ()):
            ends = [_index(switch, "bus"), _index(switch, "element")]
            if not switch.get("closed"):
                self._opened.add((switch.get("et"), ends[1]))
            elif switch.get("et") == "b" and set(ends) <= self._volts.keys():
                first, second = map(self._bus, ends)
                self._joined |= {second: first} if first != second else {}
        self._costs = {
            (cost.get("et"), _index(cost, "element")): cost
            for cost in (*self._tables.get("poly_cost", ()), *self._tables.get("pwl_cost", ()))
            if cost.get("power_type", "p") == "p"
        }

    def case(self) -> Case:
        if not self._costs:
            raise holds_no_costs("the file", "a pandapower network without poly_cost or pwl_cost")
        if self._tables.get("trafo3w"):
            raise InputError("trafo3w is not read. Replace each by three of trafo on a new bus")
        grids = [self._bus(_index(each, "bus")) for each in self._live("ext_grid", "bus")]
        by_bus = dict.fromkeys([*grids[:1], *map(self._bus, self._volts)], 0.0)
        chosen = []
        members = (each for kind in (*_SIGNS, "shunt", "ward") for each in self._live(kind, "bus"))
        for element in members:
            with reading(element):
                if element.kind in ("ext_grid", "gen") or element.get("controllable"):
                    chosen.append(element)
                else:
                    by_bus[self._bus(_index(element, "bus"))] += self._drawn(element)
        stated = (each.number(f"{end}_p_mw", 0) for each in chosen for end in ("min", "max"))
        size = sum(abs(mw) for mw in (*by_bus.values(), *stated) if abs(mw) < 1e8)
        reach = 10.0 ** math.ceil(math.log10(10 * size + 1))  # stands for no limit
        units = []
        for element in chosen:
            with reading(element):
                units.append(self._unit(element, reach))
        if len(set(grids)) > 1:
            warn(
                f"{self._source}: only the first ext_grid is a reference, where pandapower fixes "
                f"the angle at each: buses {listed(grids)}"
            )
        network = Network(self._lines(), by_bus)
        # The cost of an element that is fixed or out of service counts for nothing.
        elements = (e for kind, t in self._tables.items() if "cost" not in kind for e in t)
        of_ties = (cost for (kind, _), cost in self._costs.items() if kind == "dcline")
        name_the_rest(self._source, chain(elements, of_ties), _OF_NO_EFFECT.split())
        demand = math.fsum(by_bus.values())
        return Case(units, demand, name=Path(self._source).stem, network=network)

    def _bus(self, name: str) -> str:
        """Buses that a closed switch joins are one."""
        while name in self._joined:
            name = self._joined[name]
        return name

    def _live(self, kind: str, *ends: str) -> list[Element]:
        table = self._tables.get(kind, [])
        is_cut = kind in ("line", "trafo")
        self._tables[kind] = [
            each
            for each in table
            if all(_index(each, end) in self._volts for end in ends)
            if not (is_cut and (kind[0], each.name) in self._opened)
        ]
        return self._tables[kind]

    def _drawn(self, element: Element) -> float:
        if element.kind == "ward":
            return element.number("ps_mw") + element.number("pz_mw")
        if element.kind == "shunt":
            volts = self._volts[_index(element, "bus")]
            ratio = volts / element.number("vn_kv", volts)
            return element.number("p_mw") * element.number("step", 1) * ratio**2
        return -_SIGNS[element.kind] * element.number("p_mw") * element.number("scaling", 1)

    def _unit(self, element: Element, reach: float) -> Unit:
        sign, planned = _SIGNS[element.kind], element.number("p_mw", 0)
        element.get("scaling")  # It scales only a power that is not chosen.
        least, most = element.number("min_p_mw", -reach), element.number("max_p_mw", reach)
        ends = [max(least, -reach), min(most, reach)]
        if element.kind == "gen" and not element.get("controllable", True):
            ends = [planned, planned]
        low, high = sorted(sign * end + 0.0 for end in ends)
        cost, fields = self._costs.get((element.kind, element.name)), {}
        if cost and cost.kind == "poly_cost":
            fields = {ours: sign * cost.number(its, 0) for ours, its in _COSTS.items()}
        elif cost:
            pieces = cost.get("points")
            start, _, slope = pieces[0]
            costs = accumulate([start * slope, *((b - a) * slope for a, b, slope in pieces)])
            points = zip([start, *(end for _, end, _ in pieces)], costs, strict=True)
            fields = cost_through([(mw, sign * paid) for mw, paid in points], low, high)
        bus = self._bus(_index(element, "bus"))
        return Unit(f"{element.kind} {element.name}", low, high, bus=bus, **fields)

    def _lines(self) -> Iterator[Line]:
        kinds = {"line": self._line, "trafo": self._trafo, "impedance": _impedance, "dcline": _tie}
        for kind, read in kinds.items():
            columns = ("hv_bus", "lv_bus") if kind == "trafo" else ("from_bus", "to_bus")
            for branch in self._live(kind, *columns):
                ends = [self._bus(_index(branch, column)) for column in columns]
                if kind == "dcline" and branch.number("p_mw") < 0:
                    ends.reverse()
                with reading(branch):
                    name, fields = f"{kind} {branch.name}", read(branch)
                    if ends[0] != ends[1]:
                        yield Line(name, ends[0], ends[1], **fields)

    def _line(self, line: Element) -> dict[str, Any]:
        volts, parallel = self._volts[_index(line, "from_bus")], line.number("parallel", 1)
        per_unit = line.number("length_km") / parallel * BASE_MVA / volts**2
        rating = line.number("max_i_ka", 0) * line.number("df", 1) * parallel * volts * math.sqrt(3)
        return {
            "reactance": line.number("x_ohm_per_km") * per_unit,
            "resistance": line.number("r_ohm_per_km") * per_unit,
            "limit": rating * line.number("max_loading_percent", 0) / 100 or None,
        }

    def _trafo(self, trafo: Element) -> dict[str, Any]:
        size, parallel = trafo.number("sn_mva"), trafo.number("parallel", 1)
        ratios = {
            side: trafo.number(f"vn_{side}_kv") / self._volts[_index(trafo, f"{side}_bus")]
            for side in ("hv", "lv")
        }
        shift, side = trafo.number("shift_degree", 0), trafo.get("tap_side")
        neutral = trafo.number("tap_neutral", 0)
        steps = trafo.number("tap_pos", neutral) - neutral
        step, angle = trafo.number("tap_step_percent", 0) / 100, trafo.number("tap_step_degree", 0)
        direction, older = 1 if side == "hv" else -1, trafo.get("tap_phase_shifter")
        changer = trafo.get(
            "tap_changer_type", None if older is None else "Ideal" if older else "Ratio"
        )
        if side in ratios and changer == "Ideal":
            shift += direction * (steps * angle or 2 * math.degrees(math.asin(steps * step / 2)))
        elif side in ratios and changer:
            tap = 1 + cmath.rect(steps * step, math.radians(angle))
            ratios[side] *= abs(tap)
            shift += direction * math.degrees(cmath.phase(tap))
        whole, real = trafo.number("vk_percent") / 100, trafo.number("vkr_percent") / 100
        series = complex(real, math.copysign(math.sqrt(whole**2 - real**2), whole))
        iron, idle = trafo.number("pfe_kw", 0) / 1000 / size, trafo.number("i0_percent", 0) / 100
        # The T equivalent's magnetising branch, moved to the ends.
        series += series**2 * complex(iron, -math.sqrt(max(idle**2 - iron**2, 0))) / 4
        series *= BASE_MVA / size / parallel * ratios["hv"] * ratios["lv"]
        rating = size * trafo.number("df", 1) * parallel
        limit = rating * trafo.number("max_loading_percent", 0) / 100 or None
        return {"reactance": series.imag, "resistance": series.real, "shift": shift, "limit": limit}


def _index(element: Element, field: str) -> str:
    return str(int(element.number(field)))


def _impedance(branch: Element) -> dict[str, Any]:
    size = branch.number("sn_mva")
    return {"reactance": branch.number("xft_pu") * BASE_MVA / size, "limit": size}


def _tie(branch: Element) -> dict[str, Any]:
    """Its percentage is of what arrives."""
    kept = 1 / (1 + branch.number("loss_percent", 0) / 100)
    losses = {"loss_linear": 1 - kept, "loss_constant": kept * branch.number("loss_mw", 0)}
    return {"limit": branch.get("max_p_mw"), "flow_min": 0.0, **losses}
