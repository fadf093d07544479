"""Why a problem has no dispatch."""

import numpy as np

from ...cases import check
from ...cases.derived.shortfall import plain_shortfall
from ...models.bounds.incumbent import Incumbent
from ...models.bounds.milp.conflict import conflicting_rows
from ...models.bounds.milp.diagnosis import first_unmet_period
from ...models.bounds.milp.unit_conflict import conflicting_unit
from ...models.common.clock import Clock
from ...models.edits.problem import Problem

LEAST_SECONDS, MOST_SECONDS = 0.5, 20.0


class Infeasible(Exception):
    """A stage has proven that there is no dispatch, and this is why."""


def plain_reason(incumbent: Incumbent) -> str | None:
    """A reason that needs no search, if there is one."""
    problem, case, clock = incumbent.problem, incumbent.problem.case, incumbent.clock
    if case.on is not None:
        on = np.array(case.on)
        report = check(
            case.replace(storage=(), network=None, reserves=(), demand=np.abs(case.demand)),
            0.0 * on,
            on=on,
        )
        if broken := [v for v in report.violations if v.kind in ("min_up", "min_down")]:
            return f"in the on/off table, {min(broken, key=lambda v: v.period or 0)}"
    if not problem.edits.dropped and (found := plain_shortfall(case)):
        if own := conflicting_unit(problem, clock.share(0.3, most=MOST_SECONDS)):
            return own
        if case.network or case.storage:
            return found[1]
        # An earlier period may already fail, through the ramps or the minimum times.
        return first_unmet_period(incumbent, clock, found)
    if problem.is_users:
        low, high = problem.program.box
        for cell in np.flatnonzero((low > high)[problem.layout["on"]])[:1].tolist():
            period, unit = divmod(cell, len(case.units))
            var = problem.statement.components["output"][period][unit]
            own = conflicting_unit(Problem(case), clock.share(0.3, most=MOST_SECONDS))
            return own or f"the bounds on {var.name} leave it no allowed output"
    return None


def proven_reason(incumbent: Incumbent) -> str:
    """The reason, once the proof has shown that there is no dispatch."""
    problem, case = incumbent.problem, incumbent.problem.case
    clock = Clock(min(max(incumbent.clock.left, LEAST_SECONDS), MOST_SECONDS))
    if own := conflicting_unit(problem, clock.share(0.5)):
        return own
    if problem.is_users:
        names = ", ".join(problem.edits.component_names)
        reason = "no dispatch meets the demand within the model's bounds and constraints"
        reason += f" ({names})" * bool(names)
    elif case.emission_cap is not None:
        reason = f"no dispatch meets the demand within the emission cap of {case.emission_cap:g}"
    elif case.network or case.storage:
        whose = "network's" if case.network else "stores' and the units'"
        reason = f"no dispatch meets the demand within the {whose} limits"
        reason += ", intact and after each outage" * bool(case.contingencies)
    else:
        reason = first_unmet_period(incumbent, clock.share(0.7))
    conflict = conflicting_rows(problem, clock)
    return f"{reason}; {conflict}" if conflict else reason
