"""The worst case of a chain against brute force, and what it says of its own certainty."""

import itertools
import os

import numpy as np
import pytest
from support.chains import four_bar, rocker_angle, solver_of, study

from freecad_tol.kinematics.linear import linearize
from freecad_tol.kinematics.monte_carlo import MonteCarlo
from freecad_tol.kinematics.worst_case import WorstCases
from freecad_tol.progress import Monitor
from freecad_tol.variation.box_search import Box, maximise

SEEDS = int(os.environ.get("FREECAD_TOL_SEEDS", "12"))
NUMPY = {"max": np.maximum, "min": np.minimum, "abs": np.abs, "hypot": np.hypot}


def total(letter, count):
    return " + ".join(f"{letter}{n}" for n in range(count))


def sizes(letter, count, size):
    return {f"{letter}{n}": size for n in range(count)}


def worst_of(dimensions, formula, **tables):
    return study({"dimensions": dimensions, "outputs": {"y": formula}, **tables}, samples=200).outputs["y"]


@pytest.mark.parametrize(("count", "short"), [(5, 9.98), (60, 9.965)])
def test_a_lid_over_the_taller_of_two_stacks(count, short):
    """Of sixty, the shorter stack is the taller only when nearly all its sizes are high."""
    dimensions = {**sizes("a", count, "10 ±0.01"), **sizes("b", count, f"{short} ±0.05")}
    lid = 10 * count + 0.125
    found = worst_of(
        {**dimensions, "H": f"{lid} ±0.02"}, f"H - max({total('a', count)}, {total('b', count)})"
    )
    assert found.worst_case == pytest.approx([lid - 0.02 - count * (short + 0.05), lid + 0.02 - count * 9.99])
    assert found.worst_case_proven


def test_a_hidden_stack_is_found_behind_a_loop_too():
    dimensions = {**sizes("a", 30, "1 ±0.001"), **sizes("b", 30, "0.995 ±0.007"), "r": 50}
    loop = {"equations": [f"r * sin(phi) = max({total('a', 30)}, {total('b', 30)})"]}
    found = worst_of(dimensions, "phi", unknowns={"phi": 35}, loops={"ramp": loop})
    assert found.worst_case == pytest.approx(np.degrees(np.arcsin([29.97 / 50, 30.06 / 50])))
    assert not found.worst_case_proven


def test_products_of_zeros():
    dimensions = {**sizes("a", 20, "0 +0.2/-0.1"), **sizes("b", 20, "0 +0.2/-0.1")}
    found = worst_of(dimensions, " + ".join(f"a{n} * b{n}" for n in range(20)))
    assert found.worst_case == pytest.approx([-20 * 0.02, 20 * 0.04])
    assert found.worst_case_proven


def test_an_extreme_on_a_ridge_inside_the_limits():
    found = worst_of(sizes("a", 12, "0 ±1"), f"min({total('a', 12)}, 1 - 2 * ({total('a', 12)}))")
    assert found.worst_case == pytest.approx([-23, 1 / 3], abs=1e-6)
    assert found.worst_case_proven


def random_formula(rng, names, depth, operations):
    if not depth:
        picked = rng.choice(names, rng.integers(1, 6), replace=False)
        terms = "".join(f" {rng.choice(['+', '-'])} {name}" for name in picked)
        return f"({rng.choice([0, 0, 0.3, -0.8])}{terms})"
    a, b = (random_formula(rng, names, rng.integers(max(depth - 2, 0), depth), operations) for _ in "ab")
    return str(rng.choice(operations)).format(a=a, b=b)


KINKS = ["max({a}, {b})", "min({a}, {b})", "(abs({a}) - {b})", "({a} + {b})"]


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize(
    "operations", [KINKS, [*KINKS, "hypot({a}, {b})", "({a} * {b})"]], ids=["kinks", "curves"]
)
def test_no_corner_or_inner_point_is_worse(operations, seed):
    rng = np.random.default_rng(seed)
    names = [f"x{n}" for n in range(rng.integers(11, 18))]
    low, high = (sign * rng.uniform(0.05, 0.5, len(names)).round(3) for sign in (-1, 1))
    formula = random_formula(rng, names, 4, operations)
    limits = {name: {"nominal": 0, "tolerance": [a, b]} for name, a, b in zip(names, low, high, strict=True)}
    found = worst_of(limits, formula)

    def at(shares):
        return eval(formula, NUMPY, dict(zip(names, (low + (high - low) * shares).T, strict=True)))

    corners = np.arange(2 ** len(names))[:, None] >> np.arange(len(names)) & 1
    shares = np.vstack([corners, rng.beta(0.3, 0.3, (20_000, len(names)))])
    values = at(shares)
    spread = np.ptp(values)
    for sense, ours in zip((-1, 1), found.worst_case, strict=True):
        assert sense * ours >= (sense * values).max() - 1e-6 * spread
        # An extreme inside the limits is far from any sample, so a random walk goes on from the best.
        best = shares[(sense * values).argmax()]
        for step in np.geomspace(0.5, 0.003, 40):
            near = np.vstack([best, np.clip(rng.normal(best, step, (400, len(names))), 0, 1)])
            best = near[(sense * at(near)).argmax()]
        short = 1e-6 if found.worst_case_proven else 2e-3
        assert -short * spread <= sense * (ours - at(best)) <= 0.03 * spread
    assert found.worst_case_proven or operations is not KINKS


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("sin(100 * a) + cos(200 * b)", [np.sin(np.radians(-50)) - 1, 2]),
        ("a^3 + b^4", [-0.125, 2]),
        ("exp(a) / (b + 2)", [np.exp(-0.5) / 3, np.e / 1.5]),
        ("atan2(a, b + 2)", np.degrees(np.arctan([-1 / 3, 2 / 3]))),
        ("hypot(a, b)", [0, np.sqrt(2)]),
    ],
)
def test_each_function_is_bounded(formula, expected):
    found = worst_of(dict.fromkeys("ab", "0 +1/-0.5"), formula)
    assert found.worst_case == pytest.approx(expected)
    assert found.worst_case_proven


def test_a_size_that_appears_twice_is_one_size():
    assert worst_of({"a": "0.5 ±0.4"}, "a^a").worst_case == pytest.approx(
        [np.exp(-1 / np.e), 0.9**0.9], abs=1e-6
    )


@pytest.mark.parametrize("formula", ["1 / (a + 0.1234)", "sqrt(a + 0.2)"])
def test_a_formula_with_no_value_somewhere_is_not_proven(formula):
    assert not worst_of({"a": "0 +1/-0.5"}, formula).worst_case_proven


def test_a_sample_within_the_limits_is_never_beyond_the_worst_case():
    """The dip is too narrow for the search to meet."""
    file = {
        "dimensions": dict.fromkeys("ab", "0 ±1"),
        "outputs": {"y": "a * b / 1000 - exp(-3000 * ((a - 0.23)^2 + (b + 0.13)^2))"},
    }
    solver = solver_of(file)
    worst = WorstCases(solver, linearize(solver), Monitor())
    assert worst.extremes("y")[0, 0] > -0.01 and not worst.proven("y")[0, 0]
    MonteCarlo(solver, {}, {"y": 0}).run(5000, 0, Monitor(), worst.watch)
    assert worst.extremes("y")[0, 0] == pytest.approx(-1.00003, abs=1e-5)
    found = study(file, samples=5000).outputs["y"]
    assert found.worst_case[0] <= found.extremes[0] < -0.5


def test_samples_beyond_their_limits_do_not_widen_it():
    found = study({"dimensions": {"a": "10 ±0.1"}, "outputs": {"y": "a"}}).outputs["y"]
    assert found.extremes[1] > 10.1 and found.worst_case == pytest.approx([9.9, 10.1])


def test_a_linkage_with_links_of_many_sizes():
    file = four_bar()
    file["dimensions"] = {
        **sizes("a", 4, "10 ±0.05"),
        **sizes("b", 4, "30 ±0.05"),
        **sizes("c", 4, "20 ±0.05"),
    }
    for body, point, letter in (("crank", "B", "a"), ("coupler", "C", "b"), ("rocker", "C", "c")):
        file["bodies"][body][point] = [total(letter, 4), 0]
    swing = study(file, samples=200).outputs["swing"]
    corners = np.array(list(itertools.product((39.8, 40.2), (119.8, 120.2), (79.8, 80.2)))).T
    angles = rocker_angle(np.arange(0, 360, 30.0)[:, None], *corners)
    assert swing.worst_case == pytest.approx(np.column_stack([angles.min(1), angles.max(1)]), abs=1e-4)
    assert not swing.worst_case_proven


def test_the_search_needs_only_a_function_and_its_limits():
    weights = np.linspace(1, 2, 30)[:, None, None]
    low, high = np.full((30, 2), -1.0), np.tile([0.5, 2.0], (30, 1))
    found = maximise(lambda x: np.abs((weights * x).sum(axis=0)), Box(low, high))
    assert found.scores[:, 0] == pytest.approx([45, 90])
    ball = Box(low, -low, (list(range(30)),))
    assert maximise(lambda x: np.abs((weights * x).sum(axis=0)), ball).scores == pytest.approx(
        np.linalg.norm(weights), rel=1e-6
    )
