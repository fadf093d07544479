"""What HiGHS reports on its way counts as a bound only if it is one."""

import itertools
import math

import numpy as np
from scipy.sparse import csr_array

from valvepoint.models.highs import solver as highs
from valvepoint.models.matrix.table import Rows


def test_completing_a_partial_start_gives_no_bound(monkeypatch):
    """A knapsack, with a start that leaves out the one item that is worth far the most."""
    rng, count = np.random.default_rng(0), 14
    weights, cost = rng.uniform(1, 9, (4, count)), -rng.uniform(1, 9, count)
    cost[0], start = -1000.0, np.append(0.0, np.full(count - 1, np.nan))
    packs = np.array(list(itertools.product((0, 1), repeat=count)))
    optimum = (packs @ cost)[(packs @ weights.T <= 30).all(axis=1)].min()
    heard = []

    class Recording(highs._Progress):
        def __setattr__(self, name, value):
            if name == "bound":
                heard.append(value)
            super().__setattr__(name, value)

    monkeypatch.setattr(highs, "_Progress", Recording)
    monkeypatch.setattr(highs, "cost_scale", lambda _: 1.0)
    ones, rows = np.ones(count), Rows.of(csr_array(weights), -np.inf, 30.0)
    linear = highs.Linear(rows, cost, 0.0, 0 * ones, ones, ones > 0, ones)
    outcome = highs.solve(linear, math.inf, start=start)
    assert max(*heard, outcome.bound) <= optimum + 1e-6
    assert max(heard) > -math.inf
