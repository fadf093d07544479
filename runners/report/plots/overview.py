"""A long schedule: its months, its duration curves, and one week."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...pipeline.overview import days_by_month, energy_by_month, output_by_kind
from ...pipeline.result import Result
from .colours import BLUE, GREY, INK, ORANGE, RED, VIOLET
from .style import Layer, add_legend, label_periods, panels_in, stack_layers, unit_layers

CURVE_POINTS = 400


def plot_months(result: Result, *, ax: Axes | None = None) -> Figure:
    """By the day, so that a short last week or month is no collapse."""
    energy = energy_by_month(result).div(days_by_month(result.case), axis=0)
    figure, [axes] = panels_in(ax, 3.8)
    reached, key = np.zeros((2, len(energy))), {}
    for layer in _layers(energy):
        made = layer.output.sum(axis=1)
        base = np.where(made < 0, *reached)
        key[layer.label] = axes.bar(range(len(made)), made, 0.75, bottom=base, color=layer.colour)
        reached += np.minimum(made, 0), np.maximum(made, 0)
    label_periods(axes, list(energy.index))
    axes.set(xlabel="", ylabel="mean energy (MWh a day)", ylim=(None, 1.05 * reached.max() or 1.0))
    add_legend(figure, key, ax)
    return figure


def plot_durations(result: Result, *, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """Each series sorted by itself, from its highest value down."""
    case, totals, dispatch = result.case, result.totals, result.as_dispatch
    assert dispatch is not None
    prices = totals["price"].to_numpy(dtype=float)
    has_prices = not np.isnan(prices).any()
    figure, panels = panels_in(ax, 3.4, 1, 1 + has_prices)
    curves = [(0, "demand", totals["demand"].to_numpy(), INK)]
    if case.availability:
        varies = np.isin(case.unit_names, [entry.unit for entry in case.availability])
        curves += [(0, "net demand", curves[0][2] - dispatch.output @ varies, BLUE)]
        curves += [(0, "curtailed", totals["curtailed"].to_numpy(), ORANGE)]
    key, shown = {}, np.linspace(0, case.periods - 1, CURVE_POINTS).round().astype(int)
    for panel, name, values, colour in curves + [(1, "price", prices, RED)] * has_prices:
        order = np.argsort(-values, kind="stable")
        hours = (case.hours * case.counts)[order].cumsum()
        [key[name]] = panels[panel].plot(hours[shown], values[order][shown], color=colour)
    for axes, label in zip(panels, ("MW", r"price (\$/MWh)"), strict=False):
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set(xlabel="hours at or above this", ylabel=label, xlim=(0, None))
    add_legend(figure, key, ax)
    return figure


def peak_week(result: Result) -> slice:
    case = result.case
    length = min(max(round(168 / case.hours), 1), case.periods)
    start = min(int(np.argmax(case.demand)) // length * length, case.periods - length)
    return slice(start, start + length)


def plot_week(result: Result, *, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """The week of the peak, with the state of charge below it."""
    case, week, totals = result.case, peak_week(result), result.totals
    layers = [each._replace(output=each.output[week]) for each in _layers(output_by_kind(result))]
    for name, colour, hatch in (("storage", VIOLET, "...."), ("unserved", RED, "xxx")):
        if name in totals and totals[name][week].any():
            layers.append(Layer(name, totals[[name]].to_numpy()[week], colour, hatch))
    rows = 1 + bool(case.storage)
    figure, panels = panels_in(ax, 3.2 + rows, rows, sharex=True, height_ratios=[3, 1][:rows])
    at = np.arange(week.stop - week.start, dtype=float)
    stack_layers(panels[0], at, layers, np.array(case.demand[week]))
    if result.stored:
        stored = np.sum(list(result.stored.values()), axis=0)[week]
        panels[1].fill_between(at + 0.5, stored, color=VIOLET, alpha=0.6, linewidth=0)
        panels[1].set(ylabel="state of charge\n(MWh)", ylim=(0, None))
    label_periods(panels[-1], case.labels[week], 7)
    return figure


def _layers(table: pd.DataFrame) -> list[Layer]:
    return unit_layers(table.to_numpy(), [str(kind) for kind in table])
