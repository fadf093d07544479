"""Units of measure: what a header states, and how that converts to a column's own."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

_CURRENCY = re.compile(r"us\$|[€£₹¥]|\b(?:usd|eur|euros?|gbp|inr|rs|dollars?|aud|cad|cny)\b\.?")
_FORMS = {
    "MW": r"mwh?|mwe",
    "MVA": r"mva",
    "MW/h": r"mw/h",
    "h": r"h",
    "$/h": r"\$(?:/h|/start(?:up)?)?|/start(?:up)?",
    "$/MWh": r"\$?/(?:mw/?h?e?|h/?mw)|\$mwh",
    "$/MW2h": r"\$?/(?:mw2/?h?|mwh2|h/?mw2|mw2h2|mwh/mw)|\$mw2h?",
    "rad/MW": r"(?:rad|radians?|1)/mw|mw-1|rad|radians?",
    "heat/h": r"heat(?:/h|/start)?",
    "heat/MWh": r"heat/?mwh?e?",
    "heat/MW2h": r"heat/(?:mw2/?h?|mwh2)",
    "$/heat": r"\$?/heat|\$heat",
    "share": r"share",
    "share/h": r"share/h",
    "deg": r"deg(?:rees?)?|°",
}
_MILLI = Fraction(1, 1000)
# Each spelling, the standard one, and how many of the standard one it is.
_MULTIPLES: dict[str, tuple[str, Fraction]] = {
    "kw": ("mw", _MILLI),
    "gw": ("mw", 1 / _MILLI),
    "minutes?|mins?": ("h", Fraction(1, 60)),
    "days?": ("h", Fraction(24)),
    r"k\$": ("$", 1 / _MILLI),
    r"¢|(?<![a-z])(?:cents?|ct|c)(?![a-z])": ("$", Fraction(1, 100)),
    "%|percent(?:age)?|pct": ("share", Fraction(1, 100)),
    "pu|fraction|frac": ("share", Fraction(1)),
}
# Each unit of heat: its family's size in MMBtu, and its share of that. To this trade an MBtu is a
# million Btu.
_GJ, _GCAL = 0.9478171203133172, 3.9683207193249594
_HEAT = {
    "mm?btu": (1.0, Fraction(1)),
    "btu": (1.0, _MILLI**2),
    "gj": (_GJ, Fraction(1)),
    "mj": (_GJ, _MILLI),
    "kj": (_GJ, _MILLI**2),
    "gcal": (_GCAL, Fraction(1)),
    "kcal": (_GCAL, _MILLI**2),
    "mwh(?:th(?:ermal)?|fuel|t)": (3.6 * _GJ, Fraction(1)),
}
# Fuel by volume or by mass, whose sizes are in litres or in kilograms.
_AMOUNTS = {
    "l|ltr|lit(?:re|er)s?": ("L", Fraction(1)),
    "kl": ("L", 1 / _MILLI),
    "[ns]?m3|cubicmet(?:re|er)s?": ("m3", Fraction(1)),
    "kg|kilo(?:gram)?s?": ("kg", Fraction(1)),
    "g|grams?": ("kg", _MILLI),
    "t|tonnes?": ("kg", 1 / _MILLI),
}
_VOLUMES = {"m3/L": 1e3, "L/m3": 1e-3}
_HEAT_NAMES = {1.0: "MMBtu", _GJ: "GJ", _GCAL: "Gcal", 3.6 * _GJ: "MWh"}
_SPAN = re.compile(r"(?<=/)([1-9][0-9]?)(?=min)")
_BASE = re.compile(r"^([1-9][0-9]{0,3})mw(h?2)?")
_PERIODS = re.compile("periods?|snapshots?|intervals?|steps?")


class Measure(NamedTuple):
    """A value times `factor` is in the `standard` measure.

    `periods` is the power of a period's length that this also takes, and `heat` the size in MMBtu
    of what the standard measure calls heat. For fuel by volume or mass, `amount` is L, m3 or kg.
    """

    standard: str
    factor: Fraction = Fraction(1)
    periods: int = 0
    heat: float | None = None
    amount: str | None = None

    @property
    def fuel(self) -> str | None:
        """What the fuel is counted in."""
        return self.amount or _HEAT_NAMES.get(self.heat or 0.0)

    def ratio(self, other: "Measure") -> float | None:
        """How many of the other's fuel one of this is. None where that depends on the fuel."""
        if self.amount or other.amount:
            litres = _VOLUMES.get(f"{self.amount}/{other.amount}")
            return 1.0 if self.amount == other.amount else litres
        return self.heat / other.heat if self.heat and other.heat else 1.0


@lru_cache(maxsize=4096)
def parse_measure(text: str) -> Measure | None:
    plain = _plain(text)
    factor, periods, heat, amount = Fraction(1), 0, None, None
    if span := _SPAN.search(plain):  # as in MW/15min
        factor, plain = factor / int(span[1]), _SPAN.sub("", plain)
    sides = []
    for power, side in zip((1, -1), plain.split("/", 1), strict=False):
        if base := _BASE.search(side):  # per unit, as in 100MW
            factor *= Fraction(base[1]) ** (power * (2 if base[2] else 1))
            side = side.replace(base[1], "", 1)
        for spelling, (family, size) in _HEAT.items():
            side, count = re.subn(spelling, "heat", side)
            if count:
                factor, heat = factor * size**power, family
        for spelling, (name, size) in _AMOUNTS.items():
            if re.fullmatch(spelling, side):
                side, factor, amount = "heat", factor * size**power, name
        for spelling, (standard, size) in _MULTIPLES.items():
            for found in re.finditer(f"(?:{spelling})(h?2)?", side):
                factor *= size ** (power * (2 if found[1] else 1))
            side = re.sub(spelling, standard, side)
        side, count = _PERIODS.subn("h", side)
        periods += power * count
        sides.append(side)
    plain = "/".join(sides)
    kind = next((name for name, form in _FORMS.items() if re.fullmatch(form, plain)), None)
    is_bare = amount is not None and len(sides) == 1  # as in P(t)
    return Measure(kind, factor, periods, heat, amount) if kind and not is_bare else None


def measure_of(text: str) -> str | None:
    """The standard spelling of a unit of measure, whatever its multiple."""
    measure = parse_measure(text)
    return measure.standard if measure else None


def _plain(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text[:80]).casefold().replace("_", " ")
    plain = re.sub(r"per.?unit", "pu", _CURRENCY.sub("$", plain)).replace("per cent", "%")
    plain = re.sub(r" ?of (?:p ?max|p ?nom|capacity|demand|load)\b", "", plain)
    plain = re.sub(r"hours?|hrs?", "h", re.sub(r"\bper\b", "/", plain).removeprefix("in "))
    return re.sub(r"[\s^*·.()\[\]{}]|-(?=h)", "", plain)
