"""A UnitCommitment.jl instance as a case, with its penalties and its contingencies."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...data.availability import Outage
from ...data.case import Case
from ...data.errors import InputError, listed, placed, quoted
from ...data.limits import MAX_PERIODS, MAX_POWER, require_few_over_periods
from ...data.network import Line, Network
from ...data.reserves import Reserve
from ...data.unit import Unit
from .entries import Entry, Instance
from .units import Member, generator, price_sensitive_load, storage

_OLD_RESERVE = "Spinning (MW)"


def is_ucjl(content: dict[str, Any]) -> bool:
    """Other formats have generators and buses too, but not under these keys."""
    parameters, buses = content.get("Parameters"), content.get("Buses")
    keys = parameters if isinstance(parameters, dict) else ()
    if any(key.startswith(("Time h", "Time (")) for key in keys):
        return "Generators" in content or "Buses" in content
    each = buses.values() if isinstance(buses, dict) and "Parameters" in content else ()
    return any(isinstance(bus, dict) and "Load (MW)" in bus for bus in each)


def read_ucjl(content: dict[str, Any], source: str) -> Case:
    instance = Instance(content, source)
    with instance.entry("Parameters", "", instance.section("Parameters")) as entry:
        _read_horizon(entry, content)
        unserved_price = entry.steady("Power balance penalty ($/MW)", 1000.0, max) / instance.hours
        old_penalty = entry.steady("Reserve shortfall penalty ($/MW)", -1.0, max)
    instance.faults.raise_any()
    loads = dict(instance.each("Buses", lambda bus: (bus.name, bus.series("Load (MW)"))))
    members: list[Member] = instance.each("Generators", generator)
    members += instance.each("Price-sensitive loads", price_sensitive_load)
    stores = instance.each("Storage units", storage)
    lines = instance.each("Transmission lines", _line)
    outages = [name for name in instance.each("Contingencies", _outage) if name is not None]
    products = _reserves(instance, members, old_penalty)
    buses = [each.bus for each in (*(member.unit for member in members), *stores)]
    buses += [bus for line in lines for bus in (line.from_bus, line.to_bus)]
    if unknown := [str(bus) for bus in dict.fromkeys(buses) if bus not in loads]:
        raise InputError(f"{source}: Buses has no {listed(unknown)}")
    # One hard requirement is the case's own reserve, which shares the units' ramps.
    plain = products.pop() if len(products) == 1 and products[0].shortfall_price is None else None
    units = [member.unit for member in members]
    if plain:
        rules: dict[str, Any] = dict.fromkeys(plain.providers, "ramp")
        units = [replace(unit, reserve_rule=rules.get(unit.name, "none")) for unit in units]
    for product in products:
        if any(_is_slow(unit, instance.hours) for unit in units if unit.name in product.providers):
            text = "that are soft or several count spare capacity, whatever the units' ramps"
            instance.remark("Reserves", text, product.name)
    with placed(source):
        case = Case(
            units,
            [math.fsum(each) for each in zip(*loads.values(), strict=True)],
            reserve=plain.requirement if plain else None,
            name=Path(source.removesuffix(".gz")).stem,
            availability=[member.availability for member in members if member.availability],
            storage=stores,
            network=Network(lines, loads) if lines else None,
            contingencies=outages,
            period_minutes=60 * instance.hours,
            unserved_price=unserved_price,
            prices={m.unit.name: m.prices for m in members if len(set(m.prices)) > 1},
            outages=[Outage(m.unit.name, t, t + 1) for m in members for t in m.off],
            reserves=products,
        )
    instance.give_notices()
    return case


def _is_slow(unit: Unit, hours: float) -> bool:
    rules = unit.commitment
    assert rules is not None
    reach = math.inf if unit.ramp_up is None else unit.p_min + hours * unit.ramp_up
    return min(reach, rules.start_limit or 0.0, rules.stop_limit or 0.0) < unit.p_max


def _read_horizon(entry: Entry, content: dict[str, Any]) -> None:
    instance, step = entry.instance, entry.steady("Time step (min)", 60.0)
    keys = {"Time horizon (min)": 1, "Time horizon (h)": 60, "Time (h)": 60}
    minutes = [entry.steady(key) * factor for key, factor in keys.items() if entry.unread.get(key)]
    if len(set(minutes)) != 1:
        raise InputError("needs one horizon, as 'Time horizon (h)' or 'Time horizon (min)'")
    if not (step > 0 and 1 <= minutes[0] / step <= MAX_PERIODS and minutes[0] % step == 0):
        raise InputError(f"{minutes[0]:g} min must be 1 to {MAX_PERIODS:,} steps of {step:g} min")
    instance.periods, instance.hours = round(minutes[0] / step), step / 60
    sizes = Counter({title: len(each) for title, each in content.items() if isinstance(each, dict)})
    units = sizes["Generators"] + sizes["Price-sensitive loads"] + sizes["Storage units"]
    buses, lines = sizes["Buses"], sizes["Transmission lines"]
    require_few_over_periods(instance.periods, units=units, buses=buses, lines=lines)
    for key in ("Version", "Scenario name", "Scenario weight"):  # A file is one scenario.
        entry.take(key, None)


def _line(entry: Entry) -> Line:
    entry.take("Reactance (ohms)", None)  # The susceptance gives the flow.
    if not (susceptance := entry.steady("Susceptance (S)")):
        raise InputError("a susceptance of 0 gives no flow")
    limit = entry.steady("Normal flow limit (MW)", None, min)
    emergency = entry.steady("Emergency flow limit (MW)", None if limit is None else MAX_POWER, min)
    price = entry.steady("Flow limit penalty ($/MW)", 5000.0, max) / entry.hours
    return Line(
        entry.name,
        entry.take("Source bus"),
        entry.take("Target bus"),
        1 / susceptance,
        limit if price else None,
        emergency_limit=emergency if price else None,
        overload_price=price if price and emergency is not None else None,
    )


def _outage(entry: Entry) -> str | None:
    lines = entry.take("Affected lines", [])
    if not isinstance(lines, list):
        raise InputError("'Affected lines' must list the names of lines")
    if len(lines) > 1:
        entry.remark("Affected lines", "has several lines, and only the first is lost")
    return str(lines[0]) if lines else None


def _reserves(instance: Instance, members: list[Member], old_penalty: float) -> list[Reserve]:
    def product(name: str | None, amounts: list[float], penalty: float) -> Reserve | None:
        providers = tuple(member.unit.name for member in members if name in member.eligible)
        price = None if penalty < 0 else penalty / instance.hours
        if any(amounts) and not providers:
            raise InputError("no generator is eligible for it")
        found = Reserve(name or "spinning", tuple(amounts), "up", None, providers, price)
        return found if any(amounts) else None

    def read(entry: Entry) -> Reserve | None:
        if str(kind := entry.take("Type")).lower() != "spinning":
            entry.unread.clear()
            instance.remark(f"Reserves of the type {quoted(kind)}", "are left out", entry.name)
            return None
        penalty = entry.steady("Shortfall penalty ($/MW)", -1.0, max)
        return product(entry.name, entry.series("Amount (MW)"), penalty)

    section, found = instance.section("Reserves"), []
    old = {key: each for key, each in section.items() if not isinstance(each, dict)}
    with instance.entry("Reserves", "", old) as entry:
        found.append(product(None, entry.series(_OLD_RESERVE, 0), old_penalty))
    instance.sections["Reserves"] = {key: each for key, each in section.items() if key not in old}
    return [each for each in found + instance.each("Reserves", read) if each is not None]
