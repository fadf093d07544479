"""The cells that a mapping file points to: in a file, a sheet, a variable or a range."""

import os
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from ...data.errors import quoted
from ...data.limits import MAX_DISPATCH_ROWS
from ..account import pass_over, speaks_of_cost
from ..cells.numbers import holds_figures
from ..cells.table import Row, Table
from ..columns.headers import parse_header
from ..columns.vocabulary import key
from ..files.json_tables import nested_table, parse_json
from ..files.shelf import Shelf
from ..files.sources import file_shelf
from ..files.text import decode, read_bytes
from ..folders import folder_shelf
from ..roles import only_table
from ..unread import account_for_the_rest
from .entries import Section, no_such

_CORNER = r"\$?([A-Z]{1,3})?\$?([0-9]{1,7})?"
_RANGE = re.compile(f"{_CORNER}(?:(:){_CORNER})?")


class Places:
    """Opens each file once, and remembers which of its tables were used."""

    def __init__(self, folder: Path, is_whole: bool) -> None:
        """If the folder `is_whole`, its other files are parts of the case that go unread."""
        self._folder = folder = Path(os.path.normpath(folder))
        self._shelves: dict[Path, Shelf] = {folder: folder_shelf(folder)} if is_whole else {}
        self._used: set[tuple[Path, str]] = set()
        self._picked: dict[tuple[Path, str], set[int]] = {}

    def table(self, place: Section, role: str) -> Table:
        if "file" not in place:
            raise place.error("needs a file")
        path = Path(os.path.normpath(self._folder / place["file"]))
        if path not in self._shelves:
            if not path.is_file():
                raise place.error(f"there is no file {path}")
            self._shelves[path] = file_shelf(str(path))
        self._used.add((self._folder, path.name))
        table = self._titled(path, place, role)
        if "range" in place:
            table = _within(table, place, self._shelves[path].kind in ("sheet", "table"))
        if place.get("transpose"):
            width = max((len(row.cells) for row in table.rows), default=0)
            rows = (Row(n + 1, [row.cell(n) for row in table.rows]) for n in range(width))
            table = replace(table, rows=[row for row in rows if any(row.cells)], turned=True)
        if not table.rows:
            raise place.error(f"{table.source} holds nothing there")
        return replace(table, must_use_all=True)

    def account_for_the_rest(self, ignored: Collection[str], filled: Collection[str]) -> set[str]:
        """Returns the titles that there are."""
        titles: set[str] = set()
        for path, shelf in self._shelves.items():
            titles.update(shelf.readers)
            used = {*ignored, *(t for at, t in (*self._used, *self._picked) if at == path)}
            account_for_the_rest(shelf, used, filled)
        for (path, title), picked in self._picked.items():
            shelf = self._shelves[path]
            header, *body = shelf.table(title, MAX_DISPATCH_ROWS).rows
            titles.update(header.cells)
            for index, name in enumerate(header.cells) if (path, title) not in self._used else ():
                is_unused = name and index not in picked and name not in ignored
                if is_unused and holds_figures(row.cell(index) for row in body):
                    costly = speaks_of_cost(f"{name} {shelf.notes.get(name, '')}")
                    pass_over(shelf.source, f"{shelf.kind} {quoted(name)}", costly)
        return titles

    def _titled(self, path: Path, place: Section, role: str) -> Table:
        shelf, name = self._shelves[path], place.get("sheet") or place.get("variable")
        if name is None:
            titles = [only_table(shelf, role)]
        else:
            titles = [title for title in shelf.readers if title == name]
            titles = titles or [title for title in shelf.readers if key(title) == key(name)]
        if len(titles) == 1:
            self._used.add((path, titles[0]))
            return shelf.table(titles[0], MAX_DISPATCH_ROWS)
        if "variable" in place and (table := self._part(path, place["variable"])):
            return table
        raise place.error(f"in {path}, {no_such(shelf.kind, name, [*shelf.readers])}")

    def _part(self, path: Path, name: str) -> Table | None:
        """A list that the reader joined to others of its length, or a key inside other keys."""
        shelf, steps = self._shelves[path], name.split(".")
        is_nested = shelf.kind == "key" and any(step in shelf.readers for step in steps[:-1])
        for title in () if is_nested else shelf.readers:
            table = shelf.peek(title)
            header = table.rows[0].cells if table and table.rows else []
            for index, cell in enumerate(header):
                if table and steps[-1] in (cell, cell.partition(" (")[0]):
                    self._picked.setdefault((path, title), set()).add(index)
                    rows = [Row(row.number, [row.cell(index) or "-"]) for row in table.rows]
                    is_headed = bool(parse_header(cell).measure)
                    return replace(table, rows=rows if is_headed else rows[1:])
        if shelf.kind != "key":
            return None
        content = parse_json(decode(read_bytes(path), str(path)), str(path))
        for step in steps:
            content = content.get(step) if isinstance(content, dict) else None
        self._used.update((path, step) for step in steps)
        source = f"{path}, key {name}"
        return None if content is None else nested_table(content, source, MAX_DISPATCH_ROWS)


def _within(table: Table, place: Section, by_number: bool) -> Table:
    """A file's or a sheet's rows go by their numbers, and a variable's are counted from 1."""
    from openpyxl.utils.cell import column_index_from_string  # slow to import

    found = _RANGE.fullmatch(place["range"].upper().replace(" ", ""))
    if not found or not (found[1] or found[2]):
        raise place.error(f"range takes cells such as A3:H9, A3:H or B12, not {place['range']!r}")
    left, top, has_end, right, bottom = found.groups()
    right, bottom = (right, bottom) if has_end else (left, top)
    span = slice(
        column_index_from_string(left or "A") - 1, column_index_from_string(right or "ZZZ")
    )
    rows = [
        Row(row.number, row.cells[span])
        for count, row in enumerate(table.rows, 1)
        if int(top or 0) <= (row.number if by_number else count) <= float(bottom or "inf")
    ]
    return replace(table, rows=[row for row in rows if any(row.cells)])
