"""What the general tolerance covers: each value that moves a face, and no other."""

import random
from collections.abc import Mapping, Sequence

from freecad_tol.errors import WorkerLost
from freecad_tol.runtime import tasks
from freecad_tol.runtime.workers import Workers
from freecad_tol.tolerance.binding import Binding, bind
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.study import Study

# Values are tried this many times as far as their limits: a pocket that only just goes through a plate
# moves no face alone, but does once the plate is thicker too.
_BEYOND = (3.0, 4.0)


def bind_tried(
    workers: Workers, study: Study, listed: Sequence[Dimension], every: Sequence[Dimension]
) -> Binding:
    """As `bind`, once the model has shown which values move a face."""
    unused = set(workers.run(tasks.idle.thought_unused)) - {dimension.id for dimension in listed}
    offered = [*listed, *(dimension for dimension in every if dimension.id in unused)]
    widest = bind(study, offered)
    rows = {row.dimension.id: row for row in widest.rows if row.dimension.id in widest.general}
    limits = {name: max(row.tolerance.lower, row.tolerance.upper, key=abs) for name, row in rows.items()}
    likely = [name for name, row in rows.items() if name not in unused and row.dimension.parts]
    trials = {name: workers.submit(tasks.idle.may_matter, name, limits[name]) for name in likely}
    doubtful = [name for name in rows if name not in trials]
    for done, (name, trial) in enumerate(trials.items()):
        workers.monitor.tell("Finding the values that move a face", done, len(trials))
        if not isinstance(trial.exception(), WorkerLost) and not trial.result():
            doubtful.append(name)
    spread = random.Random(0)  # so that no two deviations cancel
    idle = _idle_among(workers, {name: limits[name] * spread.uniform(*_BEYOND) for name in doubtful})
    if idle is None:
        return bind(study, listed)
    kept = [one for one in offered if one.id not in unused or (one.id in rows and one.id not in idle)]
    return bind(study, kept, idle)


def _idle_among(workers: Workers, deviations: Mapping[str, float]) -> set[str] | None:
    """They share one rebuild, and are halved if anything moves. None if the model cannot tell."""

    def nothing_moves(names: Sequence[str], scale: float = 1.0) -> bool:
        try:
            return workers.run(tasks.idle.nothing_moves, {n: scale * deviations[n] for n in names})
        except WorkerLost:
            return False

    def of_halves(names: Sequence[str]) -> set[str]:
        halves = (names[: len(names) // 2], names[len(names) // 2 :]) if len(names) > 1 else ()
        return {name for half in halves for name in (half if nothing_moves(half) else of_halves(half))}

    names = list(deviations)
    if not names or nothing_moves(names):
        return set(names)
    steady = nothing_moves(names, 0.0)  # some models change at every recompute
    return of_halves(names) if steady else None
