"""Assemblability against one linear program a sample, and the hull against trying every vertex.

Run as `python tests/benchmarks/bench_assembly.py`. It exits with 1 if a limit is missed or the two disagree.
"""

import functools
import sys
import time
from pathlib import Path

sys.path[:0] = [str(Path(__file__).parents[2]), str(Path(__file__).parents[1])]

import numpy as np  # noqa: E402
from scipy.optimize import linprog  # noqa: E402
from scipy.spatial import ConvexHull  # noqa: E402
from support.fit_networks import bolted, chain, demo  # noqa: E402

from freecad_tol.api.assemble import assemble  # noqa: E402
from freecad_tol.api.axis import axis  # noqa: E402
from freecad_tol.studies.assemble.loops import judge, loops_of  # noqa: E402
from freecad_tol.studies.axis.pose_set import PoseSet, ZoneShape  # noqa: E402
from freecad_tol.toml_files import Section  # noqa: E402
from freecad_tol.variation.fits.fit_file import read_network  # noqa: E402
from freecad_tol.variation.fits.layout import FitMatrices  # noqa: E402
from freecad_tol.variation.fits.network import Network  # noqa: E402
from freecad_tol.variation.fits.sampling import ProductSampler  # noqa: E402
from freecad_tol.variation.fits.zone_draws import area_basis  # noqa: E402


def timed(work, *arguments, **options):
    start = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - start


def layout_of(file):
    return FitMatrices(read_network(Section(file, ""), Network("", (), {}, ())))


def by_linear_programs(layout, products):
    live = layout.live.ravel()
    motion = layout.motion_of(np.ones(len(layout.rings), bool), layout.index.values())[live]
    sides, nothing, closes = np.vstack([motion, -motion]), np.zeros(motion.shape[1]), []
    for errors, play in zip(products.errors[..., 0], products.play, strict=True):
        closes.append(
            linprog(nothing, sides, np.r_[play - errors, play + errors], bounds=(None, None)).success
        )
    return np.array(closes) & ~products.tight.any(axis=1)


def by_every_vertex(file):
    poses, tip = PoseSet(layout_of(file), ZoneShape.AREA), file["points"]["tip"]
    gauge = poses.layout.frame.shift_at(tip["at"]) @ poses.state.parts[tip["on"]]
    corners = [(gauge[:, e.columns] @ np.hstack([area_basis(2), -area_basis(2)])).T for e in poses.elements]
    return ConvexHull(functools.reduce(lambda a, b: (a[:, None] + b).reshape(-1, 3), corners))


def main():
    _, cover = timed(assemble, demo("cover"), samples=100_000)
    layout = layout_of(demo("cover"))
    products, loops = ProductSampler(layout, 0).make(2000), loops_of(layout)
    expected, programs = timed(by_linear_programs, layout, products)
    agree = (expected == (judge(loops, products).stops_at == len(loops))).all()
    print(f"cover, 100,000 samples, both methods and both sequences: {cover:.2f} s (limit 10 s)")
    print(f"  {programs * 50 / cover:.0f}x one scipy linprog a sample; same verdicts on 2,000: {agree}")
    _, plates = timed(assemble, bolted(0.8), samples=100_000)
    print(f"two plates and four loose bolts in 3D, 100,000 samples: {plates:.2f} s")

    hulls = {zone: timed(axis, chain(20), zone=zone, samples=1)[1] for zone in ("round", "area")}
    for zone, seconds in hulls.items():
        print(f"hull and extremes of 20 fits and 20 zones in space, {zone}: {seconds:.2f} s (limit 2 s)")
    every, enumerated = timed(by_every_vertex, chain(3))
    ours, seconds = timed(axis, chain(3), zone="area", samples=1)
    ratio = ConvexHull(ours.points["tip"].hull.vertices).volume / every.volume
    print(
        f"3 fits and 3 zones: {seconds:.2f} s, and {enumerated:.2f} s for all {len(every.points):,} vertices"
    )
    print(f"  ratio of the volumes: {ratio:.6f}")
    return int(not (agree and cover < 10 and max(hulls.values()) < 2 and 0.99999 < ratio < 1.01))


if __name__ == "__main__":
    sys.exit(main())
