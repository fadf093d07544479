"""A model as a LaTeX document that needs only amsmath."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...cases.writing.escapes import latex_text
from .formulas import BREAK, INNER_BREAK, Path, digits
from .outline import Equation, outline

# Each statement is a paragraph of inline mathematics, so TeX itself breaks lines and pages, and
# does so only at the penalties that the writer puts in front of signs.
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\addtolength{\textwidth}{8em}\addtolength{\oddsidemargin}{-4em}
\addtolength{\textheight}{10em}\addtolength{\topmargin}{-5em}
\linespread{1.15}\raggedright
\binoppenalty=10000 \relpenalty=10000
\newcommand{\statement}[2]{{\leftskip=\dimexpr 1em + 2em * #1\relax
  \hangindent=3em \hangafter=1 \noindent$\displaystyle #2$\par}\smallskip}
\newcommand{\remark}[1]{\medskip{\itshape #1\par}\nopagebreak\smallskip}
\begin{document}
"""
_HEADINGS = (r"\section*", r"\subsection*", r"\remark")


def escape(text: str) -> str:
    return latex_text(text, ascii_only=True)


class _Latex:
    relations: Mapping[str, str] = {
        "=": "=",
        "!=": r"\ne",
        "<": "<",
        "<=": r"\le",
        ">": ">",
        ">=": r"\ge",
    }
    times = r" \cdot "
    beside = r"\,"

    def words(self, text: str) -> str:
        return rf"\text{{{escape(text)}}}"

    def name(self, path: Path) -> str:
        steps = []
        for name, index in path:
            subscript = rf"_{{\text{{{escape(','.join(map(str, index)))}}}}}" if index else ""
            steps.append(rf"\text{{{escape(name)}}}{subscript}")
        return ".".join(steps)

    def number(self, number: float) -> str:
        mantissa, _, exponent = digits(number).partition("e")
        if exponent:
            return rf"{mantissa}{{\times}}10^{{{int(exponent)}}}"
        return r"\infty " if mantissa == "inf" else mantissa

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{{{exponent}}}"

    def function(self, name: str, arguments: Sequence[str]) -> str:
        # Brackets of a fixed size, because a line cannot break between \left and \right.
        inside = f",{INNER_BREAK}".join(arguments)
        if name == "abs":
            return rf"\lvert {inside}\rvert "
        return rf"\operatorname{{\text{{{escape(name)}}}}}({inside})"


def as_latex(model: Any) -> str:
    rows = []
    for item in outline(model, _Latex()):
        if isinstance(item, Equation):
            body = item.body.replace(BREAK, "\n  \\allowbreak ")
            body = body.replace(INNER_BREAK, "\n  \\penalty500 ")
            rows.append(rf"\statement{{{item.depth}}}{{{body}}}")
        elif item.text:
            rows.append(f"\n{_HEADINGS[item.level]}{{{escape(' '.join(item.text.split()))}}}")
    return _PREAMBLE + "\n".join(rows) + "\n\\end{document}\n"
