"""A long schedule in few figures: its totals, and its energy by month and by kind of unit."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...cases import Case
from ...cases.reading.dates import times_of
from .frames import labels

if TYPE_CHECKING:
    from .result import Result

LONG_PERIODS, MOST_KINDS = 168, 12


def is_long(case: Case) -> bool:
    """Whether its periods are too many to list or to draw one by one."""
    return case.periods > LONG_PERIODS and case.periods * case.hours > LONG_PERIODS


def kinds(case: Case) -> list[str]:
    """For each unit: its fuel, or its name in a small fleet, or whether it varies."""
    fuels = {use.unit: use.fuel for use in case.fuel_use if use.fuel}
    varying = {entry.unit for entry in case.availability}
    named = [fuels.get(name, name) for name in case.unit_names]
    if len(set(named)) <= MOST_KINDS:
        return named
    other = ("variable" if name in varying else "dispatchable" for name in case.unit_names)
    return [fuels.get(name, kind) for name, kind in zip(case.unit_names, other, strict=True)]


def months(case: Case) -> list[str]:
    """Each period's month, or its week if the periods have no dates or span few months."""
    times = times_of(case)
    if times is not None and case.periods * case.hours > 24 * 62:
        return list(times.astype("datetime64[M]").astype(str))
    return [f"week {int(t * case.hours / 168 + 1e-9) + 1}" for t in range(case.periods)]


def days_by_month(case: Case) -> "pd.Series[float]":
    return (
        pd.Series(case.hours * case.counts / 24).groupby(np.array(months(case)), sort=False).sum()
    )


def output_by_kind(result: "Result") -> pd.DataFrame:
    """MW, with a row for each period. The kind that makes most comes first."""
    assert result.as_dispatch is not None
    output = pd.DataFrame(result.as_dispatch.output.T).groupby(np.array(kinds(result.case))).sum()
    return output.T[output.sum(axis=1).sort_values(ascending=False, kind="stable").index]


def energy_by_month(result: "Result") -> pd.DataFrame:
    """MWh, with a row for each month and a column for each kind."""
    case = result.case
    energy = output_by_kind(result).mul(case.hours * case.counts, axis=0)
    return energy.groupby(np.array(months(case)), sort=False).sum().rename_axis("month")


def totals_by_kind(result: "Result") -> pd.DataFrame:
    """`unit_totals` added up, with the fuel cost."""
    assert result.report is not None and result.unit_totals is not None
    table = result.unit_totals.assign(kind=kinds(result.case), units=1)
    table["fuel_cost"] = np.sum(result.report.unit_costs, axis=0)
    groups = table.drop(columns="unit").groupby(["kind", "fuel_measure"], dropna=False)
    return groups.sum(min_count=1).reset_index().sort_values("energy", ascending=False)


def headline(result: "Result") -> dict[str, float]:
    """The totals that studies compare. Fuel has a figure for each measure that it comes in."""
    case, report, units = result.case, result.report, result.unit_totals
    assert report is not None and units is not None
    found = {"cost": report.cost, "fuel_cost": report.fuel_cost}
    burnt = units.groupby(units["fuel_measure"].fillna("units"))["fuel_use"].sum()
    found |= {f"fuel_use ({measure})": use for measure, use in burnt.items() if use}
    if case.commits:
        found |= {"start_cost": report.start_cost, "starts": units["starts"].sum()}
    for name in ("demand", "curtailed", "unserved"):
        if name in result.totals:
            found[name] = case.hours * case.counts @ result.totals[name]
    if report.emission is not None:
        found["emission"] = report.emission
    return {name: float(value) for name, value in found.items()}


def further_tables(result: "Result") -> dict[str, pd.DataFrame]:
    """What `--out` writes beside the dispatch of a schedule or a network."""
    case = result.case
    if (case.periods == 1 and not case.network) or result.unit_totals is None:
        return {}
    figures = headline(result) | {"bound": result.bound, "gap": result.gap}
    tables = {
        "totals": pd.DataFrame({"figure": list(figures), "value": list(figures.values())}),
        "periods": result.totals,
        "by_unit": result.unit_totals,
    }
    tables = tables if case.periods > 1 else {}
    by_name = {"lmp": result.bus_price, "flow": result.flow, "state_of_charge": result.stored}
    index = pd.Index(labels(case), name="period")
    tables |= {name: pd.DataFrame(each, index) for name, each in by_name.items() if each}
    if (pairs := result.contingencies) is not None:
        rows = [pair | {"period": index[pair["period"] - 1]} for pair in pairs]
        columns = ["period", "outage", "line", "flow", "limit", "shadow_price"]
        tables["binding_pairs"] = pd.DataFrame(rows, columns=columns)
    return tables
