"""The sheets of an .xlsx workbook, as tables."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import InputError, listed
from ..limits import MAX_CELLS, MAX_FILE_BYTES
from .table import Row, Table, cell_text, filled_rows, require_few_rows

_SHEET_NAMES = {
    "units": "unit|gen|fleet|plant",
    "demand": "demand|load",
    "losses": "loss|b$|b.?(coef|matri)",
    "dispatch": "dispatch|result|output|schedule",
    "commitment": "commit|on$|on.?off|status",
}
# A formula that no spreadsheet has calculated would otherwise read as an empty cell.
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)([0-9]+)"(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)'
    rb"(?:<v ?/>|<v></v>)?</c>"
)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


class Workbook:
    def __init__(self, data: bytes, source: str) -> None:
        import openpyxl

        self.source = source
        with self._guarded():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(part.file_size for part in self._archive.infolist()) > MAX_FILE_BYTES:
                limit = MAX_FILE_BYTES >> 20
                raise InputError(f"{source}: unpacks to more than the limit of {limit} MB")
            self._require_no_entities()
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            self._sheets: dict[str, Any] = {
                sheet.title: sheet
                for sheet in book.worksheets
                if re.search(rb"<(?:\w+:)?(?:v|is|f)[ >]", self._xml(sheet))
            }

    @property
    def titles(self) -> list[str]:
        """The sheets that hold anything."""
        return list(self._sheets)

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
        with self._guarded():
            xml = self._xml(self._sheets[title])
            used = sum(b"<v>" in row or b"<is>" in row for row in xml.split(b"</row>"))
            require_few_rows(used, source, most_rows)
            rows = self._rows(self._sheets[title], xml, source)
            return Table(source, filled_rows(rows, source, most_rows))

    def _rows(self, sheet: Any, xml: bytes, source: str) -> Iterator[Row]:
        from openpyxl.utils import column_index_from_string

        formulas: dict[int, list[int]] = {}
        for letters, row in _UNCALCULATED.findall(xml) if b"<f" in xml else ():
            formulas.setdefault(int(row), []).append(column_index_from_string(letters.decode()))
        sheet.reset_dimensions()  # the stated size is often wrong
        count = 0
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            count += len(values) + 1
            if count > MAX_CELLS:
                raise InputError(f"{source}: more cells than the limit of {MAX_CELLS:,}")
            cells = [cell_text(value) for value in values]
            for column in formulas.get(number, ()):
                cells[column - 1] = "=(a formula with no saved value)"
            yield Row(number, cells)

    def _xml(self, sheet: Any) -> bytes:
        return self._archive.read(sheet._worksheet_path)

    def _require_no_entities(self) -> None:
        """XML entities could unpack past the size limit, and no spreadsheet writes them."""
        for part in self._archive.infolist():
            if b"<!ENTITY" in self._archive.read(part).replace(b"\0", b""):
                raise InputError(f"{self.source}: declares XML entities, which are not read")

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """A damaged workbook can raise nearly anything from inside zipfile and openpyxl."""
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # about styles and charts
                yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{self.source}: not a readable .xlsx workbook ({type(error).__name__}). "
                "Save it again as .xlsx or CSV"
            ) from error
