"""The light record of one solve. A Result holds Pyomo models, which are slow to send."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from threading import Lock
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from ...cases import Case
from ...cases.reading.schedules.grid import member_names
from ..pipeline.result import Result, SolveWarning, Status
from ..pipeline.solving import solve
from .variations import VARIATION, total_emission

# A Dask worker may run several threads, and Pyomo's state is global.
ONE_AT_A_TIME = Lock()


@dataclass(frozen=True, eq=False)
class Run:
    """The fields mean what they do in `Result`. `searched` is the objective before refinement.

    `shortfall` is the unserved MW of each period, or None without a dispatch or a price for it.
    """

    case: Case = field(repr=False)
    seed: int
    status: Status
    cost: float | None
    objective: float | None
    bound: float | None
    searched: float | None
    price: float | list[float | None] | None
    loss: float | list[float] | None
    emission: float | None
    evaluations: int
    seconds: float
    reason: str | None
    output: dict[str, Any] | None = field(repr=False)
    dispatch: pd.DataFrame = field(repr=False)
    history: tuple[float, ...] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    variables: dict[str, float] = field(default_factory=dict, repr=False)
    maximises: bool = False
    shortfall: tuple[float, ...] | None = field(default=None, repr=False)

    @property
    def sign(self) -> float:
        """Times the objective, it gives a figure of which less is better."""
        return -1.0 if self.maximises else 1.0

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound)

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "gap": self.gap,
            "price": self.price,
            "loss": self.loss,
            "emission": self.emission,
            "output": self.output,
            "reason": self.reason,
        } | ({"variables": self.variables} if self.variables else {})


def shortfall(result: Result | Run) -> tuple[float, ...] | None:
    """The unserved MW of each period, over all buses."""
    if isinstance(result, Run):
        return result.shortfall
    unserved = result.report.unserved if result.report else None
    return None if unserved is None else tuple(map(math.fsum, unserved))


def _record(result: Result, seed: int) -> Run:
    searched = (stage.objective for stage in result.stages if stage.method == "search")
    own: dict[str, Any] = {"seed": seed, "searched": next(searched, None)}
    own["shortfall"] = shortfall(result)
    return Run(**own, **{f.name: getattr(result, f.name) for f in fields(Run) if f.name not in own})


def run_once(case: Case, options: Mapping[str, Any]) -> Run:
    """One solve of a study. A solve cut short by Ctrl-C is not a fair sample, so it is dropped."""
    with ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore", SolveWarning)
        options = dict(options)
        vary = options.pop(VARIATION, None)
        if isinstance(model := options.get("model"), pyo.Block):
            # A solve leaves its answer in the model, which would help the next run.
            options["model"] = model = model.clone()
            if vary is not None:
                vary(model)
        result = solve(case, **options)
        if result.interrupted:
            raise KeyboardInterrupt
        run = _record(result, options.get("seed", 0))
        if model is not None and run.emission is not None:
            run = replace(run, emission=float(pyo.value(total_emission(model))))
    return run


def repeat_warnings(runs: Iterable[Run]) -> None:
    """Raise each of the runs' warnings once, in the caller's process."""
    texts = (text for run in runs for text in run.warnings[len(run.case.notices) :])
    for text in dict.fromkeys(texts):
        warnings.warn(text, SolveWarning, stacklevel=4)


def outputs_table(case: Case, runs: Iterable[Run]) -> pd.DataFrame:
    """A row for each one-period run. The prefix keeps a unit named `cost` apart from the cost."""
    outputs = [run.output or {} for run in runs]
    return pd.DataFrame(outputs, columns=member_names(case), dtype=float).add_prefix("output ")
