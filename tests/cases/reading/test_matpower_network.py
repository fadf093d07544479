"""MATPOWER's network, and files as MATPOWER and Octave write them."""

import warnings

import numpy as np
import pytest
from pglib_files import opf_path, pypower_case

from valvepoint.cases import (
    Case,
    InputError,
    InputWarning,
    Line,
    Network,
    Unit,
    check,
    export_case,
    load_case,
)
from valvepoint.cases.data.security import listed_outages
from valvepoint.cases.reading.matpower import read_matpower
from valvepoint.runners import solve

DATA = """mpc.baseMVA = 50;
mpc.bus = [
    1 1 40 0 2;
    2 3 0 0 0;
    3 1 60 0 0;
    4 4 99 0 0;
    5 1 7 0 0;
];
mpc.gen = [
    2 0 0 0 0 1 100 1 200 10;
    3 0 0 0 0 1 100 1 0 -30;
];
mpc.gencost = [2 0 0 2 15 0; 2 0 0 2 20 0];
mpc.branch = [
    1 2 0.01 0.1 0 0   0 0 0    0 0 -360 360;
    1 2 0.01 0.1 0 0   0 0 0    0 1 -360 360;
    2 3 0    0.2 0 80  0 0 1.25 3 1 -30  30;
    3 4 0    0.2 0 80  0 0 0    0 1 -360 360;
    1 3 0    0   0 Inf 0 0 0    0 1 0    0;
];
mpc.dcline = [
    1 5 1 0 0 0 0 1 1 2    50  0 0 0 0 1 0.05;
    1 5 0 0 0 0 0 1 1 2    50  0 0 0 0 0 0;
    3 5 1 0 0 0 0 1 1 -Inf Inf 0 0 0 0 0 0;
];
"""
CASE = "function mpc = small\n" + DATA


def read(text, network=True):
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        case = read_matpower(text, "small.m", network)
    return case, "\n".join(str(notice.message) for notice in notices)


def test_branches_become_lines_on_100_mva():
    case, notices = read(CASE)
    assert case.network.lines == (
        Line("L1-2_2", "1", "2", 0.2, None, 0, 0.02),
        Line("L2-3", "2", "3", 0.5, 80, 3),
        Line("L1-3", "1", "3", 1e-6),
        Line("DC1-5", "1", "5", limit=50, flow_min=2, loss_constant=1, loss_linear=0.05),
        Line("DC3-5", "3", "5"),
    )
    assert (case.network.buses, case.network.demand) == (("2", "1", "3", "5"), ((0, 42, 60, 7),))
    assert (case.demand, case.units[1]) == ((109,), Unit("G2", -30, 0, 0, 20, bus="3"))
    assert "a reactance of 0 is read as 1e-06" in notices
    assert "tighter than RATE_A" not in notices
    assert "tighter than RATE_A on L2-3" in read(CASE.replace("-30  30", "-30  25"))[1]


def test_without_the_network_its_matrices_are_named_and_not_read():
    case, notices = read(CASE + "mpc.branch(:, 4) = mpc.branch(:, 4) / 2;", network=False)
    assert (case.network, case.unit_names, case.demand) == (None, ["G1", "G2+30"], (139,))
    assert "--network" in notices
    assert "mpc.dcline" in notices


SAVED = """
ijs = [
    1 4 1;
];
mpc.A = sparse(ijs(:, 1), ijs(:, 2), ijs(:, 3), 1, 7);
lu = [0 9];
mpc.l = lu(:, 1);
mpc.reserves.zones = [1 1]';
mpc.if.map = [1 -2];
mpc.gentype = {'ST'; 'GT'};
mpc = toggle_reserves(mpc, 'on');
"""


def test_every_field_that_is_left_out_is_named():
    case, notices = read(CASE + SAVED)
    assert case == read(CASE)[0]
    assert "left out: mpc.A, mpc.l, mpc.reserves, mpc.if, mpc.gentype" in notices
    ramped = CASE.replace("200 10;", "200 10 0 0 0 0 0 0 5;").replace(
        "-30;", "-30" + " 0" * 7 + ";"
    )
    assert "ramp rates" in read(ramped)[1]


def as_octave_saves(text):
    lines = ["# Created by Octave 9.2.0", "# name: mpc", "# type: scalar struct", "# length: 6"]
    for statement in text.split("mpc.")[1:]:
        name, _, value = statement.partition(" = ")
        rows = [row.strip("[] \n") for row in value.split(";") if row.strip("[] \n")]
        kind = ["# type: matrix", f"# rows: {len(rows)}"] if "[" in value else ["# type: scalar"]
        lines += [f"# name: {name}", *kind, *rows, "", ""]
    return "\n".join(lines)


@pytest.mark.parametrize(
    "text",
    [
        "clear all; clc\nmpc = struct();\n" + DATA + "save('a;b.mat', 'mpc');\nsave -v7 c.mat mpc",
        CASE + "disp('it''s read'), fprintf('%d\\n', size(mpc.bus', 2));\nr = runopf(mpc);",
        "function ppc = small ()\n#{\nppc.bus = 1;\n#}\n"
        + DATA.replace("mpc", "ppc")
        + "endfunction",
        CASE.replace("mpc.gencost =", "costs =") + "define_constants;\nmpc.gencost = costs;",
        "function [baseMVA, bus, gen, branch, gencost, dcline] = old\n" + DATA.replace("mpc.", ""),
        as_octave_saves(DATA),
    ],
    ids=["script", "printing", "octave", "variable", "version 1", "octave's save"],
)
@pytest.mark.filterwarnings("ignore::valvepoint.cases.InputWarning")
def test_other_ways_to_write_the_same_case(text, write):
    assert load_case(write(text, "small.m"), network=True) == read(CASE)[0]


def test_an_infinite_limit_gets_a_figure_far_beyond_the_load():
    case, notices = read(CASE.replace("200 10", "Inf 10").replace("0 -30", "0 -Inf"))
    assert [(unit.p_min, unit.p_max) for unit in case.units] == [(10, 1e4), (-1e4, 0)]
    assert "10000 MW, far beyond the load, stands for the infinite limit of G1, G2" in notices


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE + "mpc.branch(1, 6) = 5;", "line 27: .*never executed"),
        (CASE + "mpc = scale_load(2, mpc);", "line 27: .*never executed"),
        (CASE + "if (1 == 2)\nmpc.baseMVA = 1;\nend", "line 27: .*never executed"),
        (CASE + "load other.mat", "line 27: .*never executed"),
        (CASE + "clear mpc", "line 27: .*never executed"),
        (CASE + "b = 2 * 50;\nmpc.baseMVA = b;", "line 27: .*never executed"),
        (CASE + "mpc.baseMVA = 0;", "baseMVA must be one number above 0"),
        (CASE.replace("2 3 0    0.2", "2 9 0    0.2"), "line 18, column 2: there is no bus 9"),
        (CASE.replace("2 3 0    0.2", "2 2 0    0.2"), "line 18: .*begins and ends"),
        (CASE.replace("0.2 0 80  0 0 1.25", "NaN 0 80 0 0 1"), "line 18, column 4"),
        (CASE.replace("5 1 7", "3 1 7"), "line 8, column 1: bus 3 comes twice"),
        (CASE.replace("mpc.branch", "mpc.lines"), "needs mpc.branch"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_faults(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


# Among them: taps, phase shifters (89, 300), shunts and a negative reactance (300).
@pytest.mark.parametrize("name", ["89_pegase", "300_ieee", "500_goc"])
def test_the_checkers_flows_are_pypowers(name):
    pypower = pytest.importorskip("pypower.api")
    quiet = pypower.ppoption(VERBOSE=0, OUT_ALL=0)
    solved = pypower.rundcopf(pypower_case(opf_path(name)), quiet)
    gen, branch = (solved[k][solved[k][:, on] > 0] for k, on in (("gen", 7), ("branch", 10)))
    report = check(read(opf_path(name).read_text())[0], gen[:, 1], tolerance=1e-4)
    assert (report.violations, report.cost) == ((), pytest.approx(solved["f"]))
    assert np.abs(report.flow[0] - branch[:, 13]).max() < 1e-4


TWO_AREAS = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 {kind} 50 0 0 0 1 1 {angle} 230 1 1.1 0.9];
mpc.gen = [1 0 0 9 -9 1 100 1 100 0; 2 0 0 9 -9 1 100 1 100 0];
mpc.branch = [1 2 0 0.1 0 100 0 0 0 0 1 {limits}];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];
"""


@pytest.mark.parametrize(
    ("kind", "angle", "limits", "degrees"),
    [(1, 0, "-30 0", 0), (1, 0, "-360 1", 1), (3, -2, "0 0", 2), (1, 0, "3 4", None)],
)
def test_angle_limits_and_reference_buses_hold(tmp_path, kind, angle, limits, degrees):
    (file := tmp_path / "two.m").write_text(TWO_AREAS.format(kind=kind, angle=angle, limits=limits))
    with pytest.warns(InputWarning, match="ANGMAX|reference"):
        cost = solve(load_case(file, network=True)).cost
    flow = 1000 * np.radians(degrees or 0)
    assert cost == (None if degrees is None else pytest.approx(10 * flow + 30 * (50 - flow)))


def test_the_link_between_reference_buses_is_never_an_outage(tmp_path):
    (file := tmp_path / "two.m").write_text(TWO_AREAS.format(kind=3, angle=-2, limits="0 0"))
    with pytest.warns(InputWarning):
        case = load_case(file, network=True, contingencies="all")
    export_case(case, tmp_path / "copy")
    for each in (case, load_case(tmp_path / "copy")):
        assert listed_outages(each.network, each.contingencies) == {"L1-2"}
    with pytest.raises(InputError, match="REF1-2 only holds an angle"):
        case.replace(contingencies=["REF1-2"])
    with pytest.raises(InputError, match="holds_angle: needs a reactance, and a limit of 0"):
        Line("L", "N", "S", 0.1, 50, holds_angle=True)


@pytest.mark.parametrize(
    ("lines", "limit", "price", "is_secure"),
    [(1, 100, None, True), (2, 70, None, True), (2, 69, None, False), (2, 70, 1.0, True)],
)
def test_after_an_outage_the_real_lines_carry_all(lines, limit, price, is_secure):
    """Each line carries 34.9 MW at 2 degrees, so the one that is left carries 69.8."""
    units = [Unit("a", 0, 100, 0, 10, bus="N"), Unit("b", 0, 100, 0, 30, bus="S")]
    real = [Line(f"L{k}", "N", "S", 0.1, limit) for k in range(lines)]
    grid = Network([*real, Line("REF", "N", "S", 1, 0, 2, holds_angle=True)], {"N": 0, "S": 1})
    case = Case(units, 90, network=grid, contingencies="all", overload_price=price)
    flow = lines * 1000 * np.radians(2)
    report = check(case, [flow, 90 - flow])
    assert (report.feasible, report.islanding_outages) == (is_secure, ("L0",) * (lines == 1))
    cost = pytest.approx(10 * flow + 30 * (90 - flow))
    assert solve(case).cost == (cost if is_secure else None)


@pytest.mark.parametrize(
    ("signed", "price", "cost"), [(0, 10, 1000), (1, 10, 902.5), (0, -1, -100)]
)
def test_a_lossy_tie_loses_power_backwards_unless_its_loss_is_signed(signed, price, cost):
    units = [Unit("a", 0, 200, 0, 50, bus="N"), Unit("b", 0, 200, 0, price, bus="S")]
    tie = Line("NS", "N", "S", limit=150, loss_linear=0.05, signed_loss=signed)
    result = solve(case := Case(units, 95, network=Network([tie], {"N": 1})))
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost))
    assert check(case, result.output, tolerance=1e-5).feasible
