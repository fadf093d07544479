"""`compare`, and `check` on a cost alone."""

import json
import sys
from pathlib import Path

import pandas as pd
import pytest

MINE = """
from pathlib import Path

def sample(objective, bounds, seed):
    print("this must not reach the JSON")
    with open("calls", "a") as calls:
        calls.write(str(seed))
    if seed == 2 and Path("stop").exists():
        raise KeyboardInterrupt
    objective(objective.starts(1000))
"""


@pytest.fixture(autouse=True)
def import_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_the_same_command_goes_on_after_ctrl_c(run, write):
    write("mine.py", MINE)
    write("stop", "")
    line = "compare cec2011:eld6 --optimizer Mine=mine:sample --optimizer sca --runs 4"
    line += " --evaluations 90 --out runs.csv --json"
    cut = run(line)
    assert json.loads(cut.stdout)["interrupted"]
    assert "saved in runs.csv.partial" in cut.stderr
    Path("stop").unlink()
    run(f"{line} --report page.html --tables paper")
    assert Path("calls").read_text() == "01223"
    assert pd.read_csv("runs.csv")["optimizer"].tolist() == ["Mine"] * 4 + ["sca"] * 4
    assert Path("paper/runs.csv").read_text() == Path("runs.csv").read_text()
    assert Path("page.html").read_text().count("<img") == 3
    assert not Path("runs.csv.partial").exists()


def test_an_edited_optimizer_runs_afresh(run, write):
    line = "compare wood3 --optimizer mine.py:sample --runs 1 --evaluations 9 --resume saved"
    for text in (MINE, MINE, MINE.replace("1000", "5")):
        write("mine.py", text)
        printed = run(line).stdout
    assert Path("calls").read_text() == "00"
    assert "sample stopped of its own accord, after a mean of 5 evaluations" in printed


def test_the_suite_is_all_ten_and_the_help_is_stated(run):
    printed = run("compare cec2011 --optimizer hsca --runs 1 --evaluations 5 --repair").stdout
    assert printed.count("the objective's value") == 10
    assert "Repair: given to all. Informed starts: given to none." in printed


def test_a_study_whose_every_run_fails_has_no_answer(run, write):
    write("mine.py", "def broken(objective, bounds, seed): objective([1])")
    done = run("compare wood3 --optimizer mine:broken --runs 1 --json --out runs.csv", 1)
    assert "rows of 3 values" in json.loads(done.stdout)["reason"]
    assert not Path("runs.csv").exists()


def test_a_cost_needs_no_dispatch(run):
    printed = run("check sinha13 --cost 24164.06", 1).stdout
    assert "5.8577 $/h below the proven bound" in printed
    assert "MW of the demand unmet" in printed
    assert json.loads(run("check sinha13 --cost 24170 --json").stdout)["verdict"] == "possible"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("check sinha13", "a DISPATCH to check, or a --cost"),
        ("check sinha13 --cost 1 --no-proof", "no bound"),
        ("check sinha13 --cost 1 --tolerance 1", "no effect"),
        ("check sinha13 --cost nan", "finite"),
        ("compare wood3 --optimizer absent:f", "absent cannot be imported"),
        ("compare wood3 --optimizer mine.py", "mine.py:function"),
        ("compare wood3 --out a.csv --resume a.csv", "a file of their own"),
    ],
)
def test_bad_input_is_named(run, line, message):
    assert message in run(line, 2).stderr
