"""What a plot requires of the thing that it is given."""

import pandas as pd

from ....cases import Case, InputError
from ...pipeline.result import Result
from ...studies.run import Run


def require_subject(subject: object, *kinds: type) -> None:
    if not isinstance(subject, kinds):
        names = " or a ".join(kind.__name__ for kind in kinds)
        raise InputError(f"this plot shows a {names}, not a {type(subject).__name__}")


def require_dispatch(result: Result | Run) -> pd.DataFrame:
    require_subject(result, Result, Run)
    if result.dispatch.empty:
        raise InputError(f"there is no dispatch to plot: {result.reason}")
    return result.dispatch


def require_result(result: Result) -> Result:
    """A study's run is too light a record for some plots."""
    require_subject(result, Result)
    require_dispatch(result)
    return result


def require_period(case: Case, period: int) -> int:
    if not 1 <= period <= case.periods:
        raise InputError(f"the period must be from 1 to {case.periods}, not {period}")
    return period
