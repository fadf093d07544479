"""Each named row's use, limit and price at a dispatch."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...cases import Case, CheckReport
from ...cases.data.arrays import Floats
from ...models.edits.problem import Problem
from ...models.formulation.family import Kind
from ...models.refinement.prices import Prices
from ...models.refinement.tangents import with_written_limits

BINDING = 1e-4  # MW from its limit, within which a line is full.


@dataclass(frozen=True)
class RowFigures:
    """Use, limit and price along the first axis, with NaN for what is unknown.

    The second axis has each period for one of our rows, and one entry for a row that stands once.
    """

    figures: Floats
    each_period: bool

    def to_dict(self) -> dict[str, Any]:
        values = plain(self.figures if self.figures.shape[1] > 1 else self.figures[:, 0])
        return dict(zip(("use", "limit", "price"), values, strict=True))


def plain(values: Floats) -> Any:
    """Nested lists for strict JSON, with None for what is not finite."""
    finite, values = np.isfinite(values), values + 0.0
    return (values if finite.all() else np.where(finite, values, np.array(None))).tolist()


def read_rows(
    problem: Problem, vector: Floats, report: CheckReport, prices: Prices | None
) -> dict[str, RowFigures]:
    """Our rows, then a user's, and then the lines that bind in any period."""
    coupling, case = with_written_limits(problem, problem.program.coupling), problem.case
    use = coupling.matrix @ vector + coupling.constant
    limit = _nearest(use, coupling.low + coupling.constant, coupling.high + coupling.constant)
    price = np.full(len(coupling), np.nan)
    if prices is not None:
        price = coupling.padded(prices.coupling) / np.where(
            coupling.period >= 0, case.hours * case.counts[coupling.period], 1.0
        )
        # A balance's limit is a demand, which moves more than that one constraint.
        ours = coupling.is_balance
        bus = problem.grid.flows.reference[coupling.member[ours]] if problem.grid else 0
        price[ours] = prices.buses[coupling.period[ours], bus]
        price *= problem.edits.sign  # A row's price is the slope of the objective as written.

    rows: dict[str, RowFigures] = {}
    figures = np.array([use, limit, price])
    for k in np.flatnonzero((coupling.name != "") & (coupling.kind != Kind.CONTINGENCY)).tolist():
        name, period = coupling.name[k], int(coupling.period[k])
        if name not in rows:
            width = case.periods if period >= 0 else 1
            rows[name] = RowFigures(np.full((3, width), np.nan), period >= 0)
        rows[name].figures[:, max(period, 0)] = figures[:, k]
    if report.flow is not None and case.network:
        priced = ~np.isnan(prices.buses).any(axis=1) if prices else False
        _keep_binding_lines(rows, problem, np.array(report.flow), np.where(priced, 0.0, np.nan))
    return rows


def flow_limits(case: Case, flow: Floats) -> Floats:
    """The limit that each flow is nearest to, by period and line. Infinite where there is none."""
    assert case.network is not None
    low, high = np.array([line.flow_range for line in case.network.lines]).reshape(-1, 2).T
    return _nearest(flow, low, high)


def _nearest(use: Floats, low: Floats, high: Floats) -> Floats:
    return np.where(use - low < high - use, low, high)


def _keep_binding_lines(
    rows: dict[str, RowFigures], problem: Problem, flow: Floats, unlisted: Floats
) -> None:
    """The program lists a line only in the periods in which some trial overloaded it.

    `unlisted` is its price in each other period: 0, or NaN where the prices are unknown.
    """
    case = problem.case
    assert case.network is not None
    limit = flow_limits(case, flow)
    binds = np.abs(flow - limit).min(axis=0) <= BINDING
    dropped = {name for name, _ in problem.edits.dropped}
    for k, line in enumerate(case.network.lines):
        name = f"line_limit[{line.name}]"
        listed = rows.pop(name) if name in rows and rows[name].each_period else None
        price = np.nan_to_num(listed.figures[2]) if listed else 0.0
        if reverse := rows.pop(f"line_limit_reverse[{line.name}]", None):
            listed, price = reverse, price + np.nan_to_num(reverse.figures[2])
        if name not in rows and ((binds[k] and name not in dropped) or (listed and np.any(price))):
            known = np.broadcast_to(price + unlisted, case.periods)
            rows[name] = RowFigures(np.array([flow[:, k], limit[:, k], known]), True)
