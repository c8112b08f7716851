"""A product as its fits see it: parts, their holes, pins, slots and tabs, and what goes into what."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from freecad_tol.geometry.features import Feature, datum_chain, fit_between
from freecad_tol.geometry.vectors import Vector
from freecad_tol.tolerance.fits import Fit
from freecad_tol.tolerance.limits import Tolerance


@dataclass(frozen=True)
class Effect:
    """What one unit of a dimension does to a feature, within its part."""

    size: float = 0.0
    start: Vector = (0.0, 0.0, 0.0)
    end: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class FeatureDimension:
    """A toleranced dimension of the model, which may size or move several features at once."""

    name: str
    tolerance: Tolerance
    effects: Mapping[str, Effect]


@dataclass(frozen=True)
class Mate:
    """A pin in a hole, or a tab or pin in a slot."""

    outer: str
    inner: str
    press: bool = False  # interference is intended: it goes together and has no play

    @property
    def name(self) -> str:
        return f"{self.inner} in {self.outer}"


@dataclass(frozen=True)
class Seat:
    """Two parts that lie flat on each other: they slide and turn, but neither lift nor tilt."""

    parts: tuple[str, str]
    at: Vector
    normal: Vector

    @property
    def name(self) -> str:
        return f"{self.parts[1]} on {self.parts[0]}"


@dataclass(frozen=True)
class Sequence:
    """An order of assembly. Its first part is held still."""

    name: str
    order: tuple[str, ...]


@dataclass(frozen=True)
class TrackedPoint:
    """A place that rides on a feature, or on a part."""

    name: str
    on: str
    at: Vector


@dataclass(frozen=True)
class Network:
    """`parts` is in assembly order, and the first is the base."""

    name: str
    parts: tuple[str, ...]
    features: Mapping[str, Feature]
    mates: tuple[Mate, ...]
    seats: tuple[Seat, ...] = ()
    drivers: tuple[FeatureDimension, ...] = ()
    space: str = "3d"
    costs: Mapping[str, float] = field(default_factory=dict)  # of moving a part once; 1 if not given
    sequences: tuple[Sequence, ...] = ()
    points: tuple[TrackedPoint, ...] = ()
    pairs: tuple[tuple[str, str], ...] = ()  # features whose axes are compared
    target: float | None = None  # the least assemblability that will do
    max_deviation: float | None = None  # the furthest that a point may be from its nominal place
    notes: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()

    @property
    def fitted(self) -> list[str]:
        """The features that are in a fit."""
        return list(dict.fromkeys(name for mate in self.mates for name in (mate.outer, mate.inner)))

    def sides(self, mate: Mate) -> tuple[Feature, Feature]:
        return self.features[mate.outer], self.features[mate.inner]

    def joined(self, link: Mate | Seat) -> tuple[str, str]:
        """The two parts of a fit (the outer first) or of a seat."""
        if isinstance(link, Seat):
            return link.parts
        return self.features[link.outer].part, self.features[link.inner].part

    def size_limits(self, name: str) -> Tolerance:
        """A feature's deviations in size, with those of the dimensions that drive it."""
        sizing = [(d.tolerance, d.effects[name].size) for d in self.drivers if name in d.effects]
        return self.features[name].size_limits(sizing)

    def fit(self, mate: Mate) -> Fit:
        return fit_between(*self.sides(mate), self.size_limits)

    def datum_chain(self, name: str) -> list[str]:
        return datum_chain(self.features, name)
