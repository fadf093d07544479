"""The matrices and numbers that a MATLAB script writes out. It is only ever read as text."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...data.errors import InputError
from ...data.limits import MAX_CELLS, MAX_UNITS
from ..cells.numbers import is_number
from ..cells.table import Exact, Row, Table, filled_rows, require_few_cells, require_few_rows
from ..columns.matching import column_named
from ..columns.vocabulary import DEMAND, key
from .script_headers import comments_above, matrix_header, unit_lists, with_measure
from .shelf import Shelf

_MATPOWER = re.compile(
    r"^[ \t]*+(?:function[ \t]++mpc\b|mpc\.|(?:\w++\.)?gencost\b|\w++\.(?:bus|baseMVA)[ \t]*+="
    r"|# Created by Octave)",
    re.MULTILINE,
)
_COMMENT = re.compile(r"^[ \t]*+%\{[ \t]*+\n.*?(?:\n[ \t]*+%\}|\Z)|[%#][^\n]*+", re.M | re.S)
_NUMBER = r"[+-]?(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
_FACTOR = rf"(?:10[ ]?\^[ ]?\(?[+-]?[0-9]{{1,2}}\)?|{_NUMBER})"
_ASSIGNMENT = re.compile(
    r"(?:^|(?<=[;,]))[ \t]*+(?:\w++\.)*+(?P<name>[A-Za-z]\w*+)[ \t]*+(?P<index>\([^=\n]{0,80}\))?"
    r"[ \t]*+[-+*/]?=(?!=)[ \t]*+(?:(?:"
    rf"(?:(?P<before>{_FACTOR})[ ]?\.?\*[ ]?)?\[(?P<matrix>[^\[\]]*+)\](?P<turn>\.?')?"
    rf"(?:[ ]?\.?(?P<operator>[*/])[ ]?(?P<after>{_FACTOR}))?|(?P<number>{_NUMBER})"
    r"|(?P<whole>\w++)\([ ]?:[ ]?,[ ]?(?P<column>[0-9]{1,3})[ ]?\)'?"
    r")(?=[ \t]*+(?:[;,\n]|\Z)))?",
    re.MULTILINE,
)
_ARITHMETIC = re.compile(r"[-+(.0-9][-+*/^().0-9e ]*+(?=[;,\n]|\Z)")
_LOSS_PARTS = ("b0", "bo", "b00", "boo")


class _Variable(NamedTuple):
    line: int
    rows: list[Row]


def is_matpower(text: str) -> bool:
    return bool(_MATPOWER.search(text))


def script_shelf(text: str, source: str) -> Shelf:
    spaced = text.replace(",", " ").replace(";", " ")
    require_few_cells(len(spaced.split(maxsplit=MAX_CELLS)), source)
    code = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    variables: dict[str, _Variable] = {}
    changed: dict[str, int] = {}
    picked: dict[str, dict[int, str]] = {}
    line, counted = 1, 0
    for found in _ASSIGNMENT.finditer(code):
        line, counted = line + code.count("\n", counted, found.start()), found.start()
        name = found["name"]
        if found["whole"]:
            picked.setdefault(found["whole"], {}).setdefault(int(found["column"]) - 1, name)
        if name in variables:
            changed.setdefault(name, line)
        elif not found["index"] and (rows := _rows(found, line, source)):
            variables[name] = _Variable(line, rows)
        elif not found["index"] and (sum_ := _ARITHMETIC.match(code, found.end())):
            variables[name] = _Variable(line, [Row(line, [sum_[0]])])  # to be named, not worked out
    lines = text.split("\n")
    notes = {name: _comment(lines, variable) for name, variable in variables.items()}
    tables: dict[str, tuple[list[str], Callable[[], list[Row]]]] = {}
    vectors, halves = _unit_vectors(variables), _cost_and_limits(variables)
    if vectors:
        tables["units"] = vectors, partial(_side_by_side, variables, vectors, notes)
    elif halves:
        tables["units"] = halves, partial(_joined, variables, halves)
    has_b = any(key(name) in ("b", "bij") and name not in vectors for name in variables)
    for name, variable in variables.items():
        if name in (*vectors, *halves) or (key(name) in _LOSS_PARTS and has_b):
            continue
        if len(variable.rows) > 1 < len(variable.rows[0].cells):
            parts = [n for n in variables if key(n) in _LOSS_PARTS and key(name) in ("b", "bij")]
            header = [] if parts else matrix_header(*variable, lines, picked.get(name, {}))
            tables[name] = [name, *parts], partial(_matrix, variables, name, header, parts)
            if not header and not parts:
                notes[name] = " ".join(" ".join(comments_above(*variable, lines)).split())
        elif column_named(name, DEMAND) == "demand" or name not in changed:
            said = notes if name != with_measure(name, notes[name]) else None
            tables[name] = [name], partial(_side_by_side, variables, [name], said)

    def table(title: str, most_rows: int) -> Table:
        names, rows = tables[title]
        for name in (name for name in names if name in changed):
            raise InputError(
                f"{source}, line {changed[name]}: {name} is given a second value, and a script is "
                "never run. Keep the one assignment that holds the data"
            )
        place = f"{source}, variable {title}"
        said = {"": notes.get(title, ""), **notes}
        return Table(place, filled_rows(rows(), place, most_rows), " ", notes=said)

    readers = {title: partial(table, title) for title in tables}
    return Shelf(source, "variable", {**readers}, notes=notes)


def _comment(lines: list[str], variable: _Variable) -> str:
    """The one at the end of its line, or else the one that has the line above to itself."""
    own = lines[variable.line - 1].partition("%")[2]
    above = lines[variable.line - 2].strip() if variable.line > 1 else ""
    return (own or (above if above.startswith("% ") else "")).strip("% \t")[:200]


def _rows(found: re.Match[str], line: int, source: str) -> list[Row]:
    body = found["matrix"] or found["number"] or ""
    breaks = max(body.count(";"), body.count("\n"))
    count = breaks if breaks > 1 else len(body.replace(",", " ").split(maxsplit=2 * MAX_UNITS))
    require_few_rows(count, source, MAX_UNITS)
    power = -1 if found["operator"] == "/" else 1
    factor = _factor(found["before"]) * _factor(found["after"]) ** power
    rows, held = [], ""
    for number, text in enumerate(body.split("\n"), line):
        text, continued, _ = f"{held} {text}".partition("...")
        held = text if continued else ""
        for part in () if continued else filter(str.strip, text.split(";")):
            words = part.replace(",", " ").split()
            rows.append(Row(number, [_cell(word, factor) for word in words]))
    if not any(is_number(cell) for row in rows[:1] for cell in row.cells):
        return []
    if found["turn"] and len({len(row.cells) for row in rows}) == 1:
        return [Row(line, list(cells)) for cells in zip(*(row.cells for row in rows), strict=True)]
    return rows


def _factor(text: str | None) -> float:
    base, power, exponent = re.sub(r"[() ]", "", text or "1").partition("^")
    return (float(f"1e{exponent}") if power else float(base)) or float("nan")


def _cell(word: str, factor: float) -> str:
    if factor == 1:
        return Exact(word)
    return Exact(f"{float(word) * factor:.15g}") if re.fullmatch(_NUMBER, word) else word


def _values(variable: _Variable) -> list[str]:
    return [cell for row in variable.rows for cell in row.cells]


def _unit_vectors(variables: dict[str, _Variable]) -> list[str]:
    """As in Pmin = [...] and Pmax = [...]: the lists of one length that are named as columns."""
    sizes = {
        name: len(_values(variable))
        for name, variable in variables.items()
        if 1 in (len(variable.rows), len(variable.rows[0].cells)) and len(_values(variable)) > 1
    }
    return unit_lists({name: size for name, size in sizes.items() if key(name) not in _LOSS_PARTS})


def _cost_and_limits(variables: dict[str, _Variable]) -> list[str]:
    """Textbooks keep three cost terms in one matrix, and the two limits in another."""
    found = [
        name
        for word, width in (("cost", 3), ("limit", 2))
        for name, variable in variables.items()
        if word in name.lower() and {len(row.cells) for row in variable.rows} == {width}
    ]
    is_pair = len(found) == 2 and "cost" in found[0].lower() and "limit" in found[1].lower()
    return found if is_pair and len({len(variables[name].rows) for name in found}) == 1 else []


def _joined(variables: dict[str, _Variable], names: list[str]) -> list[Row]:
    costs, limits = (variables[name] for name in names)
    rows = (Row(a.number, a.cells + b.cells) for a, b in zip(costs.rows, limits.rows, strict=True))
    return [Row(costs.line, ["a", "b", "c", "p_min", "p_max"]), *rows]


def _side_by_side(
    variables: dict[str, _Variable], names: list[str], notes: dict[str, str] | None
) -> list[Row]:
    header = [Row(0, [with_measure(name, notes[name]) for name in names])] if notes else []
    rows = zip(*(_values(variables[name]) for name in names), strict=True)
    return header + [Row(n, list(cells)) for n, cells in enumerate(rows, 1)]


def _matrix(
    variables: dict[str, _Variable], name: str, header: list[str], parts: list[str]
) -> list[Row]:
    line, rows = variables[name]
    more = [Row(variables[part].line, [part, *_values(variables[part])]) for part in parts]
    return [Row(line, header)] * bool(header) + rows + more
