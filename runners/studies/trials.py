"""Many seeded runs of the search and the refinement, and their statistics."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from ...cases import Case, InputError
from ...cases.data.case import require_case
from ...heuristics import Settings
from ...heuristics.rivals import optimizer_name
from ...models.common.gap import default_gap
from ..pipeline.searching import Optimizer
from .run import Run
from .workers import Progress, Task, require_count, run_all

MOST_RUNS = 100_000


@dataclass(frozen=True)
class Statistics:
    """Over the `feasible` runs. `std` is the sample's, and `mean_gap` is from the bound.

    `share` is the part of all runs that reach the proven optimum. None stands for unknown.
    """

    feasible: int
    min: float | None
    mean: float | None
    max: float | None
    std: float | None
    mean_gap: float | None
    share: float | None


@dataclass(frozen=True)
class Trials:
    """`reference` is one full solve, made apart from the runs, that gives the bound.

    `label` is the name of the user's optimiser, if one took the search's place.
    """

    case: Case = field(repr=False)
    runs: tuple[Run, ...] = field(repr=False)
    reference: Run | None
    refined: bool
    interrupted: bool
    label: str = "search"

    @property
    def bound(self) -> float | None:
        return self.reference.bound if self.reference else None

    @property
    def optimum(self) -> float | None:
        reference = self.reference
        return reference.objective if reference and reference.status == "optimal" else None

    @property
    def best(self) -> Run | None:
        found = [run for run in self.runs if run.objective is not None]
        return min(found, key=lambda run: run.sign * (run.objective or 0.0), default=None)

    @property
    def reason(self) -> str | None:
        """Why no run found a dispatch."""
        if self.best:
            return None
        proven = (run for run in (self.reference, *self.runs) if run and run.status == "infeasible")
        if run := next(proven, None):
            return run.reason
        return "no run found a dispatch" if self.runs else "interrupted before any run finished"

    @property
    def search(self) -> Statistics:
        """Before refinement."""
        return self._statistics([run.searched for run in self.runs])

    @property
    def final(self) -> Statistics:
        return self._statistics([run.objective for run in self.runs])

    @property
    def evaluations(self) -> float | None:
        """The mean for one run."""
        return statistics.fmean(run.evaluations for run in self.runs) if self.runs else None

    @property
    def seconds(self) -> float | None:
        """The mean for one run."""
        return statistics.fmean(run.seconds for run in self.runs) if self.runs else None

    @property
    def table(self) -> pd.DataFrame:
        """A row for each run."""
        gap = self._gap
        rows = [
            (r.seed, r.searched, r.objective, r.cost, gap(r.objective), r.evaluations, r.seconds)
            for r in self.runs
        ]
        columns = ["seed", "search", "objective", "cost", "gap", "evaluations", "seconds"]
        return pd.DataFrame(rows, columns=columns)

    def to_dict(self) -> dict[str, Any]:
        """What `trials --json` prints."""
        searched = [run.searched for run in self.runs]
        return {
            "seeds": [run.seed for run in self.runs],
            "costs": [run.cost for run in self.runs],
            "objectives": [run.objective for run in self.runs],
            **asdict(self.final),
            "search": {"objectives": searched, **asdict(self.search)},
            "bound": self.bound,
            "optimum": self.optimum,
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "output": self.best.output if self.best else None,
            "reason": self.reason,
            "interrupted": self.interrupted,
        }

    def _gap(self, value: float | None) -> float | None:
        return None if value is None or self.bound is None else self._sign * (value - self.bound)

    @property
    def _sign(self) -> float:
        return self.reference.sign if self.reference else 1.0

    def _statistics(self, values: Sequence[float | None]) -> Statistics:
        found = [value for value in values if value is not None]
        share = None
        if (optimum := self.optimum) is not None and values:
            near = default_gap(self.case, optimum)
            share = sum(self._sign * (value - optimum) <= near for value in found) / len(values)
        mean = statistics.mean(found) if found else None
        return Statistics(
            feasible=len(found),
            min=min(found, default=None),
            mean=mean,
            max=max(found, default=None),
            std=statistics.stdev(found) if len(found) > 1 else None,
            mean_gap=self._gap(mean),
            share=share,
        )


def trials(
    case: Case,
    runs: int = 40,
    *,
    model: pyo.ConcreteModel | None = None,
    seed: int = 0,
    preset: str | Settings = "tuned",
    optimizer: Optimizer | None = None,
    refine: bool = True,
    solver: Any = "ipopt",
    solver_options: Mapping[str, Any] | None = None,
    proof: bool = True,
    gap: float | str | None = None,
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Trials:
    """Search and refine with the seeds `seed`, `seed + 1` and so on. The proof helps no run.

    model: a model with your own edits. Each run solves a copy, so it is not changed.
    proof, gap: whether to find the bound in a solve of its own, and its gap.
    time_limit: seconds for each run and for that solve. By default no run is cut short, so the
        results do not depend on the machine's speed or on the number of workers.
    jobs, scheduler: the number of processes (-1 for every core), or a Dask scheduler's address.
    progress: called as `progress(done, total)`.

    The other options are `solve`'s. On Ctrl-C, the finished runs are returned.
    """
    require_case(case, "trials")
    if gap is not None and not proof:
        raise InputError("a gap applies to the proof, which is switched off")
    tasks = trial_tasks(
        case,
        runs,
        seed,
        model=model,
        preset=preset,
        optimizer=optimizer,
        refine=refine,
        solver=solver,
        solver_options=solver_options,
        time_limit=time_limit,
    )
    if proof:
        # Second, so that a bad option fails before a long proof, and Ctrl-C still leaves a bound.
        tasks.insert(1, (case, {"model": model, "gap": gap, "time_limit": time_limit}))
    done = run_all(tasks, jobs, scheduler, progress)
    interrupted = None in done
    reference = done.pop(1) if proof else None
    finished = tuple(run for run in done if run)
    # A model may hold another demand than the case that it was built from.
    case = finished[0].case if finished else case
    label = "search" if optimizer is None else optimizer_name(optimizer)
    return Trials(case, finished, reference, refine, interrupted, label)


def trial_tasks(
    case: Case, runs: int, seed: int, time_limit: float | None = None, **options: Any
) -> list[Task]:
    require_count("the number of trials", runs, 1, MOST_RUNS)
    if case.chooses_commitment:
        raise InputError(
            "a MILP commits the units, so there is no search to repeat. Switch commitment off or "
            "give an on/off table"
        )
    options |= {"proof": False, "time_limit": math.inf if time_limit is None else time_limit}
    return [(case, {"seed": seed + run, **options}) for run in range(runs)]
