"""Run the paper's experiments, and set the outcome beside what it prints."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from itertools import islice
from typing import Any

import pandas as pd

from ...cases import paper_dispatch
from .audit import Audit, audit, lies_below
from .paper import CREDIT, EXPERIMENTS, Experiment, Quote
from .trials import Trials, trial_tasks
from .workers import Progress, Task, run_all


@dataclass(frozen=True)
class Comparison:
    """One experiment: the printed dispatch and its audit, and trials of both presets."""

    experiment: Experiment
    printed: Mapping[str, float]
    audit: Audit
    paper: Trials
    tuned: Trials

    @property
    def quotes(self) -> tuple[Quote, ...]:
        return (*self.experiment.quoted, self.experiment.printed)

    @property
    def presets(self) -> dict[str, Trials]:
        return {"paper preset": self.paper, "tuned preset": self.tuned}

    def is_comparable(self, quote: Quote) -> bool:
        """A figure below the proven bound cannot belong to a feasible dispatch of this data."""
        return self.audit.bound is None or not lies_below(quote.min, self.audit.bound)

    def to_dict(self) -> dict[str, Any]:
        return {
            "title": self.experiment.title,
            "system": self.experiment.system,
            "bound": self.audit.bound,
            "optimum": self.audit.optimum,
            "quoted": [asdict(q) | {"comparable": self.is_comparable(q)} for q in self.quotes],
            "printed_dispatch": self.audit.to_dict(),
            "paper": self.paper.to_dict(),
            "tuned": self.tuned.to_dict(),
            "remarks": list(self.experiment.remarks),
        }


@dataclass(frozen=True)
class Reproduction:
    """The paper's experiments, with a `Comparison` for each."""

    comparisons: tuple[Comparison, ...]
    interrupted: bool

    @property
    def reason(self) -> str | None:
        return None if self.comparisons else "interrupted before any experiment had a result"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each method in each experiment, quoted or run."""
        rows: list[tuple[object, ...]] = []
        for each in self.comparisons:
            title, bound = each.experiment.title, each.audit.bound
            for q in each.quotes:
                is_comparable = each.is_comparable(q)
                rows.append((title, q.method, q.min, q.mean, q.max, None, bound, is_comparable))
            for name, trials in each.presets.items():
                s = trials.final
                rows.append((title, name, s.min, s.mean, s.max, s.share, bound, True))
        columns = ["experiment", "method", "min", "mean", "max", "share", "bound", "comparable"]
        return pd.DataFrame(rows, columns=columns)

    def to_dict(self) -> dict[str, Any]:
        """What `reproduce --json` prints."""
        return {
            "experiments": [comparison.to_dict() for comparison in self.comparisons],
            "credit": CREDIT,
            "reason": self.reason,
            "interrupted": self.interrupted,
        }


def reproduce(
    runs: int = 40,
    *,
    seed: int = 0,
    solver: Any = "ipopt",
    solver_options: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """The paper's systems at its own settings and the tuned ones. Options as in `trials`."""
    refinement = {"solver": solver, "solver_options": solver_options}
    cases = [experiment.load() for experiment in EXPERIMENTS]
    tasks: list[Task] = []
    for experiment, case in zip(EXPERIMENTS, cases, strict=True):
        tasks.append((case, {}))
        for preset in (experiment.settings, "tuned"):
            tasks += trial_tasks(case, runs, seed, preset=preset, **refinement)
    done = run_all(tasks, jobs, scheduler, progress)

    comparisons, remaining = [], iter(done)
    for experiment, case in zip(EXPERIMENTS, cases, strict=True):
        reference = next(remaining)
        paper, tuned = (
            Trials(case, tuple(run for run in batch if run), reference, True, None in batch)
            for batch in [list(islice(remaining, runs)) for _ in range(2)]
        )
        if reference:
            printed = paper_dispatch(experiment.system)
            claim = audit(case, printed, claimed_cost=experiment.printed.min, proof=False)
            bounded = replace(claim, reference=reference)
            comparisons.append(Comparison(experiment, printed, bounded, paper, tuned))
    return Reproduction(tuple(comparisons), None in done)
