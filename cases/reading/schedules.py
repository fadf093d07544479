"""Dispatches in the forms that callers hold them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..case import Case, Floats
from ..dispatch import Dispatch
from ..errors import InputError


def as_dispatch(case: Case, dispatch: Any, on: object = None) -> Dispatch:
    if isinstance(dispatch, Dispatch):
        dispatch, on = dispatch.output, dispatch.on if on is None else on
    elif hasattr(dispatch, "columns"):
        rows = (dispatch if "unit" in dispatch else dispatch.reset_index()).groupby("unit")
        if on is None and "on" in dispatch:
            on = {name: list(group["on"]) for name, group in rows}
        dispatch = {name: list(group["output"]) for name, group in rows}
    return Dispatch(_array(case, dispatch), None if on is None else _array(case, on) > 0.5)


def _array(case: Case, values: object) -> Floats:
    if isinstance(values, Mapping):
        values = np.array([values[name] for name in case.unit_names]).T
    array = np.atleast_2d(np.array(values, dtype=float))
    if array.shape != (case.periods, len(case.units)) or not np.isfinite(array).all():
        raise InputError("the dispatch needs one finite value for each unit in each period")
    return array
