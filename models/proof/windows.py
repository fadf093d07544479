"""Improve a schedule by re-solving a few hours at a time, with the hours around them held."""

import dataclasses
import math
import time

import numpy as np

from ...cases import Case, Commitment, check
from ...cases.case import Flags, Floats
from ...cases.pieces import Pieces
from ...cases.segments import COST, switching_limits
from ..formulation.estimate import evenly_divided
from ..formulation.loss_estimate import LossPlane
from ..formulation.piecewise import PiecewiseForm
from ..problem import Point, Problem
from ..standing import Standing
from .adaptive import objective_scale
from .highs import solve_milp
from .relaxation import Relaxation

PARTS = 4
FIRST_WIDTH = 2


def improve_by_windows(standing: Standing, seconds: float) -> None:
    """Sweep the horizon, and widen the window whenever a sweep has nothing left to try."""
    periods = standing.problem.case.periods
    deadline = time.perf_counter() + min(seconds, standing.seconds_left)
    tried: set[tuple[int, int, bytes]] = set()
    width = FIRST_WIDTH
    while width < periods and standing.best and not standing.closed:
        point, fresh = standing.best.point, 0
        starts = range(periods - width + 1)
        for start in [*starts[::width], *starts]:
            left = deadline - time.perf_counter()
            if left <= 0:
                break
            hours = range(start, start + width)
            if _key(point, hours) not in tried:
                fresh += 1
                point = _resolved(standing, point, hours, min(left, max(left / 8, 1.0)))
                tried.add(_key(point, hours))
        if fresh and point is not standing.best.point:
            standing.offer(point)
            standing.refine(point)
        if time.perf_counter() >= deadline:
            return
        width += not fresh


def _key(point: Point, hours: range) -> tuple[int, int, bytes]:
    around = point.output[max(hours.start - 1, 0) : hours.stop + 1]
    return hours.start, hours.stop, around.round(0).tobytes()


def _resolved(standing: Standing, point: Point, hours: range, seconds: float) -> Point:
    """The schedule with these hours re-dispatched, if that makes them cheaper."""
    problem = standing.problem
    case = _window_case(problem.case, point, hours)
    window = Problem(case)
    current = Point(point.output[hours.start : hours.stop], point.on[hours.start : hours.stop])
    if hours.stop < problem.case.periods:
        _hold_next_hour(window, point.output[hours.stop], point.on[hours.stop])
    forms = [_form(case, t, window.pieces(t, COST), row) for t, row in enumerate(current.output)]
    relaxation = Relaxation(window, forms)
    deadline = time.perf_counter() + seconds
    local = Standing(window, standing.solver, standing.solver_options, deadline=deadline)
    before = local.offer(current)
    outcome = solve_milp(
        relaxation.model,
        deadline,
        max(local.tolerance, 1e-5 * abs(before)),
        start=relaxation.values_at(current),
        scale=objective_scale(local),
    )
    if outcome.interrupted:
        raise KeyboardInterrupt
    if outcome.found and np.abs(relaxation.point().output - current.output).max() > 1e-4:
        local.offer(relaxation.point())
        local.refine(relaxation.point())
    if local.best is None or local.upper > before - local.tolerance / 10:
        return point
    output = point.output.copy()
    output[hours] = local.best.point.output
    improved = dataclasses.replace(point, output=output)
    return improved if standing.offer(improved) <= standing.upper else point


def _window_case(case: Case, point: Point, hours: range) -> Case:
    """These hours as a case of their own, under the schedule's on/off table."""
    units = case.units
    if hours.start:
        before = point.output[hours.start - 1].tolist(), point.on[hours.start - 1].tolist()
        units = tuple(
            dataclasses.replace(
                unit,
                p_previous=output if on else None,
                commitment=None if on else Commitment(initial_hours=-1),
            )
            for unit, output, on in zip(units, *before, strict=True)
        )
    cap = case.emission_cap
    if cap is not None:
        hourly = np.sum(check(case, point.output, on=point.on).unit_emissions, axis=1)
        cap -= float(hourly.sum() - hourly[hours].sum())
    return case.replace(
        units=units,
        demand=case.demand[hours.start : hours.stop],
        reserve=case.reserve and case.reserve[hours.start : hours.stop],
        period_labels=(),
        commit=case.commits,
        on=point.on[hours].tolist() if case.commits else None,
        emission_cap=cap,
    )


def _hold_next_hour(window: Problem, following: Floats, runs_on: Flags) -> None:
    for u, unit in enumerate(window.case.units):
        low, high = -math.inf, switching_limits(unit)[1]
        if runs_on[u]:
            low = -math.inf if unit.ramp_up is None else following[u] - unit.ramp_up
            high = math.inf if unit.ramp_down is None else following[u] + unit.ramp_down
        window.low[-1, u], window.high[-1, u] = low - 1e-9, high + 1e-9


def _form(case: Case, period: int, pieces: Pieces, output: Floats) -> PiecewiseForm:
    form = PiecewiseForm.of(case, period, PARTS, evenly_divided(pieces, PARTS)).touching(output)
    return dataclasses.replace(form, loss=case.losses and LossPlane(case.losses, output))
