"""Find a unit that has no schedule under its own rules, whatever the demand."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....cases import Case, Commitment
from ....cases.data.arrays import Flags
from ....cases.data.errors import listed
from ....cases.derived.rounding import TOLERANCE
from ....cases.derived.shortfall import stranded_unit
from ...common.clock import Clock
from ...edits.problem import Problem
from ...highs import solver as highs
from ...highs.relaxation import LinearRelaxation
from ...matrix.table import Rows


def conflicting_unit(problem: Problem, clock: Clock) -> str | None:
    """A sentence that names one, with the first period that it cannot get through."""
    case = problem.case
    if stranded := stranded_unit(case):
        return stranded
    low, high = problem.program.box
    barred = np.argwhere(problem.layout.view(low, "on") > problem.layout.view(high, "on")).tolist()
    if (found := barred[0] if barred else _by_bisection(problem, clock)) is None:
        return None
    period, u = found
    rules = _rules_of(case, u) + ["bounds in the model"] * bool(problem.edits.bounded)
    where = f"period {case.labels[period]}: " if case.periods > 1 else ""
    return f"{where}unit {case.units[u].name} cannot keep to its own rules: {listed(rules, 12)}"


def _by_bisection(problem: Problem, clock: Clock) -> list[int] | None:
    """The period and the unit, from MILPs that hold only some of the units' own constraints."""
    layout, program = problem.layout, problem.program
    if len(program.rows) == len(program.coupling) or clock.out:
        return None
    pieces = replace(program.pieces, terms=np.zeros(program.pieces.terms.shape))
    program = program.changed(
        pieces=pieces,
        emission=0 * program.emission,
        objective=0 * program.objective,
        coupling=Rows.joined(layout.size, []),
        quadratics=(),
    )
    linear, rows = LinearRelaxation(program).linear, program.rows
    unit, period = np.zeros((2, len(rows)), dtype=np.intp)
    np.maximum.at(unit, rows.row_of_entries, layout.owner[rows.matrix.indices])
    np.maximum.at(period, rows.row_of_entries, layout.period[rows.matrix.indices])

    def conflict(kept: Flags) -> bool:
        room = np.pad(np.where(kept, TOLERANCE, np.inf), (0, len(linear.rows) - len(rows)))
        outcome = highs.solve(replace(linear, rows=linear.rows.widened(room)), clock.deadline)
        return outcome.verdict == "infeasible"

    # Bounds that cross on other columns than the units' would conflict with no row kept.
    if not conflict(unit >= 0) or conflict(unit < 0):
        return None
    u = _first(layout.shape[1], lambda last: conflict(unit <= last))
    if not conflict(unit == u):
        return None
    return [_first(layout.periods, lambda last: conflict((unit == u) & (period <= last))), u]


def _first(count: int, holds: Callable[[int], bool]) -> int:
    """It is known to hold for the last."""
    return bisect_left(range(count - 1), True, key=holds)


def _rules_of(case: Case, u: int) -> list[str]:
    unit = case.units[u]
    rules = (unit.commitment if case.commits else None) or Commitment()
    present = {
        "must run": rules.must_run,
        "minimum up time": rules.min_up,
        "minimum down time": rules.min_down,
        "initial state": rules.initial_hours is not None,
        "previous output": unit.p_previous is not None,
        "ramps": unit.ramp_up is not None or unit.ramp_down is not None,
        "start-up limit": rules.start_limit is not None,
        "shut-down limit": rules.stop_limit is not None,
        "prohibited zones": unit.zones,
        "fuel ranges": unit.fuels,
        "availability": any(entry.unit == unit.name for entry in case.availability),
        "outages": any(outage.unit == unit.name for outage in case.outages),
        "on/off table": case.on is not None,
    }
    return [name for name, applies in present.items() if applies]
