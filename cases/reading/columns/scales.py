"""How the values under a header become values of its column."""

import re
from fractions import Fraction
from typing import NamedTuple

from .measures import Measure, parse_measure
from .unit_vocabulary import LETTERS
from .vocabulary import Column

_RESCALED = re.compile(r"[kg]w|\bp\.?u\b|per.?unit|10 ?[-^*]|[0-9]e-?[0-9]|100|%|deg")
# Each is a column's measure, and another that a header may state for it.
_ALIKE = {("MW/h", "MW"), ("MVA", "MW"), ("$/heat", "$/MWh"), ("$/heat", "$/h")}
_ALIKE |= {("share/h", "share")}
_WITHOUT_THE_PER = {("$/MWh", "$/h"), ("$/MW2h", "$/h")}
_SHARES = {("MW", "share"), ("MW/h", "share"), ("MW/h", "share/h"), ("$/h", "$/MWh")}


class Scale(NamedTuple):
    """`stated` is the measure as it was written. `of` names the column that values multiply."""

    stated: str = ""
    measure: Measure = Measure("")
    of: str = ""

    @property
    def converts(self) -> bool:
        return bool(self.measure.factor != 1 or self.of or self.measure.periods)

    def applied(self, value: float, hours: float) -> float:
        factor = self.measure.factor
        return value * factor.numerator / factor.denominator * hours**self.measure.periods

    def as_power(self) -> "Scale":
        """For a series over time, where a figure in MWh is the energy of one period."""
        if self.measure.standard != "MW" or not self.stated.lower().endswith("wh"):
            return self
        return self._replace(measure=self.measure._replace(periods=-1))

    def as_fractions(self) -> "Scale":
        return self._replace(stated="a fraction", measure=self.measure._replace(factor=Fraction(1)))


def scale_for(stated: str, column: Column, is_term: bool = True) -> Scale | None:
    """None if the stated measure does not fit the column."""
    if column.measure is None or stated in ("", "-", *LETTERS):
        return Scale()
    if column.measure == "any in MW":
        return None if _RESCALED.search(stated) else Scale()
    measure = parse_measure(stated)
    if measure is None:
        return None
    pair = (column.measure, measure.standard)
    if pair[0] == pair[1] or pair in _ALIKE:
        return Scale(stated, measure)
    if pair in _WITHOUT_THE_PER and is_term and measure.factor == 1:
        return Scale()
    return Scale(stated, measure, column.share_of) if column.share_of and pair in _SHARES else None


def needed_measure(column: Column, fuel: str | None = None) -> str:
    spelt = {"any in MW": "plain values, with power in MW", "share": "per unit", "MVA": "MW"}
    measure = "MWh" if column.name.startswith("energy_") else column.measure or ""
    return spelt.get(measure, measure).replace("heat", fuel or "MMBtu")
