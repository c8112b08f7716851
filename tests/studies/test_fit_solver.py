import numpy as np
import pytest
from scipy.optimize import linprog

from freecad_tol.variation.cone_programs import close_loops, furthest, lengths

SIDES = 64
ANGLES = np.arange(SIDES) * 2 * np.pi / SIDES
POLYGON = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
INSCRIBED = np.cos(np.pi / SIDES)


def polygon_program(closure, mismatch, play, goal=None):
    rings = len(play)
    goal = np.zeros(2 * rings) if goal is None else goal
    sides = np.kron(np.eye(rings), POLYGON)
    return linprog(-goal, sides, np.repeat(play, SIDES), closure, mismatch, bounds=(None, None))


def random_closure(rng, equations, rings):
    closure = rng.normal(size=(equations, 2 * rings))
    closure[:, 1] = 0  # an interval among the discs
    return np.linalg.qr(closure.T)[0].T


@pytest.mark.parametrize(("equations", "rings", "without_play"), [(1, 3, 0), (3, 5, 0), (7, 8, 2), (5, 5, 3)])
def test_verdicts_lie_between_those_of_inner_and_outer_polygons(equations, rings, without_play):
    rng = np.random.default_rng(equations)
    closure, play = random_closure(rng, equations, rings), rng.uniform(0.01, 0.1, (40, rings))
    play[:, rings - without_play :] = 0
    mismatch = (rng.normal(size=(40, rings, 2)) * play[..., None]).reshape(40, -1) @ closure.T
    verdicts = close_loops(closure, mismatch, play)
    assert 0 < verdicts.closes.sum() < 40 and not verdicts.undecided.any()
    for closes, gap, room in zip(verdicts.closes, mismatch, play, strict=True):
        assert polygon_program(closure, gap, room * (1 if closes else INSCRIBED)).success == closes
    shifts = verdicts.shifts[verdicts.closes]
    assert np.allclose(shifts.reshape(len(shifts), -1) @ closure.T, mismatch[verdicts.closes], atol=1e-7)
    assert (lengths(shifts) <= play[verdicts.closes] + 1e-7).all()


def test_a_round_zone_is_round_in_every_direction():
    around = np.random.default_rng(0).normal(size=(500, 2))
    around /= lengths(around)[:, None]
    closure, play = np.hstack([np.eye(2), np.eye(2)]) / 2**0.5, np.tile([0.03, 0.07], (500, 1))
    assert close_loops(closure, around * 0.09999 / 2**0.5, play).closes.all()
    assert not close_loops(closure, around * 0.10001 / 2**0.5, play).closes.any()


def test_no_play_closes_only_a_perfect_loop():
    verdicts = close_loops(np.array([[1.0, 0]]), np.array([[0.0], [1e-5]]), np.zeros((2, 1)))
    assert verdicts.closes.tolist() == [True, False] and not verdicts.undecided.any()


def test_the_furthest_pose_is_that_of_a_linear_program():
    rng = np.random.default_rng(3)
    closure, mismatch, goals = random_closure(rng, 4, 6), rng.normal(size=4) * 0.3, rng.normal(size=(6, 12))
    bounds, uses = furthest(closure, mismatch, goals, np.eye(6))
    assert np.allclose((goals * uses).sum(axis=1), bounds, atol=1e-5)
    assert np.allclose(uses @ closure.T, mismatch, atol=1e-7)
    for goal, bound in zip(goals, bounds, strict=True):
        inner, outer = (-polygon_program(closure, mismatch, np.full(6, r), goal).fun for r in (INSCRIBED, 1))
        assert inner - 1e-6 <= bound <= outer + 1e-6
