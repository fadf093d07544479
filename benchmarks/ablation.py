"""What each ingredient of the search contributes, at an equal number of evaluations.

Prints the Markdown table in docs/studies.md.
"""

import argparse

from valvepoint.cases import load_case
from valvepoint.heuristics import PRESETS
from valvepoint.runners import trials

TUNED, PAPER = PRESETS["tuned"], PRESETS["paper"]
UNIFORM = TUNED.replace(merit_share=0.0)
VARIANTS = {
    "**tuned**": TUNED,
    "no sine cosine": TUNED.replace(sine_cosine=False),
    "no mutation": TUNED.replace(mutation=False),
    "no repair": TUNED.replace(repair=False),
    "**tuned, no merit-order starts**": UNIFORM,
    "and no sine cosine": UNIFORM.replace(sine_cosine=False),
    "and no mutation": UNIFORM.replace(mutation=False),
    "and no repair": UNIFORM.replace(repair=False),
    "**paper**": PAPER,
    "without sine cosine": PAPER.replace(sine_cosine=False),
    "without mutation": PAPER.replace(mutation=False),
    "with repair": PAPER.replace(repair=True),
}


def cell(study):
    gaps = (study.search.mean_gap, study.final.mean_gap)
    before, after = ("none" if gap is None else f"{gap:z.1f}" for gap in gaps)
    feasible = study.search.feasible
    counted = f" ({feasible} feasible)" if feasible < len(study.runs) else ""
    return f"{before}{counted} → {after}, {study.final.share:.0%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("--agents", type=int, default=40)
    parser.add_argument("--iterations", type=int, default=99)
    parser.add_argument("--jobs", type=int, default=1)
    given = parser.parse_args()
    effort = {"agents": given.agents, "iterations": given.iterations, "patience": 0}
    cases = {
        "sinha13": load_case("sinha13"),
        "gaing15, no ramps": load_case("gaing15").without_ramps(),
        "sinha40": load_case("sinha40"),
    }
    print("| Search | " + " | ".join(cases) + " |\n|---" + "|---:" * len(cases) + "|")
    evaluations = set()
    for name, settings in VARIANTS.items():
        studies = [
            trials(case, given.trials, preset=settings.replace(**effort), jobs=given.jobs)
            for case in cases.values()
        ]
        evaluations |= {run.evaluations for study in studies for run in study.runs}
        print(f"| {name} | " + " | ".join(map(cell, studies)) + " |", flush=True)
    [each] = evaluations
    print(f"\n{given.trials} trials of {each} evaluations each.")


if __name__ == "__main__":
    main()
