import itertools
import json
import math
import threading

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm
from support.chains import example, four_bar, rocker_angle

from freecad_tol.api.allocate import allocate
from freecad_tol.api.loop import loop
from freecad_tol.cli.main import main
from freecad_tol.errors import Cancelled, InputError
from freecad_tol.tolerance.iso286 import grade_width
from freecad_tol.toml_files import dump_toml, read_toml


@pytest.fixture
def run(tmp_path):
    def allocated(tables, samples=2000, **options):
        (tmp_path / "chain.toml").write_text(dump_toml(tables), encoding="utf-8")
        return allocate(tmp_path / "chain.toml", samples=samples, **options)

    return allocated


def stack(costs, budget, slopes=None, sizes=None):
    slopes, sizes = slopes or [1] * len(costs), sizes or [20] * len(costs)
    rows = {
        f"d{n}": {"nominal": size, "tolerance": "±0.05", "cost": cost}
        for n, (cost, size) in enumerate(zip(costs, sizes, strict=True))
    }
    formula = " + ".join(f"({slope}) * {name}" for slope, name in zip(slopes, rows, strict=True))
    return {"dimensions": rows, "outputs": {"gap": {"formula": formula, "tolerance": budget}}}


def widths(result):
    return np.array([row.tolerance.half_width for row in result.dimensions.values()])


@pytest.mark.parametrize(
    ("method", "budget", "first", "others", "cost"),
    [("rss", 0.15, 0.08824, 0.07003, 65.50), ("worst-case", 0.25, 0.08009, 0.05664, 77.94)],
)
def test_the_reference_problems(run, method, budget, first, others, cost):
    result = run(stack([2, 1, 1, 1], budget), method=method)
    assert widths(result).round(5).tolist() == [first, others, others, others]
    assert round(result.cost, 2) == cost and result.holds


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("method", "norm_power"), [("worst-case", 1), ("rss", 2)])
def test_power_costs_agree_with_lagrange(run, method, norm_power, seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 12)
    scales, powers, slopes = rng.uniform([0.5, 0.5, 0.3], [9, 2.5, 3], (count, 3)).round(3).T

    def at(price):
        return (scales * powers / (np.exp(price) * slopes**norm_power)) ** (1 / (powers + norm_power))

    expected = at(brentq(lambda price: np.linalg.norm(slopes * at(price), norm_power) - 0.2, -30, 60))
    costs = [f"3 + {scale}/T^{power}; min 1e-6" for scale, power in zip(scales, powers, strict=True)]
    result = run(stack(costs, 0.2, (slopes * rng.choice([-1, 1], count)).tolist()), method=method)
    assert widths(result) == pytest.approx(expected, rel=2e-4)
    assert result.cost == pytest.approx(3 * count + (scales / expected**powers).sum(), rel=1e-6)


def test_exponential_costs_end_with_equal_slopes(run):
    # 400·exp(−20a) = 50·exp(−10b) with a + b = 0.2
    first = (math.log(8) + 2) / 30
    assert widths(run(stack(["20*exp(-20*T)", "5*exp(-10*T)"], 0.2))) == pytest.approx([first, 0.2 - first])


def test_bounds_and_fixed_rows(run):
    result = run(stack(["fixed", "", "9/T; max 0.02", "1/T; min 0.1", 1, 4], 0.31))
    assert widths(result) == pytest.approx([0.05, 0.05, 0.02, 0.1, 0.03, 0.06], rel=1e-5)
    assert [row.limited_by for row in result.dimensions.values()][1:5] == [
        "kept: it has no cost", "the widest allowed", "the tightest allowed", "gap",
    ]  # fmt: skip


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("method", "norm_power"), [("worst-case", 1), ("rss", 2)])
def test_processes_agree_with_trying_them_all(run, method, norm_power, seed):
    rng = np.random.default_rng(seed)
    held = np.sort(rng.uniform(0.005, 0.12, (4, 3)).round(3))
    prices = -np.sort(-rng.integers(1, 60, (4, 3)))
    best = math.inf
    for picks in itertools.product(range(3), repeat=4):
        left = 0.2**norm_power - (held[range(4), picks] ** norm_power).sum()
        if left > 0:
            best = min(best, prices[range(4), picks].sum() + 0.5 / left ** (1 / norm_power))
    lists = [[f"p{k} ±{held[n, k]} = {prices[n, k]}" for k in range(3)] for n in range(4)]
    result = run(stack([*lists, "0.5/T"], 0.2), method=method)
    assert result.cost == pytest.approx(best, rel=2e-3) and result.holds


@pytest.mark.parametrize(("method", "norm_power"), [("worst-case", 1), ("rss", 2)])
def test_grades_agree_with_trying_them_all(run, method, norm_power):
    sizes, scales = [60, 15, 25, 8], np.array([2, 1, 1, 3])
    every = np.array(list(itertools.product(*([grade_width(g, s) / 2 for g in range(7, 14)] for s in sizes))))
    allowed = every[np.linalg.norm(every, norm_power, axis=1) <= 0.15 + 1e-12]
    result = run(stack(scales.tolist(), 0.15, sizes=sizes), method=method, grades=True)
    assert result.cost == pytest.approx((scales / allowed).sum(axis=1).min())
    for row in result.dimensions.values():
        assert 2 * row.tolerance.half_width == pytest.approx(grade_width(row.grade, row.nominal))


def test_a_hole_keeps_its_letter(run):
    rows = {"hole": {"nominal": 20, "tolerance": "H7"}, "pin": {"nominal": 20, "tolerance": "f7"}}
    result = run(
        {"dimensions": rows, "outputs": {"gap": {"formula": "hole - pin", "limits": [0.02, 0.13]}}},
        grades=True,
    )
    assert [row["final"] for row in result.to_json()["dimensions"]] == [  # H9/f9
        pytest.approx([0, 0.052]),
        pytest.approx([-0.072, -0.02]),
    ]


def test_widening_a_one_sided_tolerance_can_be_what_centres_a_requirement(run):
    rows = {f"d{n}": {"nominal": 20, "tolerance": [0, 0.01]} for n in range(4)}
    tables = {"dimensions": rows, "outputs": {"sum": {"formula": "d0+d1+d2+d3", "limits": [80.1, 80.6]}}}
    assert widths(run(tables, method="rss")) == pytest.approx([0.1] * 4, rel=1e-4)  # 4T + 2T = 0.6
    assert not run(tables).possible


@pytest.mark.parametrize("least", [0.95, 0.999])
def test_the_yield_is_reached_and_not_by_much(run, least):
    result = run(stack([2, 1, 1, 1], 0.15), 400_000, method="yield", least_yield=least)
    true = 1 - 2 * norm.sf(0.15 / (np.linalg.norm(widths(result)) / 3))
    assert 0.65 * (1 - least) < 1 - true <= 1 - least and result.yield_.interval[0] >= least
    assert widths(result)[0] / widths(result)[1] == pytest.approx(2 ** (1 / 3), rel=1e-3)


def test_two_requirements_share_the_risk_by_cost(run):
    tables = stack([8, 1], 0.1)
    tables["outputs"] = {name: {"tolerance": 0.1} for name in ("d0", "d1")}

    def cost(risk):
        return 8 * norm.isf(risk / 2) / 0.3 + norm.isf((1 - 0.98 / (1 - risk)) / 2) / 0.3

    least = minimize_scalar(cost, bounds=(1e-4, 0.0199), method="bounded").fun
    assert least < run(tables, 100_000, method="yield", least_yield=0.98).cost < 1.015 * least < cost(0.01)


def test_the_worst_case_is_that_of_the_nonlinear_loop(run):
    result = run(read_toml(example("clutch")).data)
    corners = [27.645, 11.43, 50.8] + widths(result) * list(itertools.product((-1, 1), repeat=3))
    a, c, e = corners.T
    assert np.degrees(np.arccos((a + c) / (e - c))).min() == pytest.approx(6, abs=1e-5)
    assert result.holds and widths(result)[0] / widths(result)[1] == pytest.approx(2**0.5, rel=0.01)


@pytest.mark.parametrize("grades", [False, True])
def test_a_requirement_holds_along_the_whole_motion(run, grades):
    tables = {**four_bar(), "outputs": {"swing": {"formula": "D", "tolerance": 1}}}
    result, theta = run(tables, grades=grades), np.arange(0, 360, 30)[:, None]
    corners = [40, 120, 80] + widths(result) * list(itertools.product((-1, 1), repeat=3))
    worst = np.abs(rocker_angle(theta, *corners.T) - rocker_angle(theta, 40, 120, 80)).max()
    assert (0.8 if grades else 0.9999) < worst <= 1 + 1e-8


def test_sizes_that_would_not_assemble_are_not_allocated(run):
    tables = dict(read_toml(example("clutch")).data, outputs={"phi": {"limits": [-1, 30]}})
    assert 0.25 < widths(run(tables)) @ [1, 2, 1] <= 50.8 - 2 * 11.43 - 27.645


@pytest.mark.parametrize("method", ["worst-case", "rss", "yield"])
def test_the_impossible_is_said_with_the_nearest(run, method):
    result = run(stack(["1/T; min 0.04", "fixed"], 0.05), method=method)
    assert not result.holds and widths(result) == pytest.approx([0.04, 0.05]) and "Impossible" in str(result)
    reached = 0.09 if method == "worst-case" else math.hypot(0.04, 0.05)
    assert result.requirements[1].reached == pytest.approx(40 + reached)
    assert all(row["final"] is None and row["nearest"] for row in result.to_json()["dimensions"])


def test_a_tolerance_that_moves_nothing_is_kept(run):
    assert widths(run(stack([1, 1, "1/T; max 0.3"], 0.2, [1, 0, 0]))) == pytest.approx([0.2, 0.05, 0.3])


def test_inches(run):
    result = run({"unit": "in", **stack(["1/T; max 0.004", 1], 0.01, sizes=[1, 2])})
    assert widths(result) == pytest.approx([0.004, 0.006])


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (stack(["dear"], 0.1), {}, r'chain.toml, dimensions.d0.cost: "dear" is not a cost'),
        ({"outputs": {"gap": "d0"}}, {}, "no output has a requirement"),
        ({"optimize": {"metod": "rss"}}, {}, 'did you mean "method"'),
        ({}, {"method": "rms"}, 'did you mean "rss"'),
        ({}, {"method": "yield", "samples": 100}, "100 samples cannot show"),
        ({}, {"method": "yield", "least_yield": 99}, "share from 0.5"),
        ({}, {"least_yield": 0.9}, "no effect"),
        ({}, {"table": {"d0": "±1"}}, "table is for a model"),
    ],
)
def test_bad_input(run, change, options, message):
    with pytest.raises(InputError, match=message):
        run({**stack([1], 0.1), **change}, **options)


def test_it_can_be_cancelled(run):
    cancel = threading.Event()
    with pytest.raises(Cancelled):
        run(stack([1, 2], 0.1), cancel=cancel, progress=lambda _: cancel.set())


def test_the_demo_writes_a_chain_that_loop_confirms(tmp_path, capsys):
    files = [str(tmp_path / f"out.{ending}") for ending in ("toml", "html")]
    assert main(["demo", "allocation", "--samples", "1000", "--json", "-o", files[0], "-o", files[1]]) == 0
    found = json.loads(capsys.readouterr().out)
    assert round(found["cost"], 2) == 65.5 and found["schemes"] == [] and found["design"]["gear"] == 25
    assert loop(files[0], samples=10).outputs["gap"].rss == pytest.approx(0.15)
