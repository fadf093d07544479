"""The rules on each unit's output, and the reserve that it leaves."""

import numpy as np

from ..data.arrays import Flags, Floats
from . import pricing
from .findings import Findings
from .fleet import UnitLimits, earlier


def check_limits(fleet: UnitLimits, output: Floats, running: Flags, findings: Findings) -> None:
    names, made = fleet.names, output
    if fleet.commits or fleet.varies:
        findings.excess("off", np.where(running, 0.0, np.abs(output)), names)
        made = np.where(running, output, np.nan)
    findings.excess("p_min", fleet.p_min - made, names)
    findings.excess("p_max", made - fleet.p_max, names)
    if fleet.varies:
        findings.excess("availability", (made - fleet.most) * (fleet.most < fleet.p_max), names)
        short = (fleet.least - made) * (fleet.least > fleet.p_min)
        findings.excess("availability_min", short, names)
    for u in fleet.fuelled:
        unit = fleet.units[u]
        for period, mw in enumerate(output[:, u].tolist()):
            gap = pricing.distance_to_fuel(unit, min(max(mw, unit.p_min), unit.p_max))
            if gap > findings.tolerance and running[period, u]:
                findings.add("fuel_gap", gap, unit.name, period)
    if fleet.zoned:
        zoned = made[:, fleet.zoned]
        depth = np.minimum(zoned - fleet.zone_low, fleet.zone_high - zoned)
        findings.excess("zone", depth, [names[u] for u in fleet.zoned])


def check_ramps(fleet: UnitLimits, output: Floats, running: Flags, findings: Findings) -> None:
    """Without commitment a unit is off only in an outage, which no ramp leads into or out of."""
    if not (fleet.has_ramps or fleet.commits):
        return
    before, ran = earlier(fleet.previous, output), earlier(fleet.ran, running)
    rise = np.where(ran & running, output - before, np.nan)
    findings.excess("ramp_up", rise - fleet.up, fleet.names)
    findings.excess("ramp_down", -rise - fleet.down, fleet.names)
    if not fleet.commits:
        return
    findings.excess("start_min", (fleet.start_min - output) * (running & ~ran), fleet.names)
    findings.excess("stop_min", (fleet.stop_min - before) * (ran & ~running), fleet.names)
    for ramp, kind, made, most, switching in (
        ("ramp_up", "start_limit", output, fleet.first, running & ~ran),
        ("ramp_down", "stop_limit", before, fleet.last, ran & ~running),
    ):
        beyond, is_own = made - most, getattr(fleet, kind) == most
        findings.excess(ramp, beyond * (switching & ~is_own), fleet.names)
        findings.excess(kind, beyond * (switching & is_own), fleet.names)


def reserve_held(fleet: UnitLimits, output: Floats, running: Flags) -> Floats:
    """The MW in each period, with each running unit's counted by its own rule."""
    spare = (fleet.ceiling - output) * fleet.counts_spare
    if fleet.counts_ramp.any():
        before, ran = earlier(fleet.previous, output), earlier(fleet.ran, running)
        reach = np.fmin(fleet.ceiling, np.where(ran, before + fleet.up, np.nan))
        if fleet.commits:
            reach = np.fmin(reach, np.where(ran, np.nan, fleet.first))
            reach[:-1] = np.fmin(reach[:-1], np.where(running[1:], np.nan, fleet.stop_reach))
        spare += np.maximum(reach - output, 0.0) * fleet.counts_ramp
    held: Floats = (spare * running).sum(axis=1)
    return held
