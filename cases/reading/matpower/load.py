"""A MATPOWER file as a case, with a notice of all that it leaves out."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ...data.case import Case
from ...data.errors import InputError, gathered_notices, listed, placed, warn
from ...data.network import Network
from ..account import record_left_out
from .branches import LEAST_REACTANCE, Branches, read_branches, reference_links
from .generators import Generators, read_generators
from .matrices import CaseFile, bus_name

# Columns, counted from 0, under the names that MATPOWER's manual gives them.
_BUS_I, _BUS_TYPE, _PD, _GS, _VA = 0, 1, 2, 4, 8
_REFERENCE, _ISOLATED = 3, 4


def read_matpower(text: str, source: str, network: bool) -> Case:
    """The generators in service and the load, on the DC network or else at a single bus."""
    file = CaseFile(text, source)
    case = _read(file, network)
    if network:
        return case
    # The network serves only to say which lines a dispatch overloads, so its faults do not count.
    with gathered_notices(quiet=True), suppress(InputError):
        return case.replace(networked=_read(file, True))
    return case


def _read(file: CaseFile, network: bool) -> Case:
    source = file.source
    buses = file.read("bus", (_BUS_I, _BUS_TYPE, _PD, _GS))
    connected: dict[float, bool] = {}
    for row, (number, kind) in enumerate(buses.values[:, [_BUS_I, _BUS_TYPE]].tolist()):
        if number in connected and network:
            file.faults.add(f"{buses.place(row)}, column 1: bus {number:g} comes twice")
        connected[number] = kind != _ISOLATED
    live = [bus for bus in buses.values[:, : _GS + 1].tolist() if connected[bus[_BUS_I]]]
    # A shunt's conductance is stated as the MW that it draws at nominal voltage.
    loads = [bus[column] for bus in live for column in (_PD, _GS)]
    generators = read_generators(file, connected, sum(map(abs, loads)), network)
    demand = math.fsum([*loads, *generators.offsets.values()])
    branches = read_branches(file, connected) if network else Branches()
    live.sort(key=lambda bus: bus[_BUS_TYPE] != _REFERENCE)
    with placed(source):
        by_bus = {bus_name(bus[_BUS_I]): bus[_PD] + bus[_GS] for bus in live if network}
        grid = Network(branches.lines, by_bus) if network else None
        references = [bus for bus in buses.values.tolist() if bus[_BUS_TYPE] == _REFERENCE]
        if grid and len(references) > 1:
            angles = {bus_name(bus[_BUS_I]): sum(bus[_VA : _VA + 1]) for bus in references}
            if links := reference_links(grid, angles):
                grid = Network([*grid.lines, *links], by_bus)
                warn(
                    f"{source}: several reference buses share an island, and each keeps its angle. "
                    f"That is stated as a line with a limit of 0: {listed([e.name for e in links])}"
                )
        case = Case(generators.units, demand, name=Path(source).stem, network=grid)
    for notice in (_summary(case, generators), *_details(file, generators, branches)):
        warn(f"{source}: {notice}")
    return case


def _summary(case: Case, generators: Generators) -> str:
    read = f"read {len(case.units)} generators in service and a load of {case.demand[0]:.10g} MW"
    unused = ["start-up and shut-down costs"] * generators.has_start_costs
    unused += ["ramp rates"] * generators.has_ramps
    record_left_out(case.name, [*["the network"] * (case.network is None), *unused])
    also = f", and so are {', and '.join(unused)}" if unused else ""
    if case.network is None:
        return (
            f"{read}. The network is left out (line limits, losses, voltages and reactive power)"
            f"{also}. Use --network to respect the line limits"
        )
    size = f"{len(case.network.buses)} buses and {len(case.network.lines)} lines"
    return (
        f"{read}, on a DC network of {size}. The branches' losses, voltages and reactive power "
        f"are left out{also}"
    )


def _details(file: CaseFile, generators: Generators, branches: Branches) -> Iterator[str]:
    if generators.offsets:
        yield (
            "generators that can absorb power count as loads, with units that offset them: "
            f"{listed([*generators.offsets], 4)}. Subtract the number in the name for the net "
            "output"
        )
    if generators.unlimited:
        yield (
            f"{generators.reach:.10g} MW, far beyond the load, stands for the infinite limit of "
            f"{listed(generators.unlimited, 4)}"
        )
    if branches.without_reactance:
        yield (
            f"a reactance of 0 is read as {LEAST_REACTANCE:g} per unit, which keeps the angles at "
            f"both ends all but equal: {listed(branches.without_reactance, 4)}"
        )
    if branches.with_angle_limits:
        yield (
            "the limits on the angle across a branch (ANGMIN, ANGMAX) limit its flow. They are "
            f"tighter than RATE_A on {listed(branches.with_angle_limits, 4)}"
        )
    if branches.with_negative_loss:
        yield (
            "by the format's rule, LOSS0 + LOSS1 x flow, these DC lines have a negative loss at "
            f"some flows, and there make power: {listed(branches.with_negative_loss, 4)}"
        )
    if file.unread:
        record_left_out(Path(file.source).stem, file.unread)
        yield f"these fields are left out: {listed(file.unread, 40)}"
