"""How the search converges and the gap closes, and how the results spread."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ....cases import Case, InputError
from ....cases.data.arrays import Floats
from ....models.common.gap import default_gap
from ...pipeline.result import Result
from ...studies.compare import OptimizerStudy
from ...studies.reproduce import Comparison
from ...studies.run import Run
from ...studies.trials import Trials
from ..wording import BELOW_BOUND, number, objective_label
from .colours import BLUE, GREEN, GREY, INK, ORANGE, PALE, RED
from .optimizers import overlaid_convergence
from .style import add_legend, hide_rounding, literal, panels_in
from .subjects import require_result, require_subject

MOST_CURVES = 100
CLOSED = 1e-5  # Per cent. A smaller gap is drawn here, since a logarithmic axis has no zero.


def plot_convergence(
    subject: Result | Run | Trials | Comparison | OptimizerStudy,
    problem: str | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """The search's best penalised value against its evaluations, and its distance to the bound.

    Of what `compare` returns, it shows every optimiser on one `problem`.
    """
    require_subject(subject, Result, Run, Trials, Comparison, OptimizerStudy)
    if isinstance(subject, OptimizerStudy):
        return overlaid_convergence(subject, problem, ax)
    if problem is not None:
        raise InputError("only what compare returns has problems to choose from")
    if isinstance(subject, Comparison):
        presets = {name: trials.runs for name, trials in subject.presets.items()}
        return _convergence(subject.audit.case, presets, subject.audit.bound, ax)
    if isinstance(subject, Trials):
        return _convergence(subject.case, {literal(subject.label): subject.runs}, subject.bound, ax)
    return _convergence(subject.case, {"search": [subject]}, subject.bound, ax)


def plot_gap(result: Result, *, ax: Sequence[Axes] | None = None) -> Figure:
    """The best dispatch and the bound against time, and the gap between them."""
    if require_result(result).bound is None:
        raise InputError("there is no gap to plot, since there is no bound")
    last = result.seconds, result.objective, result.bound
    seconds, best, bound = np.array([*result.trace, last], dtype=float).T
    figure, [values, gaps] = panels_in(ax, 3.4, 1, 2, sharex=True)
    line: dict[str, Any] = {"drawstyle": "steps-post", "marker": ".", "markersize": 4}
    key = {
        "best dispatch": values.plot(seconds, best, color=BLUE, **line)[0],
        "proven bound": values.plot(seconds, bound, color=INK, linestyle="--", **line)[0],
    }
    share = 100 * np.abs(best - bound) / np.where(best == 0, 1.0, np.abs(best))
    [key["gap"]] = gaps.plot(seconds, np.maximum(share, CLOSED), color=GREEN, **line)
    gaps.set_yscale("log")
    gaps.set_ylim(0.5 * 10 ** np.floor(np.log10(max(share[-1], 1.1 * CLOSED))), None)
    gaps.set_ylim(None, 10 ** np.ceil(np.log10(max(np.nanmax(share), CLOSED)) + 0.1))
    gaps.yaxis.set_major_formatter(
        FuncFormatter(lambda at, _: f"{at:g}" if at > 1.1 * CLOSED else "closed")
    )
    gaps.tick_params(axis="y", which="minor", labelleft=False)
    hide_rounding(values)
    values.set_ylabel(objective_label(result.case))
    gaps.set_ylabel("gap (%)")
    for axes in (values, gaps):
        axes.set(xlabel="seconds", xlim=(0, 1.03 * result.seconds))
        axes.grid(color=PALE)
    add_legend(figure, key, ax)
    return figure


def plot_spread(study: Trials, *, ax: Axes | None = None) -> Figure:
    """Every run's result before and after refinement, from the best run to the worst."""
    require_subject(study, Trials)
    found = sorted(
        (run.sign * run.objective, run.seed, run) for run in study.runs if run.objective is not None
    )
    if not found:
        raise InputError(f"there is no spread to plot: {study.reason}")
    ranks = np.arange(1, len(found) + 1)
    searched = np.array([run.searched for *_, run in found], dtype=float)
    final = np.array([run.objective for *_, run in found], dtype=float)
    figure, [axes] = panels_in(ax, 3.6)
    key: dict[str, Any] = {}
    [key[literal(study.label)]] = axes.plot(
        ranks, searched, "o", color=ORANGE, fillstyle="none", markersize=7
    )
    if study.refined:
        axes.vlines(ranks, final, searched, color=PALE, zorder=1)
        [key["refined"]] = axes.plot(ranks, final, "o", color=BLUE, markersize=4)
    if study.bound is not None:
        key["proven bound"] = axes.axhline(study.bound, color=INK, linestyle="--", linewidth=1)
    hide_rounding(axes)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set(xlabel="run, from best to worst", ylabel=objective_label(study.case))
    add_legend(figure, key, ax)
    return figure


def plot_comparison(comparison: Comparison, *, ax: Axes | None = None) -> Figure:
    """The least cost of each method in one of the paper's experiments, from the proven bound."""
    require_subject(comparison, Comparison)
    bound = comparison.audit.bound
    if bound is None:
        raise InputError("the comparison has no bound to measure from")
    bars = [
        (quote.method, quote.min, GREY if comparison.is_comparable(quote) else RED)
        for quote in comparison.quotes
    ]
    for (name, trials), colour in zip(comparison.presets.items(), (ORANGE, BLUE), strict=True):
        if (least := trials.final.min) is not None:
            bars.append((name, least, colour))
    figure, [axes] = panels_in(ax, 1.1 + 0.3 * len(bars))
    for row, (_, cost, colour) in enumerate(bars):
        axes.barh(row, cost - bound, height=0.6, color=colour)
        text = number(cost, 2) + (f", {BELOW_BOUND}" if colour == RED else "")
        end = (max(cost - bound, 0), row)
        axes.annotate(text, end, (5, 0), textcoords="offset points", va="center", fontsize=9)
    excess = [0.0, *(cost - bound for _, cost, _ in bars)]
    span = max(excess) - min(excess) or 1.0
    axes.set_xlim(min(excess) - 0.02 * span, max(max(excess) + 0.15 * span, 0.4 * span))
    axes.axvline(0, color=INK, linestyle="--", linewidth=1)
    axes.set_yticks(range(len(bars)), [name for name, *_ in bars])
    axes.invert_yaxis()
    axes.set_xlabel(f"least cost minus the proven bound of {number(bound, 2)} ($/h)")
    return figure


def _convergence(
    case: Case, groups: Mapping[str, Sequence[Result | Run]], bound: float | None, ax: Axes | None
) -> Figure:
    curves = {name: [_curve(r) for r in runs if r.history] for name, runs in groups.items()}
    if not any(curves.values()):
        raise InputError("no search ran, so there is no convergence to plot")
    [first, *others] = [run for runs in groups.values() for run in runs]
    sign = -1.0 if first.maximises else 1.0
    figure, panels = panels_in(ax, 3.4, 1, 1 if bound is None or ax else 2, sharex=True)
    key: dict[str, Any] = {}
    # Distances within the default gap tolerance are drawn at its level.
    floor = default_gap(case, bound or 1.0)

    def draw(at: Floats, values: Floats, **look: Any) -> Any:
        if bound is not None and ax is None:
            panels[1].plot(at, np.maximum(sign * (values - bound), floor), **look)
        return panels[0].plot(at, values, **look)[0]

    colours = (ORANGE, BLUE)[-len(curves) :]
    for (name, runs), colour in zip(curves.items(), colours, strict=True):
        if len(runs) == 1:
            key[name] = draw(*runs[0], color=colour)
        elif runs:
            for at, values in runs[:MOST_CURVES]:
                draw(at, values, color=colour, alpha=0.2, linewidth=0.7)
            grid = np.geomspace(min(at[0] for at, _ in runs), max(at[-1] for at, _ in runs), 300)
            median = np.median([np.interp(grid, *run) for run in runs], axis=0)
            key[f"{name}, median of {len(runs)}"] = draw(grid, median, color=colour, linewidth=2)
    if not others and first.objective is not None:
        end = np.array([[first.evaluations], [first.objective]])
        key["final answer"] = draw(*end, color=GREEN, marker="o", linestyle="")
    if bound is not None:
        key["proven bound"] = panels[0].axhline(bound, color=INK, linestyle="--", linewidth=1)
    if len(panels) > 1:
        panels[1].set(yscale="log", ylabel=f"gap in {objective_label(case)}")
        key["gap tolerance"] = panels[1].axhline(floor, color=GREY, linestyle=":", linewidth=1)
        panels[1].set_ylim(floor / 2, max(2 * panels[1].dataLim.ymax, 100 * floor))
    hide_rounding(panels[0])
    panels[0].set_ylabel(f"best penalised {objective_label(case)}")
    for axes in panels:
        axes.set(xlabel="evaluations", xscale="log" if len(groups) > 1 else "linear")
        axes.grid(color=PALE)
    add_legend(figure, key, ax)
    return figure


def _curve(run: Result | Run) -> tuple[Floats, Floats]:
    steps = len(run.history)
    return np.linspace(run.evaluations / steps, run.evaluations, steps), np.array(run.history)
