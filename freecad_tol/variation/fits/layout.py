"""A network as matrices: how the parts' poses shift the rings, and the loops' closure equations."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from freecad_tol.graphs import routes
from freecad_tol.variation.fits.geometry import TwistFrame, left_null
from freecad_tol.variation.fits.network import Mate, Network, Seat

Link = Mate | Seat


class FitMatrices:
    """The shift at every ring, of inner against outer, is `motion @ poses` plus the parts' own errors."""

    def __init__(self, network: Network):
        self.network, self.frame = network, TwistFrame(network)
        self.index = {part: n for n, part in enumerate(network.parts)}
        self.links: list[Link] = sorted((*network.seats, *network.mates), key=lambda k: max(self.ends(k)))
        rings, offsets, corners = zip(*map(self._rings_of, self.links), strict=True)
        self.rings = np.concatenate(rings)  # (K, 2, 6)
        self.offsets = np.concatenate(offsets)  # (K, 2) as drawn
        self.corners = np.concatenate(corners)  # (K, 3)
        self.link_of = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])  # (K,)
        self.parts_of = np.array([self.ends(link) for link in self.links])[self.link_of]  # (K, 2)
        self.is_seat = np.array([isinstance(link, Seat) for link in self.links])[self.link_of]
        self.live = np.abs(self.rings).max(axis=2) > 1e-9  # (K, 2): an interval has one row, a disc two
        self.motion = np.zeros((len(self.rings), 2, len(network.parts), 6))
        every = np.arange(len(self.rings))
        self.motion[every, :, self.parts_of[:, 0]] = -self.rings
        self.motion[every, :, self.parts_of[:, 1]] = self.rings

    def ends(self, link: Link) -> tuple[int, int]:
        outer, inner = self.network.joined(link)
        return self.index[outer], self.index[inner]

    def _rings_of(self, link: Link) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if isinstance(link, Seat):
            return self.frame.seat_rings(link), np.zeros((2, 2)), np.array([link.at, link.at])
        return self.frame.fit_rings(*self.network.sides(link))

    def motion_of(self, rings: np.ndarray, parts: Iterable[int]) -> np.ndarray:
        """(2 * rings, 6 * parts): the part of `motion` for some rings (a mask) and parts."""
        chosen = list(parts)
        return self.motion[rings][:, :, chosen].reshape(2 * int(rings.sum()), 6 * len(chosen))

    def closure(self, rings: np.ndarray, parts: Iterable[int] | None = None) -> np.ndarray:
        """(equations, 2 * rings): the sums of ring shifts that no motion of `parts` (or of all) changes."""
        live = self.live[rings].ravel()
        found = left_null(self.motion_of(rings, self.index.values() if parts is None else parts)[live])
        equations = np.zeros((len(found), len(live)))
        equations[:, live] = found
        return equations

    def flatness(self, rings: np.ndarray) -> np.ndarray:
        """(equations, 2K): those of `closure` that only keep the four corners of a tab in one plane."""
        links = np.unique(self.link_of[rings & ~self.is_seat])
        own = [self.link_of == n for n in links if (self.link_of == n).sum() > 2]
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
