"""The one way from a file or a DataFrame to a table."""

import os
from pathlib import Path

from ...errors import InputError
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
    if not (name := os.fspath(source)):
        raise InputError(f"the name of the {role} file is empty")
    data = read_bytes(Path(name))
    if is_workbook(data):
        book = Workbook(data, name)
        return book.table(book.main(role), most_rows)
    return text_table(decode(data, name), name, most_rows)


def is_tabular(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or is_frame(source)
