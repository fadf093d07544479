"""A user's changes to the model reach every stage."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from scip_oracle import scip_optimum

from valvepoint.cases import Case, InputError, Unit, check, load_case
from valvepoint.heuristics import Landscape, Settings
from valvepoint.models import build_model
from valvepoint.models.edits.problem import Problem
from valvepoint.models.edits.side_terms import ModelTerms
from valvepoint.runners import SolveWarning, solve


def limit(m):
    m.limit = pyo.Constraint(expr=m.output["G1"] + m.output["G2"] <= 0.55 * m.demand + 200)


def fix(m):
    m.output["G2"].fix(175)


def bound(m):
    m.output["G3"].setub(140 if m.case.name == "walters3" else 200)


def demand(m):
    m.demand.set_value(pyo.value(m.demand) - 130)


def objective(m):
    m.cost.set_value(m.fuel_cost + 2 * m.unit_cost["G1"] + 3 * m.output["G3"] + 5 * m.loss)


def new_objective(m):
    m.cost.deactivate()
    m.mine = pyo.Objective(expr=m.fuel_cost + 0.05 * (m.output["G1"] - 400) ** 2)


def imports(m):
    m.bought = pyo.Var(bounds=(0, 90))
    m.balance.deactivate()
    m.supply = pyo.Constraint(expr=m.demand + m.loss == sum(m.output.values()) + m.bought)
    m.cost.set_value(m.cost.expr + 7 * m.bought + 0.04 * m.bought**2)


def no_balance(m):
    m.balance.deactivate()


def inner_expression(m):
    m.fuel_cost.set_value(m.fuel_cost.expr + 5 * m.output["G1"])


def listed_objective(m):
    m.cost.deactivate()
    m.goals = pyo.ObjectiveList()
    m.goals.add(m.fuel_cost + m.output["G2"])


def tiny_units(m):
    m.tiny = pyo.Constraint(expr=1e-10 * m.output["G1"] >= 1e-10 * 50)
    objective(m)


def budget(m):
    m.budget = pyo.Constraint(expr=m.unit_cost["G2"] <= 1900)


def convex(m):
    m.circle = pyo.Constraint(expr=(m.output["G1"] - 470) ** 2 + (m.output["G2"] - 195) ** 2 <= 400)


@pytest.mark.parametrize("name", ["walters3", "gaing6"])
@pytest.mark.parametrize(
    "edit",
    [
        limit,
        fix,
        bound,
        demand,
        objective,
        new_objective,
        imports,
        budget,
        convex,
        inner_expression,
        listed_objective,
        tiny_units,
    ],
)
def test_edits_match_scip(name, edit, tmp_path):
    case = load_case(name)
    model = build_model(case)
    edit(model)
    expected = scip_optimum(model, tmp_path)
    result = solve(case, model=model)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(expected, abs=0.02)
    assert result.bound <= expected + 2e-3
    assert result.gap <= 0.01
    assert result.price > 0
    [active] = model.component_data_objects(pyo.Objective, active=True)
    assert pyo.value(active) == pytest.approx(result.cost)
    assert solve(case, model=model.clone()).cost == pytest.approx(result.cost, abs=0.01)
    assert solve(case, model=model, proof=False).cost <= expected * 1.002


def test_a_deactivated_balance_does_not_loosen_what_counts_as_optimal():
    case = load_case("walters3")
    model = build_model(case)
    no_balance(model)
    result = solve(case, model=model)
    assert result.cost == pytest.approx(check(case, [100, 100, 50]).cost, abs=0.01)
    assert result.gap <= 0.01


@pytest.mark.parametrize("commit", [False, True])
def test_reserve_is_spare_capacity_under_a_rewritten_balance(commit):
    units = [Unit("A", 10, 100, 0, 10), Unit("B", 10, 100, 0, 12)]
    case = Case(units, 190, reserve=30, commit=commit)
    model = build_model(case)
    hour = model.period[1] if commit else model
    model.bought = pyo.Var(bounds=(0, 50))
    hour.balance.set_value(sum(hour.output.values()) + model.bought == hour.demand)
    model.cost.set_value(hour.fuel_cost + 20 * model.bought)
    result = solve(case, model=model)
    assert (result.status, result.cost) == ("optimal", pytest.approx(1000 + 70 * 12 + 20 * 20))


def test_a_concave_objective_is_bounded_by_chords():
    case = load_case("wood3")
    model = build_model(case)
    model.cost.set_value(model.fuel_cost - 0.1 * (model.output["G3"] - 130) ** 2)
    least = check(case, [433.1810, 366.8190, 50]).cost - 0.1 * 80**2
    trapped = Settings(agents=3, iterations=0, merit_share=0, repair=False)
    result = solve(case, model=model, preset=trapped, x0=[350, 300, 200])
    assert result.bound <= least
    assert (result.status, result.cost) == ("optimal", pytest.approx(least, abs=0.01))


def test_a_broken_constraint_on_fixed_values_is_infeasible():
    case = load_case("wood3")
    model = build_model(case)
    model.output["G1"].fix(400)
    model.most = pyo.Constraint(expr=model.output["G1"] <= 300)
    assert "most" in solve(case, model=model).reason


def test_the_search_sees_a_constraint_as_a_penalty():
    case = load_case("wood3")
    model = build_model(case)
    model.limit = pyo.Constraint(expr=model.output["G1"] * model.output["G3"] <= 40_000)
    points = np.array([[400.0, 350, 100], [400, 349, 101], [400, 340, 110]])
    edited = Landscape(case, 2.0, side=ModelTerms(Problem(case, model)))
    penalties = edited(points) - Landscape(case, 2.0)(points)
    # The product is at most 600 * 200, which counts as the largest unit's 600 MW.
    assert penalties == pytest.approx(2.0 * np.array([0, 400, 4000]) / 200)


def test_a_nonconvex_constraint_is_met_and_leaves_a_weaker_bound():
    case = load_case("wood3")
    model = build_model(case)
    model.odd = pyo.Constraint(expr=pyo.sqrt(model.output["G1"]) <= 18)
    with pytest.warns(SolveWarning, match="bound may be weak: odd is not linear"):
        result = solve(case, model=model)
    assert result.output["G1"] == pytest.approx(324, abs=1e-4)
    assert result.status == "feasible"
    assert result.bound == pytest.approx(8194.3561, abs=0.01)


def test_an_objective_that_rewards_cost_has_no_bound():
    case = load_case("walters3")
    model = build_model(case)
    model.cost.set_value(model.fuel_cost - 2 * model.unit_cost["G1"])
    with pytest.warns(SolveWarning, match="there is no bound"):
        result = solve(case, model=model)
    assert (result.status, result.bound) == ("feasible", None)


def test_contradictory_additions_are_proven_infeasible_by_name():
    case = load_case("gaing6")
    model = build_model(case)
    model.tight = pyo.Constraint(expr=model.output["G1"] + model.output["G3"] <= 450)
    result = solve(case, model=model)
    assert result.status == "infeasible"
    assert "tight" in result.reason


def test_an_output_fixed_inside_a_zone_is_infeasible():
    case = load_case("gaing6")
    model = build_model(case)
    model.output["G1"].fix(360)
    assert "output[G1]" in solve(case, model=model).reason


def test_additions_reach_a_commitment_model():
    case = load_case("kazarlis10")
    case = case.replace(demand=case.demand[:3], reserve=case.reserve[:3])
    model = build_model(case)
    model.on[2, "G7"].fix(1)
    model.energy = pyo.Constraint(expr=sum(b.output["G1"] for b in model.period.values()) <= 1200)
    result = solve(case, model=model)
    assert result.status == "optimal"
    assert result.on["G7"][1]
    assert sum(result.output["G1"]) == pytest.approx(1200)
    model.hot_start[2, "G7"].fix(0)
    with pytest.raises(InputError, match="hot_start"):
        solve(case, model=model)


def moving_limit(m):
    m.floor = pyo.Var(bounds=(100, 200))
    m.between = pyo.Constraint(expr=pyo.inequality(m.floor, m.output["G2"], 250))


def empty_range(m):
    m.never = pyo.Var(bounds=(5, 1))
    m.uses = pyo.Constraint(expr=m.output["G1"] >= m.never)


def whole_mw(m):
    m.output["G1"].domain = pyo.Integers


def kinked(m):
    m.kinked = pyo.Constraint(expr=abs(m.output["G1"] - m.output["G2"]) <= 300)


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (kinked, "kinked"),
        (moving_limit, "between"),
        (empty_range, "never"),
        (whole_mw, "domain"),
        (lambda m: m.output["G1"].setub(900), r"output\[G1\]"),
        (lambda m: m.one_segment["G2"].deactivate(), r"one_segment\[G2\]"),
    ],
)
def test_what_cannot_be_handled_is_refused_by_name(edit, named):
    case = load_case("gaing6")
    model = build_model(case)
    edit(model)
    with pytest.raises(InputError, match=named):
        solve(case, model=model)


def test_a_model_of_another_case_is_refused():
    with pytest.raises(InputError, match="another case"):
        solve(load_case("wood3"), model=build_model(load_case("walters3")))


@pytest.mark.parametrize("unserved_price", [None, 1000])
def test_an_edit_of_one_periods_fuel_cost_counts(unserved_price):
    case = load_case("walters3").replace(unserved_price=unserved_price)
    first, *others = case.units
    dearer = case.replace(units=[replace(first, cost_linear=first.cost_linear + 5), *others])
    model = build_model(case)
    inner_expression(model)
    assert solve(case, model=model).cost == pytest.approx(solve(dearer).cost, abs=0.02)


def test_a_days_demand_cannot_be_set_on_the_model_itself():
    case = load_case("walters3").replace(demand=[500, 700])
    model = build_model(case)
    model.demand = [600, 600]
    with pytest.raises(InputError, match=r"model.period\[t\].demand"):
        solve(case, model=model)


def test_a_suffix_that_stays_empty_is_named():
    case = load_case("wood3")
    model = build_model(case)
    model.dual, model.rc = pyo.Suffix(), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with pytest.warns(UserWarning, match="stays empty"):
        assert [text.split()[0] for text in solve(case, model=model).warnings] == ["dual", "rc"]
