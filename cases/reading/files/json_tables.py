"""A JSON case: each key holds a table, in any of the shapes that programs write one in."""

import json
import re
from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

from ...data.errors import InputError, quoted
from ...data.fields import repeated
from ...data.limits import MAX_CELLS, MAX_DISPATCH_ROWS, MAX_UNITS
from ..cells.table import Row, Table, cell_text, filled_rows, require_few_cells, require_few_rows
from ..columns.headers import is_known
from ..columns.matching import column_named
from ..columns.unit_vocabulary import UNITS
from ..columns.vocabulary import DEMAND, key
from .script_headers import unit_lists
from .shelf import Shelf

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*\{)')
_SETTINGS = {"reserve": "reserve", "reserves": "reserve", "periodminutes": "period_minutes"}
_MOST_OBJECTS = MAX_DISPATCH_ROWS + MAX_UNITS
_WRAPPERS = ("case", "data", "system", "parameters", "problem")


def is_json(text: str, source: str) -> bool:
    return source.lower().endswith(".json") or bool(_START.match(text))


def parse_json(text: str, source: str) -> Any:
    if sum(map(text.count, ",[{")) > MAX_CELLS:
        raise InputError(f"{source}: more values than the limit of {MAX_CELLS:,}")
    if text.count("{") > _MOST_OBJECTS:
        raise InputError(f"{source}: more objects than the limit of {_MOST_OBJECTS:,}")
    return strict_json(text, source)


def strict_json(text: str, source: str) -> Any:
    """No key may come twice. The size is not limited, because a saved result may be large."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            twice = repeated(name for name, _ in pairs)[0]
            raise InputError(f"{source}: the key {quoted(twice)} comes twice")
        return record

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        place = f"{source}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        reason = "nested too deeply, or holds too long a number"
        raise InputError(f"{source}: not valid JSON: {reason}") from None


def json_shelf(content: Any, source: str) -> Shelf:
    if not isinstance(content, dict) or _is_one_table(content):
        return Shelf(source, "key", {"": partial(nested_table, content, source)})
    entries = dict(content)
    for name, value in content.items():
        if key(name) in _WRAPPERS and isinstance(value, dict) and not _is_one_table(value):
            entries = {**value, **{k: v for k, v in entries.items() if k != name}}
    shelf = Shelf(source, "key", {})
    shapes = {name: shape for name, value in entries.items() if (shape := _shape(value))}
    if "units" not in entries and (columns := unit_lists(shapes)):
        entries["units"] = {name: entries.pop(name) for name in columns}
    parts = {name: entries.pop(name) for name in [*entries] if key(name) in ("b", "b0", "b00")}
    if parts:
        entries["B" if "losses" in entries else "losses"] = parts
    for name, value in entries.items():
        if name == "name" and isinstance(value, str):
            shelf.settings["name"] = value
        elif key(name) in _SETTINGS and value is not None:
            shelf.settings[_SETTINGS[key(name)]] = value
        elif value not in (None, [], {}):
            shelf.readers[name] = partial(nested_table, value, f"{source}, key {name}")
    return shelf


def _shape(value: object) -> Hashable:
    """The length of a flat list, or the names in an object of plain values."""
    if isinstance(value, Mapping):
        return None if any(map(_is_nested, value.values())) else frozenset(value)
    return len(value) if isinstance(value, list) and not any(map(_is_nested, value[:1])) else None


def _is_one_table(content: dict[str, Any]) -> bool:
    """Columns by their headers, or rows by their names, with no key for a table above them."""
    values = list(content.values())
    names = {column_named(name, kind) for name in [*content][:100] for kind in (UNITS, DEMAND)}
    if names >= {"p_max", "demand"}:
        return False
    are_alike = all(isinstance(v, dict) and v.keys() == values[0].keys() for v in values)
    if are_alike and len(values) > 1:
        return not any(isinstance(cell, dict) for cell in values[0].values())
    is_flat = all(isinstance(v, list) and not any(map(_is_nested, v[:1])) for v in values)
    return is_flat and len({len(value) for value in values}) == 1


def _is_nested(value: object) -> bool:
    return isinstance(value, Mapping | list)


def nested_table(value: Any, source: str, most_rows: int) -> Table:
    """From records, columns, rows, a list of numbers or one number. A header is row 0."""
    parts = [value, *(value.values() if isinstance(value, Mapping) else ())]
    require_few_rows(max((len(p) for p in parts if _is_nested(p)), default=1), source, most_rows)
    try:
        rows = _mapping_rows(value) if isinstance(value, Mapping) else _list_rows(value)
        start = 0 if isinstance(value, Mapping) or _has_records(value) else 1
        require_few_cells(len(rows) * len(rows[0] if rows else ()), source)
        cells = (Row(n, [cell_text(cell) for cell in row]) for n, row in enumerate(rows, start))
        return Table(source, filled_rows(cells, source, most_rows))
    except RecursionError:
        raise InputError(f"{source}: nested too deeply") from None


def _has_records(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, Mapping) for item in value)


def _list_rows(value: Any) -> list[list[Any]]:
    if not isinstance(value, list):
        return [[value]]
    if not _has_records(value):
        # An empty cell would drop its row, and with it a period.
        return [
            item if isinstance(item, list) else ["null" if item is None else item] for item in value
        ]
    records = [_flat(record) for record in value]
    header = list(dict.fromkeys(name for record in records for name in record))
    if len(header) * len(records) > MAX_CELLS:
        return [header] * len(records)  # too large to fill in, and refused for it
    # A key that a record lacks says "none", which an empty cell does not.
    return [header, *([record.get(name, "-") for name in header] for record in records)]


def _flat(record: Mapping[str, Any], above: str = "") -> dict[str, Any]:
    """As in "cost": {"a": 1}, which becomes the column "cost a"."""
    flat: dict[str, Any] = {}
    only_groups = key(above) in ("cost", "costs", "limits")
    for name, value in record.items():
        header = f"{above} {name}".strip()
        if only_groups and not is_known(header, loosely=True):
            header = str(name)
        flat |= _flat(value, header) if isinstance(value, Mapping) else {header: value}
    return flat


def _mapping_rows(value: Mapping[Any, Any]) -> list[list[Any]]:
    parts = {key(str(name)): item for name, item in value.items()}
    if parts.keys() <= {"b", "b0", "b00"} and isinstance(parts.get("b"), list):
        rest = [[name, *_listed(parts[name])] for name in ("b0", "b00") if name in parts]
        return [*map(_listed, parts["b"]), *rest]
    if parts.keys() >= {"columns", "data"} and isinstance(parts["data"], list):
        return [_listed(parts["columns"]), *map(_listed, parts["data"])]
    if all(isinstance(item, Mapping) for item in value.values()):
        if sum(is_known(str(name), True) for name in value) > len(value) / 2 > 0.5 and not any(
            is_known(str(name)) for name in next(iter(value.values()))
        ):  # columns, each by its rows' labels
            labels = dict.fromkeys(label for column in value.values() for label in column)
            return [["", *value], *([at, *(c.get(at) for c in value.values())] for at in labels)]
        return _list_rows([{"": name, **record} for name, record in value.items()])
    columns = [_listed(item) for item in value.values()]
    height = max(map(len, columns))
    cells = ([column[n] if n < len(column) else None for column in columns] for n in range(height))
    return [list(value)] * height if height * len(value) > MAX_CELLS else [list(value), *cells]


def _listed(value: Any) -> list[Any]:
    if hasattr(value, "tolist"):
        value = value.tolist()
    return list(value) if isinstance(value, list | tuple) else [value]
