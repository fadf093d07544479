"""Tables that sum a schedule up by unit: energy, stores, curtailment and payments."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ....cases import Case
from ....cases.data.arrays import Floats, Ints
from ....cases.reading.schedules.grid import member_names
from ...pipeline.result import Result
from ..wording import described, money, numbers
from .table import ReportTable, by_column

MOST_ROWS = 30


def by_member(case: Case, dispatch: pd.DataFrame, column: str) -> Floats:
    """A column of the dispatch by period and member: the units, and then the stores."""
    values: Floats = dispatch[column].to_numpy(dtype=float).reshape(case.periods, -1)
    return values


def largest(sizes: Floats, most: int = MOST_ROWS) -> Ints:
    """All the places in their order, or if they are too many, the largest from the top down."""
    return np.arange(len(sizes)) if len(sizes) <= most else np.argsort(-sizes, kind="stable")[:most]


def energy_table(case: Case, dispatch: pd.DataFrame) -> ReportTable:
    """For a fleet that is too large for a column each."""
    output, names = by_member(case, dispatch, "output"), member_names(case)
    made = case.hours * case.counts @ output
    shown = largest(made)
    columns = {
        "unit": [names[u] for u in shown],
        "output MWh": numbers(made[shown], 2),
        "least MW": numbers(output.min(axis=0)[shown], 2),
        "most MW": numbers(output.max(axis=0)[shown], 2),
        "cost $": numbers(by_member(case, dispatch, "cost").sum(axis=0)[shown], 2),
    }
    if case.commits:
        columns["periods on"] = numbers(by_member(case, dispatch, "on").sum(axis=0)[shown], 0)
    note = f"The {len(shown)} that make most, of {len(names)}. --out writes each in each period."
    return by_column(described(case), 1, columns, [note])


def fleet_tables(result: Result) -> list[ReportTable | None]:
    """None for each that the case has no use for."""
    return [make(result) for make in (fuel_table, store_table, curtailment_table, reserve_table)]


def fuel_table(result: Result) -> ReportTable | None:
    totals, case = result.unit_totals, result.case
    if totals is None or not (case.fuel_use or (case.commits and case.periods > 1)):
        return None
    shown = largest(totals["energy"].to_numpy())
    rows = totals.iloc[shown]
    columns = {"unit": rows["unit"].tolist(), "output MWh": numbers(rows["energy"], 2)}
    columns |= {"hours on": numbers(rows["running_hours"], 2), "starts": numbers(rows["starts"], 0)}
    if case.fuel_use:
        amounts = zip(numbers(rows["fuel_use"], 1), rows["fuel_measure"].fillna(""), strict=True)
        columns["fuel"] = [f"{amount} {measure}".strip() for amount, measure in amounts]
    return by_column("Totals by unit", 1, columns, _cut(shown, len(totals), "that make most"))


def reserve_table(result: Result) -> ReportTable | None:
    if not (products := result.reserves):
        return None

    def each(key: str, summary: Callable[[Floats], float]) -> list[str]:
        parts = (product[key] for product in products.values())
        listed = ([*part.values()] if isinstance(part, dict) else part for part in parts)
        return numbers([summary(np.array(values, dtype=float)) for values in listed], 2)

    def mean(values: Floats) -> float:
        return float(np.sum(values * result.case.counts) / result.case.counts.sum())

    columns = {
        "reserve": [*products],
        "direction": [product["direction"] for product in products.values()],
        "required MW": each("requirement", mean),
        "held MW": each("held", mean),
        "most short MW": each("shortfall", np.max),
        "price $/MWh": each("price", mean),
        "highest price": each("price", np.max),
        "paid $": each("payment", np.sum),
    }
    note = "What is required and held, and the price, are means. --json has each provider's."
    return by_column("Reserve products", 2, columns, [note])


def first_levels(case: Case, stored: Floats) -> Floats:
    """The MWh that each storage begins with."""
    cyclic, initial = np.transpose([(each.cyclic, each.energy_initial) for each in case.storage])
    return np.asarray(np.where(cyclic, stored[-1], initial))


def store_table(result: Result) -> ReportTable | None:
    case = result.case
    if not case.storage or case.periods == 1:
        return None
    given, stored = (
        by_member(case, result.dispatch, name)[:, len(case.units) :]
        for name in ("output", "stored")
    )
    hours = case.hours * case.counts
    shown = largest(hours @ np.abs(given))
    figures = {
        "charged": hours @ np.maximum(-given, 0),
        "given": hours @ np.maximum(given, 0),
        "at the start": first_levels(case, stored),
        "least": stored.min(axis=0),
        "most": stored.max(axis=0),
        "at the end": stored[-1],
    }
    if result.report and result.spill:
        figures["spilled"] = hours @ np.array(result.report.spill)
    columns = {"storage": [case.storage[s].name for s in shown]}
    columns |= {name: numbers(values[shown], 2) for name, values in figures.items()}
    return by_column("Storage, in MWh", 1, columns, _cut(shown, len(case.storage), "busiest"))


def curtailment_table(result: Result) -> ReportTable | None:
    case = result.case
    if not case.availability or case.periods == 1:
        return None
    unused, used = (
        case.hours * case.counts @ by_member(case, result.dispatch, name)
        for name in ("curtailed", "output")
    )
    varying = np.flatnonzero(~np.isnan(unused))
    shown = varying[largest(unused[varying], MOST_ROWS // 2)]
    columns = {
        "unit": [case.units[u].name for u in shown],
        "available": numbers((used + unused)[shown], 2),
        "used": numbers(used[shown], 2),
        "curtailed": numbers(unused[shown], 2),
    }
    return by_column("Curtailment, in MWh", 1, columns, _cut(shown, len(varying), "most curtailed"))


def payment_table(result: Result) -> ReportTable | None:
    paid = result.settlement
    if paid is None:
        return None
    figures = paid.drop(columns="unit").dropna(axis=1, how="all")
    if len(figures.columns) == 1:
        return None
    shown = largest(figures.filter(like="make_whole").max(axis=1).to_numpy())
    columns = {"unit": [*paid["unit"].iloc[shown], "all units"]}
    for name, values in figures.items():
        heading = str(name).replace("make_whole", "make-whole").replace("_", " ")
        columns[heading] = numbers([*values.iloc[shown], values.sum()], 2)
    note = "Revenue is for energy and reserve. A make-whole payment covers the cost beyond it."
    notes = [note, *_cut(shown, len(paid), "owed most")]
    return by_column(f"Payments, in {money(result.case)}", 1, columns, notes)


def _cut(shown: Ints, count: int, which: str) -> list[str]:
    return [f"The {len(shown)} {which}, of {count}."] if len(shown) < count else []
