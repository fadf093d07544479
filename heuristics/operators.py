"""HSCA's starts and moves. Each move takes and returns a whole population, one agent to a row."""

import numpy as np
from numpy.random import Generator

from ..cases.data.arrays import Floats
from .fleet import Fleet
from .settings import Settings

BISECTIONS = 24


def merit_order_starts(fleet: Fleet, demand: Floats, count: int, rng: Generator) -> Floats:
    """(agent, period, unit) outputs. Each unit sits where it earns most at the clearing price.

    Each agent misjudges each unit's price by its own random share, from tiny to large, which
    gives a varied population of plausible dispatches.
    """
    pieces = fleet.pieces
    points = np.column_stack([pieces.low, (pieces.low + pieces.high) / 2, pieces.high])
    costs = pieces.value(points.T).T.ravel()
    points, unit, first = points.ravel(), pieces.unit.repeat(3), 3 * pieces.first

    def response(prices: Floats) -> Floats:
        loss = costs - prices[..., unit] * points
        least = np.minimum.reduceat(loss, first, axis=-1)
        return np.maximum.reduceat(np.where(loss <= least[..., unit], points, 0.0), first, axis=-1)

    ones = np.ones(len(first))
    low, high = np.outer([-pieces.steepest, 2 * pieces.steepest], np.ones(len(demand)))
    for _ in range(BISECTIONS):
        price = (low + high) / 2
        short = fleet.delivered(response(price[:, None] * ones)) < demand
        low, high = np.where(short, price, low), np.where(short, high, price)
    prices = high[:, None] * fleet.delivery_factors(response(high[:, None] * ones)) * ones
    spread = np.geomspace(0.03 / len(first), 0.3, count)[:, None]
    noise = spread * rng.standard_normal((count, len(first)))
    return np.stack([response(period * (1 + noise)) for period in prices], axis=1)


def sine_cosine(
    agents: Floats, best: Floats, progress: float, settings: Settings, rng: Generator
) -> Floats:
    """`x + r1 (sin or cos)(r2) |r3 best - x|`, where r1 falls to zero as the run goes on."""
    size = agents.shape[1]
    rows, columns = divmod(np.flatnonzero(rng.random(agents.shape) < settings.moves / size), size)
    r1 = settings.amplitude * (1 - progress)
    r2, r3, coin = rng.random((3, len(rows)))
    wave = np.where(coin < 0.5, np.sin(2 * np.pi * r2), np.cos(2 * np.pi * r2))
    moved = agents.copy()
    distance = np.abs(settings.reach * r3 * best[columns] - agents[rows, columns])
    moved[rows, columns] += r1 * wave * distance
    return moved


def mutate(agents: Floats, donors: Floats, settings: Settings, rng: Generator) -> Floats:
    """`x + SF (x_r1 - x_r2)`, with two distinct other agents."""
    count = len(agents)
    first = rng.integers(1, count, count)
    second = rng.integers(1, count - 1, count)
    second += second >= first
    own = np.arange(count)
    factor = rng.uniform(*settings.scale_range, size=(count, 1))
    difference: Floats = donors[(own + first) % count] - donors[(own + second) % count]
    return agents + factor * difference


def crossover(agents: Floats, mutants: Floats, settings: Settings, rng: Generator) -> Floats:
    """Binomial crossover. One coordinate always comes from the mutant."""
    count, size = agents.shape
    taken = rng.random(agents.shape) < settings.crossover
    taken[np.arange(count), rng.integers(size, size=count)] = True
    return np.where(taken, mutants, agents)
