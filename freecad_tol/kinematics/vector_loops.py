"""Loops written by hand, as in a textbook: vectors that add up to nothing, and plain equations."""

from collections.abc import Mapping, Sequence

from freecad_tol.errors import InputError
from freecad_tol.kinematics import frames
from freecad_tol.kinematics.expressions import ZERO, Expr, cos, sin
from freecad_tol.kinematics.formulas import DEGREE, parse_formula
from freecad_tol.kinematics.frames import ORIGIN, Frame, Vector
from freecad_tol.kinematics.geometry import ChainGeometry, Guide
from freecad_tol.kinematics.mechanism import Equation
from freecad_tol.kinematics.model import Loop, LoopVector


def corners(
    vectors: Sequence[LoopVector], geometry: ChainGeometry, scope: Mapping[str, Expr], place: str
) -> tuple[list[Vector], list[Guide]]:
    """The origin and the tip of each vector in turn. A virtual link is aimed by the next real vector."""
    steps: list[Vector] = []
    angle = ZERO
    for count, vector in enumerate(vectors, 1):
        here = f"{place}.vectors[{count}]"
        if vector.clearance:
            steps.append(geometry.virtual_link(vector.clearance))
        elif vector.parts is not None:
            steps.append(tuple(parse_formula(part, scope, here) for part in vector.parts))
        else:
            angle = parse_formula(vector.angle, scope, here) * DEGREE + (angle if vector.relative else ZERO)
            length = parse_formula(vector.length, scope, here)
            steps.append(frames.scale((cos(angle), sin(angle), ZERO), length))
    tips, guides = [ORIGIN], []
    real = [index for index, vector in enumerate(vectors) if not vector.clearance]
    for index, (vector, step) in enumerate(zip(vectors, steps, strict=True)):
        tips.append(frames.add(tips[-1], step))
        if vector.clearance:
            following = next((other for other in real if other > index), real[0] if real else index)
            guides += geometry.guides(vector.clearance, steps[following], Frame())
    return tips, guides


def closure(
    name: str, loop: Loop, geometry: ChainGeometry, scope: Mapping[str, Expr]
) -> tuple[list[Equation], list[Vector], list[Guide]]:
    place, owner = f"{geometry.chain.source}, loops.{name}", f'the loop "{name}"'
    tips, guides = corners(loop.vectors, geometry, scope, place)
    equations = [Equation(part / geometry.size, owner) for part in tips[-1]]
    for text in loop.equations:
        if text.count("=") != 1:
            raise InputError(f'{place}.equations: "{text}" needs one "=", as in "a + b = c"')
        left, right = (parse_formula(side, scope, f"{place}.equations") for side in text.split("="))
        equations.append(Equation((left - right) / geometry.size, owner, exact=True))
    return equations, tips, guides
