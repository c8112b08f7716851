"""Seeded Monte Carlo on the full nonlinear loops."""

from collections.abc import Callable, Mapping

import numpy as np

from freecad_tol.kinematics.newton import OTHER_BRANCH, UNASSEMBLED
from freecad_tol.kinematics.requirements import Band
from freecad_tol.kinematics.solver import BLOCK, Solved, Solver
from freecad_tol.progress import Monitor
from freecad_tol.variation.tally import Tally

_KEPT = 200_000  # samples of each output at one position, for its histogram
Watcher = Callable[[Mapping[str, np.ndarray], slice, Solved], None]  # sees samples, positions and results


class OutputTally(Tally):
    """One output over the samples that assemble, at each position."""

    def __init__(self, nominal: np.ndarray, band: Band | None, shown: int):
        super().__init__(nominal)
        self.band, self.shown = band, shown
        self.passed = np.zeros(len(nominal), dtype=np.int64)
        self.passed_throughout = 0
        self.kept: list[np.ndarray] = []

    def judge(self, rows: slice, values: np.ndarray, failed: np.ndarray | None) -> np.ndarray | None:
        """Add the samples. Returns which met the requirement at all of `rows`, or None if all did."""
        self.add(values, rows, failed)
        if rows.start <= self.shown < rows.stop and len(self.kept) * BLOCK < _KEPT:
            shown = values[self.shown - rows.start]
            self.kept.append(shown[np.isfinite(shown)])
        passed = self.band.holds(values, rows) if self.band else None if failed is None else ~failed
        self.passed[rows] += values.shape[1] if passed is None else passed.sum(axis=1)
        return None if passed is None else passed.all(axis=0)


class MonteCarlo:
    """A sample is one built mechanism, taken through every position."""

    def __init__(self, solver: Solver, bands: Mapping[str, Band], shown: Mapping[str, int]):
        self.solver = solver
        self.outputs = {
            name: OutputTally(at, bands.get(name), shown[name]) for name, at in solver.nominal.items()
        }
        self.good = self.unassembled = self.other_branch = 0
        self.failed_at = np.zeros(solver.count, dtype=np.int64)
        self.misfit = 0.0

    def run(self, samples: int, seed: int, monitor: Monitor, watch: Watcher | None = None) -> None:
        for block, first in enumerate(range(0, samples, BLOCK)):
            monitor.tell("Monte Carlo", first, samples)
            size = min(BLOCK, samples - first)
            passed = {name: np.ones(size, dtype=bool) for name in self.outputs}
            jammed, flipped = np.zeros((2, size), dtype=bool)
            drawn = self.solver.draw(size, seed, block)
            for rows, solved in self.solver.blocks(drawn, size):
                monitor.check()
                if watch is not None:
                    watch(drawn, rows, solved)
                if self._add(rows, solved, passed):
                    jammed |= (solved.status == UNASSEMBLED).any(axis=0)
                    flipped |= (solved.status == OTHER_BRANCH).any(axis=0)
            self.unassembled += np.count_nonzero(jammed)
            self.other_branch += np.count_nonzero(flipped & ~jammed)
            self.good += np.count_nonzero(np.all(list(passed.values()), axis=0))
            for name, tally in self.outputs.items():
                tally.passed_throughout += np.count_nonzero(passed[name])
        monitor.tell("Monte Carlo", samples, samples)

    def _add(self, rows: slice, solved: Solved, passed: dict[str, np.ndarray]) -> bool:
        self.misfit = max(self.misfit, solved.misfit)
        failed = solved.status != 0 if solved.status.any() else None
        if failed is not None:
            self.failed_at[rows] += np.count_nonzero(failed, axis=1)
        for name, tally in self.outputs.items():
            if (here := tally.judge(rows, solved.outputs[name], failed)) is not None:
                passed[name] &= here
        return failed is not None
