"""How far each column can range, given the rows: interval arithmetic that only errs outwards."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...cases.data.arrays import Floats
from ...cases.derived.pieces import Pieces
from ...cases.derived.rounding import hair
from .program import MatrixModel, Quadratic
from .table import Rows

Box = tuple[Floats, Floats]
MOST_PASSES = 30
WORTHWHILE = 1e-3  # Of a range. A pass that cuts less off every column is the last.


def reachable(program: MatrixModel) -> Box:
    """A box round every point that meets the coupling constraints, with its true curves."""
    low, high = (end.copy() for end in program.box)
    layout, cells = program.layout, program.pieces
    for name, curves in (("cost", cells), ("emission", program.emitting(cells))):
        low[layout[name]] = high[layout[name]] = 0.0
        least, most = _curve_ranges(curves)
        np.minimum.at(low[layout[name]], cells.unit, least)
        np.maximum.at(high[layout[name]], cells.unit, most)
    return narrowed((low, high), program.coupling, program.quadratics)


def narrowed(
    box: Box, rows: Rows, quadratics: Sequence[Quadratic] = (), moving: Any = (True, True)
) -> Box:
    """`moving` marks the low ends and the high ends that may be drawn in.

    If nothing in the box meets the rows, any box is right, and a small one is returned.
    """
    used, named = rows.matrix.data != 0, np.zeros(len(box[0]), dtype=bool)
    named[rows.matrix.indices] = True
    for each in quadratics:
        named[each.value] = named[each.columns] = True
    # Only the columns that are named take part, under their places among those.
    place = np.flatnonzero(named).searchsorted
    low, high = (end[named] for end in box)
    moving = [np.broadcast_to(ends, named.shape)[named] for ends in moving]
    quadratics = [
        replace(q, value=int(place(q.value)), columns=place(q.columns)) for q in quadratics
    ]
    row, column = rows.row_of_entries[used], place(rows.matrix.indices[used])
    weight = rows.matrix.data[used]
    for _ in range(MOST_PASSES):
        least, most = low.copy(), high.copy()
        for each in quadratics:
            ends = _quadratic_range(each, low, high)
            least[each.value], most[each.value] = np.clip(ends, low[each.value], high[each.value])
        terms = np.sort([weight * least[column], weight * most[column]], axis=0)
        floor = rows.low[row] - _most_of_the_others(terms[1], row)
        ceiling = rows.high[row] + _most_of_the_others(-terms[0], row)
        floor, ceiling = np.where(weight > 0, [floor, ceiling], [ceiling, floor]) / weight
        np.maximum.at(least, column, floor)
        np.minimum.at(most, column, ceiling)
        least, most = np.clip(np.sort([least, most], axis=0), low, high)
        least, most = np.where(moving[0], least, low), np.where(moving[1], most, high)
        gained = most - least < (1 - WORTHWHILE) * (high - low)
        gained |= (np.isinf(low) & np.isfinite(least)) | (np.isinf(high) & np.isfinite(most))
        low, high = least, most
        if not gained.any():
            break
    least, most = (end.copy() for end in box)
    least[named], most[named] = low, high
    return least, most


def product_ranges(low: Floats, high: Floats) -> Box:
    """The least and the most of `x[i] * x[j]` over a box."""
    with np.errstate(invalid="ignore"):
        corners = np.array([np.outer(a, b) for a in (low, high) for b in (low, high)])
    corners[np.isnan(corners)] = 0.0
    least = corners.min(axis=0)
    np.fill_diagonal(least, np.maximum(least.diagonal(), 0))
    return least, corners.max(axis=0)


def _most_of_the_others(terms: Floats, row: np.ndarray) -> Floats:
    finite = np.where(np.isfinite(terms), terms, 0.0)
    open_ended = np.bincount(row, np.isinf(terms))[row] - np.isinf(terms)
    total = np.bincount(row, finite)[row] - finite + hair(np.bincount(row, np.abs(finite)))[row]
    return np.where(open_ended > 0, np.inf, total)


def _quadratic_range(quadratic: Quadratic, low: Floats, high: Floats) -> Floats:
    low, high = low[quadratic.columns], high[quadratic.columns]
    ends = np.hstack([np.reshape(product_ranges(low, high), (2, -1)), [low, high]])
    weights = np.append(quadratic.matrix, quadratic.linear)
    terms = np.sort(ends[:, weights != 0] * weights[weights != 0], axis=0)
    found: Floats = terms.sum(axis=1) + quadratic.constant
    return found


def _curve_ranges(pieces: Pieces) -> Box:
    quadratic, linear, constant, amplitude, _, _, scale, rate = pieces.terms
    ends = np.array([pieces.low, pieces.high])
    vertex = np.clip(-linear / (2 * np.where(quadratic == 0, 1.0, quadratic)), *ends)
    at = np.vstack([ends, vertex])
    smooth, rising = (quadratic * at + linear) * at + constant, scale * np.exp(rate * ends)
    least, most = smooth.min(axis=0) + rising.min(axis=0), smooth.max(axis=0) + rising.max(axis=0)
    return least, most + np.abs(amplitude)
