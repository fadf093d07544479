"""Buses, the lines between them, and where the demand is."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import finite_array
from .errors import InputError, listed, quoted
from .fields import Fields, records_of, repeated
from .limits import MAX_POWER, require_few_over_periods

BASE_MVA = 100.0


@dataclass(frozen=True)
class Line:
    """`reactance` and `resistance` are per unit on 100 MVA, `limit` in MW and `shift` in degrees.

    The flow from `from_bus` is `100 * (angle there - angle at to_bus - shift) / reactance`, in
    radians. A line without a reactance is a tie, whose flow is chosen: any flow lies between
    `flow_min`, by default `-limit`, and `limit`. A tie's flow is what it takes at the sending end,
    of which it loses `loss_linear`, and `loss_constant` at `to_bus`. With `signed_loss`, as in
    MATPOWER and PyPSA, `to_bus` gets `(1 - loss_linear) * flow` even if that is negative.
    `flow_cost` is in $/MWh of a tie's flow, with its sign.
    The resistance serves only to derive loss coefficients. `emergency_limit` holds after an
    outage, and is by default `limit`. An `overload_price` in $/MWh makes both limits soft.
    One that `holds_angle` is no real line and never trips: its limit of 0 fixes an angle.
    """

    name: str
    from_bus: str
    to_bus: str
    reactance: float | None = None
    limit: float | None = None
    shift: float = 0.0
    resistance: float = 0.0
    flow_min: float | None = None
    loss_constant: float = 0.0
    loss_linear: float = 0.0
    emergency_limit: float | None = None
    overload_price: float | None = None
    signed_loss: bool = False
    flow_cost: float = 0.0
    holds_angle: bool = False

    def __post_init__(self) -> None:
        fields = Fields(self, f"line {quoted(self.name)}")
        for name, column in (("name", "line"), ("from_bus", "from"), ("to_bus", "to")):
            fields.text(name, column)
        fields.numbers("shift", "resistance", "loss_constant", "loss_linear", "flow_cost")
        fields.flag("signed_loss")
        fields.flag("holds_angle")
        fields.optional("reactance")
        fields.optional("limit", signed=self.flow_min is not None)
        fields.optional("flow_min")
        fields.optional("emergency_limit", "overload_price", signed=False)
        fields.raise_any()
        if self.overload_price == 0:
            fields.fault("overload_price", "must be above 0. Leave it empty for a hard limit")
        if self.from_bus == self.to_bus:
            fields.fault("to", f"the line begins and ends at {quoted(self.to_bus)}")
        if self.reactance == 0:
            fields.fault("reactance", "0 gives no flow. Leave it empty for a tie")
        for name in ("shift", "overload_price") if self.is_tie else ():
            if getattr(self, name):
                fields.fault(name, "applies only to a line with a reactance")
        for name in () if self.is_tie else ("loss_constant", "loss_linear", "flow_cost"):
            if getattr(self, name):
                fields.fault(name, "applies only to a tie, which has no reactance")
        if not self.is_tie and self.flow_min is not None and self.limit is None:
            fields.fault("flow_min", "needs a limit beside it, on a line with a reactance")
        if self.holds_angle and (self.is_tie or self.flow_range != (0, 0)):
            fields.fault("holds_angle", "needs a reactance, and a limit of 0")
        if self.loses_backwards and not 0 < self.loss_linear < 1:
            fields.fault("loss_linear", "must lie between 0 and 1 on a tie that may run backwards")
        if self.flow_range[0] > self.flow_range[1]:
            fields.fault("flow_min", f"{self.flow_min:g} is above the limit, {self.limit:g}")
        fields.raise_any()

    @property
    def is_tie(self) -> bool:
        return self.reactance is None

    @property
    def loses_backwards(self) -> bool:
        return bool(self.loss_linear) and self.flow_range[0] < 0 and not self.signed_loss

    @property
    def flow_range(self) -> tuple[float, float]:
        most = np.inf if self.limit is None else self.limit
        return -most if self.flow_min is None else self.flow_min, most


@dataclass(frozen=True, init=False)
class Network:
    """`demand` maps each bus to its MW: one figure, or one for each period.

    Those figures say how the case's demand is shared out, so a new demand scales them all. A bus
    that is named only by a line has none. `demand` is kept as a row for each period.
    """

    lines: tuple[Line, ...]
    buses: tuple[str, ...]
    demand: tuple[tuple[float, ...], ...]

    def __init__(self, lines: Iterable[Line], demand: Mapping[str, ArrayLike]) -> None:
        fault = "lines must be a list of Line. load_case and from_frame take a table"
        branches = records_of(lines, Line, fault)
        if twice := repeated(line.name for line in branches):
            raise InputError(f"line names must differ, but these repeat: {listed(twice)}")
        if not isinstance(demand, Mapping) or not demand:
            raise InputError("a network's demand must map at least one bus to its MW")
        loads = {str(bus).strip(): value for bus, value in demand.items()}
        ends = (bus for line in branches for bus in (line.from_bus, line.to_bus))
        buses = tuple(dict.fromkeys((*loads, *ends)))
        periods = finite_array(next(iter(loads.values())), "the buses' demand", MAX_POWER).size
        require_few_over_periods(periods, buses=len(buses))
        table = finite_array([*loads.values()], "the buses' demand", MAX_POWER)
        if table.ndim > 2 or not table.size:
            raise InputError("each bus's demand must be a number or a flat list")
        table = np.pad(table.reshape(len(loads), -1), ((0, len(buses) - len(loads)), (0, 0)))
        vars(self).update(lines=branches, buses=buses, demand=tuple(map(tuple, table.T.tolist())))

    def __repr__(self) -> str:
        return f"Network(<{len(self.lines)} lines>, <{len(self.buses)} buses>)"

    @property
    def ties(self) -> list[Line]:
        return [line for line in self.lines if line.is_tie]
