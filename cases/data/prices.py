"""Prices that change by period, and the fuel that units burn."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .errors import InputError, listed, quoted
from .fields import Fields, records_of, repeated
from .unit import Unit


@dataclass(frozen=True)
class Price:
    """By period, the `cost_linear` of the unit of this name, or else the price of that fuel."""

    name: str
    values: tuple[float, ...]

    def __post_init__(self) -> None:
        fields = Fields(self, f"the price of {quoted(self.name)}")
        fields.text("name", "name")
        fields.series("values")
        fields.raise_any()


@dataclass(frozen=True)
class FuelUse:
    """What a running unit burns in an hour, in `measure`: a quadratic in MW, or (MW, use) points.

    The unit's cost already holds that fuel at `price`, and moves with the difference from it.
    For a unit with several ranges, `p_min` says which is meant.
    """

    unit: str
    fuel: str | None = None
    price: float = 0.0
    quadratic: float = 0.0
    linear: float = 0.0
    constant: float = 0.0
    points: tuple[tuple[float, float], ...] = ()
    measure: str | None = None
    p_min: float | None = None

    def __post_init__(self) -> None:
        fields = Fields(self, f"the fuel use of {quoted(self.unit)}")
        fields.text("unit", "unit")
        fields.numbers("price", "quadratic", "linear", "constant")
        fields.pairs("points")
        fields.raise_any()


def fuel_use_for(given: Iterable[FuelUse], units: Sequence[Unit]) -> tuple[FuelUse, ...]:
    """It describes units, and so goes with one that is taken out of a case."""
    entries = records_of(given, FuelUse, "fuel_use must be a list of FuelUse")
    by_name = {unit.name: unit for unit in units} if entries else {}
    return tuple(entry for entry in entries if entry.unit in by_name)


def prices_for(
    given: Iterable[Price] | Mapping[str, Any],
    units: Sequence[Unit],
    uses: Sequence[FuelUse],
    periods: int,
) -> tuple[Price, ...]:
    if isinstance(given, Mapping):
        given = [Price(name, values) for name, values in given.items()]
    fault = "prices must map units or fuels to a price for each period, or list Price"
    entries = records_of(given, Price, fault)
    if not entries:
        return ()
    by_name, names = {unit.name: unit for unit in units}, [entry.name for entry in entries]
    known = {*by_name, *(use.fuel for use in uses)}
    if unknown := [quoted(name) for name in names if name not in known]:
        raise InputError(f"prices: {listed(unknown)} is no unit, and no fuel with a heat rate")
    if twice := repeated(names):
        raise InputError(f"prices come twice for {listed(twice)}")
    for entry in entries:
        if len(entry.values) != periods:
            count = f"{len(entry.values)} value(s) for {periods} period(s)"
            raise InputError(f"the price of {quoted(entry.name)} has {count}")
    for use in (use for use in uses if use.points and use.fuel in names):
        if [mw for mw, _ in use.points] != [mw for mw, _ in by_name[use.unit].cost_points]:
            raise InputError(f"the fuel use of {quoted(use.unit)} needs the MW of its cost_points")
    return entries
