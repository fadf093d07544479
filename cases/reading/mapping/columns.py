"""From the cells of a source to a table whose headers are our own."""

from collections.abc import Iterator
from dataclasses import replace
from math import fsum, prod
from typing import Any, NamedTuple

from ...data.errors import Faults, InputError, listed, quoted
from ..cells.numbers import Numbers, is_none, is_number
from ..cells.table import Exact, Row, Table, cell_text, require_few_cells
from ..columns.headers import parse_header
from ..columns.layout import data_rows, find_header, first_values, likely_header
from ..columns.matching import column_named
from ..columns.measures import measure_of
from ..columns.scales import needed_measure, scale_for
from ..columns.vocabulary import Column, Vocabulary, key
from ..columns.widths import width_faults
from ..tables import TABLES
from .entries import PLACE, Kinds, Section, no_such
from .places import Places

_COLUMN: Kinds = {
    **PLACE,
    "from": (str, int, list),
    "times": (int, float, str, list),
    "value": (int, float, str, bool, list),
    "unit": (str,),
}


class Series(NamedTuple):
    """A column's cells, or one cell for every row, and the unit of measure that they are in."""

    cells: list[str]
    measure: str = ""


class SourceColumns:
    """A source's cells under their headers. A column without one is "column 3"."""

    def __init__(
        self, table: Table, vocabulary: Vocabulary, count: int | None, names: list[Any]
    ) -> None:
        """`count` is the number of rows in the header, and `names` are some of its cells."""
        wanted = {key(name) for name in names if isinstance(name, str)}

        def knows(cell: str) -> bool:
            return bool(
                {key(cell), parse_header(cell).key} & wanted or column_named(cell, vocabulary)
            )

        layout = None
        if count is None and (first_values(table) or wanted):
            layout = find_header(table, knows) or likely_header(table)
        if layout:
            table, header, body = layout.table, layout.header, layout.body
        else:
            top, body = table.rows[: count or 0], table.rows[count or 0 :]
            places = range(max(len(row.cells) for row in table.rows))
            cells = [" ".join(row.cell(at) for row in top).strip() for at in places]
            header = Row(table.rows[0].number, cells)
        self.table, self.line, self.rows = table, header.number, data_rows(table, body)
        width = max((len(row.cells) for row in self.rows), default=0)
        # R and GAMS write no header over the rows' names.
        lacks_first = width == len(header.cells) + 1 and all(
            len(r.filled) == width for r in self.rows
        )
        header = Row(header.number, [""] * (lacks_first and bool(table.separator)) + header.cells)
        for fault in width_faults(table, header, self.rows, len(header.cells), len(header.cells)):
            raise InputError(fault)
        self.written = [header.cell(at) for at in range(max(width, len(header.cells)))]
        self.headers = [text or f"column {at + 1}" for at, text in enumerate(self.written)]
        self.numbers = Numbers((cell for row in self.rows for cell in row.cells), table.separator)
        self.used: set[int] = set()

    def find(self, name: object, entry: Section) -> int:
        """A column by its header, with or without its unit, or by its place from 1."""
        if type(name) is int and 1 <= name <= len(self.headers):
            return name - 1
        for form in (str, key, lambda text: parse_header(text).key) if type(name) is str else ():
            found = [at for at, text in enumerate(self.headers) if form(text) == form(str(name))]
            if len(found) == 1:
                return found[0]
            if found:
                places = listed([at + 1 for at in found])
                raise entry.error(f"{quoted(name)} heads the columns {places}. Give one number")
        raise entry.error(f"in {self.table.source}, {no_such('column', name, self.headers)}")

    def take(self, index: int, as_numbers: bool) -> Series:
        self.used.add(index)
        cells, faults = [row.cell(index) for row in self.rows], Faults()
        for at, cell in enumerate(cells) if as_numbers else ():
            try:
                cells[at] = cell if is_none(cell) else cell_text(self.numbers.read(cell))
            except InputError as error:
                faults.add(f"{self.table.place(self.rows[at].number, index + 1)}: {error}")
        faults.raise_any()
        return Series(cells, parse_header(self.headers[index]).measure)


class MappedTable:
    def __init__(self, entry: Section, role: str, table: Table | None, places: Places) -> None:
        self._entry, self._role, self._places = entry, role, places
        vocabulary = TABLES[role].vocabulary
        if vocabulary is None:
            raise entry.error("takes a place, and no columns")
        self._vocabulary = vocabulary
        names = [*_mentioned([*entry.get("columns", {}).values()]), *entry.several("ignore")]
        self._own = (
            None if table is None else SourceColumns(table, vocabulary, entry.get("header"), names)
        )

    def table(self) -> Table:
        entry, own = self._entry, self._own
        made = {name: self._named(name, spec) for name, spec in entry.get("columns", {}).items()}
        headers = [f"{name} ({s.measure})" if s.measure else name for name, s in made.items()]
        columns = [series.cells for series in made.values()]
        heights = {name: len(series.cells) for name, series in made.items()}
        if own:
            ignored = {own.find(name, entry) for name in entry.several("ignore")}
            rest = [at for at in range(len(own.headers)) if at not in own.used | ignored]
            headers += [own.headers[at] for at in rest]
            columns += [own.take(at, False).cells for at in rest]
            label = self._vocabulary.label
            if 0 in rest and not own.written[0] and any(own.written) and label not in made:
                is_named = any(column_named(text, self._vocabulary) == label for text in headers)
                headers[len(made)] = "column 1" if is_named else label
            heights[own.table.source] = len(own.rows)
        elif "ignore" in entry:
            raise entry.error("has no table of its own in which to ignore a column")
        height = _common_height(heights, entry)
        require_few_cells(height * len(columns), entry.path)
        lines = [row.number for row in own.rows] if own and len(own.rows) == height else []
        filled = zip(
            *(cells * height if len(cells) == 1 else cells for cells in columns), strict=True
        )
        rows = [Row(lines[at] if lines else at + 1, list(cells)) for at, cells in enumerate(filled)]
        rows = [Row(own.line if own else 0, headers), *(row for row in rows if any(row.cells))]
        base = own.table if own else Table(entry.path, [], must_use_all=True)
        return replace(base, rows=rows, stated=len(made))

    def _named(self, name: str, spec: object) -> Series:
        path, known = f"{self._entry.path}.columns.{name}", self._vocabulary.by_name
        if name not in known and not TABLES[self._role].has_series:
            raise InputError(f"{path}: {no_such('column', name, [*known])}")
        if spec == "":
            raise InputError(f"{path}: is still blank. Name its column, or remove the line")
        column = known.get(name) or Column(name, "MW")
        entry = Section(spec if isinstance(spec, dict) else {"from": spec}, path, _COLUMN)
        series = self._series(entry, column, False)
        if column.measure is None:
            return Series(series.cells)
        is_known = not series.measure or measure_of(series.measure)
        if not (scale_for(series.measure, column) if name in known else is_known):
            needed = needed_measure(column) if name in known else "a unit that is known"
            text = f"{quoted(series.measure)} does not convert to {needed}"
            raise entry.error(f"{text}. Give the right unit, and any factor as times")
        return series

    def _series(self, entry: Section, column: Column, as_numbers: bool) -> Series:
        names, factors = entry.several("from"), entry.several("times")
        as_numbers = as_numbers or len(names) > 1 or bool(factors)
        source = self._own
        if entry.keys() & PLACE:
            source = self._elsewhere(entry, column)
            names = names or [1] * (len(source.headers) == 1)
            as_numbers = as_numbers or (column.is_number and source.table.separator == ";")
        if ("value" in entry) == bool(names):
            raise entry.error("needs either from, which names a column, or a value")

        def part(name: object, is_factor: bool = False) -> Series:
            if isinstance(name, dict):
                return self._series(Section(name, entry.path, _COLUMN), column, True)
            if is_factor and type(name) in (int, float):
                return Series([cell_text(name)])
            if source is None:
                raise entry.error(f"{quoted(name)} needs a file, here or for the whole table")
            return source.take(source.find(name, entry), as_numbers)

        terms = [*map(part, names)] or [Series([*map(cell_text, entry.several("value"))])]
        multipliers = [part(name, True) for name in factors]
        if "unit" in entry:
            if not measure_of(entry["unit"]) or column.measure is None:
                raise entry.error(f"{quoted(entry['unit'])} is not a unit of {column.name}")
            terms = [Series(term.cells, entry["unit"]) for term in terms]
        elif multipliers and any(_is_foreign(s.measure, column) for s in (*terms, *multipliers)):
            raise entry.error("its headers state units, so say with unit what the product is in")
        if len({term.measure for term in terms}) > 1:
            terms = [_converted(term, column, entry) for term in terms]
        total = _combined(terms, fsum, entry) if len(terms) > 1 else terms[0]
        return _combined([total, *multipliers], prod, entry) if multipliers else total

    def _elsewhere(self, entry: Section, column: Column) -> SourceColumns:
        """A column's place inherits the table's file, and its sheet if it names no other."""
        inherited = () if "file" in entry else ("file", *["sheet"] * ("variable" not in entry))
        place = {name: self._entry[name] for name in inherited if name in self._entry}
        table = self._places.table(Section(place | entry, entry.path, _COLUMN), self._role)
        if len(table.rows) == 1:
            table = replace(
                table, rows=[Row(table.rows[0].number, [c]) for c in table.rows[0].filled]
            )
        count = entry.get("header")
        if count is None and all(len(row.cells) == 1 for row in table.rows):
            is_word = not is_number(first := table.rows[0].cells[0])
            is_listed = entry.keys() & {"range", "variable"} and not column.is_number
            count = int(is_word and (first == entry.get("from") or not is_listed))
        if self._own and entry.get("variable") in self._own.headers:
            self._own.used.add(self._own.headers.index(entry["variable"]))
        return SourceColumns(table, self._vocabulary, count, entry.several("from"))


def _mentioned(spec: object) -> Iterator[object]:
    """The headers that these columns take from the table itself."""
    if isinstance(spec, list):
        for each in spec:
            yield from _mentioned(each)
    elif not isinstance(spec, dict):
        yield spec
    elif not spec.keys() & PLACE:
        yield from _mentioned([spec.get("from"), spec.get("times")])


def _is_foreign(measure: str, column: Column) -> bool:
    scale = scale_for(measure, column)
    return scale is None or scale.converts


def _converted(term: Series, column: Column, entry: Section) -> Series:
    scale = scale_for(term.measure, column)
    if scale is None or scale.of or scale.measure.periods or scale.measure.heat:
        text = f"cannot add a column in {quoted(term.measure)} to one in another unit"
        raise entry.error(f"{text}. Give each as {{ from = ..., times = ..., unit = ... }}")
    return _combined([Series(term.cells), Series([cell_text(scale.applied(1, 1))])], prod, entry)


def _combined(parts: list[Series], operation: Any, entry: Section) -> Series:
    """In a sum a dash counts as 0. An empty cell stays empty, so that it is not overlooked."""
    height = _common_height({f"part {n}": len(p.cells) for n, p in enumerate(parts, 1)}, entry)
    cells: list[str] = []
    for row in zip(
        *(p.cells * height if len(p.cells) == 1 else p.cells for p in parts), strict=True
    ):
        given = [cell for cell in row if not is_none(cell)]
        if odd := [cell for cell in given if not isinstance(cell, Exact)]:
            raise entry.error(f"{quoted(odd[0])} is not a number")
        if "" in row or not given or (operation is prod and len(given) < len(row)):
            cells.append("" if "" in row else "-")
        else:
            cells.append(Exact(f"{operation(map(float, given)):.15g}"))
    return Series(cells, parts[0].measure)


def _common_height(heights: dict[str, int], entry: Section) -> int:
    if len(set(heights.values()) - {1}) > 1 or not all(heights.values()) or not heights:
        sizes = listed([f"{name} has {height}" for name, height in heights.items()], 20)
        raise entry.error(
            f"each column needs one value, or one for every row, but {sizes or 'none'}"
        )
    return max(heights.values())
