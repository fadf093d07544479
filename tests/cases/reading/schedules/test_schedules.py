"""Dispatch files and on/off tables."""

import pandas as pd
import pytest

from valvepoint.cases import InputError, InputWarning, load_case, read_commitment, read_dispatch

pytestmark = pytest.mark.filterwarnings("error::valvepoint.cases.InputWarning")

HOUR = load_case("wood3")
DAY = HOUR.replace(demand=[1, 2], period_labels=["2024-03-01 00:00", "2024-03-01 01:00"])


def tidy(first, second):
    rows = [f"{second},G{n},{n + 3}\n{first},G{n},{n}\n" for n in (3, 1, 2)]
    return "period,unit,output\n" + "".join(rows)


@pytest.mark.parametrize(
    "text",
    [
        "unit,output\nG3,30\nG1,10.5\nG2,20",
        "Unit No.;Power (MW)\n3;30\n1;10,5\n2;20",
        "unit,output,cost,held_by,penalty_factor\ng1,10.5,1,p_min,\ng2,20,1,,\ng3,30,1,,",
        "P2 20\nP1 10.5\nP3 30",
        "output\n10.5\n20\n30",
        "10.5\n20\n30",
        "10.5,20,30",
        "G3,G1,G2\n30,10.5,20",
        "Unit,1,2,3\nOutput,10.5,20,30",
    ],
)
def test_one_period(write, text):
    dispatch = read_dispatch(write(text), HOUR)
    assert (dispatch.output.tolist(), dispatch.on) == ([[10.5, 20, 30]], None)


@pytest.mark.parametrize(
    "text",
    [
        tidy(*DAY.labels),
        tidy("2024-03-01T00:00:00", "2024-03-01T01:00:00"),
        tidy(1, 2),
        tidy(0, 1),
        "hour,G2,G1,G3\n2,5,4,6\n1,2,1,3",
        "hour,1,2,3\n1,1,2,3\n2,4,5,6",
        "G1,G2,G3\n1,2,3\n4,5,6",
        "unit,1,2\nG2,2,5\nG1,1,4\nG3,3,6",
        "unit,1,2\n2,2,5\n1,1,4\n3,3,6",
        ",1,2\nG2,2,5\nG1,1,4\nG3,3,6",
    ],
)
def test_several_periods(write, text):
    assert read_dispatch(write(text), DAY).output.tolist() == [[1, 2, 3], [4, 5, 6]]


def test_a_papers_summary_rows_are_not_units(write):
    with pytest.warns(InputWarning, match="Total|Power loss"):
        found = read_dispatch(write("unit,P\nG1,1\nG2,2\nG3,3\nTotal,6\nPower loss,0"), HOUR)
    assert found.output.tolist() == [[1, 2, 3]]


def test_a_results_json(write):
    text = """{"status": "optimal", "output": {"G2": [2, 0], "G1": [1, 4], "G3": [3, 6]},
               "on": {"G1": [true, true], "G2": [true, false], "G3": [1, 1]}}"""
    path = write(text, "result.json")
    dispatch = read_dispatch(path, DAY)
    assert dispatch.output.tolist() == [[1, 2, 3], [4, 0, 6]]
    assert read_commitment(path, DAY) == ((True, True, True), (True, False, True))
    assert dispatch.on.tolist() == [[True, True, True], [True, False, True]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("d.csv", "unit,output\nG1,1\nG2,2", "no output for G3"),
        ("d.csv", "unit,output\nG1,1\nG2,2\nG3,3\nG1,4", "row 5, column output: G1 comes twice"),
        ("d.csv", "unit,output\nG1,1\nG2,2\nG9,3", "row 4, column unit: the case has no unit 'G9'"),
        ("d.csv", "unit,output\nG1,1\nG2,NaN\nG3,3", "row 3, column output: 'NaN'"),
        ("d.csv", "unit,output,on\nG1,1,1\nG2,2,2\nG3,3,1", "row 3, column on: '2' is neither"),
        ("d.csv", "unit,output (kW)\nG1,1\nG2,2\nG3,3", "takes MW"),
        ("d.csv", "unit,cost\nG1,1\nG2,2\nG3,3", "missing column output"),
        ("d.csv", tidy(1, 2), "no period '2'"),
        ("d.json", '{"status": "infeasible", "output": null}', "holds no 'output'"),
        ("d.json", '{"output": {"G1": 1, "G1": 2}}', "'G1' comes twice"),
        ("d.json", '{"output": {"G1": 1, "G2": NaN, "G3": 3}}', "unit G2 holds nan"),
        ("d.json", "[" * 5000, "not valid JSON"),
    ],
    ids=lambda value: value[:30],
)
def test_faults(write, name, text, message):
    with pytest.raises(InputError, match=message):
        read_dispatch(write(text, name), HOUR)


def test_commitment_from_any_source(write):
    wide = pd.DataFrame({"G3": [0.0, 1 - 1e-9], "G1": [1, 1], "G2": [True, False]}, index=[1, 2])
    long = wide.rename_axis("period").reset_index().melt("period", var_name="unit", value_name="on")
    text = "hour,G1,G2,G3\n1,on,yes,off\n2,TRUE,0,1"
    for source in (wide, wide.T, long, wide.to_dict("list"), write(text), [[1, 1, 0], [1, 0, 1]]):
        assert read_commitment(source, DAY) == ((True, True, False), (True, False, True))


def test_a_wrong_name_or_label_is_one_fault(write):
    with pytest.raises(InputError) as caught:
        read_dispatch(write(tidy(1, 2).replace("G3", "X")), HOUR)
    assert str(caught.value).count("no unit 'X'") == 1
    assert str(caught.value).count("no period '2'") == 1
