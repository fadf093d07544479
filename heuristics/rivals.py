"""Optimisers by name: our own, thin adapters to other libraries', and a user's `module:function`.

None needs a rule for stopping, since the objective ends a run at its budget.
"""

import copy
import importlib
import pkgutil
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from ..cases import InputError
from ..cases.data.arrays import Floats
from .budget import CountedObjective
from .hsca import generations
from .settings import PRESETS, Settings
from .user_code import ImportedFunction

Rival = Callable[[CountedObjective, Floats, int], Any]
AGENTS = 50
CMA_STEP = 0.3  # Of each variable's range.
TRIAL_EPOCHS, MOST_EPOCHS = 5, 100_000  # mealpy allows no more.


def rival(given: object) -> Rival:
    """From a name, HSCA's `Settings`, an algorithm of pymoo or mealpy, or a function."""
    if isinstance(given, str):
        return _named(given)
    if isinstance(given, Settings):
        if given.iterations is not None or given.patience or given.penalty:
            raise InputError("iterations, patience and penalty are the study's to set, for all")
        return partial(_hsca, given)
    libraries = {kind.__module__.partition(".")[0] for kind in type(given).__mro__}
    if "pymoo" in libraries:
        return partial(_pymoo, given)
    if "mealpy" in libraries:
        return partial(_mealpy, given)
    if not callable(given):
        raise InputError(f"an optimizer is a name or fn(objective, bounds, seed), not {given!r}")
    return given


def optimizer_name(given: object) -> str:
    """What it is called where it has no label."""
    if isinstance(given, str):
        return given if given.startswith(("pymoo:", "mealpy:")) else given.rpartition(":")[2]
    while isinstance(given, partial):
        given = given.func
    return str(getattr(given, "__name__", type(given).__name__)).strip("<>")


def _named(name: str) -> Rival:
    source, _, member = name.rpartition(":")
    if source == "pymoo":
        return partial(_pymoo, _pick(name, _pymoo_algorithms()))
    if source == "mealpy":
        return partial(_mealpy, _pick(name, _library("mealpy").get_all_optimizers(verbose=False)))
    if source:
        return ImportedFunction(source, member)
    if name.lower() not in RIVALS:
        raise InputError(
            f"there is no optimizer {name!r}. Give {', '.join(RIVALS)}, pymoo:NAME, mealpy:NAME, "
            f"module:function or {name if name.endswith('.py') else 'file.py'}:function"
        )
    if name.lower() == "cma-es":
        _library("cma")
    return RIVALS[name.lower()]


def _library(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        raise InputError(f"that optimizer needs: pip install {package} ({error})") from error


def _pick(name: str, classes: dict[str, type]) -> type:
    library, _, wanted = name.lower().partition(":")
    by_name = {key.lower(): kind for key, kind in classes.items()}
    if found := by_name.get(wanted) or by_name.get(f"original{wanted}"):
        return found
    raise InputError(f"there is no {name}. {library} has {', '.join(sorted(classes))}")


def _hsca(settings: Settings, objective: CountedObjective, bounds: Floats, seed: int) -> None:
    """The moves alone. Repair, starts and penalty are the study's, as for any other optimiser."""
    low, high = bounds.T.copy()
    count = settings.agents or AGENTS

    def evaluated(points: Floats) -> tuple[Floats, Floats]:
        points = np.minimum(np.maximum(points, low), high)
        return points, objective(points)

    iterations = (objective.budget - 1) // count
    for _ in generations(evaluated, objective.starts(count), settings, iterations, _moves(seed)):
        pass


def _scipy_de(objective: CountedObjective, bounds: Floats, seed: int) -> None:
    from scipy.optimize import differential_evolution

    def by_column(points: Floats) -> Any:
        return objective(points.T)

    differential_evolution(
        by_column,
        bounds.tolist(),
        init=objective.starts(AGENTS),
        maxiter=objective.budget,
        tol=0,
        atol=-1,  # Never converged, so that it uses its budget.
        rng=_moves(seed),
        polish=False,
        vectorized=True,
        updating="deferred",
    )


def _cma_es(objective: CountedObjective, bounds: Floats, seed: int) -> None:
    """In the unit cube, from the best start, and again with twice the population when it stops."""
    starts = objective.starts(AGENTS)
    order = objective(starts).argsort()
    low, span = bounds[:, 0], np.ptp(bounds, axis=1)
    first = (starts[order] - low) / np.where(span > 0, span, 1.0)
    rng = _moves(seed)
    options = {"bounds": [0, 1], "verbose": -9, "seed": np.nan}
    options["randn"] = lambda *shape: rng.standard_normal(shape)
    for restart in range(objective.budget):
        strategy = _library("cma").CMAEvolutionStrategy(first[restart % AGENTS], CMA_STEP, options)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, objective(low + span * np.array(points)).tolist())
        options["popsize"] = 2 * strategy.popsize


def _pymoo_algorithms() -> dict[str, type]:
    base = _library("pymoo.core.algorithm").Algorithm
    package = _library("pymoo.algorithms.soo.nonconvex")
    found = {}
    for entry in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        if entry.name.endswith("optuna"):  # It needs a further package.
            continue
        for name, kind in vars(_library(entry.name)).items():
            if isinstance(kind, type) and issubclass(kind, base) and kind.__module__ == entry.name:
                found[name] = kind
    return found


def _pymoo(algorithm: Any, objective: CountedObjective, bounds: Floats, seed: int) -> None:
    """`algorithm` is a class, to run at its defaults, or one that is set up."""
    algorithm = algorithm() if isinstance(algorithm, type) else copy.deepcopy(algorithm)
    low, high = bounds.T
    high = np.where(high > low, high, low + 1e-6)  # Some divide by a variable's range.
    problem = _library("pymoo.core.problem").Problem(len(bounds), xl=low, xu=high)
    problem._evaluate = lambda points, out, *_, **__: out.update(F=objective(points))
    if hasattr(algorithm, "initialization"):
        new = _library("pymoo.core.population").Population.new
        algorithm.initialization.sampling = lambda _, count, **__: new(X=objective.starts(count))
    # Its CMA-ES takes a seed of 0 to mean the time of day.
    algorithm.setup(problem, termination=("n_eval", objective.budget), seed=seed + 1)
    algorithm.run()


def _mealpy(algorithm: Any, objective: CountedObjective, bounds: Floats, seed: int) -> None:
    """A class gets the epochs that fill the budget, since many steer by the share that is done."""

    def solve(algorithm: Any, function: Callable[[Floats], Any], **options: Any) -> None:
        box = _library("mealpy").FloatVar(*bounds.T)
        problem = {"obj_func": function, "bounds": box, "minmax": "min", "log_to": None}
        algorithm.solve(problem, seed=seed, **options)

    def stand_in(point: Floats) -> float:
        tried.append(float(point @ point))
        return tried[-1]

    if isinstance(algorithm, type):
        tried: list[float] = []  # An epoch takes from one evaluation to many for each agent.
        solve(algorithm(pop_size=AGENTS), stand_in, termination={"max_epoch": TRIAL_EPOCHS})
        epochs = objective.budget * TRIAL_EPOCHS // max(len(tried) - AGENTS - 1, 1) + 1
        algorithm = algorithm(epoch=min(epochs, MOST_EPOCHS), pop_size=AGENTS)
    else:
        algorithm = copy.deepcopy(algorithm)
    solve(algorithm, objective, starting_solutions=objective.starts(algorithm.pop_size))


def _moves(seed: int) -> np.random.Generator:
    """Another stream than that of the starts."""
    return np.random.default_rng([seed, 1])


RIVALS: dict[str, Rival] = {
    "hsca": partial(_hsca, PRESETS["tuned"]),
    "hsca-paper": partial(_hsca, PRESETS["paper"]),
    "sca": partial(_hsca, Settings(mutation=False, moves=np.inf, greedy=False)),
    "de": _scipy_de,
    "cma-es": _cma_es,
}
