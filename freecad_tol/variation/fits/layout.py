"""A network as matrices: how the parts' poses shift the rings, and the loops' closure equations."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from freecad_tol.graphs import blocks, routes
from freecad_tol.variation.fits.closure import Closure
from freecad_tol.variation.fits.geometry import RANK, TwistFrame, inverse, left_null, rows_of
from freecad_tol.variation.fits.network import Link, Mate, Network, Seat

_SUPPORT_RANK = 1e-5  # supports are found to 0.001 mm, so a lever shorter than this share holds nothing
# The order in which supports take the parts' freedoms.
_FIXED, _TIGHT, _SEATED, _HEADS, _JOINED, _FLOATING = range(6)


@dataclass(frozen=True)
class Block:
    """Links whose loops share no link with any others, so that they close or fail on their own."""

    layout: FitMatrices
    links: np.ndarray  # their numbers in the whole network
    rings: np.ndarray


class FitMatrices:
    """The shift at every ring, of inner against outer, is `motion_of` the poses plus the parts' errors."""

    def __init__(self, network: Network, frame: TwistFrame | None = None):
        self.network, self.frame = network, frame or TwistFrame(network)
        self.noise = _SUPPORT_RANK if network.as_made else RANK
        self.index = {part: n for n, part in enumerate(network.parts)}
        self.links: list[Link] = sorted(network.links, key=lambda k: max(self.ends(k)))
        rings, offsets, corners = zip(*map(self._rings_of, self.links), strict=True)
        self.rings = np.concatenate(rings)  # (K, 2, 6)
        self.offsets = np.concatenate(offsets)  # (K, 2) as drawn
        self.corners = np.concatenate(corners)  # (K, 3)
        self.link_of = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])  # (K,)
        self.parts_of = np.array([self.ends(link) for link in self.links])[self.link_of]  # (K, 2)
        self.is_seat = np.array([isinstance(link, Seat) for link in self.links])[self.link_of]
        self.live = np.abs(self.rings).max(axis=2) > 1e-9  # (K, 2): an interval has one row, a disc two
        self._turn = np.array([_turn_of(link) for link in self.links])[self.link_of]

    def ends(self, link: Link) -> tuple[int, int]:
        outer, inner = self.network.joined(link)
        return self.index[outer], self.index[inner]

    def _rings_of(self, link: Link) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if isinstance(link, Seat):
            rings, corners = self.frame.seat_rings(link)
            return rings, np.zeros((len(rings), 2)), corners
        rings, offsets, corners = self.frame.fit_rings(*self.network.sides(link), link.corners)
        return rings, offsets * (not link.held), corners

    def rings_of(self, link: int) -> slice:
        return slice(*np.searchsorted(self.link_of, (link, link + 1)))

    @functools.cached_property
    def blocks(self) -> list[Block]:
        """Those that have closure equations: a loop, or a tab whose corners stay in one plane."""
        bearing = np.unique(self.link_of[self.live.any(axis=1)])
        groups = blocks([self.ends(self.links[n]) for n in bearing])
        tabs = np.bincount(self.link_of, ~self.is_seat) > 2
        return [self._block(bearing[group]) for group in groups if len(group) > 1 or tabs[bearing[group[0]]]]

    def _block(self, links: np.ndarray) -> Block:
        own = FitMatrices(self.network.only([self.links[n] for n in links]), self.frame)
        return Block(own, links, np.flatnonzero(np.isin(self.link_of, links)))

    def motion_of(self, rings: np.ndarray, parts: Iterable[int]) -> np.ndarray:
        """(2 * rings, 6 * parts): how some parts' twists shift some rings (a mask)."""
        ends, chosen = self.parts_of[rings], np.array(list(parts), int)
        signs = (ends[:, 1:] == chosen).astype(float) - (ends[:, :1] == chosen)
        motion = self.rings[rings][:, :, None] * signs[:, None, :, None]
        return motion.reshape(2 * len(ends), 6 * len(chosen))

    def closure(self, rings: np.ndarray, parts: Iterable[int] | None = None) -> np.ndarray:
        """(equations, 2 * rings): the sums of ring shifts that no motion of `parts` (or of all) changes."""
        live = self.live[rings].ravel()
        moving = np.unique(self.parts_of[rings]) if parts is None else parts
        found = left_null(self.motion_of(rings, moving)[live], self.noise)
        equations = np.zeros((len(found), len(live)))
        equations[:, live] = found
        return equations

    def solver(self, rings: np.ndarray, equations: np.ndarray) -> Closure:
        """For the `closure` of some rings."""
        return Closure(equations, self._turn[rings] == _FLOATING, self.noise, self.network.as_made)

    @functools.cached_property
    def whole(self) -> Closure:
        every = np.ones(len(self.rings), bool)
        return self.solver(every, self.closure(every))

    def reconciled(self, errors: np.ndarray) -> np.ndarray:
        """(2K, m) errors, changed as little as lets every support that has no play hold at once.

        Parts as made are put together so: fixed parts first, then tight fits, then seats.
        """
        if not self.network.as_made:
            return errors
        errors = errors.copy()
        for rows, yielding, change in self._easings:
            errors[yielding] -= change @ errors[rows]
        return errors

    @functools.cached_property
    def _easings(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        found = []
        for block in self.blocks:
            for turn in (_TIGHT, _SEATED, _HEADS, _JOINED):
                held, own = block.layout._turn <= turn, block.layout._turn == turn
                if own.any() and len(closure := block.layout.closure(held)):
                    change = inverse(closure[:, np.repeat(own[held], 2)], self.noise) @ closure
                    found.append((rows_of(block.rings[held]), rows_of(block.rings[own]), change))
        return found

    def flatness(self, rings: np.ndarray) -> np.ndarray:
        """(equations, 2K): those of `closure` that only keep the corners of one tab or seat in a plane."""
        links, counts = np.unique(self.link_of[rings], return_counts=True)
        own = [self.link_of == n for n in links[counts > 2]]
        flat = [self.widened(corners, self.closure(corners)) for corners in own]
        return np.concatenate([np.zeros((0, self.live.size)), *flat])

    def widened(self, rings: np.ndarray, equations: np.ndarray) -> np.ndarray:
        """Equations of some rings, as equations of all."""
        whole = np.zeros((len(equations), self.live.size))
        whole[:, np.repeat(rings, 2)] = equations
        return whole

    def loops(self) -> list[list[int]]:
        """For each link that closes a loop, in assembly order, the shortest such loop, ending with it."""
        ends = [self.ends(link) for link in self.links]
        earlier = (routes(a, ends[:n]).get(b) for n, (a, b) in enumerate(ends))
        return [[*route, n] for n, route in enumerate(earlier) if route is not None]


def _turn_of(link: Link) -> int:
    if isinstance(link, Mate):
        return _TIGHT if link.held else _FLOATING
    return _FIXED if link.fixed else _JOINED if link.joint else _HEADS if link.head_of else _SEATED
