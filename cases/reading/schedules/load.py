"""Dispatches and on/off tables, from files and from the forms that callers hold them in."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...data.arrays import Floats, flag_array
from ...data.case import Case, require_case
from ...data.dispatch import Dispatch
from ...data.errors import InputError, listed, warn
from ...data.limits import MAX_DISPATCH_ROWS
from ..columns.renames import Renames
from ..columns.vocabulary import DISPATCH
from ..files.json_tables import strict_json
from ..files.sources import is_frame, is_tabular, read_table
from ..files.text import decode, read_bytes
from .grid import member_names
from .layouts import read_schedule
from .values import beside_outputs, by_member

_ROLES = {"output": "dispatch", "on": "commitment"}


def read_dispatch(
    path: str | os.PathLike[str], case: Case, *, columns: Mapping[str, str] | str | None = None
) -> Dispatch:
    """Read outputs, and the on/off states if they are there, from a table or a result's JSON."""
    require_case(case, "read_dispatch")
    return _dispatch(_read(path, case, "output", columns), case)


def read_commitment(source: object, case: Case) -> tuple[tuple[bool, ...], ...]:
    """An on/off table for `Case.on`, from a file, a DataFrame, a mapping by name or an array."""
    require_case(case, "read_commitment")
    states = flag_array(_read(source, case, "on")["on"], "on")
    return tuple(map(tuple, states.tolist()))


def as_dispatch(case: Case, dispatch: object, on: object = None) -> Dispatch:
    """Whatever `check` accepts, as arrays. `on` overrides any states that `dispatch` holds."""
    found = _read(dispatch, case, "output")
    return _dispatch(found if on is None else found | _read(on, case, "on"), case)


def _dispatch(found: dict[str, Floats], case: Case) -> Dispatch:
    output, storage = found["output"], found.get("storage")
    if output.shape[1] > len(case.units):
        if storage is not None:
            raise InputError(
                "the dispatch gives the storage's outputs twice, in output and storage"
            )
        output, storage = np.hsplit(output, [len(case.units)])
    elif case.storage and storage is None:
        warn(f"the dispatch has no output for {listed([s.name for s in case.storage])}: taken as 0")
        storage = np.zeros((case.periods, len(case.storage)))
    on = flag_array(found["on"], "on") if "on" in found else None
    return Dispatch(output, on, storage, *map(found.get, ("ties", "unserved", "stored", "held")))


def _read(
    source: Any, case: Case, quantity: str, columns: Mapping[str, str] | str | None = None
) -> dict[str, Floats]:
    """The quantity as an array, and whatever else comes with the outputs."""
    # A result's class lies above this package.
    if any(hasattr(type(source), name) for name in ("as_dispatch", "dispatch")):
        source = _of_result(source, case)
    if isinstance(source, Dispatch):
        return _parts(vars(source), case, quantity, "the dispatch")
    if isinstance(source, Mapping) and isinstance(source.get("output"), Mapping):
        return _parts(dict(source), case, quantity, "the result")
    if not is_tabular(source):
        return {quantity: by_member(source, case, quantity, f"the {_ROLES[quantity]}")}
    renames = Renames(columns, DISPATCH)
    if not is_frame(source) and Path(source).suffix.lower() == ".json":
        found = _parts(_json(Path(source)), case, quantity, os.fspath(source))
    else:
        table = read_table(source, _ROLES[quantity], MAX_DISPATCH_ROWS)
        found = read_schedule(table, case, quantity, renames)
    renames.require_used()
    return found


def _of_result(result: Any, case: Case) -> object:
    """Its arrays if they are in this case's order, and else its table, to be matched by name."""
    own = result.case
    alike = own is case or (
        (member_names(own), own.periods, own.labels, own.network)
        == (member_names(case), case.periods, case.labels, case.network)
    )
    if alike and (arrays := getattr(result, "as_dispatch", None)) is not None:
        return arrays
    if result.output is None:
        raise InputError(f"the result holds no dispatch: {result.reason}")
    return result.dispatch


def _parts(parts: dict[str, Any], case: Case, quantity: str, source: str) -> dict[str, Floats]:
    if not parts.keys() & {"output", "on", "status"} or (
        len(parts) >= len(case.units) and parts.keys() <= set(member_names(case))
    ):
        return {quantity: by_member(parts, case, quantity, source)}
    if parts.get(quantity) is None:
        raise InputError(f"{source}: holds no '{quantity}'")
    names = [name for name in (quantity, "on") if parts.get(name) is not None]
    found = {name: by_member(parts[name], case, name, f"{source}, {name}") for name in names}
    return found | beside_outputs(parts, case, source) if quantity == "output" else found


def _json(path: Path) -> dict[str, Any]:
    content = strict_json(decode(read_bytes(path), str(path)), str(path))
    return content if isinstance(content, dict) else {"output": content, "on": None}
