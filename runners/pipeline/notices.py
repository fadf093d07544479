"""What a user must be told about a dispatch, though it passed the check."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from ...cases import Case, CheckReport, Dispatch, InputError, check
from ...cases.data.errors import listed
from ...cases.data.security import emergency_limit
from ...cases.derived.rounding import TOLERANCE


def dispatch_notices(case: Case, dispatch: Dispatch, report: CheckReport) -> list[str]:
    texts = _unserved(case, report), left_out_overloads(case, dispatch)
    return [*filter(None, texts), *_soft_limits(case, report), *_shortfalls(case, report)]


def _soft_limits(case: Case, report: CheckReport) -> Iterator[str]:
    if report.overloads:
        worst = max(report.overloads, key=lambda each: each.amount)
        count = len({each.unit for each in report.overloads})
        yield (
            f"soft limits are exceeded on {count} line(s), at a cost of "
            f"{report.overload_cost:.10g}. At worst, "
            f"{worst if case.periods > 1 else replace(worst, period=None)}"
        )


def security_notices(case: Case, report: CheckReport | None) -> Iterator[str]:
    """These hold for any dispatch, and may explain why there is none."""
    if not (case.contingencies and case.network):
        return
    if (factor := case.emergency_factor or 1.0) >= 10:
        yield f"the emergency factor is no percentage: for {factor:g} %, give {factor / 100:g}"
    lines = (line for line in case.network.lines if line.limit)
    if low := [line.name for line in lines if emergency_limit(case, line) < (line.limit or 0)]:
        yield f"the emergency limit is below the normal one on {listed(low)}"
    if report and (names := report.islanding_outages):
        yield f"{len(names)} outage(s) would cut the network, and are left out: {listed(names)}"
    if case.contingencies == "all" and (ties := case.network.ties):
        yield f"the loss of a tie is not among the contingencies: {listed([t.name for t in ties])}"


def _shortfalls(case: Case, report: CheckReport) -> Iterator[str]:
    for product, short in zip(case.reserves, np.transpose(report.shortfall or ()), strict=True):
        if periods := [*compress(case.labels, short > TOLERANCE)]:
            where = f", in period {listed(periods)}" if case.periods > 1 else ""
            yield f"the reserve {product.name} falls up to {short.max():.7g} MW short{where}"


def price_notice(case: Case, prices: list[float | None]) -> str:
    failed = [label for label, price in zip(case.labels, prices, strict=True) if price is None]
    where = f" in period {listed(failed)}" if failed and case.periods > 1 else ""
    return f"prices are left out{where}: none were found that meet the optimality conditions"


def _unserved(case: Case, report: CheckReport) -> str | None:
    short = np.array(report.unserved or 0.0) > TOLERANCE
    if not short.any():
        return None
    total = float(np.sum(case.counts[:, None] * (report.unserved or 0.0)))
    amount = f"{total:.7g} MW" if case.periods == 1 else f"{total * case.hours:.7g} MWh"
    text = f"{amount} of the demand goes unserved, at {case.unserved_price:.10g} $/MWh"
    if case.periods > 1:
        text += f", in period {listed([*compress(case.labels, np.ravel(short.any(axis=1)))])}"
    if case.network:
        text += f", at bus {listed([*compress(case.network.buses, np.ravel(short.any(axis=0)))])}"
    return text


def left_out_overloads(case: Case, dispatch: Dispatch) -> str | None:
    """What the dispatch would do to the network that its file has and the case leaves out."""
    whole = case.networked
    if whole is None or whole.network is None or case.network or case.storage:
        return None
    if [name.partition("+")[0] for name in case.unit_names] != whole.unit_names:
        return None
    # Without the network, a generator that can absorb power counts from its minimum.
    output = dispatch.output + [min(unit.p_min, 0.0) for unit in whole.units]
    try:
        found = check(whole.replace(demand=output.sum(axis=1)), output, tolerance=1e-4).violations
    except InputError:
        return None
    over = [violation for violation in found if violation.kind == "line_limit"]
    count, lines = len({violation.unit for violation in over}), len(whole.network.lines)
    text = f"this dispatch overloads {count} of the {lines} lines that were left out"
    if over:
        worst = max(over, key=lambda violation: violation.amount)
        text += f", {worst.unit} by {worst.amount:.4g} MW"
    if any(violation.kind == "balance" and violation.unit for violation in found):
        text += ", and its islands do not balance"
    return f"{text}. Use --network, or network=True, to respect the line limits"
