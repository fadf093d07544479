from dataclasses import replace

import pytest
from pytest import approx

from valvepoint.cases import Losses, check, load_case, paper_dispatch
from valvepoint.runners import audit, reproduce, solve
from valvepoint.runners.studies.paper import EXPERIMENTS

WALTERS3 = [300.2669, 400, 149.7331]  # The optimum, 8234.0717 $/h.


@pytest.mark.parametrize(
    ("claim", "matches", "below"),
    [(8234.07, True, False), (8234, True, False), (8234.05, False, True), (8240, False, False)],
)
def test_a_claim_is_judged_to_the_digits_it_has(claim, matches, below):
    found = audit(load_case("walters3"), WALTERS3, claimed_cost=claim)
    assert (found.claim_matches, found.claim_below_bound, found.passed) == (matches, below, matches)


def test_an_infeasible_dispatch_has_no_gap():
    found = audit(load_case("walters3"), [300, 400, 100])
    assert (found.gap, found.passed, found.optimum) == (None, False, approx(8234.0717))


def test_a_claimed_cost_is_not_compared_with_a_bound_on_emission():
    case = load_case("abido6").replace(minimize="emission")
    assert audit(case, [50] * 6, claimed_cost=0.1).claim_below_bound is None


@pytest.fixture(scope="module")
def comparisons():
    return reproduce(2).comparisons


def test_the_optima_and_the_printed_dispatches_are_the_known_ones(comparisons):
    audits = [comparison.audit for comparison in comparisons]
    optima = [24169.9177, 32553.3041, 32704.4501, 121412.5355]
    assert [found.optimum for found in audits] == approx(optima, abs=1e-3)
    costs = [24173.889, 32548.027, 32548.027, 121927.24]
    assert [found.report.cost for found in audits] == approx(costs, abs=0.01)
    kinds = [{violation.kind for violation in found.report.violations} for found in audits]
    assert kinds == [set(), {"balance"}, {"balance", "ramp_up"}, {"p_max"}]


def test_figures_below_the_bound_are_not_comparable(comparisons):
    kept = [[q.method.split()[0] for q in c.quotes if c.is_comparable(q)] for c in comparisons]
    assert kept[0] == ["HGA", "DE", "FAPSO-VDE"]
    assert kept[1] == kept[2] == ["IPSO", "PSO"]
    assert len(kept[3]) == 4


def test_the_paper_preset_runs_at_the_printed_settings(comparisons):
    settings = [experiment.settings for experiment in EXPERIMENTS]
    printed = [(0.0101, 0.2), (0.000987, 0.2345), (0.000987, 0.2345), (0.0101, 0.2)]
    assert [(s.scale, s.crossover) for s in settings] == printed
    assert {(s.agents, s.iterations) for s in settings} == {(25, 50)}
    alone = solve(load_case("gaing15"), seed=1, preset=settings[2], proof=False)
    assert comparisons[2].paper.runs[1].history == alone.history


def test_the_inferred_causes_give_the_printed_numbers():
    def checked(name, index, **changes):
        units = list(load_case(name).units)
        units[index] = replace(units[index], **changes)
        return check(load_case(name).replace(units=units), paper_dispatch(name))

    assert checked("sinha13", 2, valve_amplitude=150).cost == approx(24164.06, abs=0.01)
    assert checked("sinha40", 6, cost_linear=8.30).unit_costs[0][6] == approx(3296.3, abs=0.05)
    case = load_case("gaing15")
    scaled = Losses(case.losses.b, case.losses.b0 / 100, case.losses.b00 / 100)
    loss = check(case.replace(losses=scaled), paper_dispatch("gaing15")).loss
    assert loss == approx(26.6956, abs=1e-3)
