"""Whether the driver can make a full turn, as a margin that falls to zero where it would lock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from freecad_tol.errors import InputError
from freecad_tol.kinematics.equations import bases
from freecad_tol.kinematics.model import Chain, Driver, Output
from freecad_tol.kinematics.solver import Solver
from freecad_tol.kinematics.system import CLOSED
from freecad_tol.kinematics.worst_case import WorstCases
from freecad_tol.progress import Monitor

_ROUNDS = 25
_STEP = 4  # degrees
_MOST_JAMMED = 0.003  # of the samples: about the share that lies beyond ±3σ


class Crank:
    """Near a lock, the square of the loops' least singular value goes to zero in step with the sizes."""

    def __init__(self, chain: Chain):
        assert chain.sweeping is not None
        self.chain, self.driver = chain, chain.sweeping
        self.floor = 1e-4
        self.watched = False  # it is slow, so the search leaves it out until some design has failed it
        self._solver: Solver | None = None
        self._known: dict[tuple[float, ...], float] = {}

    def margin(self, sizes: Mapping[str, float]) -> float:
        if (key := tuple(sizes.values())) not in self._known:
            self._known[key] = self._ease(sizes)
        self.watched |= self._known[key] < self.floor
        return self._known[key] - self.floor

    def turns(self, design: Chain, monitor: Monitor) -> bool:
        """At every combination of sizes and clearances within their limits."""
        solver = self._full_turn(design)
        return solver is not None and not WorstCases(solver, {}, monitor).jams.any() and _drawn_turn(solver)

    def keep_further_off(self, sizes: Mapping[str, float]) -> None:
        self.watched = True
        self.floor = 4 * max(self.floor, self.margin(sizes) + self.floor)

    def _ease(self, sizes: Mapping[str, float]) -> float:
        """Where it locks, less the gap that the loops leave, so that the search finds its way back."""
        if (solver := self._solver or self._full_turn(self.chain.with_nominals(sizes))) is None:
            return -1.0
        track = solver.motion.track
        values = {**solver.system.blanks, **solver.nominal_values, **sizes, **track.drivers}
        poses, gaps = solver.equations.settle(track.poses, values, _ROUNDS)
        if not gaps.max(initial=0.0) <= CLOSED:
            return -float(np.nan_to_num(gaps, nan=1.0).max())
        singular = bases(solver.equations.jacobian(poses, values), solver.motion.singular.shape[1])[1]
        return float(singular.min(initial=1.0)) ** 2

    def _full_turn(self, design: Chain) -> Solver | None:
        first = design.drivers[self.driver]
        drivers = {name: Driver(d.values[:1], d.tolerance) for name, d in design.drivers.items()}
        drivers[self.driver] = replace(first, values=tuple(first.values[0] + n for n in range(0, 360, _STEP)))
        outputs = {
            name: Output(output.formula, output.vectors, output.along, output.between, output.angle)
            for name, output in design.outputs.items()
        }
        turning = replace(design, drivers=drivers, outputs=outputs)
        try:
            solver = self._solver.with_chain(turning) if self._solver else Solver(turning)
        except InputError:
            return None
        self._solver = self._solver or solver
        return solver


def _drawn_turn(solver: Solver) -> bool:
    """All corners are tried for few sources only; samples serve for more."""
    jams = solver.evaluate(solver.draw(1000, 0)).status.any(axis=0)
    return bool(jams.mean() <= _MOST_JAMMED)
