"""A mapping file to finish: what the reader understood, with blanks for what is in doubt."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..catalogue import BUILT_IN
from ..data.errors import InputError, gathered_notices
from ..reading.account import speaks_of_cost
from ..reading.assemble import Request
from ..reading.cells.numbers import holds_figures, is_number
from ..reading.cells.table import Table
from ..reading.columns.headers import parse_header
from ..reading.columns.layout import TableLayout, likely_header
from ..reading.columns.matching import Rank, column_named, dialects_in, find_layout
from ..reading.columns.measures import measure_of
from ..reading.columns.scales import needed_measure, scale_for
from ..reading.columns.sheet import Sheet
from ..reading.columns.unit_vocabulary import LETTERS, UNITS
from ..reading.columns.vocabulary import Vocabulary
from ..reading.files.shelf import Shelf
from ..reading.files.sources import file_shelf
from ..reading.folders import folder_shelf
from ..reading.load import has_own_format
from ..reading.mapping.columns import SourceColumns
from ..reading.roles import assign_roles, only_table
from ..reading.tables import TABLES
from ..reading.units.beside import demand_apart
from ..reading.units.columns import settle_columns, units_layout
from ..reading.unread import could_change_cost
from .files import require_writable, write_text

_GUIDE = """\
# Fill in each blank or remove its line, and then: valvepoint solve THIS_FILE
# A column is "Header", a number from 1, or one of these:
#   { from = "Rating", unit = "kW" }    { from = ["Fuel", "Carbon"] }    { value = 0 }
#   { from = "Heat", times = "Price" }    { variable = "x" }    { sheet = "S", range = "B2:B9" }
# Each other column of numbers must have a known header, or be listed under ignore.
# A unit has p_min, p_max, cost_quadratic, cost_linear, cost_constant and more: see docs/units.md
"""
_NEEDED = {"units": ("p_max", "cost_linear"), "demand": ("demand",), "lines": ("from", "to")}
_COSTS = {"fuel_price", "variable_om", "cost_points", "cost_formula", "heat_rate"}
_FORMULAS = {"cost_formula", "heat_formula"}
_KEYS = {"file": "file", "sheet": "sheet", "table": ""}


def write_draft(source: str, path: str | os.PathLike[str], request: Request) -> None:
    require_writable(path, [".toml"])
    if os.path.exists(path):
        raise InputError(
            f"{path}: exists already, and may hold your work. Move it, or name another"
        )
    origin = Path(source)
    if not origin.exists() and source.lower() in BUILT_IN:
        origin = BUILT_IN[source.lower()].folder
    if has_own_format(origin):
        raise InputError(f"{source}: its format says what is where. To edit it, use --export")
    with gathered_notices(quiet=True):
        lines = [*_Draft(origin, Path(path).parent, request).lines()]
    write_text(path, _GUIDE + "\n".join(lines) + "\n")


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text[:400])


def _path(path: Path, base: Path) -> str:
    try:
        return _toml(Path(os.path.relpath(path.resolve(), base.resolve())).as_posix())
    except ValueError:  # on another drive
        return _toml(path.resolve().as_posix())


def _place(shelf: Shelf, title: str) -> list[str]:
    name = _KEYS.get(shelf.kind, "variable")
    return [f"{name} = {_toml(title)}"] if name and title else []


class _Draft:
    def __init__(self, origin: Path, home: Path, request: Request) -> None:
        self._shelf = folder_shelf(origin) if origin.is_dir() else file_shelf(str(origin))
        self._origin, self._home, self._request = origin, home, request
        self._titles: dict[str, str] = {}
        with suppress(InputError):
            assign_roles(self._shelf, request.renames, request.tables, self._titles)

    def lines(self) -> Iterator[str]:
        shelf, request, titles = self._shelf, self._request, self._titles
        kind = "folder" if self._origin.is_dir() else "file"
        yield f"{kind} = {_path(self._origin, self._home)}"
        tables = {role: (_place(shelf, title), shelf.peek(title)) for role, title in titles.items()}
        place, units = tables.get("units", ([], None))
        if units and not titles.keys() & {"demand", "buses"}:
            demand = None
            with suppress(InputError):
                units, demand = demand_apart(units, request.renames)
            tables |= {"units": (place, units)} | ({"demand": (place, demand)} if demand else {})
        for role, given in request.tables.items():
            if role == "demand" and is_number(given):
                tables.pop(role, None)
                yield f"demand = {float(given):.15g}"
            else:
                other = file_shelf(given)
                title = only_table(other, role)
                base = self._origin if self._origin.is_dir() else self._home
                file = f"file = {_path(Path(given), base)}"
                tables[role] = [file, *_place(other, title)], other.peek(title)
        if not {*tables, *request.tables} & {"demand", "buses"}:
            yield "# demand = 0  # MW, a list, or a section [demand] like [units]. Or give --demand"
        options = {key: getattr(request, key) for key in ("period_minutes", "base_mva", "network")}
        settings = {**shelf.settings, **{k: v for k, v in options.items() if v is not None}}
        yield from (f"{name} = {_toml(value)}" for name, value in settings.items())
        if "period_minutes" not in settings:
            yield "# period_minutes = 60  # By default what the demand's times say, or else 60"
        apart = {} if "units" in titles else self._columns_apart()
        yield from self._unread({*titles.values(), *apart.values()}, {*tables, *request.tables})
        if "units" not in titles:
            yield from self._units_unplaced(apart)
        for role in (role for role in TABLES if role in tables):
            place, table = tables[role]
            yield from ("", f"[{role}]", *place)
            if table and table.rows and (vocabulary := TABLES[role].vocabulary):
                yield from self._columns(role, table, vocabulary)

    def _unread(self, used: set[str], filled: set[str]) -> Iterator[str]:
        shelf, ignored = self._shelf, []
        for title in (title for title in shelf.readers if title not in used):
            table, costly = shelf.peek(title), could_change_cost(shelf, title, filled)
            if costly is not None:
                start = " | ".join(", ".join(r.filled[:8]) for r in table.rows[:2]) if table else ""
                state = "Use it, or add it to ignore" if costly else "Not read"
                note = f" ({shelf.notes[title]})" if shelf.notes.get(title) else ""
                yield _comment(f"{state}: {shelf.kind} {_toml(title)}{note}: {start[:120]}")
                ignored += [title] * (not costly)
        yield f"ignore = {_toml(ignored)}"

    def _columns_apart(self) -> dict[str, str]:
        """The title for each column of the units that has a table to itself."""
        found: dict[str, str] = {}
        for title in self._shelf.readers:
            table = self._shelf.peek(title)
            if table and table.rows and all(len(row.cells) == 1 for row in table.rows):
                names = (column_named(text, UNITS) for text in (table.rows[0].cells[0], title))
                if name := next((name for name in names if name and name not in found), None):
                    found[name] = title
        return found

    def _units_unplaced(self, apart: dict[str, str]) -> Iterator[str]:
        yield from ("", "[units]")
        if not apart and (key := _KEYS.get(self._shelf.kind, "variable")):
            yield f'{key} = ""'
        yield from ("", "[units.columns]")
        for name, title in apart.items():
            yield f"{name} = {{ {_place(self._shelf, title)[0]} }}"
        yield from (f'{name} = ""' for name in _NEEDED["units"] if name not in apart)

    def _columns(self, role: str, table: Table, vocabulary: Vocabulary) -> Iterator[str]:
        if (sheet := self._sheet(role, table, vocabulary)) is None:
            yield from _unheaded(role, table, vocabulary)
            return
        header = sheet.header.cells
        if TABLES[role].has_series and "demand" not in sheet.columns:
            yield _comment(f"Read by its headers: {', '.join(header)}")
            yield from (f"# [{role}.columns]", f'# {_NEEDED.get(role, ["NAME"])[0]} = "Header"')
            return

        def source(index: int) -> str:
            is_unique = header[index] and header.count(header[index]) == 1
            return _toml(header[index] if is_unique else index + 1)

        unsure = {*LETTERS, *(name for name, i in sheet.columns.items() if i in sheet.doubts)}
        sure = {index: name for name, index in sheet.columns.items() if name not in unsure}
        taken = {*sheet.columns.values(), *sheet.doubts, *sheet.rivals.get("unit", ())}
        spare = [i for i, text in enumerate(header) if text and i not in taken]
        spare = [index for index in spare if holds_figures(sheet.cells(index))]
        # While a table lacks something, any unknown column may be that.
        has_first = sheet.columns.keys() >= set(_NEEDED.get(role, ())[:1])
        lacks = not has_first or any(name in sheet.columns for name in LETTERS)
        unknown = [index for index in spare if index not in sheet.remarks]
        for index in [index for index in unknown if lacks or speaks_of_cost(header[index])]:
            sheet.doubts[index] = ()
            spare.remove(index)
        yield f"ignore = [{', '.join(map(source, spare))}]"
        yield from ("", f"[{role}.columns]")
        # Another tool's headers, and names in two columns, mean more together than one by one.
        is_joint = bool(dialects_in(sheet.header, vocabulary))
        for index, name in sorted(sure.items()):
            stated = sheet.scales[name].stated
            is_told = sheet.ranks[name] is Rank.USER
            text = source(index)
            if is_told and (stated or parse_header(header[index]).measure):
                unit = stated or needed_measure(vocabulary.by_name[name])
                text = f"{{ from = {text}, unit = {_toml(unit)} }}" if measure_of(unit) else text
            is_left = not is_told and (is_joint or name in sheet.rivals or not header[index])
            yield f"{'# ' * is_left}{name} = {text}"
        hinted = {re.sub(r"\[.*", "", name) for name in sheet.proposal.values()}
        has_cost = sheet.columns.keys() & _COSTS
        needed = [n for n in _NEEDED.get(role, ()) if n != "cost_linear" or not has_cost]
        blank = (name for name in dict.fromkeys([*needed, *hinted]) if name not in sure.values())
        yield from (f'{name} = ""' for name in blank)
        for index, choices in sorted(sheet.doubts.items()):
            cells = ", ".join(sheet.cells(index)[:3])
            note = table.notes.get(sheet.header.cell(index) or " ")
            note = f" ({note})" if note else ""
            choices = choices or _candidates(sheet, index)
            may_be = f" It may be {' or '.join(choices)}." if choices else ""
            name = source(index) if index < len(header) else str(index + 1)
            yield _comment(f"In doubt: {name}{note} holds {cells}.{may_be} Map it, or ignore it")

    def _sheet(self, role: str, table: Table, vocabulary: Vocabulary) -> Sheet | None:
        renames, sheet = self._request.renames, None
        with suppress(InputError):
            layout: TableLayout | None = (
                units_layout(table, renames)
                if role == "units"
                else find_layout(table, vocabulary, renames) or likely_header(table)
            )
            if layout:
                sheet = Sheet(layout, vocabulary, renames, open_ended=True)
        if sheet and role == "units" and not sheet.columns.keys() & _FORMULAS:
            with suppress(InputError):
                settle_columns(sheet)
        if sheet and (not TABLES[role].has_series or "demand" in sheet.columns):
            with suppress(InputError):
                sheet.report_unknown()
        return sheet


def _candidates(sheet: Sheet, index: int) -> tuple[str, ...]:
    """The absent column that its words suggest, unless its unit of measure conflicts."""
    header = parse_header(sheet.header.cell(index))
    likely = sheet.likely(index) if header.text else None
    if not likely or likely in sheet.columns:
        return ()
    return (likely,) if scale_for(header.measure, sheet.vocabulary.by_name[likely]) else ()


def _unheaded(role: str, table: Table, vocabulary: Vocabulary) -> Iterator[str]:
    try:
        source = SourceColumns(table, vocabulary, None, [])
    except InputError as error:
        yield from (_comment(str(error)), 'range = ""')
        return
    if role == "demand" and len(source.headers) == 1:
        return
    if note := table.notes.get(""):
        yield _comment(f"The comment above it: {note}")
    yield from ("ignore = []", "", f"[{role}.columns]")
    yield from (f'{name} = ""' for name in _NEEDED.get(role, ()))
    for index in range(min(len(source.headers), 100)):
        cells = ", ".join(row.cell(index) for row in source.rows[:3])
        yield _comment(f"In doubt: {index + 1} holds {cells}. Map it, or ignore it")
