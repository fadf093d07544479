"""Imports run one way, and a built wheel holds all that the package needs."""

import ast
import json
import os
import shutil
import subprocess
import sys
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "cases": {"cases"},
    "heuristics": {"cases", "heuristics"},
    "models": {"cases", "models"},
    "runners": {"cases", "heuristics", "models", "runners"},
}


def package_of(path):
    return ".".join(("valvepoint", *path.parent.relative_to(ROOT).parts))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package_of(path))
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    names = {tuple(n.split(".")) for path in (ROOT / folder).rglob("*.py") for n in imports(path)}
    assert {name[1] for name in names if name[0] == "valvepoint"} == MAY_IMPORT[folder]
    assert any(name[0] == "pyomo" for name in names) == ("models" in MAY_IMPORT[folder])


# Each part of `models` imports only from the layers before its own.
LAYERS = [
    {"common"},
    {"formulation"},
    {"matrix"},
    {"highs", "nlp"},
    {"pyomo_model"},
    {"edits"},
    {"export", "refinement"},
    {"bounds"},
    {"primal"},
    {"solve"},
]


def parts_imported(top, part):
    paths = list((ROOT / top / part).rglob("*.py"))
    assert paths
    names = (name.split(".") for path in paths for name in imports(path))
    return {name[2] for name in names if name[:2] == ["valvepoint", top]} - {part}


def test_the_models_lie_in_layers_without_a_circle():
    on_disk = {path.parent.name for path in (ROOT / "models").glob("*/__init__.py")}
    assert on_disk == set().union(*LAYERS)
    for k, layer in enumerate(LAYERS):
        for part in layer:
            assert parts_imported("models", part) <= set().union(*LAYERS[:k]), part


def test_the_data_classes_load_no_reader():
    program = "import sys, valvepoint.cases.data.case; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    parts = {name.split(".")[2] for name in loaded if name.startswith("valvepoint.cases.")}
    assert parts == {"data"}


def test_no_two_classes_share_a_name():
    trees = (
        ast.parse(p.read_text("utf-8")) for top in MAY_IMPORT for p in (ROOT / top).rglob("*.py")
    )
    names = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    assert {name for name in names if names.count(name) > 1} == set()


def test_the_checker_shares_no_code_with_the_solver():
    checker = list((ROOT / "cases" / "checking").glob("*.py"))
    used = {part for path in checker for name in imports(path) for part in name.split(".")}
    assert "data" in used
    assert "derived" not in used


def test_no_solve_reads_a_stored_optimum():
    solving = [*(ROOT / "models").rglob("*.py"), *(ROOT / "runners" / "pipeline").glob("*.py")]
    solving += [ROOT / "heuristics" / f"{name}.py" for name in ("hsca", "landscape", "operators")]
    used = {part for path in solving for name in imports(path) for part in name.split(".")}
    assert "Landscape" in used
    assert not used & {"optima", "problems", "benchmark", "cec2011", "load_problem"}


def test_every_package_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    on_disk = {package_of(path) for folder in MAY_IMPORT for path in (ROOT / folder).rglob("*.py")}
    assert set(listed) == on_disk | {"valvepoint"}


def test_a_wheel_holds_every_file_and_solves_sinha40(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in MAY_IMPORT:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    expected = {path.relative_to(source) for path in source.rglob("*") if path.is_file()}
    shutil.copytree(
        ROOT / "valvepoint", source / "valvepoint", ignore=shutil.ignore_patterns("__pycache__")
    )
    expected |= {Path(path.name) for path in (source / "valvepoint").iterdir()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
    ]
    subprocess.run(
        [*pip, "--no-compile", "--target", site, source], check=True, capture_output=True
    )
    package = site / "valvepoint"
    assert {path.relative_to(package) for path in package.rglob("*") if path.is_file()} == expected

    program = (
        "import sys, valvepoint.runners.cli as c; print(c.__file__, file=sys.stderr); c.main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", program, "solve", "sinha40", "--json"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stderr.startswith(str(package))
    assert json.loads(done.stdout)["cost"] == pytest.approx(121412.5355, abs=1e-3)
