"""Other libraries' metaheuristics, each given the same repaired objective that HSCA gets."""

import numpy as np
from mealpy import SCA, FloatVar
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.optimize import differential_evolution

AGENTS, GENERATIONS = 100, 300


def scipy_de(objective, bounds: np.ndarray, seed: int) -> np.ndarray:
    first = np.random.default_rng(seed).uniform(*bounds.T, (AGENTS, len(bounds)))
    return differential_evolution(
        lambda columns: objective(columns.T),
        bounds,
        init=first,
        maxiter=GENERATIONS,
        tol=0,
        rng=seed,
        polish=False,
        vectorized=True,
        updating="deferred",
    ).x


def mealpy_sca(objective, bounds: np.ndarray, seed: int) -> np.ndarray:
    problem = {
        "obj_func": objective,
        "bounds": FloatVar(*bounds.T),
        "minmax": "min",
        "log_to": None,
    }
    return SCA.OriginalSCA(GENERATIONS, AGENTS).solve(problem, seed=seed).solution


def pymoo_ga(objective, bounds: np.ndarray, seed: int) -> np.ndarray:
    class Dispatch(Problem):
        def _evaluate(self, points, out, *args, **kwargs) -> None:
            out["F"] = objective(points)

    problem = Dispatch(n_var=len(bounds), xl=bounds[:, 0], xu=bounds[:, 1])
    return minimize(problem, GA(AGENTS), ("n_gen", GENERATIONS), seed=seed).X
