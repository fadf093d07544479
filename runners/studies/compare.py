"""Compare optimisers fairly: one objective, one budget, paired seeds and the same help for all."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from importlib.metadata import version
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...cases import InputError
from ...cases.data.arrays import Floats
from ...cases.data.fields import repeated
from ...heuristics import BenchmarkProblem, load_problem
from ...heuristics.optima import KnownValues
from ...heuristics.problems import SUITE, Source
from ...heuristics.rivals import optimizer_name, rival
from ...heuristics.user_code import PackedFunction
from ..pipeline.cluster import require_workers
from ..pipeline.frames import records
from ..pipeline.result import SolveWarning
from .journal import Journal, digest
from .optimizer_run import OptimizerRun, StudyRules, run_optimizer
from .run import run_once
from .significance import friedman_p, problem_ranks, wilcoxon_tests
from .trials import MOST_RUNS
from .workers import Progress, call_all, require_count

MOST_EVALUATIONS, MOST_SEED = 10**9, 2**31
_COLUMNS = ["problem", "optimizer", "run", "evaluations", "value", "cost", "feasible"]
_FIGURES = ["best_value", "median_value", "mean_value", "worst_value", "std"]


@dataclass(frozen=True)
class OptimizerStudy:
    """What `compare` returns. `known` has each problem's optimum and bound, by its name."""

    known: Mapping[str, KnownValues] = field(repr=False)
    optimizers: tuple[str, ...]
    rules: StudyRules
    runs: tuple[OptimizerRun, ...] = field(repr=False)
    interrupted: bool

    @property
    def reason(self) -> str | None:
        """Why no run has a value."""
        if any(run.error is None for run in self.runs):
            return None
        if not self.runs:
            return "interrupted before any run finished"
        return f"every run failed, the first with {self.runs[0].error}"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each run. `gap` is the value less the optimum, or else less the bound."""
        rows = [[getattr(run, name) for name in _COLUMNS] for run in self.runs]
        table = pd.DataFrame(rows, columns=_COLUMNS).astype({"value": float, "cost": float})
        targets = np.array([self.known[run.problem].target for run in self.runs], dtype=float)
        return table.assign(gap=table["value"] - targets)

    @property
    def summary(self) -> pd.DataFrame:
        """The values at each checkpoint, and once `refined`, over the runs that did not fail."""
        rows, marks = [], self.rules.marks
        for problem, label in product(self.known, self.optimizers):
            if not (runs := self.finished(problem, label)):
                continue
            curves, target = self.curves(problem, label), self.known[problem].target
            stages = [(at, False, curves[:, marks.index(at)]) for at in self.rules.checkpoints]
            if self.rules.refine:
                stages.append((self.rules.evaluations, True, np.array([r.value for r in runs])))
            for at, refined, values in stages:
                figures = pd.Series(values).agg(["min", "median", "mean", "max", "std"])
                gap = np.nan if target is None else figures["mean"] - target
                rows.append((problem, label, at, refined, len(runs), *figures, gap))
        columns = ["problem", "optimizer", "evaluations", "refined", "runs", *_FIGURES, "mean_gap"]
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Wilcoxon's signed-rank test of the first optimiser against each `rival`, by problem.

        `p_holm` is corrected over a problem's rivals. `effect` is Vargha and Delaney's A: the
        chance that a run of the first beats one of the rival's.
        """
        return wilcoxon_tests(self.table, list(self.optimizers))

    @property
    def ranks(self) -> pd.DataFrame:
        """Each optimiser's rank by its mean value, with a row for each problem. 1 is the best."""
        return problem_ranks(self.table, list(self.optimizers))

    @property
    def friedman(self) -> float | None:
        """The p of Friedman's test on `ranks`. It needs three optimisers and two problems."""
        return friedman_p(self.ranks)

    @property
    def remarks(self) -> list[str]:
        """What went wrong, in a sentence for each optimiser and cause."""
        counts = Counter(
            (run.optimizer, "failed" if run.error else "was held to its budget", text)
            for run in self.runs
            if (text := run.error or run.note)
        )
        return [
            f"{label} {what} in {count} of its runs: {text}"
            for (label, what, text), count in counts.items()
        ]

    def finished(self, problem: str, optimizer: str) -> list[OptimizerRun]:
        """Its runs on that problem that did not fail."""
        return [
            r for r in self.runs if (r.problem, r.optimizer, r.error) == (problem, optimizer, None)
        ]

    def curves(self, problem: str, optimizer: str) -> Floats:
        """A row for each of those runs, with its best value at each of `rules.marks`."""
        return np.array([run.curve for run in self.finished(problem, optimizer)])

    def to_dict(self) -> dict[str, Any]:
        """What `compare --json` prints."""
        runs = [
            row | {key: getattr(run, key) for key in ("seed", "error", "note", "point")}
            for row, run in zip(records(self.table), self.runs, strict=True)
        ]
        return {
            **asdict(self.rules),
            "problems": {
                name: {"optimum": known.optimum, "bound": known.bound, "best_known": known.best}
                for name, known in self.known.items()
            },
            "runs": runs,
            "summary": records(self.summary),
            "tests": records(self.tests),
            "ranks": self.ranks.mean().dropna().to_dict(),
            "friedman": self.friedman,
            "reason": self.reason,
            "interrupted": self.interrupted,
        }


def compare(
    problems: Source | Iterable[Source],
    optimizers: Mapping[str, Any] | Iterable[Any] | str,
    runs: int = 25,
    evaluations: int = 150_000,
    *,
    seed: int = 0,
    checkpoints: Sequence[int] | None = None,
    repair: bool = False,
    informed_starts: bool = False,
    refine: bool = False,
    rounding: bool = True,
    proof: bool = True,
    resume: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> OptimizerStudy:
    """Run every optimiser on every problem, with the seeds `seed`, `seed + 1` and so on.

    problems: what `load_problem` takes, or several. "cec2011" stands for all ten.
    optimizers: maps a label to a built-in name or to `fn(objective, bounds, seed)`. In a list, each
        goes by its own name. The first is tested against the others.
    checkpoints: the counts of evaluations to report at. By default each third of the budget.
    repair, informed_starts, refine: give every optimiser HSCA's repair, its merit-order starts, or
        Ipopt's refinement of the best point.
    rounding: whether the problems of CEC 2011 round their input, as the official ones do.
    proof: solve a problem once for its bound, if none is stored.
    resume: a file in which each run is saved as it ends. The runs that it holds are not repeated.
    jobs, scheduler, progress: as for `trials`. On Ctrl-C, the finished runs are returned.
    """
    require_count("the number of runs", runs, 1, MOST_RUNS)
    require_count("the number of evaluations", evaluations, 1, MOST_EVALUATIONS)
    require_count("the seed", seed, 0, MOST_SEED)
    require_workers(jobs, scheduler)
    stops = _checkpoints(checkpoints, int(evaluations))
    rules = StudyRules(stops[-1], stops, repair, informed_starts, refine, rounding)
    loaded = _problems(problems, rules)
    rivals = {label: rival(each) for label, each in _labelled(optimizers).items()}
    journal = Journal(resume)
    known = {problem.name: _known(problem, proof, journal) for problem in loaded}

    calls = {}
    versions = {label: digest(label, resume and each) for label, each in rivals.items()}
    if jobs != 1 or scheduler is not None:
        rivals = {label: PackedFunction(each) for label, each in rivals.items()}
    for problem in loaded:
        setting = digest(version("valvepoint"), problem, repr(rules))
        # Run by run, so that an interrupted study is still made of pairs.
        for run, label in product(range(1, runs + 1), rivals):
            task = problem, label, rivals[label], run, int(seed) + run - 1, rules
            calls[f"{setting} {versions[label]} {seed} {run}"] = partial(run_optimizer, *task)
    done = {key: OptimizerRun(**journal.saved[key]) for key in calls if key in journal.saved}
    due, resumed = [key for key in calls if key not in done], len(done)

    def keep(index: int, run: OptimizerRun) -> None:
        done[due[index]] = run
        if run.error is None:  # A failed run is tried again.
            journal.save(due[index], vars(run))

    def advance(count: int, total: int) -> None:
        if progress:
            progress(resumed + count, resumed + total)

    call_all([calls[key] for key in due], jobs, scheduler, advance, keep)
    names, labels = list(known), tuple(rivals)
    ordered = sorted(
        done.values(), key=lambda r: (names.index(r.problem), labels.index(r.optimizer), r.run)
    )
    study = OptimizerStudy(known, labels, rules, tuple(ordered), len(done) < len(calls))
    for remark in study.remarks:
        warnings.warn(remark, SolveWarning, stacklevel=2)
    return study


def _checkpoints(given: Sequence[int] | None, budget: int) -> tuple[int, ...]:
    if given is None:
        given = [max(budget * third // 3, 1) for third in (1, 2)]
    for count in given:
        require_count("a checkpoint", count, 1, budget)
    return tuple(sorted({*map(int, given), budget}))


def _problems(given: Source | Iterable[Source], rules: StudyRules) -> list[BenchmarkProblem]:
    sources: list[Source] = []
    for source in _one_or_many(given):
        if isinstance(source, str) and source.lower() == SUITE:
            from ...heuristics.cec2011 import NAMES

            sources += [f"{SUITE}:{name}" for name in NAMES]
        else:
            sources.append(source)
    problems = [load_problem(source, rounding=rules.rounding) for source in sources]
    _require_distinct("problem", [problem.name for problem in problems])
    for problem in problems:
        if rules.repair:
            problem.repair(problem.bounds.T.copy())  # It refuses now, and not in every run.
        if (rules.informed_starts or rules.refine) and problem.landscape is None:
            raise InputError(
                f"{problem.name} has no informed starts and no refinement: it holds more than "
                "running units"
            )
    return problems


def _labelled(given: Mapping[str, Any] | Iterable[Any] | str) -> dict[str, Any]:
    """In a list, an optimiser goes by its own name, or is written as "label=name"."""
    if isinstance(given, Mapping):
        pairs = [(str(label), each) for label, each in given.items()]
    else:
        pairs = []
        for each in _one_or_many(given):
            label, _, name = each.rpartition("=") if isinstance(each, str) else ("", "", each)
            pairs.append((label or optimizer_name(name), name))
    _require_distinct("optimizer", [label for label, _ in pairs])
    return dict(pairs)


def _one_or_many(given: Any) -> Iterable[Any]:
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else given


def _require_distinct(kind: str, names: list[str]) -> None:
    if not names:
        raise InputError(f"give at least one {kind}")
    if twice := repeated(names):
        raise InputError(f"each {kind} needs a name of its own, and {twice[0]} repeats")


def _known(problem: BenchmarkProblem, proof: bool, journal: Journal) -> KnownValues:
    if problem.bound is not None or not proof:
        return KnownValues(problem.best_known, problem.bound, problem.optimum is not None)
    # Saved with the runs, since a bound may depend on the machine's speed.
    if (key := digest(version("valvepoint"), problem)) not in journal.saved:
        run = run_once(problem.case, {})
        if run.status == "infeasible":
            raise InputError(f"{problem.case.name} has no feasible dispatch: {run.reason}")
        journal.save(key, asdict(KnownValues(run.objective, run.bound, run.status == "optimal")))
    return KnownValues(**journal.saved[key])
