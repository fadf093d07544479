"""A grid of text cells: what every file format and a DataFrame become before they are read."""

import datetime
import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError

# What makes a spreadsheet see a formula, or this reader a comment, at the start of a cell.
ESCAPED_STARTS = ("=", "+", "-", "@", "#", "'")
_LINE_BREAK = re.compile(r"\s*[\t\n\r]\s*")


class Exact(str):
    """A cell that was stored as a number, so that its dot is a decimal point for certain."""


class Escaped(str):
    """A cell that an apostrophe marked as plain text, so that it starts no comment."""


class Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Table:
    """The rows that hold anything, numbered as the user's editor numbers them.

    `separator` is None when the cells came apart already, and a space for any white space.
    """

    source: str
    rows: list[Row]
    separator: str | None = None
    turned: bool = False

    def place(self, row: int, column: object = None) -> str:
        down, across = ("column", "row") if self.turned else ("row", "column")
        return f"{self.source}, {down} {row}" + ("" if column is None else f", {across} {column}")

    def transposed(self) -> "Table":
        """The same cells with rows as columns, less the titles, which have a single cell."""
        rows = [row for row in self.rows if len(row.filled) > 1]
        width = max((len(row.cells) for row in rows), default=0)
        columns = (Row(index + 1, [row.cell(index) for row in rows]) for index in range(width))
        return Table(self.source, [row for row in columns if any(row.cells)], self.separator, True)


def filled_rows(rows: Iterable[Row], source: str, most: int) -> list[Row]:
    """The rows that are not empty. Stops early once there are too many."""
    kept = []
    for row in rows:
        if any(row.cells):
            kept.append(row)
            require_few_rows(len(kept), source, most)
    return kept


def require_few_rows(count: int, source: str, most: int) -> None:
    if count > most + 100:  # room for titles and notes
        raise InputError(f"{source}: more rows than the limit of {most:,}")


def tidy(text: str) -> str:
    text = text.strip()
    return text if text.isprintable() else _LINE_BREAK.sub(" ", text)


def cell_text(value: object) -> str:
    """A typed value from a workbook or a DataFrame, as a cell."""
    if value is None:
        return ""
    if isinstance(value, str):
        return tidy(value.replace("\u200b", "").replace("\ufeff", ""))
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else Exact(repr(float(value)).removesuffix(".0"))
    if isinstance(value, bool | np.bool_):
        return str(bool(value))
    if isinstance(value, numbers.Integral):
        return Exact(value)
    if isinstance(value, datetime.datetime | datetime.time):
        return _clock(value)
    if isinstance(value, datetime.timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{'; '.join(cell_text(item) for item in value)}]" if value else ""
    return tidy(str(value))


def _clock(moment: datetime.datetime | datetime.time) -> str:
    return moment.isoformat(timespec="seconds" if moment.second else "minutes").replace("T", " ")


def is_frame(value: object) -> bool:
    """Whether this is a pandas DataFrame, found without importing pandas."""
    return hasattr(value, "columns") and hasattr(value, "iloc")


def is_series(value: object) -> bool:
    return hasattr(value, "to_frame") and hasattr(value, "iloc") and not is_frame(value)


def frame_table(frame: Any, source: str, most_rows: int) -> Table:
    """The header is row 0, so that the data's rows count from 1."""
    require_few_rows(len(frame), source, most_rows)
    header = [cell_text(name) for name in frame.columns]
    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    index = frame.index
    # An unnamed index of integers only counts the rows.
    if any(name is not None for name in index.names) or index.dtype.kind not in "iu":
        header = [cell_text(name) for name in index.names] + header
        labels = index if index.nlevels > 1 else ((label,) for label in index)
        body = [[*label, *cells] for label, cells in zip(labels, body, strict=True)]
    rows = (Row(n, [cell_text(value) for value in cells]) for n, cells in enumerate(body, 1))
    return Table(source, filled_rows([Row(0, header), *rows], source, most_rows))
