"""The commands that run many solves: scenarios, trials, compare, sweep, front and reproduce."""

from pathlib import Path
from typing import Any

import click

from ... import runners
from ...cases import InputError
from . import options
from .inputs import case_from, method_from, proof_from, seed_and_solver_from, workers_from
from .libraries import load_libraries
from .outputs import Outputs, require_output
from .progress import run_progress, stage_progress
from .terminal import say

_STUDY = [*options.METHOD, *options.WORKERS, options.PLOT, *options.OUTPUTS]


@click.command(params=[*options.SCENARIOS, *options.PROOF, *options.HORIZON, *options.OUTPUTS])
def scenarios(sources: tuple[str, ...], **given: Any) -> None:
    """Solve several cases, and compare each with the first.

    It gives the change in cost, fuel, starts, curtailment and emission, and a proven range for the
    saving. Every option applies to each case, and so does the time limit.
    """
    if len(set(sources)) < len(sources):
        raise InputError("a case is given twice")
    outputs, *_ = (Outputs(given | {"source": source}) for source in sources)
    cases = [case_from(given | {"source": source}) for source in sources]
    method = proof_from(given) | workers_from(given)
    load_libraries()

    from ..report.tables.overview import scenario_tables

    short = [Path(source).stem or source for source in sources]
    names = short if len(set(short)) == len(short) else sources
    with stage_progress() as progress:
        study = runners.scenarios(dict(zip(names, cases, strict=True)), progress=progress, **method)
    outputs.deliver(study, scenario_tables(study), study.table)


@click.command(params=[options.TRIALS, *options.WHOLE_CASE, *_STUDY])
def trials(runs: int, **given: Any) -> None:
    """Repeat the search over seeds, and give statistics.

    The proof helps no trial: it runs once, apart, to give the optimum. A trial has no time limit
    unless you give one. Ctrl-C reports the finished trials.
    """
    outputs, case = Outputs(given), case_from(given)
    method = method_from(given, case)
    load_libraries()

    from ..report.tables.studies import trials_tables

    with run_progress() as progress:
        study = runners.trials(case, runs, progress=progress, **method)
    tables = trials_tables(study)
    outputs.deliver(study, tables, study.table, lambda: runners.plot_convergence(study))


@click.command(params=[*options.COMPARE, options.SEED, *options.WORKERS, *options.OUTPUTS])
def compare(
    problems: tuple[str, ...], optimizers: tuple[str, ...], folder: str | None, **given: Any
) -> None:
    """Compare optimisers, with a paper's tables, tests and plots.

    A PROBLEM is a case, cec2011:eld40 or another of its kind, or cec2011 for all ten. Every
    optimiser gets the same objective, budget, seeds and help. After Ctrl-C, the same command goes
    on from the saved runs, if it writes any file.
    """
    outputs = Outputs(given)
    files = [path for path in (*given["out"], given["report"], given["resume"]) if path]
    for path in files:
        for problem in problems:
            require_output(path, (), {"source": problem})
    if len({Path(path).resolve() for path in files}) < len(files):
        raise InputError("--out, --report and --resume each need a file of their own")
    load_libraries()

    from ..report.tables.optimizers import made_folder, optimizer_tables

    if folder is not None:
        files.append(str(made_folder(folder) / "runs"))
    journal = given["resume"] or (f"{files[0]}.partial" if files else None)
    same = "runs", "evaluations", "repair", "informed_starts", "refine", "jobs", "scheduler"
    with run_progress("runs") as progress:
        study = runners.compare(
            problems,
            optimizers,
            seed=given["seed"] or 0,
            checkpoints=given["checkpoint"] or None,
            rounding=not given["no_rounding"],
            proof=not given["no_proof"],
            resume=journal,
            progress=progress,
            **{name: given[name] for name in same},
        )
    if study.interrupted and journal:
        say(f"The finished runs are saved in {journal}. Give the same command to go on.")
    if folder is not None and study.reason is None:
        runners.write_tables(study, folder)
    outputs.deliver(study, optimizer_tables(study), study.table)
    if journal and not given["resume"] and not study.interrupted:
        Path(journal).unlink(missing_ok=True)


@click.command(params=[options.CASE, *options.RANGE, *options.FLEET, *options.OBJECTIVE, *_STUDY])
def sweep(first: float, last: float, step: float, **given: Any) -> None:
    """Solve over a range of demands.

    A demand that cannot be met is marked, with the reason. Ctrl-C reports the finished demands.
    """
    outputs = Outputs(given)
    # The range is checked before the case and needs the slow imports, so these come first.
    proof_from(given)
    seed_and_solver_from(given)
    load_libraries()

    from ..report.tables.studies import sweep_tables
    from ..studies.sweep import demand_range

    demands = demand_range(first, last, step)
    case = case_from(given | {"demand": last})
    method = method_from(given, case)
    with run_progress() as progress:
        study = runners.sweep(case, demands, progress=progress, **method)
    outputs.deliver(study, sweep_tables(study), study.table, lambda: runners.plot_sweep(study))


@click.command(params=[options.CASE, options.POINTS, options.DEMAND, *options.FLEET, *_STUDY])
def front(points: int, **given: Any) -> None:
    """Trace the trade-off between cost and emission.

    Each point is the least cost under a cap on the emission. Dominated points are removed.
    """
    outputs, case = Outputs(given), case_from(given)
    method = method_from(given, case)
    load_libraries()

    from ..report.tables.studies import front_tables

    with run_progress() as progress:
        study = runners.front(case, points, progress=progress, **method)
    outputs.deliver(study, front_tables(study), study.table, lambda: runners.plot_front(study))


@click.command(
    params=[options.TRIALS, options.SEED, *options.SOLVER, *options.WORKERS, *options.OUTPUTS]
)
def reproduce(runs: int, **given: Any) -> None:
    """Run the HSCA paper's experiments, beside its figures.

    Each system runs at the paper's own settings and with the tuned preset. The dispatches that the
    paper prints are checked, and its figures are compared with the proven optimum.
    """
    outputs, method = Outputs(given), seed_and_solver_from(given) | workers_from(given)
    load_libraries()

    from ..report.tables.paper import reproduction_tables

    with run_progress() as progress:
        study = runners.reproduce(runs, progress=progress, **method)
    outputs.deliver(study, reproduction_tables(study), study.table)
