"""The one way from a file or a DataFrame to a table."""

import os
from pathlib import Path

from ..cells.table import Table
from .delimited import text_table
from .frames import frame_table, is_frame
from .text import decode, read_bytes
from .workbook import Workbook, is_workbook


def read_table(source: object, role: str, most_rows: int) -> Table:
    """`role` says what the table holds, such as "demand", and so picks a workbook's sheet."""
    if is_frame(source):
        return frame_table(source, f"the {role} table", most_rows)
    assert isinstance(source, str | os.PathLike)
    return parse_table(read_bytes(Path(source)), os.fspath(source), role, most_rows)


def parse_table(data: bytes, source: str, role: str, most_rows: int) -> Table:
    if is_workbook(data):
        book = Workbook(data, source)
        return book.table(book.main(role), most_rows)
    return text_table(decode(data, source), source, most_rows)


def is_tabular(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or is_frame(source)
