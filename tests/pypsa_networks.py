"""Random operating networks in PyPSA, over every attribute that the reader states."""

import logging
import warnings

import numpy as np
import pandas as pd

from valvepoint.cases import load_case
from valvepoint.runners import solve

PERIODS = 5


def random_network(seed):
    import pypsa

    rng, network = np.random.default_rng(seed), pypsa.Network()
    network.set_snapshots(pd.date_range("2030-01-01", periods=PERIODS, freq="h"))

    def pick(*options):
        return options[rng.integers(len(options))]

    def series(*figures):
        return pd.Series(rng.choice(figures, PERIODS).astype(float), network.snapshots)

    def some(**options):
        """Each attribute in two draws of five."""
        return {name: value for name, value in options.items() if rng.random() < 0.4}

    def add(kind, name, varying=None, **static):
        """A series comes on top of a static value, which it must replace."""
        network.add(kind, name, **static)
        for attribute, values in (varying or {}).items():
            network.c[kind].dynamic[attribute][name] = values

    length = pick(1.0, 1.0, 0.25, 3.0, series(1, 2, 4))
    network.snapshot_weightings["stores"] = length
    for kind in ("objective", "generators"):
        network.snapshot_weightings[kind] = length
    if rng.random() < 0.3:
        network.snapshot_weightings["objective"] = pick(365.0, series(10, 50))
        network.snapshot_weightings["generators"] = 2 * network.snapshot_weightings["objective"]
    buses, carrier = "abcd"[: pick(1, 3, 4)], pick("AC", "AC", "DC")
    for bus in buses:
        add("Bus", bus, v_nom=pick(110.0, 220.0), carrier=carrier if bus != "d" else "AC")
        add("Load", bus, some(p_set=series(-5, 10, 40, 70)), bus=bus, p_set=pick(0, 30))
        add("Generator", f"{bus} backstop", bus=bus, p_nom=pick(500, np.inf), marginal_cost=300)
        absorbing = pick({"sign": -1, "marginal_cost": -2}, {"p_min_pu": -1, "p_max_pu": 0})
        add("Generator", f"{bus} export", bus=bus, p_nom=150, **absorbing)
    add("Carrier", "gas", co2_emissions=0.2)
    is_quadratic = rng.random() < 0.15  # HiGHS takes no integers beside a square.
    for name in "ABC":
        ramps = ("up", "down", "start_up", "shut_down")
        static = some(
            **{f"ramp_limit_{way}": pick(0.2, 0.5, 0.8) for way in ramps},
            **{f"{way}_time_before": pick(0, 1, 2) for way in ("up", "down")},
            **{f"min_{way}_time": pick(1, 2, 3) for way in ("up", "down")},
            **{f"{what}_cost": pick(20, 200) for what in ("start_up", "shut_down", "stand_by")},
            p_min_pu=pick(0.2, 0.4),
            p_max_pu=pick(0.5, 0.8),
            p_init=pick(20, 30),
            p_nom_min=20,
            efficiency=0.4,
            carrier="gas",
            active=pick(True, True, False),
            marginal_cost_quadratic=0.1 * is_quadratic,
        )
        varying = some(
            p_min_pu=series(0, 0.2, 0.5),
            p_max_pu=series(0.5, 0.8, 1.2),
            marginal_cost=series(-5, 10, 60),
        )
        varying |= {"p_set": series(np.nan, np.nan, 25)} if rng.random() < 0.1 else {}
        static["committable"] = not is_quadratic and pick(True, True, False)
        add(
            "Generator",
            name,
            varying,
            bus=pick(*buses),
            p_nom=50,
            marginal_cost=pick(10, 20, 40),
            **static,
        )
    if rng.random() < 0.15 and (network.generators.query("active").carrier == "gas").any():
        total = network.snapshot_weightings["generators"].sum()
        add("GlobalConstraint", "co2", sense="<=", constant=10 * total)
    if rng.random() < 0.6:
        static = some(
            max_hours=2,
            p_max_pu=0.5,
            p_min_pu=pick(0, -0.5),
            efficiency_store=0.9,
            efficiency_dispatch=0.8,
            standing_loss=0.1,
            marginal_cost=4,
            cyclic_state_of_charge=True,
            state_of_charge_initial=20,
        )
        add(
            "StorageUnit",
            pick("A", "S"),
            some(inflow=series(0, 5, 60)),
            bus=pick(*buses),
            p_nom=20,
            **static,
        )
    if rng.random() < 0.3:
        static = some(
            e_min_pu=0.2,
            e_max_pu=0.8,
            e_initial=15,
            e_cyclic=True,
            standing_loss=0.05,
            marginal_cost=3,
        )
        add("Store", "tank", bus=pick(*buses), e_nom=40, **static)
    for ends in ("ab", "bc", "ac") if len(buses) > 1 else ():
        static = some(s_max_pu=0.7, v_ang_max=pick(1.0, 3.0)) | {"bus0": ends[0], "bus1": ends[1]}
        if ends == "ac" and carrier == "AC" and rng.random() < 0.4:
            standard = {"type": "100 MVA 220/110 kV", **some(tap_position=3, num_parallel=2)}
            own = {"x": 0.1, "s_nom": 40, **some(tap_ratio=1.1, phase_shift=0.5)}
            add("Transformer", ends, **pick(standard, own), **static)
        else:
            standard = {"type": pick("243-AL1/39-ST1A 110.0", "Al/St 240/40 2-bundle 220.0")}
            standard |= {"length": 60, **some(num_parallel=2)}
            own = {"x": pick(10, 30), "r": pick(1, 5)}
            add("Line", ends, s_nom=pick(20, 60), **pick(standard, own), **static)
    if "d" in buses:
        static = some(efficiency=0.9, p_min_pu=-1, p_max_pu=0.5, marginal_cost=3)
        add("Link", "ab", bus0="a", bus1="d", p_nom=40, **static, **pick({}, {}, {}, {"p_set": 10}))
    return network


def compared(seed, folder):
    """Says "same", "both at once" if PyPSA charges while it discharges, or what differs."""
    import pypsa

    logging.disable(logging.WARNING)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network = random_network(seed)
        network.export_to_csv_folder(folder)
        case = load_case(folder)
        result = solve(case)
        verdict = f"left out: {case.left_out}" if case.left_out else _verdict(network, result)
        if verdict != "same" and not case.left_out:
            # The export drops a series that is all at its default, even over a static value.
            verdict = _verdict(pypsa.Network(folder), result)
    logging.disable(logging.NOTSET)
    return verdict


def _verdict(network, result):
    options = {"mip_rel_gap": 0, "output_flag": False, "time_limit": 20}
    status, condition = network.optimize(solver_options=options, io_api="direct")
    if condition in ("internal_solver_error", "time_limit"):  # HiGHS's QP solver, now and then
        status, condition = network.optimize(solver_name="scip")
    if status != "ok":
        return "same" if result.status == "infeasible" else f"{condition}, not {result.status}"
    if result.status == "optimal" and abs(result.cost - network.objective) <= 0.011 + 2e-6 * abs(
        result.cost
    ):
        return "same"
    flows = network.storage_units_t
    wastes = (np.minimum(flows.p_store, flows.p_dispatch) > 1e-6).any(axis=None)
    if wastes and (result.cost is None or result.cost > network.objective):
        return "both at once"
    return f"{network.objective} in PyPSA, and {result.status} at {result.cost}"
