"""Comparing optimisers: the rules that make it fair, its statistics, and resuming."""

import shutil
import subprocess
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.optimize import OptimizeResult

from valvepoint import runners
from valvepoint.cases import InputError, load_case
from valvepoint.heuristics import Settings, load_problem
from valvepoint.models import build_model
from valvepoint.runners import SolveWarning, compare, judge_cost, solve
from valvepoint.runners.report.tables.optimizers import checkpoint_tables
from valvepoint.runners.studies.significance import (
    friedman_p,
    holm,
    problem_ranks,
    wilcoxon_tests,
)

ELD13 = load_problem("cec2011:eld13")


def global_random(objective, bounds, seed):
    while True:
        objective(np.random.uniform(*bounds.T, (7, len(bounds))))


SMALL = ["cec2011:eld13", "gaing6"], {"A_1 & $": global_random, "HSCA": "hsca", "DE": "de"}, 3, 300


@pytest.fixture(scope="module")
def study():
    return compare(*SMALL)


def test_the_table_has_a_checked_row_for_each_run(study):
    table = study.table
    assert " ".join(table) == "problem optimizer run evaluations value cost feasible gap"
    assert (len(table), set(table["evaluations"])) == (18, {300})
    for run, row in zip(study.runs[:9], table.itertuples(), strict=False):
        assert row.value == ELD13(run.point) == run.curve[-1]
        assert row.value == approx(row.cost + 1e5 * abs(np.round(run.point, 4).sum() - 1800))
        assert row.gap == approx(row.value - 17963.8292, abs=1e-4)


def test_an_optimizer_that_ignores_the_budget_is_held_to_it():
    points = np.random.default_rng(0).uniform(*ELD13.bounds.T, (100, 13))
    points = points[np.argsort(-ELD13(points))]

    def greedy(objective, bounds, seed):
        for start in range(0, 100, 7):
            with suppress(Exception):
                objective(points[start : start + 7])
        raise AssertionError("it was not stopped")

    held = compare(ELD13, [greedy], 1, 30, checkpoints=[1, 8])
    assert held.runs[0].evaluations == 30
    assert held.summary["best_value"].tolist() == ELD13(points[[0, 7, 29]]).tolist()


def test_a_point_that_was_never_tried_is_priced_within_the_budget():
    def guessing(tries):
        def guess(objective, bounds, seed):
            objective(objective.starts(tries))
            return ELD13.best_point

        return guess

    def honest(objective, bounds, seed):
        points = objective.starts(9)
        return points[objective(points).argmin()]

    with pytest.warns(SolveWarning, match="late was held to its budget.*never tried"):
        runs = compare(ELD13, {"early": guessing(5), "late": guessing(10), "": honest}, 1, 10).runs
    assert [run.evaluations for run in runs] == [6, 10, 9]
    assert runs[0].value == ELD13(ELD13.best_point) < runs[1].value - 1000


@pytest.mark.parametrize(
    ("shape", "has_point"),
    [
        (lambda x, f: (x, f), True),
        (lambda x, f: [f, list(x), [(x, f)]], True),
        (lambda x, f: OptimizeResult(x=x, fun=f), True),
        (lambda x, f: f, False),
        (lambda x, f: None, False),
    ],
)
def test_the_usual_return_values_are_understood(shape, has_point):
    tried, untried = [400, 300, 150], [393.2, 334.6, 122.2]

    def mine(objective, bounds, seed):
        return shape(np.array(untried), objective([[300, 400, 150], tried]).min())

    case, expected = load_case("wood3"), untried if has_point else tried
    assert compare(case, mine, 1, 5).runs[0].point == expected
    result = solve(case, optimizer=mine, preset=Settings(repair=False), refine=False, proof=False)
    assert list(result.output.values()) == approx(expected)


def test_a_return_value_without_a_point_is_named():
    with pytest.warns(SolveWarning, match="the list that the optimizer returned is not one point"):
        compare("wood3", lambda *_: [1, 2], 1, 5)
    with pytest.raises(InputError, match="returned no point, and tried none"):
        solve(load_case("wood3"), optimizer=lambda *_: 8194.4)


def test_a_model_in_place_of_its_case_is_named():
    with pytest.raises(InputError, match=r"solve\(case, model=m\)"):
        solve(build_model(load_case("wood3")))


def test_an_optimizer_that_raises_fails_its_own_run_alone():
    def fragile(objective, bounds, seed):
        objective(objective.starts(5))
        if seed == 2:
            raise SystemExit(3)
        return bounds[:, 0] * (1 / seed)

    with pytest.warns(SolveWarning) as caught:
        found = compare(ELD13, [fragile, "hsca"], 3, 60)
    assert "ZeroDivisionError: division by zero (test_compare.py, line" in str(caught[0].message)
    assert found.table["value"].isna().tolist() == [True, False, True, False, False, False]
    assert (found.summary["runs"].tolist()[::3], found.tests["pairs"].tolist()) == ([1, 3], [1])


def test_points_outside_the_bounds_or_not_numbers_gain_nothing():
    seen = []

    def wild(objective, bounds, seed):
        seen.extend(objective([np.full(13, np.nan), np.full(13, np.inf)]))

    [run] = compare(ELD13, [wild], 1, 5).runs
    assert seen == [np.inf, ELD13(ELD13.bounds[:, 1])]
    assert run.point == ELD13.bounds[:, 1].tolist()


@pytest.mark.parametrize(
    "help_", [{}, {"repair": True}, {"informed_starts": True}, {"refine": True}], ids=str
)
def test_every_optimizer_gets_the_same_starts_and_help(help_):
    def first_population(objective, bounds, seed):
        objective(objective.starts(50))

    problem, optimizers = "cec2011:eld40", ["hsca", "sca", "de", first_population]
    values = compare(problem, optimizers, 2, 50, **help_).table.groupby("run")["value"]
    unaided = compare(problem, "hsca", 2, 50).table["value"].to_numpy()
    assert values.nunique().tolist() == [1, 1]
    assert unaided[0] != unaided[1]
    assert (values.first() < unaided).tolist() == [bool(help_)] * 2


def test_informed_starts_cannot_be_passed_by():
    with pytest.warns(SolveWarning, match=r"must begin from objective\.starts"):
        assert compare(ELD13, [global_random], 1, 20, informed_starts=True).reason


@pytest.mark.parametrize("name", ["cma-es", "pymoo:PSO", "pymoo:CMAES", "mealpy:WOA"])
def test_other_libraries_use_the_whole_budget_repeatably(name):
    pytest.importorskip(name.replace("-", ":").partition(":")[0])
    first, again = (compare("cec2011:ded10", name, 1, 150) for _ in range(2))
    assert first.table.equals(again.table)
    assert first.runs[0].evaluations == 150
    assert first.runs[0].value < first.runs[0].curve[0]


def test_two_workers_and_a_resumed_study_give_the_same_table(study, tmp_path):
    assert compare(*SMALL, jobs=2).table.equals(study.table)

    def ctrl_c(done, total):
        if done == 7:
            raise KeyboardInterrupt

    file, counts = tmp_path / "runs", []
    cut = compare(*SMALL, resume=file, progress=ctrl_c)
    assert (cut.interrupted, len(cut.runs), len(cut.to_dict()["runs"])) == (True, 7, 7)
    file.write_text(file.read_text()[:-20])
    resumed = compare(*SMALL, resume=file, progress=lambda done, total: counts.append(done))
    assert counts == list(range(6, 19))
    assert resumed.to_dict() == study.to_dict()


def test_a_saved_run_is_not_reused_for_anything_else(tmp_path):
    def at(share):
        return {"mine": lambda objective, bounds, seed: bounds[:, 1] * share}

    def reused(case, optimizers, evaluations=5, **options):
        counts = []
        options |= {"resume": tmp_path / "runs", "progress": lambda done, _: counts.append(done)}
        compare(case, optimizers, 1, evaluations, proof=False, **options)
        return bool(counts[0])

    case = load_case("gaing6")
    assert [reused(case, at(0.9)), reused(case, at(0.9))] == [False, True]
    assert not reused(case, at(0.8))
    assert not reused(case, {"mine": lambda objective, bounds, seed: bounds[:, 0]})
    assert not reused(case.replace(demand=1200), at(0.9))
    assert not reused(case, at(0.9), 6)
    assert not reused(case, at(0.9), seed=1)
    assert not reused(case, at(0.9), repair=True)


def test_a_case_without_a_stored_optimum_is_solved_for_one():
    case = load_case("sinha13", demand=1800)
    assert compare(case, "hsca", 1, 50).known["sinha13"].optimum == approx(17963.8292, abs=1e-4)
    assert compare(case, "hsca", 1, 50, proof=False).table["gap"].isna().all()


def runs_table(**values):
    rows = [
        (f"p{problem}", label, run, value)
        for label, problems in values.items()
        for problem, runs in enumerate(problems)
        for run, value in enumerate(runs)
    ]
    return pd.DataFrame(rows, columns=["problem", "optimizer", "run", "value"])


def test_the_tests_agree_with_counting():
    a = np.arange(1.0, 9.0)
    table = runs_table(a=[a], b=[a + 0.01 * a], c=[a * (1 + 1e-13)], d=[-a])
    tests = wilcoxon_tests(table, list("abcd"))
    # Of the 256 ways to sign eight differences, two are as one-sided. 36 of the 64 pairs favour a.
    assert tests["p"].tolist() == approx([2 / 256, 1, 2 / 256])
    assert tests["p_holm"].tolist() == approx([6 / 256, 1, 6 / 256])
    assert tests["effect"].tolist() == approx([36 / 64, 0.5, 0])
    assert tests["verdict"].tolist() == ["better", "no difference", "worse"]
    assert holm(np.array([0.01, 0.04, 0.03, 0.005])) == approx([0.03, 0.06, 0.06, 0.02])


def test_ranks_and_friedmans_test():
    table = runs_table(a=[[1], [1], [2]], b=[[2], [2], [1]], c=[[3], [np.nan], [3]])
    ranks = problem_ranks(table, list("abc"))
    assert ranks.sum().tolist() == [4, 5, 9]
    # The statistic is 12 / (3 * 3 * 4) * (16 + 25 + 81) - 3 * 3 * 4, on two degrees of freedom.
    assert friedman_p(ranks) == approx(np.exp(-(122 / 3 - 36) / 2))
    assert friedman_p(ranks[["a", "b"]]) is None


def test_the_tables_read_back_and_compile(study, tmp_path):
    runners.write_tables(study, tmp_path)
    summary = pd.read_csv(tmp_path / "summary.csv")
    means = study.table.groupby(["problem", "optimizer"], sort=False)["value"].mean()
    assert summary["mean_value"][2::3].tolist() == approx(means.tolist())
    assert "Repair: given to none" in (tmp_path / "tables.tex").read_text()
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    command = ["pdflatex", "-halt-on-error", "results.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Overfull" not in log


def ending_at(study, values):
    runs = [
        replace(run, value=values[run.optimizer], curve=[values[run.optimizer]] * len(run.curve))
        for run in study.runs
    ]
    return replace(study, runs=tuple(runs))


def test_means_that_rank_differently_read_differently(study):
    close = ending_at(study, {"A_1 & $": 18000.0, "HSCA": 18000.0003, "DE": 18000 + 1e-9})
    table = checkpoint_tables(close)["cec2011:eld13"]
    columns = dict(zip(table.header, zip(*table.rows[2::3], strict=True), strict=True))
    assert columns["mean gap"] == ("36.1708", "36.1711", "36.1708")  # From 17963.8292.
    assert columns["median"] == ("18000.00",) * 3


@pytest.mark.parametrize("plot", [runners.plot_boxes, runners.plot_convergence])
def test_the_floor_is_labelled_where_a_gap_is_raised_to_it(study, plot):
    solved = ending_at(study, {"A_1 & $": ELD13.optimum, "HSCA": 18000.0, "DE": 18100.0})
    [label] = plot(solved, "cec2011:eld13").axes[0].texts
    assert "below 0.0018 is drawn here" in label.get_text()
    assert not plot(study, "cec2011:eld13").axes[0].texts


def test_plots_draw_in_the_callers_axes_under_the_optimizers_names(study):
    figure = Figure()
    curves, boxes, ranks, trial = figure.subplots(4)
    assert runners.plot_convergence(study, "gaing6", ax=curves) is figure
    runners.plot_boxes(study, "gaing6", ax=boxes)
    runners.plot_ranks(study, ax=ranks)
    names = [r"A_1 & \$", "HSCA", "DE"]
    assert [text.get_text() for text in curves.get_legend().get_texts()] == names
    assert [text.get_text() for text in boxes.get_xticklabels()] == names
    assert [bar.get_width() for bar in ranks.patches] == sorted(study.ranks.mean())

    def middle(objective, bounds, seed):
        return bounds.mean(axis=1)

    runners.plot_spread(runners.trials(load_case("wood3"), 1, optimizer=middle), ax=trial)
    assert trial.get_legend().get_texts()[0].get_text() == "middle"
    assert (len(figure.axes), figure.legends) == (4, [])
    with pytest.raises(InputError, match="name one of the study's problems"):
        runners.plot_boxes(study)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"optimizers": ["pso"]}, "no optimizer 'pso'"),
        ({"optimizers": ["de", "de"]}, "de repeats"),
        ({"optimizers": [3]}, "a name or fn"),
        ({"optimizers": [Settings(iterations=3)]}, "the study's to set"),
        ({"optimizers": ["math:tau"]}, "no function 'tau'"),
        ({"problems": []}, "at least one problem"),
        ({"problems": "cec2011", "refine": True}, "hydro1 has no informed starts"),
        ({"problems": "kazarlis10", "repair": True}, "has no repair"),
        ({"problems": load_case("wood3", demand=5000)}, "no feasible dispatch"),
        ({"evaluations": 0}, "evaluations must be"),
        ({"checkpoints": [11]}, "a checkpoint must be"),
        ({"resume": __file__}, "not a file of saved runs"),
    ],
)
def test_bad_input_is_refused_before_any_run(arguments, message):
    with pytest.raises(InputError, match=message):
        compare(**{"problems": "wood3", "optimizers": "hsca", "evaluations": 10} | arguments)


def test_a_cost_alone_is_judged_by_the_bound():
    case = load_case("sinha13")
    assert judge_cost(case, 24169.91).verdict == "possible"
    assert judge_cost(load_case("ded10"), 1016100).verdict == "undecided"
    assert judge_cost(case.replace(demand=9999), 1e6).reason
    claim = judge_cost(case, 24164.06)
    assert claim.verdict == "impossible"
    short = solve(case.replace(demand=2520 - claim.unmet_demand))
    assert short.cost == approx(24164.06, abs=0.01)
    assert judge_cost(case, 1.0).unmet_demand is None


@pytest.mark.parametrize("periods", [1, 3])
def test_the_unmet_demand_follows_the_published_price(periods):
    claim = judge_cost(load_case("wood3", demand=[850] * periods), periods * (8194.3561 - 9.1483))
    assert (claim.unmet_demand, claim.estimated) == (approx(1, abs=1e-3), periods > 1)
