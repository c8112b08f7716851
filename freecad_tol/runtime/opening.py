"""Choose the workers for a model: on this machine, or on a cluster."""

import math
import os

from freecad_tol.bounds import MAX_JOBS, checked_count
from freecad_tol.errors import InputError
from freecad_tol.progress import Monitor
from freecad_tol.runtime.snapshot import ModelLike, take_snapshot
from freecad_tol.runtime.workers import LocalWorkers, Workers

DEFAULT_TIME_LIMIT = 300.0  # seconds for one evaluation
_MOST_DEFAULT_JOBS = 8


def open_model(
    model: ModelLike,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    monitor: Monitor | None = None,
) -> Workers:
    """Workers on a copy of the model. They start as they are needed; use it in a `with` block."""
    jobs = None if jobs is None else checked_count("jobs", jobs, MAX_JOBS)
    limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    if not isinstance(limit, int | float) or not math.isfinite(limit) or not 0 < limit < 1e6:
        raise InputError(f"the time limit is {limit!r}; give seconds, above 0 and below a million")
    snapshot = take_snapshot(model)
    if scheduler:
        from freecad_tol.runtime.cluster import ClusterWorkers

        return ClusterWorkers.connect(scheduler, snapshot, jobs, limit, monitor or Monitor())
    return LocalWorkers(snapshot, jobs or min(_cores(), _MOST_DEFAULT_JOBS), limit, monitor or Monitor())


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
