"""What a header cell says: a name, and perhaps a unit of measure."""

import difflib
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ...errors import quoted
from ..cells.numbers import DASHES
from .vocabulary import DEMAND, DISPATCH, LETTERS, UNITS, Column, Vocabulary, key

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
