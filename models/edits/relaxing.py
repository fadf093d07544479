"""Leave out of a case the rules that a user has edited.

The solver and the checker then hold the relaxed case. What is left of those rules in the model is
*restated*: read from Pyomo like a user's own constraints, and so dualised or left to the MILP.
Our variables that no longer follow from a dispatch are *detached*, and become the user's own.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...cases import Case, Commitment, Emission, InputError, Line, Network, Store, Unit
from ...cases.data.security import emergency_limit, soft_lines
from ..formulation import products, ties
from ..formulation.build import CONSTRAINTS
from ..formulation.family import Kind
from ..pyomo_model import exact, network
from ..pyomo_model.as_built import BuiltConstraint
from ..pyomo_model.model import period_blocks

_KINDS = {family.name: family.kind for family in CONSTRAINTS} | exact.KINDS | network.KINDS
# Each of a unit's kinds builds on those after it, which an edit therefore takes along.
_OF_UNITS = (Kind.COST, Kind.CAPACITY, Kind.COMMITMENT, Kind.RAMP)
_UNDER_PRODUCTS = (Kind.PRODUCT, Kind.HEADROOM, Kind.STORAGE, *_OF_UNITS)
_OF_NETWORKS = (Kind.ISLAND_BALANCE, Kind.LINE, Kind.TIE, Kind.UNSERVED)


def kind_of(built: BuiltConstraint) -> Kind:
    """`OTHER` for what belongs to a unit's segments."""
    kind = _KINDS.get(built.family, Kind.OTHER)
    return Kind.ISLAND_BALANCE if kind == Kind.BALANCE and built.member is not None else kind


class Relaxing:
    """`bounded` has our variables whose bounds in the model the relaxed case no longer implies."""

    def __init__(
        self, model: pyo.ConcreteModel, case: Case, edited: Iterable[BuiltConstraint]
    ) -> None:
        self._model, self._blocks, self.case = model, period_blocks(model), case
        self.detached: list[Any] = []
        self.bounded: list[pyo.Var] = []
        self._restated: set[tuple[Kind, str | None]] = set()
        self._wholly: set[Kind] = set()
        self._edited: dict[Kind, dict[str | None, set[str]]] = defaultdict(dict)
        for built in edited:
            self._edited[kind_of(built)].setdefault(built.member, set()).add(built.family)
        if self._edited[Kind.CONTINGENCY]:
            raise InputError(
                "contingency_limit cannot be edited. Change the contingencies or the line's "
                "emergency_limit, or add a constraint of your own"
            )
        if case.reserves and any(self._edited[kind] for kind in _UNDER_PRODUCTS):
            self._detach_products()
        if any(self._edited[kind] for kind in _OF_UNITS):
            self._relax_units()
        if self._edited[Kind.STORAGE]:
            self.case = self.case.replace(storage=map(self._relaxed_storage, case.storage))
        lines = case.network.lines if case.network else ()
        two_way = {line.name for line in lines if line.is_tie and line.loses_backwards}
        edits_tie = self._edited[Kind.TIE] or self._edited[Kind.LINE].keys() & two_way
        if self._edited[Kind.UNSERVED] or self._edited[Kind.ISLAND_BALANCE] or edits_tie:
            self._detach_network()
        elif self._edited[Kind.LINE] and case.network:
            demand = dict(zip(case.network.buses, np.transpose(case.network.demand), strict=True))
            relaxed = Network(map(self._relaxed_line, lines), demand)
            self.case = self.case.replace(network=relaxed, emergency_factor=None)

    def restates(self, built: BuiltConstraint) -> bool:
        kind = kind_of(built)
        return kind in self._wholly or (kind, built.member) in self._restated

    def _relax_units(self) -> None:
        case = self.case
        lowest = {entry.unit for entry in case.availability if entry.least}
        for name, families in self._edited[Kind.COMMITMENT].items():
            if "outage" in families or ("must_run" in families and name in lowest):
                self._edited[Kind.CAPACITY][name] = families
        free = self._edited[Kind.COST].keys() | self._edited[Kind.CAPACITY].keys()
        uses = [use for use in case.fuel_use if use.unit not in free]
        priced = {*case.unit_names} - free | {use.fuel for use in uses}
        self.case = case.replace(
            prices=[price for price in case.prices if price.name in priced - free],
            fuel_use=uses,
            outages=[outage for outage in case.outages if outage.unit not in free],
            units=map(self._relaxed_unit, case.units),
            commit=case.commits,
            on=case.on and np.array(case.on) | [name in free for name in case.unit_names],
            availability=[entry for entry in case.availability if entry.unit not in free],
        )

    def _relaxed_unit(self, unit: Unit) -> Unit:
        name = unit.name
        first = next((k for k, kind in enumerate(_OF_UNITS) if name in self._edited[kind]), None)
        if first is None:
            return unit
        kinds = _OF_UNITS[first:]
        self._restated.update((kind, name) for kind in kinds)
        self.bounded += self._in_blocks(name, "output")
        self.detached += self._in_blocks(name, "spare")
        rules = unit.commitment and replace(
            unit.commitment, start_limit=None, stop_limit=None, start_min=None, stop_min=None
        )
        if Kind.COMMITMENT in kinds:
            rules = Commitment(min_up=0, min_down=0)
            self.detached += self._by_period(name, "start", "stop", "hot_start", "warm_start")
        if Kind.CAPACITY not in kinds:
            reserve_rule = "none" if unit.reserve_rule == "ramp" else unit.reserve_rule
            unramped: dict[str, Any] = dict.fromkeys(("p_previous", "ramp_up", "ramp_down"))
            return replace(unit, commitment=rules, reserve_rule=reserve_rule, **unramped)
        if any(name in block.one_segment for block in self._blocks):
            raise InputError(
                f"unit {name} has several segments, which hold its availability too. "
                "Change the case"
            )
        self._restated.add((Kind.COST, name))
        self.detached += self._by_period(name, "on")
        self.detached += self._in_blocks(name, "curve_cost", "unit_cost", "unit_emission")
        self._wholly.add(Kind.RESERVE)
        return Unit(
            name,
            min(unit.p_min, 0.0),
            max(unit.p_max, 0.0),
            emission=unit.emission and Emission(),
            commitment=Commitment(must_run=True),
            bus=unit.bus,
            reserve_rule="none",
        )

    def _relaxed_storage(self, store: Store) -> Store:
        name, families = store.name, self._edited[Kind.STORAGE].get(store.name)
        if not families:
            return store
        self._restated.add((Kind.STORAGE, name))
        self.detached += self._in_blocks(name, "stored", "spill")
        if families == {"store_energy"}:
            power = store.charge_max, store.discharge_max
            ample = float(self.case.storage_hours.sum()) * max(power)
            free = Store(name, *power, 2 * ample, ample, 0, bus=store.bus)
            return replace(free, charge_cost=store.charge_cost, discharge_cost=store.discharge_cost)
        self.detached += self._in_blocks(name, "charge", "discharge", "charging")
        if self.case.network:
            self._edited[Kind.ISLAND_BALANCE][store.bus] = {"balance"}
        return Store(name, 0, 0, 0, bus=store.bus)

    def _relaxed_line(self, line: Line) -> Line:
        if (emergency := emergency_limit(self.case, line)) < np.inf or self.case.emergency_factor:
            line = replace(line, emergency_limit=emergency if emergency < np.inf else None)
        if line.name not in self._edited[Kind.LINE]:
            return line
        if line.name in soft_lines(self.case):
            raise InputError(f"the soft limit of {line.name} cannot be edited. Change its data")
        self._restated.add((Kind.LINE, line.name))
        # Without its limits, a one-way tie still has the loss that the model states.
        return replace(line, limit=None, flow_min=None, signed_loss=line.is_tie)

    def _detach_products(self) -> None:
        self._wholly.update([Kind.PRODUCT, Kind.HEADROOM])
        for block in self._blocks:
            for variable in (products.OF_UNITS, *products.VARIABLES):
                self.detached += getattr(block, variable.name, {}).values()
        self.case = self.case.replace(reserves=())

    def _detach_network(self) -> None:
        if self.case.contingencies or soft_lines(self.case):
            raise InputError(
                "with contingencies or soft limits, the constraints on the buses' balances, the "
                "flows and a storage's power cannot be edited. Add constraints of your own instead"
            )
        self._wholly.update(_OF_NETWORKS, [Kind.BALANCE])
        for block in self._blocks:
            for name in ("angle", "flow", "unserved", *(each.name for each in ties.VARIABLES)):
                self.detached += getattr(block, name, {}).values()
        self.case = self.case.replace(network=None, networked=None, unserved_price=None)

    def _in_blocks(self, member: str, *names: str) -> list[Any]:
        found = (getattr(block, name, {}) for block in self._blocks for name in names)
        return [component[member] for component in found if member in component]

    def _by_period(self, unit: str, *names: str) -> list[pyo.Var]:
        found = (getattr(self._model, name, {}) for name in names)
        return [var for component in found for index, var in component.items() if index[1] == unit]
