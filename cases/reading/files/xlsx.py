"""The cells of an .xlsx file, straight from its XML.

This is several times quicker than openpyxl's reader, and can tell a formula that was never
calculated from an empty cell.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...errors import InputError
from ...limits import MAX_CELLS, MAX_FILE_BYTES
from ..cells.table import Exact, Row
from ..cells.typed import cell_text

_DATE_FORMAT_IDS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_NOT_FORMAT_CODES = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_ESCAPE = re.compile(r"_x(00[0-9A-F]{2})_")


class Xlsx:
    def __init__(self, data: bytes, source: str) -> None:
        self._source = source
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self._archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(
                f"{source}: unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MB"
            )
        main = next(path for _, kind, path in self._links("") if kind == "officeDocument")
        book, links = ElementTree.fromstring(self._xml(main)), self._links(main)
        self._paths = {kind: path for _, kind, path in links}
        worksheets = {name: path for name, kind, path in links if kind == "worksheet"}
        self.sheets: dict[str, bytes] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next(value for name, value in sheet.items() if name.endswith("}id"))
            if link in worksheets:  # and not a chart
                self.sheets[sheet.attrib["name"]] = self._xml(worksheets.pop(link))
        from_1904 = any(p.get("date1904") in ("1", "true") for p in book.iterfind("{*}workbookPr"))
        self._epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)

    def rows(self, title: str) -> Iterator[Row]:
        strings = [_rich_text(item) for item in self._part("sharedStrings").iterfind("{*}si")]
        date_styles = self._date_styles()
        number = count = 0
        for _, element in ElementTree.iterparse(io.BytesIO(self.sheets[title])):
            if not element.tag.endswith("}row"):
                continue
            number = int(element.get("r", number + 1))
            value_tag = element.tag.removesuffix("row") + "v"
            cells: list[str] = []
            column = -1
            for cell in element:
                place = cell.get("r")
                column = _column(place.rstrip("0123456789")) if place else column + 1
                value, kind = cell.findtext(value_tag), cell.get("t", "n")
                if value and kind == "n":
                    is_date = cell.get("s") in date_styles
                    text = self._date(value) if is_date else Exact(value.removesuffix(".0"))
                else:
                    text = strings[int(value)] if value and kind == "s" else _other(cell, value)
                if text:
                    if column != len(cells):
                        cells += [""] * _gap(column, len(cells))
                    cells.append(text)
            count += len(cells) + 1
            if count > MAX_CELLS:
                raise InputError(f"{self._source}: more cells than the limit of {MAX_CELLS:,}")
            element.clear()
            yield Row(number, cells)

    def _date(self, serial: str) -> str:
        elapsed = timedelta(seconds=round(float(serial) * 86400))
        return cell_text(elapsed if elapsed <= timedelta(days=1) else self._epoch + elapsed)

    def _date_styles(self) -> set[str]:
        styles = self._part("styles")
        is_date = dict.fromkeys(_DATE_FORMAT_IDS, True)
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes = _NOT_FORMAT_CODES.sub("", custom.get("formatCode", "")[:255]).lower()
            is_date[int(custom.attrib["numFmtId"])] = bool(re.search("[dmyhs]", codes)) and not (
                re.search("[#?]|^0", codes)
            )
        formats = (int(xf.get("numFmtId", 0)) for xf in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(index) for index, number in enumerate(formats) if is_date.get(number)}

    def _links(self, part: str) -> list[tuple[str, str, str]]:
        """The id, kind and path of each part that this one refers to."""
        folder, name = posixpath.split(part)
        links = ElementTree.fromstring(self._xml(posixpath.join(folder, "_rels", f"{name}.rels")))
        return [
            (
                link.attrib["Id"],
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in links
        ]

    def _part(self, kind: str) -> Element:
        path = self._paths.get(kind)
        return ElementTree.fromstring(self._xml(path)) if path else Element(kind)

    def _xml(self, path: str) -> bytes:
        xml = self._archive.read(path)
        # Entities could unpack past the size limit, and no spreadsheet writes them.
        if b"<!ENTITY" in xml.replace(b"\0", b""):
            raise InputError(f"{self._source}: declares XML entities, which are not read")
        return xml


@cache
def _column(letters: str) -> int:
    """A is 0, and AA is 26."""
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"no column {letters}")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _gap(column: int, filled: int) -> int:
    if column < filled:
        raise ValueError("cells out of order")
    return column - filled


def _other(cell: Element, value: str | None) -> str:
    """A cell that is neither a number nor a shared string."""
    kind = cell.get("t")
    if value:
        return str(value == "1") if kind == "b" else cell_text(value)
    if kind == "inlineStr":
        return "".join(_rich_text(item) for item in cell if item.tag.endswith("}is"))
    # A formula of the kind "str" may well give an empty text.
    is_uncalculated = kind != "str" and any(item.tag.endswith("}f") for item in cell)
    return "=(a formula with no saved value)" if is_uncalculated else ""


def _rich_text(item: Element) -> str:
    """The text of its runs, without any phonetic guide."""
    runs = (part for child in item if not child.tag.endswith("}rPh") for part in child.iter())
    text = "".join(run.text or "" for run in runs if run.tag.endswith("}t"))
    return cell_text(_ESCAPE.sub(lambda code: chr(int(code[1], 16)), text))
