"""The best design for one set of fits: a search on few samples, corrected and confirmed on all of them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.stats import qmc

from freecad_tol.errors import InputError
from freecad_tol.kinematics.design.space import DECIMALS, DesignSpace, Figures, Fits, Trial
from freecad_tol.variation.allocation.slsqp import descend

Bounds = tuple[np.ndarray, np.ndarray]
_SCREENED = 7  # 2⁷ designs are glanced at, all over the bounds
_STARTS = 4
_ROUNDS = 6
_STEP = 1e-5
_BROKEN = 1e4  # the objective and the shortfall of a design that does not assemble
_PENALTIES = np.array([3e3, 3e2])  # on the shortfall of the firm limits, and of the others


def best_start(space: DesignSpace, fits: Fits) -> np.ndarray:
    """The best of the local optima from the design as drawn, and from the most promising others."""
    drawn, count = np.clip(space.drawn, space.low, space.high), space.size_count
    if not count:
        return drawn
    spread = np.tile(drawn, (2**_SCREENED, 1))
    shares = qmc.Sobol(count, scramble=False).random_base2(_SCREENED) + 0.5 / len(spread)
    spread[:, :count] = space.low[:count] + shares * (space.high - space.low)[:count]
    glance = Trial(space, space.drawn, fits, samples=32)
    seen = [figures for point in spread if (figures := glance.quick(point))]
    starts = [drawn, *(figures.point for figures in sorted(seen, key=_blended)[: _STARTS - 1])]
    found: list[Figures] = []
    for done, start in enumerate(starts):
        space.monitor.tell("Searching the sizes", done, len(starts))
        if trial := _anchored(space, start, start, fits):
            trial = _anchored(space, _descend(trial, (space.low, space.high), 0.0), start, fits) or trial
            found += filter(None, [trial.quick(trial.anchor)])
    if not found:
        raise InputError(f"{space.solver.chain.source}: no design within the bounds assembles; widen them")
    best = min(found, key=_blended).point
    if space.crank and not space.crank.watched and space.crank.margin(space.sizes(best)) < 0:
        return best_start(space, fits)  # now with the crank watched
    return best


def best_design(space: DesignSpace, fits: Fits, starts: Sequence[np.ndarray], samples: int) -> Figures:
    trial = Trial(space, space.rounded(starts[0]), fits)
    if len(starts) > 1:
        start = min(filter(None, map(trial.quick, starts)), key=_blended).point
        trial = _anchored(space, start, trial.anchor, fits) or trial
    bounds = space.low.copy(), space.high.copy()
    best = _settled(trial, bounds, samples)
    for column, choice in enumerate(space.free, space.size_count):
        if choice.options:  # each process in turn is pinned to the better of its two neighbours
            steps = np.log([width for width, _ in choice.options])
            tried = []
            for step in steps[np.sort(np.argsort(np.abs(steps - best.point[column]))[:2])]:
                bounds[0][column] = bounds[1][column] = step
                tried.append(_settled(Trial(space, np.clip(best.point, *bounds), fits), bounds, samples))
            best = min(tried, key=lambda figures: figures.merit)
            bounds[0][column] = bounds[1][column] = best.point[column]
    return best


def _blended(figures: Figures) -> float:
    """For designs judged on few samples, where a hair's shortfall must not outweigh a far better one."""
    return math.log(figures.objective + 1e-12) + float(_PENALTIES @ figures.shortfalls)


def _anchored(space: DesignSpace, point: np.ndarray, sound: np.ndarray, fits: Fits) -> Trial | None:
    """At `point`, or nearer to `sound` if the chain locks between two of its positions."""
    for share in (1.0, 0.9, 0.5) if (point != sound).any() else (1.0,):
        try:
            return Trial(space, space.rounded(sound + share * (point - sound)), fits)
        except InputError:
            continue
    return None


def _settled(trial: Trial, bounds: Bounds, samples: int) -> Figures:
    space = trial.space
    best = last = trial.full(samples)
    for done in range(_ROUNDS if (bounds[1] > bounds[0]).any() else 0):
        few = trial.quick(trial.anchor)
        # What the few samples get wrong here, they get wrong nearby too.
        offsets = last.margins - few.margins if few else 0.0
        moved = _anchored(space, _descend(trial, bounds, offsets, 3.0**done), trial.anchor, trial.fits)
        if moved is None or np.array_equal(moved.anchor, trial.anchor):
            break
        trial, before, last = moved, last, moved.full(samples)
        best = min(best, last, key=lambda figures: figures.merit)
        steady = abs(last.objective - before.objective) < 2e-3 * last.objective
        gain = np.abs(np.subtract(last.shortfalls, before.shortfalls)).max()
        stuck = gain < 1e-3 and max(last.shortfalls) > 1e-3
        if steady and (last.holds or stuck):
            break
    return best


def _descend(trial: Trial, bounds: Bounds, offsets: np.ndarray | float, caution: float = 1.0) -> np.ndarray:
    """One local optimum. Two more variables take up what cannot be met, at a price above all else."""
    space, anchor, (low, high) = trial.space, trial.anchor, bounds
    if (first := trial.quick(anchor)) is None:
        return anchor
    axes = _axes(trial, first, bounds)
    count, firm = axes.shape[1], space.firm[:-1]
    span = np.where(high > low, high - low, 1.0)
    takers = np.c_[firm, ~firm] / _PENALTIES
    known: dict[bytes, np.ndarray] = {}

    def figures(y: np.ndarray) -> np.ndarray:
        """The objective, then the margins."""
        if (key := y.tobytes()) not in known:
            if (found := trial.quick(anchor + axes @ y)) is None:
                known[key] = np.append(_BROKEN, np.full(len(firm), -_BROKEN))
            else:
                failing = 1 + 100 * found.scatter.failed / found.scatter.samples
                margins = ((found.margins + offsets) / space.scales)[:-1]
                known[key] = np.append(found.objective * failing / (first.objective or 1.0), margins)
        return known[key]

    def slopes(y: np.ndarray) -> np.ndarray:
        return np.array([(figures(y + _STEP * way) - figures(y)) / _STEP for way in np.eye(count)]).T

    # Sizes will be rounded, and the offsets drift a little.
    by_size = (slopes(np.zeros(count))[1:] @ np.linalg.pinv(axes))[:, : space.size_count]
    spare = np.abs(by_size).sum(axis=1) * 0.5 * 10.0**-DECIMALS + 1e-5 * caution
    inside = np.r_[axes, -axes] / np.tile(span, 2)[:, None]
    room = np.r_[anchor - low, high - anchor] / np.tile(span, 2)
    missing = np.maximum(spare - figures(np.zeros(count))[1:], 0)
    found = descend(
        lambda x: figures(x[:count])[0] + x[count:].sum(),
        lambda x: np.append(slopes(x[:count])[0], [1.0, 1.0]),
        lambda x: np.r_[figures(x[:count])[1:] - spare + takers @ x[count:], room + inside @ x[:count]],
        lambda x: np.block([[slopes(x[:count])[1:], takers], [inside, np.zeros((len(inside), 2))]]),
        np.append(np.zeros(count), _PENALTIES * [missing[rows].max(initial=0.0) for rows in (firm, ~firm)]),
        [*[(None, None)] * count, (0.0, None), (0.0, None)],
        precision=1e-7,
        steps=60,
    )
    return np.clip(anchor + axes @ found[:count], low, high)


def _axes(trial: Trial, first: Figures, bounds: Bounds) -> np.ndarray:
    """Directions in which a step of 1 changes the error by about itself: sizes lie in a narrow valley."""
    space, free = trial.space, np.flatnonzero(bounds[1] > bounds[0])
    reach = np.where(np.arange(len(bounds[0])) < space.size_count, bounds[1] - bounds[0], 1.0)

    def errors(figures: Figures) -> np.ndarray:
        nominal, aims = figures.scatter.nominal, figures.scatter.aims
        return np.concatenate([(nominal[n] - aims[n])[rows] for n, rows in space.rules.counted.items()])

    ways = (np.eye(len(reach)) * reach)[:, free]
    moved = [trial.quick(trial.anchor + _STEP * way) or first for way in ways.T]
    size = (sum(first.scatter.error) or 1.0) * math.sqrt(len(errors(first)))
    slopes = np.array([(errors(figures) - errors(first)) / _STEP / size for figures in moved])
    steepness, turned = np.linalg.eigh(slopes @ slopes.T + np.eye(len(free)))
    return ways @ turned / np.sqrt(np.maximum(steepness, 1.0))
