"""The loop between the two ends of a gap or a distance, as the table that an engineer would write."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from freecad_tol.geometry.contacts import SEATED
from freecad_tol.geometry.vectors import Vector
from freecad_tol.studies.made.assembly import MadeAssembly
from freecad_tol.studies.made.loop_row import LoopRow
from freecad_tol.studies.made.words import support_text
from freecad_tol.variation.cone_programs import lengths
from freecad_tol.variation.linear_model import NO_EFFECT
from freecad_tol.variation.measures import Place
from freecad_tol.variation.sparse import row_of
from freecad_tol.variation.supports import Support
from freecad_tol.variation.zones.terms import ZoneWidth, is_drawn_alone

_IDLE = 1e3  # the cost of going through a support that bears nothing in this loop
_Rows = list[tuple[LoopRow, float]]  # each with its variance


class LoopWriter:
    """It keeps what the loops of one assembly have in common. `names` are those of the contributors."""

    def __init__(self, made: MadeAssembly, names: Mapping[int, str]):
        self.made, self.model, self.names = made, made.model, names
        self.parts = {part: n for n, part in enumerate(made.boxes)}
        self.ends = np.array(
            [[self.parts[part] for part in one.parts] for one in made.supports], dtype=int
        ).reshape(-1, 2)
        self.crossing = functools.cache(self._crossing)
        self.play = functools.cache(self._play)

    def loop(self, row: np.ndarray, place: Place, zoned: _Rows) -> tuple[LoopRow, ...]:
        """`row` is the measure as a linear function of the state, and `zoned` has the rows of its zones."""
        return _LoopWalk(self, row, place, zoned).rows()

    def _crossing(self, number: int) -> tuple[str, np.ndarray, Vector]:
        """A support's words, and its point as it is and as a row has it."""
        support = self.made.supports[number]
        point = self.model.terms.centres[support.parts[1]] if support.at is None else support.at
        if support.contacts:
            point = np.mean([contact.points.mean(axis=0) for contact in support.contacts], axis=0)
        return support_text(self.made, support), point, _point(point)

    def _play(self, number: int) -> tuple[float, float]:
        """Of a fit: the most that it floats to each side, and the variance of its float."""
        ring = int(np.argmax(self.model.ring_owners == number))
        play = row_of(self.model.plays, ring)
        own, listed = play[self.model.first_contributor :], self.made.contributors.listed
        sizes = [(float(own[n]), listed[n].tolerance) for n in np.flatnonzero(own)]
        widening = sum(max(rate * limits.lower, rate * limits.upper) for rate, limits in sizes)
        usual = max(float(play[0]) + sum(rate * limits.mean for rate, limits in sizes), 0.0)
        return round(max(float(play[0]) + widening, 0.0), 7), usual**2 / (
            4 if self.model.is_disc[ring] else 3
        )


def is_straight(loop: tuple[LoopRow, ...]) -> bool:
    """Whether each length counts once, and each diameter half or once, as in a stack along one line."""
    if any(row.kind == "zone" and row.sensitivity > 1.002 for row in loop):
        return False
    slopes = [abs(row.sensitivity) for row in loop if row.kind in ("dimension", "float") and row.part]
    slopes += [row.sensitivity for row in loop if row.kind == "zone" and row.sensitivity]
    return all(abs(2 * slope - round(2 * slope)) < 2e-3 and slope > 0.25 for slope in slopes)


class _LoopWalk:
    def __init__(self, writer: LoopWriter, row: np.ndarray, place: Place, zoned: _Rows):
        self.writer, self.zoned, made = writer, zoned, writer.made
        self.made, self.model, self.place, self.names = made, made.model, place, writer.names
        self.forces = self.model.forces(row)
        self.floats = lengths(row[self.model.first_float : self.model.first_contributor].reshape(-1, 2))
        self.by_support = np.bincount(self.model.ring_owners, self.floats, len(made.supports))
        self.slopes = row[self.model.first_contributor :]
        self.variances = made.motions.zones.size_variances(self.slopes.round(6)[None])[0]
        moving = np.flatnonzero(np.abs(self.slopes) > 100 * NO_EFFECT).tolist()
        self.left = {number for number in moving if is_drawn_alone(made.contributors.listed[number].row)}

    def rows(self) -> tuple[LoopRow, ...]:
        rows: list[tuple[LoopRow, float]] = []
        part, face, point = self.place.parts[0], self.place.faces[0], self.place.points[0]
        path = self._path()
        for number in path:
            support = self.made.supports[number]
            (other,) = set(support.parts) - {part}
            here, there = _faces(support, part), _faces(support, other)
            crossing = self.writer.crossing(number)[1]
            rows += self._within(part, (face, here), (point, crossing))
            rows += self._zones_of(part, crossing)
            rows += self._across(number, part, (here, there))
            part, face, point = other, there, crossing
        rows += self._within(part, (face, self.place.faces[1]), (point, self.place.points[1]))
        rows += self._zones_of(part, self.place.points[1])
        for number in sorted(set(self.model.ring_owners[self.floats > 100 * NO_EFFECT].tolist()) - set(path)):
            first, second = (support := self.made.supports[number]).parts
            rows += self._across(number, first, (_faces(support, first), _faces(support, second)))
        rows += [self._dimension(number) for number in sorted(self.left)] + self.zoned
        total = sum(variance for _, variance in rows) or 1.0
        return tuple(replace(row, share=round(100 * variance / total, 6)) for row, variance in rows)

    def _zones_of(self, part: str, point: np.ndarray) -> _Rows:
        own = [one for one in self.zoned if one[0].part == part]
        self.zoned = [one for one in self.zoned if one[0].part != part]
        return [(replace(row, points=(_point(point), _point(point))), variance) for row, variance in own]

    def _path(self) -> list[int]:
        """The supports from one end to the other, by those that bear most."""
        order, count = np.argsort(self.forces, kind="stable")[::-1], len(self.writer.parts)
        ends = np.sort(self.writer.ends[order], axis=1)
        pairs, firsts = np.unique(ends[:, 0] * count + ends[:, 1], return_index=True)
        numbers = order[firsts]  # of two parts' supports, the one that bears most
        bearing = np.clip(self.forces[numbers], 1 / _IDLE, 1.0)
        costs = csr_matrix((1 / bearing, np.divmod(pairs, count)), (count, count))
        start, at = (self.writer.parts[part] for part in self.place.parts)
        previous, path = dijkstra(costs, directed=False, indices=start, return_predecessors=True)[1], []
        while at != start:
            first, second = sorted((int(previous[at]), at))
            path.append(int(numbers[np.searchsorted(pairs, first * count + second)]))
            at = int(previous[at])
        return path[::-1]

    def _within(
        self, part: str, faces: tuple[int | None, int | None], points: tuple[np.ndarray, np.ndarray]
    ) -> Iterator[tuple[LoopRow, float]]:
        """A part's dimensions from where the loop enters it to where it leaves, and what they leave over."""
        listed, way = self.made.contributors.listed, self.place.direction
        own = [number for number in sorted(self.left) if listed[number].part == part]
        at, start, rows = _face_name(faces[0]), points[0], []
        while own:
            number = next((n for n in own if at in listed[n].faces), own[0])
            own.remove(number)
            row, variance = self._dimension(number)
            if at == row.to_face and row.from_face:
                row = replace(row, from_face=row.to_face, to_face=row.from_face)
            at = at if row.kind == "form" else row.to_face
            end = start + way * row.nominal * row.sensitivity
            rows.append((replace(row, points=(_point(start), _point(end))), variance))
            start = end
        if len(rows) == 1 and not rows[0][0].to_face:  # a dimension of the model names no faces itself
            rows[0] = (
                replace(rows[0][0], from_face=_face_name(faces[0]), to_face=_face_name(faces[1])),
                rows[0][1],
            )
        yield from rows
        over = float((points[1] - start) @ way)
        if abs(over) > SEATED and is_straight(tuple(row for row, _ in rows)):
            ends, drawn = (at, _face_name(faces[1])), (_point(start), _point(start + way * over))
            yield (
                LoopRow(
                    "exact",
                    "",
                    part,
                    *ends,
                    round(abs(over), 7),
                    (0.0, 0.0),
                    float(np.sign(over)),
                    0.0,
                    points=drawn,
                ),
                0.0,
            )

    def _dimension(self, number: int) -> tuple[LoopRow, float]:
        self.left.discard(number)
        one, slope = self.made.contributors.listed[number], round(float(self.slopes[number]), 6)
        first, second = ("", "", *one.faces)[-2:]
        limits = (one.tolerance.lower, one.tolerance.upper)
        row = LoopRow(
            "form" if isinstance(one.row, ZoneWidth) else "dimension",
            self.names[number],
            one.part,
            first,
            second,
            one.row.dimension.nominal,
            limits,
            slope,
            0.0,
            one.assumed,
        )
        return row, float(self.variances[number])

    def _across(
        self, number: int, part: str, faces: tuple[int | None, int | None]
    ) -> Iterator[tuple[LoopRow, float]]:
        support = self.made.supports[number]
        (other,) = set(support.parts) - {part}
        ends = (f"{part}.{_face_name(faces[0])}".rstrip("."), f"{other}.{_face_name(faces[1])}".rstrip("."))
        slope, (text, _, at) = round(float(self.by_support[number]), 6), self.writer.crossing(number)
        if slope <= 100 * NO_EFFECT:
            yield LoopRow("support", text, other, *ends, 0.0, (0.0, 0.0), 0.0, 0.0, points=(at, at)), 0.0
            return
        most, variance = self.writer.play(number)
        row = LoopRow("float", text, other, *ends, 0.0, (-most, most), slope, 0.0, points=(at, at))
        yield row, slope**2 * variance


def _faces(support: Support, part: str) -> int | None:
    return support.contacts[0].face_of(part) if support.contacts else support.faces[support.parts.index(part)]


def _face_name(face: int | None) -> str:
    return "" if face is None else f"Face{face + 1}"


def _point(array: np.ndarray) -> Vector:
    x, y, z = (array.round(7) + 0.0).tolist()
    return x, y, z
