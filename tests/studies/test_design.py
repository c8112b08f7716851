import itertools
import json
import math

import numpy as np
import pytest
from support.chains import example, four_bar, rocker_angle

from freecad_tol.api.loop import loop
from freecad_tol.api.optimize import optimize
from freecad_tol.cli.main import main
from freecad_tol.errors import InputError
from freecad_tol.toml_files import dump_toml, read_toml

THETA = np.linspace(225, 285, 13)[:, None]
TARGET = 80 + 40 * ((THETA - 225) / 60) ** 2
LINKS = ("l1", "l2", "l3")


@pytest.fixture
def run(tmp_path):
    def optimized(tables, samples=4000, **options):
        (tmp_path / "chain.toml").write_text(dump_toml(tables), encoding="utf-8")
        return optimize(tmp_path / "chain.toml", samples=samples, **options)

    return optimized


def slider_errors(lengths, tolerances=(0.068, 0.057, 0.044), clearance=(0.00898, 0.00326), samples=50_000):
    """The paper's closed form, with a link at a random azimuth in each joint."""
    rng = np.random.default_rng(1)
    l1, l2, l3 = rng.normal(lengths, np.divide(tolerances, 3), (samples, 3)).T
    play = (rng.normal(*clearance, (3, samples)) * np.exp(2j * np.pi * rng.random((3, samples)))).sum(axis=0)
    pin = l1 * np.exp(1j * np.radians(THETA)) + play
    return pin.real + np.sqrt(l2**2 - (l3 - pin.imag) ** 2) - TARGET


def objective(errors):
    rms = np.sqrt((errors**2).mean(axis=0))
    return rms.mean() + rms.std()


def paper(tolerances=(0.068, 0.057, 0.044), clearance="0.00898 ±0.00978", lengths=(55, 165, 70)):
    tables = read_toml(example("slider-crank")).data
    for name, length, tolerance in zip(LINKS, lengths, tolerances, strict=True):
        tables["dimensions"][name].update(nominal=length, tolerance=tolerance)
    for vector in tables["loops"]["linkage"]["vectors"][:5:2]:
        vector["clearance"] = clearance
    return tables


def test_the_slider_crank_demo(tmp_path, capsys):
    assert main(["demo", "slider-crank", "--json", "-o", str(tmp_path / "report.html")]) == 0
    found = json.loads(capsys.readouterr().out)
    lengths = [found["design"][name] for name in LINKS]
    assert found["objective"] <= 0.1035 and lengths == pytest.approx([58.004, 164.941, 71.219], abs=0.01)
    assert objective(slider_errors(lengths)) == pytest.approx(found["objective"], abs=3e-4)
    assert (found["cost"], found["schemes"]) == (0, [])


@pytest.mark.parametrize(
    ("tolerances", "clearance", "lengths", "theirs", "best"),
    [
        ((0.068, 0.057, 0.044), "0.00898 ±0.00978", (57.798, 164.089, 70.345), 0.1130, 0.1027),
        ((0.076, 0.063, 0.045), "0.01839 ±0.00774", (58.006, 164.583, 70.742), 0.1176, 0.1151),
        ((0.069, 0.051, 0.081), "0.02318 ±0.00828", (57.826, 164.071, 70.261), 0.1278, 0.1221),
    ],
)
def test_the_papers_schemes(run, tolerances, clearance, lengths, theirs, best):
    result = run(paper(tolerances, clearance, lengths), 50_000)
    assert [result.drawn.objective, result.objective] == pytest.approx([theirs, best], abs=4e-4)


def test_without_noise(run):
    result = run(paper((0, 0, 0), 0))
    assert list(result.design.values()) == pytest.approx([58.009, 164.963, 71.245], abs=2e-3)
    assert round(result.objective, 5) == 0.07346


def test_the_same_seed_gives_the_same_answer(run):
    first, again, other = (run(plain_sum(8, 1), budget=100, seed=seed).to_json() for seed in (5, 5, 6))
    assert first == again and first["objective"] != other["objective"]


def test_a_precision_rule_moves_the_design_and_an_impossible_one_gives_the_nearest(run):
    def precision(result):
        errors = slider_errors(list(result.design.values()))
        return (100 * (np.abs(errors.mean(axis=1)) + errors.std(axis=1)) / TARGET[:, 0]).max()

    met, missed = (run(paper(), 30_000, precision=asked) for asked in ("0.2 %", "0.1 %"))
    assert met.holds and precision(met) == pytest.approx(0.2, abs=1e-3) and met.objective > 0.103
    nearest = missed.schemes[0].requirements[0].reached
    assert (
        not missed.holds
        and "Impossible" in str(missed)
        and precision(missed) == pytest.approx(nearest, abs=2e-3)
    )
    assert run(paper(), 30_000, precision=f"{nearest + 0.002} %").holds


@pytest.fixture(scope="module")
def ranked():
    return optimize(example("fit-selection"), samples=4000, precision="0.2 %")


def assert_looser_is_never_more_precise(schemes):
    by_name = {scheme.name: scheme for scheme in schemes}
    for tight, loose in itertools.permutations(by_name.values(), 2):
        if all(a <= b for a, b in zip(tight.name, loose.name, strict=True)):
            assert tight.objective < loose.objective and tight.precision <= loose.precision, (
                tight.name,
                loose.name,
            )
            assert tight.holds or not loose.holds


def test_all_27_schemes_are_ranked(ranked):
    assert len({scheme.name for scheme in ranked.schemes}) == 27
    assert_looser_is_never_more_precise(ranked.schemes)
    good = [scheme for scheme in ranked.schemes if scheme.holds]
    assert 1 < len(good) < 27 and list(ranked.schemes[: len(good)]) == good
    assert ranked.cost == min(12 - sum(map(int, scheme.name)) for scheme in good)


def test_the_chosen_design_is_written_as_a_chain(ranked, tmp_path):
    for name in ("chosen.toml", "report.html", "report.xlsx"):
        ranked.save(tmp_path / name)
    again = loop(tmp_path / "chosen.toml", samples=4000)
    assert {joint: play.fit.name for joint, play in again.chain.clearances.items()} == ranked.fits
    s = again.outputs["s"]
    assert 0.199 < (100 * (np.abs(s.mean - s.target) + s.std) / s.target).max() <= 0.20001


def plain_sum(*costs):
    rows = {f"d{n}": {"nominal": 10, "tolerance": 0.1, "cost": cost} for n, cost in enumerate(costs)}
    return {"dimensions": rows, "outputs": {"sum": " + ".join(rows)}}


def half_widths(result):
    return [row.tolerance.half_width for row in result.schemes[0].dimensions.values()]


def test_tolerances_within_a_budget(run):
    # The least RSS for a given cost has T in proportion to the cube root of the cost's factor.
    result = run(plain_sum(8, 1), budget=100)
    assert half_widths(result) == pytest.approx([0.1, 0.05], rel=0.04) and 99.9 < result.cost <= 100


def test_a_weight_on_the_cost(run):
    slope = (math.sqrt(2 / math.pi) + math.sqrt(1 - 2 / math.pi)) / 3  # of |error|'s mean + σ, by T
    assert half_widths(run(plain_sum(2), weights=[1, 1, 0.001])) == pytest.approx(
        [(0.002 / slope) ** 0.5], rel=0.03
    )


def test_with_no_weight_on_the_cost_the_tightest_is_best_and_that_is_said(run):
    result = run(plain_sum("1/T; min 0.02"))
    assert half_widths(result) == pytest.approx([0.02]) and "tightest" in result.notes[0]


def test_processes_within_a_budget(run):
    processes = "grind ±0.01 = 9; turn ±0.05 = 4; saw ±0.2 = 1"
    result = run(plain_sum(processes, processes), budget=10)
    assert half_widths(result) == [0.05, 0.05] and result.cost == 8
    assert not run(plain_sum(processes, processes), budget=1).holds


def function_generator(crank):
    """The rocker is to move as it does with this crank, over a part of the turn."""
    tables = four_bar(tolerance="±0.05", **{"from": 60, "to": 120, "count": 7})
    turn = np.linspace(-1, 1, 7)
    a, b, c, d = np.polyfit(turn, rocker_angle(90 + 30 * turn, crank, 120, 80), 3)
    tables["outputs"]["swing"] = {
        "formula": "D",
        "target": f"(({a} * (A-90)/30 + {b}) * (A-90)/30 + {c}) * (A-90)/30 + {d}",
    }
    return tables


def test_a_crank_is_kept(run):
    bounds = {"crank": (30, 75)}
    kept = run(function_generator(70), bounds=bounds, crank=True)
    assert kept.holds and 59 < kept.design["crank"] <= 60 - 0.15  # Grashof: crank + 120 ≤ 80 + 100


def test_a_transmission_angle_is_kept(run):
    tables = function_generator(45)
    result = run(tables, bounds={"crank": (25, 50)}, constraints=["abs(sin(C)) >= sin(48)"])
    crank = result.design["crank"]
    diagonal = crank**2 + 100**2 - 2 * crank * 100 * np.cos(np.radians([60, 120]))
    angles = np.degrees(np.arccos((120**2 + 80**2 - diagonal) / (2 * 120 * 80)))
    assert result.holds and 48 < angles.min() < 48.1


def test_constraints_that_exclude_each_other(run):
    result = run(paper(), constraints=["l1 >= 59", "l1 <= 57"])
    assert not result.holds and 57 < result.design["l1"] < 59 and "l1 ≥ 59" in str(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": {"l4": (1, 2)}}, 'no dimension "l4"'),
        ({"bounds": {"l1": (60, 50)}}, "swap"),
        ({"bounds": {"l1": (0, math.inf)}}, "finite"),
        ({"constraints": ["l1 + l3"]}, "no inequality"),
        ({"constraints": ["l1 <= __import__"]}, r"chain.toml, optimize.constraints: .*nothing is called"),
        ({"weights": [1]}, "weights"),
        ({"precision": "fine"}, "not a number"),
        ({"precision": 0}, "more than 0"),
        ({"output": "t"}, 'no output "t"'),
        ({"fits": {"Z": ["H7/g6"]}}, 'no joint "Z"'),
        ({"fits": {"A": ["H7/g6"]}}, "no diameter"),
        ({"fits": {"A": {"diameter": 10, "H7": 1}}}, "not a fit"),
        ({"fits": {"A": {"diameter": 10, "H7/g6": -1}}}, "negative"),
    ],
)
def test_bad_input(run, options, message):
    with pytest.raises(InputError, match=message):
        run(paper(), **options)


def test_nothing_to_choose():
    with pytest.raises(InputError, match="nothing to choose"):
        optimize(example("four-bar"))


def test_flags_of_both_kinds_are_refused(capsys):
    assert main(["optimize", str(example("slider-crank")), "--grades", "--budget", "3"]) == 2
    assert "keep one" in capsys.readouterr().err
