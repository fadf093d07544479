"""A likely slip is named where it was made, and what is printed is about the user's own case."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from pglib_files import opf_path
from small_island import small_island

from valvepoint.cases import load_case
from valvepoint.runners import scenarios, solve
from valvepoint.runners.report.plots.overview import plot_months
from valvepoint.runners.report.tables.overview import scenario_tables
from valvepoint.runners.report.tables.rows import bus_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SETS = "unit,fuel,p_max,Fuel use (L/kWh)\nDG,diesel,9,0.25\nPV,sun,1,\n"
ISLAND = {
    "units": SETS,
    "demand": "time,demand\n2025-02-03 10:00,5\n2025-02-03 11:00,5\n",
    "prices": "month,diesel ($/L)\n2025-02,2\n",
    "storage": "name,power,Capacity (kWh)\nBESS,1,2000\n",
}
LINES = "name,from,to,x,limit,{}\nA,North,City,0.1,50,{}\nB,North,City,0.1,50,60\n"
GRID = {
    "units": "unit,bus,p_max,cost_linear\nHydro,North,200,10\nGas,City,200,70\n",
    "demand": "bus,demand\nCity,100\n",
    "lines": LINES.format("emergency rating", 60),
}
SECURE = "solve . --contingencies all"


@pytest.fixture
def told(run, write):
    def told(tables, line, status=0):
        for name, text in tables.items():
            write(f"{name}.csv", text)
        return " ".join(run(line, status).output.split())

    return told


@pytest.mark.parametrize(
    ("tables", "line", "status", "words"),
    [
        (ISLAND | {"reserves": "reserve,requirement\nspin,1\n"}, "cases .", 0, "BESS holds no"),
        (ISLAND | {"outages": "unit,from,to\nDG,2024-02-03,2024-02-05\n"}, "cases .", 0, "outside"),
        (ISLAND | {"prices": "month,deisel\n2025-02,2\n"}, "cases .", 2, "column 'deisel'"),
        (ISLAND | {"prices": "month,Diesel ($/gal)\n2025-02,2\n"}, "cases .", 2, "'$/gal' does"),
        (ISLAND | {"units": SETS + "GT,gas,5,0.3\n"}, "cases .", 2, "row 4, column fuel_price"),
        (GRID | {"demand": "bus,demand\nCity,9\nNotrh,5\n"}, SECURE, 1, "Did you mean 'North'"),
        (GRID | {"lines": LINES.format("emergency_limit", 40)}, SECURE, 0, "normal one on A"),
        (GRID, f"{SECURE} --emergency-factor 120", 0, "for 120 %, give 1.2"),
        (GRID, "solve . --contingencies A,C", 2, "no file or line 'C'"),
    ],
)
def test_a_slip_is_named(told, tables, line, status, words):
    assert words in told(tables, line, status)


def test_a_sound_case_gets_true_measures_and_no_false_alarm(told):
    more = {"reserves": "reserve,requirement,providers\nspin,1,diesel;BESS\n"}
    more["outages"] = "unit,from,to\nPV,2025-02-03 11:00,\n"
    text = told(ISLAND | more, "solve . --to 1")
    assert "from L/kWh to L/MWh" in text and "from kWh to MWh" in text
    assert "holds no" not in text and "outside" not in text
    assert [unit.cost_linear for unit in load_case(".").units][1] == 0


def test_one_period_of_a_network_saves_its_prices_flows_and_pairs(told):
    told(GRID, "solve . --contingencies A --out x.xlsx")
    sheets = pd.read_excel("x.xlsx", sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["result", "lmp", "flow", "binding_pairs"]
    assert sheets["result"]["output"].tolist() == pytest.approx([60, 40])
    assert sheets["lmp"].loc[0, ["North", "City"]].tolist() == pytest.approx([10, 70])
    assert sheets["binding_pairs"].loc[0, ["outage", "line", "limit"]].tolist() == ["A", "B", 60]


def test_check_speaks_of_the_dispatch_that_it_was_given(run):
    shutil.copy(opf_path("5_pjm"), "pjm5.m")
    run("solve pjm5.m --contingencies all --out secure.json")
    run("solve pjm5.m --out cheapest.json")
    assert "overloads 0 of" in run("check pjm5.m secure.json").stderr
    assert "overloads 1 of" not in run("check pjm5.m secure.json").stderr
    assert "overloads 1 of" in run("check pjm5.m cheapest.json").stderr
    assert "overloads" not in run("check pjm5.m --cost 20000").stderr


def test_the_limit_that_drives_a_price_pushes_it_the_way_that_it_went():
    case = load_case(opf_path("30_ieee"), contingencies="all").replace(overload_price=2000)
    result = solve(case)
    rows = [row for row in bus_table(result).rows if ": " in row[-1]]
    assert rows
    for bus, *_, driver in rows:
        assert float(driver.split(": ")[1]) * result.lmp_congestion[bus] > 0


def test_scenarios_state_their_dates_their_gaps_and_a_tie(told):
    told(ISLAND, "cases .")
    [table] = scenario_tables(scenarios(dict.fromkeys("ab", load_case(Path()))))
    assert table.title == "Scenarios over 2 h, from 2025-02-03 10:00 to 2025-02-03 11:00"
    assert list(table.rows[1]) == ["gap %", "0.000", "0.000", ""]
    assert "b saves nothing" in table.notes[0]


def test_a_short_last_week_is_drawn_by_the_day():
    case = small_island(8, battery=False)
    bars = plot_months(solve(case, gap="50%")).axes[0].patches
    first_week = sum(bar.get_height() for bar in bars[::2])
    assert first_week == pytest.approx(case.hours * sum(case.demand[:84]) / 7)
    assert sum(bar.get_height() for bar in bars[1::2]) > 0.7 * first_week
