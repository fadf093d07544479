"""The checker, against figures worked out by hand and the paper's printed dispatches."""

import json
import math

import numpy as np
import pandas as pd
import pytest

from valvepoint.cases import (
    Case,
    Commitment,
    Emission,
    Fuel,
    InputError,
    Losses,
    Unit,
    check,
    load_case,
    paper_dispatch,
)


def found(report):
    return [(v.unit, v.kind, round(v.amount, 6), v.period) for v in report.violations]


def alone(unit, outputs, on=None, **fields):
    """Check one unit against a demand that it meets exactly."""
    states = None if on is None else [[state] for state in on]
    return check(Case([unit], outputs, **fields), [[mw] for mw in outputs], on=states)


def test_the_papers_13_unit_dispatch_costs_more_than_it_prints():
    report = check(load_case("sinha13"), paper_dispatch("sinha13"), tolerance=1e-3)
    assert report.feasible
    assert report.cost == pytest.approx(24173.889, abs=1e-3)


def test_the_papers_15_unit_dispatch_ignores_ramps_and_falls_short():
    case, printed = load_case("gaing15"), paper_dispatch("hsca15")
    assert "ramp_up" in {violation.kind for violation in check(case, printed).violations}
    report = check(case.without_ramps(), printed, tolerance=1e-3)
    assert report.cost == pytest.approx(32548.027, abs=1e-3)
    assert [violation.kind for violation in report.violations] == ["balance"]
    assert report.imbalance < 0


def test_the_papers_40_unit_dispatch_breaks_four_limits():
    report = check(load_case("sinha40"), paper_dispatch("sinha40"), tolerance=1e-3)
    assert report.cost == pytest.approx(121927.24, abs=5e-3)
    excess = {"G18": 50, "G34": 20, "G35": 20, "G36": 20}
    assert found(report) == [(name, "p_max", mw, 1) for name, mw in excess.items()]
    assert str(report.violations[0]) == "G18 is 50 MW above p_max in period 1"


def test_cost_and_loss_follow_the_formulas():
    units = [Unit("A", 10, 200, 0.01, 2, 30, 40, 0.05), Unit("B", 0, 100, 0, 5, 0)]
    losses = Losses([[1e-4, 2e-5], [2e-5, 3e-4]], [0.01, -0.02], 0.5)
    report = check(Case(units, 140, losses), [100, 50])
    assert report.unit_costs == [[pytest.approx(330 + 40 * abs(math.sin(4.5))), 250]]
    assert report.loss == pytest.approx(1 + 0.2 + 0.75 + 1 - 1 + 0.5)
    assert report.imbalance == pytest.approx(7.55)
    assert found(report) == [(None, "balance", 7.55, 1)]


@pytest.mark.parametrize(
    ("output", "faults"),
    [
        (100, []),
        (140, []),
        (150, []),
        (100.0000005, []),
        (104, [("zone", 4)]),
        (118, [("zone", 18)]),
        (125, [("zone", 15)]),
        (47, [("p_min", 3)]),
        (202, [("p_max", 2)]),
    ],
)
def test_limits_and_overlapping_zones(output, faults):
    unit = Unit("A", 50, 200, zones=[(100, 120), (115, 140), (140, 150)])
    assert found(alone(unit, [output])) == [("A", kind, mw, 1) for kind, mw in faults]


def test_ramps_hold_from_the_previous_hour_and_between_periods():
    unit = Unit("A", 0, 200, p_previous=100, ramp_up=10, ramp_down=20)
    assert found(alone(unit, [115, 125, 100, 80])) == [
        ("A", "ramp_up", 5, 1),
        ("A", "ramp_down", 5, 3),
    ]
    assert alone(Unit("A", 0, 200, ramp_up=10), [200, 0]).feasible


@pytest.mark.parametrize(
    ("output", "cost", "fuel", "faults"),
    [
        (100, 100, "coal", []),
        (100 + 5e-7, 300, "gas", []),
        (160, 480, "gas", [("fuel_gap", 10)]),
        (175, 350, "oil", [("fuel_gap", 5)]),
        (210, 420, "oil", [("p_max", 10)]),
    ],
)
def test_fuel_ranges(output, cost, fuel, faults):
    fuels = [Fuel("coal", 50, 100, 0, 1), Fuel("gas", 100, 150, 0, 3), Fuel("oil", 180, 200, 0, 2)]
    report = alone(Unit("A", 50, 200, fuels=fuels), [output])
    assert (report.cost, report.fuels) == (pytest.approx(cost), [[fuel]])
    assert found(report) == [("A", kind, mw, 1) for kind, mw in faults]


def test_a_fuels_valve_term_starts_at_its_own_minimum():
    fuels = [Fuel("1", 0, 100), Fuel("2", 100, 200, valve_amplitude=10, valve_frequency=0.1)]
    assert alone(Unit("A", 0, 200, fuels=fuels), [105]).cost == pytest.approx(10 * math.sin(0.5))


def test_cost_points_are_joined_and_continued_by_straight_lines():
    unit = Unit("A", 10, 30, cost_points=[(10, 100), (20, 300), (30, 350)])
    assert alone(unit, [5, 15, 20, 28, 40]).unit_costs == [[0], [200], [300], [340], [400]]


def test_emission_is_priced_capped_and_minimised():
    unit = Unit("A", 0, 100, cost_linear=2, emission=Emission(0.01, 0.1, 1, 2, 0.1))
    total = 3 + 2 * math.e + 7 + 2 * math.e**2
    assert alone(unit, [10, 20], emission_price=3).objective == pytest.approx(60 + 3 * total)
    assert alone(unit, [10, 20], minimize="emission").objective == pytest.approx(total)
    assert alone(unit, [10, 20], emission_cap=total).feasible
    capped = alone(unit, [10, 20], emission_cap=total - 1e-6)
    assert found(capped) == [(None, "emission_cap", 1e-6, None)]
    assert alone(Unit("A", 0, 100), [10]).emission is None


def test_an_emission_that_overflows_still_gives_strict_json():
    report = alone(Unit("A", 0, 100, 0, 1, emission=Emission(exp_scale=1, exp_rate=1)), [1e6])
    content = json.loads(json.dumps(report.to_dict(), allow_nan=False))
    assert (content["emission"], content["cost"]) == (None, 1e6)
    assert content["violations"] == [{"unit": "A", "kind": "p_max", "amount": 999900, "period": 1}]


def test_reserve_counts_only_running_units():
    case = Case([Unit("A", 0, 100), Unit("B", 0, 100)], 90, reserve=30)
    assert check(case, [90, 0]).feasible
    assert found(check(case.replace(commit=True), [90, 0])) == [(None, "reserve", 20, 1)]
    assert check(case.replace(commit=True), [90, 0], on=[1, 1]).feasible


def test_an_off_unit_makes_costs_and_emits_nothing():
    unit = Unit("A", 10, 100, 0, 1, 50, emission=Emission(constant=1), commitment=Commitment())
    report = alone(unit, [0, 20, 5], on=[0, 1, 0])
    assert (report.cost, report.emission) == (70, 1)
    assert found(report) == [("A", "off", 5, 3)]


def test_minimum_times_carry_over_and_are_cut_by_the_horizon():
    unit = Unit("A", 10, 100, commitment=Commitment(3, 2, initial_hours=1))
    assert alone(unit, [10, 10, 0, 0, 10]).feasible
    assert found(alone(unit, [10, 0, 10])) == [("A", "min_up", 1, 2), ("A", "min_down", 1, 3)]


@pytest.mark.parametrize(("hours_off", "cost"), [(2, 5), (3, 5), (4, 9)])
def test_a_start_is_hot_until_min_down_plus_cold_start_hours(hours_off, cost):
    unit = Unit("A", 10, 100, commitment=Commitment(1, 2, -1, 5, 9, 1))
    report = alone(unit, [0] * (hours_off - 1) + [10])
    assert (report.feasible, report.start_cost, report.start_costs[-1]) == (True, cost, [cost])


def test_ramps_at_start_up_and_shut_down():
    cold = Unit("A", 30, 100, ramp_up=20, ramp_down=40, commitment=Commitment(initial_hours=-1))
    assert alone(cold, [30, 40, 0]).feasible
    assert found(alone(cold, [31, 42, 0])) == [("A", "ramp_up", 1, 1), ("A", "ramp_down", 2, 3)]
    hot = Unit("A", 30, 100, p_previous=90, ramp_down=40)
    assert found(alone(hot, [0], commit=True)) == [("A", "ramp_down", 50, 1)]
    assert alone(Unit("A", 30, 100, ramp_down=40), [0], commit=True).feasible


def test_without_commitment_every_unit_runs():
    unit = Unit("A", 10, 100, cost_constant=7, commitment=Commitment(1, 5, -1, 99))
    report = alone(unit, [10], on=[0], commit=False)
    assert (report.cost, found(report)) == (7, [("A", "commitment", 1, 1)])


def test_a_given_on_table_binds():
    case = Case([Unit("A", 0, 100), Unit("B", 10, 100)], 50, on=[[1, 0]])
    assert found(check(case, [30, 20])) == [("B", "off", 20, 1)]
    assert found(check(case, [30, 20], on=[1, 1])) == [("B", "commitment", 1, 1)]


TWO_HOURS = Case([Unit("A", 0, 9, 0, 1), Unit("B", 0, 9, 0, 10)], [3, 7])
TIDY = pd.DataFrame({"period": [2, 1, 2, 1], "unit": list("BAAB"), "output": [4, 1, 3, 2]})


@pytest.mark.parametrize(
    "dispatch",
    [
        np.array([[1, 2], [3, 4]]),
        {"B": [2, 4], "A": [1, 3]},
        TIDY,
        TIDY.set_index("unit"),
        TIDY.set_index(["period", "unit"]),
        pd.DataFrame({"B": [2, 4], "A": [1, 3]}),
    ],
)
def test_every_form_of_dispatch_gives_the_same_report(dispatch):
    report = check(TWO_HOURS, dispatch)
    assert (report.unit_costs, report.imbalance) == ([[1, 20], [3, 40]], [0, 0])


def test_a_series_is_matched_by_its_index():
    assert check(TWO_HOURS.replace(demand=3), pd.Series({"B": 2.0, "A": 1.0})).cost == 21


@pytest.mark.parametrize(
    ("dispatch", "message"),
    [
        ([1, 2], r"shape \(periods, units\) = \(2, 2\)"),
        ([[1, 2], [3, math.nan]], "nan at position 2, 2"),
        ({"A": [1, math.inf], "B": [1, 2]}, "unit A holds inf"),
        ({"A": [1, 3], "C": [2, 4]}, "no unit 'C'\n.*no value for B"),
        ({"A": 1, "B": 2}, "1 value.* for 2 period"),
        (TIDY.iloc[1:], "no output for B in period 2"),
    ],
)
def test_a_dispatch_that_does_not_fit_is_refused(dispatch, message):
    with pytest.raises(InputError, match=message):
        check(TWO_HOURS, dispatch)


def test_a_nan_tolerance_cannot_pass_everything():
    with pytest.raises(InputError, match="tolerance"):
        check(TWO_HOURS, TIDY, tolerance=math.nan)
