"""Flows after the outage of one line, by line outage distribution factors (LODFs).

After line k is lost, line l carries `flow[l] + LODF[l, k] * flow[k]`. The checker has its own.
"""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from ..data.arrays import Flags, Floats, Ints
from ..data.errors import InputError
from .flows import Flows

BLOCK = 32  # Right-hand sides at a time. More would fall out of the processor's cache.
LARGE = 0.004  # Every factor from here up is kept, and this bounds each of the others.
MOST_KEPT = 30_000_000  # Factors in whole rows.


class Threat(NamedTuple):
    """`after` is the line's flow by period and outage. No other outage takes it past its floor."""

    line: int
    periods: Ints
    outages: Ints
    factors: Floats
    after: Floats


class OutageFactors:
    """`outages` are those named, less any that would cut an island. Lines go by `flows.lines`."""

    def __init__(self, flows: Flows, names: Collection[str], limited: Flags) -> None:
        flows = flows.after_outages()
        self._flows, is_bridge = flows, bridges(flows)
        self.outages = np.flatnonzero([line.name in names for line in flows.lines] & ~is_bridge)
        self.monitored = np.flatnonzero(limited & bool(len(self.outages)))
        self._small = LARGE * ~is_bridge[self.monitored]
        self._rows: dict[int, Floats] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != "_kept"} | {"_rows": {}}

    def threats(self, flow: Floats, floor: Floats) -> Iterator[Threat]:
        """Each line that an outage may take past its floor, the likeliest first.

        Both arrays are by period and line. The large factors only rule lines out, by a bound that
        is safe, so every figure that is given is exact.
        """
        if not len(self.monitored):
            return
        large, lost = self._kept[0], flow[:, self.outages]
        peak = np.abs(lost).max(axis=0)
        swing, filled = self._small * peak.max() + 1e-9, np.diff(large.indptr) > 0
        moved = np.maximum.reduceat(large.data * peak[large.indices], large.indptr[:-1][filled])
        swing[filled] = np.maximum(swing[filled], 1.001 * moved)
        room = (floor - np.abs(flow))[:, self.monitored]
        size = np.nan_to_num(np.abs(floor[:, self.monitored]).min(axis=0), posinf=0.0)
        danger = (swing - room).max(axis=0) / (size + 1)
        for k in np.argsort(-danger, kind="stable")[: (danger > 0).sum()].tolist():
            line, periods = int(self.monitored[k]), np.flatnonzero(room[:, k] < swing[k])
            row = self.row(line)
            if len(at := np.flatnonzero(np.abs(row) * peak > room[:, k].min())):
                after = flow[periods, line, None] + row[at] * lost[np.ix_(periods, at)]
                yield Threat(line, periods, self.outages[at], row[at], after)

    def row(self, line: int) -> Floats:
        """The line's factor for each of `outages`."""
        if line not in self._rows:
            if len(self._rows) * len(self.outages) > MOST_KEPT:
                del self._rows[next(iter(self._rows))]
            flows = self._flows
            across = flows.incidence @ flows.shift_factors(np.array([line]))[0]
            self._rows[line] = np.where(
                self.outages == line, -1.0, across[self.outages] / self._kept[1]
            )
        return self._rows[line]

    @cached_property
    def _kept(self) -> tuple[csr_array, Floats]:
        """The large factors' sizes by monitored line and outage, and each outage's 1 - PTDF."""
        flows, around, entries = self._flows, np.zeros(len(self.outages)), []
        by_bus = flows.incidence.T.tocsr()
        for first in range(0, len(self.outages), BLOCK):
            block = self.outages[first : first + BLOCK]
            moved = flows.transfers(block)
            moved[block, np.arange(len(block))] = 0.0
            # What leaves by the other lines. Subtracting from 1 would lose a short line's digits.
            around[first : first + BLOCK] = share = (by_bus[flows.starts[block]] @ moved).diagonal()
            if np.abs(share).min() < 1e-12:
                name = flows.lines[block[np.abs(share).argmin()]].name
                raise InputError(f"without {name} the reactances cancel, so flows are undefined")
            sizes = np.abs(moved[self.monitored])
            line, k = np.divmod(np.flatnonzero(sizes >= 0.999 * LARGE * np.abs(share)), len(block))
            entries.append((sizes[line, k] / np.abs(share[k]), line, first + k))
        size, line, k = map(np.concatenate, zip(*entries, strict=True))
        return csr_array((size, (line, k)), shape=(len(self.monitored), len(around))), around


def bridges(flows: Flows) -> Flags:
    """The lines whose loss would cut their island in two.

    Point the lines of a depth-first tree away from its root, and all others back. Then only a
    bridge lies on no cycle.
    """
    root, ends = len(flows.place), np.array([flows.starts, flows.finishes])

    def graph(tails: Ints, heads: Ints) -> csr_array:
        return csr_array((np.ones(len(tails)), (tails, heads)), shape=(root + 1, root + 1))

    rooted = np.hstack([ends, [np.full(len(flows.reference), root), flows.reference]])
    order, parent = depth_first_order(graph(*rooted), root, directed=False)
    rank = np.argsort(order)
    upper, lower = np.where(rank[ends[0]] < rank[ends[1]], ends, ends[::-1])
    in_tree, joining = np.zeros(len(upper), dtype=bool), np.flatnonzero(parent[lower] == upper)
    in_tree[joining[np.unique(lower[joining], return_index=True)[1]]] = True
    directed = graph(*np.where(in_tree, [upper, lower], [lower, upper]))
    part = connected_components(directed, connection="strong")[1]
    return np.asarray(part[upper] != part[lower])
