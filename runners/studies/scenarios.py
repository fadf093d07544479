"""Several cases side by side: what each saves against the first, and how sure that is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ...cases import Case, InputError
from ...cases.data.case import require_case
from ...cases.data.fields import repeated
from ..pipeline.frames import records
from ..pipeline.overview import headline
from ..pipeline.result import Result
from ..pipeline.solving import solve


@dataclass(frozen=True)
class Scenarios:
    """`results` has one for each name. After Ctrl-C, both hold only those that were begun."""

    names: tuple[str, ...]
    results: tuple[Result, ...]

    @property
    def interrupted(self) -> bool:
        return any(result.interrupted for result in self.results)

    @property
    def reason(self) -> str | None:
        """Why there is nothing to compare, if the first has no dispatch."""
        return self.results[0].reason and f"{self.names[0]}: {self.results[0].reason}"

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each scenario, with its totals and its `saving` against the first.

        Each optimum lies between its bound and its objective. So the true saving lies from
        `least_saving` to `most_saving`.
        """
        totals = [headline(result) if result.report else {} for result in self.results]
        names = list(dict.fromkeys(name for each in totals for name in each))
        rows = [{name: each.get(name, 0.0) for name in names} if each else {} for each in totals]
        table = pd.DataFrame(rows, columns=names, dtype=float)
        table.insert(0, "scenario", self.names)
        table.insert(1, "status", [result.status for result in self.results])
        most = pd.Series([result.objective for result in self.results], dtype=float)
        table["bound"] = least = pd.Series([result.bound for result in self.results], dtype=float)
        savings = {"saving": most[0] - most, "least_saving": least[0] - most}
        savings["most_saving"] = most[0] - least
        return table.assign(**{k: v.where(v.index > 0, math.nan) for k, v in savings.items()})

    def to_dict(self) -> dict[str, Any]:
        """What `scenarios --json` prints."""
        pairs = zip(records(self.table), self.results, strict=True)
        return {
            "scenarios": [row | {"reason": result.reason} for row, result in pairs],
            "reason": self.reason,
            "interrupted": self.interrupted,
        }


def scenarios(cases: Mapping[str, Case] | Sequence[Case], **options: Any) -> Scenarios:
    """Solve each case in turn, under its key or its name. `options` are those of `solve`."""
    given = list(cases.values()) if isinstance(cases, Mapping) else cases
    if not isinstance(given, Sequence) or len(given) < 2:
        raise InputError("give two cases or more: the first is what the others are compared with")
    for case in given:
        require_case(case, "scenarios")
    names = [*map(str, cases)] if isinstance(cases, Mapping) else [case.name for case in given]
    if twice := repeated(names):
        raise InputError(f"two scenarios are called {twice[0]}. Give each a name of its own")
    if "model" in options:
        raise InputError("a model belongs to one case, so scenarios take none")
    if len({case.minimize for case in given}) > 1:
        raise InputError("the scenarios must minimise the same thing")
    hours = [case.hours * case.counts.sum() for case in given]
    if not math.isclose(min(hours), max(hours)):
        spans = ", ".join(f"{name} {each:g}" for name, each in zip(names, hours, strict=True))
        raise InputError(f"the scenarios must cover as many hours each, but have: {spans}")
    results: list[Result] = []
    for case in given:
        results.append(solve(case, **options))
        if results[-1].interrupted:
            break
    return Scenarios(tuple(names[: len(results)]), tuple(results))
