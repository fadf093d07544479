"""Whole days and a week, with and without commitment. Takes about ten minutes."""

import math
import time
import tracemalloc

import numpy as np
from exact_peers import scip
from fleets import copies
from tables import header, row

from valvepoint.cases import Case, check, load_case
from valvepoint.heuristics import Settings
from valvepoint.models.problem import Point, Problem
from valvepoint.models.refinement.descent import descend
from valvepoint.runners import solve


def report(
    label: str, limit: float, status: str, cost: float, bound: float, seconds: float
) -> None:
    gap = f"{(cost - bound) / cost:.3%}"
    row(label, limit, status, f"{cost:.2f}", f"{bound:.2f}", gap, f"{seconds:.1f}")


def measure(label: str, case: Case, limit: float) -> None:
    result = solve(case, time_limit=limit)
    report(label, limit, result.status, result.cost, result.bound, result.seconds)


def measure_scip(label: str, case: Case, limit: float) -> None:
    begun = time.perf_counter()
    output, bound = scip(case, limit)
    checked = output is not None and check(case, output, tolerance=1e-3)
    status, cost = (
        ("feasible", checked.cost) if checked and checked.feasible else ("none", math.inf)
    )
    report(label, limit, status, cost, bound, time.perf_counter() - begun)


def growth(day: Case, days: int) -> None:
    """Building the model and one NLP solve, from a short search's day, repeated."""
    searched = solve(day, preset=Settings(iterations=20), refine=False, proof=False)
    output = np.tile(np.array(list(searched.output.values())).T, (days, 1))
    case = day.replace(demand=day.demand * days)
    start = Point(output, np.ones(output.shape, dtype=bool))

    def build_and_refine() -> tuple[float, float]:
        problem, begun = Problem(case), time.perf_counter()
        assert problem.outputs
        built = time.perf_counter()
        assert next(descend(problem, start, "ipopt", None, math.inf)).success
        return built - begun, time.perf_counter() - built

    building, refining = min(build_and_refine() for _ in range(3))
    tracemalloc.start()
    build_and_refine()
    row(
        case.periods, f"{building:.2f}", f"{refining:.2f}", tracemalloc.get_traced_memory()[1] >> 20
    )
    tracemalloc.stop()


if __name__ == "__main__":
    kazarlis10, ded5, ded10 = map(load_case, ("kazarlis10", "ded5", "ded10"))
    header("Hours of ded10", "Building, s", "Refining, s", "Python's peak memory, MB")
    for days in 1, 2, 4, 7, 14:
        growth(ded10, days)
    header("Case", "Limit, s", "Status", "Cost, $", "Bound, $", "Gap", "Seconds")
    measure("kazarlis10", kazarlis10, 60)
    measure("kazarlis10 in 10 copies", copies(kazarlis10, 10), 120)
    measure("ded10", ded10, 120)
    measure("ded5", ded5, 120)
    measure_scip("ded5, by SCIP", ded5, 120)
    measure("ded10 over a week", ded10.replace(demand=ded10.demand * 7), 60)
