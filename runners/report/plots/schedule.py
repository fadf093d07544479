"""A schedule over its periods."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...pipeline.result import Result
from ...studies.run import Run
from .dispatch import require_dispatch
from .style import (
    BLUE,
    GREY,
    PALE_BLUE,
    add_legend,
    label_periods,
    literal,
    new_figure,
    stack_outputs,
)

MOST_NAMES = 100


def plot_schedule(result: Result | Run) -> Figure:
    """The units' outputs, stacked for each period, under the demand."""
    dispatch, case = require_dispatch(result), result.case
    output = dispatch["output"].to_numpy().reshape(case.periods, -1)
    figure, [axes] = new_figure(4.4)
    periods = np.arange(case.periods, dtype=float)
    stack_outputs(axes, periods, output, case.unit_names, np.array(case.demand))
    label_periods(axes, case.labels)
    return figure


def plot_commitment(result: Result | Run) -> Figure:
    """When each unit runs, shaded by its output as a share of its maximum."""
    dispatch, case = require_dispatch(result), result.case
    output = dispatch["output"].to_numpy().reshape(case.periods, -1)
    loading = 100 * output / [unit.p_max or 1.0 for unit in case.units]
    if case.commits:
        loading[~dispatch["on"].to_numpy().reshape(output.shape)] = np.nan
    named = range(0, len(case.units), -(-len(case.units) // MOST_NAMES))
    figure, [axes] = new_figure(1.6 + len(named) * (0.26 if len(named) < 30 else 0.15))
    cells = axes.pcolormesh(
        np.arange(case.periods + 1) - 0.5,
        np.arange(len(case.units) + 1) - 0.5,
        loading.T,
        cmap=LinearSegmentedColormap.from_list("loading", [PALE_BLUE, BLUE, "#00314d"]),
        vmin=0,
        vmax=100,
        edgecolors="white",
        linewidth=0.6 if case.periods <= 72 else 0,
        rasterized=loading.size > 2000,  # So many cells would swell the page.
    )
    axes.set_yticks(named, [literal(case.units[u].name) for u in named])
    axes.invert_yaxis()
    label_periods(axes, case.labels)
    figure.colorbar(cells, ax=axes, label="output (% of maximum)", shrink=min(1, 20 / len(named)))
    if case.commits:
        add_legend(
            figure, {"on": Patch(color=BLUE), "off": Patch(facecolor="white", edgecolor=GREY)}
        )
    return figure
