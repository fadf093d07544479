"""The whole network as a case."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.arrays import Floats
from ...data.case import Case
from ...data.errors import listed, placed, warn
from ...data.limits import MAX_POWER, require_few_over_periods
from ...data.network import Network
from ...data.storage import Store
from ..files.shelf import Shelf
from .branches import read_lines
from .export import Component, Export
from .generators import read_generator


def is_pypsa(shelf: Shelf) -> bool:
    files = shelf.readers.keys()
    if "units.csv" in files or "generators.csv" not in files:
        return False
    tables = (shelf.peek(f) if f in files else None for f in ("generators.csv", "loads.csv"))
    headers = [table.rows[0].cells if table and table.rows else [] for table in tables]
    is_export = {"network.csv", "buses.csv", "snapshots.csv"} <= files and "bus" in headers[0]
    return is_export or ("p_nom" in headers[0] and "bus" in headers[1])


def read_pypsa(shelf: Shelf, name: str, has_network: bool) -> Case:
    """A period lasts as long as storage takes the first to. Other weights are relative to that."""
    export = Export(shelf)
    objective, of_storage = export.weights("objective"), export.weights("stores")
    hours, periods = float(of_storage[0]), len(export.labels)
    loads, sources = export.components("loads"), export.components("generators")
    buses = dict.fromkeys(
        [*(b.name for b in export.components("buses")), *(load.text("bus") for load in loads)]
    )
    require_few_over_periods(periods, buses=len(buses), units=len(sources))
    by_bus = {bus: np.zeros(periods) for bus in buses}
    for load in loads:
        by_bus[load.text("bus")] -= load.number("sign", -1.0) * load.series("p_set")
    ample = _ample(export, np.array([*by_bus.values()]))
    cap, rates = _emission_limit(export, objective)
    commits = any(each.flag("committable") for each in sources)
    generators = [
        read_generator(each, hours, ample, commits, rates.get(each.name, 0.0)) for each in sources
    ]
    storage = [*_storage_units(export, hours, ample), *_stores(export, of_storage, ample)]
    taken = {each.name for each in sources}
    for s, store in enumerate(storage):  # each kind has names of its own
        if store.name in taken:
            storage[s] = replace(store, name=f"{store.name} (storage {s + 1})")
        taken.add(store.name)
    lines = read_lines(export)
    export.name_what_is_left()
    counts = objective / hours
    is_weighted = bool((counts != 1).any())
    has_labels = len(set(export.labels)) == periods > 1
    with placed(export.source):
        return Case(
            [each.unit for each in generators],
            [math.fsum(row) for row in zip(*by_bus.values(), strict=True)] or [0.0] * periods,
            period_labels=export.labels if has_labels else (),
            emission_cap=cap,
            name=name,
            availability=[each.availability for each in generators if each.availability],
            prices=[each.price for each in generators if each.price],
            storage=storage,
            network=Network(lines, by_bus) if has_network and len(buses) > 1 else None,
            period_minutes=60 * hours,
            weights=counts if is_weighted else None,
            start_weights=1.0 if is_weighted and commits else None,
            storage_weights=of_storage / hours if storage and np.ptp(of_storage) else None,
        )


def _ample(export: Export, demand: Floats) -> float:
    """The MW that stand for an infinite size: far more than all else could make or take."""
    kinds = {"generators": "p_nom", "storage_units": "p_nom", "stores": "e_nom", "links": "p_nom"}
    sizes = [(e, e.number(size)) for kind, size in kinds.items() for e in export.components(kind)]
    finite = sum(abs(size) for _, size in sizes if size < math.inf)
    ample = min(100 * (finite + float(np.abs(demand).sum(axis=0).max()) + 1), MAX_POWER)
    if names := [each.name for each, size in sizes if size == math.inf and each.kind != "links"]:
        warn(f"{export.source}: {ample:.6g} MW stands for the infinite size of {listed(names, 4)}")
    return ample


def _storage_units(export: Export, hours: float, ample: float) -> Iterator[Store]:
    for each in export.components("storage_units"):
        size = size if (size := each.number("p_nom")) < math.inf else ample
        power = [size * -each.steady("p_min_pu", -1.0), size * each.steady("p_max_pu", 1.0)]
        shares = [each.steady(f"efficiency_{way}", 1.0) for way in ("store", "dispatch")]
        if power[0] and not shares[0]:
            each.leave_out("charging with an efficiency_store of 0")
        inflow = each.series("inflow")
        yield each.built(
            Store,
            each.name,
            *(mw + 0.0 if share else 0.0 for mw, share in zip(power, shares, strict=True)),
            size * each.number("max_hours", 1.0),
            charge_efficiency=shares[0] or 1.0,
            discharge_efficiency=shares[1] or 1.0,
            discharge_cost=each.steady("marginal_cost"),
            inflow=inflow if inflow.any() else (),
            **_levels(each, "cyclic_state_of_charge", "state_of_charge_initial", hours),
        )


def _stores(export: Export, hours: Floats, ample: float) -> Iterator[Store]:
    """A store has no limit on its power, and its marginal cost goes by the sign of that."""
    for each in export.components("stores"):
        size = size if (size := each.number("e_nom")) < math.inf else ample * hours.sum()
        levels = _levels(each, "e_cyclic", "e_initial", hours[0])
        cost = each.steady("marginal_cost")
        most, least = size * each.steady("e_max_pu", 1.0), size * each.steady("e_min_pu")
        if least < 0:
            each.leave_out("an e_min_pu below 0")
        power = min(most / hours.min(), MAX_POWER)
        yield each.built(
            Store,
            each.name,
            power,
            power,
            most,
            energy_min=max(least, 0.0),
            charge_cost=0.0 - cost,
            discharge_cost=cost,
            **levels,
        )


def _levels(storage: Component, cyclic: str, initial: str, hours: float) -> dict[str, Any]:
    """PyPSA takes no standing loss from the initial level, so ours starts that much higher."""
    loss, cycles = storage.steady("standing_loss"), storage.flag(cyclic)
    if not 0 <= loss < 1:
        raise storage.error("standing_loss", f"{loss:g} is not a share from 0 to below 1")
    if storage.number("sign", 1.0) != 1:
        storage.leave_out("sign")
    return {
        "energy_initial": storage.number(initial) * (not cycles) / (1 - loss) ** hours,
        "energy_final": 0.0,
        "standing_loss": loss,
        "cyclic": cycles,
        "bus": storage.text("bus") or None,
    }


def _emission_limit(export: Export, objective: Floats) -> tuple[float | None, dict[str, float]]:
    """One cap on what the generators' carriers emit, and each generator's emission for a MWh."""
    ratio, found = export.weights("generators") / objective, None
    storage = [*export.components("storage_units"), *export.components("stores")]
    for limit in export.components("global_constraints"):
        attribute = limit.text("carrier_attribute") or "co2_emissions"
        most = limit.number("constant")
        rates = {each.name: each.number(attribute) for each in export.components("carriers")}
        is_cap = limit.text("type") in ("", "primary_energy") and limit.text("sense") in ("", "<=")
        is_stored = any(rates.get(each.text("carrier")) for each in storage)
        if found or is_stored or not is_cap or np.ptp(ratio) > 1e-12 * ratio[0]:
            limit.leave_out("the constraint")
            continue
        emitted = {
            each.name: rate / (each.steady("efficiency", 1.0) or math.nan)
            for each in export.components("generators")
            if (rate := rates.get(each.text("carrier")))
        }
        found = (most / ratio[0], emitted) if emitted else None
    return found or (None, {})
