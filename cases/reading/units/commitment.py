"""A unit's state and its rules for starting, from the columns that tables give them in."""

import dataclasses
from typing import Any

from ...data.errors import listed, warn
from ...data.unit import Commitment
from ..account import record_left_out
from ..cells.numbers import flag_of, is_number
from ..columns.matching import Rank, dialects_in
from ..columns.sheet import Sheet
from ..columns.unit_vocabulary import WARMTHS

RULES = tuple(field.name for field in dataclasses.fields(Commitment))


def settle_status(sheet: Sheet) -> None:
    """A status is signed hours, or says that a unit is in service, or that it starts on."""
    if sheet.ranks.get("initial_hours", Rank.USER) is not Rank.USER:
        cells = sheet.given("initial_hours")
        if False in map(flag_of, cells) and None not in map(flag_of, cells):
            sheet.rename("initial_hours", "initial_on")
    if "initial_hours" in sheet.columns:
        sheet.leave_out(["initial_on"], "the initial hours say the same")
    if "status" not in sheet.columns:
        return
    cells, header = sheet.given("status"), sheet.heading("status").key
    flags = set(map(flag_of, cells))
    has_start = sheet.has("initial_hours", "initial_on", "hours_on", "hours_off")
    commits = sheet.has(*RULES)
    is_signed = any(cell.startswith(("-", "\u2212")) for cell in cells)
    are_hours = any(map(is_number, cells)) and (is_signed or header == "status")
    if None not in flags and "in_service" not in sheet.columns:
        says_service = header.startswith("avail") or cells & {"retired"}
        if commits and not has_start and False in flags and not says_service:
            text = f"a 0 under {sheet.written('status')} may be a unit that starts off, or is out"
            sheet.doubt([sheet.columns["status"]], text, "initial_on", "in_service")
        sheet.rename("status", "in_service")
    elif None in flags and are_hours and commits and not has_start:
        sheet.warn(f"read {sheet.written('status')} as initial_hours")
        sheet.rename("status", "initial_hours")
    else:
        shown = listed(sorted(cells), 5)
        sheet.leave_out(["status"], f"it holds {shown}, and every unit is taken to be in service")


class Rules:
    """Takes each row's rules out of its values, and notes what had to be adjusted."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        dialects = dialects_in(sheet.header, sheet.vocabulary)
        self._usually_committable = all(dialect.committable for dialect in dialects)
        self._some_commit = any(map(flag_of, sheet.given("committable")))
        some_must_run = any(map(flag_of, sheet.given("must_run")))
        self._has_rules = some_must_run or len(sheet.columns.keys() & set(RULES)) > 1
        self._stands_by = sheet.text(sheet.header, "cost_constant") == "stand_by_cost"
        self._dropped: set[str] = set()

    def take(self, values: dict[str, Any]) -> dict[str, Any]:
        """The arguments of a Commitment, which are none if the row has no rules."""
        rules = {name: values.pop(name) for name in RULES if name in values}
        _add_start_fuel(rules, values)
        on, off = values.pop("hours_on", None), values.pop("hours_off", None)
        starts_on = values.pop("initial_on", None)
        committable = values.pop("committable", None)
        if not (self._usually_committable if committable is None else committable):
            self._dropped.update(name for name in rules if rules[name] and name != "must_run")
            if not self._usually_committable and self._stands_by:
                values["cost_constant"] = 0.0
            return {"must_run": True} if self._some_commit else {}
        if not self._usually_committable:
            _as_in_pypsa(rules, values)
            on = None if off else on
        if on or off:
            rules.setdefault("initial_hours", on or -off)
        elif starts_on is False or on == 0:
            cooled = max(rules.get("min_down", 1), 1) + rules.get("cold_start_hours", 0) + 1
            rules.setdefault("initial_hours", -cooled)
        elif committable and not self._usually_committable:
            rules.setdefault("initial_hours", self._sheet.hours)  # as PyPSA has it
        if committable or starts_on:
            rules.setdefault("min_up", 1)
        return {} if rules == {"must_run": False} and not self._has_rules else rules

    def announce(self) -> None:
        source = self._sheet.table.source
        if self._dropped:
            names = listed(sorted(self._dropped))
            warn(f"{source}: {names} is left out for the units that are not marked committable")
            record_left_out(source, [f"{names} of the units that are not committable"])
        if "initial_on" in self._sheet.columns:
            warn(
                f"{source}: {self._sheet.written('initial_on')} gives no hours, so each unit has "
                "been on, or off and cold, for long enough to change at once"
            )


def _as_in_pypsa(rules: dict[str, Any], values: dict[str, Any]) -> None:
    """It has no minimum times by default, and no ramp limits a start or a stop."""
    for name in ("min_up", "min_down"):
        rules.setdefault(name, 0)
    for limit, ramp in (("start_limit", "ramp_up"), ("stop_limit", "ramp_down")):
        if ramp in values:
            rules.setdefault(limit, values["p_max"])
            rules["lifts_ramps"] = True


def _add_start_fuel(rules: dict[str, Any], values: dict[str, Any]) -> None:
    """A start costs its fuel on top of any stated cost, by how long the unit has been off."""
    costs = {warmth: values.pop(f"cost_start_heat_{warmth}", None) for warmth in WARMTHS}
    times = {warmth: values.pop(f"start_time_{warmth}", None) for warmth in WARMTHS}
    if not any(costs.values()):
        return
    stated = rules.pop("hot_start_cost", 0.0)
    steps: dict[float, float] = {}
    for warmth in WARMTHS:
        if cost := costs[warmth]:
            hours = max(times[warmth] or 0.0, rules.get("min_down", 1.0), *steps, 1.0)
            steps[hours] = max([stated + cost, *steps.values()])
    rules["start_costs"] = tuple(steps.items())
