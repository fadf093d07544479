"""A pandas DataFrame as a table, without importing pandas."""

from typing import Any

from ..cells.table import Row, Table, filled_rows, require_few_rows
from ..cells.typed import cell_text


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
