import io
import re

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from scip_oracle import scip_optimum

from valvepoint.cases import InputError, load_case
from valvepoint.models import build_model
from valvepoint.models.export import FORMATS, export_model

# wood3 with G1 held to 300 MW: G2 stops at its 400 MW limit, and G3 makes the other 150.
HELD_COST = (
    (0.001562 * 300**2 + 7.92 * 300 + 561)
    + (0.00194 * 400**2 + 7.85 * 400 + 310)
    + (0.00482 * 150**2 + 7.97 * 150 + 78)
)


def held_wood3():
    m = build_model(load_case("wood3"))
    m.inflow = pyo.Var(bounds=(0, 300))
    m.line = pyo.Constraint(expr=m.output["G1"] <= m.inflow)
    return m


def highs_optimum(model, tmp_path):
    (tmp_path / "model.lp").write_text(export_model(model, "lp"), encoding="ascii")
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(tmp_path / "model.lp")) == highspy.HighsStatus.kOk
    highs.setOptionValue("mip_rel_gap", 1e-7)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.mark.parametrize(("name", "optimum"), [("walters3", 8234.0717), ("gaing15", 32704.4501)])
def test_scip_finds_the_optimum_in_the_nl_file(name, optimum, tmp_path):
    found = scip_optimum(build_model(load_case(name)), tmp_path)
    assert found == pytest.approx(optimum, abs=0.01)


def test_the_nl_file_has_a_users_disjunction(tmp_path):
    m = build_model(load_case("wood3"))
    m.zone = Disjunction(expr=[[m.output["G1"] <= 300], [m.output["G1"] >= 590]])
    assert scip_optimum(m, tmp_path) == pytest.approx(HELD_COST, abs=0.01)


@pytest.mark.parametrize(("name", "optimum"), [("walters3", 8234.0717), ("gaing15", 32704.4501)])
def test_highs_finds_a_close_lower_bound_in_the_lp_file(name, optimum, tmp_path):
    assert 0.995 * optimum < highs_optimum(build_model(load_case(name)), tmp_path) <= optimum + 1e-4


def test_the_lp_file_says_what_it_is_and_has_a_users_constraint(tmp_path):
    assert re.match(r"\\ .*relaxation", export_model(held_wood3(), "lp"))
    assert HELD_COST - 10 < highs_optimum(held_wood3(), tmp_path) <= HELD_COST + 1e-6


def test_the_gms_file_is_mixed_integer_with_legal_distinct_names():
    m = build_model(load_case("gaing6"))
    m.extra = pyo.Var(["a b", "A_B", "서울", "x" * 80], bounds=(0, 1))
    m.sum = pyo.Constraint(expr=sum(m.extra.values()) <= m.output["G1"])
    gms = export_model(m, "gms")
    declared = re.findall(r"^(?:EQUATIONS|(?:BINARY |POSITIVE )?VARIABLES)\n([^;]*);", gms, re.M)
    names = " ".join(declared).lower().split()
    assert len(set(names)) == len(names)
    assert all(re.fullmatch(r"[a-z]\w{0,62}", name, re.ASCII) for name in names)
    assert sum(name.startswith("extra") for name in names) == 4
    assert "sum" not in names
    assert "USING minlp minimizing" in gms


@pytest.mark.parametrize("format", FORMATS)
def test_the_model_is_left_alone_and_nothing_is_printed(format, capfd):
    def dump(model):
        model.pprint(ostream=(text := io.StringIO()))
        return text.getvalue()

    m = build_model(load_case("gaing6"))
    before = dump(m)
    export_model(m, format)
    assert dump(m) == before
    assert capfd.readouterr().out == ""


def test_a_disjunction_without_bounds_is_refused_by_name():
    m = build_model(load_case("wood3"))
    m.loose = pyo.Var()
    m.culprit = Disjunction(expr=[[m.loose <= 1], [m.loose >= 2]])
    with pytest.raises(InputError, match="culprit"):
        export_model(m, "nl")
