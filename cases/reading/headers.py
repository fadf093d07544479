"""What a header cell says: a name, and perhaps a unit of measure."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from ..errors import InputError, listed, quoted
from .numbers import DASHES
from .vocabulary import DEMAND, DISPATCH, LETTERS, UNITS, Column, Vocabulary, key

IGNORE = "ignore"
_KNOWN_KEYS = {*UNITS.by_key, *DEMAND.by_key, *DISPATCH.by_key}
_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]]\W*")
_TRAILING = re.compile(
    r"(.+?)[\s_,/]+(?:in )?((?:[$€£₹]|1/|rad\b|[kmg]w|p\.?u\b|%)\S*|h|hr|hrs|hours|min)"
)
_CURRENCY = re.compile(r"us\$|[€£₹¥]|\b(?:usd|eur|gbp|inr|rs|dollars?)\b\.?")
_MEASURES = {
    "MW": r"mwh?|mwe",
    "MW/h": r"mw/(?:h|period)",
    "h": r"h",
    "$/h": r"\$(?:/h|/start)?",
    "$/MWh": r"\$/(?:mw/?h?|h/?mw)",
    "$/MW2h": r"\$/(?:mw2/?h?|mwh2|h/?mw2|mw2h2|mwh/mw)",
    "rad/MW": r"(?:rad|radians?|1)?/mw|mw-1|rad|radians?",
}
# What papers write when they leave the "per" part unsaid.
_LOOSELY = {"MW/h": "MW", "$/MWh": "$/h", "$/MW2h": "$/h"}
_RESCALED = re.compile(r"[kg]w|\bp\.?u\b|per.?unit|10 ?[-^*]|[0-9]e-?[0-9]|100|%|deg")


class Header(NamedTuple):
    text: str
    key: str
    measure: str


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    plain = unicodedata.normalize("NFKC", text[:200]).casefold().strip()
    plain = re.sub(f"[{DASHES}]", "-", plain)
    found = _BRACKETED.fullmatch(plain)
    if found is None and key(plain) not in _KNOWN_KEYS:
        found = _TRAILING.fullmatch(plain)
    if found is None or not key(found[1]):
        return Header(text, key(plain), "")
    # As in P(min) or Emission (linear).
    if key(plain) in _KNOWN_KEYS and not measure_of(found[2]) and found[2][:1].isalnum():
        return Header(text, key(plain), "")
    return Header(text, key(found[1]), found[2].strip())


def is_known(text: str) -> bool:
    """Whether some kind of table has a column of this name."""
    return bool(text) and not re.search("[;|\t]", text) and parse_header(text).key in _KNOWN_KEYS


def measure_of(text: str) -> str | None:
    """The standard spelling of a unit of measure, if it is one that the data model uses."""
    plain = _CURRENCY.sub("$", unicodedata.normalize("NFKC", text).casefold())
    plain = re.sub(r"hours?|hrs?", "h", plain.replace(" per ", "/").removeprefix("in "))
    plain = re.sub(r"[\s^*·.()\[\]{}]|-(?=h)", "", plain)
    return next((name for name, form in _MEASURES.items() if re.fullmatch(form, plain)), None)


def measure_fault(header: Header, column: Column) -> str | None:
    """Why the header's unit of measure does not fit the column, if it does not."""
    if column.measure is None or header.measure in ("", "-", *LETTERS):
        return None
    if column.measure == "any in MW":
        fits, needed = not _RESCALED.search(header.measure), "plain values, with power in MW"
    else:
        found = measure_of(header.measure)
        fits, needed = found in (column.measure, _LOOSELY.get(column.measure, "")), ""
    if fits:
        return None
    return (
        f"the header says {quoted(header.measure)}, but {column.name} takes "
        f"{needed or column.measure}. Convert the values, and change the header"
    )


def nearest(header: Header, vocabulary: Vocabulary) -> tuple[str, bool]:
    """The nearest known column, and whether it is so near that the header is likely a slip."""
    scores = {
        name: difflib.SequenceMatcher(None, header.key, name).ratio()
        for name in vocabulary.by_key
        if len(name) > 2 or name == "on"
    }
    best = max(scores, key=lambda name: scores[name])
    is_shuffled = sorted(best) == sorted(header.key)
    return vocabulary.by_key[best].name, scores[best] >= 0.8 or is_shuffled


class Renames:
    """The user's own map from headers to columns. Every entry must find its header."""

    def __init__(self, columns: Mapping[str, str] | str | None, *kinds: Vocabulary) -> None:
        pairs = _entries(columns) if isinstance(columns, str) else (columns or {}).items()
        known = [name for kind in kinds for name in kind.by_name if name not in set(LETTERS)]
        by_key = {key(name): name for name in (*known, IGNORE)}
        self._targets: dict[str, str] = {}
        self._unused: dict[str, str] = {}
        for header, target in pairs:
            if key(str(target)) not in by_key:
                guess = difflib.get_close_matches(str(target), known, n=1, cutoff=0)[0]
                raise InputError(
                    f"--columns: {quoted(target)} is not a column. The nearest is {guess}, "
                    f"and '{IGNORE}' leaves a column out"
                )
            self._targets[self._key(str(header))] = by_key[key(str(target))]
            self._unused[self._key(str(header))] = quoted(header)

    def target(self, header: Header, vocabulary: Vocabulary, use: bool = False) -> str | None:
        for name in (self._key(header.text), header.key) if self._targets else ():
            target = self._targets.get(name)
            if target == IGNORE or target in vocabulary.by_name:
                if use:
                    self._unused.pop(name, None)
                return target
        return None

    def require_used(self) -> None:
        if self._unused:
            raise InputError(
                f"--columns: no table has the header {listed([*self._unused.values()])}"
            )

    @staticmethod
    def _key(text: str) -> str:
        return key(unicodedata.normalize("NFKC", text)) or text.strip()


def _entries(text: str) -> list[tuple[str, str]]:
    """Split `a=x,b=y`. A header may hold a comma, and a column's name never does."""
    entry = r"([^=]+)=([^=,]+)(?:,|$)"
    if text.strip() and not re.fullmatch(f"(?:{entry})+", text.strip()):
        raise InputError(f"--columns: write {quoted(text)} as in a=cost_quadratic,b=cost_linear")
    return [(header.strip(), name.strip()) for header, name in re.findall(entry, text.strip())]
