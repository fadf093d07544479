"""A model as plain text."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...cases.writing.escapes import printable
from .formulas import BREAK, INNER_BREAK, Path, digits
from .outline import Equation, Item, outline

WIDTH = 100


class _Text:
    relations: Mapping[str, str] = {sign: sign for sign in ("=", "!=", "<", "<=", ">", ">=")}
    times = " * "
    beside = " "

    def words(self, text: str) -> str:
        return printable(text)

    def name(self, path: Path) -> str:
        steps = (f"{name}[{','.join(map(str, index))}]" if index else name for name, index in path)
        return printable(".".join(steps))

    def number(self, number: float) -> str:
        return digits(number)

    def power(self, base: str, exponent: str) -> str:
        is_simple = exponent.replace(".", "").isdigit() or exponent.isidentifier()
        return f"{base}^{exponent}" if is_simple else f"{base}^({exponent})"

    def function(self, name: str, arguments: Sequence[str]) -> str:
        inside = f",{INNER_BREAK}".join(arguments)
        return f"|{inside}|" if name == "abs" else f"{printable(name)}({inside})"


def _wrapped(line: Equation) -> Iterator[str]:
    indent = "  " + "    " * line.depth
    hanging = indent + "      "
    pieces: list[str] = []
    for term in line.body.split(BREAK):
        fits = len(hanging + term) <= WIDTH
        pieces += [term.replace(INNER_BREAK, " ")] if fits else term.split(INNER_BREAK)
    row = indent + pieces[0]
    for piece in pieces[1:]:
        if len(row) + 1 + len(piece) > WIDTH:
            yield row
            row = hanging + piece
        else:
            row += " " + piece
    yield row


def as_text(model: Any) -> str:
    rows: list[str] = []
    previous: Item | None = None
    for item in outline(model, _Text()):
        if isinstance(item, Equation):
            rows += _wrapped(item)
        else:
            text = printable(" ".join(item.text.split()))
            if previous is not None and (item.level < 2 or isinstance(previous, Equation)):
                rows.append("")
            if item.level == 0:
                rows += [text, "=" * len(text)]
            elif text:
                rows.append(text if item.level == 1 else f"  # {text}")
        previous = item
    return "\n".join(rows) + "\n"
