"""The table of reserve products."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ..data.errors import listed, quoted
from ..data.reserves import LARGEST_UNIT, Reserve, provider_names
from ..data.storage import Store
from .cells.names import UnitNames
from .cells.numbers import is_none, is_number
from .cells.table import Row, Table
from .columns.matching import require_layout
from .columns.renames import Renames
from .columns.sheet import Sheet
from .columns.vocabulary import RESERVES, key
from .demand import Demand
from .series import column_values
from .units.table import UnitTable

_DIRECTIONS = {"": "up", "upward": "up", "raise": "up", "downward": "down", "lower": "down"}
_LARGEST = (key(LARGEST_UNIT), "largest", "n1")


class ReservesTable:
    """It is read in two steps, since it says which columns of the demand hold requirements."""

    def __init__(self, table: Table, renames: Renames) -> None:
        layout = require_layout(table, RESERVES, renames, "reserve and requirement")
        self._sheet = sheet = Sheet(layout, RESERVES, renames)
        sheet.require("reserve", "requirement")
        sheet.faults.raise_any()
        cells = (sheet.text(row, "requirement") for row in sheet.rows)
        self.columns = {
            c for c in cells if not is_number(c.rstrip("% ")) and key(c) not in _LARGEST
        }

    def products(self, fleet: UnitTable, storage: Sequence[Store], demand: Demand) -> list[Reserve]:
        sheet, found, taken = self._sheet, [], set()
        present = provider_names(fleet.units, storage, fleet.fuel_use)
        known = UnitNames([*{*present, *fleet.listed, *fleet.remarks.values()}])
        for row in sheet.rows:
            faults_before, name = len(sheet.faults), str(sheet.text(row, "reserve"))
            if name in taken:
                sheet.fault(row, "reserve", f"{quoted(name)} comes twice")
            taken.add(name)
            direction = sheet.text(row, "direction").lower()
            values = {
                "name": name,
                "requirement": self._requirement(row, demand),
                "direction": _DIRECTIONS.get(direction, direction),
                "minutes": sheet.number(row, "minutes"),
                "providers": self._providers(row, known, present, fleet.remarks),
                "shortfall_price": sheet.number(row, "shortfall_price"),
            }
            if len(sheet.faults) == faults_before:
                found.append(sheet.built(row, Reserve, **values))
        sheet.finish()
        named = {k for product in found for name in product.providers for k in present[name]}
        idle = [store.name for k, store in enumerate(storage, len(fleet.units)) if k not in named]
        if found and idle:
            sheet.warn(f"the storage {listed(idle)} holds no reserve until providers names it")
        return found

    def _requirement(self, row: Row, demand: Demand) -> Any:
        sheet, cell = self._sheet, self._sheet.text(row, "requirement")
        if key(cell) in _LARGEST:
            return LARGEST_UNIT
        if cell in demand.series:
            return demand.series[cell]
        if cell in self.columns:
            text = f"{quoted(cell)} is not MW, a percentage, {LARGEST_UNIT!r} or a column of demand"
            return sheet.fault(row, "requirement", text)
        index, scale = sheet.columns["requirement"], sheet.scales["requirement"]
        [value] = column_values(sheet, [row], index, scale.stated, 1.0)
        is_share = cell.endswith("%") or scale.of
        return (value or 0.0) * (np.maximum(demand.megawatts, 0) if is_share else 1.0)

    def _providers(
        self, row: Row, known: UnitNames, present: Collection[str], remarks: Mapping[str, str]
    ) -> list[str]:
        cell = self._sheet.text(row, "providers")
        if cell not in known and (is_none(cell) or cell.lower() == "all"):
            return []
        given = [*filter(None, map(str.strip, cell.split(";")))]
        found = {name: known.find(name) for name in given}
        if unknown := [quoted(name) for name, position in found.items() if position is None]:
            text = f"{listed(unknown)} is no unit, storage, fuel or bus of one"
            self._sheet.fault(row, "providers", text)
        names = [known.names[position] for position in found.values() if position is not None]
        # A unit whose fuel is only a remark goes by its name, and one out of service gives nothing.
        names += [unit for unit, fuel in remarks.items() if fuel in names]
        names = [name for name in names if name in present]
        if not (unknown or names):
            self._sheet.fault(row, "providers", "none of them is in service")
        return names
