"""Which column each header stands for, and how surely."""

from enum import IntEnum
from typing import NamedTuple

from ..account import unclear
from ..cells.numbers import is_none, is_number
from ..cells.table import Row, Table
from .headers import column_of, parse_header
from .layout import TableLayout, find_header, first_values, likely_header
from .renames import IGNORE, Renames, Target
from .scales import Scale, scale_for
from .unit_vocabulary import LETTERS
from .vocabulary import Dialect, Vocabulary, key


class Rank(IntEnum):
    """Where two headers claim a column, the lower rank has it."""

    USER = 0
    DIALECT = 1
    SURE = 2
    LOOSE = 3


class Claim(NamedTuple):
    """`scale` is None where the header's measure does not fit."""

    name: str
    rank: Rank
    scale: Scale | None


def column_named(text: str, vocabulary: Vocabulary, renames: Renames | None = None) -> str | None:
    """The column that a header cell stands for, by the user's map or else by its own name."""
    header = parse_header(text)
    found = (renames and renames.target(header, vocabulary)) or column_of(header, vocabulary)
    return found.name if found else None


def find_layout(table: Table, vocabulary: Vocabulary, renames: Renames) -> TableLayout | None:
    if table.stated is not None and table.rows:
        return TableLayout(table, table.rows[0], table.rows[1:])
    if table.rows and (targets := renames.in_order(vocabulary)):
        start = first_values(table)
        header = Row(table.rows[max(start - 1, 0)].number, [str(target) for target in targets])
        return TableLayout(table, header, table.rows[start:], by_position=True)
    return find_header(table, lambda cell: column_named(cell, vocabulary, renames) is not None)


def require_layout(table: Table, kind: Vocabulary, renames: Renames, needed: str) -> TableLayout:
    """A header of unknown names will do, so that the sheet can ask about them."""
    if layout := find_layout(table, kind, renames) or likely_header(table):
        return layout
    raise unclear(f"{table.headless}. It needs the columns {needed}")


def dialects_in(header: Row, vocabulary: Vocabulary) -> list[Dialect]:
    keys = set(map(key, header.cells))
    return [each for each in vocabulary.dialects if keys & set(map(key, each.marks.split()))]


def claims(
    layout: TableLayout, rows: list[Row], vocabulary: Vocabulary, renames: Renames
) -> list[Claim | None]:
    """One for each header, or None where it is not known."""
    if layout.by_position:
        targets = renames.in_order(vocabulary, use=True)
        return [_told(target, Rank.USER, vocabulary) for target in targets]
    foreign = {
        key(header): Target.parse(meaning)
        for dialect in dialects_in(layout.header, vocabulary)
        for header, meaning in dialect.meanings.items()
    }
    found: list[Claim | None] = []
    for index, text in enumerate(layout.header.cells):
        if index < (layout.table.stated or 0) and Target.parse(text).name in vocabulary.by_name:
            found.append(_told(Target.parse(text), Rank.USER, vocabulary))
        elif target := renames.target(parse_header(text), vocabulary, use=True):
            found.append(_told(target, Rank.USER, vocabulary))
        elif target := foreign.get(key(text)):
            found.append(_told(target, Rank.DIALECT, vocabulary))
        else:
            found.append(_by_name(text, [row.cell(index) for row in rows[:50]], vocabulary))
    return found


def _told(target: Target, rank: Rank, vocabulary: Vocabulary) -> Claim:
    if target.name == IGNORE:
        return Claim(IGNORE, rank, Scale())
    return Claim(target.name, rank, scale_for(target.measure, vocabulary.by_name[target.name]))


def _by_name(text: str, cells: list[str], vocabulary: Vocabulary) -> Claim | None:
    header = parse_header(text)
    column = column_of(header, vocabulary)
    if column is None:
        return None
    is_sure = header.key in vocabulary.by_key
    is_term = header.key not in ("cost", "costs", "price")  # "Cost ($)" may be any cost
    # A letter's measure says which term it is.
    scale = Scale() if column.name in set(LETTERS) else scale_for(header.measure, column, is_term)
    if not is_sure or column.name in vocabulary.lenient:
        values = [cell.rstrip("% ") for cell in cells if not is_none(cell)]
        is_words = column.is_number and values and not any(map(_may_be_number, values))
        if scale is None or is_words:
            return None
    return Claim(column.name, Rank.SURE if is_sure else Rank.LOOSE, scale)


def _may_be_number(cell: str) -> bool:
    return is_number(cell) or cell.startswith(("=", "#")) or cell.lower() == "inf"
