"""In a worker: the solids of one configuration, for showing over the model."""

from collections.abc import Mapping, Sequence

from freecad_tol.cad.read.parts import named_parts
from freecad_tol.cad.rebuild.session import Session
from freecad_tol.collision.exact.body import SolidGeometry
from freecad_tol.errors import RebuildError
from freecad_tol.variation.drive import Drive


def shapes(
    session: Session, deviations: Mapping[str, float], parts: Sequence[str], drive: Drive | None = None
) -> tuple[dict[str, str], str]:
    """Each part as BREP text, and the volume that the first two share."""
    session.drive(drive)
    session.rest_at({})
    session.apply(deviations)
    names = [name for typed in parts for name in named_parts(session.parts, typed, session.name)]
    solids = {name: session.body(name).shape for name in names}
    shared = solids[names[0]].common(solids[names[1]]) if len(names) > 1 else None
    texts = {name: solid.exportBrepToString() for name, solid in solids.items()}
    return texts, shared.exportBrepToString() if shared and shared.Solids else ""


def along(
    session: Session, drive: Drive, positions: Sequence[float], parts: Sequence[str]
) -> tuple[list[str], list[dict[str, tuple[int, list[float]]]]]:
    """Solids as BREP text; and for each position, which of them each part is, and its 4×4 placement."""
    session.drive(drive)
    session.rest_at({})
    solids: dict[SolidGeometry, int] = {}
    poses = []
    for position in positions:
        try:
            session.apply(drive.at(position))
            bodies = {name: session.body(name) for name in (*parts, *session.changed)}
        except RebuildError:  # the result says so; there is nothing to show
            bodies = {}
        poses.append(
            {
                name: (solids.setdefault(body.geometry, len(solids)), body.matrix.ravel().tolist())
                for name, body in bodies.items()
            }
        )
    return [geometry.shape.exportBrepToString() for geometry in solids], poses
