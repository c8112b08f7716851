"""The cheapest grades and processes on a budget: a mixed-integer program, not a rounding of each in turn."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from freecad_tol.variation.allocation.budget import Budget
from freecad_tol.variation.allocation.choices import Choice

_BLEND = np.geomspace(1 / 8, 8, 33)  # a tolerance that takes any value is a blend of these, times its guess
_MOST_NODES = 20_000  # not a time limit: the same input must give the same answer
_ROWS_AT_ONCE = 12


def cheapest_options(
    budget: Budget, choices: Sequence[Choice], guess: np.ndarray, z: np.ndarray
) -> np.ndarray | None:
    """The half-widths, or None if no options hold."""
    offered = [_offers(choice, width) for choice, width in zip(choices, guess, strict=True)]
    owner = np.repeat(np.arange(len(choices)), [len(offer) for offer in offered])
    widths = np.concatenate(offered)
    prices = np.array(
        [0.0 if choices[n].kept else choices[n].price(w) for n, w in zip(owner, widths, strict=True)]
    )
    members = np.eye(len(choices))[:, owner]
    prices -= np.array([prices[owner == n].min() for n in range(len(choices))])[owner]
    typical = sum(c.smooth_price(w)[0] for c, w in zip(choices, guess, strict=True) if not c.kept) or 1.0

    # The root's tangent where the margin is used up: exact there, and on the safe side elsewhere.
    root = np.maximum((budget.room - budget.shift @ guess) / np.where(z > 0, z, 1.0), 1e-9)
    use = budget.shift[:, owner] * widths + (z / (2 * root))[:, None] * budget.spread[:, owner] * widths**2
    room = budget.room - z * (root + budget.variance / root) / 2
    scale = np.abs(room) + 1e-9
    use, room = use / scale[:, None], room / scale

    rows = np.argsort(budget.margins(guess, z) / scale, kind="stable")[:_ROWS_AT_ONCE]
    while True:
        within = [LinearConstraint(use[rows], -np.inf, room[rows])] if len(rows) else []
        found = milp(
            np.minimum(prices / typical, 1e9),
            constraints=[LinearConstraint(members, 1, 1), *within],
            integrality=[bool(choices[n].options) for n in owner],
            bounds=Bounds(0, 1),
            options={"node_limit": _MOST_NODES, "mip_rel_gap": 1e-6},
        )
        if found.x is None:
            return None
        excess = use @ found.x - room
        excess[rows] = 0.0
        if excess.max(initial=0.0) <= 1e-7:
            break
        rows = np.union1d(rows, np.argsort(-excess, kind="stable")[:_ROWS_AT_ONCE])
    chosen = []
    for n, (choice, offer) in enumerate(zip(choices, offered, strict=True)):
        shares = found.x[owner == n]
        chosen.append(offer[shares.argmax()] if choice.options or choice.kept else offer @ shares)
    return np.array(chosen)


def _offers(choice: Choice, guess: float) -> np.ndarray:
    if choice.options:
        return np.array([width for width, _ in choice.options])
    return np.unique(np.clip([choice.least, *(guess * _BLEND)], choice.least, choice.most))
