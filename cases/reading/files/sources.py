"""The one way from a file or a DataFrame to tables."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ...data.errors import InputError, listed, warn
from ..account import record_left_out
from ..cells.table import Row, Table, cell_text, filled_rows, require_few_rows
from ..roles import ROLES, is_named, only_table
from ..unread import account_for_the_rest
from .ampl import algebraic_shelf, is_algebraic
from .delimited import text_table
from .json_tables import is_json, json_shelf, nested_table, parse_json
from .script import script_shelf
from .shelf import Shelf
from .text import decode, read_bytes
from .workbook import is_workbook, workbook_shelf


def read_table(source: object, role: str, most_rows: int) -> Table:
    """`role` says what the table holds, such as "demand", and so picks a workbook's sheet."""
    if isinstance(source, Table):
        return source
    if is_frame(source):
        return frame_table(source, f"the {role} table", most_rows)
    if isinstance(source, Mapping | list):
        return nested_table(source, f"the {role} table", most_rows)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{role} takes a file or a DataFrame, not {type(source).__name__}")
    if not (name := os.fspath(source)):
        raise InputError(f"the name of the {role} file is empty")
    shelf = file_shelf(name)
    if role == "demand" and (unread := [each for each in shelf.settings if each != "name"]):
        warn(f"{name}: the key {listed(unread)} is left out. Give it as a column of the demand")
        record_left_out(name, unread)
    title = only_table(shelf, role)
    if role in ROLES:  # A sheet that is named for another table may be given for that one too.
        named = [t for t in shelf.readers if any(is_named(shelf.stem(t), each) for each in ROLES)]
        account_for_the_rest(shelf, [title, *named], ROLES)
    return shelf.table(title, most_rows)


def file_shelf(name: str) -> Shelf:
    data = read_bytes(Path(name))
    return workbook_shelf(data, name) if is_workbook(data) else text_shelf(decode(data, name), name)


def text_shelf(text: str, source: str) -> Shelf:
    if is_json(text, source):
        return json_shelf(parse_json(text, source), source)
    if source.lower().endswith(".m"):
        return script_shelf(text, source)
    if is_algebraic(text, source):
        return algebraic_shelf(text, source)
    return Shelf(source, "table", {"": partial(text_table, text, source)})


def is_tabular(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or is_frame(source)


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
