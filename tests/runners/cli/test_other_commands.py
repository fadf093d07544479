import csv
import json
import re

import pytest
from pytest import approx


def test_check_refutes_the_claim_on_13_units(run):
    assert json.loads(run("check sinha13 hsca13 --json").stdout)["gap"] == approx(3.971, abs=1e-3)
    text = run("check sinha13 hsca13 --claimed-cost 24164.06", 1).stdout
    assert "24173.8890" in text
    assert "9.8290 below" in text
    assert "5.8577 $/h below the proven bound" in text


def test_check_lists_every_violation(run):
    found = json.loads(run("check sinha40 hsca40 --no-proof --json", 1).stdout)
    assert (found["feasible"], found["bound"]) == (False, None)
    assert found["cost"] == approx(121927.24, abs=0.01)
    assert [(v["unit"], v["kind"], v["amount"]) for v in found["violations"]] == [
        ("G18", "p_max", 50),
        *((f"G{unit}", "p_max", 20) for unit in (34, 35, 36)),
    ]
    assert "G36 is 20 MW above p_max" in run("check sinha40 hsca40 --no-proof", 1).stdout


def test_check_takes_a_tolerance(run):
    assert "4e-05 MW" in run("check sinha13 hsca13 --no-proof --tolerance 1e-6", 1).stdout


def test_check_advises_its_own_option_for_unknown_headers(run, write):
    write("mine.csv", "unit,level\nG1,400\nG2,300\nG3,150\n")
    assert "--dispatch-columns" in run("check wood3 mine.csv", 2).stderr
    run("check wood3 mine.csv --dispatch-columns level=output --no-proof")


def test_cases_lists_shows_and_exports(run):
    assert re.search(r"^korea140 +140 +1 +49342", run("cases").stdout, re.MULTILINE)
    assert re.search(r"^G3 +50 +200", run("cases wood3").stdout, re.MULTILINE)
    run("cases gaing6 --export mine")
    assert json.loads(run("solve mine --json").stdout)["cost"] == approx(15449.8995, abs=1e-3)
    assert "own files" in run("solve mine --out mine/units.csv", 2).stderr


def test_model_follows_the_case_options(run, tmp_path):
    assert "777" in run("model wood3 --demand 777").stdout
    done = run("model walters3 --format lp --out model.lp")
    assert (done.stdout, "relaxation" in done.stderr) == ("", True)
    assert "bounds" in (tmp_path / "model.lp").read_text().lower()


def test_trials_writes_each_format(run, tmp_path):
    files = "--out t.csv --out t.json --out t.tex --plot t.png"
    study = json.loads(
        run(f"trials sinha13 --trials 3 --preset paper --seed 5 {files} --json").stdout
    )
    assert study["seeds"] == [5, 6, 7]
    assert (study["min"], study["max"]) == (min(study["costs"]), max(study["costs"]))
    assert study["optimum"] == approx(24169.9177, abs=1e-3)
    rows = csv.DictReader((tmp_path / "t.csv").read_text().splitlines())
    assert [float(row["cost"]) for row in rows] == study["costs"]
    assert json.loads((tmp_path / "t.json").read_text()) == study
    assert f"& {study['mean']:.4f} \\\\" in (tmp_path / "t.tex").read_text()
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")


def test_a_sweep_marks_what_it_cannot_meet(run):
    text = run("sweep wood3 --from 850 --to 1300 --step 400").stdout
    assert re.search(r"850 +optimal +8194.3561 +0.00\d+ +9.1483\n +1250 +infeasible", text)
    assert "capacity of 1200 MW" in text


def test_front_runs_between_the_two_optima(run):
    first, _, last = json.loads(run("front abido6 --points 3 --no-losses --json").stdout)["points"]
    assert (first["emission"], last["cost"]) == approx((0.194203, 600.1114), rel=2e-6)


def test_reproduce_credits_the_paper_and_marks_its_figures(run, tmp_path):
    text = run("reproduce --trials 1 --out table.csv").stdout
    assert re.search(r"^HSCA, as printed +24164.06 .* not comparable$", text, re.MULTILINE)
    assert re.search(r"^HSCA, as printed +121983.50[ -]+$", text, re.MULTILINE)
    assert "CC BY 4.0" in " ".join(text.split())
    assert "40 units,paper preset" in (tmp_path / "table.csv").read_text()


@pytest.mark.parametrize(
    "line",
    [
        "trials wood3 --demand 5000 --trials 2",
        "sweep wood3 --from 5000 --to 5000 --step 1",
        "front abido6 --demand 5000",
    ],
)
def test_a_study_with_no_dispatch_exits_with_1(run, line):
    assert "capacity" in run(line, 1).output
    assert json.loads(run(f"{line} --json", 1).stdout)["reason"]


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("trials wood3 --trials 0", "number of trials"),
        ("trials wood3 --jobs 0", "jobs"),
        ("trials wood3 --jobs 2 --scheduler ''", "not both"),
        ("trials kazarlis10", "no search"),
        ("sweep wood3 --from 900 --to 800 --step 10", "upwards"),
        ("sweep wood3 --from 800 --to 900 --step 0", "step"),
        ("sweep wood3 --from 800 --to 900 --step 1e-300", "more than"),
        ("sweep wood3 --from 800 --to 900 --step 50 --demand 850", "--demand"),
        ("front wood3", "emission data"),
        ("front abido6 --points 1", "points"),
        ("front abido6 --emission-cap 0.2", "--emission-cap"),
        ("reproduce --preset tuned", "--preset"),
    ],
)
def test_a_study_refuses_bad_input(run, line, named):
    assert named in run(line, 2).stderr


@pytest.mark.parametrize(("name", "form"), [("m.lp", "lp"), ("m.TEX", "latex"), ("m.txt", "text")])
def test_a_model_file_takes_the_format_of_its_extension(run, tmp_path, name, form):
    run(f"model wood3 --out {name}")
    written = (tmp_path / name).read_text(encoding="utf-8")
    assert written.strip() == run(f"model wood3 --format {form}").stdout.strip()


@pytest.mark.parametrize("command", ["solve", "model"])
def test_the_on_off_table_is_not_overwritten(run, write, command):
    write("on.csv", "G1,G2,G3\n1,1,0\n")
    assert "case's own files" in run(f"{command} wood3 --on on.csv --out on.csv", 2).stderr


def test_the_printed_dispatches_are_found_in_any_case(run):
    assert "24173.8890" in run("check Sinha13 HSCA13 --no-proof").stdout
