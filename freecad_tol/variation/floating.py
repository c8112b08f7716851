"""Parts in their play: whether they go together, and a random place for each within it."""

from __future__ import annotations

import numpy as np

from freecad_tol.variation.cone_programs import CLOSED, close_loops, lengths
from freecad_tol.variation.draws import within_play
from freecad_tol.variation.linear_model import NO_EFFECT, LinearModel, PlayLoop

RULE = "each part lies anywhere in its play with equal chance, as far as its other fits allow"
_LARGE_LOOP = 200_000  # its equations times its floats
_MOST_EQUATIONS = 120  # of a search for a pose that is free of interference


def float_columns(model: LinearModel, rings: np.ndarray) -> np.ndarray:
    return (model.first_float + 2 * rings[:, None] + (0, 1)).ravel()


def floating_rings(model: LinearModel, rows: np.ndarray) -> tuple[np.ndarray, list[PlayLoop]]:
    """The rings whose float changes these rows, with those that they depend on; and the loops among them."""
    effects = np.abs(rows[:, model.first_float : model.first_contributor]).max(axis=0, initial=0.0)
    floating = effects.reshape(-1, 2).max(axis=1) > NO_EFFECT
    loops = [loop for loop in model.fit_loops if floating[loop.rings].any()]
    for loop in loops:
        floating[loop.rings] = True
    return np.flatnonzero(floating), loops


def let_float(model: LinearModel, states: np.ndarray, rng: np.random.Generator) -> dict[int, np.ndarray]:
    """Put random floats into centred `states`. Gives, by support, the samples that bind there."""
    plays = states[:, : model.plays.shape[1]] @ model.plays.T
    judged = ~np.isin(model.ring_owners, list(model.pinned))
    fails = (plays < -CLOSED) & judged
    plays = np.maximum(plays, 0.0) * judged
    floats = _anywhere(rng, len(states), model.is_disc) * plays[..., None]
    for loop in sorted(model.fit_loops, key=lambda loop: loop.closure.size > _LARGE_LOOP):
        # A large one takes seconds a sample, so it stays centred in those that have failed already.
        tried = np.flatnonzero(~fails.any(axis=1) | (loop.closure.size <= _LARGE_LOOP))
        own = plays[np.ix_(tried, loop.rings)]
        verdicts = close_loops(loop.closure, states[tried, : loop.mismatch.shape[1]] @ loop.mismatch.T, own)
        closes, stuck = verdicts.closes, tried[~verdicts.closes]
        # The fit that resists most is blamed.
        forces = lengths((verdicts.proof[~closes] @ loop.closure).reshape(len(stuck), len(loop.rings), 2))
        unexplained = ~fails[stuck][:, loop.rings].any(axis=1)
        fails[stuck[unexplained], loop.rings[forces.argmax(axis=1)[unexplained]]] = True
        placed = np.zeros((len(states), len(loop.rings), 2))
        if closes.any():
            live = np.column_stack([np.ones(len(loop.rings), dtype=bool), model.is_disc[loop.rings]])
            placed[tried[closes]] = within_play(rng, loop.closure, live, verdicts.shifts[closes], own[closes])
        floats[:, loop.rings] = placed
    states[:, model.first_float : model.first_contributor] = floats.reshape(len(states), -1)
    blamed = np.unique(model.ring_owners[fails.any(axis=0)])
    return {int(number): fails[:, model.ring_owners == number].any(axis=1) for number in blamed}


def _anywhere(rng: np.random.Generator, count: int, is_disc: np.ndarray) -> np.ndarray:
    """(count, rings, 2) points of unit discs and intervals."""
    first, second = rng.random((2, count, len(is_disc)))
    radius, angle = np.sqrt(first), 2 * np.pi * second
    along = np.where(is_disc, radius * np.cos(angle), 2 * first - 1)
    return np.stack([along, radius * np.sin(angle) * is_disc], axis=-1)


def can_clear(
    model: LinearModel, centred: np.ndarray, gaps: np.ndarray, round_gaps: np.ndarray
) -> np.ndarray:
    """Which of the `centred` states have a pose within the play that closes no gap.

    `gaps` (k, width) must not be negative. `round_gaps` (k, 3, width) are a clearance and an offset each.
    Each becomes one more ring in the loops of the fits. With too many, none is said to have such a pose.
    """
    rings, loops = floating_rings(model, np.vstack([gaps, *round_gaps]))
    columns, extra = float_columns(model, rings), len(gaps) + len(round_gaps)
    if sum(len(loop.closure) for loop in loops) + len(gaps) + 2 * len(round_gaps) > _MOST_EQUATIONS:
        return np.zeros(len(centred), dtype=bool)
    plays = np.maximum(centred[:, : model.plays.shape[1]] @ model.plays[rings].T, 0.0)
    widest = centred @ gaps.T + plays @ lengths(gaps[:, columns].reshape(len(gaps), len(rings), 2)).T
    room = np.hstack([widest / 2, centred @ round_gaps[:, 0].T])

    offsets = np.concatenate([np.stack([gaps, 0 * gaps], axis=1), round_gaps[:, 1:]]).reshape(2 * extra, -1)
    live = np.concatenate([np.tile([True, False], len(gaps)), np.ones(2 * len(round_gaps), dtype=bool)])
    standing = centred @ offsets.T
    standing[:, : 2 * len(gaps) : 2] -= widest / 2  # a gap lies between zero and its widest
    closure = [np.hstack([-offsets[:, columns], np.eye(2 * extra)])[live]]
    mismatch = [standing[:, live]]
    for loop in loops:
        rows = np.zeros((len(loop.closure), closure[0].shape[1]))
        rows[:, np.searchsorted(columns, float_columns(model, loop.rings))] = loop.closure
        closure.append(rows)
        mismatch.append(centred[:, : loop.mismatch.shape[1]] @ loop.mismatch.T)
    verdicts = close_loops(np.vstack(closure), np.hstack(mismatch), np.hstack([plays, np.maximum(room, 0.0)]))
    return verdicts.closes & (room >= -CLOSED).all(axis=1)
