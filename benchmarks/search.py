"""How often search and refinement reach the proven optimum without the proof's help."""

import statistics

from fleets import across_range, random_fleet
from tables import header, row

from valvepoint.cases import Case, load_case
from valvepoint.runners import solve

SYSTEMS = ["wood3", "walters3", "gaing6", "sinha13", "gaing15", "sinha40", "korea140"]
RUNS = 40


def measure(label: str, cases: list[Case]) -> None:
    """Forty runs, with seeds 0 to 39, shared evenly among the cases."""
    proven = [solve(case) for case in cases]
    assert all(result.status == "optimal" for result in proven)
    excess, seconds = [], []
    for seed in range(RUNS):
        reference = proven[seed % len(proven)]
        result = solve(reference.case, seed=seed, proof=False)
        excess.append(result.cost - reference.cost)
        seconds.append(result.seconds)
    hits = sum(amount <= 0.01 for amount in excess)
    times = f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}"
    row(label, f"{hits} of {RUNS}", f"{max(*excess, 0):.2f}", *times)


if __name__ == "__main__":
    header("Case", "Within 0.01 $/h", "Worst excess, $/h", "Median, s", "Slowest, s")
    for name in SYSTEMS:
        measure(name, [load_case(name)])
    measure("sinha13 at 1800 MW", [load_case("sinha13").replace(demand=1800)])
    for name in SYSTEMS[1:]:
        measure(f"{name} at 40 other demands", across_range(load_case(name), RUNS))
    for size, losses in (6, True), (15, True), (20, False), (40, False), (40, True):
        fleets = [random_fleet(size, seed, losses=losses) for seed in range(RUNS)]
        measure(f"40 random fleets of {size}{' with losses' * losses}", fleets)
