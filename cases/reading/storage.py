"""The storage table."""

import math
from collections.abc import Collection
from typing import Any

from ..data.errors import quoted
from ..data.storage import Store
from .cells.numbers import is_name
from .cells.table import Row, Table
from .columns.matching import require_layout
from .columns.renames import Renames
from .columns.sheet import Sheet
from .columns.vocabulary import STORAGE

# Each figure that a store needs, and the column that may stand in for it.
_NEEDED = {"charge_max": "power", "discharge_max": "power", "energy_max": "duration"}
_OTHERS = ("energy_min", "standing_loss", "charge_cost", "discharge_cost")
_EFFICIENCIES = ("charge_efficiency", "discharge_efficiency")


def read_storage(table: Table, renames: Renames, units: Collection[str]) -> list[Store]:
    layout = require_layout(table, STORAGE, renames, ", ".join(["unit", *_NEEDED]))
    if not layout.body:
        return []
    sheet = Sheet(layout, STORAGE, renames, open_ended=True)
    sheet.require(*(name for name, other in _NEEDED.items() if other not in sheet.columns))
    sheet.report_unknown()
    sheet.faults.raise_any()
    for name, replaced in (("duration", ["energy_max"]), ("round_trip_efficiency", _EFFICIENCIES)):
        if present := [other for other in replaced if other in sheet.columns]:
            sheet.leave_out([name], f"the table has {present[0]}")
    if sheet.columns.keys() >= {"charge_max", "discharge_max"}:
        sheet.leave_out(["power"], "the table has charge_max and discharge_max")
    names = {
        row.number: str(sheet.text(row, "unit")) if "unit" in sheet.columns else f"S{number}"
        for number, row in enumerate(sheet.rows, 1)
    }
    sheet.drop_rows_out_of_service(names)
    stores, taken = [], set(units)
    for row in sheet.rows:
        name, faults_before = names[row.number], len(sheet.faults)
        if name in taken:
            sheet.fault(row, "unit", f"{quoted(name)} names a unit or another storage already")
        taken.add(name)
        values = _values(sheet, row)
        if len(sheet.faults) == faults_before:
            stores.append(sheet.built(row, Store, name=name, **values))
    sheet.finish()
    return stores


def _values(sheet: Sheet, row: Row) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, other in _NEEDED.items():
        values[name] = sheet.number(row, name if name in sheet.columns else other, required=True)
    if "energy_max" not in sheet.columns and None not in values.values():
        values["energy_max"] *= values["discharge_max"]
    for name in ("energy_initial", "energy_final", *_OTHERS, *_EFFICIENCIES):
        if (value := sheet.number(row, name)) is not None:
            values[name] = value
    values["cyclic"] = bool(sheet.flag(row, "cyclic"))
    if not values["cyclic"]:
        values.setdefault("energy_initial", values.get("energy_min", 0.0))
    if (both := sheet.number(row, "round_trip_efficiency")) is not None:
        if not 0 < both <= 1:
            text = f"{both:g} is not a share above 0 and at most 1"
            sheet.fault(row, "round_trip_efficiency", text)
        values |= dict.fromkeys(_EFFICIENCIES, math.sqrt(abs(both)))
    if is_name(bus := sheet.text(row, "bus")):
        values["bus"] = str(bus)
    return values
