"""Parts in their play: whether they go together, and a random place for each within it."""

from __future__ import annotations

import numpy as np

from freecad_tol.variation.cone_programs import CLOSED
from freecad_tol.variation.linear_model import NO_EFFECT, LinearModel
from freecad_tol.variation.play_loops import PlayLoop
from freecad_tol.variation.sparse import union

RULE = "each part lies anywhere in its play with equal chance, as far as its other fits allow"


def float_columns(model: LinearModel, rings: np.ndarray) -> np.ndarray:
    return (model.first_float + 2 * rings[:, None] + (0, 1)).ravel()


def floating_rings(model: LinearModel, rows: np.ndarray) -> tuple[np.ndarray, list[PlayLoop]]:
    """The rings whose float changes these rows, with those that they depend on; and the loops among them."""
    effects = np.abs(rows[:, model.first_float : model.first_contributor]).max(axis=0, initial=0.0)
    rings = np.flatnonzero((effects[::2] > NO_EFFECT) | (effects[1::2] > NO_EFFECT))
    loops = model.loops_of(rings)
    return union(len(model.is_disc), rings, *(loop.rings for loop in loops)), loops


def plays_in(model: LinearModel, states: np.ndarray) -> np.ndarray:
    """(samples, rings). A fit that has no float is a gap like any other, and has no play here."""
    model.budget.spend(elements=len(states) * (model.plays.nnz / 3 + 3 * len(model.is_disc)))
    return (model.plays @ states.T).T * ~np.isin(model.ring_owners, list(model.pinned))


def let_float(
    model: LinearModel, states: np.ndarray, rng: np.random.Generator, only_whole: bool = False
) -> dict[int, np.ndarray]:
    """Put random floats into centred `states`. Gives, by support, the samples that bind there.

    With `only_whole`, a sample that binds somewhere is not tried or placed anywhere else.
    """
    plays = plays_in(model, states)
    fails, plays = plays < -CLOSED, np.maximum(plays, 0.0)
    whole, placings = ~fails.any(axis=1), []
    for loop in sorted(model.fit_loops, key=lambda loop: len(loop.rings)):
        # A pin that is larger than its hole has been blamed already, and a large loop then stays centred.
        blamed = fails[:, loop.rings].any(axis=1)
        tried = np.flatnonzero(whole if only_whole else ~(blamed & loop.room.is_large))
        placed = loop.room.place(model.standing(loop, states)[tried], plays[np.ix_(tried, loop.rings)])
        # The fit that resists most is blamed.
        stuck = ~placed.closes & ~blamed[tried]
        fails[tried[stuck], loop.rings[placed.forces[stuck].argmax(axis=1)]] = True
        whole[tried[stuck]] = False
        placings.append((loop, tried[placed.closes], placed.shifts[placed.closes]))

    floats = states.T[model.first_float : model.first_contributor]  # (2 × rings, samples)
    alone = np.setdiff1d(np.arange(plays.shape[1]), [ring for loop in model.fit_loops for ring in loop.rings])
    x, y = _anywhere(rng, len(states), model.is_disc[alone]) * plays.T[alone]
    floats[2 * alone], floats[2 * alone + 1] = x, y
    model.budget.spend(elements=50 * x.size, calls=30 * len(placings))
    for loop, closing, shifts in placings:
        wanted = whole[closing] | (not only_whole)
        if wanted.any():
            shifts = loop.room.scatter(rng, shifts[wanted], plays[np.ix_(closing[wanted], loop.rings)])
            rows = float_columns(model, loop.rings) - model.first_float
            floats[np.ix_(rows, closing[wanted])] = shifts.reshape(len(shifts), -1).T
    stopping = np.unique(model.ring_owners[fails.any(axis=0)])
    return {int(number): fails[:, model.ring_owners == number].any(axis=1) for number in stopping}


def _anywhere(rng: np.random.Generator, count: int, is_disc: np.ndarray) -> np.ndarray:
    """(2, rings, count) points of unit discs and intervals."""
    points = np.zeros((2, len(is_disc), count))
    points[0, ~is_disc] = rng.uniform(-1, 1, ((~is_disc).sum(), count))
    first, second = rng.random((2, is_disc.sum(), count))
    radius, angle = np.sqrt(first), 2 * np.pi * second
    points[:, is_disc] = radius * np.cos(angle), radius * np.sin(angle)
    return points
