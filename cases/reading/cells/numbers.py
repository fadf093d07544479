"""Numbers and flags as people type them. The decimal mark is settled once for a whole table."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from ...data.errors import InputError, quoted
from .table import DASHES, NONE, Escaped, Exact

_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_PLAIN_WITH_COMMA = re.compile(r"[+-]?[0-9]+(?:,[0-9]+)?(?:[eE][+-]?[0-9]+)?")
_TO_ASCII = str.maketrans({**dict.fromkeys(DASHES, "-"), "\u2019": "'", "\xd7": "x", "\xb7": "x"})
_DRESSING = re.compile(r"^(?P<sign>[+-]?) ?[$€£]? ?| ?(?:[$€£]|MW)$")
_POWER_OF_TEN = re.compile(r" ?[x*] ?10(?:\^|(?=[+-]))|(?<=[0-9])[dD](?=[+-][0-9])")
_SUPERSCRIPT = re.compile("(?<=10)(?=[\u2070\xb9\xb2\xb3\u2074-\u2079])")
# Such as 1,234 or 1.234: a thousand and more, or one and a bit.
_TWO_READINGS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_FIGURES = re.compile(r"[\W\d]+(?:[a-zA-Z/]{1,8})?")
_YES = "1 1.0 true yes y on online active operating operational op available in inservice x"
_NO = (
    "0 0.0 false no n off offline inactive retired re unavailable out os outofservice outage "
    "mothballed decommissioned"
)
_FLAGS = {**dict.fromkeys(_YES.split(), True), **dict.fromkeys(_NO.split(), False)}


def _grouped(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{2,3}})*[{group} '][0-9]{{3}}"
    digits = rf"(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?[0-9]+)?")


_STYLES = {".": _grouped(".", ","), ",": _grouped(",", ".")}
_MARK_NAMES = {".": "point", ",": "comma"}


def is_none(cell: str) -> bool:
    return not cell or cell.lower() in NONE


def is_name(cell: str) -> bool:
    return isinstance(cell, Escaped) or not is_none(cell)


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return bool(_PLAIN.fullmatch(cell) or _marks_that_fit(_undressed(cell)))


def holds_figures(cells: Iterable[str]) -> bool:
    """Whether any is a number other than 0, or a percentage, a time or pairs of numbers."""
    return any(is_number(c) or _FIGURES.fullmatch(c) for c in cells if re.search("[1-9]", c))


class Numbers:
    """Reads the number cells of one table. `cells` are all of them, as evidence."""

    def __init__(self, cells: Iterable[str] = (), separator: str | None = None) -> None:
        self._separator = separator
        typed = [cell for cell in cells if not isinstance(cell, Exact)]
        votes = {".": 0, ",": 0}
        if separator == ";" or "," in "".join(typed):
            for cell, count in Counter(typed).items():
                if mark := _mark_shown(cell.rstrip("% ")):
                    votes[mark] += count
        self._mark = max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None
        self._dot_is_decimal = self._mark == "." or (self._mark is None and separator != ";")
        self.dots_as_thousands: list[str] = []

    def read(self, cell: str) -> float:
        if _PLAIN.fullmatch(cell) and (self._dot_is_decimal or isinstance(cell, Exact)):
            value = float(cell)
        elif self._mark == "," and _PLAIN_WITH_COMMA.fullmatch(cell):
            value = float(cell.replace(",", "."))
        else:
            text = _undressed(cell)
            mark = self._decimal_mark(cell, text)
            value = float(re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(",", "."))
        if not math.isfinite(value):
            raise InputError(f"{quoted(cell)} is not a finite number")
        return value

    def _decimal_mark(self, cell: str, text: str) -> str:
        marks = _marks_that_fit(text)
        if not marks:
            is_formula = cell.startswith("=")
            hint = ". For a formula's value, save the file from a spreadsheet" if is_formula else ""
            if cell.endswith("%"):
                hint = ": a percentage does not say of what. Give the value itself"
            raise InputError(f"{quoted(cell)} is not a number{hint}")
        if self._mark is not None:
            if self._mark not in marks:
                raise InputError(
                    f"{quoted(cell)} has a decimal {_MARK_NAMES[marks[0]]}, but other numbers "
                    f"here have a decimal {_MARK_NAMES[self._mark]}. Use one of them throughout"
                )
            if self._mark == "," and "." in text and len(marks) == 2:
                self.dots_as_thousands.append(cell)
            return self._mark
        if not _TWO_READINGS.fullmatch(text):
            return marks[0]
        if self._separator == "," or ("." in text and self._dot_is_decimal):
            return "."
        whole, fraction = re.split("[.,]", text)
        raise InputError(
            f"{quoted(cell)} may be {whole}{fraction} or {whole} and a fraction, and no other "
            f"number here says which. Write {whole}{fraction} or {text}0"
        )


def _mark_shown(cell: str) -> str | None:
    """The decimal mark that this cell proves, if it fits only one."""
    if _PLAIN_WITH_COMMA.fullmatch(cell) and "e" not in cell.lower():
        return "," if "," in cell and not _TWO_READINGS.fullmatch(cell) else None
    marks = _marks_that_fit(_undressed(cell))
    return marks[0] if len(marks) == 1 else None


def _undressed(cell: str) -> str:
    """The cell in ASCII, without a currency sign or MW, and with any power of ten as `e`."""
    if len(cell) > 100:
        return ""
    if _PLAIN.fullmatch(cell):
        return cell
    text = _SUPERSCRIPT.sub("^", cell)
    if text == cell and not text.isascii() and re.search("[0-9][\xb9\xb2\xb3\u2070-\u2079]", text):
        return ""  # a footnote mark, which would fold into a digit
    text = unicodedata.normalize("NFKC", text).translate(_TO_ASCII).removeprefix("'")
    return _POWER_OF_TEN.sub("e", _DRESSING.sub(lambda found: found["sign"] or "", text))


def _marks_that_fit(text: str) -> list[str]:
    return [mark for mark, style in _STYLES.items() if style.fullmatch(text)]


def flag_of(cell: str) -> bool | None:
    """None if the cell says neither."""
    return _FLAGS.get("".join(cell.casefold().replace(",", ".").replace("_", " ").split()))
