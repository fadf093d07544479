"""A schedule over its periods."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ....cases import Case, InputError
from ....cases.data.arrays import Floats
from ...pipeline.result import Result
from ...studies.run import Run, shortfall
from ..tables.fleet import by_member, first_levels, largest
from .colours import BLUE, GREEN, GREY, INK, ORANGE, PALE, PALE_BLUE, PINK, RED, VIOLET
from .style import (
    Layer,
    add_legend,
    label_periods,
    literal,
    panels_in,
    period_edges,
    stack_layers,
    unit_layers,
)
from .subjects import require_dispatch

MOST_NAMES, LARGE_FLEET, BANDS, MOST_STORES = 100, 40, 6, 5


def plot_schedule(result: Result | Run, *, ax: Axes | None = None) -> Figure:
    """The outputs, stacked for each period, under the demand. What absorbs power lies below 0."""
    dispatch, case = require_dispatch(result), result.case
    output, stores = np.hsplit(by_member(case, dispatch, "output"), [len(case.units)])
    if len(case.units) > LARGE_FLEET:
        layers = _bands(case, dispatch, output)
    else:
        layers = unit_layers(output, case.unit_names)
    if case.storage:
        name = literal(case.storage[0].name) if len(case.storage) == 1 else "storage"
        layers.append(Layer(name, stores, VIOLET, "...."))
    if (short := shortfall(result)) and max(short) > 1e-5:
        layers.append(Layer("unserved", np.maximum(short, 0)[:, None], RED, "xxx"))
    figure, [axes] = panels_in(ax, 4.4)
    stack_layers(axes, np.arange(case.periods, dtype=float), layers, np.array(case.demand))
    label_periods(axes, case.labels)
    return figure


def plot_commitment(result: Result | Run, *, ax: Axes | None = None) -> Figure:
    """When each unit runs, shaded by its output as a share of its maximum.

    More than 100 units are not named, and are sorted by how much they run.
    """
    dispatch, case = require_dispatch(result), result.case
    count = len(case.units)
    output = by_member(case, dispatch, "output")[:, :count]
    loading = 100 * np.abs(output) / [max(unit.p_max, -unit.p_min) or 1.0 for unit in case.units]
    held = dispatch["held_by"].to_numpy().reshape(case.periods, -1)[:, :count]
    off = (held == "off") | (held == "outage")
    is_named = count <= MOST_NAMES
    order = np.arange(count) if is_named else np.lexsort((-loading.sum(axis=0), off.sum(axis=0)))
    figure, [axes] = panels_in(
        ax, 1.6 + count * (0.26 if count < 30 else 0.15) if is_named else 6.0
    )
    cells = axes.pcolormesh(
        period_edges(case.periods),
        period_edges(count),
        np.where(off, np.nan, loading).T[order],
        cmap=LinearSegmentedColormap.from_list("loading", [PALE_BLUE, BLUE, "#00314d"]),
        vmin=0,
        vmax=100,
        edgecolors="white" if is_named and case.periods <= 72 else "none",
        linewidth=0.6,
        rasterized=loading.size > 2000,  # So many cells would swell the page.
    )
    if is_named:
        axes.set_yticks(order, [literal(name) for name in case.unit_names])
    else:
        axes.set_ylabel("units, from the one that runs most")
    axes.invert_yaxis()
    label_periods(axes, case.labels)
    shrink = min(1, 20 / count) if is_named else 0.6
    figure.colorbar(cells, ax=axes, label="% of maximum", shrink=shrink)
    if ax is None and (case.commits or off.any()):  # Within the axes it would hide cells.
        add_legend(
            figure, {"on": Patch(color=BLUE), "off": Patch(facecolor="white", edgecolor=GREY)}
        )
    return figure


def plot_storage(result: Result | Run, *, ax: Sequence[Axes] | None = None) -> Figure:
    """Each storage's state of charge and output. More than five are added up."""
    dispatch, case = require_dispatch(result), result.case
    if not case.storage:
        raise InputError("the case has no storage to plot")
    given, held = (by_member(case, dispatch, c)[:, len(case.units) :] for c in ("output", "stored"))
    held = np.vstack([first_levels(case, held), held])
    names = [literal(store.name) for store in case.storage]
    room = np.array([[store.energy_max for store in case.storage]])
    if len(names) > MOST_STORES:
        given, held, room = (each.sum(axis=1, keepdims=True) for each in (given, held, room))
        names = [f"all {len(names)} storage units"]
    figure, [energy, power] = panels_in(ax, 4.6, 2, sharex=True)
    edges = period_edges(case.periods)
    key: dict[str, Any] = {}
    for s, (name, colour) in enumerate(zip(names, (BLUE, ORANGE, GREEN, PINK, INK), strict=False)):
        [key[name]] = energy.plot(edges, held[:, s], color=colour)
        energy.axhline(room[0, s], color=colour, linestyle=":", linewidth=1)
        power.stairs(given[:, s], edges, baseline=None, color=colour, linewidth=1.4)
    [key["energy capacity"]] = energy.plot([], [], color=GREY, linestyle=":")
    energy.set(ylabel="state of charge (MWh)", ylim=(0, None))
    power.axhline(0, color=GREY, linewidth=0.8)
    power.set_ylabel("output (MW)\nbelow 0: charging")
    label_periods(power, case.labels)
    add_legend(figure, key, ax)
    return figure


def plot_curtailment(result: Result | Run, *, ax: Sequence[Axes] | None = None) -> Figure:
    """What is used and left of the availability in each period, and which units leave most."""
    dispatch, case = require_dispatch(result), result.case
    if not case.availability:
        raise InputError("the case has no availability, so nothing is curtailed")
    unused, output = (by_member(case, dispatch, name) for name in ("curtailed", "output"))
    varying = np.flatnonzero(~np.isnan(unused[0]))
    used, unused = output[:, varying].sum(axis=1), unused[:, varying]
    figure, [axes, bars] = panels_in(ax, 3.4, 1, 2, width_ratios=[3, 1])
    edges, available = period_edges(case.periods), used + unused.sum(axis=1)
    key = {
        "used": axes.stairs(used, edges, fill=True, color=GREEN),
        "curtailed": axes.stairs(available, edges, baseline=used, fill=True, color=ORANGE),
    }
    axes.set(ylabel="available (MW)", ylim=(0, 1.05 * available.max() or 1.0))
    label_periods(axes, case.labels, 12)
    lost = (case.hours * case.counts @ unused).round(5)
    shown = largest(lost, 12)
    bars.barh(range(len(shown)), lost[shown], 0.7, color=ORANGE)
    bars.set_yticks(range(len(shown)), [literal(case.units[u].name) for u in varying[shown]])
    bars.set(xlabel="curtailed (MWh)", xlim=(0, None), ylim=(max(len(shown), 4) - 0.5, -0.5))
    bars.grid(axis="x", color=PALE)
    add_legend(figure, key, ax)
    return figure


def _bands(case: Case, dispatch: pd.DataFrame, output: Floats) -> list[Layer]:
    """A large fleet in bands of about equal energy, from the cheapest up."""
    made = case.hours * case.counts @ np.abs(output)
    running = np.flatnonzero(made > 1e-6)
    mean = by_member(case, dispatch, "cost").sum(axis=0)[running] / made[running]
    order = np.argsort(mean, kind="stable")
    before = np.cumsum(made[running][order]) - made[running][order] / 2
    band = (BANDS * before / (made.sum() or 1.0)).astype(int)
    # Units whose costs read the same share a band, so that no two bands have the same label.
    costs = np.array([float(f"{cost:.3g}") for cost in mean[order].round(9)])
    band = band[np.searchsorted(costs, costs)]
    layers = []
    for n in np.unique(band).tolist():
        members = order[band == n]
        low, high = (f"{cost:zg}" for cost in costs[band == n][[0, -1]])
        who = f"{len(members)} units" if len(members) > 1 else case.units[running[members[0]]].name
        label = rf"{literal(who)} at {low if low == high else f'{low} to {high}'} \$/MWh"
        colour = colormaps["viridis"](0.2 + 0.75 * n / (BANDS - 1))
        layers.append(Layer(label, output[:, running[members]], colour))
    return layers
