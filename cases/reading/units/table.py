"""From a units table to units."""

import dataclasses
import math
from collections.abc import Container, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...data.errors import InputError, listed, quoted, warn
from ...data.limits import MAX_UNITS
from ...data.losses import Losses
from ...data.prices import FuelUse
from ...data.unit import COST_TERMS, VALVE_TERMS, Commitment, Emission, Fuel, Unit, first_overlap
from ..cells.numbers import holds_figures, is_name, is_none
from ..cells.pairs import read_pairs
from ..cells.table import Row, Table, require_few_cells
from ..columns.layout import TableLayout
from ..columns.matching import column_named
from ..columns.renames import Renames
from ..columns.scales import Scale
from ..columns.sheet import Sheet
from ..columns.unit_vocabulary import DERIVED, UNITS
from ..columns.vocabulary import key
from .columns import PAIRED, settle_columns, units_layout
from .commitment import RULES, Rules
from .formulas import with_formulas_apart
from .fuel_costs import fuel_scale, work_out_cost
from .names import rows_by_unit

_CURVE = ("p_min", "p_max", *COST_TERMS, *VALVE_TERMS)
_EMISSION = {f"emission_{field.name}": field.name for field in dataclasses.fields(Emission)}
_EXAMPLES = {
    "zones": "185-225 305-335",
    "cost_points": "100:1200 250:2900",
    "start_costs": "4:500 12:900",
}
_NOT_VALUES = ("unit", "fuel", "plant_name", "in_service", "loss_quadratic", "loss_linear")
_FLAGS = ("must_run", "lifts_ramps", "committable", "initial_on")
_UNLIMITED = ("ramp", "ramp_up", "ramp_down", "start_limit", "stop_limit")

_Values = dict[str, Any]


class UnitTable(NamedTuple):
    """`listed` also has the units out of service. `counts_periods` says that some figure is per
    period, so that the units depend on its length. `fuel_scale` is how it states a fuel's price,
    and `remarks` has the fuel of each unit that does not hold it.
    """

    units: list[Unit]
    listed: list[str]
    counts_periods: bool = False
    losses: Losses | None = None
    fuel_use: Sequence[FuelUse] = ()
    fuel_scale: Scale = Scale()
    remarks: Mapping[str, str] = {}


def read_fleet(
    table: Table, renames: Renames, hours: float = 1.0, priced: Container[str] = ()
) -> UnitTable:
    """`priced` has the keys of the units and fuels that the table of prices names."""
    layout = with_formulas_apart(units_layout(table, renames), renames)
    layout = _with_fuel_price(layout, renames, priced) if priced else layout
    sheet = Sheet(layout, UNITS, renames, open_ended=True, hours=hours)
    settle_columns(sheet)
    groups = rows_by_unit(sheet)
    if len(groups) > MAX_UNITS:
        raise InputError(f"{table.source}: more units than the limit of {MAX_UNITS:,}")
    names = {row.number: name for name, rows in groups.items() for row in rows}
    sheet.drop_rows_out_of_service(names)
    kept = {row.number for row in sheet.rows}
    reader = _RowReader(sheet, priced)
    in_service = ((name, [r for r in rows if r.number in kept]) for name, rows in groups.items())
    units = [reader.unit(name, rows) for name, rows in in_service if rows]
    losses = _own_losses(sheet, [rows[0] for rows in groups.values() if rows[0].number in kept])
    sheet.finish()
    reader.rules.announce()
    fleet = [unit for unit in units if unit is not None]
    if not fleet:
        raise InputError(f"{table.source}: no unit is in service")
    _warn_of_a_total(table, fleet)
    by_period = any(each.measure.periods for each in sheet.scales.values())
    return UnitTable(
        fleet, list(groups), by_period, losses, reader.uses, fuel_scale(sheet), reader.remarks
    )


def _with_fuel_price(layout: TableLayout, renames: Renames, priced: Container[str]) -> TableLayout:
    """A column for it, with 0 for each fuel that is priced, where only the prices have one."""
    header = layout.header
    names = set(columns := [column_named(cell, UNITS, renames) for cell in header.cells])
    burns = [k for k, name in enumerate(columns) if "heat" in str(name) or name == "efficiency"]
    if "fuel" not in names or not burns or names & {"fuel_price", "cost_linear", "cost_points"}:
        return layout
    width, fuel = len(header.cells), columns.index("fuel")
    body, free = [], []
    for row in layout.body:
        price = "0" if key(row.cell(fuel)) in priced else ""
        if not price and not holds_figures(map(row.cell, burns)):
            price = "-"
            free.append(row.cell(fuel))
        body.append(Row(row.number, [*map(row.cell, range(width)), price, *row.cells[width:]]))
    if fuels := [*filter(is_name, dict.fromkeys(free))]:
        warn(f"{layout.table.source}: {listed(fuels)} has no price or heat rate, so it is free")
    return layout._replace(header=Row(header.number, [*header.cells, "fuel_price"]), body=body)


def _own_losses(sheet: Sheet, rows: list[Row]) -> Losses | None:
    """Where each unit's loss depends on its own output alone."""
    names = ("loss_quadratic", "loss_linear")
    if not sheet.has(*names):
        return None
    require_few_cells(len(rows) ** 2, f"{sheet.table.source}, its loss matrix")
    diagonal, linear = ([sheet.number(row, name) or 0.0 for row in rows] for name in names)
    return Losses(np.diag(diagonal), linear)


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


class _RowReader:
    def __init__(self, sheet: Sheet, priced: Container[str]) -> None:
        self.sheet, self.rules, self._priced = sheet, Rules(sheet), priced
        self.uses: list[FuelUse] = []
        self.remarks: dict[str, str] = {}
        self._columns = [
            (name, index, UNITS.by_name[name].is_number and not sheet.scales[name].converts)
            for name, index in sheet.columns.items()
            if name not in _NOT_VALUES
        ]
        self._derives = sheet.has(*DERIVED)
        self._has_rules = sheet.has(*DERIVED, *RULES)
        self._by_fuel = sheet.has("fuel_price", "variable_om")
        self._pairs = [pair for pair in PAIRED if pair[0] in sheet.columns]

    def unit(self, name: str, rows: list[Row]) -> Unit | None:
        """None if the rows have faults, which the sheet then holds."""
        sheet, first = self.sheet, rows[0]
        faults_before = len(sheet.faults)
        read = [self._values(row, key(name) in self._priced) for row in rows]
        if self._derives and len(sheet.faults) == faults_before:
            for row, values in zip(rows, read, strict=True):
                fuel = str(cell) if is_name(cell := sheet.text(row, "fuel")) else None
                use = work_out_cost(sheet, row, values, bool(fuel and key(fuel) in self._priced))
                if use and len(sheet.faults) == faults_before:
                    part = values["p_min"] if len(rows) > 1 else None
                    use |= {"unit": name, "fuel": fuel, "p_min": part}
                    self.uses.append(sheet.built(row, FuelUse, **use))
                _derive(values)
        if len(sheet.faults) > faults_before:
            return None
        values = read[0]
        # Beside cost points or a negative minimum, which no fuel has, the fuel is only a remark.
        is_remark = len(rows) == 1 and ("cost_points" in values or values["p_min"] < 0)
        if is_name(cell := sheet.text(first, "fuel")) and is_remark:
            self.remarks[name] = str(cell)
        elif is_name(cell):
            fuels = _fuels(sheet, rows, read)
            values = _shared(sheet, rows, read)
            if len(sheet.faults) > faults_before:
                return None
            low, high = min(fuel.p_min for fuel in fuels), max(fuel.p_max for fuel in fuels)
            values.update(p_min=low, p_max=high, fuels=fuels)
        values |= {end: values.pop(f"unit_{end}") for end in _CURVE[:2] if f"unit_{end}" in values}
        if not values.keys().isdisjoint(_EMISSION):
            emission = {_EMISSION[term]: values.pop(term) for term in _EMISSION if term in values}
            values["emission"] = sheet.built(first, Emission, **emission)
        if self._has_rules and (rules := self.rules.take(values)):
            values["commitment"] = sheet.built(first, Commitment, **rules)
        unit: Unit | None = sheet.built(first, Unit, name=name, **values)
        return unit

    def _values(self, row: Row, is_priced: bool) -> _Values:
        """The row's numbers, pairs and words, without the cells that say "none"."""
        sheet, read = self.sheet, self.sheet.numbers.read
        values: _Values = {"p_min": 0.0}
        has_points = not is_none(sheet.text(row, "cost_points"))
        needs_terms = not (has_points or is_priced)
        cells = row.cells + [""] * (len(sheet.header.cells) - len(row.cells))
        for name, index, is_plain in self._columns:
            cell = cells[index]
            is_figure = is_plain and cell[-1:].isdigit()
            if not is_figure and is_none(cell) and not (name == "bus" and is_name(cell)):
                # A dash states that a cost term is absent. An empty cell may have been forgotten.
                forgotten = needs_terms and name in COST_TERMS and (cell or "x")[0].isalpha()
                if forgotten or name in ("p_min", "p_max"):
                    sheet.number(row, name, required=True)
                elif name == "reserve_rule" and cell.lower() == "none":
                    values[name] = "none"
                continue
            try:
                if is_figure:
                    values[name] = read(cell)
                elif (value := self._value(row, name, cell)) is not None:
                    values[name] = value
            except InputError as error:
                sheet.fault(row, name, str(error))
        has_cost = not needs_terms or self._by_fuel or any(term in values for term in COST_TERMS)
        if not has_cost and all(is_none(sheet.text(row, term)) for term in COST_TERMS):
            column = "cost_points" if "cost_points" in sheet.columns else "cost_linear"
            if column == "cost_points" or sheet.text(row, column):
                sheet.fault(row, column, "the unit has no cost. Write 0 if it costs nothing")
        for pair in self._pairs:
            for given, other in (pair, pair[::-1]):
                if other not in values and values.get(given) and is_none(sheet.text(row, other)):
                    sheet.fault(row, other, f"needs a number, because {given} has one")
        return values

    def _value(self, row: Row, name: str, cell: str) -> object:
        sheet = self.sheet
        if name in _EXAMPLES:
            if cell in ("0", "[]"):
                return None
            pairs = read_pairs(cell, sheet.numbers, _EXAMPLES[name], are_ranges=name == "zones")
            if (scale := sheet.scales[name]).converts:
                pairs = tuple((scale.applied(a, 1), scale.applied(b, 1)) for a, b in pairs)
            return pairs or None
        if name in _FLAGS:
            return sheet.flag(row, name)
        if name in _UNLIMITED and cell.lower() == "inf":
            return None
        if name == "reserve_rule":
            return cell.lower()
        return str(cell) if name == "bus" else sheet.converted(row, name, cell)


def _derive(values: _Values) -> None:
    if (ramp := values.pop("ramp", None)) is not None:
        values.setdefault("ramp_up", ramp)
        values.setdefault("ramp_down", ramp)
    values["p_max"] *= values.pop("derating", 1.0)


def _fuels(sheet: Sheet, rows: list[Row], read: list[_Values]) -> tuple[Fuel, ...]:
    fuels = []
    for row, values in zip(rows, read, strict=True):
        curve = {name: value for name, value in values.items() if name in _CURVE}
        fuels.append(sheet.built(row, Fuel, name=str(sheet.text(row, "fuel")), **curve))
    if all(fuels) and (overlap := first_overlap(tuple(fuels))):
        row = next(row for row, fuel in zip(rows, fuels, strict=True) if fuel is overlap[0])
        sheet.fault(row, "p_min", overlap[1])
    return tuple(fuels)


def _shared(sheet: Sheet, rows: list[Row], read: list[_Values]) -> _Values:
    """What belongs to the whole unit. Any of its rows may state it, and they must agree."""
    shared: _Values = {}
    for row, values in zip(rows, read, strict=True):
        for name, value in values.items():
            if name not in _CURVE and shared.setdefault(name, value) != value:
                sheet.fault(row, name, "belongs to the whole unit, but differs from an earlier row")
    return shared
