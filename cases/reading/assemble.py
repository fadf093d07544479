"""From a source's tables, and those that the caller gives, to the fields of a case."""

import difflib
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..data.availability import Availability, Outage
from ..data.case import Case
from ..data.errors import InputError, gathered_notices, listed, quoted, warn
from ..data.fields import positive_option
from ..data.limits import MAX_UNITS, require_few_over_periods
from ..data.losses import Losses
from ..data.network import Line, Network
from ..data.prices import FuelUse, Price
from ..data.reserves import Reserve
from ..data.storage import Store
from .account import Account, gathered_account, record_left_out, unclear
from .availability import read_availability
from .bus_demand import BusNames, bus_list
from .cells.table import Table
from .columns.renames import ColumnMap, Renames
from .columns.vocabulary import key
from .dated import Calendar, priced_names, read_outages, read_prices, with_inflows
from .demand import Demand, read_demand
from .files.sources import is_frame, read_table
from .fuel_use import read_fuel_use
from .lines import LinesTable, read_contingencies
from .losses import read_losses, warn_if_implausible
from .reserves import ReservesTable
from .storage import read_storage
from .tables import TABLES, VOCABULARIES
from .units.table import UnitTable, read_fleet


@dataclass
class Parts:
    """What a source holds. `settings` are further fields of the case.

    Each of its `tables` is a Table, or what its reader would make of that, or a function that
    reads one only if the caller gives no other.
    """

    name: str
    tables: dict[str, Any]
    settings: dict[str, Any] = field(default_factory=dict)

    def table(self, role: str) -> Any:
        table = self.tables.get(role)
        return table() if callable(table) else table


@dataclass
class Request:
    """What the caller gives: `tables` by their roles, and how to read them."""

    tables: dict[str, Any]
    columns: ColumnMap = None
    base_mva: float | None = None
    network: bool | None = None
    period_minutes: float | None = None
    strict: bool = False

    def __post_init__(self) -> None:
        self.tables = {role: table for role, table in self.tables.items() if table is not None}
        self.renames = Renames(self.columns, *VOCABULARIES)
        if self.network not in (None, True, False):
            raise InputError(f"network must be True, False or None, not {quoted(self.network)}")
        if self.network is False and "lines" in self.tables:
            raise InputError("lines would have no effect with the network turned off")
        self.period_minutes = positive_option(self.period_minutes, "--period-minutes")
        self.base_mva = positive_option(self.base_mva, "--base-mva")


def frame_case(units: object, request: Request) -> Case:
    if not is_frame(units):
        raise InputError(f"units must be a pandas DataFrame, not {type(units).__name__}")
    parts = Parts("case", {"units": lambda: read_table(units, "units", MAX_UNITS)})
    return accounted_case(lambda: parts, request)[0]


def accounted_case(
    opened: Callable[[], Parts], request: Request, pointer: str = ""
) -> tuple[Case, Account]:
    """The case, with its notices and what it leaves out."""
    with gathered_notices() as notices, gathered_account(pointer) as account:
        fields = case_fields(opened(), request)
        account.settle(request.strict)
        return Case(**fields, notices=notices, left_out=account.left_out), account


def case_fields(parts: Parts, request: Request) -> dict[str, Any]:
    """The arguments of a Case."""
    renames = request.renames

    def source(role: str) -> Any:
        return request.tables[role] if role in request.tables else parts.table(role)

    def read(role: str, record: type, reader: Callable[..., Any], *context: Any) -> Any:
        """Records stand as they are, and so do series by their names."""
        given = source(role)
        if given is None:
            return ()
        if isinstance(given, list | tuple) and all(isinstance(each, record) for each in given):
            return given
        if isinstance(given, Mapping) and record in (Price, Availability):
            return given
        return reader(read_table(given, role, TABLES[role].most_rows), renames, *context)

    units = source("units")
    prices = read("prices", Price, lambda table, _: table)  # read once the periods are known
    priced = priced_names(prices)
    fleet, unpriced = _fleet(units, renames, priced, isinstance(prices, Table))
    stores = read("storage", Store, read_storage, fleet.listed)
    placed = dict.fromkeys(each.bus for each in (*fleet.units, *stores) if each.bus is not None)
    lines = read("lines", Line, LinesTable) if _has_network(parts, request, bool(placed)) else None
    buses = BusNames({**placed, **(lines.ends if isinstance(lines, LinesTable) else {})})
    reserves = read("reserves", Reserve, ReservesTable)
    asked = reserves.columns if isinstance(reserves, ReservesTable) else set()
    demand, shares = _demand(parts, request, buses, lines is not None, asked)
    require_few_over_periods(np.size(demand.megawatts), units=len(fleet.units) + len(stores))
    minutes = demand.minutes or 60.0
    if fleet.counts_periods and minutes != 60 and not unpriced:
        with gathered_notices(quiet=True):
            fleet = read_fleet(units, renames, minutes / 60, priced)
    labels = demand.labels or [str(period + 1) for period in range(np.size(demand.megawatts))]
    varying = read("availability", Availability, read_availability, fleet, labels, minutes)
    network = None if lines is None else _network(parts, lines, shares, [*placed])
    secured = read_contingencies(source("contingencies"), renames, network) if network else ()
    if network is None and "contingencies" in request.tables:
        raise InputError(f"contingencies need a network, and {parts.name} is read without one")
    if network is None and "contingencies" in parts.tables and request.network is None:
        warn(f"{parts.name}: the contingencies are left out, because there is no network")
    horizon = Calendar(labels, minutes)
    if "fuel_use" in parts.tables or "fuel_use" in request.tables:
        fleet = fleet._replace(fuel_use=read("fuel_use", FuelUse, read_fuel_use, fleet.listed))
    if isinstance(prices, Table):
        prices = read_prices(prices, renames, fleet, horizon)
    if unpriced:
        raise unpriced
    if (inflows := source("inflows")) is not None:
        inflows = read_table(inflows, "inflows", TABLES["inflows"].most_rows)
        stores = with_inflows(inflows, renames, stores, horizon)
    outages = read("outages", Outage, read_outages, fleet, horizon)
    if isinstance(reserves, ReservesTable):
        reserves = reserves.products(fleet, stores, demand)
    renames.require_used()
    return {
        "name": parts.name,
        **{name: value for name, value in parts.settings.items() if name != "reserve"},
        "units": fleet.units,
        "demand": demand.megawatts,
        "losses": _losses(source("losses"), fleet, demand, request.base_mva),
        "reserve": demand.reserve,
        **demand.weights,
        "period_labels": demand.labels,
        "availability": varying,
        "storage": stores,
        "prices": prices,
        "fuel_use": fleet.fuel_use,
        "outages": outages,
        "reserves": reserves,
        "network": network,
        "contingencies": secured,
        "period_minutes": minutes,
    }


def _fleet(
    units: Any, renames: Renames, priced: set[str], has_prices: bool
) -> tuple[UnitTable, InputError | None]:
    """The fault of a missing price waits, since a slip in the table of prices may be its cause."""
    if isinstance(units, UnitTable):
        return units, None
    try:
        return read_fleet(units, renames, 1.0, priced), None
    except InputError as error:
        if has_prices:
            every = {key(cell) for row in units.rows for cell in row.filled}
            with gathered_notices(quiet=True), suppress(InputError):
                return read_fleet(units, renames, 1.0, every), error
        raise


def _has_network(parts: Parts, request: Request, has_buses: bool) -> bool:
    has_lines = "lines" in request.tables or "lines" in parts.tables
    if request.network and not has_lines:
        raise InputError(f"--network needs lines, and {parts.name} has no table of them")
    if request.network is False or not has_lines:
        return False
    if has_buses:
        return True
    if request.network or "lines" in request.tables:
        raise InputError(f"{parts.name}: a network needs the column bus in the table of units")
    warn(f"{parts.name}: the lines are left out, because no column gives the units' buses")
    record_left_out(parts.name, ["the lines"])
    return False


def _demand(
    parts: Parts, request: Request, buses: BusNames, has_network: bool, asked: set[str]
) -> tuple[Demand, dict[str, Any] | None]:
    """The demand, and the figures by which it is shared among the buses."""
    renames, given = request.renames, request.tables.get("demand")
    minutes = request.period_minutes or positive_option(
        parts.settings.get("period_minutes"), f"{parts.name}: period_minutes"
    )
    own = "demand" if "demand" in parts.tables else "buses"
    if given is not None:
        demand = read_demand(given, renames, buses, minutes, asked)
        if demand.reserve is None and ("reserve" in parts.settings or _has_reserve(parts, own)):
            text = "the reserve goes with the demand that was replaced, so none is held"
            warn(f"{parts.name}: {text}")
    elif own not in parts.tables:
        raise unclear(f"{parts.name} has no demand. Give one with --demand, in MW or a file")
    else:
        demand = read_demand(parts.table(own), renames, buses, minutes, asked)
        if demand.reserve is None:
            demand = demand._replace(reserve=parts.settings.get("reserve"))
        elif "reserve" in parts.settings:
            raise InputError(f"{parts.name}: gives a reserve both in its demand and beside it")
    if not has_network:
        if demand.by_bus and len(demand.by_bus) > 1 and request.network is None:
            added = listed([*demand.by_bus], 5)
            warn(f"{parts.name}: has no lines, so the demands of buses {added} are added")
        return demand, None
    shares = demand.by_bus
    if "buses" in parts.tables:
        table = parts.table("buses")
        names = bus_list(table)
        listing = None if names else read_demand(table, renames, buses, demand.minutes).by_bus
        size = np.size(demand.megawatts)
        idle = dict.fromkeys(names or listing or (), [0.0] * size)
        shares = {**idle, **shares} if shares else listing
    elif shares is None and given is not None and own in parts.tables:
        shares = read_demand(parts.table(own), renames, buses, None, asked).by_bus
    periods = len(next(iter(shares.values()))) if shares else 1
    if shares and periods not in (1, np.size(demand.megawatts)):
        warn(f"{parts.name}: the demand is shared among the buses as the sum of their own is")
        shares = {bus: [math.fsum(values)] for bus, values in shares.items()}
    return demand, shares


def _has_reserve(parts: Parts, role: str) -> bool:
    """A fault in the replaced demand is of no concern, so this only looks at its words."""
    with gathered_notices(quiet=True):
        try:
            table = parts.table(role)
        except InputError:
            return False
    if isinstance(table, Demand):
        return table.reserve is not None
    rows = table.rows[:50] if isinstance(table, Table) else []
    return any("reserve" in cell.lower() for row in rows for cell in row.cells)


def _network(
    parts: Parts, lines: Any, shares: dict[str, Any] | None, placed: Sequence[str]
) -> Network:
    if not shares:
        raise unclear(
            f"{parts.name}: a network needs the demand of each bus. Give the demand table a "
            "column bus, or a column for each bus, or give --no-network"
        )
    if isinstance(lines, LinesTable):
        lines = lines.lines(dict.fromkeys([*placed, *shares]), "buses" in parts.tables)
        named = {*placed, *(bus for line in lines for bus in (line.from_bus, line.to_bus))}
        if alone := [bus for bus in shares if bus not in named and np.any(shares[bus])]:
            near = difflib.get_close_matches(alone[0], named, n=1)
            text = f"no line, unit or storage names the bus {listed([*map(quoted, alone)])}"
            hint = f"Did you mean {quoted(near[0])}?" if near else "Is it misspelt?"
            warn(f"{parts.name}: {text}, so its demand cannot be served. {hint}")
    return Network(lines, shares)


def _losses(source: Any, fleet: UnitTable, demand: Demand, base_mva: float | None) -> Losses | None:
    if source is not None and fleet.losses is not None:
        raise InputError("the losses come both as a table and as columns of the units. Keep one")
    source = fleet.losses or source
    if source is None:
        if base_mva is not None:
            raise InputError("--base-mva scales the loss coefficients, and this case has none")
        return None
    names = [unit.name for unit in fleet.units]
    losses = None
    if len(names) < len(fleet.listed):
        # The matrix may still have the units that are out of service.
        with gathered_notices(quiet=True), suppress(InputError):
            whole = read_losses(source, fleet.listed, base_mva)
            kept = np.flatnonzero(np.isin(fleet.listed, names))
            if len(whole.b) == len(fleet.listed):
                losses = Losses(whole.b[np.ix_(kept, kept)], whole.b0[kept], whole.b00)
    losses = losses or read_losses(source, names, base_mva)
    with suppress(TypeError, ValueError):  # the case says what is wrong with such a demand
        if len(losses.b) == len(names):
            warn_if_implausible(losses, fleet.units, float(np.max(demand.megawatts)), base_mva)
    return losses
