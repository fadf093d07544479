"""Dispatches and on/off tables, from files and from the forms that callers hold them in."""

import json
import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Flags, Floats, finite_array, flag_array
from ...case import Case, require_case
from ...dispatch import Dispatch
from ...errors import InputError, listed, quoted
from ...limits import MAX_DISPATCH_ROWS, MAX_POWER
from ..cells.names import UnitNames
from ..columns.renames import Renames
from ..columns.vocabulary import DISPATCH
from ..files.frames import is_frame, is_series
from ..files.sources import is_tabular, read_table
from ..files.text import decode, read_bytes
from .layouts import read_schedule

_ROLES = {"output": "dispatch", "on": "commitment"}


def read_dispatch(
    path: str | os.PathLike[str], case: Case, *, columns: Mapping[str, str] | str | None = None
) -> Dispatch:
    """Read outputs, and the on/off states if they are there, from a table or a result's JSON."""
    require_case(case, "read_dispatch")
    return _dispatch(_read(path, case, "output", columns))


def read_commitment(source: object, case: Case) -> tuple[tuple[bool, ...], ...]:
    """An on/off table for `Case.on`, from a file, a DataFrame, a mapping by name or an array."""
    require_case(case, "read_commitment")
    return tuple(map(tuple, _states(source, case).tolist()))


def as_dispatch(case: Case, dispatch: object, on: object = None) -> Dispatch:
    """Whatever `check` accepts, as arrays. `on` overrides any states that `dispatch` holds."""
    found = _read(dispatch, case, "output")
    return _dispatch(found) if on is None else Dispatch(found["output"], _states(on, case))


def _dispatch(found: dict[str, Floats]) -> Dispatch:
    return Dispatch(found["output"], flag_array(found["on"], "on") if "on" in found else None)


def _states(source: object, case: Case) -> Flags:
    return flag_array(_read(source, case, "on")["on"], "on")


def _read(
    source: Any, case: Case, quantity: str, columns: Mapping[str, str] | str | None = None
) -> dict[str, Floats]:
    """The quantity as an array, and "on" too if it comes with the outputs."""
    if isinstance(source, Dispatch):
        return _parts(vars(source), case, quantity, "the dispatch")
    if is_frame(getattr(source, "dispatch", None)):  # a result, whose class lies above this package
        if source.output is None:
            raise InputError(f"the result holds no dispatch: {source.reason}")
        source = source.dispatch
    if not is_tabular(source):
        return {quantity: _array(source, case, f"the {_ROLES[quantity]}")}
    renames = Renames(columns, DISPATCH)
    if not is_frame(source) and Path(source).suffix.lower() == ".json":
        found = _parts(_json(Path(source)), case, quantity, os.fspath(source))
    else:
        table = read_table(source, _ROLES[quantity], MAX_DISPATCH_ROWS)
        found = read_schedule(table, case, quantity, renames)
    renames.require_used()
    return found


def _parts(parts: dict[str, Any], case: Case, quantity: str, source: str) -> dict[str, Floats]:
    if parts.keys() == set(case.unit_names) or not parts.keys() & {"output", "on", "status"}:
        return {quantity: _array(parts, case, source)}
    if parts.get(quantity) is None:
        raise InputError(f"{source}: holds no '{quantity}'")
    names = [name for name in (quantity, "on") if parts.get(name) is not None]
    return {name: _array(parts[name], case, f"{source}, {name}") for name in names}


def _json(path: Path) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if twice := [name for name, n in Counter(name for name, _ in pairs).items() if n > 1]:
            raise InputError(f"the key {quoted(twice[0])} comes twice")
        return dict(pairs)

    text = decode(read_bytes(path), str(path))
    try:
        content = json.loads(text, object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    return content if isinstance(content, dict) else {"output": content, "on": None}


def _array(values: Any, case: Case, what: str) -> Floats:
    is_labelled = is_series(values) and (values.index.dtype.kind not in "iu" or values.index.name)
    if is_labelled or isinstance(values, Mapping):
        values = _by_name(list(values.items()), case, what)
    array = finite_array(values, what, MAX_POWER)
    shape = (case.periods, len(case.units))
    if np.atleast_2d(array).shape != shape:
        raise InputError(
            f"{what} needs the shape (periods, units) = {shape}, but has {array.shape}"
        )
    return array.reshape(shape)


def _by_name(items: list[tuple[object, object]], case: Case, what: str) -> Floats:
    units = UnitNames(case.unit_names)
    found = [units.find(str(name)) for name, _ in items]
    counts = Counter(found)
    faults = {
        "the case has no unit": [
            quoted(n) for (n, _), i in zip(items, found, strict=True) if i is None
        ],
        "no value for": [name for i, name in enumerate(units.names) if not counts[i]],
        "several values for": [name for i, name in enumerate(units.names) if counts[i] > 1],
    }
    if lines := [f"{what}: {text} {listed(names)}" for text, names in faults.items() if names]:
        raise InputError("\n".join(lines))
    array = np.empty((case.periods, len(case.units)))
    for index, (name, value) in zip(found, items, strict=True):
        if case.periods == 1 and isinstance(value, float) and abs(value) <= MAX_POWER:
            array[0, index] = value  # the common case, kept quick
            continue
        column = finite_array(value, f"{what}, unit {name}", MAX_POWER)
        if column.ndim > 1 or column.size != case.periods:
            raise InputError(
                f"{what}, unit {name}: {column.size} value(s) for {case.periods} period(s)"
            )
        array[:, index] = column
    return array
