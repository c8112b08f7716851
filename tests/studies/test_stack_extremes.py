"""A stack-up's worst cases and overlaps, against closed forms and against `check`."""

import itertools

import numpy as np
import pytest
from support import models

import freecad_tol as tol
from freecad_tol.variation.least_gap import LeastGap
from freecad_tol.variation.response import Parabolas, Response


@pytest.mark.parametrize("seed", range(5))
def test_the_least_of_many_gaps_is_that_of_the_worst_corner(seed):
    """Each contact has a corner of its own, so a descent from any other stays in the wrong one."""
    rng, count, places = np.random.default_rng(seed), 12, 200
    slopes = rng.normal(size=(count, places))
    gaps = np.abs(slopes).sum(axis=0) + rng.uniform(0, 1, places)
    response = Response("gap", "mm", (0, np.inf), Parabolas(gaps, slopes, 0 * slopes), LeastGap(places))
    corners = np.array(list(itertools.product((-1.0, 1.0), repeat=count)))
    _, low = response.extreme(-1, -np.ones(count), np.ones(count))
    assert low == pytest.approx((gaps + corners @ slopes).min())


def test_a_worst_case_is_no_milder_than_a_sample():
    """A narrow pit, which no step of the search falls into."""
    readings = Parabolas(np.zeros(2), np.eye(2), np.zeros((2, 2)))
    pit = np.array([0.3137, -0.7219])
    response = Response(
        "pit", "mm", (0, 1), readings, lambda x: np.minimum(1e3 * np.abs(x - pit).sum(axis=1), 1)
    )
    assert response.extreme(-1, -np.ones(2), np.ones(2), [pit])[1] == 0


@pytest.mark.freecad
def test_check_and_stack_give_one_overlap(tmp_path):
    """Two blocks share a corner 0.2 by 0.3; a pin is 0.04 too thick and 0.01 off centre."""
    with models.new_model(path := tmp_path / "overlaps.FCStd") as document:
        models.box(document, "A", (5, 5, 5), (100, 0, 0))
        models.box(document, "B", (5, 5, 3), (104.8, 4.7, 1))
        ring = models.cylinder(document, "Disc", 9, 4)
        models.cut(document, "Ring", ring, models.cylinder(document, "Bore", 5, 4))
        models.cylinder(document, "Pin", 5.02, 8, (0.008, 0.006, -2))
    depths = {("A", "B"): 0.2, ("Pin", "Ring"): 0.03}
    checked = {pair.parts: pair.overlap for pair in tol.check(path, jobs=1).failing}
    assert checked == pytest.approx(depths, abs=1e-5)
    asked = [tol.Requirement(a, "gap", b, a) for a, b in depths]
    result = tol.stack(
        path, {"A.Length": "±0.05", "Pin.Radius": "±0.005"}, requirements=asked, samples=1000, jobs=1
    )
    assert {pair.parts: pair.overlap for pair in result.failing} == checked
    for (pair, depth), spread in zip(checked.items(), (0.05, 0.005), strict=True):
        for found in (result.gaps[pair], result.outputs[pair[0]]):
            assert found.nominal == pytest.approx(-depth, abs=1e-8)
            assert found.worst_case == pytest.approx((-depth - spread, -depth + spread), abs=1e-5)
