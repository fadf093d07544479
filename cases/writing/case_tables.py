"""A case as the tables of its folder."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ..data.case import WEIGHTS, Case
from ..data.errors import InputError, gathered_notices
from ..data.limits import MAX_DISPATCH_ROWS
from ..data.network import Line
from ..data.reserves import Reserve
from ..data.storage import Store
from ..data.unit import COST_TERMS, VALVE_TERMS, Unit
from ..reading.bus_demand import BusNames
from ..reading.cells.table import Row, Table
from ..reading.columns.headers import is_known
from ..reading.columns.renames import Renames
from ..reading.columns.unit_vocabulary import OWN
from ..reading.demand import read_demand
from .tables import number_text

Rows = list[Sequence[object]]
_Record = dict[str, object]
_SELDOM_OF_STORAGE = ("standing_loss", "energy_min", "charge_cost", "discharge_cost", "cyclic")
_LINE_COLUMNS = {"name": "line", "from_bus": "from", "to_bus": "to"}


def case_tables(case: Case) -> dict[str, Rows]:
    """The rows of each table that the case needs, by its role."""
    periods, minutes = _periods(case)
    tables = {"units": unit_rows(case.units), **_demand(case, periods, minutes)}
    if case.losses is not None:
        tables["losses"] = [*case.losses.b.tolist(), case.losses.b0.tolist(), [case.losses.b00]]
    if case.network is not None:
        tables["lines"] = _line_rows(case.network.lines)
    if names := case.contingencies:
        tables["contingencies"] = [["line"], *zip([names] if names == "all" else names)]
    if case.availability:
        tables["availability"] = _availability_rows(case, periods)
    if case.storage:
        tables["storage"] = _rows([_storage_record(store) for store in case.storage])
    series = {
        "inflows": {store.name: store.inflow for store in case.storage if store.inflow},
        "prices": {price.name: price.values for price in case.prices},
    }
    tables |= {role: _by_period(periods, columns) for role, columns in series.items() if columns}
    if case.outages:
        times = [None, *case.labels, None]
        spells = ([o.unit, times[o.start], times[o.end], o.available] for o in case.outages)
        tables["outages"] = [["unit", "from", "to", "available"], *spells]
    if products := [_reserve_record(product) for product in case.reserves]:
        tables["reserves"] = _rows(products)
    if uses := [vars(use) | {"points": _pairs(use.points, ":")} for use in case.fuel_use]:
        tables["fuel_use"] = _rows(uses)
    return tables


def _by_period(periods: Sequence[object], columns: Mapping[str, Any]) -> Rows:
    return [["period", *columns], *zip(periods, *columns.values(), strict=True)]


def _reserve_record(product: Reserve) -> _Record:
    record = {"reserve": product.name, **vars(product), "name": None}
    if isinstance(product.requirement, tuple):
        record["requirement"] = f"{product.name} required"
    return record | {"providers": ";".join(product.providers) or None}


def _storage_record(store: Store) -> _Record:
    record = {"unit": store.name, "bus": store.bus, **vars(store), "name": None, "inflow": None}
    return record | {name: record[name] or None for name in _SELDOM_OF_STORAGE}


def unit_rows(units: Sequence[Unit]) -> Rows:
    return _rows([r for unit in units for r in _records(unit)], [column.name for column in OWN])


def _rows(records: Sequence[_Record], order: Iterable[str] = ()) -> Rows:
    """Without the columns that no record has a value in."""
    used = {name for record in records for name, value in record.items() if value is not None}
    names = [name for name in order or records[0] if name in used]
    return [names, *([record.get(name) for name in names] for record in records)]


def _records(unit: Unit) -> list[_Record]:
    whole: _Record = {"unit": unit.name, "bus": unit.bus}
    whole.update(p_previous=unit.p_previous, ramp_up=unit.ramp_up, ramp_down=unit.ramp_down)
    whole.update(zones=_pairs(unit.zones, "-"), cost_points=_pairs(unit.cost_points, ":"))
    whole.update(reserve_rule=None if unit.reserve_rule == "spare" else unit.reserve_rule)
    if unit.emission:
        whole.update({f"emission_{name}": value for name, value in vars(unit.emission).items()})
    if rules := unit.commitment:
        whole.update(vars(rules), must_run=rules.must_run or None)
        whole.update(stop_cost=rules.stop_cost or None, lifts_ramps=rules.lifts_ramps or None)
        whole.update(start_costs=_pairs(rules.start_costs, ":"))
    for end, outer in (("p_min", min), ("p_max", max)):
        if unit.fuels and getattr(unit, end) != outer(getattr(fuel, end) for fuel in unit.fuels):
            whole[f"unit_{end}"] = getattr(unit, end)
    records = []
    for curve in unit.fuels or (unit,):
        terms = ["p_min", "p_max", *(() if unit.cost_points else COST_TERMS)]
        if curve.valve_amplitude or curve.valve_frequency:
            terms += VALVE_TERMS
        fuel = {"fuel": curve.name} if unit.fuels else {}
        records.append({**whole, **fuel, **{term: getattr(curve, term) for term in terms}})
    return records


def _pairs(pairs: Sequence[tuple[float, float]], link: str) -> str | None:
    link = ":" if any(value < 0 for pair in pairs for value in pair) else link
    return " ".join(link.join(map(number_text, pair)) for pair in pairs) or None


def _line_rows(lines: Sequence[Line]) -> Rows:
    always = ["line", "from", "to", "reactance", "limit"]
    records = [
        {
            _LINE_COLUMNS.get(name, name): value
            for name, value in vars(line).items()
            if name in _LINE_COLUMNS or value != getattr(Line, name)
        }
        for line in lines
    ]
    names = list(dict.fromkeys([*always, *(name for record in records for name in record)]))
    return [names, *([record.get(name) for name in names] for record in records)]


def _availability_rows(case: Case, periods: Sequence[object]) -> Rows:
    is_wide = all(_heads_a_column(entry.unit) for entry in case.availability)
    if not is_wide or "period" in case.unit_names:
        records: list[_Record] = [
            {"period": at, "unit": entry.unit, "available (MW)": entry.most[t]}
            | {"p_min (MW)": entry.least[t] if entry.least else 0}
            | {"floor (MW)": entry.floor[t] if entry.floor else None}
            for t, at in enumerate(periods)
            for entry in case.availability
        ]
        return _rows(records)
    columns: dict[str, Sequence[object]] = {}
    for entry in case.availability:
        # Values up to 1 could be shares of the capacity.
        columns[entry.unit + " (MW)" * (0 < max(entry.most) <= 1)] = entry.most
        if entry.least:
            columns[f"{entry.unit} min"] = entry.least
        if entry.floor:
            columns[f"{entry.unit} floor"] = entry.floor
    return _by_period(periods, columns)


def _heads_a_column(name: str) -> bool:
    """Whether no header can mistake the name for a column, a bound or a unit of measure."""
    return bool(re.fullmatch(r"[^\W\d][\w-]*", name)) and not is_known(name, loosely=True)


def _demand(case: Case, periods: Sequence[object], minutes: float | None) -> dict[str, Rows]:
    lengths = [case.period_minutes] * case.periods
    varying = [p for p in case.reserves if isinstance(p.requirement, tuple)]
    extras: dict[str, Any] = {
        "reserve": case.reserve,
        **{name.removesuffix("s"): getattr(case, name) or None for name in WEIGHTS},
        **{f"{p.name} required": p.requirement for p in varying},
        "period_minutes": None if minutes == case.period_minutes else lengths,
        "period_label": None if periods == case.labels else case.labels,
    }
    extras = {name: values for name, values in extras.items() if values is not None}
    totals = _by_period(periods, {"demand": case.demand, **extras})
    if case.network is None:
        return {"demand": totals}
    buses, shares = case.network.buses, case.network.demand
    if len(shares) * len(buses) > MAX_DISPATCH_ROWS:
        wide = ([at, *row] for at, row in zip(periods, shares, strict=False))
        return {"demand": totals, "buses": [["period", *buses], *wide]}
    adds_up = tuple(map(math.fsum, shares)) == case.demand
    extras = extras if adds_up else {}
    rows: Rows = [["period", "bus", "demand", *extras]]
    for period, loads in enumerate(shares):
        once = [values[period] for values in extras.values()]
        for bus, value in zip(buses, loads, strict=True):
            rows.append([periods[period], bus, value, *once])
            once = [None] * len(once)
    return {"demand": rows} if adds_up else {"demand": totals, "buses": rows}


def _periods(case: Case) -> tuple[Sequence[object], float | None]:
    """What to write under `period`, and the minutes that the reader would be sure of from that.

    Labels that it would sort, refuse or take for a header give way to numbers.
    """
    cells = [Row(n, [label, "0"]) for n, label in enumerate(case.labels, 2)]
    table = Table("demand", [Row(1, ["period", "demand"]), *cells])
    with gathered_notices(quiet=True) as notices, suppress(InputError):
        read = read_demand(table, Renames(None), BusNames(()))
        if read.labels == tuple(case.labels) and not any(is_known(at, True) for at in read.labels):
            return case.labels, None if notices else read.minutes or 60
    return [str(period + 1) for period in range(case.periods)], None
