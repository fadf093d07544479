"""A contingency analysis: each line's worst flow after the outage of any one other.

An outage is a transfer between the lost line's ends, of the size that the line itself would carry.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..data.arrays import Flags, Floats, Ints
from ..data.case import Case
from ..data.errors import InputError
from ..data.network import Line, Network
from ..data.security import emergency_limit, listed_outages, soft_lines
from .findings import Findings
from .grid import PowerFlow, grid_of
from .kept import kept
from .report import Loading, Violation

_NOTABLE = 0.002  # Of a lost line's flow. A line that takes up less of it is looked at on demand.
_AT_ONCE = 32


class ContingencyAnalysis:
    """`lost` are the lines whose outage is studied, and `islanding` those listed that cannot be."""

    def __init__(self, grid: PowerFlow, names: set[str], watched: Flags) -> None:
        self._grid, cuts = grid, _carry_no_loop_flow(grid)
        is_listed = np.array([name in names for name in grid.line_names])
        self.lost = np.flatnonzero(is_listed & ~cuts)
        self.islanding = tuple(grid.line_names[k] for k in np.flatnonzero(is_listed & cuts))
        self._bypass, inflow = np.zeros(len(self.lost)), -grid.across.T.tocsr()
        shares, lines, outages = [np.zeros(0)], [np.zeros(0, int)], [np.zeros(0, int)]
        for first in range(0, len(self.lost), _AT_ONCE):
            lost = self.lost[first : first + _AT_ONCE]
            taken = grid.of_transfers(lost)
            taken[lost, range(len(lost))] = 0.0
            bypass = (inflow[grid.to_bus[lost]] @ taken).diagonal()
            if (np.abs(bypass) < 1e-12).any():
                name = grid.line_names[lost[np.abs(bypass).argmin()]]
                raise InputError(f"without {name} the reactances cancel, so flows are undefined")
            self._bypass[first : first + _AT_ONCE] = bypass
            notable = np.flatnonzero(np.abs(taken) >= _NOTABLE * np.abs(bypass))
            line, k = np.divmod(notable[watched[notable // len(lost)]], len(lost))
            shares.append(taken[line, k] / bypass[k])
            lines.append(line)
            outages.append(first + k)
        entries = np.concatenate(shares), (np.concatenate(lines), np.concatenate(outages))
        self._notable = sparse.csr_array(entries, shape=(len(cuts), len(self.lost)))

    def shares(self, line: int) -> Floats:
        """Of the flow of each of `lost`, what this line takes up."""
        taken = self._grid.by_transfer(line)[self.lost]
        return np.where(self.lost == line, -1.0, taken / self._bypass)

    def worst(self, flow: Floats, limit: Floats) -> tuple[Floats, Ints]:
        """By period and line, the most MW over the limit, if any, and after which outage."""
        excess, cause = np.zeros(flow.shape), np.zeros(flow.shape, dtype=np.intp)
        if not len(self.lost):
            return excess, cause

        def study(line: int, lost: Ints, shares: Floats) -> None:
            after = np.abs(flow[:, [line]] + shares * flow[:, lost])
            excess[:, line] = np.maximum(after.max(axis=1) - limit[line], 0.0)
            cause[:, line] = lost[after.argmax(axis=1)]

        size, notable = np.abs(flow), self._notable
        peak = size.max(axis=0)
        most = (abs(notable) * peak[self.lost]).max(axis=1).toarray()
        for line in np.flatnonzero((most > 0) & (peak + most > limit)).tolist():
            own = slice(*notable.indptr[line : line + 2])
            study(line, self.lost[notable.indices[own]], notable.data[own])
        slight = _NOTABLE * size[:, self.lost].max(axis=1, keepdims=True)
        for line in np.flatnonzero((size + slight > limit + excess).any(axis=0)).tolist():
            study(line, self.lost, self.shares(line))
        return excess, cause


def _carry_no_loop_flow(grid: PowerFlow) -> Flags:
    """The lines whose loss would cut the network: no circulation passes through them.

    Random flows less their potential part are circulations, and reach every other line.
    """
    wired = sparse.diags_array(1.0 * ~grid.is_tie) @ grid.across[:, grid.free]
    flows = np.random.default_rng(0).standard_normal((len(grid.is_tie), 8))
    loops = flows - wired @ splu((wired.T @ wired).tocsc()).solve(wired.T @ flows)
    return np.asarray(np.abs(loops).max(axis=1) < 1e-6)


def _without_angle_links(network: Network) -> PowerFlow | None:
    """A line that only holds an angle takes up nothing after an outage, just as a tie."""
    if not any(line.holds_angle for line in network.lines):
        return None
    lines = [Line(e.name, e.from_bus, e.to_bus) if e.holds_angle else e for e in network.lines]
    return PowerFlow(Network(lines, dict.fromkeys(network.buses, 0.0)))


@kept
def ratings(case: Case) -> tuple[Floats, Floats, ContingencyAnalysis | None]:
    """By line, the emergency limit and the price of an overload, which is 0 for a hard limit."""
    assert case.network is not None
    lines, grid, soft = case.network.lines, grid_of(case.network), soft_lines(case)
    emergency = np.array([emergency_limit(case, line) for line in lines])
    key = case.contingencies, np.isfinite(emergency).tobytes()
    if case.contingencies and key not in grid.analyses:
        names = listed_outages(case.network, case.contingencies)
        real = _without_angle_links(case.network) or grid
        grid.analyses = {key: ContingencyAnalysis(real, names, np.isfinite(emergency))}
    price = np.array([soft.get(line.name, 0.0) for line in lines])
    return emergency, price, grid.analyses.get(key)


def best_secure_choice(
    case: Case, injection: Floats, ties: Floats | None, sheddable: Floats
) -> tuple[Floats, Floats]:
    """`PowerFlow.best_choice`, with each outage in view that proves to matter."""
    assert case.network is not None
    grid, (emergency, price, analysis) = grid_of(case.network), ratings(case)
    prices = np.append(price, case.unserved_price or 0.0)
    limits: dict[tuple[int, int], tuple[int, int, float, float]] = {}
    while True:
        chosen, shed = grid.best_choice(injection, ties, sheddable, prices, [*limits.values()])
        if analysis is None:
            return chosen, shed
        flow = grid.flows((injection + shed)[None], chosen[None])[0]
        [excess], [cause] = analysis.worst(flow, emergency)
        worst = {(k, int(cause[k])) for k in np.flatnonzero(excess > 1e-8).tolist()}
        if not (new := worst - limits.keys()):
            return chosen, shed
        for line, lost in new:
            share = analysis.shares(line)[np.searchsorted(analysis.lost, lost)]
            limits[line, lost] = line, lost, share, emergency[line]


def check_lines(case: Case, flow: Floats, findings: Findings) -> Loading:
    """A hard limit that is passed is a violation, and a soft one is an overload with a cost."""
    assert case.network is not None
    grid, (emergency, price, analysis) = grid_of(case.network), ratings(case)
    names, is_soft = grid.line_names, price > 0
    intact = np.maximum(np.maximum(flow - grid.high, grid.low - flow), 0.0)
    findings.excess("line_limit", intact * ~is_soft, names)
    after, cause = analysis.worst(flow, emergency) if analysis else (0 * intact, 0 * intact)
    # A line that no outage affects is not blamed on one.
    is_worse = np.abs(after - intact) > 1e-9
    for t, k in np.argwhere((after > findings.tolerance) & is_worse & ~is_soft).tolist():
        findings.add("contingency", float(after[t, k]), names[k], t, names[cause[t, k]])
    islanding = analysis.islanding if analysis else ()
    if not is_soft.any():
        return Loading(islanding=islanding)
    overload = np.maximum(intact, after) * is_soft
    overloads = tuple(
        Violation(names[k], "contingency", float(after[t, k]), t + 1, names[cause[t, k]])
        if is_worse[t, k] and after[t, k] > intact[t, k]
        else Violation(names[k], "line_limit", float(overload[t, k]), t + 1)
        for t, k in np.argwhere(overload > findings.tolerance).tolist()
    )
    return Loading(
        overload, case.hours * math.fsum(overload @ price * case.counts), overloads, islanding
    )
