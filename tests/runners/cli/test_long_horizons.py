"""A long schedule at the command line: dates, one screen, the files, and scenarios."""

import json
from pathlib import Path

import pandas as pd
import pytest
from plain_solver import highs_optimum
from small_island import small_island

from valvepoint.cases import InputError, between, export_case
from valvepoint.models import build_model
from valvepoint.models.bounds.incumbent import Incumbent
from valvepoint.runners import scenarios

pytestmark = pytest.mark.filterwarnings("ignore:prices are left out")


@pytest.fixture
def island(run):
    export_case(small_island(15), "island")
    export_case(small_island(15, battery=False), "bare")


def test_a_long_schedule_gets_one_screen_a_small_page_and_every_table(run, island):
    done = run("solve island --gap 2% --out s.csv --out s.xlsx --out s.json --report s.html")
    assert len(done.stdout.splitlines()) <= 24
    result, page = json.loads(Path("s.json").read_text()), Path("s.html").read_text()
    assert len(page) < 1_000_000
    assert page.index("Totals") < page.index("Duration curves") < page.index("week of the peak")
    sheets = pd.read_excel("s.xlsx", sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["result", "totals", "periods", "by_unit", "state_of_charge"]
    totals = pd.read_csv("s.totals.csv", index_col="figure")["value"]
    running = pd.DataFrame(result["on"])[["A", "B", "C"]].astype(int)
    assert totals["starts"] == (running.diff() > 0).sum().sum() > 0
    assert totals["cost"] == pytest.approx(result["cost"])
    assert sheets["state_of_charge"]["battery"].tolist() == pytest.approx(
        result["stored"]["battery"]
    )
    for name in ("s.xlsx", "s.csv"):
        run(f"check island {name} --no-proof")


def test_ctrl_c_writes_the_days_solved_and_says_that_they_are_not_all(run, island, monkeypatch):
    reach = Incumbent.reach

    def interrupted(incumbent, periods, vector):
        reach(incumbent, periods, vector)
        raise KeyboardInterrupt

    monkeypatch.setattr(Incumbent, "reach", interrupted)
    done = run("solve island --gap 2% --out s.csv --report s.html", 1)
    # That is half of the first block, whose four days have 48 periods.
    assert "incomplete: only the first 24 of 180 periods" in done.stderr
    assert pd.read_csv("s.csv")["period"].nunique() == 24
    assert "first 24 of 180 periods" in Path("s.html").read_text()


@pytest.mark.parametrize(
    ("first", "last", "ends"),
    [
        ("2025-02-01", "2025-02-02", ("2025-02-01 00:00", "2025-02-02 22:00")),
        (None, "2025-01", ("2025-01-29 00:00", "2025-01-31 22:00")),
        ("2025-02-12 20:00", None, ("2025-02-12 20:00", "2025-02-12 22:00")),
        (2, 3, ("2025-01-29 02:00", "2025-01-29 04:00")),
    ],
)
def test_dates_pick_whole_days_and_keep_the_storages_ends(first, last, ends):
    whole = small_island(15)
    part = between(whole, first, last)
    start = whole.labels.index(ends[0])
    assert (part.labels[0], part.labels[-1], part.storage) == (*ends, whole.storage)
    assert part.availability[0].most == whole.availability[0].most[start : start + part.periods]


def test_dates_outside_the_case_are_refused(run, island):
    assert "runs from 2025-01-29 00:00" in run("solve island --from 2024-01-01", 2).stderr
    assert "comes after" in run("solve island --from 2025-02-03 --to 2025-02-01", 2).stderr


def test_the_range_of_a_saving_holds_the_true_one(run, island):
    line = "scenarios bare island --to 2025-01-30 --gap 0.5%"
    base, other = json.loads(run(f"{line} --json --report s.html --out s.csv").stdout)["scenarios"]
    least = [highs_optimum(build_model(small_island(2, battery=has))) for has in (False, True)]
    assert 0 < other["least_saving"] - 1e-4 <= least[0] - least[1] <= other["most_saving"] + 1e-4
    assert other["curtailed"] < base["curtailed"]
    assert "island saves" in run(line).stdout
    assert "bare takes" in run(line.replace("bare island", "island bare")).stdout


def test_scenarios_that_cannot_be_compared_are_refused():
    with pytest.raises(InputError, match="as many hours"):
        scenarios({"day": small_island(1), "two": small_island(2)})
    with pytest.raises(InputError, match="two cases or more"):
        scenarios([small_island(1)])


def test_a_scenario_without_a_dispatch_is_marked():
    case = small_island(1)
    study = scenarios({"base": case, "grown": case.replace(demand=[99] * case.periods)})
    grown = study.to_dict()["scenarios"][1]
    assert (grown["status"], grown["cost"], grown["saving"]) == ("infeasible", None, None)
