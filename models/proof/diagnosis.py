"""Say why a case that has been proven infeasible is so."""

import time

import pyomo.environ as pyo

from ...cases import Case
from ..problem import Problem
from ..standing import Standing
from .adaptive import AdaptiveMilp
from .highs import solve_milp
from .relaxation import Relaxation, even_forms


def first_unmet_period(case: Case, deadline: float, known: tuple[int, str] | None = None) -> str:
    """The first period that cannot be met after those before it, and what stands in its way.

    `known` is a period, counted from 0, that fails even when taken alone, and the reason.
    """
    met, unmet = 0, case.periods
    if known is not None:
        unmet, reason = known
        if not unmet or _is_feasible(_first_periods(case, unmet), deadline) is not False:
            return reason
    while unmet - met > 1:
        middle = (met + unmet) // 2
        verdict = _is_feasible(_first_periods(case, middle), deadline)
        if verdict is None:
            return f"periods 1 to {unmet} cannot all be met, and time ran out in finding which"
        met, unmet = (middle, unmet) if verdict else (met, middle)
    return _why_last_period_fails(_first_periods(case, unmet), deadline)


def _first_periods(case: Case, count: int) -> Case:
    return case.replace(
        demand=case.demand[:count],
        reserve=case.reserve and case.reserve[:count],
        period_labels=case.period_labels[:count],
        on=case.on and case.on[:count],
        emission_cap=None,
    )


def _is_feasible(case: Case, deadline: float) -> bool | None:
    if time.perf_counter() > deadline:
        return None
    standing = Standing(Problem(case), gap=1e15, deadline=deadline)
    AdaptiveMilp(standing, even_forms(standing.problem, 1)).run(until_feasible=True)
    if standing.best is None and not standing.closed:
        return None
    return standing.best is not None


def _why_last_period_fails(case: Case, deadline: float) -> str:
    demand = case.demand[-1]
    where = f"period {case.labels[-1]}: " if case.periods > 1 or case.commits else ""
    if case.reserve and _is_feasible(case.replace(reserve=(*case.reserve[:-1], 0.0)), deadline):
        return (
            f"{where}the demand of {demand:g} MW can be met, but not with {case.reserve[-1]:g} MW "
            "of spinning reserve on top"
        )
    causes = [
        cause
        for cause, present in (
            ("ramps", any(u.ramp_up is not None or u.ramp_down is not None for u in case.units)),
            ("zones", any(u.zones or u.fuels for u in case.units)),
            ("losses", case.losses is not None),
            ("minimum up and down times", case.commits and case.on is None),
            ("on/off table", case.on is not None),
        )
        if present
    ]
    after = " after the periods before it" if case.periods > 1 else ""
    given = f", given the {' and the '.join(causes)}" if causes else ""
    reason = f"{where}the demand of {demand:g} MW cannot be met{after}{given}"
    about = "about " if case.losses else ""
    below, above = (_nearest_supply(case, side, deadline) for side in (-1, 1))
    if below is not None and above is not None:
        return f"{reason}: there is a gap from {about}{below:g} MW to {above:g} MW"
    if below is not None:
        return f"{reason}: at most {about}{below:g} MW is within reach"
    if above is not None:
        return f"{reason}: at least {about}{above:g} MW must be delivered"
    return reason


def _nearest_supply(case: Case, side: int, deadline: float) -> float | None:
    """The deliverable total nearest to the last period's demand, on one side of it."""
    problem = Problem(case)
    relaxation = Relaxation(problem, even_forms(problem, 4 if case.losses else 1))
    model, last = relaxation.model, relaxation.blocks[-1]
    last.del_component("reserve")
    model.miss = pyo.Var(within=pyo.NonNegativeReals)
    last.balance.set_value(sum(last.output.values()) - last.loss == last.demand + side * model.miss)
    model.cost.set_value(model.miss)
    outcome = solve_milp(model, max(deadline, time.perf_counter() + 0.3), 1e-6)
    if not (outcome.found and outcome.finished):
        return None
    return round(case.demand[-1] + side * float(model.miss.value), 4)
