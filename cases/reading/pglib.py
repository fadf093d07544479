"""A pglib-uc file as a case, under the rules of that library's model."""

import difflib
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..data.availability import Availability
from ..data.case import Case
from ..data.errors import Faults, FieldError, InputError, listed, placed, quoted
from ..data.unit import Commitment, Unit

_THERMAL, _RENEWABLE = "thermal_generators", "renewable_generators"
_CASE_KEYS = ("time_periods", "demand", "reserves", _THERMAL, _RENEWABLE)
# The key that each field of a unit comes from.
_KEY_OF = {
    "p_min": "power_output_minimum",
    "p_max": "power_output_maximum",
    "p_previous": "power_output_t0",
    "ramp_up": "ramp_up_limit",
    "ramp_down": "ramp_down_limit",
    "cost_points": "piecewise_production",
    "must_run": "must_run",
    "min_up": "time_up_minimum",
    "min_down": "time_down_minimum",
    "start_limit": "ramp_startup_limit",
    "stop_limit": "ramp_shutdown_limit",
    "start_costs": "startup",
}
_THERMAL_KEYS = (*_KEY_OF.values(), "unit_on_t0", "time_up_t0", "time_down_t0")
_RENEWABLE_KEYS = ("power_output_minimum", "power_output_maximum")


def is_pglib(content: dict[str, Any]) -> bool:
    """One key of its own is enough, so that a damaged file is told what it lacks."""
    return any(key in content for key in ("time_periods", _THERMAL, _RENEWABLE))


def read_pglib(content: dict[str, Any], source: str) -> Case:
    """The thermal units, and then the renewables as free units that always run."""
    faults = Faults()
    with _gathered(faults, source):
        _require_keys(content, _CASE_KEYS)
        periods = _number(content, "time_periods")
        demand, reserve = (_series(content, key, periods) for key in ("demand", "reserves"))
        for key in (_THERMAL, _RENEWABLE):
            if not isinstance(content[key], dict):
                raise InputError(f"{key} must map each generator's name to its data")
    faults.raise_any()
    units, availability = [], []
    for name, record in content[_THERMAL].items():
        with _gathered(faults, f"{source}, {_THERMAL}, {quoted(name)}"):
            units.append(_thermal(name, record))
    for name, record in content[_RENEWABLE].items():
        with _gathered(faults, f"{source}, {_RENEWABLE}, {quoted(name)}"):
            _require_keys(record, _RENEWABLE_KEYS, "name")
            least, most = (_series(record, key, periods) for key in _RENEWABLE_KEYS)
            availability.append(Availability(name, most, least))
            always = Commitment(must_run=True)
            units.append(Unit(name, 0.0, max(most), commitment=always, reserve_rule="none"))
    faults.raise_any()
    with placed(source):
        held = reserve if any(reserve) else None
        return Case(units, demand, None, held, name=Path(source).stem, availability=availability)


@contextmanager
def _gathered(faults: Faults, place: str) -> Iterator[None]:
    try:
        yield
    except FieldError as error:
        for field, text in error.faults:
            faults.add(f"{place}, {_KEY_OF.get(field, field)}: {text}")
    except InputError as error:
        faults.add(f"{place}: {error}")


def _thermal(name: str, record: dict[str, Any]) -> Unit:
    _require_keys(record, _THERMAL_KEYS, "name")
    as_given = "min_up", "min_down", "must_run", "start_limit", "stop_limit"
    initial_hours = _initial_hours(record)
    commitment = Commitment(
        initial_hours=initial_hours,
        start_costs=_pairs(record, "startup", "lag"),
        **{field: record[_KEY_OF[field]] for field in as_given},
    )
    p_min, p_max, previous = (_number(record, _KEY_OF[f]) for f in ("p_min", "p_max", "p_previous"))
    return Unit(
        name,
        p_min,
        p_max,
        p_previous=previous if initial_hours > 0 else 0.0,
        ramp_up=_number(record, "ramp_up_limit"),
        ramp_down=_number(record, "ramp_down_limit"),
        commitment=commitment,
        reserve_rule="ramp",
        **_curve(_pairs(record, "piecewise_production", "mw"), p_min, p_max),
    )


def _initial_hours(record: dict[str, Any]) -> int:
    running = record["unit_on_t0"]
    if running not in (0, 1):
        raise InputError(f"unit_on_t0 is {quoted(running)}, and must be 0 or 1")
    key = "time_up_t0" if running else "time_down_t0"
    hours = _number(record, key)
    if hours < 1 or not hours.is_integer():
        raise InputError(
            f"{key} is {hours:g}, and must be a whole number of hours from 1 up, "
            f"because unit_on_t0 is {running:g}"
        )
    return int(hours if running else -hours)


def _curve(points: list[tuple[float, float]], p_min: float, p_max: float) -> dict[str, Any]:
    """The files' end points differ from the limits by rounding, and are moved onto them."""
    if not points:
        raise InputError("piecewise_production has no points")
    for end, limit in ((0, p_min), (-1, p_max)):
        if math.isclose(points[end][0], limit, rel_tol=1e-9, abs_tol=1e-6):
            points[end] = limit, points[end][1]
    if all(point == points[0] for point in points) and p_min == points[0][0] == p_max:
        return {"cost_constant": points[0][1]}
    return {"cost_points": points}


def _require_keys(record: object, keys: Sequence[str], *optional: str) -> None:
    if not isinstance(record, dict):
        raise InputError(f"needs the keys {listed(keys, 20)}, but is {quoted(record)}")
    missing = [key for key in keys if key not in record]
    faults = [f"the key {key} is missing" for key in missing]
    for key in (key for key in record if key not in keys and key not in optional):
        near = difflib.get_close_matches(str(key), missing, n=1)
        hint = f" (is it {near[0]}?)" if near else ""
        faults.append(f"the key {quoted(key)} is not one of pglib-uc's{hint}")
    if faults:
        raise InputError(listed(faults))


def _number(record: dict[str, Any], key: str) -> float:
    return _finite(record[key], key)


def _finite(value: Any, what: str) -> float:
    if type(value) not in (int, float) or not abs(value) < 1e300:
        raise InputError(f"{what} holds {quoted(value)}, which is not a finite number")
    return float(value)


def _series(record: dict[str, Any], key: str, periods: float) -> list[float]:
    values = record[key]
    if not isinstance(values, list) or not values:
        raise InputError(f"{key} must list a value for each period, but is {quoted(values)}")
    if len(values) != periods:
        raise InputError(f"{key} has {len(values)} value(s), and time_periods is {periods:g}")
    return [_finite(value, key) for value in values]


def _pairs(record: dict[str, Any], key: str, first: str) -> list[tuple[float, float]]:
    if not isinstance(record[key], list):
        raise InputError(f"{key} must be a list of {first} and cost, but is {quoted(record[key])}")
    pairs = []
    for number, entry in enumerate(record[key], 1):
        with placed(f"{key}, entry {number}"):
            _require_keys(entry, (first, "cost"))
            pairs.append((_number(entry, first), _number(entry, "cost")))
    return pairs
