"""What a network's limits do to a result: the pairs that bind, and the parts of each LMP."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...cases import Case, CheckReport
from ...cases.data.arrays import Floats
from ...models.edits.problem import Problem
from ...models.formulation.family import Kind
from ...models.matrix.table import sparse
from ...models.refinement.prices import Prices
from .rows import BINDING, plain


class LmpParts(NamedTuple):
    """Each is by period and bus, and they add up to the LMP."""

    energy: Floats
    congestion: Floats
    loss: Floats


class PricedLimit(NamedTuple):
    """`outage` is None for the intact network. `effect` is what it adds to each bus's LMP."""

    period: int
    line: str
    outage: str | None
    effect: Floats


def binding_pairs(problem: Problem, vector: Floats, prices: Prices | None) -> list[dict[str, Any]]:
    """Dearest first. A shadow price is what one more MW of that limit saves, per hour."""
    case, rows, grid = problem.case, problem.program.coupling, problem.grid
    assert grid is not None
    duals = rows.padded(prices.coupling) if prices else np.full(len(rows), np.nan)
    flow, found = grid.flows.flows(grid.injection(vector)), []
    binds = (rows.kind == Kind.CONTINGENCY) & (rows.excess(vector) >= -BINDING)
    for row in sorted(np.flatnonzero(binds).tolist(), key=lambda row: -abs(duals[row])):
        t, line, outage, factor, (lost, name, _, limit) = grid.pairs[rows.member[row]]
        entry: dict[str, Any] = {"outage": lost, "line": name, "period": t + 1, "limit": limit}
        entry["flow"] = float(flow[t, line] + factor * flow[t, outage])
        entry["shadow_price"] = plain(np.abs(duals[row]) / (case.hours * case.counts[t]))
        found.append(entry)
    return found


def priced_limits(problem: Problem, prices: Prices | None) -> Iterator[PricedLimit]:
    rows, grid = problem.program.coupling, problem.grid
    if grid is None or prices is None:
        return
    duals, lines = np.nan_to_num(rows.padded(prices.coupling)), grid.flows.lines
    is_limit = np.isin(rows.kind, (Kind.LINE, Kind.CONTINGENCY)) & (rows.member >= 0)
    for row in np.flatnonzero(is_limit & (np.abs(duals) > 1e-7)).tolist():
        line, outage, factor, lost = rows.member[row], rows.member[row], 0.0, None
        if rows.kind[row] == Kind.CONTINGENCY:
            _, line, outage, factor, (lost, *_) = grid.pairs[line]
        ptdf = (1.0, factor) @ grid.flows.shift_factors(np.array([line, outage]))
        effect = duals[row] / (problem.case.hours * problem.case.counts[rows.period[row]]) * ptdf
        yield PricedLimit(int(rows.period[row]), lines[line].name, lost, effect)


def lmp_parts(problem: Problem, lmps: Floats, report: CheckReport) -> LmpParts:
    """Energy is the LMP at the first of the buses that lines and ties join.

    Loss is what the lossy ties add on the way from there, and congestion is the rest.
    """
    network, grid = problem.case.network, problem.grid
    assert network is not None and grid is not None
    flows, ties = grid.flows, network.ties
    places = [[flows.place[tie.from_bus], flows.place[tie.to_bus]] for tie in ties]
    start, end = np.array(places, dtype=np.intp).reshape(-1, 2).T
    links = sparse([(1.0, flows.island[start], flows.island[end])], *[len(flows.reference)] * 2)
    system = connected_components(links, directed=False)[1][flows.island]
    first = np.unique(system, return_index=True)[1][system]
    loss, rate = np.zeros(lmps.shape), np.array([tie.loss_linear for tie in ties])
    if rate.any():
        flow = np.array(report.flow)[:, [line.is_tie for line in network.lines]]
        low, high = np.array([tie.flow_range for tie in ties]).T
        is_full = np.minimum(flow - low, high - flow) <= BINDING
        is_reversed = (flow < 0) & [tie.loses_backwards for tie in ties]
        lost = rate * np.where(is_reversed, -lmps[:, start], lmps[:, end])
        rise = np.where(is_full, lost * (flow != 0), lmps[:, end] - lmps[:, start]) * (rate != 0)
        of_islands = np.eye(len(flows.reference))
        across = of_islands[flows.island[end]] - of_islands[flows.island[start]]
        level = (rise @ np.linalg.pinv(across).T)[:, flows.island]
        loss = level - level[:, first]
    return LmpParts(lmps[:, first], lmps - lmps[:, first] - loss, loss)


def congestion_rent(case: Case, congestion: Floats, report: CheckReport) -> float:
    """Over all periods, each flow times the rise in the LMP's congestion part along it."""
    assert case.network is not None
    place = {bus: k for k, bus in enumerate(case.network.buses)}
    start = [place[line.from_bus] for line in case.network.lines]
    end = [place[line.to_bus] for line in case.network.lines]
    rise = congestion[:, end] - congestion[:, start]
    return case.hours * float(case.counts @ (rise * np.array(report.flow)).sum(axis=1))
