"""The plots of prices, stores, networks and large fleets draw the figures that were solved."""

import numpy as np
import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure
from pytest import approx
from worked_cases import CASES, CHEAP, DEAR, committed

from valvepoint import runners
from valvepoint.cases import Case, InputError, Line, Network, Unit
from valvepoint.models import build_model
from valvepoint.runners import solve
from valvepoint.runners.report.plots.network import positions

pytestmark = pytest.mark.filterwarnings("ignore:.*goes unserved")


@pytest.fixture(scope="module")
def behind():
    return solve(CASES["store and shedding behind a line"][0])


def legend(figure):
    return [text.get_text() for text in (figure.legends or [figure.axes[0].legend_])[0].texts]


def test_a_schedule_shows_charging_below_zero_and_what_is_unserved(behind):
    figure = runners.plot_schedule(behind)
    assert legend(figure) == ["demand", "unserved", "battery", "cheap"]
    assert figure.axes[0].dataLim.intervaly == approx([-20, 100])


def test_a_store_is_drawn_from_its_initial_energy(behind):
    energy, power = runners.plot_storage(behind).axes
    assert energy.lines[0].get_ydata() == approx([0, 18, 0], abs=1e-6)
    assert power.patches[0].get_data().values == approx([-20, 14.4])


def test_prices_span_the_buses(behind):
    band, price = (patch.get_data() for patch in runners.plot_prices(behind).axes[0].patches)
    assert [*band.baseline, *band.values, *price.values] == approx([10, 10, 72, 100, 72, 100])


def test_the_network_is_drawn_in_its_most_congested_period(behind):
    figure = runners.plot_network(behind)
    prices = np.concatenate([dots.get_array() for dots in figure.axes[0].collections])
    assert sorted(prices) == approx([10, 55, 100])
    assert {"at its limit", "unserved demand"} <= set(legend(figure))
    assert "unserved demand" not in legend(runners.plot_network(behind, 1))


def test_a_large_network_shows_its_worst_lines():
    lines = [Line(f"L{n}", str(n), str(n + 1), 0.1, 30 if n == 7 else 99) for n in range(200)]
    units = [Unit("near", 0, 99, 0, 10, bus="0"), Unit("far", 0, 99, 0, 25, bus="200")]
    bars, _ = runners.plot_network(solve(Case(units, 50, network=Network(lines, {"200": 1})))).axes
    assert [label.get_text() for label in bars.get_yticklabels()] == ["L7"]
    assert bars.patches[0].get_width() == approx(15)


@pytest.mark.parametrize("ends", [[], [(0, 1)], [(0, 1), (0, 2), (0, 3)], [(0, 1), (2, 3), (2, 3)]])
def test_no_two_buses_share_a_spot(ends):
    at = positions(4, np.array(ends, dtype=int).reshape(-1, 2))
    assert np.linalg.norm(at[:, None] - at, axis=2)[np.triu_indices(4, 1)].min() > 0.5


def test_curtailment_is_in_mwh():
    case = Case([CHEAP], [40, 40], availability={"cheap": [100, 60]}, period_minutes=15)
    _, bars = runners.plot_curtailment(solve(case)).axes
    assert bars.patches[0].get_width() == approx(80 / 4)


def test_payments_and_the_gap():
    result = solve(Case([CHEAP, committed(Unit("peak", 0, 50, 0, 30), 1, 1, -1, 1000, 1000)], 120))
    assert [bar.get_width() for bar in runners.plot_payments(result).axes[0].patches] == approx(
        [1000, 600]
    )
    best, bound = (line.get_ydata() for line in runners.plot_gap(result).axes[0].lines)
    assert (best[-1], bound[-1]) == approx((2600, 2600), abs=0.01)


def test_a_large_fleet_is_stacked_in_bands_of_cost():
    result = solve(Case([Unit(f"U{n}", 0, 10, 0, 1 + n) for n in range(120)], [1200, 1200]))
    assert legend(runners.plot_schedule(result))[-1] == r"20 units at 1 to 20 \$/MWh"
    assert len(runners.plot_commitment(result).axes[0].get_yticks()) < 12


def test_a_short_periods_cost_lies_on_the_hourly_curve():
    axes = runners.plot_cost_curves(solve(Case([CHEAP], 40, period_minutes=15))).axes[0]
    assert axes.lines[-1].get_xydata().tolist() == [approx([40, 400])]


def test_a_sweep_of_a_parameter_draws_the_demand_and_not_the_parameter():
    case = Case([CHEAP, DEAR], 130)
    model = build_model(case)
    model.most = pyo.Param(initialize=0, mutable=True)
    model.cap = pyo.Constraint(expr=model.output["cheap"] <= model.most)
    study = runners.sweep(case, [60, 20], model=model, parameter="most")
    assert set(runners.plot_sweep(study).axes[2].lines[0].get_ydata()) == {130}


@pytest.mark.parametrize("name", ["storage", "curtailment", "network", "payments", "gap"])
def test_a_plot_of_what_is_not_there_is_refused(name):
    with pytest.raises(InputError, match=r"\bno\b"):
        getattr(runners, f"plot_{name}")(solve(Case([CHEAP], 40), proof=False))


@pytest.mark.parametrize(
    ("name", "panels"),
    [
        ("dispatch", 1),
        ("cost_curves", 1),
        ("schedule", 1),
        ("commitment", 1),
        ("storage", 2),
        ("prices", 1),
        ("network", 1),
        ("gap", 2),
    ],
)
def test_a_plot_keeps_to_the_callers_axes(behind, name, panels):
    figure = Figure()
    *own, other = figure.subplots(1, panels + 1)
    assert getattr(runners, f"plot_{name}")(behind, ax=own if panels > 1 else own[0]) is figure
    assert all(axes.has_data() for axes in own)
    assert not (other.has_data() or figure.legends or figure.texts)


def test_bands_of_small_or_equal_costs_have_labels_that_differ():
    costs = [0.011] * 30 + [0.012] * 10 + [0.034] * 10
    units = [Unit(f"G{n}", 10, 10, 0, cost) for n, cost in enumerate(costs)]
    assert legend(runners.plot_schedule(solve(Case(units, [500, 500]))))[1:] == [
        rf"{count} units at {cost} \$/MWh"
        for count, cost in ((10, 0.034), (10, 0.012), (30, 0.011))
    ]
