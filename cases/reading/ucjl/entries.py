"""The objects of an instance. Each keeps track of the keys that were read."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ...data.errors import Faults, InputError, listed, quoted, warn
from ..account import record_left_out

NEEDED: Any = object()


class Instance:
    """The file charges its prices for each time step, which lasts `hours`."""

    def __init__(self, content: dict[str, Any], source: str) -> None:
        self.source, self.faults = source, Faults()
        self.periods, self.hours = 1, 1.0
        self.sections = {k: v for k, v in content.items() if k not in ("SOURCE", "LICENSE")}
        self._remarks: dict[tuple[str, str], list[str]] = defaultdict(list)

    def section(self, title: str) -> dict[str, Any]:
        section = self.sections.pop(title, None) or {}
        if not isinstance(section, dict):
            raise InputError(f"{self.source}: {title} must map names to their data")
        return section

    def each(self, title: str, read: Callable[["Entry"], Any]) -> list[Any]:
        found = []
        for name, values in self.section(title).items():
            with self.entry(title, name, values) as entry:
                found.append(read(entry))
        self.faults.raise_any()
        return found

    @contextmanager
    def entry(self, title: str, name: str, values: Any) -> Iterator["Entry"]:
        entry = Entry(self, title, name, dict(values) if isinstance(values, dict) else {})
        try:
            yield entry
        except InputError as error:
            self.faults.add(f"{self.source}, {title}{name and f', {quoted(name)}'}: {error}")
        for key in [key for key, value in entry.unread.items() if value not in (None, [])]:
            entry.remark(key, "is left out")

    def remark(self, field: str, text: str, name: str = "") -> None:
        """On a field that does not count as the file states it."""
        self._remarks[field, text].append(name)

    def give_notices(self) -> None:
        for title in (title for title, values in self.sections.items() if values):
            self.remark(title, "is left out")
        for (field, text), names in self._remarks.items():
            warn(f"{self.source}: {field} {text}" + f": {listed(names, 4)}" * any(names))
            record_left_out(self.source, [field])


class Entry:
    def __init__(self, instance: Instance, title: str, name: str, values: dict[str, Any]) -> None:
        self.instance, self.name, self.unread, self._title = instance, name, values, title
        self.hours = instance.hours

    def remark(self, key: str, text: str) -> None:
        self.instance.remark(f"{self._title}, {quoted(key)}", text, self.name)

    def take(self, key: str, default: Any = NEEDED) -> Any:
        if (value := self.unread.pop(key, None)) is None and default is NEEDED:
            raise InputError(f"the key {quoted(key)} is missing")
        return default if value is None else value

    def numbers(self, key: str, default: Any = NEEDED) -> list[float]:
        values = self.take(key, default)
        return [number(value, key) for value in (values if isinstance(values, list) else [values])]

    def by_period(self, key: str, default: Any = NEEDED) -> list[Any]:
        values, periods = self.take(key, default), self.instance.periods
        if isinstance(values, list) and len(values) != periods:
            raise InputError(f"{quoted(key)} has {len(values)} value(s) for {periods} period(s)")
        return values if isinstance(values, list) else [values] * periods

    def series(self, key: str, default: Any = NEEDED) -> list[float]:
        return [number(value, key) for value in self.by_period(key, default)]

    def steady(self, key: str, default: Any = NEEDED, pick: Any = None) -> Any:
        """One figure. `pick`, which is min or max, chooses among those that vary in time."""
        if self.unread.get(key) is None:
            return self.take(key, default)
        if len(values := set(self.series(key))) > 1:
            if pick is None:
                raise InputError(f"{quoted(key)} must be one number")
            self.remark(key, f"varies in time, and its {pick.__name__}imum holds throughout")
        return (pick or min)(values)


def number(value: Any, key: str) -> float:
    if type(value) not in (int, float) or not abs(value) < 1e300:
        raise InputError(f"{quoted(key)} holds {quoted(value)}, which is not a finite number")
    return float(value)
