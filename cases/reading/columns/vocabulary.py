"""The columns that each kind of table may have: their other names, and their units of measure."""

import re
from dataclasses import dataclass

from .words import meanings_of


def key(text: str) -> str:
    """What is left of a name when case, spacing and punctuation do not count."""
    signed = re.sub(r"\^\{?([-+\u2212])", lambda sign: "plus" if sign[1] == "+" else "minus", text)
    return "#" if text.strip() == "#" else re.sub(r"[\W_]+", "", signed.casefold())


@dataclass(frozen=True)
class Column:
    """`measure` is what the values are in, as `measures.py` spells it. None allows any.

    `aliases` are sure names. `forms` are looser: sets of meanings from `words.py`, parted by bars,
    where a question mark makes one optional and = marks a whole header. `share_of` is what a
    percentage is taken of.
    """

    name: str
    measure: str | None
    aliases: str = ""
    forms: str = ""
    share_of: str = ""
    is_number: bool = True


@dataclass(frozen=True)
class Dialect:
    """Another tool's headers, which hold in a table that has one of its `marks`.

    Each meaning is written as for --columns. `committable` is what a unit is by default.
    """

    marks: str
    meanings: dict[str, str]
    committable: bool = True


@dataclass(eq=False)
class Vocabulary:
    """`label` names the column that tells the rows apart.

    A `lenient` column is left out, and is no fault, where its header or its cells do not fit it.
    Unless the vocabulary `converts`, a unit of measure other than a column's own is a fault.
    """

    label: str
    columns: tuple[Column, ...]
    dialects: tuple[Dialect, ...] = ()
    lenient: frozenset[str] = frozenset()
    converts: bool = True

    def __post_init__(self) -> None:
        self.by_name = {column.name: column for column in self.columns}
        self.by_key = {
            key(alias): column
            for column in self.columns
            for alias in (column.name, *column.aliases.split())
        }
        forms = [(f.split(), c) for c in self.columns for f in c.forms.split("|") if f.strip()]
        self.by_loose_key = {
            key(word): column for words, column in forms for word in words if word[0] == "="
        }
        self._forms = [
            ({w for w in words if w[-1] != "?"}, {w.rstrip("?") for w in words}, column)
            for words, column in forms
            if words[0][0] != "="
        ]

    def find(self, header_key: str) -> Column | None:
        sure = self.by_key.get(header_key) or self.by_loose_key.get(header_key)
        return sure or self.meaning(meanings_of(header_key))

    def meaning(self, said: frozenset[str] | None) -> Column | None:
        fits = (column for least, most, column in self._forms if said and least <= said <= most)
        return next(fits, None)


def text_column(name: str, aliases: str = "", forms: str = "") -> Column:
    return Column(name, None, aliases, forms, is_number=False)


UNIT = text_column(
    "unit",
    "name unit_name units unit_no unit_number unit_id no number # id gen gen_no gen_id generator "
    "generator_no generator_name generator_id generating_unit plant",
    "name | =generators =gens =g =i =block =duid",
)
BUS = text_column("bus", forms="bus name? | =location =bus_i")
IN_SERVICE = text_column("in_service", forms="=active =enabled =in_operation =br_status =in_use")
_PERIOD = text_column(
    "period",
    "periods hour hours hr h t time timestamp datetime interval hour_no snapshot",
    "time name? | =snapshots =step =time_step =slot =time_slot =hora =heure =stunde =periodo "
    "=hour_ending =he =hour_of_day =settlement_period =trading_period =half_hour =hh =sp "
    "=quarter_hour =utc_timestamp =start_time =interval_start",
)
_CALENDAR = (
    _PERIOD,
    text_column("date", "day", "=settlement_date =trading_date =fecha =datum =dia =jour =tag"),
    text_column("year"),
    text_column("month"),
    text_column("minute", forms="=minutes"),
)

DEMAND = Vocabulary(
    "period",
    (
        *_CALENDAR,
        text_column("bus", forms=f"{BUS.forms} =zone =load_zone"),
        Column(
            "demand",
            "MW",
            "load pd mw load_demand power_demand total_demand system_load",
            "load power? | =system_demand =total_load =pdt =p_set",
        ),
        Column("reserve", "MW", "reserves spinning_reserve", "reserve requirement?", "demand"),
        Column("weight", None, "weights weighting"),
        Column("start_weight", None),
        Column("storage_weight", None),
        Column("period_minutes", None),
        Column("duration", "h", "duration_hours period_length", "=length =dt =delta_t =dauer"),
        text_column("period_label"),
    ),
)

AVAILABILITY = Vocabulary(
    "period",
    (
        *_CALENDAR,
        text_column("unit", "unit_name generator gen name"),
        Column("available", "MW", "availability p_max max", share_of="p_max"),
        Column("p_min", "MW", "min minimum", share_of="p_max"),
        Column("floor", "MW", share_of="p_max"),
    ),
)

LINES = Vocabulary(
    "line",
    (
        text_column("line", "name branch tie id", "name | =line_id =line_no =line_name =branch_id"),
        text_column("from", "from_bus fbus bus0", "from bus? name? | =f_bus =start"),
        text_column("to", "to_bus tbus bus1", "to bus? name? | =t_bus =end"),
        Column("reactance", "share", "x br_x", "=reactancia =reatancia =reaktanz =reattanza"),
        Column(
            "limit",
            "MVA",
            forms="capacity max? flow? power? | max flow? power? | flow | =rate_a =rating_a "
            "=cont_rating =s_nom =f_max =line_limit =thermal_limit =line_capacity =limits =rate",
        ),
        Column(
            "emergency_limit",
            "MVA",
            forms="emergency max? flow? capacity? power? | =rate_c =rating_c",
        ),
        Column("overload_price", "$/MWh"),
        Column("shift", "deg", "phase_shift", "=angle"),
        Column("resistance", "share", "r br_r"),
        Column("flow_min", "MW", forms="min flow"),
        Column("loss_constant", "MW"),
        Column("loss_linear", "share"),
        text_column("signed_loss"),
        text_column("holds_angle"),
        Column("flow_cost", "$/MWh"),
        Column("susceptance", "share"),
        Column("tap", None, "tap_ratio", "=ratio =tr_ratio"),
        text_column("in_service", "status", IN_SERVICE.forms),
    ),
)

CONTINGENCIES = Vocabulary("line", (text_column("line", "branch outage", "=line_id =line_name"),))

STORAGE = Vocabulary(
    "unit",
    (
        text_column("unit", f"{UNIT.aliases} store storage battery", UNIT.forms),
        BUS,
        Column("charge_max", "MW", forms="load max? power? | charging max? power? capacity?"),
        Column("discharge_max", "MW", forms="discharge max? power? capacity?"),
        Column("power", "MW", forms="power max? capacity?"),
        Column("energy_max", "MW", forms="energy max? capacity? | =e_max =e_nom"),
        Column("duration", "h", "max_hours", "time"),
        Column("energy_initial", "MW", forms="initial energy? | =e0 =soc0", share_of="energy_max"),
        Column("energy_final", "MW", forms="final energy? min?", share_of="energy_max"),
        Column("charge_efficiency", "share", forms="efficiency load | efficiency charging"),
        Column("discharge_efficiency", "share", forms="efficiency discharge"),
        Column("round_trip_efficiency", "share", forms="efficiency roundtrip?"),
        Column("standing_loss", "share/h", "self_discharge self_discharge_rate"),
        Column("energy_min", "MW", "e_min soc_min min_soc", "energy min", "energy_max"),
        Column("charge_cost", "$/MWh", "charging_cost"),
        Column("discharge_cost", "$/MWh", "discharging_cost"),
        text_column("cyclic", "cyclic_state_of_charge"),
        IN_SERVICE,
    ),
)

SERIES = Vocabulary("period", _CALENDAR)

OUTAGES = Vocabulary(
    "unit",
    (
        text_column("unit", UNIT.aliases, UNIT.forms),
        text_column("from", "start begin since start_date start_time from_date outage_start"),
        text_column("to", "end until end_date end_time to_date outage_end back"),
        Column("available", "MW", "availability available_capacity derated_to", share_of="p_max"),
    ),
)

RESERVES = Vocabulary(
    "reserve",
    (
        text_column("reserve", "name product reserve_product service"),
        text_column("direction"),
        Column("requirement", "MW", "required amount", share_of="demand"),
        Column("minutes", None, "response_minutes"),
        text_column("providers", "provider"),
        Column("shortfall_price", "$/MWh", "shortfall_cost shortfall_penalty penalty"),
    ),
)

FUEL_USE = Vocabulary(
    "unit",
    (
        *map(text_column, ("unit", "fuel", "measure", "points")),
        *(Column(name, None) for name in ("price", "quadratic", "linear", "constant", "p_min")),
    ),
)

DISPATCH = Vocabulary(
    "unit",
    (
        text_column("unit", UNIT.aliases),
        text_column("period", _PERIOD.aliases),
        Column("output", "MW", "p pg mw power generation dispatch power_output output_power"),
        text_column("on", "status on_off committed commitment running"),
        # What a result table derives from the outputs. The checker works them out anew.
        *map(text_column, ("cost", "start_cost", "emission", "fuel", "held_by", "penalty_factor")),
        *map(text_column, ("bus", "available", "curtailed", "stored", "spill", "stop_cost")),
    ),
    converts=False,
)
