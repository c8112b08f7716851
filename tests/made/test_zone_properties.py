"""Parts that a plain gauge passes never beat a worst case, and a search among them comes near it."""

import numpy as np
import Part
import pytest
from FreeCAD import Vector
from support import zone_models as models
from support.zone_models import zone_bench

pytestmark = pytest.mark.freecad
SEEDS = range(3)


class Pad:
    """A random polygon with a profile and a parallelism. An arm on it reaches out to a random point."""

    def __init__(self, bench, seed):
        rng, self.name = np.random.default_rng(seed), f"Pad{seed}"
        angles = np.linspace(0, 2 * np.pi, 3 + 2 * seed, endpoint=False) + rng.uniform(0, 0.5, 3 + 2 * seed)
        self.corners = np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(
            15, 25, (len(angles), 1)
        )
        self.tip, self.profile, self.parallel = (
            rng.uniform(30, 60, 2),
            bench.number(0.1, 0.2),
            bench.number(0.03, 0.09),
        )
        wire = Part.makePolygon([Vector(*corner, 0) for corner in (*self.corners, self.corners[0])])
        bench.solid(self.name, Part.Face(wire).extrude(Vector(0, 0, 5)))
        bench.solid(f"Arm{seed}", models.box((-30, self.tip[0]), (-30, self.tip[1]), (5, 6)))
        bottom = bench.rows(self.name, (0, 0, 0), "datum A")
        bench.rows(self.name, (0, 0, 5), f"profile {self.profile} | A", f"parallelism {self.parallel} | A")
        bench.require(self.name, "distance", bottom, bench.vertex(f"Arm{seed}", *self.tip, 5))
        self.steps = np.array([0.05, 0.002, 0.002])  # its height, and two slopes

    def passes(self, parts):
        heights = parts[:, :1] + parts[:, 1:] @ self.corners.T
        return (np.abs(heights).max(axis=1) <= self.profile / 2) & (np.ptp(heights, axis=1) <= self.parallel)

    def measure(self, parts):
        return 5 + parts[:, 0] + parts[:, 1:] @ self.tip


class Flange:
    """Its bore is square to A and at MMC. The gauge has a pin for the bore and one for each hole."""

    def __init__(self, bench, seed):
        self.name = f"Flange{seed}"
        self.bore, self.hole, self.square, self.zone = (bench.number(0.05, 0.12) for _ in range(4))
        middle, holes = models.flange(bench, self.name)
        bore = bench.rows(self.name, middle, f"+{self.bore}/0", f"perpendicularity Ø{self.square} M | A")
        bench.rows(self.name, holes, f"+{self.hole}/0", f"position Ø{self.zone} M | A | B M")
        first, second = (bench.face(self.name, *point) for point in holes)
        self.pair = [(0, 2), (1, 2), (0, 1)][seed]
        bench.require(self.name, "gap", *((bore, first, second)[n] for n in self.pair))
        # For the bore and each hole, as the gauge sees them: its size, and x and y at both ends.
        self.steps = np.full(15, 0.02)

    def _holes(self, parts):
        parts = parts.reshape(-1, 3, 5)
        centres = parts[..., 1:].reshape(-1, 3, 2, 2) + np.array([[0, 0], [-30, 0], [30, 0]])[:, None]
        return np.array([20, 10, 10]) + np.abs(parts[..., 0]), centres

    def passes(self, parts):
        diameters, centres = self._holes(parts)
        pins = np.array([20 - self.square, 10 - self.zone, 10 - self.zone])
        off = np.linalg.norm(centres - np.array([[0, 0], [-30, 0], [30, 0]])[:, None], axis=3).max(axis=2)
        sized = diameters <= [20 + self.bore, 10 + self.hole, 10 + self.hole]
        return (sized & (off <= (diameters - pins) / 2)).all(axis=1)

    def measure(self, parts):
        diameters, centres = self._holes(parts)
        a, b = self.pair
        return (
            np.linalg.norm(centres[:, a] - centres[:, b], axis=2).min(axis=1)
            - diameters[:, [a, b]].sum(axis=1) / 2
        )


def searched(kind, sense, rng):
    """The best of the parts that pass, each generation bred from the best of the last."""
    best = np.zeros((40, len(kind.steps)))
    for generation in range(250):
        parents = best[rng.integers(len(best), size=(3, 400))]
        tried = parents[0] + 0.6 * (parents[1] - parents[2])
        tried += (
            0.97**generation * kind.steps * rng.standard_normal(tried.shape) * (rng.random(tried.shape) < 0.3)
        )
        tried = np.vstack([best, tried[kind.passes(tried)]])
        best = tried[np.argsort(-sense * kind.measure(tried))[: len(best)]]
    return kind.measure(best)[0]


def test_no_part_that_passes_beats_the_worst_case_and_some_come_near():
    kinds = []
    builders = [lambda b, k=kind, s=seed: kinds.append(k(b, s)) for kind in (Pad, Flange) for seed in SEEDS]
    with zone_bench(*builders, seed=7) as bench:
        outputs = bench.stack(samples=500).outputs
    rng = np.random.default_rng(0)
    for kind in kinds:
        low, high = outputs[kind.name].worst_case
        least, most = (searched(kind, sense, rng) for sense in (-1, 1))
        assert low - 1e-3 <= least < low + 0.03 * (high - low), kind.name
        assert high + 1e-3 >= most > high - 0.03 * (high - low), kind.name
