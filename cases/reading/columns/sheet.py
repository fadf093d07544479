"""A table with its columns identified, which reads cells and remembers where the faults are."""

import re
from collections.abc import Container

from ...errors import Faults, InputError, listed, quoted, warn
from ..cells.numbers import Numbers, is_none
from ..cells.table import Row, Table
from .headers import Header, measure_fault, nearest, parse_header
from .layout import Layout, data_rows, find_header
from .renames import IGNORE, Renames
from .vocabulary import Vocabulary

_UNNAMED = re.compile(r"|Unnamed: [0-9]+")


def column_named(text: str, vocabulary: Vocabulary, renames: Renames | None = None) -> str | None:
    """The column that a header cell stands for, by the user's map or else by its own name."""
    header = parse_header(text)
    column = vocabulary.by_key.get(header.key)
    return (renames and renames.target(header, vocabulary)) or (column.name if column else None)


def find_layout(table: Table, vocabulary: Vocabulary, renames: Renames) -> Layout | None:
    return find_header(table, lambda cell: column_named(cell, vocabulary, renames) is not None)


class Sheet:
    """`columns` maps each known column that is present to its position in a row."""

    def __init__(
        self, layout: Layout, vocabulary: Vocabulary, renames: Renames, names: Container[str] = ()
    ) -> None:
        self.table, self.header = layout.table, layout.header
        self.rows = data_rows(self.table, layout.body, names)
        self.faults = Faults()
        self.columns: dict[str, int] = {}
        self._vocabulary = vocabulary
        if not self.rows:
            raise InputError(f"{self.table.source}: there are no data rows under the header")
        self._identify_columns(renames)
        self._check_widths()
        numeric = [i for name, i in self.columns.items() if vocabulary.by_name[name].is_number]
        cells = [row.cells[i] for row in self.rows for i in numeric if i < len(row.cells)]
        self.numbers = Numbers(cells, self.table.separator)

    def heading(self, name: str) -> Header:
        return parse_header(self.header.cells[self.columns[name]])

    def text(self, row: Row, name: str) -> str:
        index = self.columns.get(name)
        return "" if index is None else row.cell(index)

    def number(self, row: Row, name: str, required: bool = False) -> float | None:
        """None for a cell that is empty, says "none", or has a fault."""
        cell = self.text(row, name)
        if is_none(cell):
            if required:
                found = f"holds {quoted(cell)}" if cell else "is empty or NaN"
                self.fault(row, name, f"needs a number, but {found}")
            return None
        try:
            return self.numbers.read(cell)
        except InputError as error:
            self.fault(row, name, str(error))
            return None

    def fault(self, row: Row, name: str, text: str) -> None:
        written = self.text(self.header, name)
        if written and written != name:
            name = f"{quoted(written)} ({name})"
        self.faults.add(f"{self.table.place(row.number, name)}: {text}")

    def header_fault(self, text: str) -> None:
        self.faults.add(f"{self.table.place(self.header.number)}: {text}")

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self.columns]:
            self.header_fault(
                f"missing column {listed(missing)}. If it is here under another header, "
                f"map that with --columns HEADER={missing[0]}"
            )

    def finish(self) -> None:
        self.faults.raise_any()
        if dotted := self.numbers.dots_as_thousands:
            warn(
                f"{self.table.source}: the decimal mark is a comma, so the dot in "
                f"{listed(dotted, 3)} is read as a thousands separator"
            )

    def _identify_columns(self, renames: Renames) -> None:
        unknown: list[int] = []
        unnamed: list[int] = []
        for index, text in enumerate(self.header.cells):
            header = parse_header(text)
            name = renames.target(header, self._vocabulary, use=True)
            column = self._vocabulary.by_key.get(header.key)
            if name is None and column is not None:
                name = column.name
                if fault := measure_fault(header, column):
                    self.faults.add(
                        f"{self.table.place(self.header.number, quoted(text))}: {fault}"
                    )
            if name is None:
                (unnamed if _UNNAMED.fullmatch(text) else unknown).append(index)
            elif name != IGNORE:
                self._claim(name, index)
        width = max(len(row.cells) for row in self.rows)
        beyond = range(len(self.header.cells), width) if self.table.separator is None else ()
        if unnamed or beyond:
            used = {i for row in self.rows for i, cell in enumerate(row.cells) if cell}
            for index in sorted(used.intersection([*unnamed, *beyond]))[:100]:
                self._unnamed_column(index)
        for index in unknown[:100]:
            self._unknown_column(parse_header(self.header.cells[index]))

    def _claim(self, name: str, index: int) -> None:
        earlier = self.columns.setdefault(name, index)
        if earlier == index:
            return
        first, second = self.header.cells[earlier], self.header.cells[index]
        if name == "unit" and first != second:
            # A table may both number and name its units. The names say more.
            if self.rows[0].cell(earlier).isdecimal():
                self.columns[name], first, second = index, second, first
            warn(f"{self.table.source}: units are named by {quoted(first)}, not {quoted(second)}")
        else:
            self.header_fault(
                f"columns {earlier + 1} ({quoted(first)}) and {index + 1} ({quoted(second)}) "
                f"both give {name}. Remove or rename one"
            )

    def _unnamed_column(self, index: int) -> None:
        cells = [row.cell(index) for row in self.rows]
        label = self._vocabulary.label
        if index < min(self.columns.values(), default=0):
            if cells == [str(number) for number in range(len(cells))]:
                return  # the row counter that pandas writes
            if label not in self.columns:
                self.columns[label] = index
                return
        row = next(row for row in self.rows if row.cell(index))
        place = self.table.place(row.number, index + 1)
        if self.table.separator == "," and index > max(self.columns.values(), default=0):
            self.faults.add(f"{place}: {quoted(row.cell(index))} has no header above it")
        else:
            warn(f"{place}: this column has no header, and is left out")

    def _unknown_column(self, header: Header) -> None:
        name, is_slip = nearest(header, self._vocabulary)
        if is_slip and name not in self.columns:
            self.header_fault(
                f"column {quoted(header.text)} is not known. If it means {name}, rename it; "
                f"to leave it out, use --columns {quoted(f'{header.text}={IGNORE}')}"
            )
        else:
            warn(
                f"{self.table.source}: column {quoted(header.text)} is not known, and is left "
                f"out. The nearest known name is {name}; --columns maps one to the other"
            )

    def _check_widths(self) -> None:
        """In text, a cell too many or too few moves every later cell to the wrong column."""
        if self.table.separator is None:
            return
        width = len(self.header.cells)
        columns = self._vocabulary.by_name
        needed = max(
            (i + 1 for name, i in self.columns.items() if columns[name].is_number), default=0
        )
        usual = any(len(row.cells) == width for row in self.rows)
        doubtful = []
        for row in self.rows:
            count = len(row.cells)
            if count == width:
                continue
            if any(row.cells[width:]) or (count < needed and self.table.separator == " "):
                self.faults.add(
                    f"{self.table.place(row.number)}: {count} cells under {width} headers. "
                    + _WIDTH_HINTS.get(self.table.separator, "Give each column a header")
                )
            elif count < needed or (count > width and usual):
                doubtful.append(row.number)
        if doubtful:
            warn(
                f"{self.table.source}: row {listed(doubtful)} does not have the header's {width} "
                "cells. Check that no value has slipped into the wrong column"
            )


_WIDTH_HINTS = {
    ",": "Put quotes around a value that holds a comma",
    " ": "Write - for an empty cell, and put quotes around a name that holds a space",
}
