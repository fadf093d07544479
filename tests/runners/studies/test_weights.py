"""A period that counts three times does so in every study, table and plot. Worked by hand."""

import pytest

from valvepoint.cases import Case, Emission, Line, Network, Unit
from valvepoint.models import build_model
from valvepoint.runners import audit, front, judge_cost, plot_schedule, solve
from valvepoint.runners.report.tables.audit import audit_tables
from valvepoint.runners.report.tables.rows import bus_table

UNITS = [
    Unit("A", 0, 100, 0, 10, emission=Emission(linear=2)),
    Unit("B", 0, 100, 0, 20, emission=Emission(linear=1)),
]
CASE = Case(UNITS, [50, 80], weights=[1, 3])  # 290 MWh


def test_the_front_of_a_model_has_the_weighted_emission():
    table = front(CASE, 3, model=build_model(CASE)).table
    assert list(table["emission"]) == pytest.approx([290, 435, 580], abs=1e-2)
    assert list(table["cost"]) == pytest.approx([5800, 4350, 2900], abs=1e-1)


def test_a_claim_is_explained_by_demand_unmet_in_four_hours():
    assert judge_cost(CASE, 2900 - 4 * 10 * 5).unmet_demand == pytest.approx(5)


def test_an_audit_shows_the_unserved_energy_that_it_prices():
    found = audit(CASE.replace(unserved_price=100), [[50, 0], [70, 0]], proof=False)
    rows = {name: figure for name, figure, _ in audit_tables(found)[0].rows}
    assert (rows["unserved"], rows["unserved cost"]) == ("30.0000", "3000.0000")


def test_the_mean_lmp_is_weighted():
    units = [Unit("A", 0, 100, 0, 10, bus="N"), Unit("B", 0, 100, 0, 20, bus="N")]
    network = Network([Line("L", "N", "S", reactance=0.1)], {"S": 1})
    table = bus_table(solve(Case(units, [50, 150], weights=[1, 3], network=network)))
    assert table.rows[0][table.header.index("mean LMP $/MWh")] == "17.5000"


def test_a_band_of_units_is_labelled_with_their_price():
    case = Case([Unit(f"G{n}", 1, 10, 0, 10) for n in range(41)], [100, 200], weights=[1, 3])
    labels = plot_schedule(solve(case)).axes[0].legend_.texts
    assert labels[-1].get_text() == r"41 units at 10 \$/MWh"
