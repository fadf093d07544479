"""A unit's limits that vary by period: wind, sun, an outage."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import finite_array
from .errors import InputError, listed, quoted
from .fields import Fields, records_of, repeated
from .limits import MAX_POWER
from .unit import Unit


@dataclass(frozen=True, init=False)
class Availability:
    """The most and, if given, the least that a unit makes in each period, in MW.

    Where `most` is below the unit's p_min, the unit is out. Where `least` is above 0, it runs.
    `floor` is a least that holds only while it runs, and is negative where it may absorb.
    """

    unit: str
    most: tuple[float, ...]
    least: tuple[float, ...]
    floor: tuple[float, ...]

    def __init__(
        self, unit: str, most: ArrayLike, least: ArrayLike = (), floor: ArrayLike = ()
    ) -> None:
        subject = f"the availability of {quoted(unit)}"
        upper, lower, running = (
            np.atleast_1d(finite_array(v, subject, MAX_POWER)) for v in (most, least, floor)
        )
        if upper.ndim != 1 or not {lower.shape, running.shape} <= {(0,), upper.shape}:
            raise InputError(f"{subject} needs flat lists of one length, with a value for a period")
        for values in (upper, lower)[bool(running.size) :]:
            if (values < 0).any():
                raise InputError(f"{subject} is negative in period {values.argmin() + 1}")
        if lower.size and (lower > upper.clip(0)).any():
            t = int((lower > upper.clip(0)).argmax())
            raise InputError(
                f"{subject} has a minimum of {lower[t]:g} MW in period {t + 1}, "
                f"above its maximum of {upper[t]:g} MW"
            )
        forced = tuple(lower.tolist()) if lower.any() else ()
        vars(self).update(unit=str(unit).strip(), most=tuple(upper.tolist()), least=forced)
        vars(self).update(floor=tuple(running.tolist()))


@dataclass(frozen=True)
class Outage:
    """From period `start`, counted from 1, until just before `end`, the unit is off.

    With `available` above 0 it is only derated to that many MW.
    """

    unit: str
    start: int
    end: int
    available: float = 0.0

    def __post_init__(self) -> None:
        fields = Fields(self, f"the outage of {quoted(self.unit)}")
        fields.text("unit", "unit")
        fields.numbers("available", signed=False, most=MAX_POWER)
        if not all(isinstance(at, int | np.integer) for at in (self.start, self.end)):
            fields.fault("from", "start and end must be whole numbers of periods")
        elif not 1 <= self.start < self.end:
            fields.fault("to", f"needs 1 <= start < end, not {self.start} and {self.end}")
        fields.raise_any()

    @property
    def periods(self) -> slice:
        return slice(self.start - 1, self.end - 1)


def availability_for(
    given: Iterable[Availability] | Mapping[str, ArrayLike], units: Sequence[Unit], periods: int
) -> tuple[Availability, ...]:
    """What a caller passed, checked against the case and put in the order of its units."""
    if isinstance(given, Mapping):
        given = [Availability(name, values) for name, values in given.items()]
    fault = (
        "availability must map unit names to MW, or list Availability. "
        "load_case and Case.from_frame take a table"
    )
    entries = records_of(given, Availability, fault)
    place = {unit.name: index for index, unit in enumerate(units)} if entries else {}
    if unknown := [quoted(entry.unit) for entry in entries if entry.unit not in place]:
        raise InputError(f"availability names units that the case lacks: {listed(unknown)}")
    if twice := repeated(entry.unit for entry in entries):
        raise InputError(f"availability comes twice for {listed(twice)}")
    for entry in entries:
        subject, p_max = f"the availability of {quoted(entry.unit)}", units[place[entry.unit]].p_max
        if len(entry.most) != periods:
            raise InputError(f"{subject} has {len(entry.most)} value(s) for {periods} period(s)")
        if max(entry.least, default=p_max) > p_max:
            raise InputError(f"{subject} has a minimum above the unit's p_max, {p_max:g} MW")
    return tuple(sorted(entries, key=lambda entry: place[entry.unit]))
