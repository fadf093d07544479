"""An .ods workbook. Calamine gives the values, and the XML is searched for what it hides."""

import html
import io
import re
from collections.abc import Iterator
from functools import cached_property

from python_calamine import CalamineWorkbook

from ...data.limits import MAX_DISPATCH_ROWS
from ..cells.table import require_few_cells, require_few_rows
from .grid import UNSAVED, Archive, SheetCells

_TABLE = re.compile(rb"<table:table (?=[^>]*?table:name=)([^>]*+)")
_COLUMN = re.compile(rb"<table:table-column\b(?!-|s)([^>]*+)")
_ROW = re.compile(rb"<table:table-row(?=[ />])")
_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b")
_MARKS = re.compile(rb'-spanned|"percentage"|table:formula|"error"')
_HIDDEN = re.compile(rb'table:visibility="(?:collapse|filter)"')
_HIDDEN_STYLE = re.compile(
    rb'style:name="([^"]+)"[^<]*+<style:table-properties[^>]*?display="false"'
)


class Ods:
    def __init__(self, archive: Archive, data: bytes, source: str) -> None:
        self._data, self._source = data, source
        styles, *parts = _TABLE.split(archive.xml("content.xml"))
        hiding = _HIDDEN_STYLE.findall(styles)
        self._sheets: dict[str, bytes] = {}
        self.hidden: set[str] = set()
        for tag, xml in zip(parts[::2], parts[1::2], strict=True):
            title = html.unescape(_attribute(tag, b"table:name").decode())
            self._sheets[title] = xml
            self.hidden |= {title} if _attribute(tag, b"table:style-name") in hiding else set()
        self.titles = [title for title, xml in self._sheets.items() if _is_filled(xml)]

    def grid(self, title: str, source: str, most_rows: int) -> SheetCells:
        xml = self._sheets[title]
        _require_few_rows(xml, source, most_rows)
        grid = SheetCells(self._book.get_sheet_by_name(title).to_python(skip_empty_area=False))
        columns = _spans(_COLUMN.findall(xml), b"columns-repeated")
        grid.hidden_columns = [span for span, tag in columns if _HIDDEN.search(tag)]
        for span, row in _rows(xml) if _HIDDEN.search(xml) or _MARKS.search(xml) else ():
            grid.hidden_rows += [span] if _HIDDEN.search(row.partition(b">")[0]) else []
            cells = _CELL.split(row)[1:] if _MARKS.search(row) else []
            for across, cell in _spans(cells, b"columns-repeated"):
                _mark(grid, span, across, cell)
        return grid

    @cached_property
    def _book(self) -> CalamineWorkbook:
        """Calamine lays every sheet out at once, with its repeated rows and cells."""
        cells = 0
        for xml in self._sheets.values():
            _require_few_rows(xml, self._source, MAX_DISPATCH_ROWS)
            filled = [(span.stop, row) for span, row in _rows(xml) if _is_filled(row)]
            height = max((end for end, _ in filled), default=0)
            cells += height * max((_width(row) for _, row in filled), default=0)
        require_few_cells(cells, self._source)
        return CalamineWorkbook.from_filelike(io.BytesIO(self._data))


def _require_few_rows(xml: bytes, source: str, most_rows: int) -> None:
    count = 0
    for span, row in _rows(xml):
        count += len(span) * _is_filled(row)
        require_few_rows(count, source, most_rows)


def _is_filled(xml: bytes) -> bool:
    return b"value-type=" in xml or b"table:formula" in xml


def _rows(xml: bytes) -> Iterator[tuple[range, bytes]]:
    return _spans(_ROW.split(xml)[1:], b"rows-repeated")


def _spans(elements: list[bytes], repeats: bytes) -> Iterator[tuple[range, bytes]]:
    """Each row, column or cell, with the positions that it stands for."""
    position = 0
    for element in elements:
        count = _count(element.partition(b">")[0], repeats)
        yield range(position, position + count), element
        position += count


def _width(row: bytes) -> int:
    """Up to the last cell that is filled."""
    last = max(row.rfind(b"value-type="), row.rfind(b"table:formula"))
    start = row[: row.find(b">", last)]
    repeats = re.findall(rb'columns-repeated="([0-9]+)', start)
    cells = start.count(b"<table:table-cell") + start.count(b"<table:covered-table-cell")
    return cells + sum(int(count) - 1 for count in repeats)


def _mark(grid: SheetCells, rows: range, columns: range, cell: bytes) -> None:
    tag = cell.partition(b">")[0]
    down, across = _count(tag, b"rows-spanned"), _count(tag, b"columns-spanned")
    if down * across > 1:
        grid.merged.append(((rows[0], columns[0]), (rows[0] + down - 1, columns[0] + across - 1)))
    places = ((row, column) for row in rows for column in columns)
    if b'value-type="error"' in tag:
        grid.faulty |= dict.fromkeys(places, "#VALUE!")
    elif b"table:formula" in tag and not re.search(rb"value=|<text:p", cell):
        grid.faulty |= dict.fromkeys(places, UNSAVED)
    elif b'value-type="percentage"' in tag:
        grid.percent += places


def _attribute(tag: bytes, name: bytes) -> bytes:
    found = re.search(name + rb'="([^"]*)"', tag)
    return found[1] if found else b""


def _count(tag: bytes, what: bytes) -> int:
    return int(_attribute(tag, what) or 1) if what in tag else 1
