"""Optimisers side by side: their convergence, their spread and their ranks."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....cases import InputError
from ...studies.compare import OptimizerStudy
from .colours import BLUE, GREEN, GREY, INK, ORANGE, PALE, PINK, RED
from .style import add_legend, literal, panels_in
from .subjects import require_subject

COLOURS = BLUE, ORANGE, GREEN, RED, PINK, GREY, INK
LEAST_GAP = 1e-7  # Of the optimum. A log axis needs a floor, and less than this is no gap.


def overlaid_convergence(study: OptimizerStudy, problem: str | None, ax: Axes | None) -> Figure:
    """Each optimiser's median run, in a band from the lower quartile to the upper."""
    problem = _chosen(study, problem)
    figure, [axes] = panels_in(ax, 3.8)
    key, marks = {}, study.rules.marks
    for label, colour, dashes in _looks(study):
        if len(curves := study.curves(problem, label)):
            low, median, high = np.percentile(_gaps(study, problem, curves), [25, 50, 75], axis=0)
            axes.fill_between(marks, low, high, color=colour, alpha=0.15, linewidth=0)
            [key[literal(label)]] = axes.plot(marks, median, color=colour, linestyle=dashes)
    axes.set(xlabel="evaluations", xlim=(0, marks[-1]))
    _label_gaps(axes, study, problem)
    add_legend(figure, key, ax)
    return figure


def plot_boxes(
    study: OptimizerStudy, problem: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """A box for each optimiser's final values on one problem, measured from its optimum."""
    problem = _chosen(study, problem)
    figure, [axes] = panels_in(ax, 3.4)
    for place, (label, colour, _) in enumerate(_looks(study)):
        if values := [run.value for run in study.finished(problem, label)]:
            axes.boxplot(
                _gaps(study, problem, np.array(values)),
                positions=[place],
                widths=0.5,
                patch_artist=True,
                boxprops={"facecolor": colour, "alpha": 0.5},
                medianprops={"color": INK},
            )
    count = len(study.optimizers)
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if count > 6 else {}
    axes.set_xticks(range(count), [*map(literal, study.optimizers)], **slant)
    axes.set_xlim(-0.5, count - 0.5)
    _label_gaps(axes, study, problem)
    return figure


def plot_ranks(study: OptimizerStudy, *, ax: Axes | None = None) -> Figure:
    """Each optimiser's mean rank over the problems, with the best at the top."""
    require_subject(study, OptimizerStudy)
    if (ranks := study.ranks).empty:
        raise InputError("there are no ranks to plot: no problem was run by every optimizer")
    means = ranks.mean().sort_values(kind="stable")
    colours = {label: colour for label, colour, _ in _looks(study)}
    figure, [axes] = panels_in(ax, 0.9 + 0.35 * len(means))
    places = range(len(means))
    bars = axes.barh(places, means, height=0.6, color=[colours[label] for label in means.index])
    axes.bar_label(bars, fmt="%.2f", padding=4, fontsize=9)
    axes.set_yticks(places, [*map(literal, means.index)])
    axes.invert_yaxis()
    axes.set(xlabel="mean rank (1 is the best)", xlim=(0, len(means) + 0.4))
    return figure


def _chosen(study: OptimizerStudy, problem: str | None) -> str:
    require_subject(study, OptimizerStudy)
    names = list(study.known)
    if problem is None and len(names) == 1:
        problem = names[0]
    if problem is None or problem not in names:
        raise InputError(f"name one of the study's problems: {', '.join(names)}")
    if not any(study.finished(problem, label) for label in study.optimizers):
        raise InputError(f"there is nothing to plot: no run on {problem} has a value")
    return problem


def _looks(study: OptimizerStudy) -> Iterator[tuple[str, str, str]]:
    looks = zip(cycle(COLOURS), cycle(("-", "--", "-.", ":")))
    return ((label, *look) for label, look in zip(study.optimizers, looks, strict=False))


def _gaps(study: OptimizerStudy, problem: str, values: Any) -> Any:
    target = study.known[problem].target
    return values if target is None else np.maximum(values - target, _floor(target))


def _floor(target: float) -> float:
    return LEAST_GAP * abs(target or 1)


def _label_gaps(axes: Axes, study: OptimizerStudy, problem: str) -> None:
    known = study.known[problem]
    if known.target is None:
        axes.set_ylabel("value")
    else:
        axes.set(yscale="log", ylabel=f"value above the {'optimum' if known.proven else 'bound'}")
        if axes.dataLim.y0 <= (floor := _floor(known.target)):
            line = axes.axhline(floor, color=GREY, linestyle=":", linewidth=1, zorder=1)
            text = f"floor: any gap below {floor:.2g} is drawn here"
            axes.annotate(text, (0, 0), (4, -4), line, "offset points", va="top", fontsize=9)
            axes.set_ymargin(0.12)
    axes.grid(color=PALE, axis="y")
