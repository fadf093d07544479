"""A result's network on arrays, for its tables and its picture."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...cases.checking.kept import kept
from ...cases.data.arrays import Flags, Floats
from ...cases.reading.schedules.grid import member_names
from ..pipeline.congestion import priced_limits
from ..pipeline.result import Result
from ..pipeline.rows import BINDING, flow_limits


@dataclass(frozen=True)
class GridFigures:
    """By period, and by line or bus. NaN stands for an unknown price and for no limit's loading."""

    row_names: list[str]
    flow: Floats
    limit: Floats
    line_price: Floats
    bus_price: Floats
    output: Floats
    unserved: Floats
    after_outages: Floats  # The shadow prices of the line's limits after them, added up.
    overload: Floats

    @property
    def binds(self) -> Flags:
        return np.abs(self.flow - self.limit) <= BINDING

    @property
    def worth(self) -> Floats:
        """What one more MW of the line's limits saves."""
        return np.asarray(np.nan_to_num(np.abs(self.line_price)) + self.after_outages)

    @property
    def loading(self) -> Floats:
        usable = np.isfinite(self.limit) & (self.limit != 0)
        share = np.divide(self.flow, self.limit, out=np.full(self.flow.shape, np.nan), where=usable)
        return np.where(self.binds, 1.0, np.abs(share))

    @property
    def stress(self) -> Floats:
        """Ranks a line by its price, and where it has none, by its loading."""
        return np.asarray(np.nan_to_num(self.loading) + self.worth)


@kept
def grid_figures(result: Result) -> GridFigures:
    case, report = result.case, result.report
    assert case.network is not None
    assert report is not None
    shape, rows = (case.periods, len(case.network.buses)), result.rows or {}
    flow = np.array(report.flow).reshape(case.periods, -1)
    names = [f"line_limit[{line.name}]" for line in case.network.lines]
    known = result.bus_price
    bus_price = np.array([*known.values()], dtype=float).T if known else np.full(shape, np.nan)
    line_price = np.full(flow.shape, 0.0 if known else np.nan)
    for k, name in enumerate(names):
        if name in rows:
            line_price[:, k] = np.array(rows[name]["price"], dtype=float)
    place, output = {bus: k for k, bus in enumerate(case.network.buses)}, np.zeros(shape)
    at_bus = [place[bus] for bus in result.dispatch["bus"].iloc[: len(member_names(case))]]
    np.add.at(output.T, at_bus, result.dispatch["output"].to_numpy().reshape(case.periods, -1).T)
    unserved = np.zeros(shape) if report.unserved is None else np.array(report.unserved)
    limit = flow_limits(case, flow)
    after = np.zeros(flow.shape)
    column = {line.name: k for k, line in enumerate(case.network.lines)}
    for pair in result.contingencies or ():
        after[pair["period"] - 1, column[pair["line"]]] += pair["shadow_price"] or 0.0
    overload = np.array(report.overload or np.zeros(flow.shape))
    by_bus = bus_price.reshape(shape), output, unserved
    return GridFigures(names, flow, limit, line_price, *by_bus, after, overload)


class PriceDrivers(NamedTuple):
    """`by_bus` has the limit that adds most to each LMP's net rise or fall, and its mean amount.

    `effects` has, by (period, outage, line) and sign, the bus that a limit moves most and how far.
    """

    by_bus: list[str]
    effects: dict[tuple[int, str | None, str], dict[int, tuple[int, float]]]


@kept
def price_drivers(result: Result) -> PriceDrivers:
    assert result.case.network is not None
    none, effects = np.zeros(len(result.case.network.buses)), {}
    totals: dict[str, Floats] = defaultdict(none.copy)
    shares = result.case.counts / result.case.counts.sum()
    for t, line, outage, effect in priced_limits(result._problem, result._prices):
        totals[line if outage is None else f"{line} after {outage}"] += shares[t] * effect
        ends = {1: int(effect.argmax()), -1: int(effect.argmin())}
        effects[t, outage, line] = {sign: (bus, float(effect[bus])) for sign, bus in ends.items()}
    names, amounts = ["", *totals], np.array([none, *totals.values()])
    most = np.argmax(amounts * np.sign(amounts.sum(axis=0)), axis=0)
    found = ((names[k], amounts[k, bus]) for bus, k in enumerate(most))
    return PriceDrivers(
        [f"{name}: {by:+.2f}" * bool(abs(by) > 5e-3) for name, by in found], effects
    )
