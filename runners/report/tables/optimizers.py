"""The tables of a comparison of optimisers."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ....cases import InputError, write_table, write_text
from ....cases.data.errors import reason_of
from ....heuristics.benchmark import TOLERANCE
from ....heuristics.optima import KnownValues
from ...studies.compare import OptimizerStudy
from ...studies.significance import LEVEL, TIED
from ..wording import MISSING, counted, number
from .table import ReportTable, as_latex, by_column, paragraphs

PAGE_ROWS = 30  # A LaTeX float cannot pass over a page.
_DOCUMENT = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\begin{document}
\input{tables}
\end{document}
"""


def write_tables(study: OptimizerStudy, folder: str | os.PathLike[str]) -> None:
    """Write a comparison's runs.csv, summary.csv, tests.csv, ranks.csv and tables.tex.

    results.tex is a document that holds those tables, for pdflatex.
    """
    if not isinstance(study, OptimizerStudy):
        raise InputError(f"write_tables takes what compare returns, not a {type(study).__name__}")
    if study.reason:
        raise InputError(f"there is nothing to write: {study.reason}")
    target, ranks = made_folder(folder), study.ranks.rename_axis("problem")
    frames = {"runs": study.table, "summary": study.summary, "tests": study.tests, "ranks": ranks}
    for name, frame in frames.items():
        write_table(frame, target / f"{name}.csv")
    write_text(target / "tables.tex", "\n".join(map(as_latex, optimizer_tables(study))))
    write_text(target / "results.tex", _DOCUMENT)


def made_folder(folder: str | os.PathLike[str]) -> Path:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {reason_of(error)}") from None
    return Path(folder)


def optimizer_tables(study: OptimizerStudy) -> list[ReportTable]:
    tables = [*checkpoint_tables(study).values(), *overall_tables(study)]
    return [rules_table(study), *(page for table in tables for page in _pages(table))]


def rules_table(study: OptimizerStudy) -> ReportTable:
    rules, seeds = study.rules, sorted({run.seed for run in study.runs})
    helps = {
        "Repair": rules.repair,
        "Informed starts": rules.informed_starts,
        "Refinement by Ipopt": rules.refine,
    }
    finished = study.table.dropna(subset="value").groupby("optimizer", sort=False)
    used = finished["evaluations"].mean()
    notes = [
        f"{counted(len(seeds), 'run')} of at most {rules.evaluations} evaluations"
        + (f", with the paired seeds {seeds[0]} to {seeds[-1]}." if seeds else "."),
        " ".join(f"{name}: given to {'all' if on else 'none'}." for name, on in helps.items()),
        *["The input of the CEC 2011 objectives is not rounded."] * (not rules.rounding),
        *["The study was interrupted, and some runs are missing."] * study.interrupted,
        *(
            f"{label} stopped of its own accord, after a mean of {mean:.0f} evaluations."
            for label, mean in used[used < 0.99 * rules.evaluations].items()
        ),
        *(f"{remark}." for remark in study.remarks),
    ]
    return paragraphs("", notes)


def checkpoint_tables(study: OptimizerStudy) -> dict[str, ReportTable]:
    """By the problem's name."""
    tables = {}
    for name, rows in study.summary.groupby("problem", sort=False):
        known = study.known[str(name)]
        stages = rows["evaluations"].astype(str).mask(rows["refined"], "refined")
        columns = {"optimizer": rows["optimizer"].tolist(), "evaluations": stages.tolist()}
        apart = _decimals_apart(rows.groupby("optimizer")["mean_value"].last())
        for key in ("best_value", "median_value", "mean_value", "worst_value", "std", "mean_gap"):
            heading = key.removesuffix("_value").replace("_", " ")
            decimals = apart if key == "mean_gap" or known.target is None else 0
            columns[heading] = [_shown(value, known, decimals) for value in rows[key]]
        title = f"{name}: the objective's value"
        tables[str(name)] = by_column(title, 1, columns, [_reference(known)])
    return tables


def overall_tables(study: OptimizerStudy) -> list[ReportTable]:
    tables = _verdicts(study), _tests(study), _ranks(study)
    return [table for table in tables if table.rows]


def _verdicts(study: OptimizerStudy) -> ReportTable:
    rows = []
    for (name, label), runs in study.table.groupby(["problem", "optimizer"], sort=False):
        cells = [MISSING] * 3
        if runs["value"].notna().any():
            best, known = runs.sort_values("value", kind="stable").iloc[0], study.known[str(name)]
            verdict = "feasible" if best["feasible"] else "infeasible"
            cells = [_shown(best["value"], known), _shown(best["cost"], known), verdict]
        rows.append([str(name), str(label), *cells, f"{runs['feasible'].sum()} of {len(runs)}"])
    header = ["problem", "optimizer", "best value", "its cost", "its dispatch", "feasible runs"]
    note = (
        "A value includes penalties. The cost and the verdict are the checker's, which allows "
        f"{TOLERANCE} MW on each rule."
    )
    return ReportTable("The best runs, checked", header, rows, "llrrlr", [note])


def _tests(study: OptimizerStudy) -> ReportTable:
    tests, first = study.tests, study.optimizers[0]
    columns = {
        "problem": tests["problem"].tolist(),
        "rival": tests["rival"].tolist(),
        "pairs": [str(count) for count in tests["pairs"]],
        "p": [f"{p:.3g}" for p in tests["p"]],
        "Holm's p": [f"{p:.3g}" for p in tests["p_holm"]],
        "effect": [number(effect, 2) for effect in tests["effect"]],
        "verdict": tests["verdict"].tolist(),
    }
    note = (
        f"Two-sided, at a level of {LEVEL} after Holm's correction over each problem's rivals. The "
        f"effect is Vargha and Delaney's A: the chance that a run of {first} beats the rival's."
    )
    return by_column(f"Wilcoxon signed-rank tests: {first} against each rival", 2, columns, [note])


def _ranks(study: OptimizerStudy) -> ReportTable:
    ranks, p = study.ranks, study.friedman
    means = ranks.mean().sort_values(kind="stable").items()
    rows = [(str(label), number(mean, 2)) for label, mean in means if min(ranks.shape) > 1]
    note = "Friedman's test needs three optimizers." if p is None else f"Friedman's p is {p:.3g}."
    title = f"Friedman ranks by the mean value, over {len(ranks)} problems"
    return ReportTable(title, ["optimizer", "mean rank"], rows, "lr", [f"1 is the best. {note}"])


def _reference(known: KnownValues) -> str:
    if known.optimum is not None:
        return f"The gap is from the proven optimum, {number(known.optimum)}."
    if known.bound is None:
        return "There is no bound to measure from."
    best = "" if known.best is None else f" The best that is known is {number(known.best)}."
    return f"The gap is from the proven bound, {number(known.bound)}.{best}"


def _decimals_apart(means: pd.Series) -> int:
    """Enough that means which rank differently also read differently."""
    steps = np.diff(np.sort(means))
    return int(np.ceil(-np.log10(steps[steps > TIED * means.abs().min()].min(initial=1))))


def _shown(value: float, known: KnownValues, least_decimals: int = 0) -> str:
    """A small objective, such as an emission, needs more decimals."""
    size = abs(known.target or value)
    return number(value, max(least_decimals, 2 if size >= 1e4 else 4 if size >= 10 else 7))


def _pages(table: ReportTable) -> Iterator[ReportTable]:
    for start in range(0, len(table.rows), PAGE_ROWS):
        title = table.title + ", continued" * bool(start)
        notes = table.notes if start + PAGE_ROWS >= len(table.rows) else ()
        yield replace(table, title=title, rows=table.rows[start : start + PAGE_ROWS], notes=notes)
