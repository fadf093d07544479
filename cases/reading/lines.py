"""The lines table."""

import os
import re
from collections import Counter
from collections.abc import Collection
from typing import Any

from ..data.errors import InputError, listed, quoted
from ..data.limits import MAX_DISPATCH_ROWS
from ..data.network import Line, Network
from .account import unclear
from .bus_demand import BusNames
from .cells.numbers import is_none
from .cells.table import Row, Table
from .columns.matching import find_layout, require_layout
from .columns.renames import Renames
from .columns.sheet import Sheet
from .columns.vocabulary import CONTINGENCIES, LINES
from .files.sources import read_table
from .series import holds_numbers

_DESCRIBES = re.compile("length|km|mile|kv|volt|year|circuit|cost|outage", re.IGNORECASE)
_NUMBERS: tuple[str, ...]
_NUMBERS = ("reactance", "limit", "shift", "resistance", "flow_min", "loss_constant", "loss_linear")
_NUMBERS += ("emergency_limit", "overload_price")


class LinesTable:
    """The ends come first, since they tell the demand's columns apart."""

    def __init__(self, table: Table, renames: Renames) -> None:
        layout = require_layout(table, LINES, renames, "from, to, reactance and limit")
        self._sheet = Sheet(layout, LINES, renames, open_ended=True) if layout.body else None
        self.ends: Counter[str] = Counter()
        if (sheet := self._sheet) is not None:
            sheet.require("from", "to")
            sheet.faults.raise_any()
            _doubt_absent(sheet)
            sheet.report_unknown()
            sheet.faults.raise_any()
            self.ends.update(sheet.text(row, end) for row in sheet.rows for end in ("from", "to"))

    def lines(self, buses: Collection[str], is_complete: bool) -> list[Line]:
        """`buses` are those of the other tables. Lines add more, unless it `is_complete`."""
        if (sheet := self._sheet) is None:
            return []
        names, known = _names(sheet), BusNames(buses)
        sheet.drop_rows_out_of_service(names)
        lines = []
        for row in sheet.rows:
            ends = {}
            for end in ("from", "to"):
                label = str(sheet.text(row, end))
                ends[f"{end}_bus"] = known.find(label) or label
                # A bus may only pass power on, but one that a single line names is likely a slip.
                if label and not known.find(label) and (is_complete or self.ends[label] < 2):
                    text = f"no unit, storage or demand is at a bus {quoted(label)}"
                    advice = "If there is such a bus, give it a demand of 0"
                    sheet.fault(row, end, f"{text}; they are at {listed([*buses], 5)}. {advice}")
            values = _values(sheet, row)
            lines.append(sheet.built(row, Line, name=names[row.number], **ends, **values))
        sheet.finish()
        return lines


def _doubt_absent(sheet: Sheet) -> None:
    """Without a reactance a line is a tie, and without a limit it has none."""
    if "reactance" in sheet.columns:
        sheet.leave_out(["susceptance"], "the reactance gives the flow")
    free = [index for index in sheet.first_unknown if holds_numbers(sheet, index)]
    free = [index for index in free if not _DESCRIBES.search(sheet.header.cells[index])]
    # A limit is in the tens or hundreds, and a reactance under 1.
    small = [i for i in free if all(cell.startswith(("0", ".")) for cell in sheet.cells(i) if cell)]
    large = [index for index in free if index not in small]
    for name, others, likely in (("reactance", "susceptance", small), ("limit", "", large)):
        if likely and not sheet.has(name, others):
            headers = sheet.titles(likely)
            sheet.doubts.update(dict.fromkeys(likely, ()))
            hints = {index: name for index in likely if sheet.hint(index) == name}
            sheet.ask(f"missing column {name}, and {headers} is not known. Map or ignore it", hints)


def _names(sheet: Sheet) -> dict[int, str]:
    """By row. Unnamed lines go by their ends, and parallel ones by a number too."""
    names: dict[int, str] = {}
    seen: Counter[str] = Counter()
    for row in sheet.rows:
        given = str(sheet.text(row, "line"))
        name = given or f"{sheet.text(row, 'from')}-{sheet.text(row, 'to')}"
        seen[name] += 1
        if given and seen[name] > 1:
            sheet.fault(row, "line", f"{quoted(name)} names an earlier line too")
        names[row.number] = name if seen[name] == 1 else f"{name}#{seen[name]}"
    return names


def _values(sheet: Sheet, row: Row) -> dict[str, Any]:
    cells = {name: sheet.text(row, name) for name in _NUMBERS}
    given = [name for name, cell in cells.items() if not is_none(cell) and cell.lower() != "inf"]
    values = {name: value for name in given if (value := sheet.number(row, name)) is not None}
    values["flow_cost"] = sheet.number(row, "flow_cost") or 0.0
    values |= {name: bool(sheet.flag(row, name)) for name in ("signed_loss", "holds_angle")}
    if (susceptance := sheet.number(row, "susceptance")) == 0:
        sheet.fault(row, "susceptance", "0 gives no flow. Leave it empty for a tie")
    elif susceptance:
        values["reactance"] = 1 / susceptance
    if "reactance" in values:
        values["reactance"] *= sheet.number(row, "tap") or 1.0
    if values.get("limit") == 0 and sheet.heading("limit").key == "ratea":
        del values["limit"]
        sheet.warn(f"as in MATPOWER, 0 under {sheet.written('limit')} is no limit")
    if values.get("emergency_limit") == 0 and sheet.heading("emergency_limit").key == "ratec":
        del values["emergency_limit"]
    return values


def read_contingencies(source: Any, renames: Renames, network: Network) -> Any:
    """From "all", "none", lines' names, or a table with the column `line` or no header."""
    if source is None or (isinstance(source, str) and source.lower() == "none"):
        return ()
    if isinstance(source, str) and source.lower() == "all":
        return "all"
    if isinstance(source, list | tuple) and all(isinstance(name, str) for name in source):
        return source
    known = {line.name for line in network.lines}
    if isinstance(source, str) and not os.path.exists(source):
        names = [source] if source in known else [*map(str.strip, re.split("[,;]", source))]
        if unknown := [quoted(name) for name in names if name not in known]:
            raise InputError(f"contingencies: there is no file or line {listed(unknown)}")
        return names
    table = read_table(source, "contingencies", MAX_DISPATCH_ROWS)
    cells = [row.filled for row in table.rows]
    if cells and all(len(row) == 1 for row in cells) and cells[0][0] in known:
        return [name for [name] in cells]
    if (layout := find_layout(table, CONTINGENCIES, renames)) is None:
        raise unclear(f"{table.headless}. It needs the column line")
    if not layout.body:
        return ()
    sheet = Sheet(layout, CONTINGENCIES, renames)
    names = [str(sheet.text(row, "line")) for row in sheet.rows]
    if names == ["all"] and "all" not in known:
        return "all"
    for row, name in zip(sheet.rows, names, strict=True):
        if name not in known:
            sheet.fault(row, "line", f"there is no line {quoted(name)}")
    sheet.finish()
    return names
