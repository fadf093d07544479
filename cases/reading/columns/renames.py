"""What `--columns` says: the user's own meaning for a header, or for each position."""

import difflib
import re
import shlex
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...data.errors import InputError, listed, quoted
from .headers import Header
from .measures import measure_of
from .unit_vocabulary import LETTERS
from .vocabulary import Vocabulary, key

IGNORE = "ignore"
ColumnMap = Mapping[str, str] | Sequence[str] | str | None


class Target(NamedTuple):
    """A column, and the unit of measure that the values are said to be in."""

    name: str
    measure: str = ""

    @staticmethod
    def parse(text: str) -> "Target":
        found = re.fullmatch(r"(.*?)\s*[\[(](.*)[\])]", text.strip())
        return Target(found[1], found[2]) if found else Target(text.strip())

    def __str__(self) -> str:
        return f"{self.name}[{self.measure}]" if self.measure else self.name


class Renames:
    """The user's own map from headers to columns. Every entry must find its header."""

    def __init__(self, columns: ColumnMap, *kinds: Vocabulary) -> None:
        self._known = [name for kind in kinds for name in kind.by_name if name not in set(LETTERS)]
        pairs, names = _entries(columns)
        self._given = {header: self._checked(target) for header, target in pairs}
        self._targets = {self._key(header): target for header, target in self._given.items()}
        self._unused = {self._key(header): quoted(header) for header in self._given}
        self._in_order = [self._checked(name or IGNORE) for name in names]
        self._order_is_used = not names

    def target(self, header: Header, vocabulary: Vocabulary, use: bool = False) -> Target | None:
        for name in (self._key(header.text), header.key) if self._targets else ():
            target = self._targets.get(name)
            if target and (target.name == IGNORE or target.name in vocabulary.by_name):
                if use:
                    self._unused.pop(name, None)
                return target
        return None

    def ignores(self, title: str) -> bool:
        """Whether a whole sheet, file or variable is to be left out."""
        if is_ignored := self._targets.get(self._key(title)) == Target(IGNORE):
            self._unused.pop(self._key(title), None)
        return is_ignored

    def in_order(self, vocabulary: Vocabulary, use: bool = False) -> list[Target]:
        """The columns from left to right, if they were given so for this kind of table."""
        if any(t.name != IGNORE and t.name not in vocabulary.by_name for t in self._in_order):
            return []
        self._order_is_used |= use
        return self._in_order

    def require_used(self) -> None:
        if self._unused:
            headers = listed([*self._unused.values()])
            raise InputError(f"--columns: no table has the header {headers}")
        if not self._order_is_used:
            raise InputError(f"--columns: no table has the columns {listed(self._in_order)}")

    def line(self, more: Mapping[str, str]) -> str:
        """The flag as it was given, with more entries, ready for a shell."""
        replaced = {self._key(header) for header in more}
        kept = {h: str(t) for h, t in self._given.items() if self._key(h) not in replaced}
        entries = (f"{h.replace('=', ' ')}={target}" for h, target in {**kept, **more}.items())
        return f"--columns {shlex.quote(','.join(entries))}"

    def _checked(self, text: str) -> Target:
        target = Target.parse(text)
        name = next((n for n in (*self._known, IGNORE) if key(n) == key(target.name)), None)
        if name is None:
            guess = difflib.get_close_matches(target.name, self._known, n=1, cutoff=0)[0]
            raise InputError(
                f"--columns: {quoted(text)} is not a column. The nearest is {guess}, "
                f"and '{IGNORE}' leaves a column out"
            )
        if target.measure and not measure_of(target.measure):
            raise InputError(f"--columns: {quoted(target.measure)} is not a known unit of measure")
        return Target(name, target.measure)

    @staticmethod
    def _key(text: str) -> str:
        return key(unicodedata.normalize("NFKC", text)) or text.strip()


def _entries(columns: ColumnMap) -> tuple[list[tuple[str, str]], list[str]]:
    """Pairs of header and column, or else the columns in their order."""
    if isinstance(columns, Mapping):
        pairs = [(str(header), str(name)) for header, name in columns.items()]
    elif not isinstance(columns, str):
        return [], [str(name) for name in columns or ()]
    elif "=" not in columns and "," in columns:
        return [], columns.split(",")
    else:
        pairs = _pairs(columns.strip())
    places = {int(h): name for h, name in pairs if re.fullmatch("[1-9][0-9]?", h)}
    if len(places) == len(pairs) > 1 and not set(places.values()) <= {IGNORE, "demand"}:
        return [], [places.get(place + 1, IGNORE) for place in range(max(places))]
    return pairs, []


def _pairs(text: str) -> list[tuple[str, str]]:
    """Split `a=x,b=y`. A header may hold a comma, and a column's name never does."""
    entry = r"([^=]+)=([^=,]+)(?:,|$)"
    if text and not re.fullmatch(f"(?:{entry})+", text):
        raise InputError(
            f"--columns: write {quoted(text)} as in a=cost_quadratic,b=cost_linear, or name "
            "every column in its order, as in unit,p_max,cost_linear"
        )
    return [(header.strip(), name.strip()) for header, name in re.findall(entry, text)]
