"""Several fuels, and the cost and emission front beside pymoo's NSGA-II."""

import time

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from tables import header, row

from valvepoint.cases import Case, check, load_case
from valvepoint.heuristics import Landscape
from valvepoint.runners import front, solve


def nsga2(case: Case, seed: int) -> np.ndarray:
    """Cost and emission of each final point that passes the checker. Balance is repaired for it."""
    cost, emission = Landscape(case), Landscape(case.replace(minimize="emission"))

    class TradeOff(Problem):
        def _evaluate(self, points, out, *args, **kwargs) -> None:
            balanced = cost.repair(points, seek=False)
            out["F"] = np.column_stack([cost(balanced), emission(balanced)])

    problem = TradeOff(n_var=len(cost.low), n_obj=2, xl=cost.low, xu=cost.high)
    final = minimize(problem, NSGA2(100), ("n_gen", 300), seed=seed).X
    reports = [check(case, point) for point in cost.repair(final, seek=False)]
    return np.array([(report.cost, report.emission) for report in reports if report.feasible])


def dominated(points: np.ndarray, by: np.ndarray) -> int:
    return sum(((by <= point).all(axis=1) & (by < point).any(axis=1)).any() for point in points)


if __name__ == "__main__":
    header("chiang10 with `--gap 0.001`", "Status", "Cost, $/h", "Seconds")
    for demand in 2400, 2500, 2600, 2700:
        result = solve(load_case("chiang10").replace(demand=demand), gap=0.001)
        row(f"{demand} MW", result.status, f"{result.cost:.4f}", f"{result.seconds:.2f}")

    case, begun = load_case("abido6"), time.perf_counter()
    ours = front(case, 20).table[["cost", "emission"]].to_numpy()
    middle = time.perf_counter()
    theirs = np.vstack([nsga2(case, seed) for seed in range(3)])
    header("Front of abido6", "Checked points", "Dominated by the other", "Seconds")
    row("valvepoint", len(ours), dominated(ours, theirs), f"{middle - begun:.1f}")
    row(
        "NSGA-II, 3 seeds",
        len(theirs),
        dominated(theirs, ours),
        f"{time.perf_counter() - middle:.1f}",
    )
