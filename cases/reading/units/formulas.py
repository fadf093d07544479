"""A cost or a heat curve written out in one cell, as in 561 + 7.92 P + 0.0016 P^2."""

import re

from ...data.errors import Faults, quoted
from ...data.unit import COST_TERMS
from ..cells.table import DASHES, Exact, Row
from ..columns.headers import parse_header
from ..columns.layout import TableLayout
from ..columns.matching import column_named
from ..columns.renames import Renames
from ..columns.sheet import Sheet
from ..columns.unit_vocabulary import HEAT_TERMS, UNITS

_TERMS = {"cost_formula": COST_TERMS, "heat_formula": HEAT_TERMS}
_TERM = re.compile(
    r"([+-]?)((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?)?"
    r"(?:\*?([px]g?(?:_?[0-9i]{1,2})?)(\^2|\*\*2|²)?)?(?=[+-]|$)"
)


def with_formulas_apart(layout: TableLayout, renames: Renames) -> TableLayout:
    """The same table, with a column for each term in place of a column of formulas."""
    # From the right, so that the columns still to come keep their places.
    for index, text in reversed([*enumerate(layout.header.cells)]):
        terms = _TERMS.get(column_named(text, UNITS, renames) or "")
        if terms and not layout.by_position:
            renames.target(parse_header(text), UNITS, use=True)
            layout = _expanded(layout, index, terms)
    return layout


def refuse_formulas_left(sheet: Sheet) -> None:
    for name in (name for name in _TERMS if name in sheet.columns):
        sheet.refuse(
            f"{name} is read only under a header of its own. Name its column {name} in the table, "
            "and leave it out of --columns"
        )


def _expanded(layout: TableLayout, index: int, terms: tuple[str, ...]) -> TableLayout:
    header, faults, body = layout.header.cells, Faults(), []
    for row in layout.body:
        cells = _coefficients(row.cell(index)) if row.cell(index) else ["", "", ""]
        if cells is None:
            example = "a formula such as 561 + 7.92 P + 0.0016 P^2"
            place = layout.table.place(row.number, quoted(header[index]))
            faults.add(f"{place}: {quoted(row.cell(index))} is not {example}")
        before = [row.cell(position) for position in range(index)]
        body.append(Row(row.number, [*before, *(cells or ()), *row.cells[index + 1 :]]))
    faults.raise_any()
    names = Row(layout.header.number, [*header[:index], *terms, *header[index + 1 :]])
    return TableLayout(layout.table, names, body)


def _coefficients(cell: str) -> list[str] | None:
    """Quadratic, linear and constant."""
    text = re.sub(f"[{DASHES}]", "-", "".join(cell[:200].casefold().split()))
    sums, position = [0.0, 0.0, 0.0], 0
    while position < len(text):
        term = _TERM.match(text, position)
        # P2 may be a square whose superscript was lost, or the output of unit 2.
        if not term or not (term[2] or term[3]) or (term[3] in ("p2", "x2") and "^" not in text):
            return None
        sums[0 if term[4] else 1 if term[3] else 2] += float(term[1] + (term[2] or "1"))
        position = term.end()
    return [Exact(repr(value)) for value in sums]
