"""How long reading and checking take as a fleet grows, and how soon too large a file is refused.

python benchmarks/reading.py
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from valvepoint.cases import BUILT_IN, InputError, check, load_case, write_table

SIZES = (1_000, 10_000, 40_000)


def fleet(size: int) -> pd.DataFrame:
    """Copies of korea140, which has valve points, ramps and zones: twelve columns."""
    units = pd.read_csv(BUILT_IN["korea140"].folder / "units.csv")
    copies = pd.concat([units] * (size // len(units) + 1), ignore_index=True).head(size)
    return copies.assign(unit=[f"G{number + 1}" for number in range(size)])


def best_seconds(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def refuse(path: Path) -> None:
    try:
        load_case(path, demand=1)
    except InputError:
        return
    raise AssertionError(f"{path} was accepted")


def main(folder: Path) -> None:
    print("| Units | CSV (s) | Decimal commas (s) | xlsx (s) | check (s) |")
    print("|---|---|---|---|---|")
    paths = [folder / name for name in ("plain.csv", "commas.csv", "book.xlsx")]
    for size in SIZES:
        units = fleet(size)
        write_table(units, paths[0])
        units.to_csv(paths[1], sep=";", decimal=",", index=False)
        write_table(units, paths[2])
        work = [partial(load_case, path, demand=1) for path in paths]
        case = load_case(paths[0], demand=1)
        timed = [*map(best_seconds, work)]
        timed.append(best_seconds(partial(check, case, units["p_max"].to_numpy())))
        print(f"| {size:,} | " + " | ".join(f"{seconds:.3f}" for seconds in timed) + " |")
    fleet(500_000).to_csv(paths[0], index=False)
    print(f"\n500,000 units are refused in {best_seconds(partial(refuse, paths[0])):.2f} s.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
