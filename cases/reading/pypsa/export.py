"""An export's components, each attribute static or a series, and an account of what is used."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from ...data.arrays import Floats
from ...data.errors import FieldError, InputError, listed, placed, quoted, warn
from ...data.fields import Record
from ...data.limits import MAX_DISPATCH_ROWS
from ..account import record_left_out
from ..cells.numbers import Numbers, flag_of
from ..cells.table import Row, Table
from ..files.shelf import Shelf

# These do not bear on a dispatch. Those of investment do only beside an `_extendable`.
_OF_NO_EFFECT = re.compile(
    r"name|carrier|type|control|sub_network|generator|location|unit|country|x|y|r|g|b|length|"
    r"model|weight|efficiency|[pse]_nom_(opt|min|max|mod|set)|v_(nom|mag_pu_.*|ang_min)|q_set|"
    r"(capital|overnight|fom)_cost|discount_rate|build_year|lifetime|terrain_factor|.*_per_period|"
    r"num_parallel|tap_(side|position)|[xrgb]_pu(_eff)?|mu|maintenance_.*|cyclic_delay"
)
_BINDS_AT_ZERO = re.compile("(state_of_charge|e|p|p_dispatch|p_store)_set|e_sum_max")
_RESULTS = re.compile(
    r".*-([pq]\d?|e|mu_.*|status|start_up|shut_down|state_of_charge|spill|p_dispatch|p_store|loss|"
    r"marginal_price|v_ang|v_mag_pu(_set)?|q_set)\.csv|generators-efficiency\.csv|"
    r"(network|carriers|sub_networks|shapes|shunt_impedances|(line|transformer)_types)\.csv"
)


class Export:
    """`labels` are the snapshots'."""

    def __init__(self, shelf: Shelf) -> None:
        self.shelf, self.source = shelf, shelf.source
        self._tables: dict[str, Table | None] = {}
        self._components: dict[str, list[Component]] = {}
        self._series: dict[str, tuple[Table, list[Row], dict[str, int]]] = {}
        self._unstated: dict[str, list[str]] = defaultdict(list)
        self.used: dict[str, set[str]] = defaultdict(set)
        self._snapshots = self.components("snapshots")
        if not self._snapshots and (loads := self._table("loads-p_set.csv")):
            self._snapshots = [Component(self, "snapshots", loads, row) for row in loads.rows[1:]]
        self.labels = [each.text("snapshot") or each.name for each in self._snapshots] or ["1"]

    def weights(self, kind: str) -> Floats:
        found = [each.number(kind, each.number("weightings", 1.0)) for each in self._snapshots]
        for each in (s for s, weight in zip(self._snapshots, found, strict=True) if weight <= 0):
            raise each.error(kind, "a snapshot's weight must be above 0")
        return np.array(found or [1.0])

    def components(self, kind: str) -> list["Component"]:
        """Those that are active."""
        if kind not in self._components:
            table = self._table(f"{kind}.csv")
            found = (Component(self, kind, table, row) for row in table.rows[1:]) if table else ()
            self._components[kind] = [each for each in found if each.flag("active", True)]
        return self._components[kind]

    def column(self, file: str, name: str) -> Floats | None:
        if (table := self._table(file)) is None or not table.rows:
            return None
        if file not in self._series:
            rows, order = table.rows[1:], [each.name for each in self._snapshots]
            if len(rows) != len(self.labels):
                raise InputError(
                    f"{self.source}: {file} has {len(rows)} rows for {len(self.labels)} snapshots"
                )
            by_name = {row.cell(0): row for row in rows}
            if by_name.keys() == set(order) and len(by_name) == len(rows):
                rows = [by_name[each] for each in order]
            self._series[file] = table, rows, {c: k for k, c in enumerate(table.rows[0].cells) if k}
        table, rows, columns = self._series[file]
        if name not in columns:
            return None
        return np.array([_number(row.cell(columns[name]), table, row, name) for row in rows])

    def leave_out(self, what: str, name: str) -> None:
        self._unstated[what].append(name)

    def name_what_is_left(self) -> None:
        for kind, components in self._components.items():
            is_dispatched = kind not in ("snapshots", "buses", "carriers") and "types" not in kind
            for each in components if is_dispatched else ():
                for attribute in each.stated - self.used[kind]:
                    if not _OF_NO_EFFECT.fullmatch(attribute):
                        self.leave_out(f"{kind}.csv, {attribute}", each.name)
        left = [f"{what} (of {listed(names, 3)})" for what, names in sorted(self._unstated.items())]
        left += [
            f for f in self.shelf.readers if f not in self._tables and not _RESULTS.fullmatch(f)
        ]
        record_left_out(self.source, left)
        if left:
            warn(f"{self.source}: PyPSA's optimum may differ, as we leave out: {listed(left, 30)}")

    def _table(self, file: str) -> Table | None:
        if file not in self._tables:
            is_there = file in self.shelf.readers
            self._tables[file] = self.shelf.table(file, MAX_DISPATCH_ROWS) if is_there else None
        return self._tables[file]


class Component:
    """A row of one of the files."""

    def __init__(self, export: Export, kind: str, table: Table, row: Row) -> None:
        self._export, self.kind, self._table, self._row = export, kind, table, row
        self._cells = dict(zip(table.rows[0].cells[1:], row.cells[1:], strict=False))
        self.name = str(row.cell(0))

    @property
    def stated(self) -> set[str]:
        """The attributes that hold something other than a nothing or a no."""
        idle = ("", "0", "0.0", "false", "nan", "inf", "-inf")
        return {
            name
            for name, cell in self._cells.items()
            if cell.lower() not in idle or (cell in ("0", "0.0") and _BINDS_AT_ZERO.fullmatch(name))
        }

    def text(self, attribute: str) -> str:
        self._export.used[self.kind].add(attribute)
        return str(self._cells.get(attribute, ""))

    def flag(self, attribute: str, default: bool = False) -> bool:
        cell = self.text(attribute)
        if cell and (flag := flag_of(cell)) is None:
            raise self.error(attribute, f"{quoted(cell)} is neither True nor False")
        return bool(flag) if cell else default

    def number(self, attribute: str, default: float = 0.0) -> float:
        value = _number(self.text(attribute), self._table, self._row, attribute)
        return default if math.isnan(value) else value

    def series(self, attribute: str, default: float = 0.0) -> Floats:
        """By snapshot. A series replaces the static value."""
        static = self.number(attribute, default)
        found = self._export.column(f"{self.kind}-{attribute}.csv", self.name)
        if found is None:
            return np.full(len(self._export.labels), static)
        return np.where(np.isnan(found), default, found)

    def steady(self, attribute: str, default: float = 0.0) -> float:
        """What we cannot vary. A series that does is taken at its mean."""
        if self._export.column(f"{self.kind}-{attribute}.csv", self.name) is None:
            return float(self.number(attribute, default))
        values = self.series(attribute, default)
        if (values == values[0]).all() or np.isnan(values).all():
            return float(values[0])
        self.leave_out(f"the change of {attribute} over time")
        return float(np.nanmean(values))

    def leave_out(self, what: str) -> None:
        self._export.leave_out(f"{self.kind}.csv, {what}", self.name)

    def built(self, record: Callable[..., Record], *values: Any, **named: Any) -> Record:
        try:
            return record(*values, **named)
        except FieldError as error:
            raise InputError(f"{self._table.place(self._row.number)}: {error}") from None

    def error(self, attribute: str, text: str) -> InputError:
        return InputError(f"{self._table.place(self._row.number, attribute)}: {text}")


def times(shares: Any, size: float) -> Any:
    """A share of 0 is nothing, even of an infinite size."""
    return np.where(shares == 0, 0.0, np.where(shares == 0, 1.0, shares) * size)


def _number(cell: str, table: Table, row: Row, column: str) -> float:
    try:
        return float(cell or "nan")
    except ValueError:
        with placed(table.place(row.number, column)):
            return Numbers().read(cell)
