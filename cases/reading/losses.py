"""The loss coefficients from any source, in MW, and whether their size is plausible.

A table has n rows of B, then perhaps the row B0, then perhaps B00.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..data.arrays import Floats
from ..data.errors import Faults, InputError, listed, quoted, warn
from ..data.losses import Losses
from ..data.unit import Unit
from ..derived.loss_formula import loss_at
from .account import current_account, unclear
from .cells.names import UnitNames
from .cells.numbers import Numbers, is_none, is_number
from .cells.table import DASHES, Row, Table
from .columns.vocabulary import key
from .files.sources import is_tabular, read_table
from .tables import TABLES

# Real networks lose a few per cent. Per-unit values taken as 1/MW lose a hundred times that.
_MOST_PLAUSIBLE_SHARE = 0.2
_LEAST_PLAUSIBLE_SHARE = 5e-4
_PARTS = {"b0": "B0", "bo": "B0", "b0i": "B0", "boi": "B0", "bi0": "B0", "b00": "B00", "boo": "B00"}
_SCALE = re.compile(rf"10 ?(?:\^|\*\*|\u207b)|[x*\xd7] ?10[-{DASHES}]|[0-9]e[-{DASHES}][0-9]", re.I)
_NOT_A_LABEL = re.compile(r"[-+]?(?:[0-9]*[.,][0-9].*|nan|inf|#[A-Z/0]+[!?]?|=.*)", re.I)


def read_losses(source: Any, names: Sequence[str], base_mva: float | None) -> Losses:
    """From a file, a table, a matrix, or a Losses. With `base_mva` the values are per unit."""
    if is_tabular(source):
        source = read_table(source, "losses", TABLES["losses"].most_rows)
    if isinstance(source, Table):
        source = _from_table(source, UnitNames(names))
    losses = source if isinstance(source, Losses) else Losses(source)
    if base_mva is None:
        return losses
    with np.errstate(over="ignore"):
        return Losses(losses.b / base_mva, losses.b0, losses.b00 * base_mva)


def warn_if_implausible(
    losses: Losses, units: Sequence[Unit], peak: float, base_mva: float | None
) -> None:
    """Judge the loss when every unit is the same way up its range and the peak is met."""
    low, high = np.array([(unit.p_min, unit.p_max) for unit in units]).T
    way_up = (peak - low.sum()) / max((high - low).sum(), 1e-9)
    output = low + np.clip(way_up, 0.1, 1) * (high - low)
    loss = float(loss_at(losses, output))
    share = loss / max(output.sum(), 1e-9)
    if share > _MOST_PLAUSIBLE_SHARE and base_mva is None:
        advice = "If the coefficients are per unit, give their base, as in --base-mva 100"
    elif 0 <= share < _LEAST_PLAUSIBLE_SHARE and base_mva is not None:
        advice = "If B is in 1/MW already, leave out --base-mva"
    elif not 0 <= share <= _MOST_PLAUSIBLE_SHARE:
        advice = "Check the signs and the scale of the coefficients"
    else:
        return
    warn(
        f"the losses are implausible: {loss:.4g} MW on an output of {output.sum():.6g} MW. {advice}"
    )


def _from_table(table: Table, units: UnitNames) -> Losses:
    size = len(units.names)
    rows, column_labels = _without_headings(table, units)
    if not rows:
        raise InputError(f"{table.source}: the table holds no numbers, and {_shape(size)}")
    parts: dict[str, Row] = {}
    row_labels: list[str] = []
    matrix: list[Row] = []
    starts = _value_starts(rows, units)
    for position, (row, start) in enumerate(zip(rows, starts, strict=True)):
        label = row.cell(start - 1) if start else ""
        part = _PARTS.get(key(label)) if label not in units else None
        if part is None and position >= size:
            count = len(row.filled) - bool(label)
            part = "B00" if "B0" in parts or (count == 1 and size > 1) else "B0"
        if part in parts or (part and len(matrix) < size):
            raise unclear(f"{table.place(row.number)}: {_shape(size)}; this row does not fit")
        values = Row(row.number, [""] * start + row.cells[start:])
        if part:
            parts[part] = values
        else:
            row_labels.append(label)
            matrix.append(values)

    cells = (cell for row in (*matrix, *parts.values()) for cell in row.cells)
    numbers, faults = Numbers(cells, table.separator), Faults(lambda: current_account().pointer)
    if len(matrix) < size:
        place = table.place(rows[-1].number)
        faults.add(f"{place}: B ends after {len(matrix)} row(s), but {_shape(size)}")
    b = [_values(table, row, size, numbers, faults) for row in matrix]
    b0 = _values(table, parts["B0"], size, numbers, faults) if "B0" in parts else [0.0] * size
    b00 = sum(_values(table, parts["B00"], 1, numbers, faults)) if "B00" in parts else 0.0
    faults.raise_any()
    down = _order(table, row_labels, units)
    across = _order(table, column_labels, units)
    down, across = down or across or [*range(size)], across or down or [*range(size)]
    ordered: Floats = np.array(b)[np.ix_(down, across)]
    return Losses(ordered, np.array(b0)[across], b00)


def _shape(size: int) -> str:
    return f"{size} units need {size} rows of {size} for B, then at most a row B0 and a number B00"


def _only_count(labels: list[str], size: int) -> bool:
    """Whether they only count the units, from 0 or from 1."""
    return any(labels == [str(first + n) for n in range(size)] for first in (0, 1))


def _without_headings(table: Table, units: UnitNames) -> tuple[list[Row], list[str]]:
    """The rows of values, and the column labels. Titles and notes are dropped."""
    size = len(units.names)
    rows: list[Row] = []
    labels: list[str] = []
    for row in map(_label_apart, table.rows):
        cells = row.filled
        last = cells[-size:]
        is_words = not any(is_number(c) or _NOT_A_LABEL.fullmatch(c) for c in cells)
        is_prose = table.separator == " " and sum(map(is_number, cells)) < len(cells) - 2
        has_room = not rows and 1 < size <= len(cells) <= size + 1
        if has_room and (_only_count(last, size) or all(cell in units for cell in last)):
            labels = last
        elif cells[0].startswith("# ") or (
            (is_words or is_prose) and (not rows or _is_note(row, len(rows) >= size))
        ):
            if _SCALE.search(" ".join(cells)):
                raise InputError(
                    f"{table.place(row.number)}: {quoted(' '.join(cells))} states a power of ten "
                    "among other text. Give plain values, with any scale multiplied into them"
                )
            if has_room and any(units.find(cell) is not None for cell in last[1:]):
                labels = last
        else:
            rows.append(row)
    return rows, labels


def _label_apart(row: Row) -> Row:
    """Split a cell such as `B00 = 0.56` into its label and its values."""
    found = re.fullmatch(r"(B[0o]{1,2}i?) ?[=:] ?(.+)", row.filled[0], re.IGNORECASE)
    return Row(row.number, [found[1], *found[2].split(), *row.filled[1:]]) if found else row


def _is_note(row: Row, after_b: bool) -> bool:
    """Among the values, only a heading or a remark may be words: others are a faulty cell."""
    label, *rest = " ".join(row.filled).split()
    if key(label) in _PARTS:
        return after_b and not any(map(is_number, rest))
    return label.startswith("*") or label.endswith(":")


def _value_starts(rows: list[Row], units: UnitNames) -> list[int]:
    """Where each row's values begin, past any label."""
    size = len(units.names)
    firsts = [row.filled[0] for row in rows[:size]]
    numbered = (_only_count(firsts, size) or sorted(firsts) == sorted(units.names)) and all(
        len(row.filled) == size + 1 for row in rows[:size]
    )
    labelled = not any(is_number(first) or is_none(first) for first in firsts)
    starts = []
    for position, row in enumerate(rows):
        first = row.filled[0]
        is_label = key(first) in (*_PARTS, "b", "bij") or first in units
        is_label = (is_label or labelled) and not is_number(first)
        if numbered and (position < size or len(row.filled) in (size + 1, 2 * (size != 2))):
            is_label = True
        starts.append(row.cells.index(first) + 1 if is_label else 0)
    return starts


def _values(table: Table, row: Row, size: int, numbers: Numbers, faults: Faults) -> list[float]:
    filled = [(column, cell) for column, cell in enumerate(row.cells, 1) if cell and cell != "="]
    if len(filled) != size:
        gaps = [c for (c, _), (later, _) in pairwise(filled) if later > c + 1]
        if len(row.cells) == size and not row.cells[0]:
            gaps = [0]
        column = filled[size][0] if len(filled) > size else (gaps or [len(row.cells)])[0] + 1
        text = f"the row has {len(filled)} value(s), and needs {size}"
        faults.add(f"{table.place(row.number, column)}: {text}")
    values = []
    for column, cell in filled:
        try:
            values.append(0.0 if cell in ("-", *DASHES) else numbers.read(cell))
        except InputError as error:
            faults.add(f"{table.place(row.number, column)}: {error}")
    return values


def _order(table: Table, labels: list[str], units: UnitNames) -> list[int]:
    """Each unit's position among the labels, or nothing if they do not name units."""
    found = [units.find(label) for label in labels]
    is_counter = labels == [str(number) for number in range(len(labels))]
    if set(found) == set(range(len(units.names))):
        return sorted(range(len(found)), key=lambda position: found[position] or 0)
    if is_counter or not any(key(label) not in ("", "b", "bij") for label in labels):
        return []
    if any(index is not None for index in found):
        missing = [name for index, name in enumerate(units.names) if index not in found]
        raise InputError(f"{table.source}: the labels name some units, but not {listed(missing)}")
    warn(f"{table.source}: the labels are not the units' names, so B is taken in the units' order")
    return []
