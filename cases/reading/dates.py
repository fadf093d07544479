"""The periods of a case between two dates."""

import dataclasses
import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..data.case import Case, require_case
from ..data.errors import InputError, quoted
from ..derived.parts import part_of
from .periods import readings


def between(case: Case, first: object = None, last: object = None) -> Case:
    """From `first` to the end of `last`: each a date, a time, or a period's label or number.

    Units and storage begin and end as the whole case says, and an emission cap stays as it is.
    """
    require_case(case, "between")
    start = 0 if first is None else _periods_of(case, str(first).strip())[0]
    stop = case.periods if last is None else _periods_of(case, str(last).strip())[-1] + 1
    if start >= stop:
        raise InputError(f"{first} comes after {last}")
    part = part_of(case, start, stop)
    storage = [
        dataclasses.replace(whole, inflow=own.inflow)
        for whole, own in zip(case.storage, part.storage, strict=True)
    ]
    return part.replace(
        storage=storage,
        commit=case.commit,
        emission_cap=case.emission_cap,
        period_labels=case.labels[start:stop],
        networked=case.networked and between(case.networked, first, last),
    )


def times_of(case: Case) -> NDArray[np.datetime64] | None:
    """When each period begins, on the case's own clock. None if its labels are no dates."""
    found = readings(case.period_labels, on_the_clock=True)
    return (60 * np.array(found[0])).round().astype("datetime64[m]") if found else None


def _periods_of(case: Case, given: str) -> list[int]:
    labels = list(case.labels)
    times = times_of(case)
    is_iso = re.fullmatch(r"\d{4}-\d\d(-\d\d([ T]\d\d(:\d\d){1,2})?)?", given)
    if times is not None and is_iso:
        with suppress(ValueError):
            wanted = np.datetime64(given)
            if len(found := np.flatnonzero(times.astype(wanted.dtype) == wanted)):
                return list(found.tolist())
    if given in labels:
        return [labels.index(given)]
    if given.isdecimal() and 1 <= int(given) <= case.periods:
        return [int(given) - 1]
    how = "a date as 2025-03-31, a month as 2025-03, or " * (times is not None)
    raise InputError(
        f"{quoted(given)} is no period of {case.name}, which runs from {labels[0]} to "
        f"{labels[-1]}. Give {how}a period's label or number"
    )
