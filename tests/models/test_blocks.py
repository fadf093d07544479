"""Blocks and the rolling horizon, against one whole MILP of the Pyomo model, or SCIP."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from coarse_problems import FEATURES, coarse_trial, random_features
from fleet_cases import random_fleet_case
from lone_bounds import Witness, problem_of
from plain_solver import highs_optimum
from verdicts import truth_of

from valvepoint.models import build_model
from valvepoint.models.bounds.blocks import cutting
from valvepoint.models.bounds.blocks.bound import BlockBound
from valvepoint.models.bounds.blocks.workers import Workers
from valvepoint.models.common.clock import Clock
from valvepoint.models.edits.problem import Problem
from valvepoint.models.primal.rolling_horizon import RollingHorizon


def swept(problem, length, noise=0.0, ascends=False):
    """One sweep, and another with blocks twice as long. `noise` spoils the prices."""
    incumbent = Witness(problem, Clock(20))
    blocks = BlockBound(incumbent, Workers(1))
    blocks._length, read, rng = length, blocks._read_prices, np.random.default_rng(0)
    blocks.spans = blocks._spans_from(length)
    blocks._read_prices = lambda sent, duals, *others: read(
        sent, duals + noise * rng.normal(size=len(duals)), *others
    )
    blocks.is_small = blocks.branches = not ascends
    blocks.find_prices(incumbent.clock)
    for _ in range(3 * ascends):
        blocks.ascend(incumbent.clock)
        list(blocks.sweep(0.0, incumbent.clock))
    for _ in range(2):
        RollingHorizon(blocks, 0.0, incumbent.clock).join(blocks.sweep(0.0, incumbent.clock))
        blocks.branches = True
        blocks.lengthen()
    return incumbent


def test_the_bound_is_never_above_one_whole_milp_and_the_schedule_never_below():
    tight = reached = 0
    for seed in range(15):
        case = random_fleet_case(seed)
        optimum = highs_optimum(build_model(case))
        found = swept(Problem(case), 1 + seed % 2, 5.0 * (seed % 3 == 0), seed % 5 < 2)
        if optimum is None:
            assert found.best is None, seed
            continue
        margin = 1e-6 * (abs(optimum) + 100)
        assert -math.inf < found.claimed <= optimum + margin, seed
        assert optimum - margin <= found.primal_bound < math.inf, seed
        tight += found.claimed >= optimum - margin
        reached += found.primal_bound <= optimum + margin
    assert min(tight, reached) >= 2


@cache
def drawn(seed):
    features = (*random_features(seed, FEATURES), "hours")
    trial = coarse_trial(seed, features)
    return trial, truth_of(trial, features)


@pytest.mark.parametrize("wide_hours", [24, 0.1], ids=["copied", "dualised"])
def test_every_feature_and_a_users_constraints_are_cut_soundly(wide_hours, monkeypatch):
    monkeypatch.setattr(cutting, "TUNING", replace(cutting.TUNING, wide_hours=wide_hours))
    feasible = scheduled = 0
    for seed in range(10):
        trial, truth = drawn(seed)
        found = swept(problem_of(trial), 1, ascends=seed % 2)
        margin = 2e-6 * (abs(truth.most) + 100)
        assert found.claimed <= truth.most + margin, seed
        if truth.most < math.inf:
            assert found.primal_bound >= truth.least - margin, seed
            feasible, scheduled = feasible + 1, scheduled + bool(found.best)
    assert scheduled >= feasible - 1 >= 5
