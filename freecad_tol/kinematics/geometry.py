"""A chain's dimensions and points as expressions, with the equivalent deviations put in."""

import math
from dataclasses import dataclass

from freecad_tol.errors import InputError
from freecad_tol.kinematics import frames
from freecad_tol.kinematics.expressions import ONE, ZERO, Expr, lift, symbol
from freecad_tol.kinematics.formulas import DEGREE, Formula, parse_formula
from freecad_tol.kinematics.frames import AXES, ORIGIN, Frame, Vector
from freecad_tol.kinematics.model import Chain, Clearance, ClearanceModel, Place, Triple
from freecad_tol.kinematics.program import number
from freecad_tol.kinematics.sources import (
    TEMPERATURE,
    clearance_name,
    counting_zones,
    nominal_values,
    sources_of,
)


@dataclass(frozen=True)
class Guide:
    """What aims a virtual link: the nominal direction of the real link, and the joint's frame."""

    name: str
    clearance: Clearance
    link: Vector
    frame: Frame


def guide_names(name: str) -> tuple[str, str]:
    return f"@{name}:x", f"@{name}:y"


class ChainGeometry:
    def __init__(self, chain: Chain):
        self.chain = chain
        self.sources = {source.name: source for source in sources_of(chain)}
        self.nominal = nominal_values(list(self.sources.values()))
        self.zones = counting_zones(chain)
        self._warming = ZERO if chain.temperature is None else symbol(TEMPERATURE) - chain.reference
        self.dimensions = {name: self._dimension(name, True) for name in chain.dimensions}
        self._unheated = {name: self._dimension(name, False) for name in chain.dimensions}
        self.points = {
            (body, point): self._frame((body, point))
            for body in chain.bodies
            for point in chain.bodies[body].points
        }
        lengths = [abs(item.nominal) for item in chain.dimensions.values() if not item.angle]
        lengths += [abs(self.value(x)) for frame in self.points.values() for x in frame.origin]
        self.size = max(lengths, default=0.0) or 1.0

    def value(self, expr: Expr) -> float:
        return number(expr, self.nominal)

    def formula(self, formula: Formula, key: str) -> Expr:
        """A formula of the dimensions alone."""
        return parse_formula(formula, self.dimensions, f"{self.chain.source}, {key}")

    def _dimension(self, name: str, heated: bool) -> Expr:
        value = symbol(name)
        if heated:
            value = value * (ONE + self._warming * (self.chain.dimensions[name].expansion or 0.0))
        added = [key for key, zone in self.zones.items() if zone.dimension == name]
        added += [key for key, item in self.chain.deformations.items() if item.dimension == name]
        return sum(map(symbol, added), value)

    def _frame(self, place: Place) -> Frame:
        body = self.chain.bodies[place[0]]
        point, key = body.points[place[1]], f"{self.chain.source}, bodies.{place[0]}.{place[1]}"
        scope = self.dimensions if body.expansion is None else self._unheated  # nothing expands twice

        def vector(parts: Triple) -> Vector:
            return tuple(parse_formula(part, scope, key) for part in parts)

        origin = frames.scale(vector(point.at), ONE + self._warming * (body.expansion or 0.0))
        z, x = (vector(axis) if axis else None for axis in (point.axis, point.x_axis))
        frame = Frame(origin=origin)
        if z or x:
            z = z or self._square_to(x or AXES[0], AXES[2], AXES[1])
            frame = Frame.along(z, x or self._square_to(z, AXES[0], AXES[1]), origin)
        frame = frame @ Frame.turned(parse_formula(point.angle, scope, key) * DEGREE)
        if not all(math.isfinite(self.value(part)) for axis in (*frame.axes, origin) for part in axis):
            raise InputError(
                f"{key}: this is no frame; its formulas must give numbers, and its axes must cross"
            )
        for name, zone in self.zones.items():
            if zone.at == place and zone.direction:
                frame = frame.shifted(frames.scale(tuple(map(lift, zone.direction)), symbol(name)))
            elif zone.at == place:
                frame = frame @ Frame(origin=(*map(symbol, self.sources[name].variables), ZERO))
        return frame.shifted(self.deformation(place, in_ground_frame=False))

    def _square_to(self, axis: Vector, preferred: Vector, other: Vector) -> Vector:
        axis = frames.unit(axis)
        chosen = other if abs(self.value(frames.dot(axis, preferred))) > 0.999 else preferred
        return frames.subtract(chosen, frames.scale(axis, frames.dot(axis, chosen)))

    def deformation(self, place: Place, *, in_ground_frame: bool) -> Vector:
        shift = ORIGIN
        for name, item in self.chain.deformations.items():
            if item.at == place and item.in_ground_frame == in_ground_frame:
                shift = frames.add(shift, frames.scale(tuple(map(lift, item.direction)), symbol(name)))
        return shift

    def virtual_link(self, name: str) -> Vector:
        """From the centre of a joint's first side to that of its second, across the joint's axis."""
        link = ORIGIN
        clearance = self.chain.clearances.get(name)
        names = [key for key, zone in self.zones.items() if zone.joint == name]
        for source in ([clearance_name(name)] if clearance else []) + names:
            parts = tuple(map(symbol, self.sources[source].variables))
            folded = source not in names and clearance and clearance.model == ClearanceModel.EFFECTIVE_LENGTH
            if len(parts) == 1 or folded:
                parts = frames.scale(tuple(map(symbol, guide_names(name))), parts[0])
            link = frames.add(link, (*parts, ZERO)[:3])
        return link

    def guides(self, name: str, link: Vector, frame: Frame) -> list[Guide]:
        """One if the clearance of `name` is aimed, else none."""
        clearance = self.chain.clearances.get(name)
        aimed = clearance is not None and clearance.model != ClearanceModel.RANDOM
        return [Guide(name, clearance, link, frame)] if clearance and aimed else []
