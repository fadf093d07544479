"""Settle what columns named a to f mean.

Papers disagree on whether `a` is the quadratic or the constant term, and on whether the valve
pair is `d, e` or `e, f`. The header's units decide if they can, and else the values, but only
when they leave no doubt.
"""

from contextlib import suppress

from ...data.errors import InputError
from ...data.unit import COST_TERMS, VALVE_TERMS
from ..cells.numbers import is_none
from ..columns.headers import parse_header
from ..columns.matching import Rank
from ..columns.measures import measure_of
from ..columns.sheet import Sheet
from ..columns.unit_vocabulary import HEAT_TERMS, UNITS

_COST_MEASURES = {UNITS.by_name[name].measure: name for name in (*COST_TERMS, *HEAT_TERMS)}
_VALVE_MEASURES = {UNITS.by_name[name].measure: name for name in VALVE_TERMS}


def count_terms_from_one(sheet: Sheet) -> None:
    """Without a c0, the columns c1, c2 and c3 are a, b and c, in one order or the other."""
    found = {parse_header(text).key: index for index, text in enumerate(sheet.header.cells)}
    if "c0" in found or not found.keys() >= {"c1", "c2"} or sheet.columns.keys() & set("abc"):
        return
    if any(sheet.ranks.get(term) is not Rank.SURE for term in COST_TERMS[:2]):
        return
    is_bare = not any(sheet.scales[term].stated for term in COST_TERMS[:2])
    if found.get("c3") in sheet.unknown and "cost_constant" not in sheet.columns:
        sheet.rename("cost_linear", "a")
        sheet.rename("cost_quadratic", "b")
        sheet.adopt(found["c3"], "c")
    elif any(a >= 1 for (a,) in _sizes(sheet, "cost_quadratic")) and is_bare:
        sheet.doubt([found["c1"], found["c2"]], "c2 is too large for a quadratic term beside c1")


def settle_letters(sheet: Sheet) -> None:
    """Rename the sheet's lettered columns. Those that stay in doubt keep their letters."""
    guessed: list[str] = []
    groups = (("abc", _COST_MEASURES, COST_TERMS), ("def", _VALVE_MEASURES, VALVE_TERMS))
    for group, measures, all_terms in groups:
        letters = [letter for letter in group if letter in sheet.columns]
        stated = [measures.get(measure_of(sheet.heading(x).measure)) for x in letters]
        for letter, term in list(zip(letters, stated, strict=True)):
            # A "$" over every column tells none of them apart.
            if term and term not in sheet.columns and stated.count(term) == 1:
                sheet.rename(letter, term)
                letters.remove(letter)
        if not letters or "p_max" not in sheet.columns:
            continue
        reading = _reading(sheet, letters, [t for t in all_terms if t not in sheet.columns])
        if not reading:
            _refuse_faulty_cells(sheet, letters)
        for letter, term in reading.items():
            sheet.rename(letter, term)
            guessed.append(f"{sheet.heading(term).key}={term}")
    if guessed and not sheet.faults:
        text = f"read the columns as {','.join(sorted(guessed))}, the only sensible reading"
        sheet.warn(f"{text}. --columns overrides it")


def _reading(sheet: Sheet, letters: list[str], terms: list[str]) -> dict[str, str]:
    if len(letters) != len(terms):
        return {}
    if len(letters) == 1:
        return {letters[0]: terms[0]}
    if terms == list(VALVE_TERMS):
        return dict(zip(letters, terms, strict=True)) if _is_valve_pair(sheet, *letters) else {}
    if "b" in letters and "cost_linear" in terms and len(letters) == 2:
        (letter,), (term,) = set(letters) - {"b"}, set(terms) - {"cost_linear"}
        return {"b": "cost_linear", letter: term}
    if {"a", "c"} <= set(letters) and {"cost_quadratic", "cost_constant"} <= set(terms):
        order = _quadratic_first(sheet, "b" if "b" in letters else "cost_linear")
        reading = dict(zip(order, COST_TERMS, strict=False))
        return {letter: term for letter, term in reading.items() if letter in letters}
    return {}


def _sizes(sheet: Sheet, *names: str) -> list[list[float]]:
    """A row with a faulty cell has no say. Its fault is reported later, with all the others."""
    rows = []
    for row in sheet.rows:
        cells = [sheet.text(row, name) for name in names]
        with suppress(InputError):
            rows.append([0.0 if is_none(cell) else abs(sheet.numbers.read(cell)) for cell in cells])
    return rows


def _refuse_faulty_cells(sheet: Sheet, letters: list[str]) -> None:
    """Faulty cells may be why nothing is settled, so they are reported before any question."""
    before = len(sheet.faults)
    for row in sheet.rows:
        for name in ("p_max", *letters):
            sheet.number(row, name)
    if len(sheet.faults) > before:
        sheet.faults.raise_any()


def _quadratic_first(sheet: Sheet, linear: str) -> str:
    """The letters from quadratic to constant, if half the units say so and none objects."""
    votes = {"abc": 0, "cba": 0}
    voters = 0
    for a, b, c, p_max in _sizes(sheet, "a", linear, "c", "p_max"):
        if a == c or not p_max:
            continue
        voters += 1
        votes["abc"] += _is_usual(a, b, c, p_max) and _is_absurd(c, b, a, p_max)
        votes["cba"] += _is_usual(c, b, a, p_max) and _is_absurd(a, b, c, p_max)
    best = max(votes, key=lambda order: votes[order])
    is_plain = votes[best] == sum(votes.values()) and 2 * votes[best] >= max(voters, 1)
    return best if is_plain else ""


def _is_usual(quadratic: float, linear: float, constant: float, p_max: float) -> bool:
    return quadratic * p_max <= 10 * linear and not _is_absurd(quadratic, linear, constant, p_max)


def _is_absurd(quadratic: float, linear: float, constant: float, p_max: float) -> bool:
    """At full output, the quadratic term dwarfs the linear one, or the constant is mere dust."""
    return quadratic * p_max > 50 * linear or 0 < constant < 2e-4 * linear * p_max


def _is_valve_pair(sheet: Sheet, first: str, second: str) -> bool:
    """Whether these hold amplitudes of dollars, then frequencies of a fraction of a radian."""
    pairs = [pair for pair in _sizes(sheet, first, second) if all(pair)]
    return all(frequency < 1 <= amplitude for amplitude, frequency in pairs)
