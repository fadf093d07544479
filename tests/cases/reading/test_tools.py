"""Egret's and pandapower's JSON give their own optimum, and a power-flow file holds no costs."""

import json

import pytest

from valvepoint.cases import InputError, load_case
from valvepoint.runners import solve

pytestmark = pytest.mark.filterwarnings("ignore")


def series(*values):
    return {"data_type": "time_series", "values": list(values)}


def curve(values, kind="cost_curve"):
    form = "polynomial" if isinstance(values, dict) else "piecewise"
    return {"data_type": kind, f"{kind}_type": form, "values": values}


def thermal(bus, low, high, status, **more):
    limits = {"p_min": low, "p_max": high, "ramp_up_60min": 60, "ramp_down_60min": 70}
    state = {"initial_status": status, "initial_p_output": low * 2 * (status > 0)}
    rules = {"min_up_time": 2, "min_down_time": 2, "generator_type": "thermal", "in_service": True}
    return {"bus": bus, **limits, **state, **rules, **more}


def egret_day(minutes):
    def branch(ends, limit, **more):
        fields = {"reactance": 0.1, "resistance": 0.0, "rating_long_term": limit}
        fields |= {"branch_type": "line", "in_service": True, "charging_susceptance": 0.0}
        fields |= {"angle_diff_min": -90, "angle_diff_max": 90}
        return {"from_bus": ends[0], "to_bus": ends[1], **fields, **more}

    tap = {"branch_type": "transformer", "transformer_tap_ratio": 1.1, "transformer_phase_shift": 2}
    fuel = {"p_fuel": curve([[10, 150], [90, 950]], "fuel_curve"), "fuel_cost": 4.0}
    coal = {"p_cost": curve([[40, 900], [120, 2100], [200, 3900]]), "startup_cost": 500}
    quick = {"startup_capacity": 140, "shutdown_capacity": 140, "shutdown_cost": 15}
    wind = {"generator_type": "renewable", "p_min": 0, "p_max": series(50, 5, 0, 70, 20, 0)}
    return {
        "system": {
            "time_keys": list("123456"),
            "time_period_length_minutes": minutes,
            "baseMVA": 100.0,
            "reference_bus": "a",
            "reference_bus_angle": 0,
            "reserve_requirement": 12.0,
        },
        "elements": {
            "bus": {name: {"base_kv": 230.0} for name in "abc"},
            "load": {"town": {"bus": "c", "p_load": series(130, 150, 240, 230, 180, 140)}},
            "branch": {
                "1": branch("ab", 200),
                "2": branch("bc", 200),
                "3": branch("ac", 75, **tap),
            },
            "generator": {
                "coal": thermal("a", 40, 200, 5, **coal),
                "gas": thermal("c", 10, 90, -3, startup_fuel=[[2, 20], [4, 45]], **fuel),
                "peak": thermal("c", 5, 150, -4, p_cost=curve({"0": 90, "1": 38}), **quick),
                "oil": thermal(
                    "c", 5, 80, 1, p_cost=curve({"0": 30, "1": 25, "2": 0.2}), fixed_commitment=1
                ),
                "wind": {
                    "bus": "b",
                    "p_cost": series(2, 3, 2, 60, 1, 0),
                    "in_service": True,
                    **wind,
                },
            },
        },
    }


@pytest.mark.parametrize("minutes", [60, 30])
def test_egret_commits_to_the_same_cost(write, minutes):
    model_data = pytest.importorskip("egret.data.model_data")
    from egret.models.unit_commitment import create_tight_unit_commitment_model
    from pyomo.environ import SolverFactory, value

    path = write(json.dumps(egret_day(minutes)), "day.json")
    theirs = create_tight_unit_commitment_model(
        model_data.ModelData.read(str(path)), network_constraints="btheta_power_flow"
    )
    SolverFactory("highs").solve(theirs, solver_options={"mip_rel_gap": 0})
    case = load_case(path)
    assert solve(case).cost == pytest.approx(value(theirs.TotalCostObjective), abs=0.011)


def test_egret_names_the_rest(write):
    day = egret_day(60)
    day["elements"]["interface"] = {"cut": {"lines": ["1"], "maximum_limit": 90}}
    day["system"]["regulation_up_requirement"] = 5
    case = load_case(write(json.dumps(day), "day.json"))
    names = [each.split(": ")[1] for each in case.left_out]
    angles = ["branch.angle_diff_max", "branch.angle_diff_min"]
    assert names == ["system.regulation_up_requirement", *angles, "interface.maximum_limit"]
    del day["elements"]["generator"]["gas"]["p_max"]
    with pytest.raises(InputError, match="generator 'gas': p_max is missing"):
        load_case(write(json.dumps(day), "day.json"))


def test_egret_refuses_a_term_of_degree_12(write):
    day = egret_day(60)
    polynomial = {"data_type": "cost_curve", "values": {"1": 20, "12": 1}}
    day["elements"]["generator"]["gas"]["p_cost"] = polynomial
    with pytest.raises(InputError, match="above the second degree"):
        load_case(write(json.dumps(day), "day.json"))


def pandapower_net(**tables):
    def frame(header, *rows):
        cells = {"columns": header.split(), "index": [*range(len(rows))], "data": rows}
        return {"_class": "DataFrame", "orient": "split", "_object": json.dumps(cells)}

    frames = {kind: frame(*table) for kind, table in tables.items()}
    return json.dumps({"_class": "pandapowerNet", "_object": frames})


LINE = "from_bus to_bus length_km r_ohm_per_km x_ohm_per_km max_i_ka max_loading_percent"
TRAFO = "hv_bus lv_bus sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent max_loading_percent"
NET = {
    "bus": ("vn_kv", [220], [110], [110], [110]),
    "ext_grid": ("bus", [0]),
    "trafo": (TRAFO, [0, 1, 100, 220, 110, 12, 0.3, 60]),
    "line": (LINE, [1, 2, 10, 0.1, 0.4, 2, 100], [1, 3, 5, 0.1, 0.4, 2, 100]),
    "switch": ("bus element et closed", [2, 3, "b", True], [1, 1, "l", False]),
    "load": ("bus p_mw scaling", [2, 50, 2], [3, 20, 1]),
    "sgen": ("bus p_mw", [3, 15]),
    "gen": ("bus p_mw min_p_mw max_p_mw in_service", [2, 0, 0, 80, True], [2, 0, 0, 9, False]),
    "pwl_cost": ("element et points", [0, "gen", [[0, 30, 25], [30, 80, 40]]]),
    "poly_cost": ("element et cp1_eur_per_mw", [0, "ext_grid", 10]),
}


def test_pandapower(write):
    case = load_case(write(pandapower_net(**NET), "net.json"), strict=True)
    # Of 105 MW, the transformer passes 60 % of its 100 MVA, and the generator makes the rest.
    assert solve(case).cost == pytest.approx(60 * 10 + 30 * 25 + 15 * 40, abs=0.011)
    reactances = [line.reactance for line in case.network.lines]
    assert reactances == pytest.approx([4 / 121, (0.12**2 - 0.003**2) ** 0.5])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.raw", "0, 100.00, 33, 0, 0, 60.00 / test\n\n\n1,'ONE',138.0,3\n"),
        ("a.txt", "0, 100.0\n\n\n1,'ONE',138.0,3\n0 / END OF BUS DATA, BEGIN LOAD DATA\n"),
        ("a.cdf", "title\nBUS DATA FOLLOWS 14 ITEMS\n"),
        ("a.json", pandapower_net(bus=NET["bus"])),
    ],
)
def test_a_format_without_costs_is_said_to_hold_none(write, name, text):
    with pytest.raises(InputError, match="holds no costs"):
        load_case(write(text, name))
