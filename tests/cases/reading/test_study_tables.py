"""Prices, outages, inflows, weights, reserves and fuels, against figures worked out by hand."""

import pytest
from fleet_cases import random_fleet_case

from valvepoint.cases import InputError, export_case, load_case
from valvepoint.runners import solve

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
UNITS = "unit,p_max,cost_linear\ncheap,100,10\ndear,100,50\n"
TIMES = ("2025-01-31 22:00", "2025-01-31 23:00", "2025-02-01 00:00", "2025-02-01 01:00")
DEMAND = "time,demand\n" + "".join(f"{time},80\n" for time in TIMES)
SETS = "unit,fuel,p_max,Fuel use (L/kWh),No-load fuel (L/h){}\nDG,diesel,100,0.25,40{}\n"


@pytest.fixture
def read(tmp_path):
    def read(**tables):
        for name, text in ({"units": UNITS, "demand": DEMAND} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text)
        return load_case(tmp_path)

    return read


@pytest.mark.parametrize(
    "prices",
    [
        "period,cheap\n2025-01,-5\n2025-02,60\n",
        "month,cheap\nJan,-5\nFeb,60\nMar,1\n",
        "date,cheap ($/kWh)\n31.01.2025,-0.005\n01.02.2025,0.06\n",
        "period,cheap\n1,-5\n3,60\n",
        "cheap\n-5\n-5\n60\n60\n",
    ],
)
def test_a_price_holds_until_the_next_row(read, prices):
    result = solve(read(prices=prices))
    assert (result.status, result.cost) == ("optimal", pytest.approx(160 * (50 - 5)))
    assert result.price == pytest.approx([-5, -5, 50, 50])


@pytest.mark.parametrize("own", [("", ""), (",Fuel price ($/L)", ",1.1")])
def test_a_fuels_price_applies_to_all_that_is_burnt(read, own):
    result = solve(read(units=SETS.format(*own), prices="month,diesel ($/m3)\n1,1000\n2,2000\n"))
    litres = 80 * 250 + 40
    assert result.cost == pytest.approx(2 * litres * (1 + 2))
    assert result.to_dict()["unit_totals"]["DG"] == pytest.approx(
        {
            "energy": 320,
            "running_hours": 4,
            "starts": 0,
            "fuel_use": 4 * litres,
            "fuel_measure": "L",
        }
    )


def test_fuel_by_mass(read):
    case = read(units="unit,p_max,SFC (g/kWh),Fuel price ($/t)\nDG,100,200,600\n")
    assert case.units[0].cost_linear == pytest.approx(120)


def test_an_outage_stops_a_unit_and_is_no_curtailment(read):
    case = read(
        units="unit,p_max,cost_linear,cost_constant\ncheap,100,10,7\ndear,100,50,0\n",
        availability="cheap\n90\n90\n90\n90\n",
        outages=f"unit,from,to,available\ncheap,{TIMES[1]},2025-02-01,\ncheap,{TIMES[3]},,30\n",
    )
    result = solve(case)
    assert result.output["cheap"] == pytest.approx([80, 0, 80, 30], abs=1e-6)
    assert result.curtailed["cheap"] == pytest.approx([10, 0, 10, 0], abs=1e-6)
    assert result.cost == pytest.approx(1900 + 21 + 130 * 50)


def test_weights_count_in_the_totals_and_not_in_the_prices(read):
    units = "unit,p_min,p_max,cost_linear,stop_cost\ncheap,0,100,10,0\ndear,30,100,50,100\n"
    result = solve(read(units=units, demand="demand,weight\n150,2\n50,10\n"))
    assert result.cost == pytest.approx(2 * 3500 + 10 * (500 + 100))
    assert result.price == pytest.approx([50, 10])


def test_a_minimum_time_may_be_part_of_an_hour(read):
    units = "unit,p_min,p_max,cost_linear,min_up,initial_hours\n"
    units += "cheap,0,100,10,0,1\ndear,30,100,50,0.5,-9\n"
    demand = "time,demand\n12:00,130\n12:15,50\n12:30,50\n12:45,50\n"
    assert solve(read(units=units, demand=demand)).on["dear"] == [True, True, False, False]


def test_each_product_has_its_own_price_and_is_paid(read):
    case = read(
        units="unit,p_max,cost_linear,ramp_up,must_run\ncheap,100,10,600,1\ndear,100,50,60,1\n",
        demand="demand,spinning reserve\n100,30\n",
        reserves="reserve,direction,requirement,minutes,providers,shortfall_price\n"
        "spin,up,spinning reserve,10,,\nfoot,down,50%,,dear,7\n",
    )
    result = solve(case)
    spin, foot = result.to_dict()["reserves"].values()
    assert case.reserve is None
    assert spin["held"] == pytest.approx({"cheap": 20, "dear": 10})
    assert (spin["price"], foot["price"], foot["shortfall"]) == pytest.approx((33, 7, 30))
    assert result.cost == pytest.approx(800 + 1000 + 210)
    assert list(result.settlement.revenue) == pytest.approx([80 * 43 + 660, 20 * 43 + 330 + 140])


def test_the_largest_unit_is_covered_by_the_others(read):
    case = read(
        units="unit,p_max,cost_linear\ncheap,100,10\ndear,100,50\n",
        demand="demand\n90\n",
        storage="unit,power,energy_max,energy_initial\nS,60,100,50\n",
        reserves="reserve,requirement,providers\nloss,largest unit,S;cheap\n",
    )
    assert solve(case).output == pytest.approx({"cheap": 50, "dear": 40, "S": 0}, abs=1e-5)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"prices": f"time,cheap\n{TIMES[0]},1\n{TIMES[1]},2\n"}, "prices.csv.* 3.*does not reach"),
        ({"prices": "date,cheap\n2025-02-01,1\n"}, "prices.csv.* 2.*begins after"),
        ({"prices": "month,coal\n1,1\n2,1\n"}, "prices.csv.*coal.*no unit"),
        ({"inflows": "dam\n1\n1\n1\n1\n"}, "inflows.csv.*dam.*no storage"),
        ({"outages": "unit,from,to\nnone such,1,2\n"}, "outages.csv.* 2.*no unit"),
        ({"outages": "unit,from,to\ncheap,3,2\n"}, "outages.csv.* 2.*later"),
        ({"reserves": "reserve,requirement,providers\nr,5,hydro\n"}, "reserves.csv.* 2.*hydro"),
        ({"reserves": "reserve,requirement\nr,spin\n"}, "reserves.csv.* 2.*column of demand"),
        ({"units": SETS.format(",Fuel price ($/GJ)", ",9")}, "count the fuel alike"),
        ({"units": "unit,p_max,sfc,Fuel price ($/L)\nDG,9,0.2,1\n"}, "count the fuel alike"),
    ],
)
def test_a_fault_names_its_table_row_and_cause(read, tables, words):
    with pytest.raises(InputError, match=words):
        read(**tables)


@pytest.mark.parametrize("seed", range(20))
def test_every_rule_is_exported_and_read_back(tmp_path, seed):
    case = random_fleet_case(seed).replace(commit=None, unserved_price=None)
    export_case(case, tmp_path)
    copy = load_case(tmp_path)
    assert (copy, copy.fuel_use) == (case, case.fuel_use)


@pytest.mark.parametrize("role", ["outages", "reserves", "prices", "inflows", "fuel_use"])
def test_a_table_without_a_header_points_to_the_mapping_file(read, role):
    with pytest.raises(InputError, match=r"found no header row.*\nA mapping file can say"):
        read(**{role: "1,2,3\n4,5,6\n"})


def test_faulty_points_of_fuel_use_are_placed(read):
    with pytest.raises(InputError, match=r"fuel_use\.csv, row 2, column points: 'many' is not"):
        read(fuel_use="unit,fuel,points\ncheap,gas,many\n")
