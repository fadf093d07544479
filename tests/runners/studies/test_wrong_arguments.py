"""An argument of the wrong kind is named, and a result may stand for its dispatch."""

import pytest

from valvepoint import cases, models, runners
from valvepoint.cases import Case, InputError, check, load_case

WOOD3 = load_case("wood3")
TAKING_A_CASE = {
    "solve": runners.solve,
    "build_model": models.build_model,
    "add_dispatch": lambda case: models.add_dispatch(None, case),
    "trials": runners.trials,
    "front": runners.front,
    "sweep": lambda case: runners.sweep(case, [500]),
    "audit": lambda case: runners.audit(case, [1, 2, 3]),
    "export_case": lambda case: cases.export_case(case, "folder"),
    "read_dispatch": lambda case: cases.read_dispatch("plan.csv", case),
    "read_commitment": lambda case: cases.read_commitment([1, 1, 1], case),
}


@pytest.mark.parametrize("name", TAKING_A_CASE)
def test_a_name_in_place_of_a_case(name):
    with pytest.raises(InputError, match=r"takes a Case, not a str\. Use load_case"):
        TAKING_A_CASE[name]("wood3")


@pytest.mark.parametrize("name", [name for name in runners.__all__ if name.startswith("plot_")])
def test_a_case_in_place_of_a_result(name):
    with pytest.raises(InputError, match=r"this plot shows a .*, not a Case"):
        getattr(runners, name)(WOOD3)


def test_a_report_is_html(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.html"):
        runners.write_report(runners.solve(WOOD3), tmp_path / "report.pdf")


@pytest.mark.parametrize("case", [WOOD3, Case(WOOD3.units, [300, 850], commit=True)])
def test_a_result_stands_for_its_dispatch(case):
    result = runners.solve(case)
    report = check(case, result)
    assert (report.feasible, report.cost) == (True, result.cost)


def test_a_result_without_a_dispatch_gives_its_reason():
    with pytest.raises(InputError, match=r"holds no dispatch: .*above the capacity"):
        check(WOOD3, runners.solve(WOOD3.replace(demand=5000)))
