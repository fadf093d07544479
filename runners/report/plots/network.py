"""The network with its prices and congestion, or the worst lines of one that is too large."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from ....cases import Case, InputError
from ....cases.data.arrays import Floats, Ints
from ...pipeline.result import Result
from ..grid import GridFigures, grid_figures
from ..wording import price_unit
from .colours import BLUE, GREY, INK, ORANGE, PALE, PINK, RED
from .style import add_legend, literal, panels_in
from .subjects import require_period, require_result

MOST_BUSES, FEW_BUSES, MOST_BARS, MOST_LABELS, NEARLY_FULL = 150, 40, 20, 12, 0.9
LAYOUT_ROUNDS = 300
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.6}


def plot_network(
    result: Result, period: int | None = None, *, ax: Axes | Sequence[Axes] | None = None
) -> Figure:
    """Buses by LMP and lines by loading, by default in the most congested period.

    Beyond 150 buses it shows the dearest lines and the spread of the prices instead.
    """
    case = require_result(result).case
    if case.network is None:
        raise InputError("the case has no network to plot")
    t = require_period(case, most_congested(result) if period is None else period) - 1
    draw = _map if len(case.network.buses) <= MOST_BUSES else _worst
    return draw(case, grid_figures(result), t, ax)


def most_congested(result: Result) -> int:
    """The period, from 1."""
    return int(grid_figures(result).stress.sum(axis=1).argmax()) + 1


def _map(case: Case, grid: GridFigures, t: int, ax: Axes | Sequence[Axes] | None) -> Figure:
    assert case.network is not None
    buses, lines = case.network.buses, case.network.lines
    place = {bus: k for k, bus in enumerate(buses)}
    ends = np.array([(place[x.from_bus], place[x.to_bus]) for x in lines], np.intp).reshape(-1, 2)
    at, is_small = positions(len(buses), ends), len(buses) <= FEW_BUSES
    figure, [axes] = panels_in(ax, 4.2 if len(buses) <= 8 else 6.0 if is_small else 7.5)
    size = 190 if is_small else 70
    key = _draw_lines(axes, case, grid, t, at, ends, size**0.5 / 2 + 1)

    price = grid.bus_price[t]
    makes = np.isin(buses, [str(u.bus) for u in case.units] + [str(s.bus) for s in case.storage])
    known = price[np.isfinite(price)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    margin = max(0.01 * abs(high), 0.01) * (high - low < 1e-4)  # One price must not look like many.
    for chosen, marker, label in ((makes, "s", "bus with units"), (~makes, "o", "other bus")):
        if chosen.any():
            dots = axes.scatter(
                at[chosen, 0], at[chosen, 1], size, price[chosen], marker=marker, cmap="viridis",
                vmin=low - margin, vmax=high + margin, edgecolors=INK, linewidths=0.5, zorder=3,
                plotnonfinite=True,
            )  # fmt: skip
            key[label] = Line2D([], [], marker=marker, linestyle="", color=INK, fillstyle="none")
    if (short := grid.unserved[t] > 1e-6).any():
        ring: dict[str, Any] = {"marker": "o", "linestyle": "", "fillstyle": "none", "color": RED}
        axes.plot(at[short, 0], at[short, 1], markersize=1.8 * size**0.5, **ring)
        key["unserved demand"] = Line2D([], [], markersize=9, **ring)
    for bus, point in zip(buses, at, strict=True):
        axes.annotate(
            literal(bus), tuple(point), (0, size**0.5 / 2 + 3), textcoords="offset points",
            ha="center", fontsize=9 if is_small else 6.5, bbox=_BACKING, zorder=4,
        )  # fmt: skip
    if len(known):
        bar = figure.colorbar(dots, ax=axes, label=f"LMP ({price_unit(case)})", shrink=0.7)
        bar.ax.ticklabel_format(useOffset=False)
    axes.margins(0.06)
    axes.set_axis_off()
    add_legend(figure, key, ax)
    return figure


def _draw_lines(
    axes: Axes, case: Case, grid: GridFigures, t: int, at: Floats, ends: Any, radius: float
) -> dict[str, Any]:
    """Arrows go with the flow, and parallel lines bow apart."""
    assert case.network is not None
    flow, loading, binds = grid.flow[t], grid.loading[t], grid.binds[t]
    widths = 0.6 + 3 * np.abs(flow) / (np.abs(flow).max(initial=0.0) or 1.0)
    dearest = np.argsort(-grid.stress[t], kind="stable")[:MOST_LABELS]
    kinds = {"line": GREY, f"over {NEARLY_FULL:.0%} full": ORANGE, "at its limit": RED}
    kinds |= {"at its limit after an outage": PINK, "overloaded at worst": INK}
    states = grid.overload[t] > 1e-6, binds, grid.after_outages[t] > 1e-7
    kind, binds = np.select(states, (4, 2, 3), loading > NEARLY_FULL), np.any(states, axis=0)
    drawn: Counter[frozenset[int]] = Counter()
    for k, line in enumerate(case.network.lines):
        a, b = ends[k] if flow[k] >= 0 else ends[k][::-1]
        earlier = drawn[frozenset((a, b))]
        drawn[frozenset((a, b))] += 1
        bow = 0.18 * ((earlier + 1) // 2) * (-1) ** (earlier + (a < b))
        has_head = abs(flow[k]) > 1e-6 and (binds[k] or len(at) <= FEW_BUSES)
        colour = [*kinds.values()][kind[k]]
        arrow = FancyArrowPatch(
            tuple(at[a]), tuple(at[b]), arrowstyle="-|>" if has_head else "-", mutation_scale=11,
            connectionstyle=f"arc3,rad={bow}", shrinkA=radius, shrinkB=radius,
            color=colour, linewidth=max(widths[k], 2 * binds[k]),
            linestyle=":" if line.is_tie else "-", zorder=1 + binds[k],
        )  # fmt: skip
        axes.add_patch(arrow)
        if (binds[k] and k in dearest and len(at) <= FEW_BUSES) or len(flow) <= MOST_LABELS:
            # Short of the middle, where two diagonals would cross.
            span = at[b] - at[a]
            spot = at[a] + 0.38 * span + 0.47 * bow * span[::-1] * (1, -1)
            axes.text(
                spot[0], spot[1], f"{abs(flow[k]):.0f} MW", color=colour if binds[k] else INK,
                fontsize=8, ha="center", va="center", bbox=_BACKING, zorder=5,
            )  # fmt: skip
    shown = [pair for n, pair in enumerate(kinds.items()) if (kind == n).any()]
    key = {label: Line2D([], [], color=colour, linewidth=2) for label, colour in shown}
    if case.network.ties:
        key["tie"] = Line2D([], [], color=INK, linestyle=":")
    return key


def _worst(case: Case, grid: GridFigures, t: int, ax: Axes | Sequence[Axes] | None) -> Figure:
    assert case.network is not None
    figure, [bars, spread] = panels_in(ax, 4.6, 1, 2)
    order = np.argsort(-grid.stress[t], kind="stable")[:MOST_BARS]
    worth = grid.worth[t]
    if worth.any():
        order = order[worth[order] > 0]
        bars.barh(range(len(order)), worth[order], 0.7, color=RED)
        bars.set_xlabel(f"shadow price of the limit ({price_unit(case)})")
    else:
        bars.barh(range(len(order)), 100 * np.nan_to_num(grid.loading[t, order]), 0.7, color=GREY)
        bars.set_xlabel("loading (%)")
    bars.set_yticks(range(len(order)), [literal(case.network.lines[k].name) for k in order])
    bars.set_ylim(max(len(order), 8) - 0.5, -0.5)
    prices = np.sort(grid.bus_price[t])
    spread.plot(np.arange(1, len(prices) + 1), prices.round(6), color=BLUE)
    spread.set(xlabel="buses, from the cheapest to the dearest")
    spread.set_ylabel(f"LMP ({price_unit(case)})")
    spread.grid(color=PALE)
    return figure


def positions(count: int, ends: Ints) -> Floats:
    """Where to draw each bus, since a case has no map.

    They lie about as far apart as the lines between them are many. This is stress majorisation,
    started from classical scaling. The longer side lies flat.
    """
    joined = csr_array((np.ones(len(ends)), tuple(ends.T.astype(np.int32))), shape=(count, count))
    hops = shortest_path(joined, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() / 2 + 2  # Islands lie side by side.
    centring = np.eye(count) - 1 / count
    sizes, directions = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    # Buses with the same neighbours would start, and stay, on one spot.
    at = np.random.default_rng(0).normal(0, 0.05, (count, 2))
    at[:, : min(count, 2)] += (directions * np.sqrt(np.maximum(sizes, 0)))[:, :-3:-1]
    weights = np.divide(1, hops**2, out=np.zeros(hops.shape), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(LAYOUT_ROUNDS):
        pull = weights * hops / np.maximum(np.linalg.norm(at[:, None] - at, axis=2), 1e-9)
        at = inverse @ (np.diag(pull.sum(axis=1)) - pull) @ at
    turned: Floats = (at @ np.linalg.svd(at)[2].T).round(2)
    return turned
