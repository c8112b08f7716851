"""A lid over many pins, and many dowelled plates."""

import numpy as np
import pytest
from support import scaled

from freecad_tol.api.assemble import assemble
from freecad_tol.api.axis import axis
from freecad_tol.variation.cone_programs import close_loops, lengths
from freecad_tol.variation.fits import closure
from freecad_tol.variation.fits.few_motions import few_motions
from freecad_tol.variation.fits.geometry import left_null


def written(text, folder):
    (folder / "fits.toml").write_text(text, encoding="utf-8")
    return folder / "fits.toml"


@pytest.mark.parametrize(
    ("motions", "intervals", "without_play"), [(1, 0, 0), (3, 5, 0), (6, 0, 1), (12, 3, 2)]
)
def test_a_search_among_motions_gives_the_verdicts_of_the_cone_program(motions, intervals, without_play):
    rng, rings = np.random.default_rng(motions), 26
    live = np.ones(2 * rings, bool)
    live[1 : 2 * intervals : 2] = False
    equations = np.zeros((live.sum() - motions, 2 * rings))
    equations[:, live] = left_null(rng.normal(size=(live.sum(), motions)))
    play = rng.uniform(0.05, 0.1, (150, rings))
    play[:, rings - without_play :] = 0
    mismatch = (0.45 * rng.normal(size=(150, rings, 2)) * play[..., None]).reshape(150, -1) @ equations.T
    found = few_motions(equations).close(mismatch, play)
    closes, fails = found.closes, ~found.closes
    assert 10 < closes.sum() < 140 and not found.undecided.any()
    assert (closes == close_loops(equations, mismatch, play).closes).all()
    assert np.allclose(found.shifts.reshape(150, -1)[closes] @ equations.T, mismatch[closes], atol=1e-7)
    assert (lengths(found.shifts) <= play + 1e-7)[closes].all()
    reach = (play * lengths((found.proof @ equations).reshape(150, rings, 2))).sum(axis=1)
    assert ((found.proof * mismatch).sum(axis=1) > reach)[fails].all()


def test_a_lid_that_only_slides_needs_the_smallest_circle_round_its_errors():
    rng, rings = np.random.default_rng(0), 60
    equations = left_null(np.tile(np.eye(2), (rings, 1)))
    errors = rng.uniform(0, 0.1, (200, rings)) * np.exp(2j * np.pi * rng.random((200, rings)))
    errors[:, :3] = 0.1 * np.exp(1j * (2 * np.pi * np.arange(3) / 3 + rng.uniform(-0.4, 0.4, (200, 3))))
    mismatch = (errors + 0.3).view(float) @ equations.T
    assert few_motions(equations).close(mismatch, np.full((200, rings), 0.10001)).closes.all()
    tight = few_motions(equations).close(mismatch, np.full((200, rings), 0.09999))
    assert not tight.closes.any() and not tight.undecided.any()


def test_each_product_stops_at_the_same_pin_as_by_cone_programs_alone(tmp_path, monkeypatch):
    path = written(scaled.bolt_circle(18, position=0.38), tmp_path)
    quick = assemble(path, samples=300)
    monkeypatch.setattr(closure, "few_motions", lambda equations: None)
    plain = assemble(path, samples=300)
    assert 0.5 < plain.exact.value < 0.95 and not quick.undecided
    assert [loop.exact for loop in quick.loops] == [loop.exact for loop in plain.loops]
    assert quick.sequences[0].moves == pytest.approx(plain.sequences[0].moves)


def test_the_ellipsoids_of_the_sixtieth_pin_are_still_the_size_of_its_play(tmp_path):
    last = assemble(written(scaled.bolt_circle(60), tmp_path), samples=50).loops[-1].picture
    own_play = (8.45 - 7.982) / 2
    assert 0.9 * own_play < lengths(last.ellipsoid).min() < lengths(last.ellipsoid).max() < 3 * own_play


def test_dowelled_plates_add_up_their_play_and_zones(tmp_path):
    point = '\n[points]\ntop = { on = "p5", at = [30, 0, 60] }'
    result = axis(written(scaled.plates(5) + point, tmp_path), samples=500)
    each = (6.05 - 5.988) / 2 + 0.05 / 2 + 0.05 / 2  # the play, the pin's zone and the hole's
    top = result.points["top"]
    assert [*top.x, *top.y] == pytest.approx([30 - 5 * each, 30 + 5 * each, -5 * each, 5 * each], abs=1e-6)
    assert not top.outside
