"""Which columns of a demand table are buses, and which bus a label means."""

import re
from collections.abc import Collection

from ..data.errors import listed, quoted, warn
from .account import record_left_out
from .cells.table import Table
from .columns.headers import parse_header
from .columns.matching import column_named
from .columns.sheet import Sheet
from .columns.vocabulary import DEMAND
from .columns.words import has_other_meaning
from .series import holds_numbers, name_and_measure

_DRESSING = re.compile(r"(?:^|[ _])(?:load|demand|pd)(?:$|[ _])|^(?:load|demand|pd)(?=[0-9])", re.I)
_KIND = re.compile(
    r"^(?:bus|node|area|zone|region|b|n)[ _#-]*(?=[0-9])|^(?:bus|node|area|zone)[ _]"
)
_NO_PLACE = re.compile(
    r"forecast|actual|peak|price|cost|high|low\b|min|max|mean|av[eg]|net\b|total|sum\b|day|week|"
    r"winter|summer|spring|autumn|fall|case|(?:19|20)[0-9]{2}|^(?:mon|tue|wed|thu|fri|sat|sun)\b",
    re.IGNORECASE,
)


class BusNames:
    """Finds a bus by its name in any case, and `3` by `Bus 3`, `3.0` or `load_3`."""

    def __init__(self, names: Collection[str]) -> None:
        self._names = set(names)
        plain = [_plain(name) for name in self._names]
        self._by_plain = dict(zip(plain, self._names, strict=True))
        if len(self._by_plain) < len(plain):
            self._by_plain.clear()

    def __contains__(self, label: object) -> bool:
        return label in self._names

    def find(self, label: str) -> str | None:
        return label if label in self._names else self._by_plain.get(_plain(label))


def _plain(label: str) -> str:
    return _KIND.sub("", _DRESSING.sub("", label).casefold().strip()).removesuffix(".0")


def bus_list(table: Table) -> list[str] | None:
    """The names in a table of buses that gives no demand. None for one that does."""
    header = table.rows[0].cells if table.rows else []
    names = [column_named(cell, DEMAND) for cell in header]
    if {"demand", "period"} & set(names):
        return None
    index = names.index("bus") if "bus" in names else 0
    if unread := [quoted(cell) for position, cell in enumerate(header) if position != index]:
        warn(f"{table.source}: only the names are read, and not {listed(unread)}")
        record_left_out(table.source, [f"column {name}" for name in unread])
    return [str(row.cell(index)) for row in table.rows[1:]]


def bus_columns(sheet: Sheet, buses: BusNames) -> dict[int, tuple[str, str]]:
    """The bus and the stated measure by position, where each bus has a column. Else nothing."""
    if "demand" in sheet.rivals:
        return _mapped_columns(sheet, buses)
    if "bus" in sheet.columns:
        return {}
    positions = [index for index in sheet.unknown if holds_numbers(sheet, index)]
    headers = {index: name_and_measure(sheet.header.cells[index], buses) for index in positions}
    known = {index: found for index, found in headers.items() if buses.find(found[0])}
    if stated := {i: headers[i] for i in positions if i < (sheet.table.stated or 0)}:
        return known | stated
    if "demand" in sheet.columns:
        return known
    others = [index for index in positions if index not in known]
    doubted = [i for i in others if not _may_be_a_place(headers[i][0], alone=len(positions) == 1)]
    if known and doubted == others:
        return known
    if doubted:
        names = listed([quoted(headers[index][0]) for index in positions])
        text = f"missing column demand. Say which of {names} it is. If several are, they are added"
        sheet.doubt(positions, text)
        sheet.faults.raise_any()
    return headers


def _mapped_columns(sheet: Sheet, buses: BusNames) -> dict[int, tuple[str, str]]:
    """Of several columns that --columns calls demand, each is a bus's and none is the total."""
    positions = sorted([sheet.columns["demand"], *sheet.rivals.pop("demand")])
    if "bus" in sheet.columns:
        headers = sheet.titles(positions)
        sheet.refuse(f"{headers} each give demand. Beside a column bus, only one can")
    sheet.forget("demand")
    found = {}
    for index in positions:
        header = sheet.header.cells[index]
        name, stated = name_and_measure(header, buses)
        target = sheet.renames.target(parse_header(header), DEMAND)
        found[index] = name, (target and target.measure) or stated
    return found


def _may_be_a_place(name: str, alone: bool) -> bool:
    """A bare number may as well be an hour or a year, and one strange name may be anything."""
    if _KIND.match(_DRESSING.sub("", name).casefold()):
        return True
    is_other = has_other_meaning(name) or _NO_PLACE.search(name) or not name[:1].isalpha()
    return not alone and not is_other
