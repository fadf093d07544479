"""What a table or an option states is read in its own measure, named in a notice, or refused."""

import numpy as np
import pytest

from valvepoint.cases import Availability, InputError, load_case

pytestmark = pytest.mark.filterwarnings("ignore::valvepoint.cases.InputWarning")

UNITS = "unit,bus,p_min,p_max,cost_linear\nG1,A,0,500,10\nG2,B,0,500,20"


@pytest.fixture
def load(write):
    def load_tables(units=UNITS, demand="demand\n100", columns=None, **tables):
        files = {role: write(text, f"{role}.csv") for role, text in tables.items()}
        demand = write(demand, "demand.csv")
        return load_case(write(units, "fleet.csv"), demand=demand, columns=columns, **files)

    return load_tables


@pytest.mark.parametrize(
    ("header", "row", "demand", "reserve"),
    [
        ("demand (MWh),reserve", "100,10%", 200, 20),
        ("demand (MWh),reserve (MWh)", "100,10", 200, 20),
        ("demand (MWh),reserve (MW)", "100,10", 200, 10),
        ("A (MWh),B (MW),reserve", "100,10,10%", 210, 21),
        ("A (MWh),B (kWh),demand (MW),reserve", "100,10000,220,10%", 220, 22),
    ],
)
def test_each_column_of_energy_in_a_demand_becomes_power(load, header, row, demand, reserve):
    case = load(demand=f"period,{header}\n00:00,{row}\n00:30,{row}")
    assert (case.demand, case.reserve) == ((demand, demand), (reserve, reserve))
    assert any("converted" in notice for notice in case.notices)


@pytest.mark.parametrize(
    "table",
    [
        "period,G1 (MWh)\n00:00,40\n00:15,50",
        "period,unit,available (MWh)\n00:00,G1,40\n00:15,G1,50",
    ],
)
def test_an_availability_in_energy_becomes_power(load, table):
    case = load(demand="period,demand\n00:00,100\n00:15,100", availability=table)
    assert case.availability == (Availability("G1", [160, 200]),)


def test_columns_mapped_to_demand_keep_their_measures_and_share_the_reserve(load):
    case = load(demand="period,x,y,reserve\n1,3000,2,10%", columns="x=demand[kW],y=demand[GW]")
    assert (case.demand, case.reserve) == ((2003,), (200.3,))


@pytest.mark.parametrize(
    ("tables", "notice"),
    [
        ({"availability": "period,G1,min\n1,40,20"}, "'min' is left out"),
        ({"availability": "period,unit,G1\n1,G2,20"}, "'unit' is left out"),
        (
            {"storage": "unit,charge_max,discharge_max,power,energy_max\nS,1,2,30,4"},
            "'power' is left out",
        ),
        ({"units": "p_max,cost_linear,start_time_hot\n500,5,7"}, "'start_time_hot' is left out"),
        ({"demand": '{"demand": [100, 200], "reserve": 50}'}, "the key reserve is left out"),
    ],
)
def test_what_is_not_read_is_named(load, tables, notice):
    assert any(notice in each for each in load(**tables).notices)


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        (
            {"demand": "period,bus,x,y\n1,A,10,20\n1,B,10,20", "columns": "x=demand,y=demand"},
            "'x', 'y' each give demand",
        ),
        ({"availability": "period,unit,available\n1,G1,20\n1,g1,30"}, "G1 has rows already"),
        (
            {"demand": "bus,demand\nA,1\nB,100", "lines": "from,to,susceptance,limit\nA,B,0,50"},
            "row 2, column susceptance: 0 gives no flow",
        ),
        (
            {"units": "G1,0,500,3,7", "columns": "unit,p_min,p_max,cost_linear,cost_formula"},
            "cost_formula is read only under a header",
        ),
    ],
)
def test_what_has_no_one_reading_is_refused(load, tables, fault):
    with pytest.raises(InputError, match=fault):
        load(**tables)


def test_a_cost_formula_outranks_a_heat_formula_beside_it(load):
    case = load("unit,p_max,heat_formula,cost_formula,fuel_price\nG1,500,9+8P,5+2P,3")
    assert (case.units[0].cost_constant, case.units[0].cost_linear) == (5, 2)


def test_a_base_may_be_a_numpy_integer(write):
    case = load_case(write(UNITS), demand=100, losses=np.eye(2) / 100, base_mva=np.int64(100))
    assert case.losses.b[0, 0] == pytest.approx(1e-4)
