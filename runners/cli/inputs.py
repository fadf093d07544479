"""From the options as given to a case, and to the keyword arguments of `solve`."""

import math
import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ... import cases
from ...cases import InputError
from .options import SETTINGS, TABLES
from .terminal import warn

Given = Mapping[str, Any]


def case_from(given: Given) -> "cases.Case":
    _refuse_idle(given, given["no_losses"], "--no-losses", "losses", "base_mva")
    _refuse_idle(given, given["network"] is False, "--no-network", "lines", "contingencies")
    by_emission = given.get("minimize") == "emission"
    _refuse_idle(given, by_emission, "--minimize emission", "emission_price", "unserved_price")
    reading = picked(given, *TABLES, "columns", "base_mva", "network", "period_minutes", "strict")
    case = cases.load_case(given["source"], **reading)
    if picked(given, "first_period", "last_period"):
        case = cases.between(case, given["first_period"], given["last_period"])
    has_buses = is_matpower(given["source"]) or any(unit.bus for unit in case.units)
    if given["network"] is False and not has_buses:
        warn(f"--no-network changes nothing: {case.name} has no network")
    if given["no_ramps"]:
        if all(unit.ramp_up is None and unit.ramp_down is None for unit in case.units):
            warn(f"--no-ramps changes nothing: {case.name} has no ramp limits")
        case = case.without_ramps()
    if given["no_losses"]:
        if case.losses is None:
            warn(f"--no-losses changes nothing: {case.name} has no losses")
        case = case.without_losses()
    changes = picked(
        given, "commit", "emission_cap", "emission_price", "minimize", "unserved_price"
    )
    changes |= picked(given, "emergency_factor", "overload_price")
    if given["on"] is not None:
        changes["on"] = cases.read_commitment(given["on"], case)
    return case.replace(**changes) if changes else case


def is_matpower(source: str) -> bool:
    return source.lower().endswith(".m")


def dispatch_from(given: Given, case: "cases.Case") -> object:
    from ...cases.catalogue import PRINTED_DISPATCHES

    source = given["dispatch"]
    if source.lower() in PRINTED_DISPATCHES.values() and not os.path.exists(source):
        _refuse_idle(given, True, "the paper's dispatch", "dispatch_columns")
        return cases.paper_dispatch(source)

    # The table reader's advice names --columns, which here belongs to the case.
    def reworded(message: object) -> str:
        return str(message).replace("--columns", "--dispatch-columns")

    with warnings.catch_warnings(record=True) as notices:
        try:
            dispatch = cases.read_dispatch(source, case, columns=given["dispatch_columns"])
        except InputError as error:
            text = reworded(error)
            if "missing column" in text and "--dispatch-columns" not in text:
                text += ". Say which is which with --dispatch-columns HEADER=COLUMN"
            raise InputError(text) from None
    for notice in notices:
        warn(reworded(notice.message))
    return dispatch


def method_from(given: Given, case: "cases.Case") -> dict[str, Any]:
    from ...heuristics.settings import settings_for

    changes = picked(given, *(str(option.name) for option in SETTINGS))
    milp = "commitment, which is not searched. Give --no-commit or --on to search"
    _refuse_idle(given, case.chooses_commitment, milp, "seed", "preset", *changes)
    if "scale" in changes:
        changes["scale"] = _scale(changes["scale"])
    preset = "tuned" if given["preset"] is None else given["preset"]
    settings = settings_for(preset).replace(**changes)
    _refuse_idle(given, not settings.sine_cosine, "--no-sine-cosine", "amplitude", "reach", "moves")
    _refuse_idle(given, not settings.mutation, "--no-mutation", "scale", "crossover")
    _refuse_idle(given, given["no_refine"], "--no-refine", "solver", "solver_option")
    return {
        "preset": settings,
        "refine": not given["no_refine"],
        **seed_and_solver_from(given),
        **proof_from(given),
        **workers_from(given),
    }


def workers_from(given: Given) -> dict[str, Any]:
    """Who does the work, and how much of a horizon at a time."""
    return picked(given, "window", "look_ahead", "jobs", "scheduler")


def seed_and_solver_from(given: Given) -> dict[str, Any]:
    if (given["seed"] or 0) < 0:
        raise InputError(f"the seed must be a whole number, at least 0, not {given['seed']}")
    options = {}
    for entry in given["solver_option"]:
        key, _, value = (part.strip() for part in entry.partition("="))
        if not (key and value):
            raise InputError(f"--solver-option takes KEY=VALUE, not {entry!r}")
        options[key] = value
    return {**picked(given, "seed", "solver"), "solver_options": options or None}


def proof_from(given: Given) -> dict[str, Any]:
    _refuse_idle(given, given["no_proof"], "--no-proof", "gap")
    if given["time_limit"] is not None and not given["time_limit"] > 0:
        raise InputError(f"the time limit must be above 0 seconds, not {given['time_limit']}")
    gap = {} if given["gap"] is None else {"gap": _gap(given["gap"].strip())}
    return {"proof": not given["no_proof"], **gap, **picked(given, "time_limit")}


def _gap(text: str) -> float | str:
    """`solve` would refuse a bad one too, but only after the slow imports."""
    with suppress(ValueError):
        if 0 <= (figure := float(text.removesuffix("%"))) < math.inf:
            return text if text.endswith("%") else figure
    raise InputError(
        f"the gap must be a finite number, at least 0, or a share such as 0.1%: {text}"
    )


def picked(given: Given, *names: str) -> dict[str, Any]:
    return {name: given[name] for name in names if given.get(name) not in (None, ())}


def _refuse_idle(given: Given, applies: bool, cause: str, *names: str) -> None:
    if applies and (idle := picked(given, *names)):
        flags = " and ".join("--" + name.replace("_", "-") for name in idle)
        raise InputError(f"{flags} would have no effect with {cause}")


def _scale(text: str) -> float | tuple[float, float]:
    try:
        if "," not in text:
            return float(text)
        low, high = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--scale takes a number or LOW,HIGH, not {text!r}") from None
    return low, high
