"""The precision study: linear figures, true worst cases and Monte Carlo, at each position of a chain."""

import numpy as np

from freecad_tol.kinematics import remarks
from freecad_tol.kinematics.linear import Linear, linearize
from freecad_tol.kinematics.monte_carlo import MonteCarlo, OutputTally
from freecad_tol.kinematics.outcome import LoopOutcome, OutputPrecision
from freecad_tol.kinematics.program import Program, stacked
from freecad_tol.kinematics.requirements import Band, bands
from freecad_tol.kinematics.solver import Solver
from freecad_tol.kinematics.worst_case import WorstCases
from freecad_tol.progress import Monitor
from freecad_tol.tolerance.statistics import Proportion, cpk

_BINS = 60


def study_precision(solver: Solver, samples: int, seed: int, monitor: Monitor) -> LoopOutcome:
    chain, linear, required = solver.chain, linearize(solver), bands(solver)
    worst = WorstCases(solver, linear, monitor)
    critical = {name: _critical(figures, required.get(name)) for name, figures in linear.items()}
    sampled = MonteCarlo(solver, required, critical)
    sampled.run(samples, seed, monitor, worst.watch)
    return LoopOutcome(
        chain=chain,
        sources=tuple(solver.sources),
        positions=chain.positions,
        position_unit=solver.unit_of(f"@{chain.sweeping}"),
        outputs={
            name: _output(solver, name, linear[name], worst, sampled.outputs[name], samples)
            for name in linear
        },
        yield_=Proportion(sampled.good, samples),
        unassembled=int(sampled.unassembled),
        changed_branch=int(sampled.other_branch),
        samples=samples,
        seed=seed,
        loops=solver.system.loops,
        closed_form=solver.closed_form,
        outlines=outlines(solver),
        warnings=tuple(remarks.warnings(solver, linear, worst.jams, sampled, samples)),
        notes=tuple(remarks.notes(solver, linear, worst)),
        unchecked=tuple(remarks.unchecked(solver, sampled, seed)),
    )


def outlines(solver: Solver) -> dict[str, np.ndarray]:
    """(positions, points, 3) for each body and loop, in the nominal motion."""
    drawn = solver.system.outlines
    program = Program([part for points in drawn.values() for point in points for part in point])
    places = stacked(program(solver.pose_values), (solver.count,))
    ends = np.cumsum([3 * len(points) for points in drawn.values()], dtype=int)
    return {
        name: own.reshape(solver.count, len(drawn[name]), 3)
        for name, own in zip(drawn, np.split(places, ends, axis=1), strict=False)
    }


def _critical(linear: Linear, band: Band | None) -> int:
    if band is None:
        return int(np.nan_to_num(linear.std + 1e-6 * (linear.high - linear.low), nan=-1.0).argmax())
    margin = np.minimum(linear.mean - band.low, band.high - linear.mean) / (linear.std + 1e-12)
    return int(np.nan_to_num(margin, nan=np.inf).argmin())


def _output(
    solver: Solver, name: str, linear: Linear, worst: WorstCases, tally: OutputTally, samples: int
) -> OutputPrecision:
    def along(values: np.ndarray) -> np.ndarray:
        return values if solver.chain.positions else values[0]

    limits = capability = None
    if band := tally.band:
        limits = along(np.stack([band.low, band.high], axis=1))
        rows = zip(tally.mean, tally.std, band.low, band.high, strict=True)
        capability = along(np.array([cpk(*row) if np.isfinite(row[0]) else np.nan for row in rows]))
    kept = np.concatenate(tally.kept)
    spread = len(kept) and np.ptp(kept) > 1e-11 * (1 + np.abs(kept).max())
    return OutputPrecision(
        unit=solver.unit_of(name),
        nominal=along(tally.nominal),
        sensitivities={source: along(slope) for source, slope in linear.slopes.items()},
        contributions={source: along(100 * share) for source, share in linear.shares.items()},
        worst_case=along(worst.extremes(name)),
        worst_case_linear=along(np.stack([linear.low, linear.high], axis=1)),
        linear_mean=along(linear.mean),
        rss=along(3 * linear.std),
        mean=along(tally.mean),
        std=along(tally.std),
        extremes=along(np.stack([tally.least, tally.most], axis=1)),
        target=along(solver.targets[name]) if name in solver.targets else None,
        limits=limits,
        cpk=capability,
        passed=along(tally.passed / samples),
        yield_=Proportion(tally.passed_throughout, samples),
        critical=tally.shown,
        histogram=np.histogram(kept, _BINS) if spread else (np.zeros(0), np.zeros(0)),
        worst_case_proven=bool(worst.proven(name).all()),
    )
