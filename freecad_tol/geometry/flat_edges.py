"""Lines and arcs in one plane, and the exact distance between two. A point is a complex number."""

import cmath
import math
from typing import NamedTuple


class Line(NamedTuple):
    start: complex
    end: complex

    def ends(self) -> list[complex]:
        return [self.start, self.end]

    def distance(self, point: complex) -> float:
        along = self.end - self.start
        share = min(max(((point - self.start) / along).real, 0.0), 1.0) if along else 0.0
        return abs(self.start + share * along - point)


class Arc(NamedTuple):
    centre: complex
    spoke: complex  # from the centre to the arc's middle
    half_span: float  # radians

    def ends(self) -> list[complex]:
        return [self.centre + self.spoke * cmath.rect(1.0, side * self.half_span) for side in (-1, 1)]

    def distance(self, point: complex) -> float:
        angle = min(max(cmath.phase((point - self.centre) / self.spoke), -self.half_span), self.half_span)
        return abs(self.centre + self.spoke * cmath.rect(1.0, angle) - point)


def gap(one: Line | Arc, other: Line | Arc) -> float:
    """The shortest way from one to the other starts at an end, is square to both, or is where they cross."""
    if isinstance(one, Arc):
        places = _of_arcs(one, other) if isinstance(other, Arc) else _of_line_and_arc(other, one)
    else:
        places = _of_line_and_arc(one, other) if isinstance(other, Arc) else _of_lines(one, other)
    return min(
        *map(other.distance, one.ends()),
        *map(one.distance, other.ends()),
        *(one.distance(place) + other.distance(place) for place in places),
    )


def _of_lines(one: Line, other: Line) -> list[complex]:
    """Where `other` passes from one side of `one` to the other."""
    turn = (one.end - one.start).conjugate()
    first, last = (((end - one.start) * turn).imag for end in other.ends())
    return [other.start + (other.end - other.start) * first / (first - last)] if first * last < 0 else []


def _of_line_and_arc(line: Line, arc: Arc) -> list[complex]:
    if not (along := line.end - line.start):
        return []
    along /= abs(along)
    foot = line.start + along * ((arc.centre - line.start) / along).real
    return [foot, *_chord(foot, along, abs(arc.spoke) ** 2 - abs(foot - arc.centre) ** 2)]


def _of_arcs(one: Arc, other: Arc) -> list[complex]:
    if not (apart := abs(other.centre - one.centre)):
        return []
    along, radius = (other.centre - one.centre) / apart, abs(one.spoke)
    to_chord = (apart + (radius**2 - abs(other.spoke) ** 2) / apart) / 2
    crossings = _chord(one.centre + to_chord * along, 1j * along, radius**2 - to_chord * to_chord)
    return [one.centre + radius * along, one.centre - radius * along, *crossings]


def _chord(middle: complex, along: complex, half_squared: float) -> list[complex]:
    return [middle + side * math.sqrt(half_squared) * along for side in (-1, 1)] if half_squared > 0 else []
