"""Rules that binaries switch on and off, as linear rows.

Where a rule is off, its row allows the most that its body can then reach. In a disjunction that is
worked out for each other disjunct apart (multiple big-M), which comes close to the convex hull and
needs no further columns.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array, kron

from ...cases import InputError
from ...cases.data.arrays import Floats, Ints
from ..highs import solver as highs
from ..matrix.program import MatrixModel
from ..matrix.ranges import Box, narrowed, reachable
from ..matrix.table import Rows, sparse

ROOM = 1e-5  # Of a row's size. Every reach is widened by this, far more than it can be off.
MOST_PROGRAMS = 400  # Small linear programs, after which intervals alone give the reaches.


@dataclass(frozen=True)
class Options:
    """A `Choice` in columns. `parent` is -1 for none."""

    columns: Ints
    parent: int
    exclusive: bool
    members: Ints


@dataclass(frozen=True)
class Switched:
    """Row k of `bodies` holds where the column `when[k]`, if not -1, is 1 and `unless[k]` are 0.

    `loose` marks the rows that hold a term with no relaxation.
    """

    bodies: Rows
    when: Ints
    unless: list[list[int]]
    loose: list[bool]
    choices: list[Options]

    def chosen(self, program: MatrixModel, at: slice, vector: Floats) -> MatrixModel:
        """With the rules that this vector switches on as they were written, and no big-M rows.

        Among the coupling constraints, `at` holds the bodies without limits, and then those rows.
        """
        is_on = (self.when < 0) | (vector[self.when] > 0.5)
        on = np.flatnonzero(is_on & [not (vector[each] > 0.5).any() for each in self.unless])
        low, high = program.coupling.low.copy(), program.coupling.high.copy()
        low[at], high[at] = -np.inf, np.inf
        low[at.start + on], high[at.start + on] = self.bodies.low[on], self.bodies.high[on]
        return program.changed(coupling=replace(program.coupling, low=low, high=high))


class BigM:
    """`program` has every row but the switched ones. `names` are the columns', for refusals."""

    def __init__(self, switched: Switched, program: MatrixModel, names: dict[int, str]) -> None:
        self._switched, self._sizes, self._names = switched, program.sizes, names
        self._programs = 0
        self._rows_of: dict[int, list[int]] = defaultdict(list)
        for k, (when, unless) in enumerate(zip(switched.when, switched.unless, strict=True)):
            self._rows_of[-1 if unless else int(when)].append(k)
        self._inside: dict[int, list[Options]] = defaultdict(list)
        for choice in switched.choices:
            self._inside[choice.parent] += [] if len(choice.members) else [choice]
        self._box = narrowed(
            self._union(-1, reachable(program)), program.coupling, program.quadratics
        )

    def rows(self) -> Rows:
        switched, parts = self._switched, []
        left = set(range(len(switched.bodies)))
        for choice in (each for each in switched.choices if each.exclusive):
            among = [k for option in choice.columns.tolist() for k in self._rows_of[option]]
            if among and not len(choice.members):
                parts.append(self._rows(among, choice))
                left -= set(among)
        return Rows.joined(len(self._sizes), [*parts, self._rows(sorted(left), None)])

    def gaps(self) -> dict[int, list[tuple[float, float]]]:
        """By column, the open ranges that no disjunct of some disjunction lets it lie in."""
        found: dict[int, list[tuple[float, float]]] = defaultdict(list)
        for choice in self._inside[-1]:
            options = choice.columns.tolist()
            boxes = [self._within(option, self._box) for option in options]
            for column in self._own_rows(options[0]).matrix.indices.tolist():
                low, high = np.sort([[box[0][column], box[1][column]] for box in boxes], axis=0).T
                pairs = zip(high[:-1].tolist(), low[1:].tolist(), strict=True)
                found[column] += [(start, end) for start, end in pairs if start < end]
        return found

    def _union(self, parent: int, box: Box) -> Box:
        """What is left of the box, given that each disjunction here has a disjunct that holds."""
        for choice in self._inside[parent]:
            boxes = [self._within(option, box) for option in choice.columns.tolist()]
            box = np.min([b[0] for b in boxes], axis=0), np.max([b[1] for b in boxes], axis=0)
        return box

    def _within(self, option: int, box: Box) -> Box:
        if self._rows_of[option]:
            box = narrowed(box, self._own_rows(option))
        return self._union(option, box)

    def _own_rows(self, option: int) -> Rows:
        return self._switched.bodies.select(np.array(self._rows_of[option], dtype=np.intp))

    def _rows(self, among: list[int], choice: Options | None) -> Rows:
        switched, bodies = self._switched, self._switched.bodies
        sides = [
            (k, sign, sign * limit)
            for k in among
            for sign, limit in ((1.0, bodies.high[k]), (-1.0, bodies.low[k]))
            if math.isfinite(limit)
        ]
        turned = [(sign, row, k) for row, (k, sign, _) in enumerate(sides)]
        matrix = csr_array(sparse(turned, len(sides), len(bodies)) @ bodies.matrix)
        matrix.eliminate_zeros()
        faces = Rows.of(matrix, -np.inf, np.inf)
        top = faces.reach(*self._box)[1]
        options = [] if choice is None else choice.columns.tolist()
        reaches = {option: self._reach(faces, option) for option in options}
        room, entries, limits = ROOM * (abs(matrix) @ self._sizes), [], []
        for row, (k, _, limit) in enumerate(sides):
            when = int(switched.when[k])
            # What the body may reach while each binary is 1, and while none of them is.
            allowed = {option: reach[row] + room[row] for option, reach in reaches.items()}
            otherwise = max(top[row] + room[row], limit)
            allowed[when] = limit
            if choice is not None and choice.parent < 0:
                otherwise = limit
            if not math.isfinite(otherwise + sum(allowed.values())):
                if not switched.loose[k]:
                    self._refuse(str(bodies.name[k]), matrix[[row]])
                limits.append(math.inf)
                continue
            if choice is None:  # The binaries in `unless` undo what `when` has switched on.
                allowed |= dict.fromkeys(switched.unless[k], 2 * otherwise - limit)
            entries += [(otherwise - most, row, c) for c, most in allowed.items() if c >= 0]
            limits.append(otherwise if when >= 0 else limit)
        matrix = csr_array(matrix + sparse(entries, len(sides), len(self._sizes)))
        matrix.eliminate_zeros()
        return Rows.of(matrix, -np.inf, limits)

    def _reach(self, faces: Rows, option: int) -> Floats:
        """The most that each face can use while this disjunct holds."""
        low, high = self._within(option, self._box)
        most, own = faces.reach(low, high)[1], self._own_rows(option)
        if not (np.diff(own.matrix.indptr) > 1).any():
            return most
        if np.isfinite(most).all() and self._programs > MOST_PROGRAMS:
            return most
        found = self._by_program(faces, own, low, high)
        if found is None and np.isinf(most).any():  # One unbounded face spoils them all.
            each = (faces.select(np.array([k])) for k in range(len(faces)))
            alone = [self._by_program(face, own, low, high) for face in each]
            found = np.array([math.inf if one is None else one[0] for one in alone])
        return most if found is None else np.minimum(most, found)

    def _by_program(self, faces: Rows, own: Rows, low: Floats, high: Floats) -> Floats | None:
        """One linear program, with a copy of the disjunct for each face."""
        self._programs += 1
        used, count = np.union1d(faces.matrix.indices, own.matrix.indices), len(faces)
        weights = faces.matrix[:, used].toarray()
        copies = csr_array(kron(eye_array(count), own.matrix[:, used], format="csr"))
        copies.eliminate_zeros()
        rows = Rows.of(copies, np.tile(own.low, count), np.tile(own.high, count))
        cost = -(weights / faces.largest(self._sizes)[:, None]).ravel()
        low, high, sizes = (np.tile(each[used], count) for each in (low, high, self._sizes))
        linear = highs.Linear(rows, cost, 0.0, low, high, np.zeros(len(cost), bool), sizes)
        outcome = highs.solve(linear, math.inf)
        if outcome.verdict != "optimal" or outcome.x is None:
            return None
        found: Floats = (weights * outcome.x.reshape(count, -1)).sum(axis=1)
        return found

    def _refuse(self, name: str, face: csr_array) -> None:
        low, high = (ends[face.indices] for ends in self._box)
        columns = face.indices[np.isinf(np.where(face.data > 0, high, low))]
        open_ended = [self._names[c] for c in columns.tolist() if c in self._names]
        raise InputError(
            f"{name} can be switched off, so its terms need bounds, and none follow from the "
            f"model. Give bounds to {', '.join(open_ended[:8]) or 'its variables'}"
        )
