"""The data statements of AMPL, and the tables and scalars of GAMS."""

import re
from functools import partial

from ...data.errors import InputError
from ...data.limits import MAX_CELLS, MAX_UNITS
from ..cells.numbers import is_number
from ..cells.table import Exact, Row, Table, require_few_cells, require_few_rows
from .shelf import Shelf

_AMPL = re.compile(r"^[ \t]*+param\b[^;=]{0,2000}:=", re.MULTILINE)
_PARAM = re.compile(r"\s*+param\b\s*+([\w.]*+)\s*+(?::(?!=)([^=]*):|:)=(?:\s*+\[\*\])?")
_GAMS_TABLE = re.compile(
    r"^[ \t]*+table[ \t]++(\w++)[ \t]*+\([\w ]++,[\w *]++\)[^\n]*+\n", re.MULTILINE | re.IGNORECASE
)
_GAMS_LISTS = re.compile(
    r"(?:^|;)[ \t]*+(?:scalar|parameter)s?\b(.*?)(?=;|\Z|^[ \t]*+"
    r"(?:set|table|scalar|parameter|(?:\w+ )?variable|equation)s?\b)",
    re.MULTILINE | re.IGNORECASE | re.DOTALL,
)
# A name, its sets, its description and its data.
_GAMS_LIST = re.compile(
    r"""(\w++)(\([^)]*+\))?[ \t]*+('[^'\n]*+'|"[^"\n]*+"|[^/\n,]*+)\s*+(?:/([^/]*+)/)?"""
)
_GAMS_ASSIGNMENT = re.compile(r"(?m)(?:^|(?<=;))[ \t]*+(\w++)(?:\([^=\n]*\))? *+=(?!\w=)([^;]*+)")
_TOKEN = re.compile(r"""'[^'\n]*+'|"[^"\n]*+"|[^\s,]++""")


def is_algebraic(text: str, source: str) -> bool:
    if source.lower().endswith((".csv", ".tsv", ".gms")):
        return source.lower().endswith(".gms")
    return bool(_AMPL.search(text) or _GAMS_TABLE.search(text))


def algebraic_shelf(text: str, source: str) -> Shelf:
    require_few_cells(len(text.split(maxsplit=MAX_CELLS)), source)
    shelf = Shelf(source, "parameter", {})
    tables = _ampl(text, source) if _AMPL.search(text) else _gams(text, source, shelf.notes)
    for title, rows in tables.items():
        place = f"{source}, {title}" if len(tables) > 1 else source
        shelf.readers[title] = partial(_within, Table(place, rows, " ", notes=shelf.notes))
    return shelf


def _within(table: Table, most_rows: int) -> Table:
    require_few_rows(len(table.rows), table.source, most_rows)
    return table


def _ampl(text: str, source: str) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {}
    line = 1
    for statement in re.sub("#.*", "", text).split(";"):
        found = _PARAM.match(statement)
        start = line + statement.count("\n", 0, found.end() if found else 0)
        if found:
            over, _, names = (found[2] or "").rpartition(":")
            header = names.replace(",", " ").split() or [found[1]]
            body, width = statement[found.end() :], len(header) + 1
            require_few_rows(len(body.split()) // width, source, MAX_UNITS)
            rows = _rows(body, start, width)
            title = found[1] or over.strip() or header[0]
            if sum(len(row.cells) for row in rows) == 1:
                tables[title] = rows
            elif rows:
                _add(tables, title, [Row(start, ["", *header]), *rows])
        elif statement.lstrip().startswith("param") and ":=" in statement:
            line += statement.count("\n", 0, statement.index("param"))
            raise InputError(
                f"{source}, line {line}: this form of param is not read. Write each value out, as "
                "in param: p_min p_max := G1 10 50"
            )
        line += statement.count("\n")
    return tables


def _rows(body: str, line: int, width: int) -> list[Row]:
    """Line breaks mean nothing to AMPL, but rows that keep them show where a value is missing."""
    rows = []
    for number, text in enumerate(body.split("\n"), line):
        cells = [_cell(token) for token in _TOKEN.findall(text)]
        size = width if len(cells) % width == 0 else len(cells)
        rows += [Row(number, cells[at : at + size]) for at in range(0, len(cells), size or 1)]
    return rows


def _cell(token: str) -> str:
    return "-" if token == "." else Exact(token) if is_number(token) else token.strip("'\"")


def _add(tables: dict[str, list[Row]], title: str, rows: list[Row]) -> None:
    """Parameters over the same names are columns of one table. A matrix over them is not."""
    by_label = {row.cells[0]: row for row in rows}
    is_matrix = set(rows[0].cells) == by_label.keys()
    for known in () if is_matrix or len(by_label) < len(rows) else tables.values():
        labels = [row.cells[0] for row in known]
        if sorted(labels) == sorted(by_label) and set(known[0].cells) != set(labels):
            for row in known:
                row.cells.extend(by_label[row.cells[0]].cells[1:])
            return
    tables[title if title not in tables else f"{title} {len(tables) + 1}"] = rows


def _gams(text: str, source: str, notes: dict[str, str]) -> dict[str, list[Row]]:
    comments = r"(?ims)^\$ontext.*?^\$offtext|^[*$][^\n]*"
    code = re.sub(comments, lambda comment: "\n" * comment[0].count("\n"), text)
    tables: dict[str, list[Row]] = {}
    for found in _GAMS_TABLE.finditer(code):
        line = code.count("\n", 0, found.end()) + 1
        body = code[found.end() :].partition(";")[0]
        require_few_rows(body.count("\n"), source, MAX_UNITS)
        header, *rows = _rows(body, line, MAX_CELLS) or [Row(0, [])]
        # The semicolon may be left out, so the table also ends where the numbers do.
        ends = (n for n, row in enumerate(rows) if not all(map(is_number, row.cells[1:])))
        _add(tables, found[1], [Row(line, ["", *header.cells]), *rows[: next(ends, len(rows))]])
    given = {name.lower() for name in tables}
    assigned = [(name.lower(), value.strip()) for name, value in _GAMS_ASSIGNMENT.findall(code)]
    for statement in _GAMS_LISTS.finditer(code):
        line = code.count("\n", 0, statement.start(1)) + 1
        for name, sets, note, data in _GAMS_LIST.findall(statement[1]):
            notes[name] = note.strip("'\" ")
            values = [value for target, value in assigned if target == name.lower()]
            given |= {name.lower()} if data else set()
            if not sets and is_number(value := data.strip() or " ; ".join(values)):
                tables[name] = [Row(line, [Exact(value)])]
            elif data:
                rows = _rows(data.replace(",", "\n"), line + 1, 2)
                _add(tables, name, [Row(line, ["", name]), *rows])
    if changed := [name for name, _ in assigned if name in given]:
        raise InputError(
            f"{source}: {changed[0]} is given a second value, and a model is never run. Keep the "
            "one statement that holds the data"
        )
    return tables
