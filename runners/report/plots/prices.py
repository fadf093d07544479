"""Prices over a schedule, and the payments that they leave."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....cases import InputError
from ...pipeline.result import Result
from ..grid import grid_figures
from ..wording import money, price_unit
from .colours import BLUE, ORANGE, PALE, PALE_BLUE
from .style import add_legend, label_periods, literal, panels_in, period_edges
from .subjects import require_result

MOST_BARS = 20


def has_prices(result: Result) -> bool:
    return bool(result.totals.filter(like="price").notna().any(axis=None))


def plot_prices(result: Result, *, ax: Axes | None = None) -> Figure:
    """The price in each period, the convex hull price, and the range over the buses."""
    case = require_result(result).case
    if not has_prices(result):
        raise InputError("there are no prices to plot, since the dispatch was not refined")
    figure, [axes] = panels_in(ax, 3.4)
    edges = period_edges(case.periods)
    key: dict[str, Any] = {}
    if result.bus_price:
        by_bus = grid_figures(result).bus_price.round(6)
        key["range of LMPs"] = axes.stairs(
            by_bus.max(axis=1), edges, baseline=by_bus.min(axis=1), fill=True, color=PALE_BLUE
        )
    for column, label, colour, dashes in (
        ("price", "price", BLUE, "-"),
        ("hull_price", "convex hull price", ORANGE, "--"),
    ):
        if column in result.totals and result.totals[column].notna().any():
            key[label] = axes.stairs(
                result.totals[column].round(6), edges, baseline=None, color=colour,
                linestyle=dashes, linewidth=1.6,
            )  # fmt: skip
    axes.use_sticky_edges = False
    axes.set_ylabel(f"price ({price_unit(case)})")
    axes.grid(axis="y", color=PALE)
    label_periods(axes, case.labels)
    add_legend(figure, key, ax)
    return figure


def has_payments(result: Result) -> bool:
    paid = result.settlement
    return paid is not None and bool((paid.filter(like="make_whole") > 0).any(axis=None))


def plot_payments(result: Result, *, ax: Axes | None = None) -> Figure:
    """The 20 largest make-whole payments, at the prices and at the convex hull prices."""
    paid = require_result(result).settlement
    if paid is None or not has_payments(result):
        raise InputError("there is no make-whole payment to plot")
    owed = paid.set_index("unit").filter(like="make_whole").dropna(axis=1, how="all")
    most = owed.max(axis=1)
    shown = owed.loc[most[most > 0].nlargest(MOST_BARS).index]
    figure, [axes] = panels_in(ax, 1.3 + 0.26 * len(shown))
    looks = {"make_whole": ("prices", BLUE), "hull_make_whole": ("convex hull prices", ORANGE)}
    key, height = {}, 0.8 / len(shown.columns)
    for n, column in enumerate(shown.columns):
        name, colour = looks[column]
        rows = np.arange(len(shown)) - 0.4 + (n + 0.5) * height
        label = rf"at the {name}: {owed[column].sum():,.0f} \$ in all"
        key[label] = axes.barh(rows, shown[column], height, color=colour)
    axes.set_yticks(range(len(shown)), [literal(name) for name in shown.index])
    axes.set(xlabel=f"make-whole payment ({money(result.case)})", ylim=(len(shown) - 0.4, -0.6))
    axes.grid(axis="x", color=PALE)
    add_legend(figure, key, ax)
    return figure
