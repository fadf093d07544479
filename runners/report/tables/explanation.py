"""What was understood of a user's files, as tables."""

import re

from ....cases.reading.load import Explanation
from ....cases.writing.case_tables import case_tables
from .table import ReportTable, paragraphs

_FIRST_ROWS = 5
_LONG_NUMBER = re.compile(r"[0-9]+\.[0-9]{9,}")  # in a list of pairs


def explanation_tables(explanation: Explanation) -> list[ReportTable]:
    """Each header and its column, what was chosen for the user, and the first rows as read."""
    case = explanation.case
    summary = f"{case.name}: {len(case.units)} unit(s), and no demand"
    if explanation.has_demand:
        summary = (
            f"{case.name}: {len(case.units)} unit(s), {case.periods} period(s) of "
            f"{case.period_minutes:g} minutes, and a peak of {max(case.demand):g} MW"
        )
    tables = [paragraphs(summary)]
    for source, columns in explanation.columns.items():
        rows = [[each.header, each.column or "(left out)", each.remark] for each in columns]
        tables.append(
            ReportTable(f"Columns of {source}", ["header", "read as", "remark"], rows, "lll")
        )
    if case.notices:
        notes = [f"- {notice}" for notice in case.notices]
        tables.append(paragraphs("Converted, assumed or left out", notes))
    if case.left_out:
        tables.append(paragraphs("Numbers that are not used", [f"- {x}" for x in case.left_out]))
    for role, (header, *body) in case_tables(case).items():
        if role == "losses":
            tables.append(paragraphs(f"losses: B has {len(header)} rows"))
        elif role != "demand" or explanation.has_demand:
            first = [[_shown(cell) for cell in row] for row in body[:_FIRST_ROWS]]
            title = f"{role}, as read: {len(first)} of {len(body)} row(s)"
            tables.append(
                ReportTable(title, [*map(str, header)], first, "l" + "r" * (len(header) - 1))
            )
    return tables


def _shown(cell: object) -> str:
    if isinstance(cell, str):
        return _LONG_NUMBER.sub(lambda number: f"{float(number[0]):.8g}", cell)
    return "" if cell is None else f"{cell:.8g}"
