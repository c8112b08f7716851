"""A chain as equations in its unknowns, with those that are linear already solved."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from freecad_tol.errors import InputError, did_you_mean
from freecad_tol.kinematics import frames, vector_loops
from freecad_tol.kinematics.bare_angles import used_as_angles
from freecad_tol.kinematics.expressions import (
    ZERO,
    Expr,
    bracketed,
    cos,
    in_order,
    sin,
    substitute,
    symbol,
    unbracketed,
)
from freecad_tol.kinematics.formulas import DEGREE, parse_formula
from freecad_tol.kinematics.frames import Frame, Vector
from freecad_tol.kinematics.geometry import ChainGeometry, Guide, guide_names
from freecad_tol.kinematics.mechanism import Equation, Freedom, Mechanism
from freecad_tol.kinematics.model import Chain, Output
from freecad_tol.kinematics.sources import driver_error_name

CLOSED = 1e-6  # of the chain's size: a CAD solver leaves about this much


@dataclass(frozen=True)
class System:
    """Its names are the sources' variables, `?unknowns`, and `@values` that are set for each position."""

    size: float
    unknowns: tuple[str, ...]
    equations: tuple[Equation, ...]
    outputs: Mapping[str, Expr]
    targets: Mapping[str, Expr]
    angles: frozenset[str]  # the outputs, drivers and unknowns that are angles
    wrapping: frozenset[str]  # the outputs that jump by 360°
    freedoms: tuple[Freedom, ...]
    wound: Mapping[str, Expr]  # whole turns added to a reported angle, and how far that is from its start
    guesses: tuple[Expr, ...]  # of the unknowns, from the freedoms' starts
    driver_starts: Mapping[str, float]
    guides: tuple[Guide, ...]
    outlines: Mapping[str, tuple[Vector, ...]]  # each body's points and each loop's corners, to be drawn
    loops: tuple[str, ...]
    bare_angles: tuple[str, ...] = ()  # dimensions with no unit that were kept from growing with heat

    @property
    def residuals(self) -> list[Expr]:
        return [equation.residual for equation in self.equations]

    @property
    def blanks(self) -> dict[str, float]:
        """The values that are read from the nominal motion, which does not depend on them."""
        aims = [name for guide in self.guides for name in guide_names(guide.name)]
        return dict.fromkeys([*self.wound, *aims], 0.0)


def build_system(chain: Chain) -> System:
    bare = [name for name, dimension in chain.dimensions.items() if dimension.bare]
    if chain.temperature is None or not bare:
        return _system(chain)
    cold = _system(replace(chain, temperature=None))
    in_degrees = [expr for name, expr in cold.outputs.items() if chain.outputs[name].angle]
    angles = used_as_angles(bare, [*cold.residuals, *cold.outputs.values()], in_degrees, cold.angles)
    kept = {name: replace(chain.dimensions[name], expansion=0.0) for name in angles}
    warm = _system(replace(chain, dimensions={**chain.dimensions, **kept}))
    return replace(warm, bare_angles=tuple(angles))


def _system(chain: Chain) -> System:
    geometry = ChainGeometry(chain)
    mechanism = Mechanism(geometry)
    scope, drivers, angles = _scope(mechanism)
    equations, guides = [*drivers, *mechanism.equations], list(mechanism.guides)
    outlines = {
        body: tuple(mechanism.frame((body, point)).origin for point in chain.bodies[body].points)
        for body in chain.bodies
    }
    for name, loop in chain.loops.items():
        closing, tips, aimed = vector_loops.closure(name, loop, geometry, scope)
        equations, guides, outlines[name] = equations + closing, guides + aimed, tuple(tips)

    wound = _wind(mechanism, scope)
    outputs, targets = {}, {}
    for name, output in chain.outputs.items():
        outputs[name] = _output(name, output, mechanism, scope, guides)
        if output.target is not None:
            targets[name] = parse_formula(output.target, scope, f"{chain.source}, outputs.{name}.target")
        scope.setdefault(name, outputs[name])
    # What two points of a long chain have in common cancels only now.
    outputs = dict(zip(outputs, unbracketed(list(outputs.values())), strict=True))
    residuals = unbracketed([equation.residual for equation in equations])
    equations = [replace(e, residual=residual) for e, residual in zip(equations, residuals, strict=True)]
    measured = {name for name, o in chain.outputs.items() if _is_angle(outputs[name], angles, o.angle)}

    solved, equations = _eliminate(equations, list(mechanism.guesses))
    freedoms = list(mechanism.freedoms.values())
    # All in one pass, since they share most of their terms.
    every = [*outputs.values(), *targets.values(), *wound.values(), *(f.value for f in freedoms)]
    every += [part for guide in guides for vector in (guide.link, *guide.frame.axes) for part in vector]
    every += [part for points in outlines.values() for point in points for part in point]
    without_solved = dict(zip(every, substitute(every, solved), strict=True))

    def reduced(exprs: Iterable[Expr]) -> tuple[Expr, ...]:
        return tuple(without_solved[expr] for expr in exprs)

    unknowns = tuple(name for name in mechanism.guesses if name not in solved)
    joint_starts = {name: value.start for name, value in mechanism.joint_values.items()}
    return System(
        size=geometry.size,
        unknowns=unknowns,
        equations=tuple(equations),
        outputs=dict(zip(outputs, reduced(outputs.values()), strict=True)),
        targets=dict(zip(targets, reduced(targets.values()), strict=True)),
        angles=frozenset(angles | measured),
        wrapping=frozenset(n for n in measured if any(e.op == "atan2" for e in outputs[n].terms)),
        freedoms=tuple(
            replace(f, value=v) for f, v in zip(freedoms, reduced(f.value for f in freedoms), strict=True)
        ),
        wound=dict(zip(wound, reduced(wound.values()), strict=True)),
        guesses=tuple(mechanism.guesses[name] for name in unknowns),
        driver_starts={
            name: driver.values[0] if (start := joint_starts.get(name)) is None else start
            for name, driver in chain.drivers.items()
        },
        guides=tuple(
            replace(g, link=reduced(g.link), frame=Frame(tuple(map(reduced, g.frame.axes)))) for g in guides
        ),
        outlines={name: tuple(map(reduced, points)) for name, points in outlines.items()},
        loops=(*(" - ".join(loop) for loop in mechanism.loops.values()), *chain.loops),
    )


def _scope(mechanism: Mechanism) -> tuple[dict[str, Expr], list[Equation], set[str]]:
    """What formulas may name, the drivers' equations, and the variables that are angles."""
    chain, geometry = mechanism.chain, mechanism.geometry
    scope = {**mechanism.coordinates(), **geometry.dimensions}
    scope.update({name: freedom.value for name, freedom in mechanism.joint_values.items()})
    free = [*chain.unknowns, *(name for name in chain.drivers if name not in mechanism.joint_values)]
    turning, used = _use_of(free, mechanism, scope)
    for name, start in chain.unknowns.items():
        mechanism.add_freedom(name, name in turning, start)
        scope[name] = mechanism.freedoms[name].value
    angles = {f"?{name}" for name, freedom in mechanism.freedoms.items() if freedom.angle}
    angles.update(name for name, dimension in chain.dimensions.items() if dimension.angle)
    equations = []
    for name, driver in chain.drivers.items():
        value = symbol(f"@{name}") + (symbol(driver_error_name(name)) if driver.tolerance else ZERO)
        if freedom := mechanism.joint_values.get(name):
            residual = (freedom.value - value) / freedom.scale
            equations.append(Equation(residual, f'driver "{name}"', exact=True))
        elif name in used:
            scope[name] = value
        else:
            mend = did_you_mean(name, mechanism.joint_values) or "; name a joint that turns or slides"
            raise InputError(f'{chain.source}, drivers.{name}: no joint or formula has "{name}"{mend}')
        if name in turning or (freedom and freedom.angle):
            angles.add(f"@{name}")
    return scope, equations, angles


def _wind(mechanism: Mechanism, scope: dict[str, Expr]) -> dict[str, Expr]:
    """Let outputs see each angle that is solved for within half a turn of its start, or of zero."""
    chain, values, wound = mechanism.chain, mechanism.joint_values, {}
    fixed = {values[name].name for name in chain.set_by_others if name in values}
    for name, freedom in values.items():
        if freedom.angle and freedom.name not in fixed:
            wound[f"@{freedom.name}:turns"] = freedom.value - (freedom.start or 0.0)
            scope[name] = freedom.value + symbol(f"@{freedom.name}:turns")
    started = {
        body
        for name, joint in chain.joints.items()
        for (body, _), (other, _) in (joint.between, joint.between[::-1])
        if other == chain.ground and (joint.start or f"{name}.angle" in fixed)
    }
    for body, pose in mechanism.poses.items():
        if body not in started and pose.angle is not None and f"{body}.angle" not in values:
            wound[f"@{body}:body turns"] = scope[f"{body}.angle"]
            scope[f"{body}.angle"] += symbol(f"@{body}:body turns")
    return wound


def _use_of(
    names: Sequence[str], mechanism: Mechanism, scope: Mapping[str, Expr]
) -> tuple[set[str], set[str]]:
    """Those of `names` whose sine or cosine is taken, and those that are used at all."""
    if not names:
        return set(), set()
    chain = mechanism.chain
    trial = {**scope, **{name: symbol(name) for name in names}}
    exprs = []
    for name, loop in chain.loops.items():
        exprs += [item.residual for item in vector_loops.closure(name, loop, mechanism.geometry, trial)[0]]
    for name, output in chain.outputs.items():
        exprs.append(_output(name, output, mechanism, trial, []))
        trial.setdefault(name, exprs[-1])
    turning = {term.data for e in in_order(exprs) if e.op in ("sin", "cos") for term in e.args[0].terms}
    return turning & set(names), {name for expr in exprs for name in expr.names}


def _output(
    name: str, output: Output, mechanism: Mechanism, scope: Mapping[str, Expr], guides: list[Guide]
) -> Expr:
    place = f"{mechanism.chain.source}, outputs.{name}"
    if output.between:
        first, second = (mechanism.frame(end).origin for end in output.between)
        span = frames.subtract(second, first)
    elif output.vectors:
        tips, aimed = vector_loops.corners(output.vectors, mechanism.geometry, scope, place)
        span = tips[-1]
        guides += aimed
    else:
        return parse_formula(output.formula or f"{{{name}}}", scope, place)
    if output.along is None:
        return frames.length(span)
    along = parse_formula(output.along, scope, f"{place}.along") * DEGREE
    return frames.dot(span, (cos(along), sin(along), ZERO))


def _is_angle(expr: Expr, angles: set[str], stated: bool | None) -> bool:
    if stated is not None:
        return stated
    return any(term.op in ("asin", "acos", "atan2") or term.data in angles for term in expr.terms)


def _eliminate(equations: list[Equation], unknowns: list[str]) -> tuple[dict[str, Expr], list[Equation]]:
    """Solve each equation that holds an unknown only as a plain term, for the unknown made last."""
    solved: dict[str, Expr] = {}
    equations = sorted(equations, key=lambda equation: not equation.exact)
    places = {name: place for place, name in enumerate(unknowns)}
    while found := _linear_in(equations, places):
        equation, unknown, factor = found
        value = symbol(unknown) - equation.residual / factor
        if value.names.isdisjoint(unknowns):
            value = bracketed(value)
        equations.remove(equation)
        earlier = [name for name, expr in solved.items() if unknown in expr.names]
        later = [n for n, item in enumerate(equations) if unknown in item.residual.names]
        new = substitute(
            [*map(solved.__getitem__, earlier), *(equations[n].residual for n in later)], {unknown: value}
        )
        solved.update(zip(earlier, new, strict=False))
        solved[unknown] = value
        for n, residual in zip(later, new[len(earlier) :], strict=True):
            equations[n] = replace(equations[n], residual=residual)
    return solved, [e for e in equations if e.residual.names or abs(e.residual.constant) > CLOSED]


def _linear_in(equations: list[Equation], places: Mapping[str, int]) -> tuple[Equation, str, float] | None:
    """`places` numbers the unknowns as they were made."""
    for equation in equations:
        terms = equation.residual.terms
        plain = [term.data for term in terms if term.op == "name" and term.data in places]
        for unknown in sorted(plain, key=places.__getitem__, reverse=True):
            factor = terms[symbol(unknown)]
            well_posed = abs(factor) > (1e-6 if equation.exact else 0.3)
            if well_posed and sum(unknown in term.names for term in terms) == 1:
                return equation, unknown, factor
    return None
