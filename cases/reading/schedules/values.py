"""The parts of a dispatch that come as arrays or as mappings by name."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...data.arrays import Floats, finite_array
from ...data.case import Case
from ...data.errors import InputError, listed, quoted
from ...data.limits import MAX_COEFFICIENT, MAX_POWER
from ..cells.names import UnitNames
from ..files.sources import is_series
from .grid import member_names


def by_member(values: Any, case: Case, quantity: str, what: str) -> Floats:
    """By period and unit. Outputs may have the stores' after the units'."""
    is_labelled = is_series(values) and (values.index.dtype.kind not in "iu" or values.index.name)
    if is_labelled or isinstance(values, Mapping):
        values = _by_name(list(values.items()), case, quantity, what)
    array = finite_array(values, what, MAX_POWER)
    units, members = len(case.units), len(case.units) + len(case.storage)
    if quantity == "output" and case.storage and array.shape[-1:] != (units,):
        return _shaped(array, case, members, what, "units and storage")
    return _shaped(array, case, units, what, "units")


def beside_outputs(parts: Mapping[str, Any], case: Case, source: str) -> dict[str, Floats]:
    """The stores, ties and unserved demand of a `Dispatch`, or of a result's JSON."""
    given = {name: parts.get(name) for name in ("storage", "ties", "unserved", "flow", "stored")}
    found = _held(parts, case, source)
    if all(values is None for values in given.values()):
        return found
    network = case.network
    buses, ties = (network.buses, network.ties) if network else (("",), [])
    if (flow := given.pop("flow")) is not None and network and ties:
        lines, names = [line.name for line in network.lines], [tie.name for tie in ties]
        table = _table(flow, case, lines, f"{source}, flow", "line")
        if missing := [name for name in names if name not in flow]:
            raise InputError(f"{source}, flow: no value for the tie {listed(missing)}")
        given["ties"] = table[:, [line.is_tie for line in network.lines]]
    if isinstance(unserved := given["unserved"], Mapping):
        places = buses if network else [*unserved]
        table = _table(unserved, case, places, f"{source}, unserved", "bus")
        given["unserved"] = table if network else table.sum(axis=1)
    if isinstance(levels := given["stored"], Mapping):
        names = [store.name for store in case.storage]
        given["stored"] = _table(levels, case, names, f"{source}, stored", "store")
    for name, count, members in (
        ("storage", len(case.storage), "stores"),
        ("stored", len(case.storage), "stores"),
        ("ties", len(ties), "ties"),
        ("unserved", len(buses), "buses"),
    ):
        if given[name] is None:
            continue
        most = MAX_COEFFICIENT if name == "stored" else MAX_POWER
        array = finite_array(given[name], f"{source}, {name}", most)
        if name == "unserved" and array.ndim < 2 and array.size == case.periods:
            if count > 1:
                continue  # a total does not say where, so the checker works that out
            array = array.reshape(-1, 1)
        if count or array.size:
            found[name] = _shaped(array, case, count, f"{source}, {name}", members)
    return found


def _held(parts: Mapping[str, Any], case: Case, source: str) -> dict[str, Floats]:
    """A result's JSON leaves it to the checker, since its outputs may have been edited."""
    if parts.get("held") is None or not case.reserves:
        return {}
    held = finite_array(parts["held"], f"{source}, held", MAX_POWER)
    if held.shape != (shape := (case.periods, len(member_names(case)), len(case.reserves))):
        raise InputError(f"{source}, held needs the shape {shape}, but has {held.shape}")
    return {"held": held}


def _shaped(array: Floats, case: Case, count: int, what: str, members: str) -> Floats:
    shape = case.periods, count
    if np.atleast_2d(array).shape != shape:
        raise InputError(
            f"{what} needs the shape (periods, {members}) = {shape}, but has {array.shape}"
        )
    return array.reshape(shape)


def _table(values: object, case: Case, names: Sequence[str], what: str, kind: str) -> Floats:
    """By period and name, with 0 for a name that is left out."""
    if not isinstance(values, Mapping):
        raise InputError(f"{what} must map each {kind}'s name to its MW")
    place = {name: index for index, name in enumerate(names)}
    if unknown := [quoted(name) for name in values if name not in place]:
        raise InputError(f"{what}: the case has no {kind} {listed(unknown)}")
    array = np.zeros((case.periods, len(names)))
    for name, value in values.items():
        array[:, place[name]] = _series(value, case, f"{what}, {kind} {name}")
    return array


def _by_name(items: list[tuple[object, object]], case: Case, quantity: str, what: str) -> Floats:
    members = UnitNames(member_names(case))
    found = [members.find(str(name)) for name, _ in items]
    counts, units = Counter(found), len(case.units)
    has_stores = quantity == "output" and any(counts[i] for i in range(units, len(members.names)))
    names = members.names if has_stores else members.names[:units]
    unknown = [quoted(name) for (name, _), i in zip(items, found, strict=True) if i is None]
    faults = {
        "the case has no unit": unknown,
        "no value for": [name for i, name in enumerate(names) if not counts[i]],
        "several values for": [name for i, name in enumerate(names) if counts[i] > 1],
    }
    if lines := [f"{what}: {text} {listed(which)}" for text, which in faults.items() if which]:
        raise InputError("\n".join(lines))
    array = np.empty((case.periods, len(names)))
    for index, (name, value) in zip(found, items, strict=True):
        if index is not None and index < len(names):
            array[:, index] = _series(value, case, f"{what}, unit {name}")
    return array


def _series(value: object, case: Case, what: str) -> float | Floats:
    if case.periods == 1 and isinstance(value, float) and abs(value) <= MAX_POWER:
        return value  # the common case, kept quick
    column = finite_array(value, what, MAX_POWER)
    if column.ndim > 1 or column.size != case.periods:
        raise InputError(f"{what}: {column.size} value(s) for {case.periods} period(s)")
    return column
