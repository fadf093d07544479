"""A source of several tables: a folder's files, a workbook's sheets, a script's variables."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...data.errors import InputError, gathered_notices, warn
from ...data.limits import MAX_DISPATCH_ROWS
from ..account import Account, current_account, gathered_account
from ..cells.table import Table, require_few_rows


@dataclass
class Shelf:
    """`readers` give each table by its title, within a number of rows. `kind` is what one is.

    `settings` are fields of a case that the source states outside its tables. `notes` are a
    script's comments by title.
    """

    source: str
    kind: str
    readers: dict[str, Callable[[int], Table]]
    hidden: frozenset[str] = frozenset()
    settings: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    _seen: dict[str, tuple[Table | InputError, list[str], Account]] = field(default_factory=dict)

    def stem(self, title: str) -> str:
        return (Path(title).stem if self.kind == "file" else title).strip().lower()

    def peek(self, title: str) -> Table | None:
        """The table, to see what it holds. Its faults and notices wait until it is used."""
        if title not in self._seen:
            apart = gathered_account(current_account().pointer)
            with gathered_notices(quiet=True) as notices, apart as account:
                try:
                    self._seen[title] = self.readers[title](MAX_DISPATCH_ROWS), notices, account
                except InputError as error:
                    self._seen[title] = error, notices, account
        table = self._seen[title][0]
        return table if isinstance(table, Table) else None

    def table(self, title: str, most_rows: int) -> Table:
        if title in self.hidden:
            warn(f"{self.source}: the {self.kind} {title} is hidden, and is read")
        if title not in self._seen:
            return self.readers[title](most_rows)
        table, notices, account = self._seen[title]
        if isinstance(table, InputError):
            raise table
        require_few_rows(len(table.rows), table.source, most_rows)
        current_account().left_out |= account.left_out
        current_account().questions |= account.questions
        for notice in notices:
            warn(notice)
        return table
