"""A network as rows: a balance for each island, and each limit that proves to bind.

A limit is on a line's flow in the intact network, or on its flow after another line's outage.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import groupby, islice
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from ...cases import Case
from ...cases.data.arrays import Floats, Ints
from ...cases.data.security import emergency_limit, listed_outages, soft_lines
from ...cases.derived.contingencies import OutageFactors
from ...cases.derived.flows import Flows
from ...cases.derived.rounding import SLACK
from ..formulation.family import Kind
from .layout import Layout
from .table import Rows, sparse

MOST_AT_ONCE, FEW = 150, 4  # Lines that enter in one round: in all, but a few in each period.
NEGLIGIBLE = 1e-14  # A shift factor below this is the factorisation's noise.
SLIGHT = 1e-6  # With an LODF below this, a pair has the prices of the intact line.
INTACT, ALWAYS = -1, slice(None)


class Limit(NamedTuple):
    """On `flow[line] + factor * flow[outage]`. A soft one has a `side`, 1 or -1, and others 0."""

    period: int
    line: int
    outage: int
    side: int
    factor: float


class Pair(NamedTuple):
    """A listed limit after an outage. `stated` has both names, the LODF and the MW allowed."""

    period: int
    line: int
    outage: int
    factor: float
    stated: tuple[str, str, float, float]


class PtdfNetwork:
    """A row of the kind `CONTINGENCY` has its place in `pairs` as its member."""

    def __init__(self, case: Case, layout: Layout) -> None:
        assert case.network is not None
        self.layout, self.buses, self.ties = layout, case.network.buses, case.network.ties
        self.flows = flows = Flows(case.network)
        # A flow may lie so many MW either side of its `_middle`, which is seldom other than 0.
        ranges = [line.flow_range for line in flows.lines]
        self.limits = np.array([(high - low) / 2 for low, high in ranges])
        self._middle = np.array([0.0 if low == -high else (low + high) / 2 for low, high in ranges])
        self.emergency = np.array([emergency_limit(case, line) for line in flows.lines])
        self._lodf = None
        if case.contingencies:
            outages = listed_outages(case.network, case.contingencies)
            self._lodf = OutageFactors(flows, outages, np.isfinite(self.emergency))
        place = {name: k for k, name in enumerate(soft_lines(case))}
        self._overload = np.array([place.get(line.name, -1) for line in flows.lines], dtype=np.intp)
        self._listed: dict[tuple[int, ...], Limit] = {}
        self.pairs: list[Pair] = []

        def standing(members: Any) -> csr_array:
            buses = [flows.place[member.bus] for member in members]
            return sparse([(1.0, np.arange(len(buses)), buses)], len(buses), len(self.buses))

        # What one MW of each member puts into each bus.
        delivered = 1 - np.array([tie.loss_linear for tie in self.ties], dtype=float)
        two_way = [tie for tie in self.ties if tie.loses_backwards]
        lost = [-tie.loss_linear for tie in two_way]
        feeds = {
            "output": standing(case.units),
            "discharge": standing(case.storage),
            "charge": -standing(case.storage),
            "tie": flows.ends(self.ties, -1.0, delivered),
            "backward": flows.ends(two_way, lost, lost),
            "unserved": eye_array(layout.members["unserved"], len(self.buses), format="csr"),
        }
        self._feeds = {name: feed for name, feed in feeds.items() if layout.members[name]}
        self._feed = csr_array(vstack(list(self._feeds.values())))
        self.demand = case.bus_demand
        fixed_losses = flows.ends(self.ties, 0.0, [tie.loss_constant for tie in self.ties])
        self._drawn = self.demand + fixed_losses.sum(axis=0)
        self.shares = case.bus_shares

    def injection(self, vector: Floats) -> Floats:
        view = self.layout.view
        total = sum(view(vector, name) @ feed for name, feed in self._feeds.items())
        return np.asarray(
            total - self._drawn - self.shares * view(vector, "loss").sum(axis=1, keepdims=True)
        )

    def first_rows(self) -> list[Rows]:
        """An island's balance is the sum of its buses', under the name of its reference bus."""
        flows, layout = self.flows, self.layout
        names = [f"balance[{self.buses[bus]}]" for bus in flows.reference]
        members = sparse(
            [(1.0, flows.island, np.arange(len(self.buses)))], len(names), len(self.buses)
        )
        rows, islands = [], (Kind.ISLAND_BALANCE, "balance", np.arange(len(names)))
        for t in range(layout.periods):
            own = self.demand[t, flows.reference]
            rows.append(self._rows(members, t, own, own, own, names, *islands))
        low, high = np.array([tie.flow_range for tie in self.ties]).reshape(-1, 2).T
        columns = layout.at("tie").ravel()
        matrix = sparse([(1.0, np.arange(len(columns)), columns)], len(columns), layout.size)
        limits = np.tile(low, layout.periods), np.tile(high, layout.periods)
        names = [f"line_limit[{tie.name}]" for tie in self.ties] * layout.periods
        period = layout.period[columns]
        return [*rows, Rows.of(matrix, *limits, 0.0, names, period, Kind.LINE, "line_limit")]

    def overloads(self, vector: Floats) -> Floats:
        """By period and soft line, the most MW over a limit, intact or after any outage."""
        flow = self.flows.flows(self.injection(vector))
        worst = np.maximum(np.abs(flow - self._middle) - self.limits, 0.0)
        floor = np.where(self._overload < 0, np.inf, self.emergency + worst)
        for line, periods, _, _, after in self._lodf.threats(flow, floor) if self._lodf else ():
            excess = np.abs(after).max(axis=1) - self.emergency[line]
            worst[periods, line] = np.maximum(worst[periods, line], excess)
        return np.asarray(worst[:, self._overload >= 0])

    def overloaded(self, vector: Floats, margin: float, periods: slice = ALWAYS) -> list[Rows]:
        """Rows for the worst lines that are further over a limit than over any that is listed.

        Each line gives its worst limit. With a `margin` below 0, it gives all that are that near.
        """
        flow = self.flows.flows(self.injection(vector))
        floor = np.full(flow.shape, np.inf)
        floor[periods] = self._listed_excess(flow)[periods] + margin
        by_line = filter(None, self._pairs_over(flow, floor, every=margin < 0))
        found = [each for own in islice(by_line, MOST_AT_ONCE) for each in own]
        worst = {limit[:2]: (excess, limit) for excess, limit in found} if margin > 0 else {}
        intact = np.abs(flow - self._middle) - self.limits
        for t, line in np.argwhere(intact > floor).tolist():
            each = (
                intact[t, line],
                self._limit(t, line, INTACT, flow[t, line] - self._middle[line], 0.0),
            )
            if margin < 0:
                found += [each] * (each[1][:4] not in self._listed)
            elif intact[t, line] > worst.get((t, line), each)[0] - 1e-9:
                worst[t, line] = each

        def rank(each: tuple[float, Limit]) -> tuple[int, float]:
            excess, limit = each
            most = (self.limits if limit.outage == INTACT else self.emergency)[limit.line]
            return limit.period, -excess / (most + SLACK)

        ranked = (limit for _, limit in sorted(worst.values() or found, key=rank))
        by_period = groupby(ranked, lambda limit: limit.period)
        most = max(MOST_AT_ONCE // len(flow), FEW) if margin > 0 else MOST_AT_ONCE
        return self._list([list(islice(limits, most)) for _, limits in by_period])

    def commonest(self, count: int) -> list[Rows]:
        """Rows in every period for the limits that are listed in the most periods."""
        often = Counter(limit[1:] for limit in self._listed.values()).most_common(count)
        by_period = ([Limit(t, *each) for each, _ in often] for t in range(self.layout.periods))
        new = ([each for each in limits if each[:4] not in self._listed] for limits in by_period)
        return self._list(list(filter(None, new)))

    def intact_limits(self) -> list[Rows]:
        """Rows in every period for all hard limits of the intact network. None is listed yet."""
        lines = np.flatnonzero(np.isfinite(self.limits) & (self._overload < 0)).tolist()
        periods = range(self.layout.periods * bool(lines))
        return self._list([[Limit(t, line, INTACT, 0, 0.0) for line in lines] for t in periods])

    def _listed_excess(self, flow: Floats) -> Floats:
        """By period and line, the most MW over a limit that is listed already, or 0."""
        worst = np.zeros(flow.shape)
        if self._listed:
            t, line, outage, side, factor = map(np.array, zip(*self._listed.values(), strict=True))
            after = (
                flow[t, line] + factor * flow[t, outage] - self._middle[line] * (outage == INTACT)
            )
            excess = np.where(side, side * after, np.abs(after)) - self._most(line, outage)
            np.maximum.at(worst, (t, line), excess)
        return worst

    def _pairs_over(
        self, flow: Floats, floor: Floats, every: bool
    ) -> Iterator[list[tuple[float, Limit]]]:
        """For each line in turn, new limits after outages, with the MW by which each is passed."""
        threats = self._lodf.threats(flow, self.emergency + floor) if self._lodf else ()
        for line, periods, outages, factors, after in threats:
            excess, found = np.abs(after) - self.emergency[line], []
            chosen = np.arange(len(outages)) == excess.argmax(axis=1)[:, None]
            if every:
                chosen &= self.emergency[line] < self.limits[line]
                chosen |= np.abs(factors) > SLIGHT
            for row, k in np.argwhere(chosen & (excess > floor[periods, line, None])).tolist():
                t, outage = int(periods[row]), int(outages[k])
                limit = self._limit(t, line, outage, after[row, k], float(factors[k]))
                if limit[:4] not in self._listed and outage != line:
                    found.append((excess[row, k], limit))
            yield found

    def _limit(self, t: int, line: int, outage: int, flow: float, factor: float) -> Limit:
        side = 0 if self._overload[line] < 0 else 1 if flow > 0 else -1
        return Limit(t, line, outage, side, factor if abs(factor) > NEGLIGIBLE else 0.0)

    def _most(self, lines: Ints, outages: Ints) -> Floats:
        return np.where(outages == INTACT, self.limits[lines], self.emergency[lines])

    def _list(self, by_period: list[list[Limit]]) -> list[Rows]:
        named = {k for limits in by_period for each in limits for k in (each.line, each.outage)}
        involved = np.array(sorted(named), dtype=np.intp)
        ptdf, parts = self._factors(involved), []
        for limits in by_period:
            t, line, outage, side, factor = map(np.array, zip(*limits, strict=True))
            own, lost = np.searchsorted(involved, [line, outage])
            factors = ptdf[own] + factor[:, None] * ptdf[lost]
            factors[np.abs(factors) < NEGLIGIBLE] = 0.0
            shifted = self._shifted[line] + factor * self._shifted[outage]
            most, soft = self._most(line, outage), np.flatnonzero(side)
            middle = self._middle[line] * (outage == INTACT)
            ends = (
                middle - np.where(side > 0, np.inf, most),
                middle + np.where(side < 0, np.inf, most),
            )
            labels = zip(*map(self._enter, limits), strict=True)
            rows = self._rows(factors, t[0], shifted, *ends, *labels)
            columns = self.layout.within("overload", t[0])[self._overload[line[soft]]]
            slack = sparse([(-side[soft], soft, columns)], len(rows), self.layout.size)
            parts.append(replace(rows, matrix=csr_array(rows.matrix + slack)))
        return parts

    def _enter(self, limit: Limit) -> tuple[str, Kind, str, int]:
        """Returns the name, kind, family and member of its row, as the Pyomo model has them."""
        self._listed[limit[:4]] = limit
        t, line, outage, side, factor = limit
        name, suffix = self.flows.lines[line].name, "_reverse" * (side < 0)
        if outage == INTACT:
            return f"line_limit{suffix}[{name}]", Kind.LINE, f"line_limit{suffix}", line
        lost, family = self.flows.lines[outage].name, f"contingency_limit{suffix}"
        stated = lost, name, factor, float(self.emergency[line])
        self.pairs.append(Pair(t, line, outage, factor, stated))
        return f"{family}[{lost},{name}]", Kind.CONTINGENCY, family, len(self.pairs) - 1

    def flow_rows(self, lines: Ints, period: int, low: Any, high: Any, *labels: Any) -> Rows:
        return self._rows(self._factors(lines), period, self._shifted[lines], low, high, *labels)

    def angle_rows(self, buses: Ints, period: int, low: Any, high: Any) -> Rows:
        shifted = self.flows.angles(np.zeros((1, len(self.buses))))[0, buses]
        return self._rows(self.flows.angle_factors(buses), period, shifted, low, high)

    def bus_duals(self, rows: Rows, duals: Floats, of_lines: Floats, of_angles: Floats) -> Floats:
        """The dual of each bus's balance, by period, at these duals of the rows.

        `of_lines` and `of_angles` are what other constraints put on each flow and each angle.
        """
        flows, of_lines = self.flows, of_lines.copy()
        of_islands = np.zeros((self.layout.periods, len(flows.reference)))
        for kind, table in ((Kind.ISLAND_BALANCE, of_islands), (Kind.LINE, of_lines)):
            at = (rows.kind == kind) & (rows.member >= 0)
            np.add.at(table, (rows.period[at], rows.member[at]), duals[at])
        for row in np.flatnonzero((rows.kind == Kind.CONTINGENCY) & (duals != 0)).tolist():
            pair = self.pairs[rows.member[row]]
            of_lines[pair.period, pair.line] += duals[row]
            of_lines[pair.period, pair.outage] += duals[row] * pair.factor
        prices = of_islands[:, flows.island] + flows.prices(of_lines)
        if len(buses := np.flatnonzero(of_angles.any(axis=0))):
            prices += of_angles[:, buses] @ flows.angle_factors(buses)
        return np.asarray(prices)

    def with_moving_loss(self, duals: Floats, vector: Floats) -> Floats:
        """The loss is shared as the demand is, so more demand draws some of it from the others."""
        if not self.layout.members["loss"]:
            return duals
        total = np.maximum(self.demand, 0).sum(axis=1, keepdims=True)
        per_mw = self.layout.view(vector, "loss") / np.where(total > 0, total, np.inf)
        mean = (duals * self.shares).sum(axis=1, keepdims=True)
        return np.asarray(duals + per_mw * (duals - mean) * (self.demand >= 0))

    @cached_property
    def _shifted(self) -> Floats:
        """The flows that the phase shifters drive by themselves."""
        return np.asarray(self.flows.flows(np.zeros((1, len(self.buses))))[0])

    def _factors(self, lines: Ints) -> Floats:
        factors = self.flows.shift_factors(lines)
        factors[np.abs(factors) < NEGLIGIBLE] = 0.0
        return factors

    def _rows(
        self, factors: Any, t: int, offset: Any, low: Any, high: Any, names: Any = "", *labels: Any
    ) -> Rows:
        """`offset + factors @ injection`, with a row of factors for each row."""
        layout, weights = self.layout, csr_array(factors @ self._feed.T)
        columns = np.concatenate([layout.within(name, t) for name in self._feeds])[weights.indices]
        matrix = csr_array((weights.data, columns, weights.indptr), (weights.shape[0], layout.size))
        for column in layout.within("loss", t):
            entries = [(-(factors @ self.shares[t]), np.arange(factors.shape[0]), column)]
            matrix = csr_array(matrix + sparse(entries, *matrix.shape))
        matrix.sort_indices()
        return Rows.of(matrix, low, high, offset - factors @ self._drawn[t], names, t, *labels)
