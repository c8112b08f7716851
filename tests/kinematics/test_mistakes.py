"""Chain files that can be worked out, but do not say what was meant."""

import numpy as np
import pytest
from support.chains import four_bar, rocker_angle, study

import freecad_tol as tol
from freecad_tol.toml_files import dump_toml

HEAT = {"range": [20, 120], "material": 1e-4}


def pinned(**keys):
    file = four_bar()
    file["joints"]["B"].update(keys)
    return file


def lever(**keys):
    """A bar that is fixed to the ground by a dowel."""
    return {
        "dimensions": {"a": "10 ±0.1"},
        "bodies": {"ground": {"A": [0, 0]}, "bar": {"A": [0, 0], "tip": ["a", 0]}},
        "joints": {"A": {"type": "fixed", "between": ["ground", "bar"], **keys}},
        "outputs": {"x": "bar.tip.x"},
    }


@pytest.mark.parametrize(
    ("file", "said"),
    [
        (pinned(hole=8.1, pin=9), 'pin of "B" (Ø9) is larger than its hole (Ø8.1)'),
        (pinned(hole="8 ±0.1", pin="8.05 ±0.1"), "(Ø8.05) is larger"),
        (pinned(hole="8.1 H7", pin="9 h7"), "is larger than its hole"),
        (lever(hole="8.1 ±0.02", pin="9 ±0.02"), 'pin of "A" (Ø9) is larger'),
        (pinned(hole="8.1 H9", pin="8 H9"), 'pin of "B" has H9, which is a hole\'s class'),
        (pinned(hole={"nominal": 8.1, "tolerance": "h9"}, pin=8), 'hole of "B" has h9, which is a shaft\'s'),
    ],
)
def test_a_pin_that_cannot_be_right_is_a_finding(file, said):
    (line,) = study(file, samples=100).unchecked
    assert said in line


@pytest.mark.parametrize(
    ("file", "warned"),
    [
        (pinned(hole="8 H7", pin="8 g6"), False),
        (pinned(hole="8.1 js7", pin="8 JS7"), False),
        (pinned(fit="H7/p6", diameter=8), True),
        (pinned(hole="8 H7", pin="8 p6"), True),
        (pinned(hole="8.05 ±0.1", pin=8), True),
        (lever(hole="8 +0.015/0", pin="8 +0.03/+0.02"), False),
    ],
)
def test_a_tight_fit_that_may_be_meant_is_warned_of_where_the_joint_moves(file, warned):
    result = study(file, samples=100)
    assert not result.unchecked
    assert any("larger than its hole" in line for line in result.warnings) == warned


def test_no_study_of_a_chain_holds_with_an_oversized_pin(tmp_path):
    file = pinned(hole=8.1, pin=9)
    file["outputs"] = {"swing": {"formula": "D", "tolerance": "±1"}}
    file["dimensions"]["crank"] = {"nominal": 40, "tolerance": 0.1, "cost": "1/T"}
    (path := tmp_path / "chain.toml").write_text(dump_toml(file), encoding="utf-8")
    for run in (tol.loop, tol.allocate, tol.optimize):
        result = run(path, samples=200)
        assert not result.holds and "larger than its hole" in result.unchecked[0]


@pytest.mark.parametrize(
    ("tables", "cold", "hot"),
    [
        ({"outputs": {"y": "a * sin(alpha)"}}, 50, 50.5),
        ({"outputs": {"y": "a * cos(2 * alpha)"}}, 50, 50.5),
        ({"outputs": {"y": {"vectors": [["a", "alpha"]], "along": 90}}}, 50, 50.5),
        ({"outputs": {"y": "atan2(a, a) - alpha"}}, 15, 15),
        ({"outputs": {"y": {"formula": "90 - alpha", "unit": "deg"}}}, 60, 60),
        (
            {
                "bodies": {
                    "ground": {"A": {"at": [0, 0], "angle": "alpha"}},
                    "bar": {"A": [0, 0], "B": ["a", 0]},
                },
                "joints": {"A": {"type": "fixed", "between": ["ground", "bar"]}},
                "outputs": {"y": "bar.B.y"},
            },
            50,
            50.5,
        ),
    ],
)
def test_an_angle_with_no_unit_does_not_grow_with_heat(tables, cold, hot):
    result = study({"dimensions": {"a": 100, "alpha": 30}, "temperature": HEAT, **tables}, samples=100)
    assert result.outputs["y"].worst_case == pytest.approx([cold, hot])
    assert sum('"alpha" has no unit' in line for line in result.warnings) == 1
    assert not any('"a" has no unit' in line for line in result.warnings)


@pytest.mark.parametrize(
    ("arc", "formula"), [(30, "sin(arc / 57 * 180 / pi)"), ({"nominal": 30, "unit": "mm"}, "sin(arc)")]
)
def test_a_length_under_a_sine_still_grows(arc, formula):
    found = study({"dimensions": {"arc": arc}, "temperature": HEAT, "outputs": {"y": formula}}, samples=100)
    angle = 30 / 57 if arc == 30 else np.radians(30)
    assert found.outputs["y"].worst_case == pytest.approx(np.sin([angle, 1.01 * angle]))


def two_ways(file):
    return [line for line in study(file, samples=100).warnings if "more than one way" in line]


def test_a_four_bar_with_no_start_names_both_branches():
    file = four_bar()
    assert not two_ways(file)
    del file["joints"]["D"]["start"]
    (line,) = two_ways(file)
    # With the crank along the frame, the coupler's angle is that of a triangle of 60, 120 and 80.
    coupler = np.degrees(np.arccos((60**2 + 120**2 - 80**2) / (2 * 60 * 120)))
    assert "B.angle" in line and f" {coupler:.4g}" in line and f"-{coupler:.4g}" in line
    file["joints"]["D"]["start"] = 0  # halfway between the two
    assert rocker_angle(0, 40, 120, 80) > 1 and two_ways(file)


def test_a_chain_with_one_way_needs_no_start():
    assert not two_ways(lever())
