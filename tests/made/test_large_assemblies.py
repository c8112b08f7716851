"""What a study does where its work is bounded, and where a loop has many fits. All have closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.stats import norm
from support.made_models import bench_of, box, fused, rod, spacers

from freecad_tol.studies.made import figures, sampling
from freecad_tol.variation import clear_poses

pytestmark = pytest.mark.freecad
TABS, PLAY, SIGMA = 5, 0.06, 0.05


def comb(bench):
    """A bar slides on tabs of the frame, each placed with σ = 0.05 and with 0.06 of play to each side."""
    starts = [20 * (n + 1) for n in range(TABS)]
    floor, wall = box((-5, 125), (-12, 12), (-8, 0)), box((-5, -0.5), (-12, 12), (0, 8))
    bench.solid("Rack", fused(floor, wall, *(box((x, x + 4), (-3, 3), (0, 3)) for x in starts)))
    slots = [box((x - PLAY, x + 4 + PLAY), (-8, 8), (0, 6)) for x in starts]
    bench.solid("Bar", box((0, 120), (-11, 11), (0, 6)).cut(slots))
    for x in starts:
        bench.distance("Rack", (-0.5, 0, 4), (x, 0, 1), 3 * SIGMA)
        bench.distance("Rack", (x, 0, 1), (x + 4, 0, 1), 1e-6)
    bench.require("comb", "gap", bench.face("Bar", 0, 0, 3), bench.face("Rack", -0.5, 0, 4), ">=0")


def loose_wheels(bench):
    """Two like wheels, each with 0.3 of play on its pin, and 0.1 from a wall that is placed with σ = 0.2."""
    floor, wall = box((-20, 20), (-20, 60), (-5, 0)), box((15.1, 20), (-20, 60), (0, 12))
    bench.solid("Stand", fused(floor, wall, rod(8, (0, 10)), rod(8, (0, 10), y=40)))
    for number in range(2):
        bench.solid(f"Wheel{number}", rod(30, (0, 6), y=40 * number).cut(rod(8.6, (0, 6), y=40 * number)))
    bench.distance("Stand", (-20, 0, -2), (15.1, 0, 3), 0.6)


def goes_together():
    """The tabs' range is no more than twice the play."""
    width = 2 * PLAY / SIGMA
    return quad(lambda x: TABS * norm.pdf(x) * (norm.cdf(x + width) - norm.cdf(x)) ** (TABS - 1), -8, 8)[0]


def with_seconds(monkeypatch, sampled, searched):
    monkeypatch.setattr(sampling, "seconds_for", lambda made: sampled)
    monkeypatch.setattr(figures, "seconds_for", lambda made: searched)


def assert_near(share, expected):
    assert share.value == approx(expected, abs=4 * np.sqrt(expected * (1 - expected) / share.samples))


@pytest.fixture
def bench(freecad, cache_folder):
    with bench_of(comb, loose_wheels, spacers) as made:
        yield made


def test_bounded_work_gives_fewer_figures_but_no_wrong_ones(bench, monkeypatch):
    wheels, blocks = norm.cdf(0.4 / 0.2), norm.cdf(0.2 / np.linalg.norm([0.05, 0.1, 0.15, 0.12]) * 3)
    whole = bench.stack(samples=10_000)
    assert whole.samples == whole.outputs["comb"].yield_.samples == 10_000
    assert_near(whole.yield_, goes_together() * wheels * blocks)
    # All tabs are at one limit. The bar is 22 wide, and comes nearest when it is askew on tabs 6 wide.
    error = whole.outputs["comb"].error
    assert whole.outputs["comb"].worst_case == approx(
        (0.35 - PLAY * 22 / 6 - error, 0.65 + PLAY + error), abs=1e-5
    )
    assert not [note for note in whole.notes if "samples" in note or "cut short" in note]

    bench.table[next(name for name in bench.table if name.startswith("Spacer"))] = "+0.3/+0.2"
    blocks = norm.cdf(-0.05 / np.linalg.norm([0.05, 0.1, 0.15, 0.12]) * 3)
    with_seconds(monkeypatch, 0.3, 0.0)
    short = bench.stack(samples=100_000)
    measured = short.outputs["comb"].yield_.samples
    assert 2 * measured < short.samples == short.yield_.samples < 100_000
    assert_near(short.yield_, goes_together() * wheels * blocks)
    assert_near(short.outputs["spacers"].yield_, blocks)
    (low, high), exact = short.outputs["comb"].worst_case, whole.outputs["comb"].worst_case
    assert low <= exact[0] + 1e-3 and high >= exact[1] - 1e-3 and not short.outputs["comb"].worst_case_proven
    for words in (f"only {short.samples:,} samples", f"the first {measured:,}", "cut short"):
        assert [note for note in short.notes if words in note]
    assert bench.stack(samples=100_000).to_json() == short.to_json()

    # Places that are taken only as poses close them give the same verdict on each sample.
    with_seconds(monkeypatch, 12.0, 0.0)
    at_once = bench.stack(samples=1000)
    monkeypatch.setattr(clear_poses, "_FEW_PLACES", 0)
    as_needed = bench.stack(samples=1000)
    assert as_needed.gaps["Stand", "Wheel0"].yield_ == at_once.gaps["Stand", "Wheel0"].yield_
    assert as_needed.yield_ == at_once.yield_

    monkeypatch.setattr(clear_poses, "_MOST_ENTRIES", 0)
    crowded = bench.stack(samples=2000)
    assert crowded.gaps["Stand", "Wheel0"].yield_.value < 0.8
    assert [note for note in crowded.notes if "too many gaps float together" in note]
