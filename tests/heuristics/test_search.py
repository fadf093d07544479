import math

import numpy as np
import pytest

from valvepoint.cases import InputError, check, load_case
from valvepoint.heuristics import PRESETS, Landscape, Settings, search
from valvepoint.heuristics.operators import crossover, mutate, sine_cosine


@pytest.fixture(scope="module")
def landscape():
    return Landscape(load_case("sinha13"))


def test_a_seed_fixes_the_run(landscape):
    first, again, other = (search(landscape, PRESETS["paper"], seed) for seed in (1, 1, 2))
    assert first.history == again.history != other.history


def test_the_paper_preset_spends_the_papers_evaluations_and_never_loses_its_best(landscape):
    found = search(landscape, PRESETS["paper"])
    assert found.evaluations == 25 * 51
    assert list(found.history) == sorted(found.history, reverse=True)
    assert landscape(found.best[None, :])[0] == found.value < found.history[0]


def test_the_operators_find_the_optimum_without_merit_order_starts(landscape):
    found = search(landscape, Settings(merit_share=0))
    assert found.value == pytest.approx(24169.9177, abs=0.01)


def test_x0_joins_the_population_and_a_callback_stops_the_run(landscape):
    best = search(landscape).best
    found = search(landscape, PRESETS["paper"], x0=best, callback=lambda step, *_: step == 3)
    assert len(found.history) == 4
    assert found.history[0] == pytest.approx(24169.9177, abs=0.01)


@pytest.mark.parametrize("name", ["gaing6", "gaing15", "sinha40", "korea140", "chiang10"])
@pytest.mark.parametrize("seek", [False, True])
def test_repair_makes_random_points_feasible(name, seek):
    case = load_case(name)
    landscape = Landscape(case)
    points = np.random.default_rng(0).uniform(landscape.low, landscape.high, (50, len(case.units)))
    reports = [check(case, point) for point in landscape.repair(points, seek=seek)]
    assert {v.kind for report in reports for v in report.violations} <= {"balance"}
    assert sum(report.feasible for report in reports) >= 45


def test_repair_respects_ramps_between_periods():
    case = load_case("ded5")
    landscape = Landscape(case)
    points = np.random.default_rng(0).uniform(landscape.low, landscape.high, (20, 120))
    repaired = landscape.repair(points)
    reports = [check(case, point.reshape(24, 5)) for point in repaired]
    assert all(report.feasible for report in reports)
    assert landscape(repaired) == pytest.approx([report.cost for report in reports])


def test_the_sine_cosine_step_stays_within_its_formula_and_dies_away():
    rng, agents, best = np.random.default_rng(0), np.ones((500, 4)), np.full(4, 3.0)
    settings = Settings(moves=math.inf)
    step = np.abs(sine_cosine(agents, best, 0.5, settings, rng) - agents)
    assert 4.5 < step.max() <= 1 * (2 * 3 - 1)
    assert (sine_cosine(agents, best, 1.0, settings, rng) == agents).all()


def test_mutation_uses_two_other_agents_and_crossover_takes_one_coordinate():
    rng, agents = np.random.default_rng(0), np.eye(5)
    for _ in range(20):
        change = mutate(agents, agents, Settings(scale=0.5), rng) - agents
        assert (change.diagonal() == 0).all()
        assert (np.sort(change) == [-0.5, 0, 0, 0, 0.5]).all()
    assert (
        crossover(0 * agents, 1 + 0 * agents, Settings(crossover=0), rng).sum(axis=1) == 1
    ).all()


@pytest.mark.parametrize(
    "bad", [{"agents": 2}, {"crossover": 1.5}, {"scale": (1, 0)}, {"penalty": 0}, {"agent": 9}]
)
def test_a_bad_setting_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Settings().replace(**bad)
