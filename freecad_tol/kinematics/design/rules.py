"""A problem's rules as rows of margins: precision at each position, outputs' limits and constraints."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from freecad_tol.errors import InputError, LocatedError
from freecad_tol.kinematics.design.problem import TABLE, DesignProblem
from freecad_tol.kinematics.design.scatter import Scatter
from freecad_tol.kinematics.model import Chain, Output
from freecad_tol.kinematics.requirements import bands, cannot_pass
from freecad_tol.kinematics.solver import Solver
from freecad_tol.variation.allocation.limits import Limit

_CONSTRAINT = f"{TABLE}.constraints: "


def target_name(output: str) -> str:
    return f"{output}.target"


def solver_for(chain: Chain, problem: DesignProblem) -> Solver:
    """With each target and each constraint as one more output, since they too change with the sizes."""
    outputs = dict(chain.outputs)
    for name, output in chain.outputs.items():
        if output.target is not None:
            outputs[target_name(name)] = Output(str(output.target), angle=False)
    for typed, formula in problem.constraints.items():
        outputs[_CONSTRAINT + typed] = Output(formula, angle=False, limits=(0.0, math.inf))
    try:
        return Solver(replace(chain, outputs=outputs))
    except LocatedError as error:
        for name in (_CONSTRAINT + typed for typed in problem.constraints):
            if error.place == f"{chain.source}, outputs.{name}":  # which is not where the user typed it
                raise LocatedError(f"{chain.source}, {name}", error.cause) from None
        raise


class Rules:
    """`limits`, `scales` and `firm` have a row each. Where not all can hold, the firm ones come first."""

    def __init__(self, solver: Solver, problem: DesignProblem):
        self.solver, self.problem = solver, problem
        self.limits: list[Limit] = []
        self.scales: list[float] = []
        self.firm: list[bool] = []
        self._parts: list[Callable[[Scatter], np.ndarray]] = []
        self.counted = {name: solver.during(name) for name in problem.outputs}
        self.unit = solver.unit_of(problem.outputs[0])
        for name in problem.outputs:
            if solver.unit_of(name) != self.unit:
                raise InputError(
                    f'{solver.chain.source}: errors of "{problem.outputs[0]}" and "{name}" cannot be added, '
                    "as one is an angle; name one output, and give the other limits"
                )
            if problem.precision is not None:
                self._add_precision(name, problem.precision)
        self.watched = list(dict.fromkeys([*problem.outputs, *bands(solver)]))
        for name, band in bands(solver).items():
            self._add_band(name, band.low, band.high)

    def margins(self, scatter: Scatter) -> np.ndarray:
        return np.concatenate([np.zeros(0), *(part(scatter) for part in self._parts)])

    def precision(self, scatter: Scatter) -> float:
        """The largest |mean error| + k·σ, in the rule's unit. Rounded up: sampling leaves three digits."""
        largest = max(float(self._errors(scatter, name).max()) for name in self.problem.outputs)
        decimals = 2 - math.floor(math.log10(max(largest, 1e-9)))
        return round(math.ceil(largest * 10.0**decimals - 1e-6) / 10.0**decimals, decimals)

    def _errors(self, scatter: Scatter, name: str) -> np.ndarray:
        """(2, positions that count): below the aim, and above it."""
        (mean, std), aim = scatter.moments(name), scatter.aims[name]
        errors = (np.array([aim - mean, mean - aim]) + self.problem.sigmas * std)[:, self.counted[name]]
        return 100 * errors / (np.abs(aim[self.counted[name]]) + 1e-12) if self.problem.relative else errors

    def _add_rows(self, limit: Limit, rows: np.ndarray, scale: float, firm: bool) -> None:
        positions = self.solver.chain.positions or (None,)
        self.limits += [replace(limit, value=float(limit.value), position=positions[at]) for at in rows]
        self.scales += [scale] * len(rows)
        self.firm += [firm] * len(rows)

    def _add_precision(self, name: str, most: float) -> None:
        aim = self.solver.targets.get(name, self.solver.nominal[name])[self.counted[name]]
        if self.problem.relative and np.abs(aim).min() < 1e-9:
            raise InputError(
                f'{self.solver.chain.source}: "{name}" is 0 somewhere, so a precision in percent allows '
                "no error there; give it in the output's unit"
            )
        limit = Limit(f"precision of {name}", "%" if self.problem.relative else self.unit, True, most)
        rows = np.tile(np.flatnonzero(self.counted[name]), 2)
        self._add_rows(limit, rows, most, False)
        self._parts.append(lambda scatter: most - self._errors(scatter, name).ravel())

    def _add_band(self, name: str, low: np.ndarray, high: np.ndarray) -> None:
        output, firm = self.solver.chain.outputs[name], name.startswith(_CONSTRAINT)
        ends = output.limits or output.tolerance or (0.0, 0.0)
        unit = "" if firm else self.solver.unit_of(name)
        shown = name.removeprefix(_CONSTRAINT) if output.limits else f"error of {name}"

        def margins(limit: Limit, rows: np.ndarray, certain: bool, scatter: Scatter) -> np.ndarray:
            mean, std = scatter.moments(name)
            room = (0.0 if output.limits else scatter.aims[name]) + limit.value - mean
            found = ((room if limit.upper else -room) - 3 * std)[rows]
            # A distance is not normal: its mean less 3σ may be negative, though no sample is.
            return np.maximum(found, 0.0) if certain else found

        for end, values, upper in zip(ends, (low, high), (False, True), strict=True):
            if not len(rows := np.flatnonzero(np.isfinite(values))):
                continue
            certain = bool(output.limits and cannot_pass(self.solver, name, upper, values[rows]).all())
            away = np.abs(values - self.solver.nominal[name])[rows].max()
            scale = (ends[1] - ends[0]) / 2 if math.isfinite(ends[1] - ends[0]) else max(away, 1.0)
            limit = Limit(shown, unit, upper, end)
            self._add_rows(limit, rows, scale or 1.0, firm)
            self._parts.append(functools.partial(margins, limit, rows, certain))
