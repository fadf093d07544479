"""Why a problem has no dispatch."""

import time

from ...cases import check
from ...cases.shortfall import plain_shortfall
from ...models.problem import Problem
from ...models.proof.diagnosis import first_unmet_period
from ...models.standing import Standing

LEAST_SECONDS = 0.5


def plain_reason(problem: Problem, deadline: float) -> str | None:
    """A reason that needs no search, if there is one."""
    case = problem.case
    if problem.given_on is not None and case.commits:
        report = check(case, 0.0 * problem.given_on, on=problem.given_on)
        if broken := [v for v in report.violations if v.kind in ("min_up", "min_down")]:
            return f"in the on/off table, {min(broken, key=lambda v: v.period or 0)}"
    if not problem.edits.dropped and (found := plain_shortfall(case)):
        # An earlier period may already fail, through the ramps or the minimum times.
        return first_unmet_period(case, deadline, found)
    if problem.is_users and problem.given_on is not None:
        for period, running in enumerate(problem.given_on):
            placed = set(problem.pieces(period).unit.tolist())
            for u, var in enumerate(problem.outputs[period]):
                if running[u] and u not in placed:
                    return f"the bounds on {var.name} leave it no allowed output"
    return None


def proven_reason(standing: Standing) -> str:
    """The reason, once the proof has shown that there is no dispatch."""
    problem, case = standing.problem, standing.problem.case
    if problem.is_users:
        names = list(
            dict.fromkeys(row.parent_component().name for row in problem.edits.constraints)
        )
        additions = f" ({', '.join(names)})" if names else ""
        return f"no dispatch meets the demand within the model's bounds and constraints{additions}"
    if case.emission_cap is not None:
        return f"no dispatch meets the demand within the emission cap of {case.emission_cap:g}"
    return first_unmet_period(case, max(standing.deadline, time.perf_counter() + LEAST_SECONDS))
