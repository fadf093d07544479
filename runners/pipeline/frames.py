"""A result's figures, laid out as DataFrames."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...cases import Case, CheckReport
from ...cases.checking.pricing import burnt, use_of
from ...cases.data.arrays import Floats
from ...cases.derived.loss_formula import delivery_factors
from ...cases.derived.timing import out_periods, period_limits, starts_on
from ...cases.reading.schedules.grid import member_names
from ...models.edits.problem import Point, Problem
from .holds import what_holds, what_holds_stores
from .rows import RowFigures


def dispatch_frame(problem: Problem, point: Point, report: CheckReport) -> pd.DataFrame:
    """In each period the units come first, and then the stores."""
    case, names = problem.statement.stated, member_names(problem.case)
    stored = np.reshape(report.stored or (), (case.periods, -1))
    given = stored if point.storage is None else point.storage
    # For each column: the units' values, the stores', and whether the case has a use for it.
    columns: dict[str, tuple[Any, Any, bool]] = {
        "bus": ([u.bus for u in case.units], [s.bus for s in case.storage], bool(case.network)),
        "on": (point.on, True, case.commits),
        "output": (point.output, given, True),
        "curtailed": (curtailment(case, point), np.nan, bool(case.availability)),
        "stored": (np.nan, stored, bool(case.storage)),
        "spill": (np.nan, report.spill, any(s.inflow for s in case.storage)),
        "cost": (report.unit_costs, report.storage_costs, True),
        "start_cost": (report.start_costs, 0.0, case.commits),
        "stop_cost": (report.stop_costs, 0.0, bool(report.stop_cost)),
        "emission": (report.unit_emissions, 0.0, case.has_emissions),
        "fuel": (report.fuels, None, any(unit.fuels for unit in case.units)),
        "held_by": (
            what_holds(problem, point),
            what_holds_stores(case, given, stored) if case.storage else "",
            True,
        ),
        "penalty_factor": (penalty_factors(case, point), 1.0, case.losses is not None),
    }
    table: dict[str, Any] = {"unit": names * case.periods}
    if case.periods > 1:
        table = {"period": np.repeat(labels(case), len(names)), **table}
    for name, (of_units, of_stores, shown) in columns.items():
        if shown:
            parts = [np.broadcast_to(of_units, point.output.shape)]
            parts += [np.broadcast_to(of_stores, stored.shape)] if case.storage else []
            table[name] = np.hstack(parts).ravel()
    return pd.DataFrame(table)


def totals_frame(case: Case, point: Point | None, report: CheckReport | None) -> pd.DataFrame:
    table = pd.DataFrame({"period": labels(case), "demand": case.demand})
    if case.weights:
        table["weight"] = case.weights
    if point is None or report is None:
        return table
    columns: dict[str, tuple[Any, bool]] = {
        "output": (point.output, True),
        "storage": (point.storage, bool(case.storage)),
        "unserved": (report.unserved, case.unserved_price is not None),
        "curtailed": (np.nan_to_num(curtailment(case, point)), bool(case.availability)),
        "loss": (np.reshape(report.loss, (-1, 1)), True),
        "cost": (report.unit_costs, True),
        "start_cost": (report.start_costs, case.commits),
        "stop_cost": (report.stop_costs, bool(report.stop_cost)),
        "storage_cost": (report.storage_costs, bool(report.storage_cost)),
        "emission": (report.unit_emissions, case.has_emissions),
    }
    for name, (values, shown) in columns.items():
        if shown:
            table[name] = np.sum(values, axis=1)
    return table


def unit_totals(case: Case, point: Point, report: CheckReport) -> pd.DataFrame:
    """Each period counts as often as its weight says. Fuel is that of running, without starts."""
    hours = case.hours * case.counts
    ran = np.vstack([[starts_on(unit) for unit in case.units], point.on[:-1]])
    table = pd.DataFrame({"unit": case.unit_names, "energy": hours @ point.output})
    table["running_hours"] = hours @ point.on
    # Wind or sun with no minimum and no commitment data is on or off by chance.
    switches = [bool(u.commitment or u.p_min or u.cost_constant) for u in case.units]
    table["starts"] = case.start_counts @ (point.on & ~ran) * case.commits * switches
    uses: dict[str, list[Any]] = {}
    for use in case.fuel_use:
        uses.setdefault(use.unit, []).append(use)
    fuel = np.full(len(case.units), np.nan)
    for u, unit in ((u, unit) for u, unit in enumerate(case.units) if unit.name in uses):
        output, left, fuel[u] = point.output[:, u], point.on[:, u].copy(), 0.0
        for curve in unit.fuels or (unit,):
            runs = left & (np.abs(output.clip(curve.p_min, curve.p_max) - output) <= 1e-5)
            runs &= [row[u] in (None, curve.name) for row in report.fuels]
            if found := use_of(curve, uses[unit.name]):
                fuel[u] += hours @ (burnt(found, output) * runs)
            left &= ~runs
    table["fuel_use"] = fuel
    table["fuel_measure"] = [uses[name][0].measure if name in uses else None for name in table.unit]
    return table


def rows_frame(case: Case, rows: Mapping[str, RowFigures]) -> pd.DataFrame:
    """A schedule has a period column, which is empty for a row that stands once."""
    figures = np.hstack([np.zeros((3, 0)), *(row.figures for row in rows.values())])
    table: dict[str, Any] = {"row": [name for name, row in rows.items() for _ in row.figures[0]]}
    if case.periods > 1:
        each = labels(case)
        periods = [p for row in rows.values() for p in (each if row.each_period else [None])]
        table["period"] = pd.Series(periods, dtype=object)
    figures = np.where(np.isfinite(figures), figures + 0.0, np.nan)
    return pd.DataFrame(table | dict(zip(("use", "limit", "price"), figures, strict=True)))


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows for strict JSON, with None for what is missing."""
    cells = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return [dict(zip(table.columns, row, strict=True)) for row in cells]


def labels(case: Case) -> list[Any]:
    return list(case.period_labels or range(1, case.periods + 1))


def curtailment(case: Case, point: Point) -> Floats:
    """The available MW that are not used, by period and unit. NaN for a unit that does not vary."""
    if not case.availability:
        return np.full(point.output.shape, np.nan)
    most = period_limits(case)[1]
    usable = ~out_periods(case)
    varies = np.isin(case.unit_names, [entry.unit for entry in case.availability])
    return np.where(varies, np.maximum(most - point.output, 0.0) * usable, np.nan)


def penalty_factors(case: Case, point: Point) -> Floats:
    if case.losses is None:
        return np.ones(point.output.shape)
    delivered = delivery_factors(case.losses, point.output)
    return 1 / np.where(delivered == 0, np.finfo(float).eps, delivered)
