"""Closed forms for chains that split into dyads: one or two equations at a time, in as many unknowns.

Each root is a formula of the sources. Its branch is a value for each position, read from the nominal pose.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from freecad_tol.kinematics.expressions import (
    ZERO,
    Expr,
    call,
    cos,
    derivatives,
    sin,
    sqrt,
    substitute,
    symbol,
)
from freecad_tol.kinematics.frames import Vector, dot

_COS, _SIN = "?:cos", "?:sin"
_TOUCHING = 1e-13  # a double root may come out this far below zero


def nominal_name(unknown: str) -> str:
    return f"@{unknown}"


@dataclass
class ClosedForm:
    """`exprs` and `margins` hold no unknowns. A sample assembles where no margin is negative."""

    exprs: list[Expr]
    margins: list[Expr] = field(default_factory=list)
    sides: dict[str, Expr] = field(default_factory=dict)  # their signs in the nominal pose choose the branch


def closed_form(
    residuals: Sequence[Expr], unknowns: Sequence[str], exprs: Sequence[Expr]
) -> ClosedForm | None:
    """None if the chain does not split. Only the equations' form is read, so check the answer."""
    solver = _Splitter([r for r in residuals if not r.names.isdisjoint(unknowns)], set(unknowns), list(exprs))
    if len(solver.residuals) != len(unknowns):
        return None
    while solver.unknowns:
        if not solver.step():
            return None
    return solver.form


def _with_trig(exprs: Sequence[Expr], unknown: str, c: Expr, s: Expr, angle: Expr) -> list[Expr]:
    """Put in an angle whose cosine and sine are known, so that neither need be calculated again."""

    def special(node: Expr) -> Expr | None:
        if node.op not in ("sin", "cos") or abs(sign := node.args[0].terms.get(symbol(unknown), 0.0)) != 1:
            return None
        rest = node.args[0] - symbol(unknown) * sign
        if unknown in rest.names:
            return None
        if node.op == "cos":
            return c * cos(rest) - s * sin(rest) * sign
        return s * cos(rest) * sign + c * sin(rest)

    return substitute(exprs, {unknown: angle}, special)


def _affine(exprs: Sequence[Expr], names: Sequence[str], absent: str = "") -> list[Vector] | None:
    """The constant part and the factor of each name, if that is all there is."""
    factors = [tuple(derivatives(exprs, name)) for name in names]
    if any(absent in e.names for e in exprs) or any(f.names & set(names) for row in factors for f in row):
        return None
    return [tuple(substitute(exprs, dict.fromkeys(names, ZERO))), *factors]


def _turning(exprs: Sequence[Expr], unknown: str) -> list[Vector] | None:
    """`exprs` as w + a·cos + b·sin of the unknown."""
    plain = _with_trig(exprs, unknown, symbol(_COS), symbol(_SIN), symbol(unknown))
    return _affine(plain, (_COS, _SIN), absent=unknown)


class _Splitter:
    def __init__(self, residuals: list[Expr], unknowns: set[str], exprs: list[Expr]):
        self.residuals, self.unknowns, self.form = residuals, unknowns, ClosedForm(exprs)

    def step(self) -> bool:
        held = [sorted(residual.names & self.unknowns) for residual in self.residuals]
        for residual, names in zip(self.residuals, held, strict=True):
            if len(names) == 1 and self.single(residual, names[0]):
                return True
        for first, second in itertools.combinations(range(len(held)), 2):
            names = sorted({*held[first], *held[second]})
            pair = (self.residuals[first], self.residuals[second])
            if len(names) == 2 and (self.dyad(pair, *names) or self.dyad(pair, *names[::-1])):
                return True
        return False

    def put(self, unknown: str, value: Expr, trig: tuple[Expr, Expr] | None = None) -> None:
        exprs = [*self.residuals, *self.form.exprs]
        new = _with_trig(exprs, unknown, *trig, value) if trig else substitute(exprs, {unknown: value})
        self.unknowns.remove(unknown)
        self.form.exprs = new[len(self.residuals) :]
        self.residuals = [r for r in new[: len(self.residuals)] if r.names & self.unknowns]

    def put_angle(self, unknown: str, c: Expr, s: Expr) -> None:
        near = symbol(nominal_name(unknown))
        turn = call("atan2", s * cos(near) - c * sin(near), c * cos(near) + s * sin(near))
        self.put(unknown, near + turn, (c, s))

    def root(self, unknown: str, square: Expr, scale: Expr, side: Expr) -> Expr:
        self.form.margins.append(square + scale * _TOUCHING)
        self.form.sides[f"@{unknown}:side"] = side
        return symbol(f"@{unknown}:side") * sqrt(call("max", square, 0.0))

    def meet(self, unknown: str, a: Expr, b: Expr, c: Expr) -> tuple[Expr, Expr]:
        """The cosine and sine for which a·cos + b·sin + c = 0."""
        near, norm = symbol(nominal_name(unknown)), a * a + b * b
        height = self.root(unknown, norm - c * c, norm, a * sin(near) - b * cos(near))
        return (-a * c - b * height) / norm, (a * height - b * c) / norm

    def single(self, residual: Expr, unknown: str) -> bool:
        if line := _affine([residual], [unknown]):
            self.put(unknown, -line[0][0] / line[1][0])
        elif circle := _turning([residual], unknown):
            self.put_angle(unknown, *self.meet(unknown, circle[1][0], circle[2][0], circle[0][0]))
        return unknown not in self.unknowns

    def dyad(self, pair: Sequence[Expr], first: str, second: str) -> bool:
        """Take `second` out of the pair, solve for `first`, then go back for `second`."""
        if (line := _affine(pair, [second])) and not any(first in part.names for part in line[1]):
            rest, way = line
            carried = [-dot(rest, way) / dot(way, way)]
            solved = self.carrying(carried, lambda: self.single(rest[0] * way[1] - rest[1] * way[0], first))
            if solved:
                self.put(second, solved[0])
            return bool(solved)
        if not (circle := _turning(pair, second)):
            return False
        rest, a, b = circle
        carried = [-dot(rest, a) / dot(a, a), -dot(rest, b) / dot(a, a)]
        solved = self.carrying(carried, lambda: self.reach(first, rest, a))
        if solved:
            self.put_angle(second, *solved)
        return bool(solved)

    def carrying(self, carried: list[Expr], solve: Callable[[], bool]) -> list[Expr]:
        """`carried` with the root that `solve` finds put in; empty if it finds none."""
        self.form.exprs += carried
        solved = solve()
        self.form.exprs, carried = self.form.exprs[: -len(carried)], self.form.exprs[-len(carried) :]
        return carried if solved else []

    def reach(self, unknown: str, rest: Vector, arm: Vector) -> bool:
        """Solve |rest| = |arm|, where the unknown turns `rest` or lengthens either."""
        if not any(unknown in part.names for part in arm) and (circle := _turning(rest, unknown)):
            w, a, b = circle
            c = (dot(w, w) + dot(a, a) - dot(arm, arm)) / 2
            self.put_angle(unknown, *self.meet(unknown, dot(w, a), dot(w, b), c))
        elif line := _affine([*rest, *arm], [unknown]):
            (w, v), (dw, dv) = ((parts[:2], parts[2:]) for parts in line)
            p, q, r = dot(dv, dv) - dot(dw, dw), dot(v, dv) - dot(w, dw), dot(v, v) - dot(w, w)
            side = p * symbol(nominal_name(unknown)) + q
            self.put(unknown, (self.root(unknown, q * q - p * r, p * p, side) - q) / p)
        return unknown not in self.unknowns
