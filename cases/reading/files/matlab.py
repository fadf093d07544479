"""The literal assignments in a MATPOWER .m file. The file is only ever read as text."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...errors import Faults, InputError, quoted
from ...limits import MAX_CELLS, MAX_LINES

_STRING = r"""'[^'\n]*+'|"[^"\n]*+\""""
_NUMBER = r"[+-]?(?:(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?|Inf|inf|NaN|nan)"
_COMMENT_OR_STRING = re.compile(rf"({_STRING})|[%#].*")
_FUNCTION = re.compile(r"\s*function\s+(?:\[\s*(\w+)\s*\]|(\w+))\s*=\s*[\w.-]+(?:\s*\(\s*\))?")
_GAP = re.compile(r"(?:[\s;,]++|end(?:function)?\b|return(?=[\s;]*+(?:end\s*+)?\Z))*+")
_LITERAL = (
    rf"(\[[^\[\]]*+\]|\{{(?:[^{{}}'\"]++|{_STRING})*+\}}|(?:{_STRING})++|{_NUMBER})"
    r"(?=[ \t]*+(?:[;,\n]|\Z))"
)
_ROW = re.compile(rf"[\s,]*+(?:{_NUMBER}(?:[\s,]++|\Z))*+")
# Stands for the line break after `...`, so that the row goes on and lines can still be counted.
_CONTINUED = "\v"


class Literal(NamedTuple):
    line: int
    text: str


class MatrixRow(NamedTuple):
    line: int
    values: list[float]


def assignments(text: str, source: str) -> dict[str, Literal]:
    """Each field of the case's struct. Any statement but `mpc.field = literal` is refused."""
    code = _without_comments(text)
    header = _FUNCTION.match(code)
    struct = (header[1] or header[2]) if header else "mpc"
    assignment = re.compile(rf"{struct}\.([\w.]++)\s*+=\s*+{_LITERAL}")
    fields: dict[str, Literal] = {}
    position, counted, line = header.end() if header else 0, 0, 1
    while (gap := _GAP.match(code, position)) and gap.end() < len(code):
        position = gap.end()
        line += code.count("\n", counted, position) + code.count(_CONTINUED, counted, position)
        counted = position
        found = assignment.match(code, position)
        if found is None:
            statement = code[position : position + 200].partition("\n")[0].strip()
            raise InputError(
                f"{source}, line {line}: {quoted(statement)} is not a plain assignment of data, "
                "and a case file is never executed. Load it in MATPOWER, and write it out "
                "with savecase"
            )
        fields[found[1]] = Literal(line, found[2])
        position = found.end()
    return fields


def _without_comments(text: str) -> str:
    lines, depth = [], 0
    for line in text.split("\n"):
        mark = line.strip()
        depth += mark == "%{"
        if depth:
            depth -= mark == "%}"
            line = ""
        elif "'" in line or '"' in line or "#" in line:
            line = _COMMENT_OR_STRING.sub(lambda found: found[1] or "", line)
        else:
            line = line.partition("%")[0]
        if "..." in line and "'" not in line:
            lines.append(line.partition("...")[0] + _CONTINUED)
        else:
            lines.append(line + "\n")
    return "".join(lines)


def matrix(literal: Literal, name: str, source: str, faults: Faults) -> Iterator[MatrixRow]:
    """The rows of a matrix of plain numbers."""
    if not literal.text.startswith("["):
        raise InputError(f"{source}, line {literal.line}: {name} must be a matrix")
    if (
        len(literal.text.replace(",", " ").split(maxsplit=MAX_CELLS)) > MAX_CELLS
        or literal.text.count(";") > MAX_LINES
    ):
        raise InputError(
            f"{source}: {name} is past the limit of {MAX_CELLS:,} cells or {MAX_LINES:,} rows"
        )
    line, width = literal.line, 0
    for text in literal.text[1:-1].split("\n"):
        for row in filter(str.strip, text.split(";")):
            cells = row.replace(",", " ").split()
            width = width or len(cells)
            if not _ROW.fullmatch(row):
                column = next(i for i, cell in enumerate(cells) if not re.fullmatch(_NUMBER, cell))
                fault = f"{quoted(cells[column])} in {name} is not a plain number"
                faults.add(f"{source}, line {line}, column {column + 1}: {fault}")
            elif len(cells) != width and name != "gencost":
                fault = f"{len(cells)} values in this row of {name}, and {width} in the first"
                faults.add(f"{source}, line {line}: {fault}")
            else:
                yield MatrixRow(line, [float(cell) for cell in cells])
        line += 1 + text.count(_CONTINUED)
