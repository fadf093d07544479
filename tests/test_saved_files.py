"""Files that a release wrote keep opening. The files under saved/ are never rewritten."""

import json
from pathlib import Path

import pytest

from valvepoint.cases import Commitment, Fuel, check, load_case, read_dispatch

SAVED = Path(__file__).parent / "saved" / "0.1"


@pytest.mark.filterwarnings("error")
def test_a_saved_case_opens_whole():
    case = load_case(SAVED / "case")
    coal, dual, peaker = case.units
    assert (coal.zones, coal.ramp_down, coal.emission.exp_rate) == (
        ((185, 225), (305, 335)),
        250,
        0.005,
    )
    assert coal.commitment == Commitment(2, 2, 3, 500, 900, 1)
    assert (dual.name, dual.fuels[0]) == ("=dual", Fuel("gas", 50, 120, 0.004, 8, 80, 20, 0.1))
    assert peaker.cost_points == ((0, 40), (60, 700), (150, 1500))
    assert (case.demand, case.reserve, case.labels) == ((420, 700), (20, 30), ("07:00", "08:00"))
    assert (case.losses.b[2, 2], case.losses.b0[0], case.losses.b00) == (1.2e-4, 1e-3, 0.1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["result.csv", "result.xlsx", "result.json"])
def test_a_saved_result_still_checks_at_its_cost(name):
    case = load_case(SAVED / "case")
    report = check(case, read_dispatch(SAVED / name, case))
    assert report.feasible
    assert report.cost == pytest.approx(json.loads((SAVED / "result.json").read_text())["cost"])
