"""Tables whose rows hold from a time on: prices, inflows and outages."""

import calendar
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from ..data.arrays import Floats
from ..data.availability import Outage
from ..data.errors import InputError, listed, quoted, warn
from ..data.prices import Price
from ..data.storage import Store
from .account import unclear
from .cells.names import UnitNames
from .cells.numbers import is_none
from .cells.table import Row, Table
from .columns.layout import layout_at, likely_header
from .columns.matching import find_layout, require_layout
from .columns.renames import Renames
from .columns.scales import Scale, scale_for
from .columns.sheet import Sheet
from .columns.unit_vocabulary import UNITS
from .columns.vocabulary import OUTAGES, SERIES, Column, key
from .periods import (
    clock_hour,
    find_times,
    first_mismatch,
    label_column,
    label_of,
    number_of,
    readings,
)
from .series import column_values, holds_numbers, masked, name_and_measure
from .units.fuel_costs import price_scale
from .units.table import UnitTable

_MONTHS = [name.lower() for name in calendar.month_abbr]
_MOMENT = 1e-6
_BRACKETED = re.compile(r"(.+?) ?[(\[](.*/.*)[)\]]")


class Calendar:
    """The demand's periods, among which another table's times are placed."""

    def __init__(self, labels: Sequence[str], minutes: float) -> None:
        self.labels, self.hours = labels, minutes / 60
        self._stamps = next(iter(readings(labels, True)), [])
        if self._stamps and " h" in labels[0] and not any(at.endswith(" h0") for at in labels):
            self._stamps = [hour - 1 for hour in self._stamps]  # numbered by their ends

    def axis(self, times: Sequence[str]) -> tuple[Floats, Floats, float]:
        """Where each period begins, where each of these times lies, and a period's length."""
        place = {label: t for t, label in enumerate(self.labels)}
        if all(time in place for time in times) and not self._stamps:
            return np.arange(len(place), dtype=float), np.array([*map(place.get, times)]), 1.0
        if self._stamps and (found := self._instants(times)):
            return np.maximum.accumulate(self._stamps), np.array(found), self.hours
        serials = np.array([*map(number_of, times)], float)
        if self._stamps and (serials > max(20_000, len(place) + 1)).all():  # a spreadsheet's days
            hours = np.round((serials - 25_569) * 1440) / 60
            return np.maximum.accumulate(self._stamps), hours, self.hours
        for read, length in ((number_of, 1.0), (clock_hour, self.hours)):
            own, theirs = (np.array([*map(read, each)], float) for each in (self.labels, times))
            if read is number_of and self._stamps:
                own = np.arange(1.0, len(place) + 1)
            is_dated = read is clock_hour and any(readings([time]) for time in times)
            if (np.diff(own) > 0).all() and np.isfinite([*own, *theirs]).all() and not is_dated:
                return own, theirs, float(np.diff(own).min(initial=length))
        raise InputError(
            f"{listed([*map(quoted, times)], 3)} cannot be placed among the demand's periods, "
            f"{quoted(self.labels[0])} to {quoted(self.labels[-1])}. Write both in one way"
        )

    def months(self) -> list[int]:
        return [datetime.fromtimestamp(hour * 3600, UTC).month for hour in self._stamps]

    def _instants(self, times: Sequence[str]) -> list[float]:
        """Day and month stand in the demand's order, where that is in doubt."""
        dates, ends = [*map(_first_day, times)], [self.labels[0], self.labels[-1]]
        shift = self._stamps[0] - readings(self.labels, True)[0][0] if " h" in dates[0] else 0.0
        together = readings([*ends, *dates], True)
        found = [each[2:] for each in together if abs(each[0] - self._stamps[0]) <= 1]
        found = found[:1] or readings(dates, True)
        if len(found) > 1:
            raise InputError(f"{listed(times, 3)}: day and month are in doubt. Write 2025-03-01")
        return [hour + shift for each in found for hour in each]


def _month(text: str) -> int | None:
    name = text[:3].lower()
    return _MONTHS.index(name) if text.isalpha() and name in _MONTHS else None


def _first_day(time: str) -> str:
    """A month of a year, or a year, as its first day."""
    parts = sorted(re.split(r"[-/ .]+", time), key=lambda part: not re.fullmatch(r"\d{4}", part))
    if len(parts) > 2 or not re.fullmatch(r"(19|2\d)\d\d", parts[0]):
        return time
    return f"{parts[0]}-{_month(parts[-1]) or (parts[1:] or [1])[0]}-01"


def priced_names(prices: Table | Mapping[str, object] | Sequence[Price]) -> set[str]:
    """The keys of the units and fuels that may have a price here, and so need none elsewhere."""
    if isinstance(prices, Table):
        return {key(name_and_measure(cell)[0]) for row in prices.rows[:5] for cell in row.filled}
    return {key(each if isinstance(each, str) else each.name) for each in prices}


def read_prices(table: Table, renames: Renames, fleet: UnitTable, horizon: Calendar) -> list[Price]:
    in_service = {unit.name for unit in fleet.units}
    fuels = dict.fromkeys(use.fuel for use in fleet.fuel_use if use.fuel)
    names = [*dict.fromkeys([*fleet.listed, *fuels])]

    def scale(name: str, stated: str) -> Scale | None:
        if name in fleet.listed:
            return scale_for(stated, UNITS.by_name["cost_linear"], is_term=False)
        return price_scale(stated, fleet.fuel_scale)

    found = _series(table, renames, names, "unit, or fuel with a heat rate,", scale, horizon)
    return [Price(name, values) for name, values in found.items() if name in {*in_service, *fuels}]


def with_inflows(
    table: Table, renames: Renames, storage: Sequence[Store], horizon: Calendar
) -> list[Store]:
    def scale(_: str, stated: str) -> Scale | None:
        found = scale_for(stated, Column("", "MW"))
        return found and found.as_power()

    found = _series(table, renames, [s.name for s in storage], "storage", scale, horizon, least=0)
    return [replace(store, inflow=found.get(store.name, ())) for store in storage]


def _series(
    table: Table,
    renames: Renames,
    members: Sequence[str],
    kind: str,
    scale_of: Callable[[str, str], Scale | None],
    horizon: Calendar,
    least: float = -np.inf,
) -> Mapping[str, tuple[float, ...]]:
    """A value in each period for each member that has a column."""
    names = UnitNames(members)

    def named(header: str) -> tuple[int | None, str]:
        name, stated = name_and_measure(header, names)
        if names.find(name) is None and (parts := _BRACKETED.fullmatch(header)):
            name, stated = parts[1], parts[2]  # a measure that is not known
        return names.find(name) if name else None, stated

    at = next((n for n, r in enumerate(table.rows[:50]) if any(c in names for c in r.cells)), None)
    if at is None:
        layout = find_layout(table, SERIES, renames) or likely_header(table)
    else:
        layout = layout_at(table, at, lambda _: False)
    if layout is None or not layout.body:
        raise unclear(f"{table.headless}. It needs period, and a column for each {kind} in it")
    header = layout.header
    taken = {index for index, cell in enumerate(header.cells) if named(cell)[0] is not None}
    if header.cell(0) == "period" and header.cells.count("period") > 1:
        taken.discard(0)
    sheet = Sheet(layout._replace(header=masked(header, taken)), SERIES, renames, open_ended=True)
    find_times(sheet)
    sheet.header, found = header, {}
    for index in sheet.unknown:
        column, (position, stated) = quoted(header.cell(index)), named(header.cell(index))
        if position is None and not holds_numbers(sheet, index):
            warn(f"{table.source}: column {column} holds no numbers, and is left out")
        elif position is None:
            others = listed(members, 5) or "none"
            sheet.fault(header, column, f"the case has no {kind} of this name, only {others}")
        elif (name := members[position]) in found:
            sheet.fault(header, column, f"{name} has a column already")
        elif (scale := scale_of(name, stated)) is None:
            sheet.fault(header, column, f"the measure {quoted(stated)} does not fit {name}")
        else:
            written = (_number(sheet, row, index, least) for row in sheet.rows)
            found[name] = [scale.applied(value, horizon.hours) for value in written]
            sheet.remarks[index] = ("value", f"of {name}")
    sheet.faults.raise_any()
    by_row = np.array([*found.values()]).reshape(len(found), len(sheet.rows)).T
    values = _by_period(sheet, by_row, horizon)
    sheet.finish()
    return dict(zip(found, map(tuple, values.T.tolist()), strict=True))


def _number(sheet: Sheet, row: Row, index: int, least: float) -> float:
    try:
        if is_none(row.cell(index)):
            raise InputError("needs a number, but is empty or NaN")
        if (value := sheet.numbers.read(row.cell(index))) < least:
            raise InputError(f"{value:g} is negative")
    except InputError as error:
        sheet.fault(row, sheet.title(index), str(error))
        return 0.0
    return value


def _by_period(sheet: Sheet, values: Floats, horizon: Calendar) -> Floats:
    """Each row holds until the next. A period that several rows share takes their mean."""
    rows, column, labels = sheet.rows, label_column(sheet), horizon.labels
    times = [label_of(sheet, row) for row in rows]

    def refusal(row: Row, text: str) -> InputError:
        return InputError(f"{sheet.table.place(row.number, column)}: {text}")

    months = [_month(time) or (number_of(time) if column == "month" else None) for time in times]
    if None not in months and horizon.months():
        if absent := [month for month in horizon.months() if month not in months]:
            raise refusal(rows[-1], f"no row covers {calendar.month_name[absent[0]]}")
        if len(set(months)) < len(months):
            raise refusal(rows[-1], "a month comes twice. Give each its year")
        return values[[months.index(month) for month in horizon.months()]]
    if len(rows) == len(labels) and not (column and first_mismatch(times, labels) is not None):
        return values
    if not column:
        text = f"the table has {len(rows)} period(s), and the demand {len(labels)}"
        raise refusal(rows[-1], text)
    try:
        begins, at, length = horizon.axis(times)
    except InputError as error:
        raise refusal(rows[0], str(error)) from None
    for k in np.flatnonzero(np.diff(at) <= 0)[:1].tolist():
        raise refusal(rows[k + 1], f"{quoted(times[k + 1])} does not follow {quoted(times[k])}")
    if begins[0] < at[0] - _MOMENT:
        raise refusal(rows[0], f"it begins after the demand's first period, {quoted(labels[0])}")
    # A date or a month holds on. A finer series ends with its last step.
    are_days = bool(horizon.months()) and not (at % 24).any() and np.diff(at).min(initial=24) >= 24
    last_step = max(length, at[-1] - at[-2] if len(at) > 1 else 0.0)
    if (beyond := np.flatnonzero(begins >= at[-1] + last_step - _MOMENT)).size:
        text = f"it ends at {quoted(times[-1])}, and does not reach {quoted(labels[beyond[0]])}"
        if not are_days:
            raise refusal(rows[-1], text)
        sheet.warn(f"its last row, {quoted(times[-1])}, holds to the end")
    first, last = (at.searchsorted(begins + by) - 1 for by in (_MOMENT, length - _MOMENT))
    found = values[first]
    for t in np.flatnonzero(last > first).tolist():
        edges = [begins[t], *at[first[t] + 1 : last[t] + 1], begins[t] + length]
        found[t] = np.diff(edges) @ values[first[t] : last[t] + 1] / length
    return np.asarray(found)


def read_outages(
    table: Table, renames: Renames, fleet: UnitTable, horizon: Calendar
) -> list[Outage]:
    """A period counts as out if any of it is."""
    layout = require_layout(table, OUTAGES, renames, "unit, from and to")
    if not layout.body:
        return []
    sheet = Sheet(layout, OUTAGES, renames)
    sheet.require("unit", "from", "to")
    sheet.faults.raise_any()
    cells = (sheet.text(row, end) for row in sheet.rows for end in ("from", "to"))
    times = [*dict.fromkeys(filter(None, cells))]
    try:
        begins, at, length = horizon.axis(times or horizon.labels)
    except InputError as error:
        raise InputError(f"{table.place(sheet.rows[0].number, 'from')}: {error}") from None
    place, names, outages = dict(zip(times, at.tolist(), strict=False)), UnitNames(fleet.listed), []
    sizes = {unit.name: unit.p_max for unit in fleet.units}
    outside = []
    for row in sheet.rows:
        since = place.get(sheet.text(row, "from"), -np.inf)
        until = place.get(sheet.text(row, "to"), np.inf)
        start = int((begins + length).searchsorted(since + _MOMENT)) + 1
        end = int(begins.searchsorted(until - _MOMENT)) + 1
        if (position := names.find(sheet.text(row, "unit"))) is None:
            sheet.fault(row, "unit", names.no_such(sheet.text(row, "unit")))
        elif until <= since:
            sheet.fault(row, "to", "must be later than from: the unit is back at this time")
        elif start >= end:
            outside.append(f"{fleet.listed[position]} in row {row.number}")
        elif (name := fleet.listed[position]) in sizes:
            left = _available(sheet, row, sizes[name])
            outage = sheet.built(row, Outage, unit=name, start=start, end=end, available=left)
            outages.append(outage)
    sheet.finish()
    if outside:
        span = f"the demand's periods, {horizon.labels[0]} to {horizon.labels[-1]}"
        sheet.warn(f"the outage of {listed(outside, 5)} lies outside {span}, and is left out")
    return outages


def _available(sheet: Sheet, row: Row, p_max: float) -> float:
    if is_none(sheet.text(row, "available")):
        return 0.0
    index, stated = sheet.columns["available"], sheet.scales["available"].stated
    return column_values(sheet, [row], index, stated, p_max)[0] or 0.0
