"""One run of one optimiser on one problem, under the rules that hold for all."""

import math
import random
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...cases import InputError
from ...cases.data.arrays import Floats
from ...heuristics import BenchmarkProblem, Settings
from ...heuristics.budget import BudgetSpent, CountedObjective
from ...heuristics.rivals import Rival
from .run import ONE_AT_A_TIME, run_once

CURVE_POINTS = 60
TOO_LATE = "it returned a better point that it never tried, and had no evaluation left to price it"


@dataclass(frozen=True)
class StudyRules:
    """The budget, and the help that every optimiser gets or none does."""

    evaluations: int
    checkpoints: tuple[int, ...]
    repair: bool
    informed_starts: bool
    refine: bool
    rounding: bool

    @property
    def marks(self) -> list[int]:
        """The counts of evaluations at which a run's curve is kept."""
        even = np.linspace(1, self.evaluations, CURVE_POINTS)
        early = np.geomspace(1, self.evaluations, CURVE_POINTS)
        return sorted({*np.rint([*even, *early]).astype(int).tolist(), *self.checkpoints})


@dataclass(frozen=True)
class OptimizerRun:
    """`value` is the objective at `point`, the best found. `cost` and `feasible` are the checker's.

    `curve` is the best value at each of the rules' `marks`, before any refinement. A run that
    failed has an `error`, and none of those.
    """

    problem: str
    optimizer: str
    run: int
    seed: int
    evaluations: int
    seconds: float
    value: float | None = None
    cost: float | None = None
    feasible: bool = False
    point: list[float] = field(default_factory=list, repr=False)
    curve: list[float] = field(default_factory=list, repr=False)
    error: str | None = None
    note: str | None = None


def run_optimizer(
    problem: BenchmarkProblem, label: str, optimizer: Rival, run: int, seed: int, rules: StudyRules
) -> OptimizerRun:
    objective = CountedObjective(
        problem, rules.evaluations, seed, rules.repair, rules.informed_starts
    )
    error = note = None
    with ONE_AT_A_TIME, _seeded(seed), redirect_stdout(sys.stderr):
        begun = time.perf_counter()
        try:
            with suppress(BudgetSpent):
                answer = optimizer(objective, problem.bounds.copy(), seed)
                note = None if objective.settle(answer) else TOO_LATE
            if rules.informed_starts and not objective.gave_starts:
                raise InputError("with informed starts, it must begin from objective.starts(count)")
        except (Exception, SystemExit) as raised:
            error = _described(raised)
        seconds = time.perf_counter() - begun
    head = problem.name, label, run, seed, objective.evaluations, seconds
    if error or objective.best is None:
        return OptimizerRun(*head, error=error or "it tried no point that has a value")
    point, value = objective.best, objective.value
    if rules.refine and (refined := _refined(problem, point)) is not None:
        point, value = min((point, value), (refined, problem(refined)), key=lambda pair: pair[1])
    report, curve = problem.check(point), objective.best_after(rules.marks).tolist()
    return OptimizerRun(
        *head, value, report.cost, report.feasible, point.tolist(), curve, note=note
    )


def _described(error: BaseException) -> str:
    """With the last line outside this package, which is where to look."""
    lines = [
        f" ({Path(frame.f_code.co_filename).name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_globals.get("__name__", "").startswith("valvepoint.")
    ]
    return f"{type(error).__name__}: {error}{''.join(lines[-1:])}"


def _refined(problem: BenchmarkProblem, point: Floats) -> Floats | None:
    """As in `trials`: the balance is closed, and Ipopt goes on from there."""
    options = {"preset": Settings(repair=False), "proof": False, "time_limit": math.inf}
    output = run_once(problem.case, {"optimizer": lambda *_: point, **options}).output
    if output is None:
        return None
    by_unit = np.array([output[name] for name in problem.case.unit_names])
    return problem.representable(by_unit.T.reshape(1, -1)).ravel()


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Much research code draws from the global generators, and would differ from run to run."""
    before = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(before[0])
        np.random.set_state(before[1])
