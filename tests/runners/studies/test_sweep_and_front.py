import numpy as np
import pytest
from pytest import approx

from valvepoint import runners
from valvepoint.cases import Case, Emission, InputError, Store, Unit, load_case
from valvepoint.runners import front, sweep
from valvepoint.runners.studies.sweep import demand_range


def test_a_sweep_follows_the_equal_marginal_cost():
    case = Case([Unit("cost", 10, 200, 0.01, 10), Unit("B", 10, 200, 0.01, 11)], 100)
    table = sweep(case, [5, 150, 250, 500]).table
    assert list(table["status"]) == ["infeasible", "optimal", "optimal", "infeasible"]
    assert list(table["output cost"][1:3]) == approx([100, 150], abs=1e-3)
    assert list(table["price"][1:3]) == approx([12, 13])
    assert list(table["cost"][1:3]) == approx([1675, 2925])
    assert table["cost"][[0, 3]].isna().all()


def test_a_sweep_refuses_a_profile():
    with pytest.raises(InputError, match="has 24"):
        sweep(load_case("ded5"), [500])


def test_a_range_keeps_its_last_demand():
    assert demand_range(0.1, 0.3, 0.1) == [0.1, 0.2, 0.3]
    assert demand_range(100, 125, 10) == [100, 110, 120]


def test_the_front_of_abido6_spans_the_known_ends():
    table = front(load_case("abido6"), 5).table
    assert table["emission"].iloc[0] == approx(0.194179, abs=1e-6)
    assert table["cost"].iloc[-1] == approx(605.9984, abs=1e-3)
    assert len(table) == 5
    assert (np.diff(table["cost"]) < 0).all()
    assert (table["status"] == "optimal").all()


def test_caps_find_a_concave_front_with_a_gap():
    """Weights would find only the two ends. Every cap inside the zone gives its upper edge."""
    dirty = Unit("dirty", 0, 100, 0, 10, emission=Emission(linear=1))
    clean = Unit("clean", 0, 100, -0.05, 30, zones=((35, 75),), emission=Emission())
    table = front(Case([dirty, clean], 100), 11).table
    made = np.array([100, 90, 80, 75, 30, 20, 10, 0])
    assert list(table["output clean"]) == approx(made, abs=1e-4)
    assert list(table["cost"]) == approx(10 * (100 - made) + 30 * made - 0.05 * made**2, abs=1e-3)


def test_the_clean_end_is_the_cheapest_of_the_cleanest():
    units = [
        Unit(name, 0, 100, 0, price, emission=Emission(linear=rate))
        for name, price, rate in (("coal", 10, 2), ("dear gas", 40, 1), ("gas", 20, 1))
    ]
    table = front(Case(units, 100), 2).table
    assert list(table["cost"]) == approx([2000, 1000], abs=0.01)


def test_a_front_refuses_a_case_with_its_own_cap():
    with pytest.raises(InputError, match="own caps"):
        front(load_case("abido6").replace(emission_cap=0.2))


def test_a_sweeps_table_has_the_stores_too():
    store = Store("battery", 40, 40, 100, energy_initial=30, energy_final=0)
    table = sweep(Case([Unit("A", 0, 100, 0, 10)], 50, storage=[store]), [50]).table
    assert (table["output A"][0], table["output battery"][0]) == approx((20, 30))


@pytest.mark.parametrize(("gap", "for_emission"), [(5, None), ("1%", "1%")])
def test_a_front_passes_only_a_relative_gap_to_the_least_emission(monkeypatch, gap, for_emission):
    gaps = {}

    def solve(case, **options):
        gaps[case.minimize] = options.get("gap")
        return runners.solve(case, **options)

    monkeypatch.setattr("valvepoint.runners.studies.run.solve", solve)
    front(Case([Unit("A", 0, 100, 0, 10, emission=Emission(linear=1))], 50), 2, gap=gap)
    assert gaps == {"cost": gap, "emission": for_emission}
