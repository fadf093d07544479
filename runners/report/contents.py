"""Which tables and plots a page shows for each kind of result."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from matplotlib.figure import Figure

from ...cases import InputError
from ..pipeline.overview import is_long
from ..pipeline.result import Result
from ..studies.compare import OptimizerStudy
from ..studies.front import Front
from ..studies.paper import CREDIT
from ..studies.reproduce import Reproduction
from ..studies.run import Run
from ..studies.scenarios import Scenarios
from ..studies.sweep import Sweep
from ..studies.trials import Trials
from .plots.dispatch import MOST_CURVES, bars_shown, plot_cost_curves, plot_dispatch
from .plots.network import MOST_BUSES, most_congested, plot_network
from .plots.optimizers import plot_boxes, plot_ranks
from .plots.overview import plot_durations, plot_months, plot_week
from .plots.prices import has_payments, has_prices, plot_payments, plot_prices
from .plots.schedule import (
    LARGE_FLEET,
    plot_commitment,
    plot_curtailment,
    plot_schedule,
    plot_storage,
)
from .plots.search import plot_comparison, plot_convergence, plot_gap, plot_spread
from .plots.studies import plot_front, plot_sweep
from .tables.dispatch import dispatch_tables, schedule_table, stage_table, summary_table, unit_table
from .tables.fleet import curtailment_table, fuel_table, payment_table, reserve_table, store_table
from .tables.optimizers import checkpoint_tables, overall_tables, rules_table
from .tables.overview import kind_table, month_table, overview_table, scenario_tables
from .tables.paper import dispatches_table, findings_table, statistics_table
from .tables.rows import bus_table, each_period_table, line_table, row_table
from .tables.security import contingency_table, overload_table
from .tables.studies import front_tables, sweep_tables, trials_tables
from .tables.table import ReportTable, paragraphs
from .wording import described

Subject = Result | Scenarios | Trials | Sweep | Front | Reproduction | OptimizerStudy
_CONVERGENCE = "The search's best value so far. It includes the penalty on any violation."
_HULL = " at this commitment. The convex hull price counts start-up and no-load costs too"
_MAP = "The layout follows the lines, and is no map. A line is as wide as its flow is large."
_NO_MAP = "It is too large to draw. These are its worst lines, and the spread of its LMPs."


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    figure: Figure


# A string is a heading.
Part = str | ReportTable | Plot


def contents(subject: Subject) -> tuple[str, list[Part]]:
    """The page's title and its parts."""
    if not isinstance(subject, Subject):
        raise InputError(f"a report shows a result or a study, not a {type(subject).__name__}")
    if subject.reason:
        raise InputError(f"there is nothing to report: {subject.reason}")
    if isinstance(subject, Result):
        parts = _of_long_result if is_long(subject.case) else _of_result
        return described(subject.case), list(parts(subject))
    if isinstance(subject, Scenarios):
        return "Scenarios side by side", list(_of_scenarios(subject))
    if isinstance(subject, Trials):
        return f"Trials of {subject.case.name}", list(_of_trials(subject))
    if isinstance(subject, OptimizerStudy):
        return "A comparison of optimisers", list(_of_optimizers(subject))
    if isinstance(subject, Sweep):
        caption = "Each point is solved on its own. The price is the local slope of the cost."
        plot = Plot("Cost, price and dispatch", caption, plot_sweep(subject))
        title = f"Sweep of {subject.parameter} in" if subject.parameter else "Demand sweep of"
        return f"{title} {subject.case.name}", [plot, *sweep_tables(subject)]
    if isinstance(subject, Front):
        caption = "Each point is the least cost under a cap on the emission."
        plot = Plot("The front", caption, plot_front(subject))
        return f"Cost against emission for {subject.case.name}", [plot, *front_tables(subject)]
    return "The paper's experiments", list(_of_reproduction(subject))


def _of_result(result: Result) -> Iterator[Part]:
    yield summary_table(result)
    if result.warnings:
        yield paragraphs("Warnings", result.warnings)
    yield from _schedule_plots(result)
    yield from filter(None, _of_features(result))
    yield from _period_plots(result)
    if result.bound is not None:
        yield Plot("The gap", "No dispatch can be better than the bound.", plot_gap(result))
    if result.history:
        yield Plot("Convergence", _CONVERGENCE, plot_convergence(result))
    yield stage_table(result)
    yield from dispatch_tables(result)
    if table := each_period_table(result):
        yield table


def _of_long_result(result: Result) -> Iterator[Part]:
    yield replace(overview_table(result), title="Totals")
    if result.warnings:
        yield paragraphs("Warnings", result.warnings)
    yield Plot("Where the energy comes from", "", plot_months(result))
    yield from (kind_table(result), month_table(result))
    yield Plot("Duration curves", "Each series is sorted by itself.", plot_durations(result))
    yield Plot("The week of the peak", "", plot_week(result))
    yield "In detail"
    of_features = store_table, curtailment_table, reserve_table, overload_table, line_table
    yield from filter(None, (make(result) for make in (*of_features, bus_table)))
    yield from (replace(summary_table(result), title="Exact totals"), stage_table(result))
    yield paragraphs("", ["--out writes every period."])


def _of_scenarios(study: Scenarios) -> Iterator[Part]:
    yield from scenario_tables(study)
    for name, result in zip(study.names, study.results, strict=True):
        yield name
        if result.reason:
            yield paragraphs("", [f"No dispatch: {result.reason}"])
            continue
        if is_long(result.case):
            yield Plot("Where the energy comes from", "", plot_months(result))
            yield Plot("The week of the peak", "", plot_week(result))
        else:
            yield from _schedule_plots(result)
        yield kind_table(result)


def _of_features(result: Result) -> Iterator[Part | None]:
    case = result.case
    if case.periods > 1 and case.storage:
        yield Plot("Storage", "", plot_storage(result))
    yield fuel_table(result)
    yield reserve_table(result)
    yield store_table(result)
    if case.periods > 1 and case.availability:
        yield Plot("Curtailment", "", plot_curtailment(result))
    yield curtailment_table(result)
    if case.periods > 1 and has_prices(result):
        caption = "The price is the cost of one more MWh" + _HULL * (result.hull_price is not None)
        yield Plot("Prices", f"{caption}.", plot_prices(result))
    if has_payments(result):
        caption = "What a unit's revenue leaves of its cost, for those that are owed most."
        yield Plot("Make-whole payments", caption, plot_payments(result))
    yield payment_table(result)
    if case.network:
        label = case.labels[most_congested(result) - 1]
        when = f" at its most congested, period {label}" if case.periods > 1 else ""
        caption = _MAP if len(case.network.buses) <= MOST_BUSES else _NO_MAP
        yield Plot(f"The network{when}", caption, plot_network(result))
    yield from (contingency_table(result), overload_table(result))
    yield from (line_table(result), bus_table(result), row_table(result))


def _of_trials(study: Trials) -> Iterator[Part]:
    yield from trials_tables(study)
    yield Plot("Spread", "No run is helped by the proof.", plot_spread(study))
    yield Plot("Convergence", _CONVERGENCE, plot_convergence(study))
    if best := study.best:
        yield f"The best run, with seed {best.seed}"
        yield from _schedule_plots(best)
        yield from _period_plots(best)
        yield (unit_table if best.case.periods == 1 else schedule_table)(best.case, best.dispatch)


def _of_optimizers(study: OptimizerStudy) -> Iterator[Part]:
    yield rules_table(study)
    if len(study.optimizers) > 1 and len(study.ranks):
        yield Plot("Ranks", "By the mean value on each problem.", plot_ranks(study))
    yield from overall_tables(study)
    for problem, table in checkpoint_tables(study).items():
        yield from (problem, table)
        caption = "The median of the best value so far, in a band between the quartiles."
        yield Plot("Convergence", caption, plot_convergence(study, problem))
        yield Plot("Final values", "", plot_boxes(study, problem))


def _of_reproduction(study: Reproduction) -> Iterator[Part]:
    yield paragraphs("", [CREDIT])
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


def _schedule_plots(result: Result | Run) -> Iterator[Plot]:
    case = result.case
    remarks = {
        "The units are grouped by their mean fuel cost.": len(case.units) > LARGE_FLEET,
        "Output above the demand covers the losses.": case.losses is not None,
        "Charging lies below 0, and is generated above the demand.": bool(case.storage),
    }
    if case.periods > 1:
        caption = " ".join(text for text, applies in remarks.items() if applies)
        yield Plot("Schedule", caption, plot_schedule(result))
        yield Plot("Commitment" if case.commits else "Loading", "", plot_commitment(result))


def _period_plots(result: Result | Run) -> Iterator[Plot]:
    case, period, when = result.case, 1, ""
    if case.periods > 1:
        period = case.demand.index(max(case.demand)) + 1
        when = f" at the peak, period {case.labels[period - 1]}"

    def selection(most: int) -> str:
        if len(case.units) <= most:
            return ""
        return (
            f" At most {most} of the {len(case.units)} units, those away from their limits first."
        )

    caption = "The marker says what holds each unit. A free one is at no limit of its own."
    yield Plot(
        f"Dispatch{when}", caption + selection(bars_shown(case)), plot_dispatch(result, period)
    )
    curves = plot_cost_curves(result, period)
    yield Plot(f"Cost curves{when}", selection(MOST_CURVES).strip(), curves)
