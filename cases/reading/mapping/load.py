"""A mapping file as the tables of a case."""

import tomllib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...data.errors import InputError, gathered_notices
from ...data.fields import positive_option
from ..assemble import Parts, Request
from ..cells.numbers import is_number
from ..cells.table import Row, Table, require_few_rows
from ..tables import TABLES
from ..units.beside import demand_apart
from .columns import MappedTable
from .entries import PLACE, Kinds, Section, no_such
from .places import Places

_NUMBER = (int, float)
_TABLE: Kinds = {**PLACE, "ignore": (list, str, int), "columns": (dict,)}
_TOP: Kinds = {
    **dict.fromkeys(TABLES, (dict,)),
    "demand": (*_NUMBER, list, dict),
    "reserve": (*_NUMBER, list),
    "period_minutes": _NUMBER,
    "base_mva": _NUMBER,
    "network": (bool,),
    "name": (str,),
    "folder": (str,),
    "file": (str,),
    "ignore": (list, str),
}


def mapped_parts(text: str, path: Path, request: Request) -> Parts:
    """Sets the request's `base_mva` and `network`, where the caller has not."""
    try:
        top = Section(tomllib.loads(text), str(path), _TOP)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    if "units" not in top:
        raise top.error("needs a section [units]")
    places = Places(path.parent / top.get("folder", ""), "folder" in top)
    tables: dict[str, Callable[[], Any]] = {}
    for role in (role for role in TABLES if role in top):
        table = top[role]
        if isinstance(table, dict):
            table = _table(Section(table, f"{path}, {role}", _TABLE), role, top, places, request)
        tables[role] = partial(lambda table: table, table)
    ignored = [*map(str, top.several("ignore"))]
    titles = places.account_for_the_rest(ignored, {*tables, *request.tables})
    for name in (name for name in ignored if name not in titles):
        raise top.error(f"in ignore, {no_such('table', name, sorted(titles))}")
    if request.base_mva is None and "losses" not in request.tables:
        request.base_mva = positive_option(top.get("base_mva"), f"{path}: base_mva")
    if request.network is None and "lines" not in request.tables:
        request.network = top.get("network")
    settings = {name: top[name] for name in ("reserve", "period_minutes") if name in top}
    return Parts(top.get("name", path.stem), tables, settings)


def _table(entry: Section, role: str, top: Section, places: Places, request: Request) -> Table:
    specs = entry.get("columns", {}).values()
    placed = [isinstance(spec, dict) and bool(spec.keys() & {*PLACE, "value"}) for spec in specs]
    # Where every column has a place or a value of its own, `file` is only their default.
    has_own = not all(placed or [False]) or bool(entry.keys() - {"file", "columns"})
    has_own = has_own or ("file" in entry and all("value" in spec for spec in specs))
    if "file" in top:
        entry.setdefault("file", top["file"])
    table = places.table(entry, role) if has_own else None
    if table and "range" not in entry and role in ("units", "demand"):
        with gathered_notices(quiet=True):
            units, demand = demand_apart(table, request.renames)
        shares_sheet = all(entry.get(k) == top["units"].get(k, top.get(k)) for k in PLACE)
        table = units if role == "units" else (shares_sheet and demand) or table
    is_one_row = role == "demand" and table and len(table.rows) == 1
    if table and is_one_row and all(map(is_number, table.rows[0].filled)):
        table = replace(table, rows=[Row(n, [c]) for n, c in enumerate(table.rows[0].filled, 1)])
    if table is None or entry.keys() & {"columns", "ignore", "header"}:
        table = MappedTable(entry, role, table, places).table()
    require_few_rows(len(table.rows), table.source, TABLES[role].most_rows)
    return table
