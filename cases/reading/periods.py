"""Period labels: hours, clock times and timestamps."""

import re
from datetime import UTC, datetime
from itertools import pairwise

from ..errors import quoted, warn
from .cells.table import Row
from .columns.sheet import Sheet

_NUMBERED = re.compile(r"(?:hour|hr|he|h|t|period)? ?([0-9]{1,9})(?:[.,]0+)?", re.IGNORECASE)
_CLOCK = re.compile(r"(?<![0-9:])([0-9]{1,2}):([0-9]{2})(?::[0-9]{2})? ?([ap]m)?", re.IGNORECASE)


def hour_of(label: str) -> float | None:
    """The label's place in time, in hours, if it is a number or an ISO timestamp."""
    if numbered := _NUMBERED.fullmatch(label):
        return float(numbered[1])
    try:
        moment = datetime.fromisoformat(label)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 3600
    except (ValueError, OverflowError):
        return None


def _clock_hour(label: str) -> float | None:
    """The time of day alone, which needs no guess at the order of day and month."""
    clock = _CLOCK.search(label)
    if clock is None:
        return None
    hour = int(clock[1]) % 12 + 12 * (clock[3].lower() == "pm") if clock[3] else int(clock[1])
    return hour + int(clock[2]) / 60


def in_time_order(sheet: Sheet) -> tuple[list[Row], list[str]]:
    """The rows from first period to last, and their labels, if they have any."""
    parts: list[str] = [name for name in ("date", "period") if name in sheet.columns]
    if not parts:
        return sheet.rows, []
    rows = sheet.rows
    labels = [_label(sheet, row, parts) for row in rows]
    hours = [hour for label in labels if (hour := hour_of(label)) is not None]
    if len(set(hours)) == len(rows) and hours != sorted(hours) and not _wraps_at_midnight(hours):
        warn(f"{sheet.table.source}: the periods are not in order, and have been sorted")
        order = sorted(range(len(rows)), key=lambda index: hours[index])
        rows, labels, hours = [rows[i] for i in order], [labels[i] for i in order], sorted(hours)
    if len(rows) / 2 < len(hours) < len(rows):
        for row, label in zip(rows, labels, strict=True):
            if label and hour_of(label) is None:
                sheet.fault(row, parts[-1], f"{quoted(label)} is not an hour, as the others are")
    repeats = len(set(labels)) < len(labels)
    if len(hours) == len(rows) and not _wraps_at_midnight(hours):
        _check_steps(sheet, rows, labels, [later - hour for hour, later in pairwise(hours)])
    elif steps := _steps_on_the_clock([sheet.text(row, parts[-1]) for row in rows]):
        _check_steps(sheet, rows, labels, steps)
    elif repeats:
        seen: set[str] = set()
        for row, label in zip(rows, labels, strict=True):
            if label in seen:
                sheet.fault(row, parts[-1], f"the period {quoted(label)} comes twice")
            seen.add(label)
    if repeats and not sheet.faults:
        warn(f"{sheet.table.source}: the labels repeat, so the periods are numbered from 1")
    return rows, [] if repeats else labels


def _label(sheet: Sheet, row: Row, parts: list[str]) -> str:
    cells = [sheet.text(row, part) for part in parts]
    if not cells[-1] or not cells[-1].replace("\xa0", " ").isprintable():
        sheet.fault(row, parts[-1], f"needs a label, but holds {quoted(cells[-1])}")
    if len(cells) == 2:
        # With a T or a space between them, a date and a bare hour would read as a timestamp.
        return f"{cells[0].removesuffix(' 00:00')} {'' if ':' in cells[1] else 'h'}{cells[1]}"
    return str(cells[0])


def _wraps_at_midnight(hours: list[float]) -> bool:
    steps = {later - hour for hour, later in pairwise(hours)}
    return -23 in steps and steps <= {1, -23}


def _steps_on_the_clock(labels: list[str]) -> list[float]:
    for read in (_clock_hour, hour_of):
        hours = [hour for label in labels if (hour := read(label)) is not None]
        if len(hours) == len(labels):
            steps = [(later - hour) % 24 for hour, later in pairwise(hours)]
            return [step - 24 if step > 12 else step for step in steps]
    return []


def _check_steps(sheet: Sheet, rows: list[Row], labels: list[str], steps: list[float]) -> None:
    column = "period" if "period" in sheet.columns else "date"
    odd = [index for index, step in enumerate(steps) if abs(step - 1) > 0.02]
    for index in odd:
        follows = f"{quoted(labels[index + 1])} follows {quoted(labels[index])}"
        clocks_go_back = (
            steps[index] == 0 and len(odd) <= 2 and _clock_hour(labels[index]) in (1, 2)
        )
        if steps[index] < 1 and not clocks_go_back:
            text = f"{follows}, but a period lasts one hour. Give one row for each hour, in order"
            sheet.fault(rows[index + 1], column, text)
            return
    if odd:
        place = sheet.table.place(rows[odd[0] + 1].number)
        follows = f"{quoted(labels[odd[0] + 1])} follows {quoted(labels[odd[0]])}"
        warn(f"{place}: {follows}, but each row is taken as the hour after the one before")
