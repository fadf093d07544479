"""A grid of text cells: what every file format and a DataFrame become before they are read."""

import datetime
import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...data.errors import InputError
from ...data.limits import MAX_CELLS

DASHES = "\u2212\u2010\u2011\u2012\u2013\u2014"
NONE = {"-", "--", "---", *DASHES, "none", "nil", "n/a", "na"}
CLOSING = re.compile(
    r"ende?|eof|fin|[/;]|"
    r"(?:(?:grand|system|fleet|overall|daily|day) |sub-?)?(?:totals?|sum|\u03a3|average|mean)"
    # Only these words may follow, since "Total Energies 2" is a name.
    r"(?: (?:power|output|generation|installed|capacity|system|daily|demand|load|energy|mwh?))*"
    r" ?(?:[(\[].*[)\]])?:?",
    re.IGNORECASE,
)
_LINE_BREAK = re.compile(r"\s*[\t\n\r]\s*")


class Exact(str):
    """A cell that was stored as a number, so that its dot is a decimal point for certain."""


class Escaped(str):
    """A cell that an apostrophe marked as plain text, so that it is a name and no more."""


def needs_escape(text: str) -> bool:
    """Whether a spreadsheet would see a formula, or this reader a comment, a total or a blank."""
    return text.startswith(tuple("=+-@#'")) or text.lower() in NONE or bool(CLOSING.fullmatch(text))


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
    `notes` are a script's comments, by header. In a table from a mapping file, the first row is the
    header, and the user has `stated` the meaning of that many of its first cells.
    """

    source: str
    rows: list[Row]
    separator: str | None = None
    turned: bool = False
    notes: dict[str, str] = field(default_factory=dict)
    stated: int | None = None
    must_use_all: bool = False

    def place(self, row: int, column: object = None) -> str:
        down, across = ("column", "row") if self.turned else ("row", "column")
        return f"{self.source}, {down} {row}" + ("" if column is None else f", {across} {column}")

    @property
    def headless(self) -> str:
        """How a message begins when no header is found."""
        if comment := self.notes.get(""):
            return f"{self.source}: cannot tell the columns from the comment {comment[:400]!r}"
        return f"{self.source}: {'found no header row' if self.rows else 'the table is empty'}"

    def transposed(self) -> "Table":
        """The same cells with rows as columns, less the titles, which have a single cell."""
        rows = [row for row in self.rows if len(row.filled) > 1]
        width = max((len(row.cells) for row in rows), default=0)
        columns = (Row(index + 1, [row.cell(index) for row in rows]) for index in range(width))
        return replace(self, rows=[row for row in columns if any(row.cells)], turned=True)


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


def require_few_cells(count: int, source: str) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{source}: more cells than the limit of {MAX_CELLS:,}")


def tidy(text: str) -> str:
    text = text.strip()
    return text if text.isprintable() else _LINE_BREAK.sub(" ", text)


def cell_text(value: object) -> str:
    """A typed value from a workbook or a DataFrame, as a cell."""
    if type(value) is float:  # by far the commonest
        return Exact(repr(value).removesuffix(".0")) if value == value else ""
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
        return value.isoformat(timespec="seconds" if value.second else "minutes").replace("T", " ")
    if isinstance(value, datetime.date):
        return f"{value} 00:00"
    if isinstance(value, datetime.timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{'; '.join(cell_text(item) for item in value)}]" if value else ""
    return tidy(str(value))
