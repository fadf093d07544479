"""Why each unit sits where it does, in one period."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ....cases import Case, InputError, Unit
from ....cases.checking.pricing import fuel_cost
from ....cases.derived.segments import Segment, period_segments, segments
from ...pipeline.result import Result
from ...studies.run import Run
from .colours import BLUE, GREEN, GREY, INK, ORANGE, PALE, PALE_BLUE, PALE_RED, PINK, RED
from .style import add_legend, literal, panels_in
from .subjects import require_dispatch, require_period

MOST_BARS, BARS_IN_COLUMN, MOST_CURVES = 200, 50, 40
GIANT = 8  # Times the size of most units.
MOST_MARKS = 60  # A ripple faster than this has too many valve points to mark.
# A label, a colour and a marker for each thing that can hold a unit.
_HELD = {
    "free": ("free", GREEN, "o"),
    "valve point": ("on a valve point", BLUE, "v"),
    "zone edge": ("on a zone edge", RED, "s"),
    "ramp": ("at a ramp limit", ORANGE, "D"),
    "fuel change": ("at a fuel change", PINK, "P"),
    "cost point": ("on a cost point", PINK, "X"),
    "availability": ("at its availability", ORANGE, ">"),
    "off": ("off", GREY, "x"),
    "outage": ("out", RED, "x"),
}
_PLAIN = ["min", "max", "fixed", "off", "outage", "ramp", "availability"]
_AT_LIMIT = ("at a limit", INK, "o")


def plot_dispatch(result: Result | Run, period: int = 1, *, ax: Axes | None = None) -> Figure:
    """Each unit's output against its allowed ranges. Of more than 200 units, 50 are shown."""
    rows, case = _period_rows(result, period), result.case
    shown = _most_telling(case.units, rows, bars_shown(case))
    allowed = period_segments(case, period - 1)
    columns = np.array_split(shown, 1 if ax else math.ceil(len(shown) / BARS_IN_COLUMN))
    tallest = len(columns[0])
    figure, panels = panels_in(
        ax, 1.1 + tallest * (0.3 if tallest < 16 else 0.19), 1, len(columns), sharex=True
    )
    key: dict[str, Any] = {}
    for axes, column in zip(panels, columns, strict=True):
        units = [case.units[u] for u in column]
        key |= _draw_ranges(axes, units, [allowed[u] for u in column])
        held, output = (rows[name].to_numpy()[column] for name in ("held_by", "output"))
        for hold in dict.fromkeys(held):
            label, colour, marker = _HELD.get(hold, _AT_LIMIT)
            at = np.flatnonzero(held == hold)
            [dots] = axes.plot(output[at], at, marker, color=colour, markersize=6, clip_on=False)
            key[label] = dots
        axes.set_yticks(range(len(units)), [literal(unit.name) for unit in units])
        axes.tick_params(axis="y", length=0, pad=6)
        axes.set(xlabel="output (MW)", ylim=(tallest - 0.4, -0.6))
        axes.grid(axis="x", color=PALE)
    if len(shown) < len(case.units):
        panels[0].set_ylabel(f"{len(shown)} of {len(case.units)} units")
    panels[0].set_xlim(left=min(0, *(case.units[u].p_min for u in shown)))
    _fit_giants(panels, [case.units[u].p_max for u in shown])
    add_legend(figure, key, ax)
    return figure


def bars_shown(case: Case) -> int:
    return len(case.units) if len(case.units) <= MOST_BARS else BARS_IN_COLUMN


def plot_cost_curves(
    result: Result | Run,
    period: int = 1,
    units: Sequence[str] | None = None,
    *,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Cost curves with valve points, zones and the chosen point. By default at most 40 units."""
    rows, case = _period_rows(result, period), result.case
    if units is None:
        shown = _most_telling(case.units, rows, MOST_CURVES)
        shown = [u for u in shown if not _is_costless(case.units[u])] or shown
    elif not units or set(units) - set(case.unit_names):
        raise InputError(f"units must name some of the case's units, not {units!r}")
    else:
        shown = [case.unit_names.index(name) for name in units]
    across = min(len(shown), 3 if len(shown) <= 9 else 5)
    down = math.ceil(len(shown) / across)
    grid = (down, across) if ax is None else (1, len(shown))
    figure, panels = panels_in(ax, 0.8 + down * (2.1 if across < 5 else 1.5), *grid)
    key: dict[str, Any] = {}
    for axes, u in zip(panels, shown, strict=False):
        key |= _draw_curve(axes, case.units[u])
        output, hold = rows.iloc[u][["output", "held_by"]]
        if hold not in ("off", "outage"):
            [key["chosen output"]] = axes.plot(
                output, fuel_cost(case.units[u], output)[0], "o", color=RED, clip_on=False
            )
        axes.set_title(f"{literal(case.units[u].name)}: {hold}", fontsize=9)
        axes.tick_params(labelsize=8)
        axes.locator_params(nbins=3)
    for axes in panels[len(shown) :]:
        axes.remove()
    cost = "fuel cost ($/h)" + " at the units' own prices" * bool(case.prices)
    if ax is None:
        figure.supxlabel("output (MW)", fontsize=10)
        figure.supylabel(cost, fontsize=10)
    else:
        for axes in panels:
            axes.set(xlabel="output (MW)", ylabel=cost)
    add_legend(figure, key, ax)
    return figure


def _period_rows(result: Result | Run, period: int) -> pd.DataFrame:
    """The units' rows, without the stores' that follow them."""
    dispatch, case = require_dispatch(result), result.case
    first = (require_period(case, period) - 1) * (len(case.units) + len(case.storage))
    return dispatch.iloc[first : first + len(case.units)]


def _most_telling(units: Sequence[Unit], rows: pd.DataFrame, most: int) -> list[int]:
    """Units away from their limits come first, then those with zones or valve points, by size."""
    plain = rows["held_by"].isin(_PLAIN).tolist()
    size = rows["output"].abs().tolist()
    smooth = [not (unit.zones or unit.valve_amplitude or unit.fuels) for unit in units]
    return sorted(sorted(range(len(units)), key=lambda u: (plain[u], smooth[u], -size[u]))[:most])


def _fit_giants(panels: list[Axes], sizes: list[float]) -> None:
    """One vast unit, such as a region's wind, must not squeeze the others against the axis."""
    usual = float(np.quantile(sizes, 0.9, method="lower"))
    if usual <= 0 or max(sizes) < GIANT * usual:
        return
    ticks = MaxNLocator(5).tick_values(0, usual)
    decades = 10.0 ** np.arange(math.ceil(math.log10(2 * ticks[-1])), math.log10(max(sizes)))
    for axes in panels:
        axes.set_xscale("symlog", linthresh=ticks[-1], linscale=6)
        axes.set_xticks([*ticks, *decades], [f"{at:.10g}" for at in (*ticks, *decades)])
        axes.set_xlabel(f"output (MW), logarithmic beyond {ticks[-1]:.10g}")


def _draw_ranges(axes: Axes, units: list[Unit], allowed: list[list[Segment]]) -> dict[str, Any]:
    limits = [[(unit.p_min, unit.p_max)] for unit in units]
    reached = [[(s.low, s.high) for s in parts] for parts in allowed]
    narrowed = any(parts != segments(unit) for unit, parts in zip(units, allowed, strict=True))
    key: dict[str, Any] = {}
    for name, colour, spans in (
        ("out of reach", PALE, limits if narrowed else []),
        ("allowed", PALE_BLUE, reached),
        ("prohibited", PALE_RED, [_zones(unit) for unit in units]),
    ):
        boxes = [
            [(low, row - 0.32), (high, row - 0.32), (high, row + 0.32), (low, row + 0.32)]
            for row, ranges in enumerate(spans)
            for low, high in ranges
        ]
        if boxes:
            axes.add_collection(PolyCollection(boxes, facecolors=colour, linewidths=0))
            key[name] = Patch(color=colour)
    marks = [(p, row) for row, unit in enumerate(units) for p in _valve_points(unit)]
    if marks:
        at, rows = np.array(marks).T
        axes.vlines(at, rows - 0.32, rows + 0.32, color=BLUE, linewidth=0.7)
        key["valve points"] = Line2D([], [], color=BLUE, marker="|", linestyle="", markersize=9)
    axes.autoscale_view()
    return key


def _draw_curve(axes: Axes, unit: Unit) -> dict[str, Any]:
    key: dict[str, Any] = {}
    valves = _valve_points(unit)
    for part in segments(unit):
        inner = [p for p in valves if part.low < p < part.high]
        # The cost may jump where fuels meet, so each range is drawn from just inside its ends.
        inset = min(1e-6, (part.high - part.low) / 2)
        at = np.union1d(np.linspace(part.low + inset, part.high - inset, 200), inner)
        [key["cost"]] = axes.plot(
            at, [fuel_cost(unit, p)[0] for p in at], color=BLUE, linewidth=1.2
        )
    if valves:
        costs = [fuel_cost(unit, p)[0] for p in valves]
        [key["valve point"]] = axes.plot(valves, costs, "v", color=INK, markersize=3.5)
    for low, high in _zones(unit):
        key["prohibited"] = axes.axvspan(low, high, color=PALE_RED, linewidth=0)
    return key


def _is_costless(unit: Unit) -> bool:
    return not any(any(part.curve[:4]) for part in segments(unit))


def _zones(unit: Unit) -> list[tuple[float, float]]:
    clipped = ((max(low, unit.p_min), min(high, unit.p_max)) for low, high in unit.zones)
    return [(low, high) for low, high in clipped if low < high]


def _valve_points(unit: Unit) -> list[float]:
    points: list[float] = []
    for low, high, curve, _ in segments(unit):
        if curve.amplitude:
            lobe = math.pi / curve.frequency
            lobes = range(
                math.ceil((low - curve.origin) / lobe), int((high - curve.origin) / lobe) + 1
            )
            if len(points) + len(lobes) > MOST_MARKS:
                return []
            points += [curve.origin + n * lobe for n in lobes]
    return points
