"""The units table."""

import dataclasses
import math
from typing import Any

from ..errors import FieldError, InputError, quoted, warn
from ..limits import MAX_UNITS
from ..unit import COST_TERMS, VALVE_TERMS, Commitment, Emission, Fuel, Unit, first_overlap
from .cells.numbers import is_none
from .cells.pairs import read_pairs
from .cells.table import Row, Table
from .columns.layout import Layout
from .columns.letters import settle_letters
from .columns.renames import Renames
from .columns.sheet import Sheet, column_named, find_layout
from .columns.vocabulary import DEMAND, DISPATCH, LETTERS, UNITS

_CURVE = ("p_min", "p_max", *COST_TERMS, *VALVE_TERMS)
_EMISSION = {f"emission_{field.name}": field.name for field in dataclasses.fields(Emission)}
_COMMITMENT = tuple(field.name for field in dataclasses.fields(Commitment))
_PAIRED = (VALVE_TERMS, ("emission_exp_scale", "emission_exp_rate"))
_EXAMPLES = {"zones": "185-225 305-335", "cost_points": "100:1200 250:2900"}

_Values = dict[str, Any]


def read_units(table: Table, renames: Renames) -> list[Unit]:
    layout = find_layout(table, UNITS, renames)
    _refuse_other_tables(table, layout, renames)
    if layout is None:
        raise InputError(
            f"{table.headless}. "
            f"A units table has the columns unit, p_min, p_max, {', '.join(COST_TERMS)}"
        )
    sheet = Sheet(layout, UNITS, renames)
    sheet.require("p_min", "p_max")
    if "p_max" in sheet.columns:
        settle_letters(sheet)
    _require_columns(sheet)
    groups = _rows_by_unit(sheet)
    if len(groups) > MAX_UNITS:
        raise InputError(f"{table.source}: more units than the limit of {MAX_UNITS:,}")
    units = [_unit(sheet, name, rows) for name, rows in groups.items()]
    sheet.finish()
    fleet = [unit for unit in units if unit is not None]
    _warn_of_a_total(table, fleet)
    return fleet


def _refuse_other_tables(table: Table, layout: Layout | None, renames: Renames) -> None:
    """With two files in the wrong order, a list of missing columns would only mislead."""
    header = layout.header.cells if layout else [c for row in table.rows[:1] for c in row.cells]
    if any(column_named(cell, UNITS, renames) in (*_CURVE, *LETTERS) for cell in header):
        return
    for vocabulary, name, advice in (
        (DEMAND, "demand", "a demand table. Give it with --demand"),
        (DISPATCH, "output", "a dispatch. The case comes first, as in check CASE DISPATCH"),
    ):
        if any(column_named(cell, vocabulary) == name for cell in header):
            raise InputError(f"{table.source}: has no p_min or p_max, and looks like {advice}")


def _warn_of_a_total(table: Table, fleet: list[Unit]) -> None:
    """A row of totals may go by any name, or by none, but its limits give it away."""
    *others, last = fleet
    if len(others) > 2 and all(
        math.isclose(getattr(last, limit), math.fsum(getattr(unit, limit) for unit in others))
        for limit in ("p_max", "p_min")
    ):
        warn(
            f"{table.source}: the limits of {quoted(last.name)} are the sums of the others'. "
            "It is read as a unit. If it is a total, name it Total"
        )


def _require_columns(sheet: Sheet) -> None:
    has_terms = any(term in sheet.columns for term in COST_TERMS)
    has_letters = any(letter in sheet.columns for letter in "abc")
    if not has_letters and (has_terms or "cost_points" not in sheet.columns):
        sheet.require(*COST_TERMS)
    for pair in _PAIRED:
        if any(name in sheet.columns for name in pair):
            sheet.require(*pair)
    sheet.faults.raise_any()


def _rows_by_unit(sheet: Sheet) -> dict[str, list[Row]]:
    """A unit has one row, or one for each fuel."""
    groups: dict[str, list[Row]] = {}
    name = ""
    for number, row in enumerate(sheet.rows, 1):
        written = sheet.text(row, "unit") if "unit" in sheet.columns else f"G{number}"
        has_fuel = not is_none(sheet.text(row, "fuel"))
        # Papers print a unit's name only beside its first fuel.
        name = written or (name if has_fuel else "")
        if not name:
            sheet.fault(row, "unit", "the name is empty")
        elif name in groups and (not has_fuel or is_none(sheet.text(groups[name][0], "fuel"))):
            sheet.fault(
                row,
                "unit",
                f"{quoted(name)} is already in row {groups[name][0].number}. Names must differ, "
                "unless each row names a fuel",
            )
        else:
            groups.setdefault(name, []).append(row)
    return groups


def _unit(sheet: Sheet, name: str, rows: list[Row]) -> Unit | None:
    """None if the rows have faults, which the sheet then holds."""
    faults_before = len(sheet.faults)
    read = [_values(sheet, row) for row in rows]
    if len(sheet.faults) > faults_before:
        return None
    values = read[0]
    if not is_none(sheet.text(rows[0], "fuel")):
        fuels = _fuels(sheet, rows, read)
        values = _shared(sheet, rows, read)
        if len(sheet.faults) > faults_before:
            return None
        low, high = min(fuel.p_min for fuel in fuels), max(fuel.p_max for fuel in fuels)
        values.update(p_min=low, p_max=high, fuels=fuels)
    emission = {_EMISSION[key]: values.pop(key) for key in _EMISSION if key in values}
    commitment = {key: values.pop(key) for key in _COMMITMENT if key in values}
    if emission:
        values["emission"] = _built(sheet, rows[0], Emission, emission)
    if commitment:
        values["commitment"] = _built(sheet, rows[0], Commitment, commitment)
    unit: Unit | None = _built(sheet, rows[0], Unit, {"name": name, **values})
    return unit


def _built(sheet: Sheet, row: Row, record: type, values: _Values) -> Any:
    try:
        return record(**values)
    except FieldError as error:
        for column, text in error.faults:
            sheet.fault(row, column, text)
        return None


def _values(sheet: Sheet, row: Row) -> _Values:
    """The row's numbers and pairs, without the cells that say "none"."""
    values: _Values = {}
    has_points = not is_none(sheet.text(row, "cost_points"))
    cells = row.cells + [""] * (len(sheet.header.cells) - len(row.cells))
    for name, index in sheet.columns.items():
        cell = cells[index]
        if name in ("unit", "fuel"):
            continue
        if is_none(cell):
            # A dash states that a cost term is absent. An empty cell may have been forgotten.
            forgotten = name in COST_TERMS and not has_points and (not cell or cell[0].isalpha())
            sheet.number(row, name, required=forgotten or name in ("p_min", "p_max"))
            continue
        try:
            if name not in _EXAMPLES:
                values[name] = sheet.numbers.read(cell)
            elif cell not in ("0", "[]"):
                values[name] = read_pairs(cell, sheet.numbers, _EXAMPLES[name])
        except InputError as error:
            sheet.fault(row, name, str(error))
    if "cost_points" not in values and all(is_none(sheet.text(row, t)) for t in COST_TERMS):
        column = "cost_points" if "cost_points" in sheet.columns else "cost_linear"
        if not has_points and (column == "cost_points" or sheet.text(row, column)):
            sheet.fault(row, column, "the unit has no cost. Write 0 if it costs nothing")
    for pair in _PAIRED:
        for given, other in (pair, pair[::-1]):
            if values.get(given) and is_none(sheet.text(row, other)):
                sheet.fault(row, other, f"needs a number, because {given} has one")
    return values


def _fuels(sheet: Sheet, rows: list[Row], read: list[_Values]) -> tuple[Fuel, ...]:
    fuels = []
    for row, values in zip(rows, read, strict=True):
        curve = {key: value for key, value in values.items() if key in _CURVE}
        fuels.append(_built(sheet, row, Fuel, {"name": str(sheet.text(row, "fuel")), **curve}))
    if all(fuels) and (overlap := first_overlap(tuple(fuels))):
        row = next(row for row, fuel in zip(rows, fuels, strict=True) if fuel is overlap[0])
        sheet.fault(row, "p_min", overlap[1])
    return tuple(fuels)


def _shared(sheet: Sheet, rows: list[Row], read: list[_Values]) -> _Values:
    """What belongs to the whole unit. Any of its rows may state it, and they must agree."""
    shared: _Values = {}
    for row, values in zip(rows, read, strict=True):
        for key, value in values.items():
            if key not in _CURVE and shared.setdefault(key, value) != value:
                sheet.fault(row, key, "belongs to the whole unit, but differs from an earlier row")
    return shared
