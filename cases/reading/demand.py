"""The demand: a number, a list, or a table with a row for each period."""

import os
import re
from itertools import pairwise
from typing import Any, NamedTuple

from ..errors import InputError, quoted
from ..limits import MAX_PERIODS, MAX_POWER
from .cells.numbers import Numbers, is_number
from .cells.table import Row, Table
from .columns.layout import Layout
from .columns.renames import Renames
from .columns.sheet import Sheet, find_layout
from .columns.vocabulary import DEMAND
from .files.frames import is_series
from .files.sources import is_tabular, read_table
from .periods import hour_of, in_time_order

# Such as 500,600,700, which would pass for one number with its thousands grouped.
_LIST = re.compile(r"[0-9.]+(?:[,; ]+[0-9.]+){2,}")
_ONE_ROW_EACH = "Give one number without separators, or a table with a row for each period"


class Demand(NamedTuple):
    megawatts: Any  # the case checks it
    reserve: list[float] | None = None
    labels: tuple[str, ...] = ()


def read_demand(source: Any, renames: Renames) -> Demand:
    if isinstance(source, str) and (is_number(source.strip()) or not os.path.exists(source)):
        return Demand(_typed(source.strip()))
    if is_series(source):
        source = source.rename_axis("period" if source.index.name else None).to_frame("demand")
    if is_tabular(source):
        source = read_table(source, "demand", MAX_PERIODS)
    return _from_table(source, renames) if isinstance(source, Table) else Demand(source)


def _typed(text: str) -> float:
    if _LIST.fullmatch(text):
        raise InputError(f"demand: {quoted(text)} looks like several demands. {_ONE_ROW_EACH}")
    if not is_number(text):
        raise InputError(f"demand: {quoted(text)} is not a number of MW, and there is no such file")
    try:
        return Numbers().read(text)
    except InputError as error:
        raise InputError(f"demand: {error}") from None


def _from_table(table: Table, renames: Renames) -> Demand:
    layout = find_layout(table, DEMAND, renames)
    sheet = Sheet(layout or _without_header(table), DEMAND, renames)
    sheet.require("demand")
    sheet.faults.raise_any()
    rows, labels = in_time_order(sheet)
    if "period" not in sheet.columns and table.separator is not None:
        _require_no_holes(sheet)
    demand = [_megawatts(sheet, row, "demand") for row in rows]
    has_reserve = any(sheet.text(row, "reserve") for row in rows)
    reserve = [_megawatts(sheet, row, "reserve") for row in rows] if has_reserve else None
    sheet.finish()
    return Demand(demand, reserve, tuple(labels))


def _megawatts(sheet: Sheet, row: Row, name: str) -> float:
    if len(sheet.columns) == 1 and _LIST.fullmatch(cell := sheet.text(row, name)):
        sheet.fault(row, name, f"{quoted(cell)} looks like several demands. {_ONE_ROW_EACH}")
        return 0.0
    required = name == "demand" or not sheet.text(row, name)
    value = sheet.number(row, name, required) or 0.0
    if not 0 <= value <= MAX_POWER:
        sheet.fault(row, name, f"{value:g} MW is not between 0 and {MAX_POWER:g}")
    return value


def _require_no_holes(sheet: Sheet) -> None:
    """Without labels, a lone empty line may be an hour whose value is missing."""
    steps = [later.number - row.number for row, later in pairwise(sheet.rows)]
    if len(sheet.columns) == 1 and len(set(steps)) > 1:
        row = sheet.rows[steps.index(max(steps))]
        sheet.fault(Row(row.number + 1, []), "demand", "no value. Give one, or remove the row")


def _without_header(table: Table) -> Layout:
    """One column of numbers, or two of which the first counts the hours."""
    rows = table.rows
    if rows and all(len(row.filled) == 1 for row in rows) and is_number(rows[0].filled[0]):
        return Layout(table, Row(0, ["demand"]), [Row(row.number, row.filled) for row in rows])
    if len(rows) > 1 and all(len(row.filled) == 2 for row in rows):
        hours = [hour_of(row.filled[0]) for row in rows]
        if None not in hours and all(b == (a or 0) + 1 for a, b in pairwise(hours)):
            body = [Row(row.number, row.filled) for row in rows]
            return Layout(table, Row(0, ["period", "demand"]), body)
    raise InputError(
        f"{table.headless}. A demand table has the columns period, demand and, if needed, reserve"
    )
