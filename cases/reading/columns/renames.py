"""What `--columns` says: the user's own meaning for a header."""

import difflib
import re
import unicodedata
from collections.abc import Mapping

from ...errors import InputError, listed, quoted
from .headers import Header
from .vocabulary import LETTERS, Vocabulary, key

IGNORE = "ignore"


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
