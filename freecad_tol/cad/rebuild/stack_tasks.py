"""In a worker: what a stack-up asks of the model."""

from collections.abc import Mapping, Sequence

from freecad_tol.cad.read import measurements
from freecad_tol.cad.read.approaches import approaches
from freecad_tol.cad.read.spans import span_of
from freecad_tol.cad.rebuild.configured import ConfiguredModel, task
from freecad_tol.cad.rebuild.session import Session
from freecad_tol.collision.exact import judge as judging
from freecad_tol.collision.exact.body import PlacedSolid
from freecad_tol.collision.pair import TOUCH, PairKey, State
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.variation.measured_model import Approach, Element, Observation, Span, Watch
from freecad_tol.variation.model import Deviations


def spans(session: Session, requirements: Sequence[Requirement]) -> list[Span]:
    session.rest_at({})
    session.apply({})
    return [span_of(session.parts, requirement) for requirement in requirements]


@task
def follow(configured: ConfiguredModel, measured: Sequence[Span], deviations: Deviations) -> Observation:
    changed = configured.change(deviations)
    return Observation(
        tuple(measurements.reading(configured, span, changed) for span in measured),
        {name: body.shift_from(configured.resting[name]) for name, body in changed.items()},
        tuple(sorted(configured.session.stale)) if any(deviations.values()) else (),
    )


@task
def judge(
    configured: ConfiguredModel,
    measured: Sequence[Span],
    deviations: Deviations,
    watched: Mapping[PairKey, Watch],
) -> Observation:
    changed = configured.change(deviations)
    near = configured.neighbours(set(changed), changed, configured.setup.widest_clearance + 2 * TOUCH)
    failing, gaps = [], {}
    for key in sorted({*near, *watched}):
        allowance, bodies = configured.setup.allowance(key), configured.two(key, changed)
        found = judging.judge(key, *bodies, allowance, 0.0)
        if found and found.fails:
            failing.append(key)
        if key not in watched:
            continue
        if found is None or found.pair.state is not State.INTERFERENCE:
            if watched[key].faces and _same_faces(configured, key, bodies):
                gaps[key] = measurements.gap_of_faces(*bodies, watched[key].faces)
        elif allowance.overlap:
            gaps[key] = measurements.signed_gap(found.pair)
        elif not watched[key].overlapping:
            gaps[key] = measurements.signed_gap(judging.measure(key, *bodies, allowance))
    readings = tuple(measurements.reading(configured, span, changed) for span in measured)
    return Observation(readings, failing=tuple(failing), gaps=gaps)


def _same_faces(configured: ConfiguredModel, pair: PairKey, bodies: tuple[PlacedSolid, PlacedSolid]) -> bool:
    return all(
        body.shift_from(configured.resting[name]) is not None for name, body in zip(pair, bodies, strict=True)
    )


@task
def find_approaches(
    configured: ConfiguredModel, a: Element, b: Element, reach: float, depth: float
) -> list[Approach]:
    return approaches(configured.two((a.part, b.part), {}), (a, b), reach, depth)
