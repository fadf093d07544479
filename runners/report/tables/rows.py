"""What ties the units together, and what it costs: rows, lines and buses."""

import numpy as np
import pandas as pd

from ....cases.data.arrays import Floats
from ....cases.derived.flows import Flows
from ...pipeline.result import Result
from ...pipeline.rows import BINDING
from ..grid import GridFigures, grid_figures, price_drivers
from ..wording import MISSING, counted, number, numbers, price_unit
from .fleet import largest
from .table import ReportTable, by_column

MOST_ROWS, MOST_LINES, FEW_LINES, MOST_BUSES = 60, 30, 10, 30
MOST_ENTRIES = 2000


def row_table(result: Result) -> ReportTable | None:
    """Every row but the lines' limits. Of a schedule, each row in its dearest period."""
    frame, case = _printed_rows(result), result.case
    if frame.empty:
        return None
    room = (frame["use"] - frame["limit"]).abs()
    frame = frame.assign(size=frame["price"].abs().round(9), room=room, binds=room <= BINDING)
    ranked = frame.sort_values(["size", "room"], ascending=[False, True], kind="stable")
    shown = ranked.drop_duplicates("row").head(MOST_ROWS).sort_index()
    columns = {"constraint": shown["row"].tolist()}
    notes = [f"A shadow price is the change in {case.minimize} if the limit rises by 1."]
    if case.periods > 1:
        binds = frame.groupby("row")["binds"].agg(["sum", "count"]).loc[shown["row"]]
        columns["binds"] = [f"{some} of {total}" for some, total in binds.to_numpy().tolist()]
        columns["dearest period"] = _periods(shown)
    if case.hours != 1:
        notes[0] += " For a limit in MW, it is per MWh."
    if case.network and len(case.network.ties) < len(case.network.lines):
        notes[0] += " A balance has the LMP of the first bus that it covers."
    columns |= _figures(shown)
    if len(shown) < (count := frame["row"].nunique()):
        notes.append(f"The {len(shown)} dearest, of {count}. --json has them all.")
    return by_column("Constraints", len(columns) - 3, columns, notes)


def each_period_table(result: Result) -> ReportTable | None:
    """A schedule's rows period by period, unless the balance is the only one."""
    frame = _printed_rows(result)
    if result.case.periods == 1 or frame["row"].nunique() < 2:
        return None
    shown = frame.head(MOST_ENTRIES)
    columns = {"constraint": shown["row"].tolist()}
    columns |= {"period": _periods(shown), **_figures(shown)}
    note = f"The first {len(shown)} of {len(frame)}. --json has them all."
    return by_column("Constraints in each period", 2, columns, [note] * (len(shown) < len(frame)))


def line_table(result: Result) -> ReportTable | None:
    """The lines that bind, dearest first, and then the fullest. Each in its worst period."""
    case = result.case
    if case.network is None or not case.network.lines:
        return None
    grid, lines = grid_figures(result), case.network.lines
    binding = int((grid.binds | (grid.worth > 1e-7)).any(axis=0).sum())
    count = min(max(binding, FEW_LINES), MOST_LINES)
    shown = np.argsort(-grid.stress.max(axis=0), kind="stable")[:count]
    at = grid.stress.argmax(axis=0)[shown], shown
    columns = {
        "line": [lines[k].name for k in shown],
        "from": [lines[k].from_bus for k in shown],
        "to": [lines[k].to_bus for k in shown],
    }
    if case.periods > 1:
        columns["binds"] = [f"{some} of {case.periods}" for some in grid.binds.sum(axis=0)[shown]]
        columns["worst period"] = [case.labels[t] for t in at[0]]
    columns |= {
        "flow MW": numbers(grid.flow[at]),
        "limit MW": numbers(np.where(np.isfinite(grid.limit[at]), grid.limit[at], np.nan)),
        "loading %": numbers(100 * grid.loading[at], 1),
        f"shadow price {price_unit(case)}": numbers(grid.line_price[at]),
    }
    left = len(columns) - 4
    if case.contingencies:
        columns["after outages"] = numbers(grid.after_outages[at])
    notes = [
        f"Of {counted(len(lines), 'line')}, {binding} at a limit. Each is the constraint"
        " line_limit[LINE], whose limit has the sign of the flow."
    ]
    if len(shown) < len(lines):
        notes.append(f"The {len(shown)} dearest or fullest. --json has every flow.")
    return by_column("Lines", left, columns, notes)


def bus_table(result: Result) -> ReportTable | None:
    case = result.case
    if case.network is None:
        return None
    grid, buses = grid_figures(result), case.network.buses
    shown = _telling_buses(grid, case.counts)
    prices, unit = grid.bus_price[:, shown], price_unit(case)
    power, hours = ("MW", 1.0) if case.periods == 1 else ("MWh", case.hours)
    amounts: dict[str, Floats] = {"demand": case.bus_demand, "output": grid.output}
    if case.unserved_price is not None:
        amounts["unserved"] = grid.unserved
    columns = {"bus": [buses[bus] for bus in shown]}
    for name, values in amounts.items():
        columns[f"{name} {power}"] = numbers((hours * case.counts @ values)[shown], 2)
    if case.periods == 1:
        columns[f"LMP {unit}"] = numbers(prices[0])
    else:
        columns[f"mean LMP {unit}"] = numbers(np.average(prices, axis=0, weights=case.counts))
        columns |= {"least": numbers(prices.min(axis=0)), "most": numbers(prices.max(axis=0))}
    for name in ("energy", "congestion", "loss"):
        part = np.array([*(getattr(result, f"lmp_{name}") or {}).values()], dtype=float)
        if part.size and (name != "loss" or np.abs(part).max() > 1e-6):
            heading = name if case.periods == 1 else f"mean {name}"
            means = np.average(part.reshape(len(buses), -1), axis=1, weights=case.counts)
            columns[heading] = numbers(means[shown])
    if any(drivers := price_drivers(result).by_bus):
        columns["driven most by"] = [drivers[bus] or MISSING for bus in shown]
    which = "dearest and cheapest" + ", and those most short" * bool(grid.unserved.any())
    note = f"The {which}: {len(shown)} of {len(buses)} buses. --json has them all."
    return by_column("Buses", 1, columns, [note] if len(shown) < len(buses) else [])


def _printed_rows(result: Result) -> pd.DataFrame:
    """Without the lines' limits, and with each island's balance against all of its demand.

    The result has that balance under the island's first bus, against the demand of that bus alone.
    """
    frame, case = result.row_table, result.case
    if case.network is None:
        return frame
    frame = frame[~frame["row"].isin(grid_figures(result).row_names)].copy()
    flows, demand = Flows(case.network), case.bus_demand
    sizes = np.bincount(flows.island)
    for island in np.flatnonzero(sizes > 1).tolist():
        first = flows.reference[island]
        bus = case.network.buses[first]
        others = demand[:, flows.island == island].sum(axis=1) - demand[:, first]
        is_balance = frame["row"] == f"balance[{bus}]"
        frame.loc[is_balance, ["use", "limit"]] += others[:, None]
        frame.loc[is_balance, "row"] = "balance" if len(sizes) == 1 else f"balance around {bus}"
    return frame


def _telling_buses(grid: GridFigures, counts: Floats) -> list[int]:
    price, short = np.nan_to_num(counts @ grid.bus_price), counts @ grid.unserved
    if len(price) <= MOST_BUSES:
        return list(range(len(price)))
    few = MOST_BUSES // 3
    unserved = [bus for bus in largest(short, few) if short[bus] > BINDING]
    return [*dict.fromkeys([*unserved, *largest(price, few), *largest(-price, few)[::-1]])]


def _periods(frame: pd.DataFrame) -> list[str]:
    return [MISSING if t is None else str(t) for t in frame["period"]]


def _figures(frame: pd.DataFrame) -> dict[str, list[str]]:
    headers = {"use": "value", "limit": "limit", "price": "shadow price"}
    return {header: list(map(_figure, frame[name])) for name, header in headers.items()}


def _figure(value: float) -> str:
    """A user's row may be in any unit, so a small figure keeps its digits."""
    return f"{value:.4g}" if 1e-7 < abs(value) < 0.01 else number(value)
