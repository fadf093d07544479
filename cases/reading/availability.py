"""The availability table: the most, and perhaps the least, that units make in each period."""

import re
from collections.abc import Sequence

from ..data.availability import Availability
from ..data.errors import InputError, quoted
from ..data.limits import MAX_POWER
from .account import unclear
from .cells.names import UnitNames
from .cells.numbers import is_number
from .cells.table import Row, Table
from .columns.layout import TableLayout, likely_header
from .columns.matching import column_named, find_layout
from .columns.renames import Renames
from .columns.sheet import Sheet
from .columns.vocabulary import AVAILABILITY
from .periods import find_times, first_mismatch, label_column
from .series import column_values, masked, name_and_measure
from .timeline import Period, first_row, timeline
from .units.table import UnitTable

_BOUND = re.compile(r"(.+?)[ _.-]*[(\[]?(?:p_?)?(min|max|floor)(?:imum)?[)\]]?", re.IGNORECASE)
# For each unit and bound: its rows, its column and the measure that is stated for it.
_Series = dict[tuple[str, str], tuple[list[Row], int, str]]


def read_availability(
    table: Table, renames: Renames, fleet: UnitTable, labels: Sequence[str], minutes: float
) -> list[Availability]:
    """`labels` are those of the demand's periods."""
    names = UnitNames(fleet.listed)
    layout, headers = _layout(table, renames, names)
    sheet = Sheet(layout, AVAILABILITY, renames, open_ended=True, hours=minutes / 60)
    find_times(sheet)
    is_long = "unit" in sheet.columns and "available" in sheet.columns
    periods, own, _ = timeline(sheet, "unit" if is_long else "", minutes)
    _match_periods(sheet, [*map(first_row, periods)], own, labels)
    if is_long:
        sheet.report_unknown()
        series = _long(sheet, periods, names)
    else:
        sheet.header = headers
        reason = "each unit has columns of its own, as in W1 and W1 min"
        sheet.leave_out(["unit", "p_min", "floor"], reason)
        series = _wide(sheet, [period[""] for period in periods], names)
    sheet.faults.raise_any()
    p_max = {unit.name: unit.p_max for unit in fleet.units}
    found = [_entry(sheet, series, name, p_max[name]) for name in p_max if _has(series, name)]
    sheet.finish()
    return [entry for entry in found if entry]


def _layout(table: Table, renames: Renames, names: UnitNames) -> tuple[TableLayout, Row]:
    """The layout, in whose header no unit's name can pass for a column's, and the true header."""
    by_name = (n for n, row in enumerate(table.rows[:50]) if any(c in names for c in row.cells))
    layout = find_layout(table, AVAILABILITY, renames)
    if layout is None and (position := next(by_name, None)) is not None:
        is_named_row = table.rows[-1].cell(0) in names and len(table.rows[-1].filled) > 1
        if is_named_row or sum(row.cell(0) in names for row in table.rows) > 1:
            table, position = table.transposed(), 0
        layout = TableLayout(table, table.rows[position], table.rows[position + 1 :])
    layout = layout or likely_header(table)
    if layout is None:
        raise unclear(f"{table.headless}. It needs period, and a column for each unit that varies")
    cells = layout.header.cells
    if {"unit", "available"} <= {column_named(cell, AVAILABILITY) for cell in cells[:9]}:
        return layout, layout.header
    taken = {index for index, cell in enumerate(cells) if _unit_in(cell, names)[0] in names}
    header = masked(layout.header, taken)
    if layout.table.turned and column_named(header.cells[0], AVAILABILITY) == "unit":
        header.cells[0] = "period"
    return layout._replace(header=header), layout.header


def _match_periods(sheet: Sheet, rows: list[Row], own: list[str], labels: Sequence[str]) -> None:
    sheet.faults.raise_any()
    if len(rows) != len(labels):
        place = sheet.table.place(rows[min(len(labels), len(rows) - 1)].number)
        text = f"the table has {len(rows)} period(s), and the demand {len(labels)}"
        raise InputError(f"{place}: {text}")
    if own and (at := first_mismatch(own, labels)) is not None:
        text = f"{quoted(own[at])} is not the demand's period, {quoted(labels[at])}"
        sheet.fault(rows[at], label_column(sheet), text)
        sheet.faults.raise_any()


def _long(sheet: Sheet, periods: list[Period], names: UnitNames) -> _Series:
    series: _Series = {}
    for name, first in periods[0].items():
        if (position := names.find(name)) is None:
            sheet.fault(first, "unit", names.no_such(name))
            continue
        if _has(series, names.names[position]):
            sheet.fault(first, "unit", f"{names.names[position]} has rows already")
        for bound, column in (("max", "available"), ("min", "p_min"), ("floor", "floor")):
            rows = [period[name] for period in periods]
            if column in sheet.columns and (bound != "floor" or sheet.text(first, column)):
                found = rows, sheet.columns[column], sheet.scales[column].stated
                series[names.names[position], bound] = found
    return series


def _wide(sheet: Sheet, rows: list[Row], names: UnitNames) -> _Series:
    series: _Series = {}
    mapped = [sheet.columns["available"]] if "available" in sheet.columns else []
    for index in sorted([*sheet.unknown, *mapped]):
        name, bound, stated = _unit_in(sheet.header.cells[index], names)
        header, position = sheet.title(index), names.find(name)
        if position is None and not any(is_number(c.rstrip("%")) for c in sheet.cells(index)):
            sheet.warn(f"column {header} holds no numbers, and is left out")
        elif position is None:
            sheet.fault(sheet.header, header, names.no_such(name))
        elif (key := (names.names[position], bound)) in series:
            sheet.fault(sheet.header, header, f"{key[0]} has a column already")
        else:
            series[key] = rows, index, stated
            sheet.remarks[index] = ("available" if bound == "max" else "p_min", f"of unit {key[0]}")
    if not series and not sheet.faults:
        sheet.header_fault("no column names a unit")
    return series


def _unit_in(header: str, names: UnitNames) -> tuple[str, str, str]:
    """The name, "max" or "min", and any unit of measure."""
    name, stated = name_and_measure(header, names)
    found = _BOUND.fullmatch(name) if names.find(name) is None else None
    return (found[1], found[2].lower(), stated) if found else (name, "max", stated)


def _has(series: _Series, name: str) -> bool:
    return any((name, bound) in series for bound in ("max", "min", "floor"))


def _entry(sheet: Sheet, series: _Series, name: str, p_max: float) -> Availability | None:
    values: dict[str, list[float]] = {}
    faults_before = len(sheet.faults)
    for bound, default in (("max", p_max), ("min", 0.0), ("floor", -MAX_POWER)):
        rows, index, stated = series.get((name, bound)) or ([], 0, "")
        read = column_values(sheet, rows, index, stated, p_max)
        values[bound] = [default if value is None else value for value in read]
        header = sheet.title(index)
        for row, value in zip(rows, values[bound], strict=True):
            is_empty = bound == "max" and not row.cell(index)
            if value < 0 and (is_empty or (name, "floor") not in series):
                sheet.fault(row, header, f"{value:g} MW is negative")
            elif is_empty:
                sheet.fault(row, header, "needs a number, or - for p_max")
        is_bare = not stated and not any(row.cell(index).endswith("%") for row in rows)
        if bound == "max" and is_bare and 0 < max(values[bound], default=0) <= 1 and p_max >= 10:
            text = f"no value for {name} is above 1, and its p_max is {p_max:g} MW"
            advice = "Add (pu) to the header if they are shares of p_max, or else (MW)"
            sheet.fault(sheet.header, header, f"{text}. {advice}")
    most = values["max"] or [p_max] * len(values["min"] or values["floor"])
    rows, index, _ = series.get((name, "min")) or ([], 0, "")
    for row, least, limit in zip(rows, values["min"], most, strict=False):
        if least > max(top := min(limit, p_max), 0):
            text = f"the minimum of {name}, {least:g} MW, is above its maximum, {top:g}"
            sheet.fault(row, sheet.title(index), text)
    if max(most) > p_max * (1 + 1e-6):
        sheet.warn(f"{name} is available above its p_max, {p_max:g} MW, which holds")
    if len(sheet.faults) > faults_before:
        return None
    return Availability(name, most, values["min"], values["floor"])
