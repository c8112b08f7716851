"""In a worker: what a stack-up asks of the model."""

from collections.abc import Mapping, Sequence

from freecad_tol.cad.read import measurements
from freecad_tol.cad.read.approaches import approaches
from freecad_tol.cad.read.spans import span_of
from freecad_tol.cad.rebuild.rig import Rig, task
from freecad_tol.cad.rebuild.session import Session
from freecad_tol.collision.exact import judge as judging
from freecad_tol.collision.exact.body import Body
from freecad_tol.collision.pair import TOUCH, PairKey, State
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.variation.gauge import Approach, Element, Observation, Span, Watch
from freecad_tol.variation.model import Deviations


def spans(session: Session, requirements: Sequence[Requirement]) -> list[Span]:
    session.rest_at({})
    session.apply({})
    return [span_of(session.parts, requirement) for requirement in requirements]


@task
def follow(rig: Rig, measured: Sequence[Span], deviations: Deviations) -> Observation:
    changed = rig.change(deviations)
    return Observation(
        tuple(measurements.reading(rig, span, changed) for span in measured),
        {name: body.shift_from(rig.resting[name]) for name, body in changed.items()},
        tuple(sorted(rig.session.stale)) if any(deviations.values()) else (),
    )


@task
def judge(
    rig: Rig, measured: Sequence[Span], deviations: Deviations, watched: Mapping[PairKey, Watch]
) -> Observation:
    changed = rig.change(deviations)
    near = rig.neighbours(set(changed), changed, rig.setup.widest_clearance + 2 * TOUCH)
    failing, gaps = [], {}
    for key in sorted({*near, *watched}):
        allowance, bodies = rig.setup.allowance(key), rig.two(key, changed)
        found = judging.judge(key, *bodies, allowance, 0.0)
        if found and found.fails:
            failing.append(key)
        if key not in watched:
            continue
        if found is None or found.pair.state is not State.INTERFERENCE:
            if watched[key].faces and _same_faces(rig, key, bodies):
                gaps[key] = measurements.gap_of_faces(*bodies, watched[key].faces)
        elif allowance.overlap:
            gaps[key] = measurements.signed_gap(found.pair)
        elif not watched[key].overlapping:
            gaps[key] = measurements.signed_gap(judging.measure(key, *bodies, allowance))
    readings = tuple(measurements.reading(rig, span, changed) for span in measured)
    return Observation(readings, failing=tuple(failing), gaps=gaps)


def _same_faces(rig: Rig, pair: PairKey, bodies: tuple[Body, Body]) -> bool:
    return all(
        body.shift_from(rig.resting[name]) is not None for name, body in zip(pair, bodies, strict=True)
    )


@task
def find_approaches(rig: Rig, a: Element, b: Element, reach: float, depth: float) -> list[Approach]:
    return approaches(rig.two((a.part, b.part), {}), (a, b), reach, depth)
