"""SCIP's optimum of a Pyomo model, as a value that owes nothing to our search or proof."""

import pytest

from valvepoint.models.export import export_model


def scip_optimum(model, tmp_path):
    scip = pytest.importorskip("pyscipopt").Model()
    (tmp_path / "model.nl").write_text(export_model(model, "nl"), encoding="utf-8")
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "model.nl"))
    scip.setParam("limits/absgap", 1e-3)
    scip.optimize()
    return scip.getObjVal()
