"""Whole solves with the proof: across each system's range of demand, and on large fleets."""

import resource
import statistics

from fleets import ONE_PERIOD, across_range, copies, random_fleet
from tables import header, row

from valvepoint.cases import Case, load_case
from valvepoint.runners import solve


def measure(label: str, cases: list[Case], time_limit: float | None = None) -> None:
    results = [solve(case, time_limit=time_limit) for case in cases]
    proven = sum(result.status == "optimal" for result in results)
    gap = max(result.gap / result.cost for result in results)
    seconds = [result.seconds for result in results]
    times = f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}"
    row(label.format(cost=results[0].cost), f"{proven} of {len(cases)}", f"{gap:.0e}", *times)


if __name__ == "__main__":
    solve(load_case("wood3"))
    header("Case", "Optimal", "Largest relative gap", "Median, s", "Slowest, s")
    for name in ONE_PERIOD:
        measure(f"{name} at 50 demands", across_range(load_case(name), 50))
    measure("sinha40 in 16 copies: {cost:.3f} $/h", [copies(load_case("sinha40"), 16)])
    for size in 6, 15, 40:
        fleets = [random_fleet(size, seed, losses=True) for seed in range(40)]
        measure(f"random fleets of {size} with losses", fleets)
    for size, count in (20, 40), (50, 40), (200, 40), (1000, 10):
        measure(f"random fleets of {size:,}", [random_fleet(size, seed) for seed in range(count)])
    fleets = [random_fleet(10_000, seed) for seed in range(3)]
    measure("random fleets of 10,000, limit 60 s", fleets, 60)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")
