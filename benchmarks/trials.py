"""Time `valvepoint trials sinha40` as a whole process: 40 trials, then one worker against two.

The times include imports, the workers' start and the one proof.
"""

import argparse
import json
import subprocess
import sys
import time

COMMAND = [sys.executable, "-c", "from valvepoint.runners.cli import main; main()", "trials"]


def timed(trials, jobs):
    arguments = ["sinha40", "--trials", str(trials), "--jobs", str(jobs), "--json"]
    begun = time.perf_counter()
    done = subprocess.run([*COMMAND, *arguments], stdout=subprocess.PIPE, check=True)
    seconds = time.perf_counter() - begun
    study = json.loads(done.stdout)
    print(f"| {trials} | {jobs} | {seconds:.1f} | {study['share']:.1%} |", flush=True)
    return seconds, study["costs"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--long", type=int, default=400, help="trials in the long run")
    long = parser.parse_args().long
    print("| Trials | Workers | Seconds | At the optimum |\n|---:|---:|---:|---:|")
    timed(40, 1)
    (alone, costs), (shared, shared_costs) = timed(long, 1), timed(long, 2)
    print(f"\nTwo workers are {alone / shared:.2f} times as fast as one.")
    if costs != shared_costs:
        sys.exit("The costs differ between one worker and two.")
    print("The costs are identical.")


if __name__ == "__main__":
    main()
