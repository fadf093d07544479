"""The hybrid sine cosine algorithm: one loop, shared by every preset."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ..cases.data.arrays import Floats
from .landscape import Landscape
from .operators import crossover, merit_order_starts, mutate, sine_cosine
from .settings import Settings

MOST_WORK = 6_000_000  # Coordinates evaluated in one run, unless the settings say otherwise.
BRIEF_AGENTS, BRIEF_ITERATIONS = 24, 4


@dataclass(frozen=True)
class SearchResult:
    """`history` is the best penalised value at the start and after each iteration."""

    best: Floats
    value: float
    history: tuple[float, ...]
    evaluations: int
    interrupted: bool = False


def search(
    landscape: Landscape,
    settings: Settings | None = None,
    seed: int = 0,
    *,
    x0: Floats | None = None,
    callback: Callable[[int, Floats, float], bool | None] | None = None,
    deadline: float = math.inf,
    brief: bool = False,
) -> SearchResult:
    """Minimise the landscape. `x0` joins the first population.

    `callback(iteration, best, value)` may return True to stop. So does passing `deadline`, a
    reading of `time.perf_counter`, and so does Ctrl-C. `brief` shortens the default patience, for
    a search that only has to give a proof its start.
    """
    settings = settings or Settings()
    count, iterations, patience = effort(landscape, settings, brief)
    rng = np.random.default_rng(seed)

    def evaluated(points: Floats) -> tuple[Floats, Floats]:
        points = np.clip(points, landscape.low, landscape.high)
        if settings.repair:
            points = landscape.repair(points)
        return points, landscape(points)

    agents = first_population(landscape, settings, count, rng, x0)
    run = generations(evaluated, agents, settings, iterations, rng)
    best, value = next(run)
    history, interrupted = [value], False
    try:
        for iteration, (best, value) in enumerate(run, 1):
            history.append(value)
            asked_to_stop = callback is not None and callback(iteration, best, value)
            if asked_to_stop or _stalled(history, patience) or time.perf_counter() > deadline:
                break
    except KeyboardInterrupt:
        interrupted = True
    return SearchResult(best, history[-1], tuple(history), count * len(history), interrupted)


def generations(
    evaluated: Callable[[Floats], tuple[Floats, Floats]],
    agents: Floats,
    settings: Settings,
    iterations: int,
    rng: Generator,
) -> Iterator[tuple[Floats, float]]:
    """The best point and its value, at the start and after each iteration.

    `evaluated` takes a population, and returns it as it was priced, with its values.
    """
    agents, values = evaluated(agents)
    best, least = agents[values.argmin()].copy(), float(values.min())
    yield best, least
    for iteration in range(iterations):
        trials = agents
        if settings.sine_cosine:
            trials = sine_cosine(trials, best, iteration / iterations, settings, rng)
        if settings.mutation:
            donors = agents if settings.greedy else trials
            trials = crossover(trials, mutate(trials, donors, settings, rng), settings, rng)
        trials, trial_values = evaluated(trials)
        taken = trial_values <= values if settings.greedy else slice(None)
        agents[taken], values[taken] = trials[taken], trial_values[taken]

        leader = values.argmin()
        if values[leader] < least:
            best, least = agents[leader].copy(), float(values[leader])
        yield best, least


def effort(landscape: Landscape, settings: Settings, brief: bool = False) -> tuple[int, int, int]:
    """Agents, iterations and patience, scaled by the number of ways to choose the pieces."""
    pieces, size = landscape.fleet.pieces, len(landscape.low)
    bits = landscape.case.periods * float(np.log2(pieces.last - pieces.first + 1).sum())
    agents = settings.agents or int(np.clip(MOST_WORK / size / 100, 12, min(30 + 3 * bits, 90)))
    iterations = settings.iterations
    if iterations is None:
        iterations = int(np.clip(MOST_WORK / size / agents, 10, 500))
    if brief and landscape.has_rows:
        # Repairing rows is slow, and the prices that follow lead to better points than more search.
        agents = settings.agents or min(agents, BRIEF_AGENTS)
        iterations = BRIEF_ITERATIONS if settings.iterations is None else iterations
    patience = settings.patience
    if patience is None:
        patience = _patience(landscape, bits, brief) if settings.repair else 0
    return agents, iterations, patience


def _patience(landscape: Landscape, bits: float, brief: bool) -> int:
    if not brief:
        return int(10 + 2.4 * bits)
    # On one plain period the knot search finishes sooner than more patience would.
    return int(1 + min(bits, 60) / 8 if landscape.is_plain else 3 + min(bits, 60) / 2)


def first_population(
    landscape: Landscape, settings: Settings, count: int, rng: Generator, x0: Floats | None = None
) -> Floats:
    agents = rng.uniform(landscape.low, landscape.high, (count, len(landscape.low)))
    if seeded := round(settings.merit_share * count):
        starts = merit_order_starts(landscape.fleet, landscape.demand, seeded, rng)
        agents[:seeded, : starts[0].size] = starts.reshape(seeded, -1)
    if x0 is not None:
        agents[-1, : x0.size] = x0.ravel()
    return agents


def _stalled(history: list[float], patience: int) -> bool:
    if not 0 < patience < len(history):
        return False
    return history[-patience - 1] - history[-1] <= 1e-7 * abs(history[-1])
