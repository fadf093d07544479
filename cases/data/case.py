"""A dispatch problem: the fleet, what it must serve, and what is minimised."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Flags, Floats, finite_array, flag_array
from .availability import Availability, Outage, availability_for
from .errors import InputError, listed, quoted
from .fields import Fields, is_printable, records_of, repeated
from .limits import MAX_PERIODS, MAX_POWER, MAX_UNITS, require_few_over_periods
from .losses import Losses
from .network import Network
from .prices import FuelUse, Price, fuel_use_for, prices_for
from .reserves import Reserve, provider_names
from .security import OPTIONS, Contingencies, check_security, contingencies_of
from .storage import Store
from .unit import Unit

if TYPE_CHECKING:
    import pandas as pd

WEIGHTS = ("weights", "start_weights", "storage_weights")
_BY_PERIOD = ("reserve", "on", "availability", "prices", "outages", *WEIGHTS)


@dataclass(frozen=True, init=False, repr=False)
class Case:
    """One problem. Costs are in $/h and ramps in MW/h, whatever `period_minutes` is.

    `demand` and `reserve` may be given as a number or as one value for each period.
    `commit` lets units start and stop; None means so if any unit has commitment data.
    `on` is a given on/off table, a row for each period, under which to re-dispatch.
    `emission_cap` limits the total over all periods.
    `availability` maps a unit's name to the most that it can make in each period.
    `unserved_price` lets demand go unserved, at that many $/MWh.
    `contingencies` names the lines whose outage a dispatch must withstand, or is "all".
    `emergency_factor` sets each line's limit after an outage to that many times its normal one.
    `overload_price` makes every line's limits soft, at that many $/MWh.
    `prices` maps a unit or a fuel to its price in each period, and `fuel_use` says who burns what.
    `reserves` are products, each with its own price. They are held apart from `reserve`.
    `weights` say how often each period counts in the totals. Its starts and stops count
    `start_weights` times, by default as often. For storage it lasts `storage_weights` periods.
    `notices` are what the readers said about the case's files.
    `left_out` names each column, table or field of those that holds numbers and was not used.
    `networked` is the same file read with its network, where that was left out.
    """

    units: tuple[Unit, ...]
    demand: tuple[float, ...]
    losses: Losses | None
    reserve: tuple[float, ...] | None
    period_labels: tuple[str, ...]
    commit: bool | None
    on: tuple[tuple[bool, ...], ...] | None
    emission_cap: float | None
    emission_price: float
    minimize: Literal["cost", "emission"]
    name: str = field(compare=False)
    availability: tuple[Availability, ...]
    storage: tuple[Store, ...]
    network: Network | None
    period_minutes: float
    unserved_price: float | None
    prices: tuple[Price, ...]
    fuel_use: tuple[FuelUse, ...] = field(compare=False)
    outages: tuple[Outage, ...]
    reserves: tuple[Reserve, ...]
    weights: tuple[float, ...]
    start_weights: tuple[float, ...]
    storage_weights: tuple[float, ...]
    notices: tuple[str, ...] = field(compare=False, repr=False)
    networked: "Case | None" = field(compare=False, repr=False)
    contingencies: Contingencies = field(default=(), repr=False)
    emergency_factor: float | None = None
    overload_price: float | None = None
    left_out: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __init__(
        self,
        units: Iterable[Unit],
        demand: ArrayLike,
        losses: Losses | None = None,
        reserve: ArrayLike | None = None,
        period_labels: Iterable[object] = (),
        commit: bool | None = None,
        on: ArrayLike | None = None,
        emission_cap: float | None = None,
        emission_price: float = 0.0,
        minimize: Literal["cost", "emission"] = "cost",
        name: str = "case",
        *,
        availability: Iterable[Availability] | Mapping[str, ArrayLike] = (),
        storage: Iterable[Store] = (),
        network: Network | None = None,
        period_minutes: float = 60.0,
        unserved_price: float | None = None,
        contingencies: Iterable[str] | None = (),
        emergency_factor: float | None = None,
        overload_price: float | None = None,
        prices: Iterable[Price] | Mapping[str, ArrayLike] = (),
        fuel_use: Iterable[FuelUse] = (),
        outages: Iterable[Outage] = (),
        reserves: Iterable[Reserve] = (),
        weights: ArrayLike | None = None,
        start_weights: ArrayLike | None = None,
        storage_weights: ArrayLike | None = None,
        notices: Iterable[str] = (),
        networked: "Case | None" = None,
        left_out: Iterable[str] = (),
    ) -> None:
        fleet = _fleet(units)
        stores = _stores(_or_empty(storage), fleet)
        absorbs = bool(stores) or any(unit.p_min < 0 for unit in fleet)
        profile = _profile(demand, "demand", signed=absorbs)
        require_few_over_periods(len(profile), units=len(fleet) + len(stores))
        uses = fuel_use_for(_or_empty(fuel_use), fleet)
        if commit not in (None, True, False):
            raise InputError(f"commit must be True, False or None, not {quoted(commit)}")
        if on is not None and commit is not None and not commit:
            raise InputError("an on/off table cannot be used with commitment turned off")
        vars(self).update(
            units=fleet,
            demand=profile,
            losses=_sized_losses(losses, len(fleet)),
            reserve=None if reserve is None else _reserve(reserve, len(profile)),
            period_labels=_labels(period_labels, len(profile)),
            commit=None if commit is None else bool(commit),
            on=None if on is None else _on_table(on, len(profile), len(fleet)),
            emission_cap=emission_cap,
            emission_price=emission_price,
            minimize=minimize,
            name=name,
            availability=availability_for(_or_empty(availability), fleet, len(profile)),
            storage=stores,
            network=network,
            period_minutes=period_minutes,
            unserved_price=unserved_price,
            contingencies=contingencies_of(contingencies),
            emergency_factor=emergency_factor,
            overload_price=overload_price,
            prices=prices_for(_or_empty(prices), fleet, uses, len(profile)),
            fuel_use=uses,
            outages=tuple(
                dataclasses.replace(outage, end=min(outage.end, len(profile) + 1))
                for outage in _records(outages, Outage, "outages")
                if outage.start <= len(profile)
            ),
            reserves=_records(reserves, Reserve, "reserves"),
            weights=_weights(weights, "weights", len(profile)),
            start_weights=_weights(start_weights, "start_weights", len(profile)),
            storage_weights=_weights(storage_weights, "storage_weights", len(profile)),
            notices=tuple(notices),
            networked=networked,
            left_out=tuple(left_out),
        )
        _check_options(self)
        _check_network(self)
        check_security(self)
        _check_storage(self)
        _check_outages(self)
        _check_reserves(self)

    @staticmethod
    def from_frame(
        units: "pd.DataFrame",
        demand: object,
        losses: object = None,
        *,
        columns: Mapping[str, str] | Sequence[str] | str | None = None,
        base_mva: float | None = None,
        lines: object = None,
        availability: object = None,
        storage: object = None,
        prices: object = None,
        outages: object = None,
        inflows: object = None,
        reserves: object = None,
        network: Network | bool | None = None,
        period_minutes: float | None = None,
        strict: bool = False,
        **fields: Any,
    ) -> "Case":
        """A case from a DataFrame with the columns of a units file.

        The other arguments are those of `load_case`, and then any field, such as `reserve`.
        """
        from ..reading.assemble import Request, frame_case  # the readers build on this module

        if isinstance(network, Network):
            fields["network"], network = network, None
        tables = {"demand": demand, "losses": losses, "lines": lines}
        tables |= {"availability": availability, "storage": storage, "inflows": inflows}
        tables |= {"prices": prices, "outages": outages, "reserves": reserves}
        if "network" not in fields:
            tables["contingencies"] = fields.pop("contingencies", None)
        request = Request(tables, columns, base_mva, network, period_minutes, strict)
        return frame_case(units, request).replace(**fields)

    def __repr__(self) -> str:
        from ..writing.display import case_summary

        return f"<Case {self.name!r}: {'; '.join(map(' '.join, case_summary(self)))}>"

    def _repr_html_(self) -> str:
        from ..writing.display import case_summary, html_table

        return html_table(self.name, case_summary(self))

    def to_frames(self) -> "dict[str, pd.DataFrame]":
        """The tables that `export_case` would write, by name: `units`, `demand` and any others."""
        from ..writing.display import case_frames

        return case_frames(self)

    @property
    def periods(self) -> int:
        return len(self.demand)

    @property
    def hours(self) -> float:
        """The length of a period."""
        return self.period_minutes / 60

    @property
    def counts(self) -> Floats:
        """How often each period counts in the totals."""
        return np.array(self.weights or np.ones(self.periods))

    @property
    def start_counts(self) -> Floats:
        return np.array(self.start_weights or self.counts)

    @property
    def storage_hours(self) -> Floats:
        return np.asarray(self.hours * np.array(self.storage_weights or np.ones(self.periods)))

    @property
    def providers(self) -> Flags:
        """Who may hold what, by unit and then storage, and by reserve product."""
        names = provider_names(self.units, self.storage, self.fuel_use) if self.reserves else {}
        may = np.zeros((len(self.units) + len(self.storage), len(self.reserves)), dtype=bool)
        for p, product in enumerate(self.reserves):
            may[: len(self.units), p] = not product.providers
            may[[k for name in product.providers for k in names[name]], p] = True
        return may

    @property
    def bus_demand(self) -> Floats:
        """MW by period and bus. Without a network there is one bus."""
        total = np.array(self.demand)[:, None]
        if self.network is None:
            return total
        given = np.array(self.network.demand)
        sums = given.sum(axis=1, keepdims=True)
        scaled: Floats = given * np.where(_agree(total, given), 1.0, total / (sums + (sums == 0)))
        return scaled

    @property
    def bus_shares(self) -> Floats:
        """Each bus's share of the demand by period, which is also its share of the loss."""
        drawn = np.maximum(self.bus_demand, 0.0)
        drawn[:, 0] += ~drawn.any(axis=1)
        return np.asarray(drawn / drawn.sum(axis=1, keepdims=True))

    @property
    def labels(self) -> Sequence[str]:
        """Each period's label: the demand file's own, or 1, 2, 3 and so on."""
        return self.period_labels or [str(period + 1) for period in range(self.periods)]

    @property
    def unit_names(self) -> list[str]:
        return [unit.name for unit in self.units]

    @property
    def commits(self) -> bool:
        """Whether a unit may be off."""
        if self.on is not None:
            return True
        if self.commit is None:
            return any(unit.commitment for unit in self.units)
        return self.commit

    @property
    def chooses_commitment(self) -> bool:
        """Whether it is still to be decided which units run."""
        return self.on is None and self.commits

    @property
    def has_emissions(self) -> bool:
        return any(unit.emission for unit in self.units)

    def replace(self, **changes: Any) -> "Case":
        """A copy with some fields changed, as in `case.replace(demand=1800)`.

        A demand with another number of periods drops the labels, and needs a new `reserve`,
        `on` and `availability` if the case has them.
        """
        if unknown := [name for name in changes if name not in vars(self)]:
            raise InputError(
                f"a case has no field {listed(unknown)}: use {listed([*vars(self)], 20)}"
            )
        periods = self.periods
        if "demand" in changes:
            periods = len(_profile(changes["demand"], "demand", signed=True))
        if periods != self.periods:
            changes.setdefault("period_labels", ())
            for name in _BY_PERIOD:
                if getattr(self, name) and name not in changes:
                    raise InputError(
                        f"the case's {name} is for {self.periods} period(s) and the new demand "
                        f"has {periods}: give a new {name} too, or {name}=None"
                    )
        if changes.get("network", True) is None:
            changes = OPTIONS | changes
        return dataclasses.replace(self, **changes)

    def without_ramps(self) -> "Case":
        free: dict[str, Any] = {"p_previous": None, "ramp_up": None, "ramp_down": None}
        return self.replace(units=[dataclasses.replace(unit, **free) for unit in self.units])

    def without_losses(self) -> "Case":
        return self.replace(losses=None)


def require_case(case: object, caller: str) -> None:
    """A system's name in place of the case is the commonest slip, and a Pyomo model the next."""
    if not isinstance(case, Case):
        is_model = hasattr(case, "component_objects")
        fix = "Give its case, as in solve(case, model=m)" if is_model else "Use load_case"
        raise InputError(f"{caller} takes a Case, not a {type(case).__name__}. {fix}")


def _fleet(units: Iterable[Unit]) -> tuple[Unit, ...]:
    fleet = tuple(units) if isinstance(units, Iterable) else ()
    if not fleet or not all(isinstance(unit, Unit) for unit in fleet):
        raise InputError("units must be a list of at least one Unit; Case.from_frame takes a table")
    if len(fleet) > MAX_UNITS:
        raise InputError(f"the case has {len(fleet):,} units, and the limit is {MAX_UNITS:,}")
    if twice := repeated(unit.name for unit in fleet):
        raise InputError(f"unit names must differ, but these repeat: {listed(twice)}")
    return fleet


def _or_empty(given: Any) -> Any:
    return () if given is None else given


def _stores(storage: Iterable[Store], fleet: tuple[Unit, ...]) -> tuple[Store, ...]:
    fault = "storage must be a list of Store. load_case and from_frame take a table"
    stores = records_of(storage, Store, fault)
    names = [*(unit.name for unit in fleet), *(store.name for store in stores)] if stores else []
    if twice := repeated(names):
        raise InputError(f"units and storage need names that differ, but repeat {listed(twice)}")
    return stores


def _profile(values: object, what: str, signed: bool = False) -> tuple[float, ...]:
    array = np.atleast_1d(finite_array(values, what, MAX_POWER))
    if array.ndim != 1 or not array.size:
        raise InputError(f"{what} must be a number or a flat list, but its shape is {array.shape}")
    if array.size > MAX_PERIODS:
        raise InputError(f"{what} has {array.size:,} periods, and the limit is {MAX_PERIODS:,}")
    if array.min() < 0 and not signed:
        raise InputError(f"{what} is negative in period {array.argmin() + 1}: {array.min():g} MW")
    return tuple(array.tolist())


def _reserve(values: ArrayLike, periods: int) -> tuple[float, ...]:
    reserve = _profile(values, "reserve")
    if np.ndim(values) == 0:
        return reserve * periods
    if len(reserve) != periods:
        raise InputError(f"reserve has {len(reserve)} value(s) for {periods} period(s)")
    return reserve


def _weights(values: ArrayLike | None, what: str, periods: int) -> tuple[float, ...]:
    array = finite_array(_or_empty(values), what, MAX_POWER)
    if array.size and array.shape not in ((), (periods,)):
        raise InputError(f"{what} has {array.size} value(s) for {periods} period(s)")
    if (array <= 0).any():
        raise InputError(f"{what} must be above 0, and is not in period {array.argmin() + 1}")
    return tuple(np.broadcast_to(array, periods).tolist()) if array.size else ()


def _records(given: Any, kind: type, what: str) -> tuple[Any, ...]:
    fault = f"{what} must be a list of {kind.__name__}. load_case takes a table"
    return records_of(_or_empty(given), kind, fault)


def _check_outages(case: Case) -> None:
    if case.outages and (unknown := {each.unit for each in case.outages} - {*case.unit_names}):
        raise InputError(f"outages name units that the case lacks: {listed(sorted(unknown))}")


def _check_reserves(case: Case) -> None:
    if not case.reserves:
        return
    if twice := repeated(product.name for product in case.reserves):
        raise InputError(f"reserve names must differ, but these repeat: {listed(twice)}")
    require_few_over_periods(case.periods, units=len(case.units) * len(case.reserves))
    known = provider_names(case.units, case.storage, case.fuel_use)
    for product in case.reserves:
        fields = Fields(product, f"reserve {quoted(product.name)}")
        if unknown := [quoted(name) for name in product.providers if name not in known]:
            fields.fault("providers", f"{listed(unknown)} is no unit, storage, fuel or bus of one")
        if isinstance(needed := product.requirement, tuple) and len(needed) != case.periods:
            fields.fault("requirement", f"has {len(needed)} value(s) for {case.periods} period(s)")
        if product.shortfall_price is not None and case.minimize == "emission":
            fields.fault("shortfall_price", "has no effect when emission is what is minimised")
        fields.raise_any()


def _check_storage(case: Case) -> None:
    for store in case.storage:
        fields = Fields(store, f"storage {quoted(store.name)}")
        if len(store.inflow) not in (0, case.periods):
            fields.fault("inflow", f"has {len(store.inflow)} value(s) for {case.periods} period(s)")
        if store.energy_initial > store.energy_max:
            left = store.energy_initial * (1 - store.standing_loss) ** case.storage_hours[0]
            if left > store.energy_max * (1 + 1e-12):
                text = f"{store.energy_initial:g} is above energy_max, {store.energy_max:g}"
                fields.fault("energy_initial", text)
        fields.raise_any()


def _labels(values: Iterable[object], periods: int) -> tuple[str, ...]:
    labels = tuple(str(value).strip() for value in values)
    if labels and len(labels) != periods:
        raise InputError(f"period_labels has {len(labels)} label(s) for {periods} period(s)")
    if not all(label and is_printable(label) for label in labels):
        raise InputError("period_labels holds a label that is empty or has a control character")
    if twice := repeated(labels):
        raise InputError(f"period_labels must differ, but these repeat: {listed(twice)}")
    is_default = all(label == str(number) for number, label in enumerate(labels, 1))
    return () if is_default else labels


def _sized_losses(losses: object, units: int) -> Losses | None:
    if not isinstance(losses, Losses | None):
        raise InputError("losses must be None or a Losses, as in Losses(b, b0, b00)")
    if losses is not None and len(losses.b) != units:
        raise InputError(f"losses is for {len(losses.b)} units, but the case has {units}")
    return losses


def _on_table(values: object, periods: int, units: int) -> tuple[tuple[bool, ...], ...]:
    if isinstance(values, Mapping) or hasattr(values, "columns"):
        raise InputError("on is by position; read_commitment matches a table by its unit names")
    table = np.atleast_2d(flag_array(values, "on"))
    if table.shape != (periods, units):
        raise InputError(
            f"on needs the shape (periods, units) = {(periods, units)}, but has {table.shape}"
        )
    return tuple(map(tuple, table.tolist()))


def _agree(total: Floats, by_bus: Floats) -> Any:
    """Whether each period's demand is the sum of the buses' own, but for rounding."""
    size = np.abs(by_bus).sum(axis=1, keepdims=True)
    return np.abs(total - by_bus.sum(axis=1, keepdims=True)) <= 1e-13 * size


def _check_network(case: Case) -> None:
    network = case.network
    if network is None:
        return
    if not isinstance(network, Network):
        raise InputError("network must be None or a Network, as in Network(lines, demand)")
    require_few_over_periods(case.periods, buses=len(network.buses), lines=len(network.lines))
    if len(network.demand) not in (1, case.periods):
        raise InputError(
            f"the buses' demand is for {len(network.demand)} periods, and the case has "
            f"{case.periods}"
        )
    buses = set(network.buses)
    members: tuple[Unit | Store, ...] = (*case.units, *case.storage)
    if homeless := [each.name for each in members if each.bus is None]:
        raise InputError(f"a network needs each unit's bus, and {listed(homeless)} has none")
    if astray := [f"{each.name} (bus {each.bus})" for each in members if each.bus not in buses]:
        raise InputError(f"no line and no demand names the bus of {listed(astray)}")
    given = np.array(network.demand)
    scalable = given.sum(axis=1, keepdims=True) > 0
    if not (scalable | _agree(np.array(case.demand)[:, None], given)).all():
        raise InputError("the buses' demands add up to nothing, so no demand can be shared out")


def _check_options(case: Case) -> None:
    fields = Fields(case, f"case {quoted(case.name)}")
    fields.numbers("emission_price", "period_minutes", signed=False)
    if case.period_minutes == 0:
        fields.fault("period_minutes", "must be above 0")
    fields.optional("unserved_price", signed=False)
    if case.unserved_price is not None and case.minimize == "emission":
        fields.fault("unserved_price", "has no effect when emission is what is minimised")
    fields.optional("emission_cap", most=1e300)
    if case.minimize not in ("cost", "emission"):
        fields.fault("minimize", f"must be 'cost' or 'emission', not {quoted(case.minimize)}")
    in_use = {
        "emission_cap": case.emission_cap is not None,
        "emission_price": case.emission_price > 0,
        "minimize": case.minimize == "emission",
    }
    for option, used in in_use.items():
        if used and not case.has_emissions:
            fields.fault(option, "needs emission data, and no unit has any")
    if in_use["emission_price"] and in_use["minimize"]:
        fields.fault("emission_price", "has no effect when emission is what is minimised")
    fields.raise_any()
