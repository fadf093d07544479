"""Blocks and the rolling horizon, against one whole MILP of the Pyomo model, or SCIP."""

import math
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numpy as np
import pytest
from coarse_problems import FEATURES, coarse_trial, random_features
from fleet_cases import random_fleet_case
from lone_bounds import Witness, problem_of
from plain_solver import highs_optimum
from small_island import small_island
from verdicts import truth_of

from valvepoint.models import build_model
from valvepoint.models.bounds.blocks import ascent, cutting
from valvepoint.models.bounds.blocks.bound import BlockBound
from valvepoint.models.bounds.blocks.prices import CutPrices
from valvepoint.models.bounds.blocks.workers import Workers
from valvepoint.models.bounds.incumbent import Incumbent
from valvepoint.models.common.clock import Clock
from valvepoint.models.edits.problem import Problem
from valvepoint.models.primal import stretches
from valvepoint.models.primal.priority_list import dispatch_under, priority_list
from valvepoint.models.primal.rolling_horizon import RollingHorizon
from valvepoint.models.primal.window_search import WindowSearch


def swept(problem, length, noise=0.0, ascends=False):
    """One sweep, and another with blocks twice as long. `noise` spoils the duals."""
    incumbent, rng, read = Witness(problem, Clock(20)), np.random.default_rng(0), CutPrices.read
    clock = incumbent.clock

    def spoilt(duals):
        return duals + noise * rng.normal(size=len(duals))

    blocks = BlockBound(incumbent, Workers(1), may_branch=not ascends)
    blocks.length = length
    blocks.spans = blocks.cut(is_shifted=ascends)
    with (
        patch.object(CutPrices, "read", lambda s, part, y, spans: read(s, part, spoilt(y), spans)),
        patch.object(ascent, "TUNING", replace(ascent.TUNING, blocks_in_ascent=2)),
    ):
        blocks.find_prices(clock)
        climb = ascent.DualAscent(blocks)
        for _ in range(3 * ascends):
            blocks.duals[:] = spoilt(blocks.duals)
            climb.price(clock)
            list(blocks.sweep(0.0, clock))
    for _ in range(2):
        RollingHorizon(blocks, 0.0, clock).join(blocks.sweep(0.0, clock))
        blocks.branches = True
        blocks.lengthen()
    return incumbent


def test_the_bound_is_never_above_one_whole_milp_and_the_schedule_never_below():
    tight = reached = 0
    for seed in range(20):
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


def fleet_in_lp_blocks(case):
    incumbent = Incumbent(Problem(case), Clock(60))
    blocks = BlockBound(incumbent, Workers(2), may_branch=False)
    blocks.find_prices(incumbent.clock)
    ascent.DualAscent(blocks).price(incumbent.clock)
    return incumbent, blocks


@pytest.mark.parametrize("hours_off", [2, 60], ids=["nimble", "seams must widen"])
def test_stretches_join_into_one_checked_schedule_whatever_the_workers(hours_off, monkeypatch):
    monkeypatch.setattr(stretches, "TUNING", replace(stretches.TUNING, blocks_in_stretch=1))
    case = small_island(days=6, minutes=240)
    units = [
        replace(u, commitment=replace(u.commitment, min_down=hours_off)) if u.commitment else u
        for u in case.units
    ]
    case, found = case.replace(units=units), []
    for count in (1, 3):
        incumbent, blocks = fleet_in_lp_blocks(case)
        blocks.workers = Workers(count)
        stretches.Stretches(blocks, 0.0, incumbent.clock).roll()
        found.append(incumbent.best.point.output)
    optimum = highs_optimum(build_model(case))
    assert stretches.stretch_count(blocks) >= 4
    assert incumbent.dual_bound <= optimum <= incumbent.primal_bound + 1e-6 <= 1.1 * optimum
    assert (found[0] == found[1]).all()


def test_the_local_search_saves_most_of_what_a_priority_list_wastes():
    case = small_island(days=6, minutes=240)
    incumbent, blocks = fleet_in_lp_blocks(case)
    dispatch_under(incumbent, priority_list(incumbent.problem.program, case, 0.2), incumbent.clock)
    first, search = incumbent.primal_bound, WindowSearch(blocks)
    for _ in range(3):
        search.sweep(0.0, incumbent.clock)
    optimum = highs_optimum(build_model(case))
    assert -1e-6 <= incumbent.primal_bound - optimum < (first - optimum) / 2 < math.inf
