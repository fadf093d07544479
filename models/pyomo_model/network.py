"""A DC network by its angles: flows, line limits and a balance at each bus."""

import math
from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from ...cases import Case
from ...cases.data.network import BASE_MVA
from ...cases.derived.flows import Flows
from ..formulation.family import Kind
from .rules import ScalarModel, add_constraints

KINDS = {
    "flow_law": Kind.ISLAND_BALANCE,
    "line_limit": Kind.LINE,
    "line_limit_reverse": Kind.LINE,
    "contingency_limit": Kind.CONTINGENCY,
    "contingency_limit_reverse": Kind.CONTINGENCY,
}


class AngleNetwork:
    def __init__(self, case: Case) -> None:
        assert case.network is not None
        self._case, self._network, self._flows = case, case.network, Flows(case.network)
        self._demand, self._loss_shares = case.bus_demand, case.bus_shares

    def bus_demand(self, period: int, total: Any) -> list[Any]:
        """Each bus's share of `total`. Demands that add up to nothing cannot be scaled."""
        figures, whole = self._demand[period].tolist(), self._case.demand[period]
        if not any(figures):
            figures = self._network.demand[min(period, len(self._network.demand) - 1)]
            whole = math.fsum(figures)
        return [mw and mw / whole * total for mw in figures] if whole > 0 else list(figures)

    def add_flows(self, m: ScalarModel) -> None:
        ties = m.declare("tie", (len(self._network.ties),))
        for t, block in m.blocks.items():
            self._add_flows(block)
            for k, tie in enumerate(self._network.ties):
                ties[t, k] = block.flow[tie.name]

    def add_to(self, m: ScalarModel) -> None:
        for t, block in m.blocks.items():
            self._add_line_limits(block)
            self._add_bus_balances(m, t)

    def _add_flows(self, block: pyo.Block) -> None:
        doc = "Voltage angle, 0 at each island's first bus, radians"
        block.angle = pyo.Var(block.buses, doc=doc)
        for bus in self._flows.reference.tolist():
            block.angle[self._network.buses[bus]].fix(0.0)
        names = [line.name for line in self._network.lines]
        block.lines = pyo.Set(initialize=names, doc="The lines")
        block.flow = pyo.Var(block.lines, doc="Flow out of the line's first bus, MW")
        laws = {}
        for line in self._flows.lines:
            assert line.reactance is not None
            shift = math.radians(line.shift)
            across = block.angle[line.from_bus] - block.angle[line.to_bus] - shift
            laws[line.name] = block.flow[line.name] == BASE_MVA / line.reactance * across
        doc = "A line's flow follows the angle across it. A tie's is chosen"
        add_constraints(block, "flow_law", doc, laws, block.lines)

    def _add_line_limits(self, block: pyo.Block) -> None:
        limits = {
            line.name: limits_on(block, line.name, block.flow[line.name], *line.flow_range)
            for line in self._network.lines
            if line.flow_range != (-math.inf, math.inf)
        }
        for suffix in ("", "_reverse")[: 1 + hasattr(block, "overload")]:
            own = {name: sides[suffix] for name, sides in limits.items() if suffix in sides}
            doc = f"A{suffix.replace('_', ' ')} flow stays within its limit"
            add_constraints(block, "line_limit" + suffix, doc, own, block.lines)
            if self._case.contingencies:
                doc = f"{doc} after an outage, by outage and line"
                add_constraints(block, "contingency_limit" + suffix, doc, {}, pyo.Any)

    def _add_bus_balances(self, m: ScalarModel, t: int) -> None:
        case, block, buses = self._case, m.blocks[t], self._network.buses
        arriving: dict[str | None, list[Any]] = defaultdict(list)
        for g, unit in enumerate(case.units):
            arriving[unit.bus].append(m.output[t, g])
        for s, store in enumerate(case.storage):
            arriving[store.bus] += [m.discharge[t, s], -m.charge[t, s]]
        for line in self._network.lines:
            flow = block.flow[line.name]
            arriving[line.from_bus].append(-flow)
            arriving[line.to_bus] += [(1 - line.loss_linear) * flow, -line.loss_constant]
            for bus in (line.from_bus, line.to_bus) if line.loses_backwards else ():
                arriving[bus].append(-line.loss_linear * block.backward[line.name])
        shares = (self._loss_shares[t] * bool(case.losses)).tolist()
        balances = {
            bus: m.sum([*arriving[bus], m.unserved[t, b], -shares[b] * block.loss])
            == m.bus_demand[t, b]
            for b, bus in enumerate(buses)
        }
        doc = "What a bus makes and receives, less what it sends, meets its demand"
        add_constraints(block, "balance", doc, balances, block.buses)


def limits_on(block: pyo.Block, line: str, flow: Any, low: float, high: float) -> dict[str, Any]:
    """By the suffix of its name. A soft limit takes a constraint for each direction."""
    if line not in getattr(block, "overload", ()):
        return {"": _between(low, flow, high)}
    return {"": flow - block.overload[line] <= high, "_reverse": flow + block.overload[line] >= low}


def _between(low: float, body: Any, high: float) -> Any:
    """Either limit may be infinite."""
    if low == high:
        return body == high
    if low == -math.inf:
        return body <= high
    return body >= low if high == math.inf else pyo.inequality(low, body, high)
