"""Sweeps and fronts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....cases import InputError
from ....cases.reading.schedules.grid import member_names
from ...studies.front import Front
from ...studies.sweep import Sweep
from ..wording import money, price_unit
from .colours import BLUE, GREY, PALE, RED
from .style import add_legend, literal, panels_in, stack_layers, unit_layers
from .subjects import require_subject


def plot_sweep(study: Sweep, *, ax: Sequence[Axes] | None = None) -> Figure:
    """Cost, price and the stacked dispatch against demand. Demands not met are marked."""
    require_subject(study, Sweep)
    if study.reason:
        raise InputError(f"there is no sweep to plot: {study.reason}")
    moved = "value" if study.parameter else "demand"
    case, table = study.case, study.table.sort_values(moved)
    demand = table[moved].to_numpy()
    # A schedule is drawn by its means over the periods.
    table["price"] = pd.Series([np.array(run.price, dtype=float).mean() for run in study.runs])
    figure, panels = panels_in(ax, 8.2, 3, sharex=True, height_ratios=[1, 1, 2])
    labels = {"cost": f"cost ({money(case)})", "price": f"price ({price_unit(case)})"}
    for axes, (column, label) in zip(panels, labels.items(), strict=False):
        axes.plot(demand, table[column], "o-", color=BLUE, markersize=3, linewidth=1.2)
        axes.set_ylabel(label)
        axes.grid(color=PALE)
    means = [{name: np.mean(mw) for name, mw in (run.output or {}).items()} for run in study.runs]
    outputs = pd.DataFrame(means, columns=member_names(case))
    output = outputs.loc[table.index].to_numpy(dtype=float)
    served = np.array([np.mean(run.case.demand) for run in study.runs])[table.index]
    met = np.where(table["cost"].isna(), np.nan, served)
    stack_layers(panels[2], demand, unit_layers(output, member_names(case)), met)
    panels[2].set_xlabel(literal(study.parameter or "demand (MW)"))
    key = {}
    for status, colour in (("infeasible", RED), ("unknown", GREY)):
        unmet = demand[table["status"] == status]
        for axes in panels if len(unmet) else []:
            at_foot = axes.get_xaxis_transform()
            [key[status]] = axes.plot(unmet, 0 * unmet + 0.05, "x", color=colour, transform=at_foot)
    if key:
        add_legend(figure, key, None if ax is None else panels[0])
    return figure


def plot_front(study: Front, *, ax: Axes | None = None) -> Figure:
    """Cost against emission. The points are not joined, since a front may have gaps."""
    require_subject(study, Front)
    if study.reason:
        raise InputError(f"there is no front to plot: {study.reason}")
    figure, [axes] = panels_in(ax, 4.4)
    table, key = study.table, {}
    proven = table["status"] == "optimal"
    for label, points, fill in (
        ("proven", table[proven], BLUE),
        ("not proven", table[~proven], "white"),
    ):
        if len(points):
            [key[label]] = axes.plot(
                points["emission"], points["cost"], "o", color=BLUE, markerfacecolor=fill
            )
    axes.set(xlabel="emission", ylabel=f"cost ({money(study.case)})")
    axes.grid(color=PALE)
    add_legend(figure, key, ax)
    return figure
