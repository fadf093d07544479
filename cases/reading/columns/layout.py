"""Find a table's header and its data among titles, notes and totals."""

import re
from collections.abc import Callable, Container
from typing import NamedTuple

from ...data.errors import listed, quoted, warn
from ..account import pass_over, record_left_out, speaks_of_cost
from ..cells.numbers import is_none, is_number
from ..cells.table import CLOSING, Escaped, Row, Table
from .headers import parse_header
from .measures import measure_of

_TITLE_ROWS = 50
_ERROR_VALUE = re.compile(r"#[A-Z/0]+[!?]|#N/A|##+")
_SETTING = re.compile(
    r"([^\W\d][^:=]*?)(?:\s*[:=]\s*|\t)([-$€£]?[0-9][0-9.,]*)\s*[(\[]?([^\s\d)\]]\S*?)?[)\]]?"
)


class TableLayout(NamedTuple):
    table: Table
    header: Row
    body: list[Row]
    by_position: bool = False  # The user has named the columns in their order.


def find_header(table: Table, knows: Callable[[str], bool]) -> TableLayout | None:
    """The header is the row with the most known names, or else the column with the most."""
    position, best = _best_row(table.rows, knows)
    # A table printed sideways has its names down the first column, and numbers beside them.
    top = [row.filled for row in table.rows[:_TITLE_ROWS]]
    # A, B and C may as well be the names of units.
    named = [cells for cells in top if len(cells) > 1 and len(cells[0]) > 1]
    down = sum(knows(cells[0]) and is_number(cells[1]) for cells in named)
    loses_numbers = any(len(cells) == 1 and is_number(cells[0]) for cells in top)
    if down >= max(best, 1) and len(table.rows) <= _TITLE_ROWS and not loses_numbers:
        turned = table.transposed()
        turned_position, turned_best = _best_row(turned.rows[:1], knows)
        # Under "hour, 1, 2" come either hours, with a column for each bus, or buses.
        counts_down = all(cells[0][0].isdigit() for cells in top[position + 1 :] or [["-"]])
        if turned_best > best or (turned_best == best and not counts_down):
            table, position, best = turned, turned_position, turned_best
    return layout_at(table, position, knows) if best else None


def likely_header(table: Table) -> TableLayout | None:
    """Where no name is known, the header is the words just above the first row of numbers."""
    start = first_values(table)
    if start > 1 and _states_measures(table.rows[start - 1]):
        start -= 1
    if start < 1 or len(table.rows[start - 1].filled) < min(2, len(table.rows[start].filled)):
        return None
    return layout_at(table, start - 1, lambda _: False)


def first_values(table: Table) -> int:
    """The position of the first row that holds numbers, and is no title with a number in it."""
    top = table.rows[:_TITLE_ROWS]
    counts = [sum(map(is_number, row.cells)) for row in top]
    enough = max(counts, default=0) / 2
    return next((position for position, count in enumerate(counts) if count > enough), 0)


def layout_at(table: Table, position: int, knows: Callable[[str], bool]) -> TableLayout:
    header, body = table.rows[position], table.rows[position + 1 :]
    if table.separator != " " and not _has_numbers(header):
        known = sum(map(knows, header.cells))
        if body and not _has_numbers(body[0]) and not _states_measures(body[0]):
            joined = _under(header, body[0], knows)
            if sum(map(knows, joined.cells)) > known:
                header, body = joined, body[1:]
        elif position and len((above := table.rows[position - 1]).filled) > 1:
            header = header if _has_numbers(above) else _under(above, header, knows)
    for row in table.rows[:position]:
        if sum(map(is_number, row.cells)) > len(header.filled) / 2:
            warn(f"{table.place(row.number)}: numbers above the header are left out")
            record_left_out(table.source, [f"row {row.number}"])
        else:
            _account_for_setting(table, row)
    if body and _states_measures(body[0]):
        header, body = _with_measures(header, body[0], table), body[1:]
    return TableLayout(table, header, [row for row in body if row.cells != header.cells])


def setting_in(row: Row) -> tuple[str, str] | None:
    """The name and the value in a row such as "Carbon price:, 25, $/t" or "Demand = 850 MW"."""
    found = _SETTING.fullmatch("\t".join(row.filled)[:200]) if len(row.filled) < 7 else None
    return found and (f"{found[1]} ({found[3]})" if found[3] else found[1], found[2])


def _account_for_setting(table: Table, row: Row) -> None:
    is_title = table.separator == " " and not re.search("[:=]", "".join(row.cells))
    if (setting := setting_in(row)) and not (is_title or setting[0].lower().startswith("total")):
        pass_over(table.place(row.number), quoted(setting[0]), speaks_of_cost(setting[0]))


def _under(upper: Row, lower: Row, knows: Callable[[str], bool]) -> Row:
    """One header from two rows, as where "Ramp (MW/min)" spans "Up" and "Down"."""
    cells, group = [], ""
    for index in range(max(len(upper.cells), len(lower.cells))):
        cell, group = lower.cell(index), upper.cell(index) or group
        measure = parse_header(group).measure
        joined = " ".join((re.split(r"[(\[]", group)[0].strip(), cell))
        if not cell or cell == group:
            cell = upper.cell(index)
        elif lower.cells.count(cell) > 1 or (knows(joined) and not knows(cell)):
            cell = joined.strip()
        if cell and measure_of(measure) and not parse_header(cell).measure:
            cell = f"{cell} ({measure})"
        cells.append(cell)
    return Row(lower.number, cells)


def _best_row(rows: list[Row], knows: Callable[[str], bool]) -> tuple[int, int]:
    counts = [
        sum(knows(cell) for cell in set(row.cells[:20_000]) if cell) for row in rows[:_TITLE_ROWS]
    ]
    best = max(counts, default=0)
    # A title such as "Demand" ties with the header under it, which is the wider of the two.
    tied = [position for position, count in enumerate(counts) if count == best]
    if len(tied) > 1 and len(rows[tied[0]].filled) == 1 and not _has_numbers(rows[tied[1]]):
        return tied[1], best
    return (tied[0] if tied else 0), best


def _has_numbers(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _states_measures(row: Row) -> bool:
    cells = [cell for cell in row.cells if not is_none(cell)]
    measures = sum(bool(measure_of(cell)) and cell.lower() not in ("min", "c") for cell in cells)
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in cells)
    if not cells:
        return len(row.cells) > 1 and not any(cell.isalpha() for cell in "".join(row.cells))
    return (measures > len(cells) / 2 or bracketed) and not _has_numbers(row)


def _with_measures(header: Row, measures: Row, table: Table) -> Row:
    if table.separator == " ":
        # White space keeps no empty cells, and it is the first columns that have no measure.
        padding = [""] * (len(header.cells) - len(measures.cells))
        measures = Row(measures.number, padding + measures.cells)
    cells = []
    for index, name in enumerate(header.cells):
        measure = measures.cell(index)
        if re.fullmatch(r"[(\[].*[)\]]", measure):
            measure = measure[1:-1]
        is_stated = name and measure != name and not is_none(measure)
        cells.append(f"{name} ({measure})" if is_stated else name)
    return Row(header.number, cells)


def data_rows(table: Table, body: list[Row], names: Container[str] = ()) -> list[Row]:
    """The rows less comments, totals and closing notes. `names` are never taken for those."""
    firsts = [next(cell for cell in row.cells if cell) for row in body]
    # Units may be called #1, #2 and so on, but then all of them are.
    hashes_are_names = all(
        first.startswith("#") for first, row in zip(firsts, body, strict=True) if _has_numbers(row)
    )
    end = len(body)
    while end > 1 and _is_note(body[end - 1]) and firsts[end - 1] not in names:
        end -= 1
    kept, left_out = [], []
    for position, (first, row) in enumerate(zip(firsts, body, strict=True)):
        if first in names or isinstance(first, Escaped):
            kept.append(row)
        elif _is_comment(first, row, hashes_are_names):
            if sum(map(is_number, row.cells)) >= len(row.filled) / 2:
                left_out.append(row)
        elif position >= end or CLOSING.fullmatch(first):
            _account_for_setting(table, row)
            left_out.append(row)
        else:
            kept.append(row)
    if left_out:
        rows = [f"{row.number} ({quoted(row.filled[0])})" for row in left_out]
        kind = "column" if table.turned else "row"
        warn(f"{table.source}: left out as a total or a note: {kind} {listed(rows)}")
    return kept


def _is_comment(first: str, row: Row, hashes_are_names: bool) -> bool:
    if not first.startswith("#") or _ERROR_VALUE.fullmatch(first):
        return False
    return not (hashes_are_names and _has_numbers(row))


def _is_note(row: Row) -> bool:
    """Words and no values, as in "Source: Table 2"."""
    first, numbers = row.filled[0][:200], sum(map(is_number, row.cells))
    if first.endswith(":"):  # a note that white space has cut into words
        return numbers < len(row.filled) / 2
    is_prose = re.search(r"[^\W\d]{2} .*[^\W\d]{2}|^\*|: ", first)
    return bool(is_prose) and not numbers and len(row.filled) <= 2
