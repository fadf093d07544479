"""A demand that shares a sheet with the units: in a labelled cell, under them or beside them."""

from dataclasses import replace

from ...data.errors import warn
from ..account import unclear
from ..cells.numbers import is_number
from ..cells.table import CLOSING, Row, Table
from ..columns.layout import setting_in
from ..columns.matching import column_named
from ..columns.renames import Renames
from ..columns.unit_vocabulary import UNITS
from ..columns.vocabulary import DEMAND


def demand_apart(table: Table, renames: Renames) -> tuple[Table, Table | None]:
    """The table without its demand, and that demand if it has one."""

    def named(cell: str) -> str | None:
        name = column_named(cell, DEMAND, renames) if cell[:1].isalpha() else None
        if name != "demand":
            return name
        is_power = cell.lower() in ("mw", "kw", "gw") or column_named(cell, UNITS, renames)
        return None if is_power else name

    rows = table.rows
    width = max((len(row.filled) for row in rows[:50]), default=0)
    for at, row in enumerate(rows[:1000]):
        setting, names = setting_in(row), [named(cell) for cell in row.cells[:200]]
        label = names.index("demand") if "demand" in names else None
        # In a table with a row for each quantity, the periods run across.
        top = at - (at > 0 and named(rows[at - 1].filled[0]) == "period")
        if setting and named(setting[0]) == "demand" and len(row.filled) < width:
            units, demand = rows[:at] + rows[at + 1 :], [Row(row.number, [c]) for c in setting]
        elif label is None:
            continue
        elif (
            any(row.cells[:label])
            and not row.cells[label - 1]
            and (setting := setting_in(Row(row.number, row.cells[label:])))
        ):
            units = [*rows[:at], Row(row.number, row.cells[: label - 1]), *rows[at + 1 :]]
            demand = [Row(row.number, [cell]) for cell in setting]
        elif any(map(is_number, row.cells)):
            if any(row.cells[:label]) or not top or rows[top].number - rows[top - 1].number < 2:
                continue
            units, demand = rows[:top] + rows[at + 1 :], rows[top : at + 1]
        elif sum(map(bool, names)) == len(row.filled):
            ends = (n for n in range(at + 1, len(rows)) if not any(map(is_number, rows[n].cells)))
            end = next(ends, len(rows))
            units, demand = rows[:at] + rows[end:], rows[at:end]
            if len(units) < 2 or len(demand) < 2:
                continue
        elif span := _block(names, rows[at:]):
            units = [Row(n, cells[: span.start] + cells[span.stop :]) for n, cells in rows]
            demand = [Row(n, cells[span]) for n, cells in rows[at:]]
            if any(demand[-1].cells) and CLOSING.fullmatch(rows[-1].filled[0]):
                text = "may close the demand as well as the units. Remove it, or give each a range"
                raise unclear(f"{table.place(rows[-1].number)}: the row {text}")
        else:
            continue
        warn(f"{table.place(row.number)}: the demand is read from here, apart from the units")
        units, demand = ([each for each in part if any(each.cells)] for part in (units, demand))
        return replace(table, rows=units), replace(table, rows=demand)
    return table, None


def _block(names: list[str | None], rows: list[Row]) -> slice | None:
    """The demand's columns, if their times or their height set them apart from the units'."""
    start = stop = names.index("demand")
    while start and names[start - 1] not in (None, "bus"):
        start -= 1
    while stop < len(names) and names[stop] not in (None, "bus"):
        stop += 1
    own = [any(row.cells[start:stop]) for row in rows]
    others = sum(any(row.cells[:start] + row.cells[stop:]) for row in rows)
    # A load in some of the units' rows may be that of their buses.
    is_apart = "period" in names[start:stop] or sum(own) > others or own[1:3] == [True, False]
    return slice(start, stop) if others and is_apart and own == sorted(own)[::-1] else None
