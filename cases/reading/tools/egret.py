"""Egret's model data as a case: unit commitment if it has `time_keys`, and else one hour."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from ...data.arrays import Floats, finite_array
from ...data.availability import Availability
from ...data.case import Case
from ...data.errors import InputError, listed, warn
from ...data.limits import MAX_POWER, require_few_over_periods
from ...data.network import BASE_MVA, Line, Network
from ...data.storage import Store
from ...data.unit import COST_TERMS, Commitment, Unit
from .elements import Element, cost_through, name_the_rest, reading
from .no_costs import holds_no_costs

# Reactive power, voltages, descriptions and the results of an earlier solve.
_OF_NO_EFFECT = (
    "area zone base_kv vm va v_min v_max vg mbase q_min q_max q_load q_cost bs pg qg pf qf pt qt "
    "pl ql lmp qlmp charging_susceptance reference_bus_angle total_cost commitment commitment_cost "
    "production_cost headroom failure_rate rating_short_term rating_emergency"
)


def is_egret(content: dict[str, Any]) -> bool:
    return isinstance(content.get("elements"), dict) and isinstance(content.get("system"), dict)


def read_egret(content: dict[str, Any], source: str) -> Case:
    with reading(source):
        return _Model(content, source).case()


class _Model:
    def __init__(self, content: dict[str, Any], source: str) -> None:
        self._source, self._system = source, Element("system", "", content["system"])
        self._elements = {
            kind: [
                Element(kind, name, fields)
                for name, fields in group.items()
                if fields.get("in_service") is not False
            ]
            for kind, group in content["elements"].items()
        }
        self._labels = self._system.get("time_keys", [])
        self._periods = len(self._labels) or 1
        self._minutes = self._system.number("time_period_length_minutes", 60)
        self._availability: list[Availability] = []
        self._prices: dict[str, Floats] = {}
        self._remarks: dict[str, list[str]] = defaultdict(list)

    def case(self) -> Case:
        generators, buses = self._elements.get("generator", []), self._elements.get("bus", [])
        require_few_over_periods(self._periods, units=len(generators), buses=len(buses))
        if not any(each.get("p_cost") or each.get("p_fuel") for each in generators):
            raise holds_no_costs("the file", "an Egret model without cost curves")
        system, by_bus = self._system, self._demand()
        units = self._each("generator", self._unit)
        lines = self._each("branch", self._line) + self._each("dc_branch", self._tie)
        reserve = self._series(system, "reserve_requirement", 0.0)
        case = Case(
            units,
            [math.fsum(loads) for loads in np.array([*by_bus.values()]).T.tolist()],
            reserve=reserve if reserve.any() else None,
            period_labels=self._labels,
            name=Path(self._source).stem,
            availability=self._availability,
            storage=self._each("storage", self._store),
            network=Network(lines, by_bus) if len(by_bus) > 1 else None,
            prices=self._prices,
            period_minutes=self._minutes,
            unserved_price=system.get("load_mismatch_cost"),
        )
        for text, names in self._remarks.items():
            warn(f"{self._source}: {text}: {listed(names, 4)}")
        system.get("baseMVA")
        elements = [system, *(each for group in self._elements.values() for each in group)]
        name_the_rest(self._source, elements, _OF_NO_EFFECT.split())
        return case

    def _each(self, kind: str, read: Any) -> list[Any]:
        made = []
        for element in self._elements.get(kind, ()):
            with reading(element):
                made.append(read(element))
        return made

    def _series(self, element: Element, field: str, default: float | None = None) -> Floats:
        value = element.get(field)
        if not isinstance(value, dict):
            return np.full(self._periods, element.number(field, default))
        values = [default if each is None else each for each in value["values"]]
        if len(values) != self._periods:
            raise InputError(f"{field} has {len(values)} value(s) for {self._periods} period(s)")
        return finite_array(values, field, MAX_POWER)

    def _steady(self, element: Element, field: str, default: Any = None) -> Any:
        """A field that Egret lets vary in time, and we do not."""
        value = element.get(field, default)
        if not isinstance(value, dict) or value.get("data_type") != "time_series":
            return value
        if any(each != value["values"][0] for each in value["values"]):
            raise InputError(f"{field} varies in time, which is not read from this format")
        return value["values"][0]

    def _demand(self) -> dict[str, Floats]:
        names = [bus.name for bus in self._elements.get("bus", ())]
        reference = str(self._system.get("reference_bus"))
        names.sort(key=lambda name: name != reference)
        by_bus = {name: np.zeros(self._periods) for name in names}

        def add(load: Element) -> None:
            if load.get("p_price") is not None:  # it may go unserved, and so is no firm demand
                load.pass_over("p_price")
                return
            bus, field = load.get("bus"), "gs" if load.kind == "shunt" else "p_load"
            for name, share in (bus["values"] if isinstance(bus, dict) else {bus: 1}).items():
                by_bus[str(name)] += share * self._series(load, field, 0.0)

        self._each("load", add)
        self._each("shunt", add)
        return by_bus

    def _unit(self, generator: Element) -> Unit:
        name, is_thermal = generator.name, generator.get("generator_type", "thermal") == "thermal"
        least, most = self._series(generator, "p_min", 0.0), self._series(generator, "p_max")
        low, high = float(least.min()), float(most.max())
        fields = {"bus": generator.get("bus"), **self._cost(generator, low, high)}
        forced, floor = np.where(least > low, least, 0.0), np.zeros(0)
        if self._labels and is_thermal:
            fixed = self._series(generator, "fixed_commitment", 0.5)
            most, floor = np.where(fixed == 0, 0.0, most), least if forced.any() else floor
            forced = np.where((fixed == 1) & (fixed.min() < 1), least, 0.0)
            fields |= self._rules(generator, low, must_run=fixed.min() == 1)
            if fields.get("cost_quadratic"):
                remark = "as in Egret, a quadratic cost becomes two linear pieces"
                self._remarks[remark].append(name)
                terms, at = [fields.pop(term) for term in COST_TERMS], np.linspace(low, high, 3)
                fields |= cost_through([*zip(at, np.polyval(terms, at), strict=True)], low, high)
        elif self._labels:
            fields |= {"commitment": Commitment(must_run=True), "reserve_rule": "none"}
        if forced.any() or floor.size or (most < high).any():
            self._availability.append(Availability(name, most, forced, floor))
        return Unit(name, low, high, **fields)

    def _cost(self, generator: Element, low: float, high: float) -> dict[str, Any]:
        if generator.get("generator_type", "thermal") != "thermal" and self._labels:
            prices = self._series(generator, "p_cost", 0.0)
            self._prices |= {generator.name: prices} if np.ptp(prices) else {}
            return {"cost_linear": prices[0]}
        curve, price, upkeep = self._steady(generator, "p_cost"), 1.0, 0.0
        if generator.get("p_fuel") is not None and curve is None:
            curve, price = self._steady(generator, "p_fuel"), self._steady(generator, "fuel_cost")
            upkeep = self._steady(generator, "non_fuel_no_load_cost", 0.0)
        else:
            generator.pass_over("p_fuel")
        if not isinstance(curve, dict):
            return {"cost_linear": curve or 0.0}
        values = curve["values"]
        if not isinstance(values, dict):
            return cost_through([(mw, price * cost + upkeep) for mw, cost in values], low, high)
        if any(cost for power, cost in values.items() if power not in ("0", "1", "2")):
            raise InputError("its cost is a polynomial above the second degree")
        terms = [price * values.get(power, 0.0) for power in "210"]
        return dict(zip(COST_TERMS, np.add(terms, [0, 0, upkeep]).tolist(), strict=True))

    def _rules(self, generator: Element, low: float, must_run: bool) -> dict[str, Any]:
        hours = self._minutes / 60

        def in_whole_periods(time: float) -> Any:
            return round(time / hours) * hours

        up, down = (generator.number(f"ramp_{way}_60min") for way in ("up", "down"))
        limits = {}
        for ours, field, ramp in (("start", "startup", up), ("stop", "shutdown", down)):
            above = (self._steady(generator, f"{field}_capacity", low + ramp / 2) - low) * hours
            limits[f"{ours}_limit"] = low + above
        steps, price = generator.get("startup_cost"), 1.0
        if steps is None and generator.get("startup_fuel") is not None:
            steps, price = generator.get("startup_fuel"), self._steady(generator, "fuel_cost")
        steps = steps if isinstance(steps, list) else [(0, steps or 0.0)]
        fixed = generator.number("non_fuel_startup_cost", 0)
        status = generator.number("initial_status")
        commitment = Commitment(
            in_whole_periods(generator.number("min_up_time", 0)),
            in_whole_periods(generator.number("min_down_time", 0)),
            initial_hours=math.ceil(status) if status > 0 else min(math.floor(status), -1),
            must_run=must_run,
            stop_cost=generator.number("shutdown_cost", 0),
            lifts_ramps=True,
            start_costs=[*{in_whole_periods(lag): fixed + price * c for lag, c in steps}.items()],
            **limits,
        )
        previous = generator.number("initial_p_output", 0) * (status > 0)
        rules = {"ramp_up": up, "ramp_down": down, "p_previous": previous}
        return {**rules, "commitment": commitment, "reserve_rule": "ramp"}

    def _line(self, branch: Element) -> Line:
        per_unit = BASE_MVA / self._system.number("baseMVA")
        branch.pass_over("planned_outage")
        return Line(
            branch.name,
            branch.get("from_bus"),
            branch.get("to_bus"),
            branch.number("reactance") * branch.number("transformer_tap_ratio", 1) * per_unit,
            self._steady(branch, "rating_long_term") or None,
            branch.number("transformer_phase_shift", 0),
            branch.number("resistance", 0) * per_unit,
            emergency_limit=self._steady(branch, "rating_emergency") or None,
        )

    def _tie(self, branch: Element) -> Line:
        ends = branch.get("from_bus"), branch.get("to_bus")
        return Line(f"DC {branch.name}", *ends, None, self._steady(branch, "rating_long_term"))

    def _store(self, store: Element) -> Store:
        size, first = store.number("energy_capacity"), store.number("initial_state_of_charge", 0.5)
        self._remarks["storage may end above its end state, unlike in Egret"].append(store.name)
        return Store(
            store.name,
            store.number("max_charge_rate"),
            store.number("max_discharge_rate"),
            size,
            size * first,
            size * store.number("end_state_of_charge", first),
            store.number("charge_efficiency", 1),
            # Egret 0.6 reads this field only under its misspelt name.
            store.number("discharge_efficiency", store.number("discharge_efficienty", 1)),
            store.get("bus"),
            standing_loss=1 - store.number("retention_rate_60min", 1),
            energy_min=size * store.number("minimum_state_of_charge", 0),
            charge_cost=store.number("charge_cost", 0),
            discharge_cost=store.number("discharge_cost", 0),
        )
