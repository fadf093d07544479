"""The demand: a number, a list, or a table with a row for each period, and perhaps each bus."""

import math
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from ..data.case import WEIGHTS
from ..data.errors import InputError, listed, quoted
from ..data.limits import MAX_DISPATCH_ROWS, MAX_PERIODS, MAX_POWER
from .account import unclear
from .bus_demand import BusNames, bus_columns
from .cells.numbers import Numbers, is_number
from .cells.table import Row, Table, require_few_rows
from .columns.layout import TableLayout, likely_header
from .columns.matching import column_named, find_layout
from .columns.renames import Renames
from .columns.sheet import Sheet
from .columns.vocabulary import DEMAND, key
from .files.sources import is_series, is_tabular, read_table
from .periods import find_times, hour_of, label_column, label_of
from .series import column_values, masked, name_and_measure
from .timeline import Period, first_row, timeline

# Such as 500,600,700, which would pass for one number with its thousands grouped.
_LIST = re.compile(r"[0-9.]+(?:[,; ]+[0-9.]+){2,}")
_Further = dict[str, tuple[int, str]]  # each one's column, and the measure that it states
_ONE_ROW_EACH = "Give one number without separators, or a table with a row for each period"


class Demand(NamedTuple):
    megawatts: Any  # the case checks it
    reserve: Any = None
    labels: tuple[str, ...] = ()
    by_bus: dict[str, list[float]] | None = None
    minutes: float | None = None
    weights: Mapping[str, list[float]] = {}  # by the case's field
    series: Mapping[str, list[float]] = {}  # further columns of MW that were asked for


def read_demand(
    source: Any,
    renames: Renames,
    buses: BusNames,
    minutes: float | None = None,
    asked: Collection[str] = (),
) -> Demand:
    """`buses` are those that other tables name, and `minutes` is a length given for a period."""
    if isinstance(source, Demand):
        return source._replace(minutes=minutes or source.minutes)
    if isinstance(source, str) and (is_number(source.strip()) or not os.path.exists(source)):
        return Demand(_typed(source.strip()), minutes=minutes)
    if is_series(source):
        source = source.rename_axis("period" if source.index.name else None).to_frame("demand")
    if not (is_tabular(source) or isinstance(source, Table | Mapping)):
        return Demand(source, minutes=minutes)
    table, further = _masked(read_table(source, "demand", MAX_DISPATCH_ROWS), asked)
    sheet = _sheet(table, renames, buses)
    return _from_sheet(sheet, buses, minutes or _stated_minutes(sheet), further)


def _masked(table: Table, asked: Collection[str]) -> tuple[Table, _Further]:
    """The table, in whose header no column that is asked for can pass for another or for a bus."""
    for position, row in enumerate(table.rows[:50] if asked else ()):
        parts = [name_and_measure(cell) for cell in row.cells]
        further = {
            name: (index, stated)
            for name in asked
            for index, (bare, stated) in enumerate(parts)
            if key(name) in (key(bare), key(row.cells[index])) and key(name)
        }
        if taken := {index for index, _ in further.values()}:
            rows = [*table.rows[:position], masked(row, taken), *table.rows[position + 1 :]]
            return replace(table, rows=rows), further
    return table, {}


def _typed(text: str) -> float:
    if _LIST.fullmatch(text):
        raise InputError(f"demand: {quoted(text)} looks like several demands. {_ONE_ROW_EACH}")
    if not is_number(text):
        raise InputError(f"demand: {quoted(text)} is not a number of MW, and there is no such file")
    try:
        return Numbers().read(text)
    except InputError as error:
        raise InputError(f"demand: {error}") from None


def _sheet(table: Table, renames: Renames, buses: BusNames) -> Sheet:
    layout = find_layout(table, DEMAND, renames) or _without_header(table, buses)
    if "bus" not in (column_named(cell, DEMAND, renames) for cell in layout.header.cells[:100]):
        require_few_rows(len(table.rows), table.source, MAX_PERIODS)
    sheet = Sheet(layout, DEMAND, renames, open_ended=True)
    if "bus" in sheet.columns and "demand" not in sheet.columns and not label_column(sheet):
        # A row for each bus, and a column for each period.
        across = [sheet.header.cells[index] for index in sheet.unknown]
        if not layout.table.turned and across and None not in map(hour_of, across):
            turned = Table(table.source, [sheet.header, *sheet.rows], table.separator).transposed()
            layout = TableLayout(turned, turned.rows[0], turned.rows[1:])
            sheet = Sheet(layout, DEMAND, renames, open_ended=True)
        if layout.table.turned:
            sheet.rename("bus", "period")
    return sheet


def _from_sheet(sheet: Sheet, buses: BusNames, minutes: float | None, further: _Further) -> Demand:
    for name, (index, _) in further.items():
        sheet.unknown = [other for other in sheet.unknown if other != index]
        sheet.remarks[index] = ("requirement", name)
    find_times(sheet)
    wide = bus_columns(sheet, buses)
    sheet.unknown = [index for index in sheet.unknown if index not in wide]
    if not wide:
        sheet.require("demand")
    _doubt_repeats(sheet)
    sheet.report_unknown()
    sheet.faults.raise_any()
    _require_no_holes(sheet)
    periods, labels, minutes = timeline(sheet, "bus" if "bus" in sheet.columns else "", minutes)
    if "period_label" in sheet.columns:
        labels = [sheet.text(first_row(period), "period_label") for period in periods]
    if minutes and minutes != 60:
        sheet.hours = minutes / 60
        sheet.scales = {name: scale.as_power() for name, scale in sheet.scales.items()}
    if wide:
        by_bus = _by_column(sheet, [period[""] for period in periods], wide)
    else:
        by_bus = {
            name: [_megawatts(sheet, p[name], "demand") for p in periods] for name in periods[0]
        }
    total = [math.fsum(values) for values in zip(*by_bus.values(), strict=True)]
    reserve = _reserve(sheet, periods, total)
    weights = {name: _weights(sheet, periods, name.removesuffix("s")) for name in WEIGHTS}
    series = {
        name: [
            math.fsum(value or 0.0 for value in column_values(sheet, [*rows.values()], *column, mw))
            for rows, mw in zip(periods, total, strict=True)
        ]
        for name, column in further.items()
    }
    for name, (index, _) in further.items():
        for period in (p for p in periods if not any(row.cell(index) for row in p.values())):
            sheet.fault(first_row(period), quoted(name), "needs a number, but is empty or NaN")
    sheet.finish()
    found = {name: bus for name in by_bus if (bus := buses.find(name)) and bus not in by_bus}
    named = {found.get(name, name): values for name, values in by_bus.items() if name}
    if len(named) < len(by_bus) and "" not in by_bus:
        raise InputError(f"{sheet.table.source}: two of {listed([*by_bus])} name the same bus")
    return Demand(total, reserve, tuple(labels), named or None, minutes, weights, series)


def _by_column(
    sheet: Sheet, rows: list[Row], wide: dict[int, tuple[str, str]]
) -> dict[str, list[float]]:
    by_bus: dict[str, list[float]] = {}
    for index, (name, stated) in wide.items():
        values = column_values(sheet, rows, index, stated)
        for row in (row for row in rows if not row.cell(index)):
            sheet.fault(row, quoted(name), "needs a number, but is empty or NaN")
        if name in by_bus:
            sheet.header_fault(f"the bus {quoted(name)} has two columns")
        by_bus[name] = [value or 0.0 for value in values]
        sheet.remarks[index] = ("demand", f"of bus {name}")
    if "demand" in sheet.columns:
        for row, total in zip(rows, map(sum, zip(*by_bus.values(), strict=True)), strict=True):
            if not math.isclose(total, _megawatts(sheet, row, "demand"), rel_tol=1e-3):
                names = listed([*by_bus])
                sheet.fault(row, "demand", f"is not the sum of the buses {names}, {total:g}")
    return by_bus


def _doubt_repeats(sheet: Sheet) -> None:
    """Hours that come round again are further days, unless some column says otherwise."""
    if "bus" in sheet.columns or not sheet.unknown or not label_column(sheet):
        return
    labels = [label_of(sheet, row) for row in sheet.rows]
    for index in sheet.first_unknown if len(set(labels)) < len(labels) - 2 else ():
        cells = sheet.cells(index)
        if len(set(cells)) * len(set(labels)) == len(set(zip(cells, labels, strict=True))):
            header = sheet.title(index)
            text = f"each period comes once for each {header}, which may be a bus or a date"
            sheet.doubt([index], text, "bus", "date")
            return


def _stated_minutes(sheet: Sheet) -> float | None:
    minutes = {sheet.text(row, "minute") for row in sheet.rows}
    if len(minutes) == 1 and minutes - {"", "0"} and sheet.heading("minute").key == "minutes":
        sheet.rename("minute", "period_minutes")  # The same in each row, so no time of day.
    name, size = ("duration", 60) if "duration" in sheet.columns else ("period_minutes", 1)
    if size == 60 and not (sheet.scales[name].stated or "hour" in sheet.heading(name).key):
        text = f"{sheet.written(name)} does not say what it is in"
        sheet.doubt([sheet.columns[name]], text, "duration[h]", "duration[min]")
    sheet.leave_out(["period_minutes"] * (size == 60), "the duration says the same")
    lengths = (sheet.number(row, name) for row in sheet.rows)
    stated = {length * size for length in lengths if length is not None}
    if len(stated) > 1 or any(minutes <= 0 for minutes in stated):
        sheet.fault(sheet.header, name, "needs one length above 0 for all periods")
    sheet.faults.raise_any()
    return next(iter(stated), None)


def _reserve(sheet: Sheet, periods: list[Period], total: list[float]) -> list[float] | None:
    if not any(sheet.text(row, "reserve") for row in sheet.rows):
        return None
    if "demand" not in sheet.columns:
        index, stated = sheet.columns["reserve"], sheet.scales["reserve"].stated
        return [
            column_values(sheet, [period[""]], index, stated, whole)[0] or 0.0
            for period, whole in zip(periods, total, strict=True)
        ]
    reserve = []
    for period in periods:
        rows = [row for row in period.values() if sheet.text(row, "reserve")] or [*period.values()]
        values = [_megawatts(sheet, row, "reserve") for row in rows]
        is_share = sheet.scales["reserve"].of or sheet.text(rows[0], "reserve").endswith("%")
        if len(values) > 1 and len(set(values)) == 1 and values[0] and not is_share:
            text = "is the same at each bus, so it may be theirs or the system's"
            sheet.fault(rows[0], "reserve", f"{text}. Give it on one row")
        reserve.append(math.fsum(values))
    return reserve


def _weights(sheet: Sheet, periods: list[Period], name: str) -> list[float]:
    """Any of a period's rows may state its weight."""
    weights = []
    for period in periods if name in sheet.columns else ():
        stated = {sheet.number(row, name) for row in period.values()} - {None}
        weights.append(weight := (stated.pop() or 0.0) if len(stated) == 1 else 0.0)
        if weight <= 0:
            sheet.fault(first_row(period), name, "needs one number above 0 for the period")
    return weights


def _megawatts(sheet: Sheet, row: Row, name: str) -> float:
    if len(sheet.columns) == 1 and _LIST.fullmatch(cell := sheet.text(row, name)):
        sheet.fault(row, name, f"{quoted(cell)} looks like several demands. {_ONE_ROW_EACH}")
        return 0.0
    required = name == "demand" or not sheet.text(row, name)
    value = sheet.number(row, name, required) or 0.0
    least = -MAX_POWER if name == "demand" and "bus" in sheet.columns else 0
    if not least <= value <= MAX_POWER:
        sheet.fault(row, name, f"{value:g} MW is not between {least:g} and {MAX_POWER:g}")
    return value


def _require_no_holes(sheet: Sheet) -> None:
    """Without labels, a lone empty line may be an hour whose value is missing."""
    steps = [later.number - row.number for row, later in pairwise(sheet.rows)]
    is_lone = [*sheet.columns] == ["demand"] and sheet.table.separator is not None
    if is_lone and len(set(steps)) > 1:
        row = sheet.rows[steps.index(max(steps))]
        sheet.fault(Row(row.number + 1, []), "demand", "no value. Give one, or remove the row")


def _without_header(table: Table, buses: BusNames) -> TableLayout:
    """One column of numbers, two of which the first is the time, or a header of other names."""
    rows = table.rows
    body = [Row(row.number, row.filled) for row in rows]
    if rows and all(len(row.cells) == 1 for row in body) and is_number(body[0].cells[0]):
        return TableLayout(table, Row(0, ["demand"]), body)
    if len(rows) > 1 and all(buses.find(cell) for cell in body[0].cells):
        return TableLayout(table, rows[0], rows[1:])
    if len(rows) > 1 and all(len(row.cells) == 2 for row in body):
        hours = [hour for row in body if (hour := hour_of(row.cells[0])) is not None]
        steps = {round(later - hour, 6) for hour, later in pairwise(hours)}
        is_timed = steps == {1} or (len(steps) == 1 and not is_number(body[0].cells[0]))
        if len(hours) == len(rows) and is_timed:
            return TableLayout(table, Row(0, ["period", "demand"]), body)
    if len(rows) == 2 and rows[0].number == 0 and None not in map(hour_of, rows[0].cells):
        turned = table.transposed()  # an object of JSON, from each period to its demand
        return TableLayout(turned, Row(0, ["period", "demand"]), turned.rows)
    if layout := likely_header(table):
        return layout
    raise unclear(
        f"{table.headless}. A demand table has the columns period, demand and, if needed, bus and "
        "reserve. Name them in a header, or in their order with --columns"
    )
