"""Period labels: hours, clock times, and the instants that timestamps name in any spelling."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from itertools import product
from typing import Any

from ..data.errors import quoted
from .cells.table import Row
from .columns.sheet import Sheet

_NUMBERED = re.compile(r"(?:hour|hr|he|h|t|period)? ?([0-9]{1,9})(?:[.,]0+|[*x])?", re.IGNORECASE)
_DECIMAL = re.compile(r"[0-9]{1,6}(?:[.,][0-9]{1,17})?(?:[eE][+-]0[0-9])?")
_CLOCK = re.compile(r"(?<![0-9:])([0-9]{1,5}):([0-9]{2})(?::[0-9]{2})? ?([ap]m)?", re.IGNORECASE)
_ZONE = re.compile(r":[0-9.]+ ?(?:z|utc|gmt|[+-][0-9:]+)$", re.IGNORECASE)
_CALENDAR = ("year", "month", "date", "period", "minute")
REPEATED = " (repeated)"  # marks the hour that comes again when the clocks go back
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?(?P<date>[\w/., -]{6,30}?)"
    r"(?:,?[ t_]+(?:h(?P<count>\d{1,3})|(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?|(?= ?[ap]m)) ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt|(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?))?"
)
_DATES = "%Y %m %d|%Y%m%d|%d %m %Y|%m %d %Y|%d %m %y|%m %d %y|%d %b %Y|%d %b %y|%b %d %Y"


def readings(labels: Sequence[str], on_the_clock: bool = False) -> list[list[float]]:
    """Hours since 1970 for each label, by each order of day and month that fits them all.

    The reading that spans the least time comes first. A time without a zone counts as UTC, and so
    does any time `on_the_clock`.
    """
    days, hours = [], []
    for label in labels:
        if not (stamp := _STAMP.fullmatch(label.removesuffix(REPEATED).casefold())):
            return []
        hour = int(stamp["hour"] or stamp["count"] or 0)
        hour = hour % 12 + 12 * (stamp["half"] == "pm") if stamp["half"] else hour
        time = hour + int(stamp["minute"] or 0) / 60 + int(stamp["second"] or 0) / 3600
        if stamp["sign"] and not on_the_clock:
            ahead = int(stamp["zone_hour"]) + int(stamp["zone_minute"] or 0) / 60
            time -= ahead if stamp["sign"] == "+" else -ahead
        hours.append(time)
        days.append(stamp["date"])
    found: list[list[float]] = []
    for form in _DATES.split("|") if labels else ():
        with suppress(ValueError):
            reading = [_midnight(day, form) + hour for day, hour in zip(days, hours, strict=True)]
            found += [reading] * (reading not in found)
    return sorted(found, key=lambda reading: max(reading) - min(reading))


@lru_cache(maxsize=4096)
def _midnight(date: str, form: str) -> float:
    parts = re.findall(r"[0-9]+|(?<![a-z])[a-z]{3}", date)
    # Dots never part a month from its day, and digits alone are a date only if there are eight.
    is_whole = len(parts) == 3 or (date.isdecimal() and len(date) == 8)
    if not is_whole or (form.startswith("%m") and "." in date):
        raise ValueError(date)
    return datetime.strptime(" ".join(parts), form).replace(tzinfo=UTC).timestamp() / 3600


def clocks_may_go_back(label: str, hour: float | None) -> bool:
    """Whether an hour that comes twice here is the end of daylight saving time, and no slip."""
    if hour is None:
        return False
    is_night = not 5 <= hour < 23
    dates = [datetime.fromtimestamp(each[0] * 3600, UTC) for each in readings([label], True)]
    in_season = [date for date in dates if date.month in (2, 3, 4, 9, 10, 11)]
    if not dates:
        return is_night
    return 1 <= hour < 3 or any(is_night or date.weekday() == 6 for date in in_season)


def number_of(label: str) -> float | None:
    if numbered := _NUMBERED.fullmatch(label):
        return float(numbered[1])
    return float(label.replace(",", ".")) if _DECIMAL.fullmatch(label) else None


def hour_of(label: str) -> float | None:
    """The label's place in time, in hours, if it is a number or a timestamp."""
    return next(iter(hours_of([label])), None)


def hours_of(labels: Sequence[str]) -> list[float]:
    """The same for a table's labels, which settle the order of day and month, or nothing."""
    numbers = [number for label in labels if (number := number_of(label)) is not None]
    return numbers if len(numbers) == len(labels) else next(iter(readings(labels)), [])


def first_mismatch(own: Sequence[str], wanted: Sequence[str]) -> int | None:
    """Where two tables' labels first name different periods, however each spells its times."""
    if list(own) == list(wanted):
        return None
    counts = [[float(n + first) for n in range(len(own))] for first in (0, 1)]
    mine, theirs = ([*map(number_of, each)] for each in (own, wanted))
    # Labels that only count the rows go with any others.
    if mine in counts and (None in theirs or theirs in counts):
        return None
    if theirs == counts[1] and None in mine:
        return None
    are_zoned = _ZONE.search(own[0]) and _ZONE.search(wanted[0])
    pairs: list[tuple[Sequence[Any], Sequence[Any]]] = [
        *product(_spellings(own, not are_zoned), _spellings(wanted, not are_zoned))
    ]
    pairs = pairs or [(mine, theirs), ([*map(clock_hour, own)], [*map(clock_hour, wanted)])]
    firsts = []
    for pair in pairs:
        differs = (None in (a, b) or abs(a - b) > 0.004 for a, b in zip(*pair, strict=True))
        first = next((n for n, odd in enumerate(differs) if odd and own[n] != wanted[n]), None)
        if first is None:
            return None
        firsts.append(first)
    return max(firsts)


def _spellings(labels: Sequence[str], on_the_clock: bool) -> list[list[float]]:
    """A numbered hour may be named by its end, and a spreadsheet counts days from 1900."""
    found = readings(labels, on_the_clock)
    if found and " h" in labels[0]:
        return found + [[hour - 1 for hour in reading] for reading in found]
    days = hours_of(labels) if not found else []
    return [[(day - 25_569) * 24 for day in days]] if days and min(days) > 20_000 else found


def clock_hour(label: str) -> float | None:
    """The time of day alone, which needs no guess at the order of day and month."""
    clock = _CLOCK.search(label)
    if clock is None:
        return None
    hour = int(clock[1]) % 12 + 12 * (clock[3].lower() == "pm") if clock[3] else int(clock[1])
    return hour + int(clock[2]) / 60


def day_and_time(sheet: Sheet, row: Row) -> tuple[str, str]:
    """Either may be empty. Without a column for the time, the date is the time."""
    year, month, day, time, minute = (sheet.text(row, name) for name in _CALENDAR)
    if month and day.isdecimal():
        day = "-".join(part.zfill(2) for part in (year, month, day) if part)
    if minute:
        time = f"{time.zfill(2)}:{minute.zfill(2)}" if time.isdecimal() else time or minute
    if not sheet.has("period", "minute"):
        return "", day or " ".join(filter(None, (year, month)))
    return day.removesuffix(" 00:00"), time


def label_of(sheet: Sheet, row: Row) -> str:
    """Empty in a table that does not label its periods."""
    day, time = day_and_time(sheet, row)
    if not time.replace("\xa0", " ").isprintable() or (not time and label_column(sheet)):
        sheet.fault(row, label_column(sheet), f"needs a label, but holds {quoted(time)}")
    # With a T or a space between them, a date and a bare hour would read as a timestamp.
    return f"{day} {'' if ':' in time else 'h'}{time}" if day else str(time)


def find_times(sheet: Sheet) -> None:
    """Whatever its header, a column of clock times labels the periods."""
    for index in sheet.first_unknown if "period" not in sheet.columns else ():
        if all(_CLOCK.search(cell) for cell in sheet.cells(index)):
            sheet.adopt(index, "period")
            return


def label_column(sheet: Sheet) -> str:
    names = ("period", "minute", "date", "month", "year")
    return next((name for name in names if name in sheet.columns), "")
