"""Load a case from a built-in name, a folder or a file, or explain how it is read."""

import difflib
import gc
import os
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..catalogue import BUILT_IN
from ..data.case import WEIGHTS, Case
from ..data.errors import InputError, gathered_notices, listed, warn
from .account import ColumnAccount, record_left_out
from .assemble import Parts, Request, accounted_case
from .columns.renames import ColumnMap
from .demand import Demand
from .files.json_tables import is_json, json_shelf, parse_json
from .files.script import is_matpower
from .files.shelf import Shelf
from .files.sources import text_shelf
from .files.text import decode, read_bytes
from .files.workbook import is_workbook, workbook_shelf
from .folders import folder_shelf, role_of, tables_in
from .mapping.load import mapped_parts
from .matpower import read_matpower
from .pglib import is_pglib, read_pglib
from .pypsa import is_pypsa, read_pypsa
from .roles import assign_roles
from .tables import TABLES
from .tools.egret import is_egret, read_egret
from .tools.no_costs import refuse_power_flow_file
from .tools.pandapower import is_pandapower, read_pandapower
from .tools.rts_gmlc import read_rts_gmlc, source_data
from .ucjl import is_ucjl, read_ucjl
from .units.beside import demand_apart
from .units.table import UnitTable
from .unread import account_for_the_rest

_JSON_FORMATS = [
    (is_pglib, read_pglib),
    (is_egret, read_egret),
    (is_pandapower, read_pandapower),
    (is_ucjl, read_ucjl),
]


def load_case(
    source: str | os.PathLike[str],
    *,
    demand: object = None,
    losses: object = None,
    columns: ColumnMap = None,
    base_mva: float | None = None,
    lines: object = None,
    availability: object = None,
    storage: object = None,
    contingencies: object = None,
    prices: object = None,
    outages: object = None,
    inflows: object = None,
    reserves: object = None,
    network: bool | None = None,
    period_minutes: float | None = None,
    strict: bool = False,
) -> Case:
    """Read a built-in system, a case folder, a table, a mapping file or another tool's file.

    `demand` is a number of MW, one for each period, a file or a DataFrame. `losses` is a file,
    a DataFrame, a matrix B or a `Losses`. The tables from `lines` to `reserves` are files or
    DataFrames, and replace the source's own. `columns` maps headers to column names, as
    a mapping or as "a=cost_quadratic,b=cost_linear", or lists the columns in their order.
    `contingencies` is "all", "none", a list of lines' names or a table of them.
    `base_mva` says that the loss coefficients are per unit on that base. `network` is by default
    on where there is a table of lines, and off for a MATPOWER file. `period_minutes` is by
    default what the demand's times say, or else 60. `strict` refuses a source that holds numbers
    which are not used, and which the case would list as `left_out`.
    """
    tables = {"demand": demand, "losses": losses, "lines": lines}
    tables |= {"availability": availability, "storage": storage, "contingencies": contingencies}
    tables |= {"prices": prices, "outages": outages, "inflows": inflows, "reserves": reserves}
    request = Request(tables, columns, base_mva, network, period_minutes, strict)
    with _collector_paused():
        opened = partial(open_source, source, request)
        return accounted_case(opened, request, _pointer(source, request))[0]


def _pointer(source: object, request: Request) -> str:
    """Where to say what the reader cannot tell."""
    if str(source).lower().endswith(".toml"):
        return f"\nSay so in {source}"
    given = {role: t for role, t in request.tables.items() if isinstance(t, str | os.PathLike)}
    flags = (word for role, table in given.items() for word in (f"--{role}", str(table)))
    command = shlex.join(["valvepoint", "cases", str(source), *flags, "--draft", "case.toml"])
    return f"\nA mapping file can say what is where, and what it means. To start one: {command}"


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Cells form no cycles, and a search for them slows the reading of a large workbook."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def open_source(source: str | os.PathLike[str], request: Request) -> Parts:
    if not isinstance(source, str | os.PathLike):
        raise InputError("load_case takes a name or a path. Case.from_frame takes a DataFrame")
    path = Path(source)
    if isinstance(source, str) and _is_built_in(source):
        path = BUILT_IN[source.lower()].folder
        if request.base_mva is not None and "losses" not in request.tables:
            raise InputError(f"--base-mva is for your own losses: {source} is in MW already")
    elif not (os.fspath(source) and os.path.exists(path)):
        near = difflib.get_close_matches(os.fspath(source).lower(), BUILT_IN, n=1)
        hint = f"Did you mean {near[0]}?" if near else f"Those are {', '.join(BUILT_IN)}"
        raise InputError(f"{source}: no such file, folder or built-in system. {hint}")
    if path.is_dir():
        if folder := source_data(path):
            return _taken_apart(read_rts_gmlc(folder))
        shelf, name = folder_shelf(path), path.resolve().name
        if is_pypsa(shelf):
            return _taken_apart(read_pypsa(shelf, name, request.network is not False))
        return _shelf_parts(shelf, name, request)
    parts = _file(path, request)
    if role_of(path) == "units":
        _warn_of_neighbours(path, {*parts.tables, *request.tables})
    return parts


def _shelf_parts(shelf: Shelf, name: str, request: Request) -> Parts:
    titles: dict[str, str] = {}
    assign_roles(shelf, request.renames, request.tables, titles)
    account_for_the_rest(shelf, titles.values(), {*titles, *request.tables})
    tables: dict[str, Any] = {
        role: partial(shelf.table, title, TABLES[role].most_rows) for role, title in titles.items()
    }
    if not tables.keys() & {"demand", "buses"}:
        units, demand = demand_apart(tables["units"](), request.renames)
        tables |= {"units": units} | ({"demand": demand} if demand else {})
    return Parts(name, tables, shelf.settings)


def _is_built_in(name: str) -> bool:
    """A case of the user's own wins over a built-in name: it is likely an edited export."""
    if name.lower() not in BUILT_IN:
        return False
    path = Path(name)
    if not (path.is_file() or (path.is_dir() and "units" in map(role_of, tables_in(path)))):
        return True
    warn(f"reading ./{name}, and not the built-in system of that name")
    return False


def _warn_of_neighbours(path: Path, filled: set[str]) -> None:
    """A folder's units file, named alone, would quietly lose the folder's losses."""
    files = tables_in(path.parent) if os.access(path.parent, os.R_OK) else []
    if unread := [file.name for file in files if role_of(file) not in ("", *filled)]:
        warn(f"{path} is read alone, without {listed(unread)}. For the whole case, give its folder")
        record_left_out(str(path.parent), unread)


def _file(path: Path, request: Request) -> Parts:
    data, source, extension = read_bytes(path), str(path), _extension(path)
    if is_workbook(data):
        return _shelf_parts(workbook_shelf(data, source), path.stem, request)
    if extension == ".mat":
        raise InputError(f"{path}: .mat files are not read. Write an .m file with savecase")
    text = decode(data, source)
    if extension == ".toml":
        return mapped_parts(text, path, request)
    refuse_power_flow_file(text, source, extension)
    if extension == ".m" and is_matpower(text):
        implied = request.network is None and request.tables.keys() & {"lines", "contingencies"}
        case = read_matpower(text, source, bool(request.network or implied))
        if "demand" in request.tables and any("+" in name for name in case.unit_names):
            warn("the demand given must include the loads that the units named G...+MW offset")
        return _taken_apart(case)
    if not is_json(text, source):
        return _shelf_parts(text_shelf(text, source), path.stem, request)
    content = parse_json(text, source)
    if read := _json_reader(content):
        return _taken_apart(read(content, source))
    return _shelf_parts(json_shelf(content, source), path.stem, request)


def has_own_format(path: Path) -> bool:
    """Whether this is another tool's whole case, or a mapping file."""
    if path.is_dir():
        return bool(source_data(path)) or is_pypsa(folder_shelf(path))
    extension = _extension(path)
    text = decode(read_bytes(path), str(path)) if extension in (".m", ".json") else ""
    content = parse_json(text, str(path)) if extension == ".json" else None
    return extension == ".toml" or is_matpower(text) or bool(_json_reader(content))


def _extension(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _json_reader(content: Any) -> Callable[[Any, str], Case] | None:
    is_foreign = isinstance(content, dict) and "units" not in content
    return next((read for fits, read in _JSON_FORMATS if is_foreign and fits(content)), None)


def _taken_apart(case: Case) -> Parts:
    """A whole case from another tool's file, so that the caller's tables can replace its own."""
    by_bus = None
    roles = ("availability", "storage", "prices", "outages", "reserves")
    tables = {role: getattr(case, role) for role in roles}
    if (network := case.network) is not None:
        by_bus = dict(zip(network.buses, map(list, zip(*network.demand, strict=True)), strict=True))
        tables["lines"] = network.lines
        tables |= {"contingencies": case.contingencies} if case.contingencies else {}
    demand = Demand(case.demand, case.reserve, case.period_labels, by_bus, case.period_minutes)
    tables["demand"] = demand._replace(weights={name: getattr(case, name) for name in WEIGHTS})
    tables["units"] = UnitTable(list(case.units), case.unit_names, fuel_use=case.fuel_use)
    settings = ("networked", "unserved_price", "emission_cap")
    return Parts(case.name, tables, {name: getattr(case, name) for name in settings})


class Explanation(NamedTuple):
    """`columns` are by table. Without `has_demand`, the case's demand is a stand-in."""

    case: Case
    columns: dict[str, list[ColumnAccount]]
    has_demand: bool


def explain(source: str | os.PathLike[str], request: Request) -> Explanation:
    """As `load_case`, but a table of units needs no demand, and the notices are only listed."""
    has_demand = True

    def opened() -> Parts:
        nonlocal has_demand
        parts = open_source(source, request)
        has_demand = bool({*parts.tables, *request.tables} & {"demand", "buses"})
        if not has_demand:
            for role in sorted(parts.tables.keys() - {"units", "storage", "losses", "fuel_use"}):
                warn(f"the {role} can be read only with a demand")
                del parts.tables[role]
            parts.tables["demand"] = 0.0
        return parts

    with gathered_notices(quiet=True), _collector_paused():
        case, account = accounted_case(opened, request, _pointer(source, request))
    return Explanation(case, account.columns, has_demand)
