"""The order of a table's periods, and how long one lasts."""

import math
import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from ..data.errors import listed, quoted, warn
from .cells.table import Row
from .columns.measures import parse_measure
from .columns.sheet import Sheet
from .periods import (
    REPEATED,
    clock_hour,
    clocks_may_go_back,
    day_and_time,
    hour_of,
    hours_of,
    label_column,
    label_of,
    number_of,
    readings,
)

# Minutes, by the number of periods in a day. A change of the clocks adds an hour or takes one.
_BY_COUNT = {46: 30, 48: 30, 50: 30, 92: 15, 96: 15, 100: 15, 144: 10, 288: 5}
_BY_HEADER = {"settlementperiod": 30, "halfhour": 30, "hh": 30, "sp": 30, "quarterhour": 15}
_HOURS = ("hour", "hours", "hr", "h", "hourno", "hourending", "he", "hora", "heure", "stunde")
_CALENDAR_NAME = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|(?:day|week|month) ?[0-9]+|"
    r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(?:[- ][0-9]+)?|[0-9]{4}-[01][0-9]",
    re.IGNORECASE,
)


Period = dict[str, Row]


class Timeline(NamedTuple):
    """`periods` have each name's row, from first to last. `minutes` is None if nothing says."""

    periods: list[Period]
    labels: list[str]
    minutes: float | None = None


def first_row(period: Period) -> Row:
    return next(iter(period.values()))


def timeline(sheet: Sheet, named_by: str, minutes: float | None) -> Timeline:
    """A period has one row, under the name "", or one for each name in the column `named_by`.

    `minutes` is the length of one, if that is known already.
    """
    periods = _rows_by_period(sheet, named_by) if named_by else [{"": row} for row in sheet.rows]
    rows, column = [*map(first_row, periods)], label_column(sheet)
    labels = [label_of(sheet, row) for row in rows]
    if not any(labels):
        return Timeline(periods, [], minutes)
    hours = [] if " h" in labels[0] else hours_of(labels)
    passes_midnight = _wraps(hours, 24) or _are_clock_times(hours)
    if len(set(hours)) == len(rows) and hours != sorted(hours) and not passes_midnight:
        sheet.warn("the periods are not in order, and have been sorted")
        order = sorted(range(len(rows)), key=hours.__getitem__)
        periods, labels = [periods[i] for i in order], [labels[i] for i in order]
        rows = [*map(first_row, periods)]
    times = [day_and_time(sheet, row)[1] for row in rows]
    odd = [(r, t) for r, t in zip(rows, times, strict=True) if not hours and clock_hour(t) is None]
    odd = [(row, time) for row, time in odd if hour_of(time) is None]
    for row, time in odd if len(odd) < len(rows) / 2 else ():
        if time:
            sheet.fault(row, column, f"{quoted(time)} is not an hour, as the others are")
    steps, found = _steps(sheet, rows, labels, minutes)
    if minutes and found and abs(found - minutes) > 0.01:
        sheet.warn(f"its periods last {found:g} minutes, and are read as {minutes:g}")
    labels = _with_steps_checked(sheet, rows, labels, steps, found or 60)
    repeats = len(set(labels)) < len(labels)
    if repeats and not steps:
        seen: set[str] = set()
        for row, label in zip(rows, labels, strict=True):
            if label in seen:
                sheet.fault(row, column, f"the period {quoted(label)} comes twice")
            seen.add(label)
    if repeats and not sheet.faults:
        sheet.warn("the labels repeat, so the periods are numbered from 1")
    return Timeline(periods, [] if repeats else labels, minutes or found)


def _rows_by_period(sheet: Sheet, column: str) -> list[Period]:
    """For each period, in the order met, the row of each name in this column."""
    periods: dict[tuple[str, int], Period] = {}
    # Labels may come round again, as the hours of a second day do.
    seen: Counter[tuple[str, str]] = Counter()
    for row in sheet.rows:
        label, name = label_of(sheet, row), str(sheet.text(row, column))
        if not name:
            sheet.fault(row, column, "the name is empty")
        periods.setdefault((label, seen[label, name]), {})[name] = row
        seen[label, name] += 1
    sheet.faults.raise_any()
    names = dict.fromkeys(name for _, name in seen)
    for (label, turn), rows in periods.items():
        if len(rows) < len(names):
            name, row = next(iter(rows.items()))
            when = f" in period {quoted(label)}" if label else ""
            absent = listed([quoted(name) for name in names if name not in rows])
            text = f"{quoted(name)} comes twice{when}" if turn else f"{absent} has no row{when}"
            sheet.fault(row, column, text)
    sheet.faults.raise_any()
    return list(periods.values())


def _wraps(numbers: list[float], cycle: float) -> bool:
    steps = {later - number for number, later in pairwise(numbers)}
    return 1 - cycle in steps and steps <= {1, 1 - cycle}


def _steps(
    sheet: Sheet, rows: list[Row], labels: list[str], given: float | None
) -> tuple[list[float], float | None]:
    """From each period to the next, in periods, and how many minutes the labels give one."""
    days, times = zip(*(day_and_time(sheet, row) for row in rows), strict=True)
    numbers = [number for time in times if (number := number_of(time)) is not None]
    hours = hours_of(labels)
    clock = [hour for time in times if (hour := clock_hour(time)) is not None]
    if len(rows) > 1 and (name := _longer_than_hours(sheet, times, hours)):
        return _days(sheet, name, labels, hours, given)
    if len(numbers) == len(rows):
        size = _hours_in_a_number(sheet)
        if size is None and _are_clock_times(numbers):
            numbers, size = [number // 100 + number % 100 / 60 for number in numbers], 1.0
        if size is None and all(number.is_integer() for number in numbers):
            return _counted_steps(sheet, numbers, days, given)
        size = size or (24.0 if _counts_days(numbers) else 1.0)
        steps = _around([number * size for number in numbers], 24)
    elif len(hours) == len(rows):
        steps = [later - hour for hour, later in pairwise(hours)]
    elif len(clock) == len(rows):
        steps = _around(clock, 24)
    else:
        return [], None
    counts = Counter(round(step * 60, 1) for step in steps if step > 0)
    usual = min(counts, key=lambda step: (-counts[step], step), default=60)
    # A few hours picked from a day are still hours.
    if abs(usual - 60) < 1.2 or (usual > 60 and len(counts) > 1):
        return steps, 60 if abs(usual - 60) < 1.2 and counts else None
    if usual > 60 and given is None:
        sheet.warn(f"by its times, a period lasts {usual:g} minutes")
    return [step * 60 / usual for step in steps], usual


def _longer_than_hours(sheet: Sheet, times: tuple[str, ...], hours: list[float]) -> str:
    """What the rows are, if they are days or longer by their header or their labels."""
    column = label_column(sheet)
    if number_of(times[0]) is None and hours:
        is_daily = len(set(hours)) == len(hours) and all(hour % 24 == 0 for hour in hours)
        return "date" * is_daily
    if column in ("date", "month", "year") and all(hour.is_integer() for hour in hours):
        return "" if clock_hour(times[0]) is not None else column
    if all(spans := [re.fullmatch(r"(\d+) ?[-\u2013] ?(\d\d?)", time) for time in times]):
        return "span" * any(span and int(span[2]) - int(span[1]) not in (1, -23) for span in spans)
    return "name" * all(map(_CALENDAR_NAME.fullmatch, times))


def _days(
    sheet: Sheet, kind: str, labels: list[str], hours: list[float], given: float | None
) -> tuple[list[float], float | None]:
    are_dates = number_of(labels[0]) is None
    steps = [(later - hour) / (24 if are_dates else 1) for hour, later in pairwise(hours)]
    usual = min(steps, default=0)
    is_plain = (usual == 1 or len(set(steps)) == 1) and len(readings(labels)) < 2
    if kind == "date" and is_plain and 0 < usual < 28:
        if given is None:
            text = f"by {sheet.written(label_column(sheet))}, each row lasts {usual:g} day(s)"
            sheet.warn(f"{text}. --period-minutes overrides it")
        return [step / usual for step in steps], usual * 1440
    if given is None:
        sheet.header_fault(
            f"the rows under {sheet.written(label_column(sheet))} are not hours, and do not say "
            "how long one lasts. Give that with --period-minutes"
        )
    return [], None


def _hours_in_a_number(sheet: Sheet) -> float | None:
    """For periods that are labelled by the minute."""
    if label_column(sheet) == "minute":
        return 1 / 60
    measure = parse_measure(sheet.heading("period").measure) if "period" in sheet.columns else None
    is_other = measure is not None and measure.standard == "h" and measure.factor != 1
    return float(measure.factor) if measure and is_other else None


def _are_clock_times(numbers: list[float]) -> bool:
    """As in 0030, 0100, 0130."""
    steps = {(later - number) % 2400 for number, later in pairwise(numbers)}
    fits = all(number <= 2400 and number % 100 < 60 for number in numbers)
    return fits and any(steps == {step, step + 40} for step in (5, 10, 15, 20, 30))


def _counts_days(numbers: list[float]) -> bool:
    """A spreadsheet's times, without their format, are days and fractions of one."""
    minutes = abs(numbers[-1] - numbers[0]) / max(len(numbers) - 1, 1) * 60
    is_odd = abs(minutes - round(minutes)) > 0.01 > abs(24 * minutes - round(24 * minutes))
    return min(numbers) > 20_000 or (is_odd and minutes < 5)


def _around(values: list[float], cycle: float) -> list[float]:
    steps = [(later - value) % cycle for value, later in pairwise(values)]
    return [step - cycle if step > cycle / 2 else step for step in steps]


def _counted_steps(
    sheet: Sheet, numbers: list[float], days: tuple[str, ...], given: float | None
) -> tuple[list[float], float | None]:
    """Periods that are only numbered are hours, unless a day has more of them than that."""
    header = sheet.heading("period").key if "period" in sheet.columns else ""
    cycle = max(numbers) - min(numbers) + 1
    restarts = _wraps(numbers, cycle)
    a_day = max(Counter(days).values()) if any(days) else int(cycle) if restarts else 0
    steps = [later - number for number, later in pairwise(numbers)]
    found = _BY_HEADER.get(header)
    if a_day > 25 and not (header in _HOURS and not any(days)):
        found = None if header in _HOURS else _BY_COUNT.get(a_day)
        if found is None and given is None:
            sheet.header_fault(
                f"a day has {a_day} periods, so they are not hours. Give their length with "
                "--period-minutes"
            )
    if found and given is None:
        sheet.warn(f"by their numbers, the periods last {found} minutes each")
    elif len(numbers) in (48, 96, 288) and not (a_day or given or header in _HOURS):
        sheet.warn(
            f"its {len(numbers)} periods are read as hours. If they are one "
            f"day, give --period-minutes {_BY_COUNT[len(numbers)]}"
        )
    if any(days):
        first = min(numbers)
        starts_day = [day != later for day, later in pairwise(days)]
        fresh = zip(steps, starts_day, numbers[1:], strict=True)
        steps = [max(n - first + 1, 1) if is_new and s < 1 else s for s, is_new, n in fresh]
    elif restarts and (cycle >= 24 or found):
        steps = _around(numbers, cycle)
    return steps, found


def _with_steps_checked(
    sheet: Sheet, rows: list[Row], labels: list[str], steps: list[float], minutes: float
) -> list[str]:
    """The labels, with a mark on those that come again because the clocks go back."""
    odd = [index for index, step in enumerate(steps) if abs(step - 1) > 0.02]
    length = "one hour" if minutes == 60 else f"{minutes:g} minutes"
    marked, last_change = list(labels), -math.inf

    def follows(index: int) -> str:
        return f"{quoted(labels[index + 1])} follows {quoted(labels[index])}"

    for index in (index for index in odd if steps[index] < 1):
        day, time = day_and_time(sheet, rows[index + 1])
        hour = number_of(time) if day and ":" not in time else clock_hour(time)
        is_hour_back = abs(steps[index] - 1 + 60 / minutes) < 0.02
        is_new_season = (index - last_change) * minutes > 100 * 1440
        if not (is_hour_back and is_new_season and clocks_may_go_back(labels[index + 1], hour)):
            text = f"{follows(index)}, but a period lasts {length}. Give one row for each, in order"
            sheet.fault(rows[index + 1], label_column(sheet), text)
            return labels
        last_change, again = index, slice(index + 1, index + 1 + round(60 / minutes))
        marked[again] = [label.removesuffix(REPEATED) + REPEATED for label in labels[again]]
    if odd:
        place = sheet.table.place(rows[odd[0] + 1].number)
        how = "as the clocks go back" if steps[odd[0]] < 1 else "but each row counts as one period"
        warn(f"{place}: {follows(odd[0])}, {how}")
    return marked
