"""Cost, price and dispatch over a range of demands, or of a model's parameter."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from ...cases import Case, InputError
from ...cases.data.case import require_case
from ...models.pyomo_model.model import period_blocks
from .run import Run, outputs_table
from .variations import VARIATION, built_case, mutable_parameter, set_parameter
from .workers import Progress, Task, require_count, run_all

MOST_DEMANDS = 10_000


@dataclass(frozen=True)
class Sweep:
    """A run for each of `values`, in the order given. One without a dispatch has its `reason`.

    The values are demands, unless `parameter` names what they were given to.
    """

    case: Case = field(repr=False)
    runs: tuple[Run, ...] = field(repr=False)
    interrupted: bool
    parameter: str | None = None
    settings: tuple[float, ...] = field(default=(), repr=False)

    @property
    def values(self) -> list[float]:
        return list(self.settings) if self.parameter else [run.case.demand[0] for run in self.runs]

    @property
    def reason(self) -> str | None:
        """Why there is no dispatch at all."""
        if any(run.output for run in self.runs):
            return None
        if not self.runs:
            return f"interrupted before any {self._key} was solved"
        if self.parameter:
            return f"no value of {self.parameter} has a dispatch"
        return "no demand was met"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each value. With one period it has the price, the loss and every variable."""
        is_flat = self.case.periods == 1
        numbers = ["cost", "bound", "gap", *["price", "loss"] * is_flat]
        numbers += ["emission"] * self.case.has_emissions
        table = pd.DataFrame(self._points(), columns=[self._key, "status", *numbers, "reason"])
        table = table.astype(dict.fromkeys(numbers, float))
        if not is_flat:
            return table
        own = pd.DataFrame([run.variables for run in self.runs], dtype=float)
        return table.join(outputs_table(self.case, self.runs)).join(own.add_prefix("variable "))

    def to_dict(self) -> dict[str, Any]:
        """What `sweep --json` prints."""
        found = {"points": self._points(), "reason": self.reason, "interrupted": self.interrupted}
        return found | ({"parameter": self.parameter} if self.parameter else {})

    @property
    def _key(self) -> str:
        return "value" if self.parameter else "demand"

    def _points(self) -> list[dict[str, Any]]:
        pairs = zip(self.values, self.runs, strict=True)
        return [{self._key: value, **run.to_dict()} for value, run in pairs]


def sweep(
    case: Case,
    demands: Iterable[float],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Sweep:
    """Solve a one-period case at each demand, in MW. `options` go to `solve`.

    With an edited `model`, the option `parameter` may be one of its mutable parameters, or a name.
    That takes the values in place of the demand, and the case may then have several periods.

    `jobs`, `scheduler`, `progress` and Ctrl-C work as they do in `trials`.
    """
    require_case(case, "sweep")
    parameter = options.pop("parameter", None)
    if case.periods > 1 and parameter is None:
        raise InputError(
            f"a sweep varies the demand of one period, and this case has {case.periods}"
        )
    values, model, name = list(demands), options.get("model"), None
    require_count("the number of demands", len(values), 1, MOST_DEMANDS)
    tasks: list[Task]
    if model is None:
        if parameter is not None:
            raise InputError("a parameter belongs to an edited model. Give that as model")
        tasks = [(case.replace(demand=demand), options) for demand in values]
    else:
        built = built_case(case, model)
        moved = period_blocks(model)[0].demand if parameter is None else parameter
        moved = mutable_parameter(model, moved)
        name, place = None if parameter is None else moved.name, pyo.ComponentUID(moved)
        values = [_allowed(moved, value) for value in values]
        changes = (partial(set_parameter, place, value) for value in values)
        tasks = [(built, options | {VARIATION: change}) for change in changes]
    done = run_all(tasks, jobs, scheduler, progress)
    solved = tuple(value for value, run in zip(values, done, strict=True) if run)
    return Sweep(case, tuple(run for run in done if run), None in done, name, solved)


def _allowed(parameter: Any, value: Any) -> float:
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise InputError(f"each value of {parameter.name} must be a finite number, not {value!r}")
    if value not in (domain := parameter.parent_component().domain):
        raise InputError(f"{value} is outside the domain of {parameter.name}, {domain}")
    return float(value)


def demand_range(first: float, last: float, step: float) -> list[float]:
    """From `first` in equal steps, up to and including `last`."""
    if not (math.isfinite(first) and math.isfinite(last) and first <= last):
        raise InputError(
            f"a sweep runs upwards between two numbers, not from {first:g} to {last:g}"
        )
    if not 0 < step < math.inf:
        raise InputError(f"the step must be above 0 MW, not {step:g}")
    # Without the slack, 0.1 to 0.3 by 0.1 would lose its last demand to rounding.
    steps = (last - first) / step + 1e-9
    if steps >= MOST_DEMANDS:
        raise InputError(f"a step of {step:g} MW gives more than {MOST_DEMANDS} demands")
    return [round(first + index * step, 9) for index in range(int(steps) + 1)]
