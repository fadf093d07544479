"""A reserve product, as its row in the reserves table describes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .errors import quoted
from .fields import Fields
from .limits import MAX_POWER
from .prices import FuelUse
from .storage import Store
from .unit import Unit

LARGEST_UNIT = "largest unit"


@dataclass(frozen=True)
class Reserve:
    """`requirement` is MW, once or for each period, or "largest unit".

    A unit gives at most its ramp over `minutes`. `providers` names units, storage, fuels or buses,
    and is empty for all units. Without a `shortfall_price`, in $/MWh, the requirement is hard.
    """

    name: str
    requirement: float | tuple[float, ...] | str
    direction: Literal["up", "down"] = "up"
    minutes: float | None = None
    providers: tuple[str, ...] = ()
    shortfall_price: float | None = None

    def __post_init__(self) -> None:
        fields = Fields(self, f"reserve {quoted(self.name)}")
        fields.text("name", "reserve")
        if self.direction not in ("up", "down"):
            fields.fault("direction", f"{quoted(self.direction)} is neither up nor down")
        if not isinstance(self.requirement, str):
            fields.series("requirement", signed=False, most=MAX_POWER)
            if len(distinct := set(vars(self)["requirement"])) == 1:
                fields.set("requirement", distinct.pop())
        elif self.requirement != LARGEST_UNIT:
            fields.fault(
                "requirement", f"needs MW or {LARGEST_UNIT!r}, not {quoted(self.requirement)}"
            )
        elif self.direction == "down":
            fields.fault("direction", "the loss of the largest unit needs reserve that is up")
        fields.optional("minutes", "shortfall_price", signed=False)
        given = self.providers.split(";") if isinstance(self.providers, str) else self.providers
        fields.set("providers", tuple(filter(None, (str(each).strip() for each in given))))
        fields.raise_any()


def provider_names(
    units: Sequence[Unit], storage: Sequence[Store], uses: Sequence[FuelUse]
) -> dict[str, set[int]]:
    """What each name stands for among the units and then the storage.

    A member's own name comes before a fuel's, and that before a bus's.
    """
    members: list[Unit | Store] = [*units, *storage]
    place = {member.name: k for k, member in enumerate(members)}
    of_bus: dict[str, set[int]] = {}
    of_fuel: dict[str, set[int]] = {}
    for k, member in enumerate(members):
        if member.bus is not None:
            of_bus.setdefault(member.bus, set()).add(k)
    burnt = [(fuel.name, unit.name) for unit in units for fuel in unit.fuels]
    for fuel, unit in [*burnt, *((use.fuel, use.unit) for use in uses if use.fuel)]:
        of_fuel.setdefault(fuel, set()).add(place[unit])
    return of_bus | of_fuel | {name: {k} for name, k in place.items()}
