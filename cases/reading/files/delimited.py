"""Text tables: find the separator and split the lines."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, takewhile

from ...data.errors import InputError
from ...data.limits import MAX_CELLS
from ..cells.numbers import is_number
from ..cells.table import Escaped, Row, Table, filled_rows, needs_escape, require_few_cells, tidy
from ..columns.headers import is_known
from .spaced import PAIR, with_fitting_header, words_in

_SAMPLE_LINES = 60
_DECLARED = re.compile(r'"?sep=([,;|\t])"?[,;]*\n', re.IGNORECASE)
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_RULE = re.compile(r"[-=+:|_ \t]*")
_UNSPLIT = re.compile(r"[0-9][,;|\s]+[-+.]?[0-9]")


def text_table(text: str, source: str, most_rows: int) -> Table:
    text = _FENCE.sub("", text)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _find_separator(text)
    gaps = text.count(separator) if separator != " " else len(text.split(maxsplit=MAX_CELLS + 1))
    require_few_cells(gaps, source)
    rows = filled_rows(_split(text, separator, source), source, most_rows)
    if separator == "\t" and _tabs_only_align(rows):
        rows = [Row(row.number, row.filled) for row in rows]
    if separator == " ":
        rows = with_fitting_header(rows, text.split("\n", 1000))
    return Table(source, rows, separator)


def _find_separator(text: str) -> str:
    whole = (line for line in io.StringIO(text[:1_000_000]) if line.strip(" ,;\t\n"))
    filled = (line if len(line) <= 2000 else line[:300] for line in whole)
    lines = [line.rstrip("\n") for line in islice(filled, _SAMPLE_LINES)]
    if _is_one_headed_column(lines):
        return "\t"
    for mark in "\t;,":  # A known header over rows of its width outweighs any words in their cells.
        rows = [_cells(line, mark) for line in lines]
        if len(set(map(len, rows))) == 1 and sum(is_known(c.strip()) for c in rows[0]) > 1:
            return mark
    sample = "\n".join(lines)
    scores = {mark: _score(sample, mark) for mark in "\t;|," if mark in sample}
    # Spaces also group thousands, so they part cells only where no surer mark does.
    if not any(scores.get(mark, 0) > 0 for mark in "\t;|"):
        scores[" "] = _score(sample, " ")
    if " " in scores and "," in scores and _commas_agree(lines):
        return ","
    best = max(scores, key=lambda mark: scores[mark])
    return " " if best == "\t" and _mixes_tabs_and_spaces(lines) else best


def _cells(line: str, separator: str) -> list[str]:
    return words_in(line) if separator == " " else next(csv.reader([line], delimiter=separator))


def _commas_agree(lines: list[str]) -> bool:
    """Whether commas part a header of words, and each row under it, into as many cells."""
    rows = [
        [cell.strip() for cell in next(csv.reader([line], skipinitialspace=True))] for line in lines
    ]
    alike = [*takewhile(lambda cells: len(cells) == len(rows[-1]), rows[::-1])]
    if len(alike) < 2 or len(alike[0]) < 2 or any(map(is_number, alike[-1])):
        return False
    return is_number(alike[0][-1]) and not re.search("[0-9],[0-9]", lines[-len(alike)])


def _mixes_tabs_and_spaces(lines: list[str]) -> bool:
    """Whether tabs alone leave numbers together or rows ragged, where any white space does not."""
    rows = [line for line in lines if sum(map(is_number, line.split())) > 1]
    by_tabs = [[cell.strip() for cell in line.split("\t") if cell.strip()] for line in rows]
    if len({len(words_in(line)) for line in rows}) != 1:
        return False
    return len(set(map(len, by_tabs))) > 1 or any(
        " " in cell and not is_number(cell) and all(map(is_number, cell.split()))
        for cells in by_tabs
        for cell in cells
    )


def _is_one_headed_column(lines: list[str]) -> bool:
    words = [line.strip() for line in lines if not is_number(line.strip())]
    is_headed = bool(words) and not re.search("[,;|\t]", words[-1]) and is_known(words[-1])
    return is_headed and not any(is_number(line.strip()) for line in lines[: len(words)])


def _score(sample: str, separator: str) -> int:
    """Numbers and, above all, headers that come apart, less cells with several numbers."""
    score = 0
    for line in sample.split("\n"):
        cells = _cells(line, separator)
        for cell in map(str.strip, cells):
            if is_number(cell):
                score += len(cells) > 1
            elif is_known(cell):
                score += 10 * (len(cells) > 1)
            elif _UNSPLIT.search(cell) and not PAIR.match(cell) and f'"{cell}"' not in line:
                score -= 1
    return score


def _split(text: str, separator: str, source: str) -> Iterator[Row]:
    if separator in " |":
        text = "\n".join("" if _RULE.fullmatch(line) else line for line in text.split("\n"))
    if separator == " ":
        for number, line in enumerate(text.split("\n"), 1):
            yield Row(number, [_cell(word) for word in words_in(line)])
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and any(_swallows_rows(c, separator) for c in cells):
                raise csv.Error("a quotation mark is not closed")
            whole = "".join(cells)
            is_plain = whole.isprintable() and "'" not in whole
            yield Row(number, list(map(str.strip if is_plain else _cell, cells)))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, row {number}: {error}") from None


def _swallows_rows(cell: str, separator: str) -> bool:
    """A quoted cell may span lines, but one that holds rows of numbers has lost its end quote."""
    return any(
        separator in line and is_number(line.split(separator)[1].strip())
        for line in cell.split("\n")[1:]
    )


def _cell(text: str) -> str:
    text = tidy(text)
    return Escaped(text[1:]) if text[:1] == "'" and needs_escape(text[1:]) else text


def _tabs_only_align(rows: list[Row]) -> bool:
    """Whether runs of tabs line up the columns, rather than mark empty cells."""
    body = [row for row in rows if len(row.filled) > 1]
    layouts = {tuple(map(bool, row.cells)) for row in body}
    return len({len(layout) for layout in layouts}) > 1 and len(set(map(sum, layouts))) == 1
