"""The columns of a units table, and other tools' names for them."""

from .vocabulary import BUS, IN_SERVICE, UNIT, Column, Dialect, Vocabulary, text_column

# Papers disagree on what these mean, so letters.py settles it for each table.
LETTERS = "abcdef"
STEPS = range(11)
WARMTHS = ("hot", "warm", "cold")
HEAT_TERMS = ("heat_quadratic", "heat_rate", "heat_constant")


def _term(power: str) -> str:
    endings = ("", "_cost", "_term", "_coefficient", "_coeff", "_cost_coefficient")
    return " ".join(power + ending for ending in endings)


def _numbered(name: str, measure: str, stems: str, share_of: str = "") -> list[Column]:
    return [
        Column(f"{name}_{n}", measure, "", " ".join(f"={s}_{n}" for s in stems.split()), share_of)
        for n in STEPS
    ]


def _ramp(way: str, aliases: str) -> Column:
    forms = f"ramp {way} rate? max? power? | =r_{way} =r_i_{way[0]}"
    return Column(f"ramp_{way}", "MW/h", aliases, forms, "p_max")


_TERM = "cost? coefficient? fuel? power?"
# What a Unit holds, in the order that an export writes.
OWN = (
    UNIT,
    BUS,
    text_column("fuel", "fuel_type fuel_name"),
    Column(
        "p_min",
        "MW",
        "min minimum pg_min pi_min p_min_i min_output min_power min_p",
        "min power? capacity? load? stable? | =msg =msl",
        "p_max",
    ),
    Column(
        "p_max",
        "MW",
        "max maximum pg_max pi_max p_max_i max_output max_power max_p",
        "max power? capacity? load? stable? | capacity power?",
    ),
    Column("unit_p_min", "MW"),
    Column("unit_p_max", "MW"),
    Column(
        "cost_quadratic", "$/MW2h", f"{_term('quadratic')} c2", f"quadratic marginal? c? {_TERM}"
    ),
    Column(
        "cost_linear",
        "$/MWh",
        f"{_term('linear')} c1",
        f"linear {_TERM} | marginal price? {_TERM} | incremental cost | variable cost power? | "
        "cost power? energy? | price energy? | c variable | c marginal | c linear",
    ),
    Column(
        "cost_constant",
        "$/h",
        f"{_term('constant')} c0 no_load_cost fixed_cost",
        f"constant {_TERM} | c constant | =nlc",
    ),
    Column(
        "valve_amplitude",
        "$/h",
        "amplitude amp valve_amp valve_point_amplitude",
        "valve amplitude coefficient?",
    ),
    Column("valve_frequency", "rad/MW", "freq valve_freq valve_point_frequency", "valve frequency"),
    Column(
        "zones",
        "MW",
        "zone poz pozs prohibited_zones prohibited_zone prohibited_operating_zones",
        is_number=False,
    ),
    Column("cost_points", "any in MW", "piecewise_cost", is_number=False),
    Column(
        "p_previous",
        "MW",
        "p0 pi0 p_prev p_initial p_init previous_output initial_output",
        "initial power | =pg0",
        "p_max",
    ),
    _ramp("up", "ur uri ru up_ramp ramp_up_rate ramp_up_limit up_rate"),
    _ramp("down", "dr dri rd down_ramp ramp_down_rate ramp_down_limit down_rate"),
    Column(
        "min_up",
        "h",
        "mut min_up_time minimum_up_time",
        "min up time? | min on time? | up time | =ton",
    ),
    Column(
        "min_down",
        "h",
        "mdt min_down_time minimum_down_time",
        "min down time? | min off time? | down time | =toff",
    ),
    Column(
        "initial_hours",
        "h",
        "initial_status initial_state",
        "initial status time? | initial time | =in_state",
    ),
    Column(
        "hot_start_cost",
        "$/h",
        "hsc hot_cost hot_start start_cost startup_cost",
        "start cost hot? up? om? | hot cost | c start up? | =suc =startup =hcost",
        "p_max",
    ),
    Column("cold_start_cost", "$/h", "csc cold_cost", "cold cost start? up? | =ccost"),
    Column("cold_start_hours", "h", "cold_start_hrs cold_start_time", "cold time | =cold_start_hr"),
    Column("start_costs", "any in MW", is_number=False),
    Column("start_limit", "MW", "", "start ramp up? rate? | =startup_limit", "p_max"),
    Column("stop_limit", "MW", "", "stop ramp down? rate? | =shutdown_limit", "p_max"),
    Column("stop_cost", "$/h", "shutdown_cost shut_down_cost", "stop cost down? om?", "p_max"),
    Column("start_min", "MW", share_of="p_max"),
    Column("stop_min", "MW", share_of="p_max"),
    text_column("lifts_ramps"),
    text_column("must_run"),
    text_column("reserve_rule"),
    Column("emission_quadratic", "any in MW"),
    Column("emission_linear", "any in MW"),
    Column("emission_constant", "any in MW"),
    Column("emission_exp_scale", "any in MW"),
    Column("emission_exp_rate", "any in MW"),
)
# What the reader works into those.
_DERIVED = (
    *(
        Column(
            x, "any in MW", f"{x}i", f"{x} cost coefficient? fuel? | {x} coefficient | {x} valve"
        )
        for x in LETTERS
    ),
    text_column("plant_name", forms="plant name? | =orispl =oris_code"),
    text_column("status", forms="status on? off? | =on =online =on_off =available =operational"),
    IN_SERVICE,
    text_column("committable"),
    text_column("initial_on", forms="initial on off? | =u0 =u_ini =u_i_ini =u_init =initially_on"),
    Column("hours_on", "h", "up_time_before"),
    Column("hours_off", "h", "down_time_before"),
    Column("derating", "share"),
    Column("loss_quadratic", "any in MW"),
    Column("loss_linear", "share"),
    Column("ramp", "MW/h", "", "ramp rate? max? power? | ramp up down rate? | =rr", "p_max"),
    Column(
        "heat_rate",
        "heat/MWh",
        "",
        "heat rate average? incremental? | heat linear | =hr =sfc =sfoc =bsfc "
        "=fuel_consumption =specific_fuel_consumption =specific_consumption =fuel_use =fuel_rate",
    ),
    text_column("cost_formula", forms="cost formula fuel?"),
    text_column("heat_formula", forms="heat formula rate?"),
    Column("heat_quadratic", "heat/MW2h"),
    Column(
        "heat_constant",
        "heat/h",
        forms="heat constant rate? | =heat_rate_base =no_load_fuel =idle_fuel "
        "=no_load_fuel_consumption =no_load_consumption =idle_consumption",
    ),
    Column("efficiency", "share", forms="efficiency"),
    Column("fuel_price", "$/heat", forms="fuel price | fuel cost"),
    Column("variable_om", "$/MWh", forms="vom cost? | variable om cost? | om cost? | =vom_charge"),
    *_numbered(
        "step_end",
        "MW",
        "output_pct output_point output_share output load_point load_point_band breakpoint mw",
        "p_max",
    ),
    *_numbered(
        "step_heat_rate",
        "heat/MWh",
        "hr_incr hr_inc ihr heat_rate_incr heat_rate_inc heat_rate_inc_band inc_heat_rate "
        "incr_heat_rate incremental_heat_rate",
    ),
    *_numbered(
        "step_average", "heat/MWh", "hr_avg ahr heat_rate_avg avg_heat_rate average_heat_rate"
    ),
    *(Column(f"start_heat_{warmth}", "heat/h") for warmth in WARMTHS),
    *(Column(f"start_time_{warmth}", "h") for warmth in WARMTHS),
)

_PYPSA = Dialect(
    "p_nom",
    {
        "p_nom": "p_max",
        "p_max_pu": "derating",
        "p_nom_min": "ignore",
        "p_nom_max": "ignore",
        "ramp_limit_up": "ramp_up[pu/period]",
        "ramp_limit_down": "ramp_down[pu/period]",
        "ramp_limit_start_up": "start_limit[pu]",
        "ramp_limit_shut_down": "stop_limit[pu]",
        "min_up_time": "min_up[periods]",
        "min_down_time": "min_down[periods]",
        "up_time_before": "hours_on[periods]",
        "down_time_before": "hours_off[periods]",
    },
    committable=False,
)
_SHARES_OF_OUTPUT = Dialect(
    "output_pct_0 output_pct_1", {f"output_pct_{n}": f"step_end_{n}[%]" for n in STEPS}
)
_RTS_GMLC = Dialect("gen_uid", {"gen_uid": "unit", "gen_id": "ignore"})
_GENX = Dialect(
    "existing_cap_mw",
    {
        "existing_cap_mw": "p_max",
        "min_power": "p_min[pu]",
        "ramp_up_percentage": "ramp_up[pu]",
        "ramp_dn_percentage": "ramp_down[pu]",
        "resource": "unit",
        "zone": "bus",
    },
)

DERIVED = frozenset(column.name for column in _DERIVED) - set(LETTERS)
UNITS = Vocabulary(
    "unit", (*OWN, *_DERIVED), (_PYPSA, _SHARES_OF_OUTPUT, _RTS_GMLC, _GENX), DERIVED
)
