"""The look that all plots share. Figures are made without pyplot, so none needs a screen."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Patch

from ....cases import InputError
from ....cases.data.arrays import Floats
from ....cases.writing.escapes import printable
from .colours import GREY, INK, PALE

WIDTH = 9.0  # inches
LONGEST_NAME, MOST_LAYERS, MOST_TICKS = 24, 20, 24


def panels_in(
    ax: Axes | Sequence[Axes] | None, height: float, rows: int = 1, columns: int = 1, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """The caller's own axes, or those of a new figure."""
    if ax is None:
        layout = ConstrainedLayoutEngine(h_pad=0.07, w_pad=0.07)
        figure = Figure(figsize=(WIDTH, height), layout=layout)
        panels = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
        for axes in panels:
            axes.spines[["top", "right"]].set_visible(False)
            axes.spines[["left", "bottom"]].set_color(GREY)
            axes.tick_params(color=GREY, labelsize=9)
            axes.ticklabel_format(useOffset=False, scilimits=(-5, 8))
    else:
        panels = np.ravel(np.array(ax, dtype=object)).tolist()
        if len(panels) != rows * columns or not all(isinstance(each, Axes) for each in panels):
            raise InputError(f"ax must be {rows * columns} of matplotlib's Axes for this plot")
    for axes in panels:
        axes.set_axisbelow(True)
    return panels[0].get_figure(root=True), panels


def add_legend(
    figure: Figure, entries: dict[str, Any], within: Axes | Sequence[Axes] | None = None
) -> None:
    """Above the figure, or `within` a caller's first axes, whose figure may hold other plots."""
    if within is not None:
        first = np.ravel(np.array(within, dtype=object))[0]
        first.legend(list(entries.values()), list(entries), edgecolor="none", fontsize=9)
        return
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside upper center",
        ncols=len(entries) if len(entries) <= 6 else -(-len(entries) // 2),
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
        handletextpad=0.5,
    )


def hide_rounding(axes: Axes) -> None:
    """When all values agree, the axis must not magnify their last digits."""
    low, high = axes.dataLim.intervaly
    if high - low < (least := 1e-5 * abs(high)):
        axes.set_ylim(low - least / 2, high + least / 2)


def literal(name: str) -> str:
    """A name as plain text: matplotlib reads what lies between dollar signs as a formula."""
    text = printable(name)
    if len(text) > LONGEST_NAME:
        text = f"{text[: LONGEST_NAME // 2]}…{text[1 - LONGEST_NAME // 2 :]}"
    return text.replace("$", r"\$")


def period_edges(count: int) -> Floats:
    return np.linspace(-0.5, count - 0.5, count + 1)


def label_periods(axes: Axes, labels: Sequence[str], most: int = MOST_TICKS) -> None:
    inches = axes.bbox.width / axes.figure.dpi  # A caller's axes may be narrow.
    most = min(most, max(2, int(3.5 * inches)))
    ticks = range(0, len(labels), -(-len(labels) // most))
    slanted: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    long = max(map(len, labels)) > 3
    axes.set_xticks(ticks, [literal(labels[t]) for t in ticks], **(slanted if long else {}))
    axes.set(xlabel="period", xlim=(-0.5, len(labels) - 0.5))


class Layer(NamedTuple):
    """`output` is by position and member."""

    label: str
    output: Floats
    colour: Any
    hatch: str | None = None


def unit_layers(output: Floats, names: Sequence[str]) -> list[Layer]:
    """From a (position, unit) array, with the smallest units of a large fleet as one layer."""
    order = np.argsort(-np.nansum(output, axis=0), kind="stable")
    named = order if len(order) <= MOST_LAYERS else order[: MOST_LAYERS - 1]
    palette = colormaps["tab20"]([*range(0, 20, 2), *range(1, 20, 2)])
    layers = [Layer(literal(names[u]), output[:, [u]], palette[n]) for n, u in enumerate(named)]
    if len(rest := order[len(named) :]):
        layers.append(Layer(f"{len(rest)} others", output[:, rest], PALE))
    return layers


def stack_layers(axes: Axes, at: Floats, layers: Sequence[Layer], demand: Floats) -> None:
    """What is made is stacked up from 0, and what is absorbed down from it."""
    # Each value spans half the way to its neighbours.
    middles = (at[1:] + at[:-1]) / 2
    ends = at[0] - 0.5, at[0] + 0.5
    if len(at) > 1:
        ends = 2 * at[0] - middles[0], 2 * at[-1] - middles[-1]
    edges = np.repeat([ends[0], *middles, ends[1]], 2)[1:-1]
    handles: list[Any] = []
    reached = np.zeros((2, len(edges)))
    for layer in layers:
        output = np.repeat(np.nan_to_num(layer.output), 2, axis=0)
        parts = np.maximum(output, 0).sum(axis=1), np.minimum(output, 0).sum(axis=1)
        look: dict[str, Any] = {"facecolor": layer.colour, "edgecolor": "white", "linewidth": 0.3}
        handles.append(Patch(**look, hatch=layer.hatch))
        for base, part in zip(reached, parts, strict=True):
            if part.any():
                area = axes.fill_between(edges, base, base + part, **look, hatch=layer.hatch)
                area.sticky_edges.y.append(0)
                base += part
    handles += axes.plot(edges, np.repeat(demand, 2), color=INK, linewidth=1.2)
    labels = [*(layer.label for layer in layers), "demand"]
    axes.legend(
        handles[::-1],
        labels[::-1],
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize=8,
        labelspacing=0.3,
    )
    axes.set_ylabel("output (MW)")
