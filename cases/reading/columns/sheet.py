"""A table with its columns identified, which reads cells and remembers where the faults are."""

from collections.abc import Callable, Container, Mapping
from contextlib import suppress
from typing import Any

from ...data.errors import FieldError, InputError, listed, quoted
from ..account import current_account
from ..cells.numbers import Numbers, flag_of, is_none
from ..cells.table import Row
from .heading import Heading
from .layout import TableLayout
from .matching import Rank
from .renames import Renames
from .scales import Scale, scale_for
from .vocabulary import Vocabulary


class Sheet(Heading):
    """Numbers come in each column's own measure. `hours` is the length of a period.

    With `open_ended`, the caller has a use for unknown headers, and calls `report_unknown`.
    """

    def __init__(
        self,
        layout: TableLayout,
        vocabulary: Vocabulary,
        renames: Renames,
        names: Container[str] = (),
        *,
        open_ended: bool = False,
        hours: float = 1.0,
    ) -> None:
        super().__init__(layout, vocabulary, renames, names)
        self.hours = hours
        if not open_ended:
            self.report_unknown()
        numeric = [i for name, i in self.columns.items() if vocabulary.by_name[name].is_number]
        # Columns of unknown names have a say in the decimal mark only where they hold the values.
        numeric += self.unknown if open_ended and len(numeric) < 2 else []
        cells = [row.cells[i] for row in self.rows for i in numeric if i < len(row.cells)]
        self.numbers = Numbers(cells, self.table.separator)
        self._percentages: dict[str, None] = {}
        for name, scale in self.scales.items():
            # Under "%", 0.4 is a share that was never multiplied out, but 0.4 %/min is usual.
            is_percent = scale.measure.standard == "share" and scale.measure.factor != 1
            is_rate = vocabulary.by_name[name].measure == "share/h"
            if is_percent and not is_rate and 0 < self.largest(name) <= 1:
                self.scales[name] = scale.as_fractions()

    def text(self, row: Row, name: str) -> str:
        index = self.columns.get(name)
        return "" if index is None else row.cell(index)

    def given(self, name: str) -> set[str]:
        """The column's cells, less those that say "none"."""
        return {cell for row in self.rows if not is_none(cell := self.text(row, name))}

    def largest(self, name: str) -> float:
        """Of the column's values as they are written."""
        values = [0.0]
        for cell in self.given(name):
            with suppress(InputError):
                values.append(self.numbers.read(cell))
        return max(values)

    def number(self, row: Row, name: str, required: bool = False) -> float | None:
        """None for a cell that is empty, says "none", or has a fault."""
        cell = self.text(row, name)
        if is_none(cell):
            if required:
                found = f"holds {quoted(cell)}" if cell else "is empty or NaN"
                self.fault(row, name, f"needs a number, but {found}")
            return None
        try:
            return self.converted(row, name, cell)
        except InputError as error:
            self.fault(row, name, str(error))
            return None

    def converted(self, row: Row, name: str, cell: str) -> float:
        scale = self.scales[name]
        if cell.endswith("%") and (percent := self._percent_scale(name)):
            cell, scale = cell.rstrip("% "), percent
        value = scale.applied(self.numbers.read(cell), self.hours)
        if not scale.of:
            return value
        whole = self.text(row, scale.of)
        if is_none(whole) or whole.endswith("%"):
            raise InputError(f"{quoted(cell)} is a share of {scale.of}, which this row lacks")
        # To 15 digits, or 0.3 of 170 would not be 51.
        return float(f"{value * self.converted(row, scale.of, whole):.15g}")

    def flag(self, row: Row, name: str) -> bool | None:
        cell = self.text(row, name)
        flag = flag_of(cell)
        if flag is None and not is_none(cell):
            self.fault(row, name, f"{quoted(cell)} is neither 1 nor 0")
        return flag

    def built(self, row: Row, record: Callable[..., Any], /, **values: Any) -> Any:
        """The record, or None if it has faults, which are then placed in this row."""
        try:
            return record(**values)
        except FieldError as error:
            for column, text in error.faults:
                self.fault(row, column, text)
            return None

    def drop_rows_out_of_service(self, names: Mapping[int, str]) -> None:
        """`names` are by the rows' numbers."""
        out = {row.number: row for row in self.rows if self.flag(row, "in_service") is False}
        if out:
            who = listed([names.get(number, f"row {number}") for number in out])
            header = self.written("in_service")
            self.warn(f"{header} says that {who} is out of service, so it is left out")
            self.rows = [row for row in self.rows if row.number not in out]

    def fault(self, row: Row, name: str, text: str) -> None:
        self._is_unclear |= row is self.header or name == self.vocabulary.label
        written = self.text(self.header, name)
        if written and written != name:
            name = f"{quoted(written)} ({name})"
        self.faults.add(f"{self.table.place(row.number, name)}: {text}")

    def finish(self) -> None:
        """Raise the faults, or else say what was chosen for the user."""
        self.faults.raise_any()
        for index in self.rivals.get("unit", ()):
            self.warn(f"units are named by {self.written('unit')}, not {self.title(index)}")
        if dotted := self.numbers.dots_as_thousands:
            text = f"the dot in {listed(dotted, 3)} is read as a thousands separator"
            self.warn(f"the decimal mark is a comma, so {text}")
        by_name = self.vocabulary.by_name
        loose = [n for n, rank in self.ranks.items() if rank is Rank.LOOSE and by_name[n].is_number]
        if loose:
            self.warn(f"read {listed([f'{self.written(n)} as {n}' for n in loose], 20)}")
        alike: dict[str, list[str]] = {}
        for name in filter(self.conversion, self.scales):
            alike.setdefault(self.conversion(name), []).append(self.written(name))
        changes = [f"{listed(headers)} {change}" for change, headers in alike.items()]
        if changes := changes + list(self._percentages):
            self.warn(f"converted {'; '.join(changes)}")
        for name in filter(self._keeps_other_measure, self.columns):
            stated = self.heading(name).measure
            self.warn(
                f"{self.written(name)} is mapped, so its values are taken as they stand. "
                f"To convert them, map it to {name}[{stated}]"
            )
        current_account().columns[self.table.source] = [*self.account()]

    def _keeps_other_measure(self, name: str) -> bool:
        if self.ranks[name] is not Rank.USER or self.scales[name].stated:
            return False
        scale = scale_for(self.heading(name).measure, self.vocabulary.by_name[name])
        return scale is not None and scale.converts

    def _percent_scale(self, name: str) -> Scale | None:
        column, scale = self.vocabulary.by_name[name], self.scales[name]
        if column.measure not in ("MW", "MW/h", "share", "share/h"):
            return None
        # A header such as %/min or MW/min still says per what.
        percent = scale_for("%" + "".join(scale.stated.partition("/")[1:]), column)
        if percent and percent.of:
            change = f"the percentages in {self.written(name)} to MW of {percent.of}"
            self._percentages[change] = None
        return percent
