"""The sheets of a workbook, as tables, and which of them holds what."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import InputError, listed
from ..cells.table import Table, filled_rows, require_few_rows
from .xlsx import Xlsx

_SHEET_NAMES = {
    "units": "unit|gen|fleet|plant",
    "demand": "demand|load",
    "losses": "loss|b$|b.?(coef|matri)",
    "dispatch": "dispatch|result|output|schedule",
    "commitment": "commit|on$|on.?off|status",
}
_CONTENT = re.compile(rb"<(?:\w+:)?(?:v|is|f)[ >]")


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


class Workbook:
    def __init__(self, data: bytes, source: str) -> None:
        self.source = source
        with self._guarded():
            self._file = Xlsx(data, source)
        self.titles = [title for title, xml in self._file.sheets.items() if _CONTENT.search(xml)]

    def named(self, role: str) -> str | None:
        """The sheet whose title says that it holds the units, the demand or so."""
        exact = [title for title in self.titles if title.strip().lower() == role]
        pattern = re.compile(rf"(?<![a-z])(?:{_SHEET_NAMES[role]})", re.IGNORECASE)
        found = exact or [title for title in self.titles if pattern.search(title.strip())]
        if len(found) > 1:
            raise InputError(f"{self.source}: of the sheets {listed(found)}, name one '{role}'")
        return found[0] if found else None

    def main(self, role: str) -> str:
        """The sheet named for the role, or else the only one that no other role claims."""
        if title := self.named(role):
            return title
        left = self.titles
        if len(left) > 1:
            others = "|".join(_SHEET_NAMES[other] for other in ("demand", "losses"))
            notes = rf"\s*(?:{others}|note|read.?me|info|cover|about)"
            left = [title for title in left if not re.match(notes, title, re.IGNORECASE)]
        if len(left) != 1:
            sheets = f"Its sheets are {listed(self.titles)}" if self.titles else "It is empty"
            raise InputError(f"{self.source}: no sheet is named '{role}'. {sheets}")
        return left[0]

    def table(self, title: str, most_rows: int) -> Table:
        source = f"{self.source}, sheet {title}"
        rows = self._file.sheets[title].split(b"</row>")
        require_few_rows(sum(b"<v>" in row or b"<is>" in row for row in rows), source, most_rows)
        with self._guarded():
            return Table(source, filled_rows(self._file.rows(title), source, most_rows))

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """A damaged workbook can raise nearly anything from inside zipfile and the XML parser."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{self.source}: not a readable .xlsx workbook ({type(error).__name__}). "
                "Save it again as .xlsx or CSV"
            ) from error
