import math

import numpy as np
import pytest
from pytest import approx

from valvepoint import runners
from valvepoint.cases import Case, InputError, Unit, load_case


def drawn(axes, marker):
    return np.vstack([line.get_xydata() for line in axes.lines if line.get_marker() == marker])


def spans(collection):
    return [
        (path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in collection.get_paths()
    ]


@pytest.fixture(scope="module")
def single():
    """The ramps leave 30 to 80 MW, less the zone. Valve points fall every 40 MW from 10."""
    ramps = {"p_previous": 50, "ramp_up": 30, "ramp_down": 20}
    unit = Unit("A", 10, 100, 0, 2, 0, 5, math.pi / 40, ((55, 65),), **ramps)
    return runners.solve(Case([unit], 70))


def test_the_dispatch_is_drawn_against_ramps_and_zones(single):
    [axes] = runners.plot_dispatch(single).axes
    limits, allowed, zones, _ = map(spans, axes.collections)
    assert (limits, allowed, zones) == ([(10, 100)], [(30, 55), (65, 80)], [(55, 65)])
    assert drawn(axes, "o") == approx(np.array([[70, 0]]))


def test_a_cost_curve_marks_the_valve_points_and_the_choice(single):
    [axes] = runners.plot_cost_curves(single).axes
    assert drawn(axes, "v") == approx(np.array([[10, 20], [50, 100], [90, 180]]))
    assert drawn(axes, "o") == approx(np.array([[70, 145]]))


def test_a_large_fleet_shows_every_bar_and_the_curves_asked_for():
    result = runners.solve(load_case("korea140"), proof=False)
    panels = runners.plot_dispatch(result).axes
    assert [
        t.get_text() for axes in panels for t in axes.get_yticklabels()
    ] == result.case.unit_names
    [axes] = runners.plot_cost_curves(result, units=["G70"]).axes
    assert axes.get_title().startswith("G70")


def test_a_schedule_stacks_to_the_demand_and_leaves_off_hours_blank():
    units = [Unit("base", 10, 100, 0, 10), Unit("peak", 10, 50, 0, 30, 100)]
    result = runners.solve(Case(units, [50, 125], commit=True))
    top = runners.plot_schedule(result).axes[0].collections[-1].get_paths()[0].vertices
    assert sorted(set(top[:, 1].round(4))) == [50, 100, 125]
    cells = runners.plot_commitment(result).axes[0].collections[0].get_array()
    assert cells.filled(-1).ravel().tolist() == approx([50, 100, -1, 50])


def test_convergence_and_spread_show_the_runs_and_the_bound():
    study = runners.trials(load_case("sinha13"), 3, preset="paper")
    first, *_, bound = runners.plot_convergence(study).axes[0].lines
    assert tuple(first.get_ydata()) == study.runs[0].history
    assert list(first.get_xdata()[[0, -1]]) == [25, 25 * 51]
    assert bound.get_ydata()[0] == approx(24169.9177, abs=0.01)
    refined = runners.plot_spread(study).axes[0].lines[1]
    assert list(refined.get_ydata()) == sorted(run.cost for run in study.runs)


def test_a_sweep_marks_the_demands_not_met():
    figure = runners.plot_sweep(runners.sweep(load_case("wood3"), [1300, 100, 850]))
    assert list(drawn(figure.axes[0], "x")[:, 0]) == [100, 1300]


def test_what_cannot_be_plotted_is_refused(single):
    with pytest.raises(InputError, match="capacity"):
        runners.plot_dispatch(runners.solve(load_case("wood3", demand=5000)))
    with pytest.raises(InputError, match="from 1 to 1"):
        runners.plot_dispatch(single, period=2)
    with pytest.raises(InputError, match="'B'"):
        runners.plot_cost_curves(single, units=["B"])
