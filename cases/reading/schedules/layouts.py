"""Dispatch and on/off tables, tidy or wide, matched to a case by unit name and period."""

import re

import numpy as np

from ...data.arrays import Floats
from ...data.case import Case
from ...data.errors import Faults, InputError, quoted, warn
from ..cells.names import UnitNames
from ..cells.numbers import Numbers, is_number
from ..cells.table import Row, Table
from ..columns.layout import TableLayout, data_rows
from ..columns.matching import column_named, find_layout
from ..columns.renames import Renames
from ..columns.sheet import Sheet
from ..columns.vocabulary import DISPATCH
from .grid import ScheduleCells, match_periods, member_names, no_such_period

# What papers print under or beside a dispatch.
_SUMMARY = re.compile(r"total|\bsum\b|loss|cost|demand|load|reserve", re.IGNORECASE)


def read_schedule(table: Table, case: Case, quantity: str, renames: Renames) -> dict[str, Floats]:
    """`quantity` is "output" or "on". A tidy table of outputs may give "on" as well."""
    units = UnitNames(member_names(case))
    layout = find_layout(table, DISPATCH, renames)
    is_tidy = layout and any(_role(cell, renames) == quantity for cell in layout.header.cells)
    wide = _wide_layout(table, case, units)
    # A unit may be called "P" or "On", so a header of unit names is wide whatever else it says.
    if layout and is_tidy and not (wide and wide.header == layout.header):
        return _tidy(Sheet(layout, DISPATCH, renames, units), case, units, quantity)
    if wide:
        return {quantity: _wide(wide, case, units, quantity)}
    if bare := _without_header(table, case, units, quantity):
        return _tidy(Sheet(bare, DISPATCH, renames, units), case, units, quantity)
    if turned := _units_down(table, case, units):
        return {quantity: _wide(turned, case, units, quantity)}
    if layout:
        sheet = Sheet(layout, DISPATCH, renames, units)
        sheet.require(quantity)
        sheet.finish()
    raise InputError(
        f"{table.headless}. Give "
        f"the columns unit, {quantity} and, with several periods, period; or one for each unit"
    )


def _role(cell: str, renames: Renames | None = None) -> str | None:
    return column_named(cell, DISPATCH, renames)


def _tidy(sheet: Sheet, case: Case, units: UnitNames, quantity: str) -> dict[str, Floats]:
    sheet.require(*(["period", "unit"] if case.periods > 1 else []))
    sheet.faults.raise_any()
    if "unit" not in sheet.columns and len(sheet.rows) not in (len(case.units), len(units.names)):
        count = f"{len(sheet.rows)} rows for {len(case.units)} units"
        raise InputError(f"{sheet.table.source}: {count}, and no unit column to match them by")
    wanted = [name for name in dict.fromkeys((quantity, "on")) if name in sheet.columns]
    grids = {name: ScheduleCells(case, sheet.table, name, sheet.numbers) for name in wanted}
    rows = []
    strangers: set[str] = set()  # A wrong name or label recurs in many rows, and is one fault.
    for position, row in enumerate(sheet.rows):
        name = sheet.text(row, "unit")
        unit = units.find(name) if "unit" in sheet.columns else position
        if unit is not None:
            rows.append((row, unit))
        elif _SUMMARY.search(name):
            warn(f"{sheet.table.place(row.number)}: {quoted(name)} is not a unit, and is left out")
        elif name not in strangers:
            strangers.add(name)
            sheet.fault(row, "unit", units.no_such(name))
    periods = match_periods(case, [sheet.text(row, "period") for row, _ in rows])
    strangers.clear()
    stored = np.full((case.periods, len(case.storage)), np.nan)
    for row, unit in rows:
        label = sheet.text(row, "period")
        if label not in periods:
            if label not in strangers:
                sheet.fault(row, "period", no_such_period(label, case))
            strangers.add(label)
            continue
        if unit >= len(case.units) and is_number(level := sheet.text(row, "stored")):
            stored[periods[label], unit - len(case.units)] = sheet.numbers.read(level)
        for name, grid in grids.items():
            try:
                grid.put(periods[label], unit, sheet.text(row, name))
            except InputError as error:
                sheet.fault(row, name, str(error))
    grids[quantity].report_missing(sheet.faults)
    sheet.finish()
    found = {name: grid.values for name, grid in grids.items()}
    return found | {"stored": stored} if stored.size and np.isfinite(stored).all() else found


def _wide_layout(table: Table, case: Case, units: UnitNames) -> TableLayout | None:
    """A header that names most of the units, one in each column."""
    for position, row in enumerate(table.rows[:50]):
        found = {units.find(cell) for cell in row.filled} - {None}
        others = [cell for cell in row.filled if units.find(cell) is None]
        # Hours along the top look like numbered units, but their corner says "unit".
        hours_across = bool(others) and _role(others[0]) == "unit"
        hours_across = hours_across and all(map(is_number, row.filled[1:]))
        named = all(cell in units or not is_number(cell) for cell in row.filled)
        titled = any(_role(cell) == "period" for cell in others)
        if 2 * len(found) > len(case.units) and not hours_across and (named or titled):
            return TableLayout(table, row, table.rows[position + 1 :])
    return None


def _units_down(table: Table, case: Case, units: UnitNames) -> TableLayout | None:
    """A row for each unit and a column for each period, turned to be read as a wide table."""
    rows = [row for row in table.rows if len(row.filled) > 1 or row.filled[0] in units]
    if case.periods == 1 or not rows or len(rows[0].filled) < case.periods:
        return None
    turned = Table(table.source, rows, table.separator).transposed()
    header, *body = turned.rows
    if units.find(header.cell(0)) is None:
        header = Row(header.number, ["period", *header.cells[1:]])
    return _wide_layout(Table(turned.source, [header, *body], turned.separator, True), case, units)


def _wide(layout: TableLayout, case: Case, units: UnitNames, quantity: str) -> Floats:
    table, header, faults = layout.table, layout.header, Faults()
    rows = data_rows(table, layout.body)
    columns = {i: u for i, cell in enumerate(header.cells) if (u := units.find(cell)) is not None}
    label_column = None
    for index, cell in enumerate(header.cells):
        if index in columns or not any(row.cell(index) for row in rows):
            continue
        if label_column is None and (not cell or _role(cell) in ("period", "unit")):
            label_column = index
        else:
            warn(f"{table.source}: {quoted(cell)} is not a unit of the case, and is left out")
    if len(rows) != case.periods:
        raise InputError(
            f"{table.source}: gives {len(rows)} period(s), the case has {case.periods}"
        )
    labels = case.labels if label_column is None else [row.cell(label_column) for row in rows]
    periods = match_periods(case, labels)
    if not any(label in periods for label in labels):
        warn(f"{table.source}: the periods are not labelled as the case's, and are taken in order")
        labels, periods = case.labels, match_periods(case, case.labels)
    numbers = Numbers((row.cell(index) for row in rows for index in columns), table.separator)
    grid = ScheduleCells(case, table, quantity, numbers)
    for row, label in zip(rows, labels, strict=True):
        if label not in periods:
            faults.add(f"{table.place(row.number)}: {no_such_period(label, case)}")
            continue
        if any(row.cells[len(header.cells) :]):
            faults.add(f"{table.place(row.number)}: more cells than the header has")
        for index, unit in columns.items():
            try:
                grid.put(periods[label], unit, row.cell(index))
            except InputError as error:
                faults.add(f"{table.place(row.number, header.cells[index])}: {error}")
    grid.report_missing(faults)
    faults.raise_any()
    return grid.values


def _without_header(
    table: Table, case: Case, units: UnitNames, quantity: str
) -> TableLayout | None:
    """For one period: a column of values, with or without the units' names beside it."""
    rows = [Row(row.number, row.filled) for row in table.rows]
    if case.periods > 1 or not rows or not is_number(rows[0].cells[-1]):
        return None
    first = rows[0].cells
    if len(rows) == 1 and len(first) in (len(case.units), len(units.names)) and is_number(first[0]):
        turned = table.transposed() if len(first) > 1 else table
        return TableLayout(turned, Row(0, [quantity]), turned.rows)
    if all(len(row.cells) == 1 for row in rows):
        return TableLayout(table, Row(0, [quantity]), rows)
    if len(first) == 2 and units.find(first[0]) is not None:
        return TableLayout(table, Row(0, ["unit", quantity]), rows)
    return None
