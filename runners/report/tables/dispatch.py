"""The tables of one solve."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ....cases import Case
from ....cases.data.errors import listed
from ....cases.reading.schedules.grid import member_names
from ...pipeline.overview import is_long
from ...pipeline.result import Result
from ..wording import (
    MISSING,
    described,
    energy,
    gap_share,
    method_name,
    money,
    number,
    objective_number,
    objective_unit,
    percent,
    period_money,
    price_unit,
)
from .fleet import energy_table, fleet_tables, payment_table
from .overview import kind_table, overview_table
from .rows import bus_table, line_table, row_table
from .security import contingency_table, overload_table
from .table import ReportTable, by_column

MOST_UNITS, MOST_COLUMNS, FEW_UNITS = 500, 150, 40


def result_tables(result: Result) -> list[ReportTable]:
    if result.report is None:
        return [summary_table(result)]
    if is_long(result.case):
        return [overview_table(result), kind_table(result)]
    makers = row_table, line_table, contingency_table, overload_table, bus_table, payment_table
    features = [*fleet_tables(result), *(make(result) for make in makers)]
    tables = [*dispatch_tables(result), *filter(None, features)]
    return [*tables, summary_table(result), stage_table(result)]


def dispatch_tables(result: Result) -> list[ReportTable]:
    case = result.case
    if case.periods == 1:
        return [unit_table(case, result.dispatch)]
    return [schedule_table(case, result.dispatch), _laid_out("Each period", case, result.totals)]


def unit_table(case: Case, dispatch: pd.DataFrame) -> ReportTable:
    frame = dispatch.drop(columns="on", errors="ignore")
    if len(frame) <= MOST_UNITS:
        return _laid_out(described(case), case, frame)
    ranked = frame.assign(held=frame["held_by"] != "free", size=-frame["output"].abs())
    shown = frame.loc[ranked.sort_values(["held", "size"]).index[:FEW_UNITS]].sort_index()
    holds = ", ".join(f"{count} {hold}" for hold, count in frame["held_by"].value_counts().items())
    note = f"The free units, then the largest: {len(shown)} of {len(frame)} ({holds})."
    return _laid_out(described(case), case, shown, f"{note} --out writes them all.")


def schedule_table(case: Case, dispatch: pd.DataFrame) -> ReportTable:
    names = member_names(case)
    if len(names) > MOST_COLUMNS:
        return energy_table(case, dispatch)
    cells = dispatch["output"].map(partial(number, decimals=2))
    if case.commits:
        cells = cells.where(dispatch["on"], "off")
    cells = cells.where(dispatch["held_by"] != "outage", "out")
    grid = np.reshape(cells.tolist(), (case.periods, -1)).tolist()
    return ReportTable(
        f"{described(case)}. Output in MW",
        ["period", *names],
        [[label, *row] for label, row in zip(case.labels, grid, strict=True)],
        "l" + "r" * len(names),
    )


def summary_table(result: Result) -> ReportTable:
    case, report = result.case, result.report
    rows: list[tuple[str, str, str]] = [
        ("status", result.status, "interrupted" if result.interrupted else "")
    ]
    if case.left_out:
        rows.append(("left out", str(len(case.left_out)), listed(case.left_out, 3)))
    if report:
        totals = result.totals
        for name in ("demand", "loss", "output", "storage", "unserved", "curtailed"):
            if name in totals and (name != "loss" or _has_loss(case, totals)):
                label = "storage, net" if name == "storage" else name
                rows.append((label, *energy(case, totals[name])))
        others = {
            "stop cost": report.stop_cost,
            "storage cost": report.storage_cost,
            "reserve shortfall cost": report.shortfall_cost,
            "flow cost": report.flow_cost,
        }
        if (
            case.commits
            or case.emission_price
            or result.unserved_cost is not None
            or report.overload
            or any(others.values())
        ):
            rows.append(("fuel cost", number(report.fuel_cost), money(case)))
        if case.commits:
            rows.append(("start cost", number(report.start_cost), "$"))
        rows += [(name, number(cost), money(case)) for name, cost in others.items() if cost]
        if result.unserved_cost is not None:
            rows.append(("unserved cost", number(result.unserved_cost), money(case)))
        if report.overload:
            rows.append(("overload", *energy(case, report.overload)))
            rows.append(("overload cost", number(report.overload_cost), money(case)))
        rows.append(("cost", number(result.cost), money(case)))
        if result.congestion_rent is not None and case.minimize == "cost":
            rows.append(("congestion rent", number(result.congestion_rent), money(case)))
        if case.has_emissions:
            rows.append(("emission", number(result.emission, 7), ""))
    if result.bound is not None:
        unit = objective_unit(case) or "of emission"
        rows.append(("bound", objective_number(case, result.bound), unit))
        if result.gap is not None:
            share = gap_share(result.objective, result.bound) or 0.0
            in_percent = f" ({percent(share)})" if share > 1e-6 else ""
            rows.append(("gap", objective_number(case, result.gap), unit + in_percent))
    for name, price in (("price", result.price), ("convex hull price", result.hull_price)):
        if isinstance(price, float):
            rows.append((name, objective_number(case, price), price_unit(case)))
    rows.append(("time", number(result.seconds, 2), "s"))
    return ReportTable("Totals" if report else described(case), [], rows, "lrl")


def stage_table(result: Result) -> ReportTable:
    case, stages = result.case, result.stages
    columns = {
        "stage": [stage.name for stage in stages],
        "method": [method_name(stage.method) for stage in stages],
        case.minimize: [objective_number(case, stage.objective) for stage in stages],
        "bound": [objective_number(case, stage.bound) for stage in stages],
        "seconds": [number(stage.seconds, 2) for stage in stages],
    }
    return by_column("What each stage reached", 2, columns)


def _has_loss(case: Case, totals: pd.DataFrame) -> bool:
    """A tie may lose power in a case without loss coefficients."""
    return case.losses is not None or bool(totals["loss"].any())


def _laid_out(title: str, case: Case, frame: pd.DataFrame, *notes: str) -> ReportTable:
    def text(value: object) -> str:
        return str(value) if isinstance(value, str | int) else MISSING

    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "period": ("period", text),
        "unit": ("unit", text),
        "bus": ("bus", text),
        "demand": ("demand MW", number),
        "output": ("output MW", number),
        "storage": ("storage MW", number),
        "stored": ("state of charge MWh", number),
        "spill": ("spill MW", number),
        "weight": ("weight", partial(number, decimals=2)),
        "unserved": ("unserved MW", number),
        "curtailed": ("curtailed MW", number),
        "loss": ("loss MW", number),
        "cost": (f"cost {period_money(case)}", number),
        "start_cost": ("starts $", partial(number, decimals=2)),
        "stop_cost": ("stops $", partial(number, decimals=2)),
        "storage_cost": ("storage $", partial(number, decimals=2)),
        "emission": ("emission", partial(number, decimals=7)),
        "fuel": ("fuel", text),
        "held_by": ("held by", text),
        "penalty_factor": ("penalty factor", number),
        "price": (f"price {price_unit(case)}", partial(objective_number, case)),
        "hull_price": ("convex hull price", partial(objective_number, case)),
    }
    shown = {
        name: columns[name] for name in frame.columns if name != "loss" or _has_loss(case, frame)
    }
    cells = [map(write, frame[name].tolist()) for name, (_, write) in shown.items()]
    return ReportTable(
        title,
        [heading for heading, _ in shown.values()],
        list(zip(*cells, strict=True)),
        "".join("l" if write is text else "r" for _, write in shown.values()),
        notes,
    )
