"""Which tables and plots a page shows for each kind of result."""

from collections.abc import Iterator
from dataclasses import dataclass

from matplotlib.figure import Figure

from ...cases import InputError
from ..pipeline.result import Result
from ..studies.front import Front
from ..studies.paper import CREDIT
from ..studies.reproduce import Reproduction
from ..studies.run import Run
from ..studies.sweep import Sweep
from ..studies.trials import Trials
from .plots.dispatch import MOST_BARS, MOST_CURVES, plot_cost_curves, plot_dispatch
from .plots.schedule import plot_commitment, plot_schedule
from .plots.search import plot_comparison, plot_convergence, plot_spread
from .plots.studies import plot_front, plot_sweep
from .tables.dispatch import dispatch_tables, schedule_table, stage_table, summary_table, unit_table
from .tables.paper import dispatches_table, findings_table, statistics_table
from .tables.studies import front_tables, sweep_tables, trials_tables
from .tables.table import Table
from .wording import described

Subject = Result | Trials | Sweep | Front | Reproduction
_CONVERGENCE = "The search's best value so far. It includes the penalty on any violation."


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    figure: Figure


# A string is a heading.
Part = str | Table | Plot


def contents(subject: Subject) -> tuple[str, list[Part]]:
    """The page's title and its parts."""
    if not isinstance(subject, Subject):
        raise InputError(f"a report shows a result or a study, not a {type(subject).__name__}")
    if subject.reason:
        raise InputError(f"there is nothing to report: {subject.reason}")
    if isinstance(subject, Result):
        return described(subject.case), list(_of_result(subject))
    if isinstance(subject, Trials):
        return f"Trials of {subject.case.name}", list(_of_trials(subject))
    if isinstance(subject, Sweep):
        caption = "Each demand is solved on its own. The price is the local slope of the cost."
        plot = Plot("Cost, price and dispatch", caption, plot_sweep(subject))
        return f"Demand sweep of {subject.case.name}", [plot, *sweep_tables(subject)]
    if isinstance(subject, Front):
        caption = "Each point is the least cost under a cap on the emission."
        plot = Plot("The front", caption, plot_front(subject))
        return f"Cost against emission for {subject.case.name}", [plot, *front_tables(subject)]
    return "The paper's experiments", list(_of_reproduction(subject))


def _of_result(result: Result) -> Iterator[Part]:
    yield summary_table(result)
    if result.warnings:
        yield Table("Warnings", [], [], "", result.warnings)
    yield from _dispatch_plots(result)
    if result.history:
        yield Plot("Convergence", _CONVERGENCE, plot_convergence(result))
    yield stage_table(result)
    yield from dispatch_tables(result)


def _of_trials(study: Trials) -> Iterator[Part]:
    yield from trials_tables(study)
    yield Plot("Spread", "No run is helped by the proof.", plot_spread(study))
    yield Plot("Convergence", _CONVERGENCE, plot_convergence(study))
    if best := study.best:
        yield f"The best run, with seed {best.seed}"
        yield from _dispatch_plots(best)
        yield (unit_table if best.case.periods == 1 else schedule_table)(best.case, best.dispatch)


def _of_reproduction(study: Reproduction) -> Iterator[Part]:
    yield Table("", [], [], "", [CREDIT])
    for comparison in study.comparisons:
        yield comparison.experiment.title
        yield statistics_table(comparison)
        caption = (
            "Grey and red bars are the paper's figures. A red one lies below the proven bound."
        )
        yield Plot("Least costs", caption, plot_comparison(comparison))
        if comparison.paper.runs:
            yield Plot("Convergence", _CONVERGENCE, plot_convergence(comparison))
        yield findings_table(comparison)
        yield dispatches_table(comparison)


def _dispatch_plots(result: Result | Run) -> Iterator[Plot]:
    case, period, when = result.case, 1, ""
    if case.periods > 1:
        caption = "Output above the demand covers the losses." if case.losses else ""
        yield Plot("Schedule", caption, plot_schedule(result))
        yield Plot("Commitment" if case.commits else "Loading", "", plot_commitment(result))
        period = case.demand.index(max(case.demand)) + 1
        when = f" at the peak, period {case.labels[period - 1]}"

    def selection(most: int) -> str:
        if len(case.units) <= most:
            return ""
        return f" {most} of the {len(case.units)} units, those away from their limits first."

    caption = "The marker says what holds each unit. Only the balance holds a free one."
    yield Plot(f"Dispatch{when}", caption + selection(MOST_BARS), plot_dispatch(result, period))
    curves = plot_cost_curves(result, period)
    yield Plot(f"Cost curves{when}", selection(MOST_CURVES).strip(), curves)
