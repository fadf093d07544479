"""A table's columns: which are known, what is left out, and what must be asked of the user."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import pairwise

from ...data.errors import Faults, InputError, listed, quoted, warn
from ..account import ColumnAccount, current_account, record_left_out, speaks_of_cost
from ..cells.numbers import holds_figures
from .headers import Header, likely_column, misspelt, parse_header
from .layout import TableLayout, data_rows
from .matching import Claim, Rank, claims
from .renames import IGNORE, Renames, Target
from .scales import Scale, needed_measure, scale_for
from .vocabulary import Vocabulary
from .widths import width_faults, with_label

_MOST_EXAMINED = 100
_UNNAMED = re.compile(r"|Unnamed: [0-9]+")
_WIDER_THAN_A_BUS = re.compile("area|region|zone", re.IGNORECASE)


class Heading:
    """`columns` maps each known column that is present to its position in a row.

    `unknown` has the positions of the other headers, and `rivals` those of further columns of
    names. A header or a row's first cell that is one of `names` is a name, whatever it looks like.
    `doubts` has the positions that were asked about, with what each may be.
    """

    def __init__(
        self,
        layout: TableLayout,
        vocabulary: Vocabulary,
        renames: Renames,
        names: Container[str] = (),
    ) -> None:
        self.table, self.vocabulary, self.renames = layout.table, vocabulary, renames
        self.rows = data_rows(self.table, layout.body, names)
        if not self.rows:
            raise InputError(f"{self.table.source}: there are no data rows under the header")
        layout = with_label(layout, self.rows, vocabulary, renames)
        self.header = layout.header
        self.faults = Faults(self._advice)
        self.columns: dict[str, int] = {}
        self.scales: dict[str, Scale] = {}
        self.ranks: dict[str, Rank] = {}
        self.unknown: list[int] = []
        self.rivals: dict[str, list[int]] = {}
        self.remarks: dict[int, tuple[str, str]] = {}
        self.proposal: dict[int, str] = {}
        self.doubts: dict[int, tuple[str, ...]] = {}
        self._is_unclear = False
        self._identify(layout)

    @property
    def first_unknown(self) -> list[int]:
        """Those that are looked into. A table may have a column for each of thousands of buses."""
        return self.unknown[:_MOST_EXAMINED]

    def has(self, *names: str) -> bool:
        """Whether any of these columns is present."""
        return not self.columns.keys().isdisjoint(names)

    def heading(self, name: str) -> Header:
        return parse_header(self.header.cells[self.columns[name]])

    def written(self, name: str) -> str:
        return quoted(self.header.cell(self.columns[name]) or name)

    def title(self, index: int) -> str:
        return quoted(self.header.cell(index))

    def titles(self, positions: Iterable[int], most: int = 8) -> str:
        return listed([*map(self.title, positions)], most)

    def cells(self, index: int) -> list[str]:
        return [row.cell(index) for row in self.rows]

    def warn(self, text: str) -> None:
        warn(f"{self.table.source}: {text}")

    def header_fault(self, text: str) -> None:
        self._is_unclear = True
        self.faults.add(f"{self.table.place(self.header.number)}: {text}")

    def refuse(self, text: str) -> None:
        """A fault of the header, past which nothing can be read."""
        self.header_fault(text)
        self.faults.raise_any()

    def ask(self, text: str, answer: Mapping[int, str]) -> None:
        """A fault that --columns mends. `answer` has what a header or a unit is evidence of."""
        self.proposal.update(answer)
        self.doubts.update({index: (name,) for index, name in answer.items()})
        self.header_fault(text)

    def doubt(self, positions: Iterable[int], text: str, *choices: str) -> None:
        """A question that nothing in the table answers."""
        self.doubts.update(dict.fromkeys(positions, choices))
        self.header_fault(text + (f". Map it to {' or '.join(choices)}" if choices else ""))

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self.columns]:
            hints = {index: self.hint(index) or "" for index in self.first_unknown}
            answer = {i: name for i, name in hints.items() if Target.parse(name).name in missing}
            headers = listed([*map(quoted, self.header.filled)], 20)
            self.ask(f"missing column {listed(missing)}. The headers are {headers}", answer)

    def likely(self, index: int) -> str | None:
        """What an unknown header may be, by its spelling or its words."""
        header = parse_header(self.header.cells[index])
        return misspelt(header, self.vocabulary) or likely_column(header, self.vocabulary)

    def hint(self, index: int) -> str | None:
        """The same, if it is a slip of the pen or its unit agrees, and no other is as likely."""
        header, name = parse_header(self.header.cells[index]), self.likely(index)
        if not name or name in self.columns:
            return None
        scale = scale_for(header.measure, self.vocabulary.by_name[name])
        if scale is None or not (scale.stated or misspelt(header, self.vocabulary, 0.9) == name):
            return None
        if any(self.likely(other) == name for other in self.first_unknown if other != index):
            return None
        return str(Target(name, header.measure * scale.converts))

    def rename(self, old: str, new: str) -> None:
        """Settle that a column means another, whose measure its header must then fit."""
        index, rank, measure = self.columns[old], self.ranks[old], self.heading(old).measure
        self.forget(old)
        self._take(index, Claim(new, rank, scale_for(measure, self.vocabulary.by_name[new])))

    def adopt(self, index: int, name: str) -> None:
        """Settle that an unknown header is this column."""
        self.unknown.remove(index)
        self._take(index, Claim(name, Rank.LOOSE, Scale()))

    def forget(self, name: str) -> None:
        del self.columns[name], self.scales[name], self.ranks[name]

    def leave_out(self, names: list[str], reason: str) -> None:
        """For columns that can have no effect, as `reason` explains."""
        if present := [name for name in names if name in self.columns]:
            headers = [self.written(name) for name in present]
            self.warn(f"{_are(headers)} left out: {reason}")
            for name in present:
                self._record(self.columns[name])
                self.remarks[self.columns[name]] = ("", reason)
                self.forget(name)

    def set_aside(self, name: str, reason: str) -> None:
        """For a column that others seem to outrank, which is asked about if it speaks of cost."""
        if self._may_pass_over(self.columns[name], f"is not used, since {reason}"):
            self.leave_out([name], reason)
        else:
            self.forget(name)

    def report_unknown(self) -> None:
        """Ask about what could change the cost or looks like a slip, and name the rest."""
        rest, by_name = [], self.vocabulary.by_name
        for position, index in enumerate(i for i in self.unknown if i not in self.doubts):
            header = parse_header(self.header.cells[index])
            slip = misspelt(header, self.vocabulary) if position < _MOST_EXAMINED else None
            is_optional = slip in self.vocabulary.lenient and not by_name[slip].is_number
            if slip and slip not in self.columns and not is_optional:
                self._ask_about(index, f"column {quoted(header.text)} is not known")
            elif self._may_pass_over(index, "is not known"):
                rest.append(quoted(header.text))
        if rest and not self.faults:
            text = f"{_are(rest)} not known, and {'are' if rest[1:] else 'is'} left out"
            self.warn(f"{text}. --columns maps a header to a column")

    def _may_pass_over(self, index: int, why: str, is_harmless: bool = False) -> bool:
        text = self.header.cell(index)
        note = self.table.notes.get(text, "") if text else self._label_beside(index)
        said = quoted(text or index + 1) + (f" ({quoted(note)})" if note else "")
        if not self.vocabulary.converts or not holds_figures(self.cells(index)):
            return True
        if not is_harmless and speaks_of_cost(f"{text} {note}"):
            self._ask_about(index, f"column {said} could change the cost, and {why}")
        elif self.table.must_use_all and not is_harmless:
            self._ask_about(index, f"column {said} holds numbers, and {why}")
        else:
            self._record(index)
        return index not in self.doubts

    def _label_beside(self, index: int) -> str:
        """As where a price is typed beside a table, after or under its name."""
        spare = [at for at in (index - 1, index) if at >= 0 and not self.header.cell(at)]
        cells = (row.cell(at) for row in self.rows[:50] for at in spare)
        return " ".join(cell for cell in cells if cell[:1].isalpha())

    def _ask_about(self, index: int, text: str) -> None:
        hint = self.hint(index) if self.header.cell(index) else None
        self.doubts[index] = ()
        self.ask(f"{text}. Map it, or {IGNORE} it", {index: hint} if hint else {})

    def _record(self, index: int) -> None:
        if holds_figures(self.cells(index)):
            name = quoted(self.header.cell(index) or index + 1)
            record_left_out(self.table.source, [f"column {name}"])

    def account(self) -> Iterator[ColumnAccount]:
        names = {index: name for name, index in self.columns.items()}
        for index, text in enumerate(self.header.cells):
            name, remark = self.remarks.get(index, (names.get(index, ""), ""))
            if text or name:
                yield ColumnAccount(text, name, remark or self.conversion(name))

    def conversion(self, name: str) -> str:
        scale = self.scales.get(name)
        if scale is None or not scale.converts:
            return ""
        needed = needed_measure(self.vocabulary.by_name[name], scale.measure.fuel)
        text = self.heading(name).text
        written = re.search(rf"(?i)(?<![a-z]){re.escape(scale.stated)}", text)
        stated = written[0] if written else scale.stated
        return f"from {stated}{f' of {scale.of}' if scale.of else ''} to {needed}"

    def _advice(self) -> str:
        answer = {self.header.cells[index]: name for index, name in sorted(self.proposal.items())}
        is_hinted = bool(answer) and not self.table.must_use_all
        hint = f". If the headers mean what they say, add: {self.renames.line(answer)}"
        return hint * is_hinted + current_account().pointer * self._is_unclear

    def _identify(self, layout: TableLayout) -> None:
        found = claims(layout, self.rows, self.vocabulary, self.renames)
        unnamed = [i for i, text in enumerate(self.header.cells) if _UNNAMED.fullmatch(text)]
        self.unknown = sorted({i for i, claim in enumerate(found) if not claim} - set(unnamed))
        made = [(index, claim) for index, claim in enumerate(found) if claim]
        made.sort(key=lambda c: (c[1].rank, bool(_WIDER_THAN_A_BUS.search(self.header.cell(c[0])))))
        for index, claim in made:
            if claim.name in self.columns:
                self._contest(index, claim)
            elif claim.name != IGNORE:
                self._take(index, claim)
        width = max(len(row.cells) for row in self.rows)
        if layout.by_position and width != len(found):
            self.refuse(f"--columns names {len(found)} columns, and the rows have {width}")
        beyond = range(len(self.header.cells), width) if self.table.separator is None else ()
        if unnamed or beyond:
            used = {i for row in self.rows for i, cell in enumerate(row.cells) if cell}
            for index in sorted(used.intersection([*unnamed, *beyond]))[:100]:
                self._unnamed_column(index)
        by_name = self.vocabulary.by_name
        numeric = [index for name, index in self.columns.items() if by_name[name].is_number]
        reach = max(numeric, default=-1) + 1
        sure = {index for name, index in self.columns.items() if self.ranks[name] < Rank.LOOSE}
        sure -= {self.columns[name] for name in self.rivals}
        doubts = (i for i, claim in enumerate(found) if i not in sure and (not claim or claim.rank))
        doubt = next((index for index in doubts if index not in unnamed), len(found))
        for fault in width_faults(self.table, self.header, self.rows, reach, doubt):
            self._is_unclear = True
            self.faults.add(fault)

    def _take(self, index: int, claim: Claim) -> None:
        self.columns[claim.name], self.ranks[claim.name] = index, claim.rank
        self.scales[claim.name] = claim.scale or Scale()
        if claim.scale is None or (claim.scale.converts and not self.vocabulary.converts):
            column, header = self.vocabulary.by_name[claim.name], self.heading(claim.name)
            self._is_unclear, self.doubts[index] = True, ()
            self.faults.add(
                f"{self.table.place(self.header.number, quoted(header.text))}: the header says "
                f"{quoted(header.measure)}, but {claim.name} takes {needed_measure(column)}. "
                "Convert the values and the header, or map it with its unit"
            )

    def _contest(self, index: int, claim: Claim) -> None:
        name = claim.name
        earlier = self.columns[name]
        first, second = self.title(earlier), self.title(index)
        is_even = claim.rank == self.ranks[name]
        is_name = not self.vocabulary.by_name[name].is_number
        is_further_name = name == "unit" and self.header.cell(earlier) != self.header.cell(index)
        if is_further_name or (is_even and name == "demand" and claim.rank is Rank.USER):
            # A table may both number and name its units. The names say more.
            if is_even and is_name and self.rows[0].cell(earlier).isdecimal():
                self.columns[name], index = index, earlier
            self.rivals.setdefault(name, []).append(index)
            return
        gives_way = claim.rank is Rank.LOOSE and (is_name or self._agree(earlier, index))
        reason = f"{name} is {first}"
        if is_even and not gives_way:
            both = f"columns {earlier + 1} ({first}) and {index + 1} ({second}) both"
            self.doubt((earlier, index), f"{both} give {name}. Remove, rename or {IGNORE} one")
        elif self._may_pass_over(index, reason, self._adds_nothing(earlier, index, name)):
            self.remarks[index] = ("", reason)
            self.warn(f"{reason}, so {second} is left out")

    def _adds_nothing(self, first: int, second: int, name: str) -> bool:
        """A second column of times only labels the rows again, unless it may be their length."""
        if name != "period":
            return self._agree(first, second) or not self.vocabulary.by_name[name].is_number
        cells, is_timed = self.cells(second), ":" in self.rows[0].cell(first)
        if all(cell.isdecimal() for cell in cells):
            return all(int(later) - int(n) == 1 or int(later) < 2 for n, later in pairwise(cells))
        return is_timed or not any(re.search("^[0-9.,]+$|:[1-5][0-9]", cell) for cell in cells)

    def _agree(self, first: int, second: int) -> bool:
        return self.cells(first) == self.cells(second)

    def _unnamed_column(self, index: int) -> None:
        cells = self.cells(index)
        label = self.vocabulary.label
        if index < min(self.columns.values(), default=1):
            if cells == [str(number) for number in range(len(cells))]:
                return  # the row counter that pandas writes
            if label not in self.columns:
                self._take(index, Claim(label, Rank.SURE, Scale()))
                return
        row = next(row for row in self.rows if row.cell(index))
        place = self.table.place(row.number, index + 1)
        if self.table.separator == "," and index > max(self.columns.values(), default=0):
            self._is_unclear = True
            self.faults.add(f"{place}: {quoted(row.cell(index))} has no header above it")
        elif self._may_pass_over(index, "has no header"):
            warn(f"{place}: this column has no header, and is left out")


def _are(headers: list[str]) -> str:
    return f"columns {listed(headers, 60)} are" if headers[1:] else f"column {headers[0]} is"
