"""`assemble`: will it go together, and how much adjusting does that take?"""

from __future__ import annotations

import threading
from typing import Any

from freecad_tol.api._network import FitsLike, network_of
from freecad_tol.api.result import Result, publish
from freecad_tol.bounds import DEFAULT_SAMPLES, DEFAULT_SEED, checked_sampling
from freecad_tol.enums import checked_choice
from freecad_tol.progress import Monitor, ProgressCallback
from freecad_tol.report.document import Report
from freecad_tol.studies.assemble.adjustment import SequenceCost
from freecad_tol.studies.assemble.study import (
    AssemblyMethod,
    AssemblyOutcome,
    LoopAssemblability,
    assemblability,
)
from freecad_tol.tolerance.statistics import Proportion
from freecad_tol.tolerance.study import TableLike

_MOST_CHOICES = 100


class AssembleResult(AssemblyOutcome, Result):
    """`assemblability` is the share of products that go together; see `loops`, `fits` and `sequences`."""

    @property
    def holds(self) -> bool:
        return self.good_enough and not self.unchecked

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "name": self.name,
            "holds": self.holds,
            "assemblability": self.assemblability.value,
            "assemblability_interval": list(self.assemblability.interval),
            "method": self.method.value,
            "exact": self.exact.value,
            "ellipsoids": self.ellipsoids.value,
            "within_tolerance": _share(self.within_tolerance),
            "target": self.target,
            "limited_by": self.limited_by,
            "loops": [_loop_json(loop) for loop in self.loops],
            "fits": [{**vars(fit), "clearance": list(fit.clearance)} for fit in self.fits],
            "sequences": [_sequence_json(sequence) for sequence in self.sequences],
            "samples": self.exact.total,
            "seed": self.seed,
            "notes": list(self.notes),
            "unchecked": list(self.unchecked),
        }

    def _report(self) -> Report:
        from freecad_tol.report.assemble import assemble_report

        return assemble_report(self, self.holds)


def _share(share: Proportion) -> float | None:
    return share.value if share.total else None


def _loop_json(loop: LoopAssemblability) -> dict[str, Any]:
    return {
        "parts": list(loop.parts),
        "links": list(loop.links),
        "exact": _share(loop.exact),
        "ellipsoids": _share(loop.ellipsoids),
        "so_far": loop.so_far,
        "limited_by": loop.limited_by,
    }


def _sequence_json(sequence: SequenceCost) -> dict[str, Any]:
    return {
        "name": sequence.name,
        "order": list(sequence.order),
        "rank": sequence.rank,
        "cost": sequence.cost,
        "moves": list(sequence.moves),
        "moved": sequence.moved,
        "choices": [
            {"parts": list(parts), "share": share} for parts, share in sequence.choices[:_MOST_CHOICES]
        ],
        "samples": sequence.samples,
    }


def assemble(
    model: Any,
    table: TableLike | None = None,
    *,
    fits: FitsLike | None = None,
    method: AssemblyMethod | str = AssemblyMethod.EXACT,
    samples: int = DEFAULT_SAMPLES,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> AssembleResult:
    """The probability that a product goes together, loop by loop, and the cost of each assembly sequence.

    `model` is a fit file, a dict with its keys, a .FCStd file or an open document. For a FreeCAD model,
    `fits` adds zones and sequences in place of those stored in it. Both methods are always worked out;
    `method` says which of "exact" and "ellipsoids" is the result's `assemblability`.
    """
    samples, seed = checked_sampling(samples, seed)
    chosen, monitor = checked_choice("method", method, AssemblyMethod), Monitor(progress, cancel)
    workers = {"jobs": jobs, "scheduler": scheduler, "time_limit": time_limit}
    with network_of(model, table, fits, monitor, **workers) as (network, _):
        pass
    return publish(assemblability(network, samples, seed, chosen, monitor), AssembleResult)
