"""Whole commands, from the start of Python to its exit."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from tables import header, row

VALVEPOINT = Path(sys.executable).with_name("valvepoint")


def seconds(arguments: str) -> float:
    begun = time.perf_counter()
    subprocess.run([VALVEPOINT, *arguments.split()], capture_output=True, check=True)
    return time.perf_counter() - begun


if __name__ == "__main__":
    header("Command", "Median, s", "Runs")
    for arguments, runs in {
        "--help": 7,
        "cases": 7,
        "solve sinha40": 7,
        "front abido6 --points 20": 3,
        "reproduce": 1,
    }.items():
        row(
            f"`{arguments}`",
            f"{statistics.median(seconds(arguments) for _ in range(runs)):.2f}",
            runs,
        )
