"""The sheets of a workbook, as tables of what a spreadsheet shows."""

import datetime
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from ...data.errors import InputError, listed, warn
from ..cells.numbers import is_none, is_number
from ..cells.table import (
    Escaped,
    Exact,
    Row,
    Table,
    cell_text,
    filled_rows,
    needs_escape,
    require_few_cells,
)
from .grid import Archive, Book, SheetCells
from .shelf import Shelf

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ELAPSED = re.compile("PT([0-9]+)H([0-9]{2})M[0-9.]+S")  # how .ods holds a time of a day or more
_DAY_ZERO = datetime.datetime(1899, 12, 31)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def workbook_shelf(data: bytes, source: str) -> Shelf:
    with _guarded(source):
        book = _open(data, source)
    readers = {title: partial(_table, book, source, title) for title in book.titles}
    return Shelf(source, "sheet", {**readers}, frozenset(book.hidden))


def _open(data: bytes, source: str) -> Book:
    """Each library is imported only for a file that needs it."""
    if data.startswith(_OLD_OFFICE):
        from .xls import Xls

        return Xls(data, source)
    from .ods import Ods
    from .xlsx import Xlsx

    archive = Archive(data, source)
    is_ods = "content.xml" in archive.namelist()
    return Ods(archive, data, source) if is_ods else Xlsx(archive, data)


@contextmanager
def _guarded(source: str) -> Iterator[None]:
    """A damaged workbook can raise nearly anything, and a panic in calamine is no Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise InputError(
            f"{source}: not a readable .xlsx, .xls or .ods workbook ({type(error).__name__}). "
            "Save it again, without a password, as .xlsx or CSV"
        ) from error


def _table(book: Book, file: str, title: str, most_rows: int) -> Table:
    source = f"{file}, sheet {title}"
    with _guarded(file):
        grid = book.grid(title, source, most_rows)
    cells = [[_text(value) if value != "" else "" for value in row] for row in grid.values]
    for row, column in grid.percent:
        if isinstance(_cell(cells, row, column), Exact):
            cells[row][column] = Exact(f"{float(cells[row][column]) * 100:.15g}%")
    for row, column in grid.quoted:
        if (text := _cell(cells, row, column)) and needs_escape(text):
            cells[row][column] = Escaped(text)
    for (row, column), text in grid.faulty.items():
        require_few_cells((row + 1) * (column + 1), source)
        _put(cells, row, column, text)
    _spread_merged(cells, grid, source)
    _name_hidden(cells, grid, source)
    for texts in cells:
        while texts and not texts[-1]:
            texts.pop()
    return Table(source, filled_rows(map(Row._make, enumerate(cells, 1)), source, most_rows))


def _text(value: object) -> str:
    if isinstance(value, str):
        if value[:2] == "PT" and (elapsed := _ELAPSED.match(value)):
            return f"{elapsed[1]}:{elapsed[2]}"
    elif isinstance(value, datetime.date):
        if not isinstance(value, datetime.datetime):
            value = datetime.datetime.combine(value, datetime.time())
        # A time of more than a day is stored as a date, soon after the calendar begins.
        if value.year <= 1900:
            return cell_text(value - _DAY_ZERO)
        value = (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
    elif isinstance(value, datetime.time):
        return _text(datetime.datetime.combine(_DAY_ZERO, value))
    return cell_text(value)


def _cell(cells: list[list[str]], row: int, column: int) -> str:
    return cells[row][column] if row < len(cells) and column < len(cells[row]) else ""


def _put(cells: list[list[str]], row: int, column: int, text: str) -> None:
    cells += [[] for _ in range(row + 1 - len(cells))]
    cells[row] += [""] * (column + 1 - len(cells[row]))
    cells[row][column] = text


def _spread_merged(cells: list[list[str]], grid: SheetCells, source: str) -> None:
    """A merged cell holds for each row that it spans. Across, words are a heading and stay one."""
    in_use = [any(row) for row in cells] if grid.merged else []
    width = max(map(len, cells), default=0)
    spread, area = [], 0
    for (top, left), (bottom, right) in grid.merged:
        text = _cell(cells, top, left)
        is_value = is_number(text.rstrip("%")) or is_none(text)
        rows = [row for row in range(top, min(bottom + 1, len(cells))) if in_use[row]]
        columns = range(left, min(right, width) + 1 if is_value else left + 1)
        require_few_cells(area := area + len(rows) * len(columns), source)
        for row in rows if text else ():
            for column in columns:
                _put(cells, row, column, text)
        if text and is_value and len(rows) * len(columns) > 1:
            spread.append(f"(row {top + 1}, column {left + 1})")
    if spread:
        warn(f"{source}: a merged cell holds for all that it spans: {listed(spread, 4)}")


def _name_hidden(cells: list[list[str]], grid: SheetCells, source: str) -> None:
    if not (grid.hidden_rows or grid.hidden_columns):
        return
    used_rows = {index for index, row in enumerate(cells) if any(row)}
    used_columns = {index for row in cells for index, cell in enumerate(row) if cell}
    kinds = (("row", grid.hidden_rows, used_rows), ("column", grid.hidden_columns, used_columns))
    for kind, spans, used in kinds:
        end = max(used, default=0) + 1
        if hidden := sorted({i + 1 for span in spans for i in span[:end] if i in used}):
            warn(f"{source}: {kind} {listed(hidden)} is hidden, and is read. Delete it if unused")
