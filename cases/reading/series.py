"""Tables over time with a series for each bus or unit, in a column each."""

import re
from collections.abc import Container
from contextlib import suppress

from ..data.errors import InputError, quoted
from .cells.numbers import is_none
from .cells.table import Row
from .columns.measures import measure_of
from .columns.scales import scale_for
from .columns.sheet import Sheet
from .columns.vocabulary import Column

_MEASURED = re.compile(r"(.+?)(?: ?[(\[](.+)[)\]]|[ _]([kMG]Wh?|[kmg]wh?|p\.?u\.?|%))")


def masked(header: Row, series: Container[int]) -> Row:
    """A header in which the names at these positions cannot pass for those of columns."""
    cells = ["a series" if index in series else cell for index, cell in enumerate(header.cells)]
    return Row(header.number, cells)


def name_and_measure(header: str, names: Container[str] = ()) -> tuple[str, str]:
    """One of `names` is a name to its end, even if that looks like a unit of measure."""
    found = None if header in names else _MEASURED.fullmatch(header)
    measure = (found[2] or found[3]) if found else ""
    return (found[1], measure) if found and measure_of(measure) else (header, "")


def column_values(
    sheet: Sheet, rows: list[Row], index: int, stated: str, whole: float | None = None
) -> list[float | None]:
    """In MW, with None for a dash or an empty cell. A share is taken of `whole`."""
    header = sheet.title(index)
    column = Column("", "MW", share_of="p_max" * (whole is not None))
    scale, percent = scale_for(stated, column), scale_for("%", column)
    if scale is None:
        place = sheet.table.place(sheet.header.number, header)
        raise InputError(f"{place}: the header says {quoted(stated)}, and the values must be in MW")
    if sheet.hours != 1 and scale.as_power() != scale:
        scale = scale.as_power()
        sheet.warn("converted the energy of each period to MW")
    values: list[float | None] = []
    for row in rows:
        cell, value = row.cell(index), None
        used = percent if percent and cell.endswith("%") else scale
        try:
            if not is_none(cell) or cell[:1].isalpha():  # n/a is a gap in the data
                written = sheet.numbers.read(cell.rstrip("% ") if percent else cell)
                value = used.applied(written, sheet.hours)
                value = float(f"{value * (whole or 0.0):.15g}") if used.of else value
        except InputError as error:
            sheet.faults.add(f"{sheet.table.place(row.number, header)}: {error}")
        values.append(value)
    return values


def holds_numbers(sheet: Sheet, index: int) -> bool:
    for row in sheet.rows[:20]:
        with suppress(InputError):
            sheet.numbers.read(row.cell(index))
            return True
    return False
