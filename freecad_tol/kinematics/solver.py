"""A chain made ready to be solved for many samples at each of its positions."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from freecad_tol.errors import LocatedError
from freecad_tol.kinematics.dyads import closed_form, nominal_name
from freecad_tol.kinematics.equations import Equations, Slopes
from freecad_tol.kinematics.model import Chain
from freecad_tol.kinematics.motion import describe_motion, free_motions
from freecad_tol.kinematics.newton import ASSEMBLED, UNASSEMBLED, solve_block
from freecad_tol.kinematics.program import Program, Values, stacked
from freecad_tol.kinematics.singularities import change_points
from freecad_tol.kinematics.sources import Source, nominal_values, sources_of
from freecad_tol.kinematics.system import CLOSED, build_system
from freecad_tol.kinematics.tracking import Track, Tracker, subdivided
from freecad_tol.progress import Monitor

BLOCK = 12_000  # poses solved at once: their arrays stay in the processor's cache


@dataclass(frozen=True)
class Solved:
    """Each array is (positions, samples). An output is NaN where its sample failed."""

    outputs: dict[str, np.ndarray]
    status: np.ndarray  # ASSEMBLED, UNASSEMBLED or OTHER_BRANCH
    misfit: float  # the most that a redundant constraint was forced


class Solver:
    """`general` uses Newton's method even where the chain splits into dyads."""

    def __init__(self, chain: Chain, *, general: bool = False, monitor: Monitor | None = None):
        self.chain, self.system = chain, build_system(chain)
        self.equations = Equations(self.system)
        self._outputs = Program(list(self.system.outputs.values()))
        self._closed: Program | None = None
        self._take(chain)
        tracker = Tracker(chain, self.system, self.equations, self.nominal_values)
        self._stand_on(tracker.follow(monitor or Monitor()))
        self.other_assembly = tracker.other_assembly
        self.idle = self._idle_joints()
        self.redundant = self.motion.left.shape[2] < self.motion.left.shape[1]
        if not general:
            self._try_closed_form()

    def _take(self, chain: Chain) -> None:
        self.chain, self.sources = chain, sources_of(chain)
        self.nominal_values = nominal_values(self.sources)

    def _stand_on(self, track: Track) -> None:
        self.motion = describe_motion(self.chain, self.system, self.equations, track, self.nominal_values)
        self.change_points = change_points(self.equations, self.motion, self.nominal_values)
        self.count = len(self.motion.poses)
        self._placed = dict(self.motion.placed)
        self.pose_values = self.equations.named(self.motion.poses, {**self.nominal_values, **self._placed})
        self._placed.update({nominal_name(name): self.pose_values[name] for name in self.system.unknowns})
        self.nominal = self._along(self.system.outputs, self._outputs)
        self.targets = self._along(self.system.targets, Program(list(self.system.targets.values())))
        for name in self.system.wrapping:
            self.nominal[name] = np.unwrap(self.nominal[name], period=360)
        if self._closed is not None:
            self._choose_branches()

    def _along(self, names: Iterable[str], program: Program) -> dict[str, np.ndarray]:
        found = dict(zip(names, stacked(program(self.pose_values), (self.count,), axis=0), strict=True))
        for name, values in found.items():
            if not np.isfinite(values).all():
                raise LocatedError(
                    f"{self.chain.source}, outputs.{name}",
                    "it gives no number for the nominal sizes; check them, and the driver's range",
                )
        return found

    def _idle_joints(self) -> list[str]:
        free = free_motions(self.system, self.equations, self.motion, self.nominal_values)
        for name in filter(None, free):
            raise LocatedError(
                self.chain.source,
                f'the chain is under-constrained: output "{name}" changes while the '
                f"drivers stand still, as {', '.join(free[name])} can move; drive or hold one of these, "
                "or add the joint or equation that is missing",
            )
        return free.get("", [])

    def _try_closed_form(self) -> None:
        unknowns, residuals = self.system.unknowns, self.system.residuals
        spare = [residual for residual in residuals if residual.names.isdisjoint(unknowns)]
        form = closed_form(residuals, unknowns, [*self.system.outputs.values(), *spare, *residuals])
        if form is None or self.idle:
            return
        self._form = form
        self._choose_branches()
        # Only the equations' form was read, so the roots must be seen to close the loops.
        rng = np.random.default_rng(0)
        trial = {
            name: value + rng.normal(0, 1e-4, 4) * (abs(value) or 1)
            for name, value in self.nominal_values.items()
        }
        used = len(form.exprs) - len(residuals)
        moving = [e for e, r in zip(form.exprs[used:], residuals, strict=True) if r not in spare]
        results = Program([*moving, *form.margins])(self._block_values(slice(None), trial))
        gaps, margins = np.split(stacked(results, (self.count, 4)), [len(moving)], axis=2)
        closes = (margins >= 0).all(axis=2)
        if closes.any() and np.all(np.abs(gaps[closes]) < 1e-9):
            self._closed, self._spare = Program([*form.exprs[:used], *form.margins], self._placed), len(spare)

    def _choose_branches(self) -> None:
        for name, side in self._form.sides.items():
            sign = np.where(Program([side])({**self.nominal_values, **self._placed})[0] < 0, -1.0, 1.0)
            self._placed[name] = np.broadcast_to(sign, (self.count,))

    @property
    def closed_form(self) -> bool:
        return self._closed is not None

    def with_chain(self, chain: Chain) -> Solver:
        """For this chain with other nominals, tolerances or fits: quicker, and on the same branch."""
        moved = copy.copy(self)
        moved._take(chain)
        if list(moved.nominal_values) != list(self.nominal_values):
            return Solver(chain, general=not self.closed_form)
        if moved.nominal_values != self.nominal_values:
            track = self.motion.track
            fixed = {**self.system.blanks, **moved.nominal_values, **track.drivers}
            poses, errors = self.equations.settle(track.poses, fixed)
            if errors.max() > CLOSED or np.abs(poses - track.poses).max(initial=0.0) > 0.2:
                return Solver(chain, general=not self.closed_form)
            moved._stand_on(replace(track, poses=poses))
        return moved

    def in_small_steps(self) -> Solver | None:
        """With positions put between those that lie far apart; None if none do."""
        track = subdivided(self.motion.track, self.system, self.equations, self.nominal_values)
        if track is None:
            return None
        fine = copy.copy(self)
        fine._stand_on(track)
        return fine

    @property
    def varying(self) -> list[Source]:
        return [source for source in self.sources if source.varies]

    @property
    def variables(self) -> list[str]:
        """Those of the sources that vary: the rows of a batch of points."""
        return [variable for source in self.varying for variable in source.variables]

    def unit_of(self, name: str) -> str:
        return "deg" if name in self.system.angles else self.chain.unit

    def during(self, output: str) -> np.ndarray:
        """(positions,): where the output's requirement applies."""
        if not (span := self.chain.outputs[output].during):
            return np.ones(self.count, dtype=bool)
        positions = np.array(self.chain.positions)
        return (positions >= span[0]) & (positions <= span[1])

    def draw(self, samples: int, seed: int, block: int = 0) -> dict[str, np.ndarray]:
        """Random values of every source. One seed gives the same random numbers whatever the tolerances."""
        return {name: v for source in self.varying for name, v in source.draw(samples, seed, block).items()}

    def evaluate(self, values: Values) -> Solved:
        """`values` has (samples,) or (positions, samples) for some variables; the rest are nominal."""
        samples = max((np.shape(value)[-1] for value in values.values() if np.ndim(value)), default=1)
        outputs = {name: np.empty((self.count, samples)) for name in self.system.outputs}
        status, misfit = np.empty((self.count, samples), dtype=np.int8), 0.0
        for first in range(0, samples, BLOCK):
            columns = slice(first, first + BLOCK)
            some = {name: np.asarray(v)[..., columns] if np.ndim(v) else v for name, v in values.items()}
            for rows, block in self.blocks(some, min(BLOCK, samples - first)):
                status[rows, columns], misfit = block.status, max(misfit, block.misfit)
                for name, output in block.outputs.items():
                    outputs[name][rows, columns] = output
        return Solved(outputs, status, misfit)

    def evaluate_points(self, points: np.ndarray) -> Solved:
        """For a batch of (variables, positions, samples)."""
        return self.evaluate(dict(zip(self.variables, points, strict=True)))

    def blocks(self, values: Values, samples: int) -> Iterator[tuple[slice, Solved]]:
        """`evaluate`, a few positions at a time, for up to BLOCK samples."""
        # Freeing one large array makes glibc keep its heap, which it would else give back after every block.
        np.empty(2**21)
        height, shared = max(BLOCK // samples, 1), None
        if self._closed is not None and all(np.ndim(value) < 2 for value in values.values()):
            shared = self._closed.prepare({**self.nominal_values, **values})
        for first in range(0, self.count, height):
            rows = slice(first, min(first + height, self.count))
            yield rows, self._solve(rows, values, samples, shared)

    def evaluate_at(self, rows: slice, values: Values) -> Solved:
        """At the positions of one of `blocks`, for some of its samples."""
        return self._solve(rows, values, max(map(len, values.values())), None)

    def _block_values(self, rows: slice, values: Values) -> dict[str, Any]:
        own = {name: value[rows] if np.ndim(value) == 2 else value for name, value in values.items()}
        return {**self.nominal_values, **{name: v[rows, None] for name, v in self._placed.items()}, **own}

    def _solve(self, rows: slice, given: Values, samples: int, shared: list[Any] | None) -> Solved:
        values, shape = self._block_values(rows, given), (rows.stop - rows.start, samples)
        count = len(self.system.outputs)
        if self._closed is not None:
            results = self._closed.finish(shared or self._closed.prepare(values), values)
            spare, margins = results[count : count + self._spare], results[count + self._spare :]
            status = np.zeros(shape, dtype=np.int8)
            for margin in margins:
                status |= ~(np.asarray(margin) >= 0)
        else:
            poses, status = solve_block(self.equations, self.motion, rows, values, samples)
            values.update(zip(self.system.unknowns, poses.transpose(1, 0, 2), strict=True))
            results, spare = self._outputs(values), self.equations.program(values) if self.redundant else []
        misfit = 0.0
        if spare:
            forced = np.linalg.norm(stacked(spare, shape, axis=0), axis=0) * self.system.size
            if self.chain.misfit is not None:
                status[forced > self.chain.misfit + CLOSED * self.system.size] = UNASSEMBLED
            misfit = float(forced[status == ASSEMBLED].max(initial=0.0))
        for point in self.change_points:
            if point.position < rows.stop:
                passed = point.status(self.equations, {name: values[name] for name in given}, shape)
                beyond = np.arange(rows.start, rows.stop)[:, None] >= point.position
                status = np.where(beyond & (status == ASSEMBLED), passed, status)
        return self._finish(rows, results[:count], status, misfit)

    def _finish(self, rows: slice, results: list[Any], status: np.ndarray, misfit: float) -> Solved:
        outputs = dict(zip(self.system.outputs, results, strict=True))
        for name, output in outputs.items():
            if not np.isfinite(output).all():
                status = np.where(np.isfinite(output), status, np.int8(UNASSEMBLED))
            if name in self.system.wrapping:
                outputs[name] = output - 360 * np.round((output - self.nominal[name][rows, None]) / 360)
        if status.any():
            outputs = {name: np.where(status, np.nan, output) for name, output in outputs.items()}
        for name in [name for name, output in outputs.items() if np.shape(output) != status.shape]:
            outputs[name] = np.broadcast_to(outputs[name], status.shape)
        return Solved(outputs, status, misfit)

    @cached_property
    def _slopes(self) -> Slopes:
        exprs = [*self.system.residuals, *self.system.outputs.values()]
        return Slopes(exprs, [*self.system.unknowns, *self.nominal_values])

    def sensitivities(self) -> dict[str, dict[str, np.ndarray]]:
        """By output and variable, (positions,): the direct linearization method's A₂ − U₂·U₁⁻¹·A₁."""
        jacobian = self._slopes(self.pose_values, self.count)
        closed, opened = np.split(jacobian, [len(self.system.equations)], axis=1)
        n = len(self.system.unknowns)
        slopes = opened[..., n:] - opened[..., :n] @ self.motion.inverse @ closed[..., n:]
        return {
            output: dict(zip(self.nominal_values, slopes[:, index].T, strict=True))
            for index, output in enumerate(self.system.outputs)
        }
