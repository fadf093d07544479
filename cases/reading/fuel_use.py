"""The table in which an export keeps what each unit burns, beside the costs that hold it."""

from typing import Any

from ..data.errors import InputError
from ..data.prices import FuelUse
from .account import unclear
from .cells.names import UnitNames
from .cells.pairs import read_pairs
from .cells.table import Table
from .columns.matching import find_layout
from .columns.renames import Renames
from .columns.sheet import Sheet
from .columns.vocabulary import FUEL_USE

_EXAMPLE = "100:950 250:2300"


def read_fuel_use(table: Table, renames: Renames, units: list[str]) -> list[FuelUse]:
    if (layout := find_layout(table, FUEL_USE, renames)) is None:
        raise unclear(f"{table.headless}. It needs the columns unit, fuel, price and linear")
    sheet, names, found = Sheet(layout, FUEL_USE, renames), UnitNames(units), []
    for row in sheet.rows:
        values: dict[str, Any] = {}
        for name in sheet.columns:
            if cell := sheet.text(row, name):
                values[name] = sheet.number(row, name) if FUEL_USE.by_name[name].is_number else cell
        if values.get("unit") not in names:
            sheet.fault(row, "unit", names.no_such(sheet.text(row, "unit")))
            continue
        try:
            if cell := sheet.text(row, "points"):
                values["points"] = read_pairs(cell, sheet.numbers, _EXAMPLE, are_ranges=False)
        except InputError as error:
            sheet.fault(row, "points", str(error))
            continue
        found.append(sheet.built(row, FuelUse, **values))
    sheet.finish()
    return found
