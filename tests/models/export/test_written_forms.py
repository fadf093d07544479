import math
import re
import shutil
import subprocess

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from valvepoint.cases import InputError, load_case
from valvepoint.models import build_model
from valvepoint.models.export import export_model

AWKWARD_NAMES = ["a_b & 50% #1", r"\input{x}$^~", "Süd <ø|\"'`--", "서울", "two\nlines"]


def statements(model):
    """The text's lines, with those that were wrapped joined again."""
    text = re.sub(r"\n +(?=[-+=<>])", " ", export_model(model, "text"))
    return [line.strip() for line in text.splitlines()]


def assorted_model():
    m = pyo.ConcreteModel(name="50% of $_")
    m.output = pyo.Var(AWKWARD_NAMES, bounds=(0, 9), doc="With a } and a \\")
    m.x, m.n = pyo.Var(bounds=(None, 4)), pyo.Var(within=pyo.NonNegativeIntegers)
    m.held, m.truth = pyo.Var(), pyo.BooleanVar([1, 2])
    m.held.fix(-2.5)
    m.outside = pyo.ExternalFunction(lambda a: a)
    m.gain = pyo.Objective(expr=sum(m.output.values()) / (1 + m.x**2), sense=pyo.maximize)
    m.least = pyo.Constraint(expr=m.x + 1e-7 * m.n >= 3)
    m.odd = pyo.Constraint(expr=pyo.Expr_if(m.x <= 1, m.outside(m.x), (m.x**2) ** -m.n) <= 5)
    m.gone = pyo.Constraint(expr=m.x <= 1)
    m.gone.deactivate()
    m.logic = pyo.LogicalConstraint(expr=m.truth[1].implies(m.truth[2]))
    m.one = pyo.SOSConstraint(var=m.output, sos=1)
    m.either = Disjunction(expr=[[m.x <= 1, m.n == 2], [m.x >= 2]], xor=False)
    m.either.disjuncts[1].inner = Disjunction(expr=[[m.n <= 1], [m.n >= 7]])
    m.area = pyo.Block()
    m.area.x = pyo.Var()
    m.area.tie = pyo.Constraint(expr=m.area.x == m.x + m.n)
    return m


def test_text_has_the_real_numbers_and_a_users_changes():
    m = build_model(load_case("walters3"))
    m.demand = 900
    m.export_limit = pyo.Constraint(expr=m.output["G1"] + m.output["G2"] <= 780)
    lines = statements(m)
    assert "balance: output[G1] + output[G2] + output[G3] = 900" in lines
    assert "export_limit: output[G1] + output[G2] <= 780" in lines
    assert "100 <= output[G1] <= 600" in lines
    assert (
        "unit_cost[G1] = 0.001562 output[G1]^2 + 7.92 output[G1] + 561"
        " + |300 sin(0.0315 (100 - output[G1]))|"
    ) in lines


def test_text_shows_zones_as_disjunctions_and_keeps_lines_short():
    m = build_model(load_case("gaing6"))
    lines = statements(m)
    first = lines.index("one_segment[G1]: exactly one of")
    assert lines[first + 1 : first + 3] == [
        "segment[G1,1]: 320 <= output[G1] <= 350",
        "segment[G1,2]: 380 <= output[G1] <= 500",
    ]
    assert max(map(len, export_model(m, "text").splitlines())) <= 100


def test_text_covers_every_kind_of_component():
    lines = statements(assorted_model())
    assert {
        "Maximise",
        "least: x + 1e-07 n >= 3",
        "logic: implies(truth[1], truth[2])",
        "either: at least one of",
        "and n = 2",
        "either_disjuncts[1].inner: exactly one of",
        "x <= 4",
        "n >= 0, integer",
        "held = -2.5, fixed",
        r"0 <= output[two\nlines] <= 9",
        "In area",
        "tie: x = model.x + n",
    } <= set(lines)
    assert not any(line.startswith("gone") for line in lines)


@pytest.mark.parametrize("seed", range(5))
def test_text_read_back_as_arithmetic_has_the_same_value(seed):
    rng = np.random.default_rng(seed)
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=0.7), pyo.Var(initialize=-1.3)
    m.k = pyo.Param(initialize=-2, mutable=True)

    def grow(depth):
        if depth == 0:
            return [m.x, m.y, -m.x, m.k * m.y, 2e-5 * m.x, m.y - 3][rng.integers(6)]
        a, b = grow(depth - 1), grow(rng.integers(depth))
        forms = [a + b, a - b, -a - b, a * b, a / (b + 0.1), a**2, a**m.k, -a, a * -3, 2 / a]
        return [*forms, pyo.sin(a), 1.5 ** pyo.sin(b)][rng.integers(len(forms) + 2)]

    m.e = pyo.Expression(range(40), rule=lambda *_: grow(3) + 0.3 * m.x)
    values = {}
    for k, named in m.e.items():
        try:
            values[k] = pyo.value(named, exception=False)
        except ZeroDivisionError:
            continue
    formulas = dict(line.split(" = ") for line in statements(m) if line.startswith("e["))
    assert len(values) > 30
    for k, expected in values.items():
        code = re.sub(r"(\d) (?=[a-z(])", r"\1 * ", formulas[f"e[{k}]"]).replace("^", "**")
        assert eval(code, {"x": 0.7, "y": -1.3, "sin": math.sin}) == pytest.approx(expected)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("name", ["gaing15", "chiang10", "ded5", None])
def test_latex_compiles_and_fits_the_page(name, tmp_path):
    model = build_model(load_case(name)) if name else assorted_model()
    (tmp_path / "model.tex").write_text(export_model(model, "latex"), encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "model.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout[-2000:]
    assert "Overfull" not in run.stdout


def test_latex_keeps_names_as_text():
    latex = export_model(assorted_model(), "latex")
    assert r"\text{a\_b \& 50\% \#1}" in latex
    assert r"S\"{u}d" in latex
    assert r"\input" not in latex


def test_an_unknown_format_lists_the_known():
    with pytest.raises(InputError, match="text, latex, nl, gms, lp"):
        export_model(pyo.ConcreteModel(), "mps")
