"""Confirm that rows cannot be met, and find a few that conflict."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....cases.data.arrays import Flags, Floats, Ints
from ....cases.data.errors import listed
from ....cases.derived.rounding import TOLERANCE
from ...common.clock import Clock
from ...edits.problem import Problem
from ...formulation.family import Kind
from ...highs import solver as highs
from ...highs.relaxation import LinearRelaxation
from ...highs.squares import squares_of
from ...matrix.table import Rows, sparse
from ...matrix.underestimator import evenly_divided
from ...pyomo_model.model import is_flat


@dataclass(frozen=True)
class Elastic:
    """A model in which some rows may be broken, and whose objective is the sum of that, in MW.

    A row that is not in MW counts as if its largest term were the largest unit's output.
    """

    linear: highs.Linear
    least: float  # A violation below this may be rounding.

    @staticmethod
    def of(matrix: LinearRelaxation, linear: highs.Linear, soft: Ints) -> "Elastic":
        program, rows, size = matrix.program, linear.rows, len(linear.cost)
        power = float(program.sizes[program.layout["output"]].max())
        largest = program.rows.largest(program.sizes)[soft].repeat(2)
        each = size + np.arange(len(largest))
        slack = sparse(
            [(np.tile([1.0, -1.0], len(soft)), soft.repeat(2), each)], len(rows), size + len(each)
        )
        rows = Rows.joined(size + len(each), [rows])
        return Elastic(
            highs.Linear(
                replace(rows, matrix=rows.matrix + slack),
                np.append(np.zeros(size), power / largest),
                0.0,
                np.append(linear.low, np.zeros(len(each))),
                np.append(linear.high, np.full(len(each), np.inf)),
                np.append(linear.integer, np.zeros(len(each), dtype=bool)),
                np.append(linear.sizes, largest),
            ),
            TOLERANCE + 1e-8 * power,
        )

    def solve(self, clock: Clock, **options: Any) -> highs.Outcome:
        return highs.solve(self.linear, clock.deadline, gap=self.least / 2, **options)


def least_violation(matrix: LinearRelaxation, clock: Clock) -> tuple[bool, Floats | None]:
    """Whether some row must be broken, by a solve that shares little with the first.

    If not, the vector that came nearest.
    """
    every = np.arange(len(matrix.program.rows))
    for linear in (matrix.relaxed, matrix.linear):
        elastic = Elastic.of(matrix, replace(linear, rows=matrix.relaxed.rows), every)
        outcome = elastic.solve(clock, cutoff=4 * elastic.least, options=highs.CAREFUL)
        if outcome.verdict in ("optimal", "infeasible") and outcome.bound > 2 * elastic.least:
            return True, None
    return False, None if outcome.x is None else matrix.vector(outcome.x[: len(linear.cost)])


def conflicting_rows(problem: Problem, clock: Clock) -> str | None:
    """A sentence on rows that cannot all hold, none of which can be spared if time allows."""
    program = problem.program
    # The bounds that the coupling constraints imply would stand in for them.
    low, high = program.low.copy(), program.high.copy()
    low[program.layout["tie"]], high[program.layout["tie"]] = -np.inf, np.inf
    program = program.changed(pieces=evenly_divided(program.pieces, 4), low=low, high=high)
    matrix, coupling = LinearRelaxation(program, squares_of(program)), program.coupling
    named = np.flatnonzero(coupling.name != "")

    def under(kept: Ints, soft: Ints, whole: bool) -> tuple[Elastic, highs.Outcome]:
        dropped = np.zeros(len(matrix.linear.rows))
        dropped[np.setdiff1d(named, kept)] = np.inf
        linear = replace(
            matrix.linear if whole else matrix.relaxed, rows=matrix.relaxed.rows.widened(dropped)
        )
        elastic = Elastic.of(matrix, linear, soft)
        return elastic, elastic.solve(clock)

    def conflicts(kept: Ints) -> bool:
        elastic, outcome = under(kept, kept, whole)
        return outcome.bound > elastic.least

    elastic, outcome = under(named, named, False)
    whole, kept = outcome.bound <= elastic.least, named
    if outcome.prices is not None and not whole:
        priced = np.abs(outcome.prices[named]) * coupling.largest(program.sizes)[named]
        kept = named[priced > 1e-9 * priced.max()]
    elif not conflicts(kept):
        return None
    chunks = [kept[::-1]]
    while chunks and not clock.out:
        chunk = chunks.pop()
        if len(chunk) < len(kept) and conflicts(np.setdiff1d(kept, chunk)):
            kept = np.setdiff1d(kept, chunk)
        elif len(chunk) > 1:
            chunks += np.array_split(chunk, 2)[::-1]

    clock = Clock(max(clock.left, 0.5))
    for soft in (kept[~coupling.is_balance[kept]], kept):
        elastic, outcome = under(kept, soft, True)
        if outcome.x is not None and outcome.bound > elastic.least:
            amounts = outcome.x[len(matrix.linear.cost) :].reshape(-1, 2).sum(axis=1)
            return _sentence(problem, kept, soft[amounts > 0], amounts[amounts > 0])
    return None


def row_names(problem: Problem, rows: Ints) -> list[str]:
    """As the Pyomo model has them."""
    coupling, flat = problem.program.coupling, is_flat(problem.case)
    pairs = zip(coupling.name[rows], coupling.period[rows].tolist(), strict=True)
    return [name if flat or t < 0 else f"period[{t + 1}].{name}" for name, t in pairs]


def _sentence(problem: Problem, kept: Ints, broken: Ints, amounts: Floats) -> str:
    coupling, layout = problem.program.coupling, problem.layout
    of_power = np.ones(layout.size)
    for name in ("on", "cost", "emission", "start", "stop", "category", "state_of_charge", "added"):
        of_power[layout[name]] = 0.0
    in_mw: Flags = (coupling.largest(of_power) == 1) & (abs(coupling.matrix) @ of_power > 0)
    in_mw |= coupling.period >= 0
    parts = [
        f"{name} by {amount:.6g}{' MW' if unit else ''}"
        for name, amount, unit in zip(
            row_names(problem, broken), amounts, in_mw[broken], strict=True
        )
    ]
    for k in np.flatnonzero(coupling.kind[broken] == Kind.CONTINGENCY).tolist():
        outage, line, *_ = problem.statement.pairs[coupling.member[broken[k]]].stated
        parts[k] += f" (line {line}, after the outage of {outage})"
    names = listed(row_names(problem, kept), 12)
    subject = (
        f"these constraints conflict: {names}"
        if len(kept) > 1
        else f"the constraint {names} cannot be met"
    )
    island = (
        ". A bus's balance stands for its island"
        * bool((coupling.kind[kept] == Kind.ISLAND_BALANCE).any())
        * bool(problem.grid and problem.grid.flows.lines)
    )
    return f"{subject}. The nearest dispatch misses {listed(parts, 6)}{island}"
