"""The solids of one configuration of a model, for showing over it."""

import threading
from collections.abc import Mapping, Sequence

from freecad_tol.api._model import opened
from freecad_tol.progress import ProgressCallback
from freecad_tol.runtime import tasks
from freecad_tol.runtime.snapshot import ModelLike
from freecad_tol.variation.drive import Drive


def shapes_at(
    model: ModelLike,
    deviations: Mapping[str, float],
    parts: Sequence[str],
    *,
    drive: Drive | None = None,
    jobs: int | None = 1,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> tuple[dict[str, str], str]:
    """Each part as BREP text at its global placement, and the volume that the first two share, or ""."""
    with opened(model, jobs=jobs, progress=progress, cancel=cancel) as found:
        return found.workers.run(tasks.poses.shapes, dict(deviations), list(parts), drive)


def shapes_along(
    model: ModelLike,
    drive: Drive,
    positions: Sequence[float],
    parts: Sequence[str],
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> tuple[list[str], list[dict[str, tuple[int, list[float]]]]]:
    """Solids as BREP text; and for each position, which of them each part is, and its 4×4 placement."""
    with opened(model, jobs=1, progress=progress, cancel=cancel) as found:
        return found.workers.run(tasks.poses.along, drive, list(positions), list(parts))
