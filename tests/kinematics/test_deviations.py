"""Clearance, form, deformation and temperature as equivalent deviations."""

import numpy as np
import pytest
from support.chains import example, slider_crank, slider_position, solver_of, study

from freecad_tol.api.loop import loop
from freecad_tol.errors import InputError


def lever(joint=None, **tables):
    """An arm 100 long on one pin, whose tip is measured."""
    return {
        "dimensions": {"arm": 100},
        "bodies": {"ground": {"A": [0, 0]}, "arm": {"A": [0, 0], "tip": ["arm", 0]}},
        "joints": {"A": {"between": ["ground", "arm"], **(joint or {})}},
        "drivers": {"A": {"at": 0}},
        "outputs": {"x": "arm.tip.x", "y": "arm.tip.y"},
        **tables,
    }


def shift(result):
    return np.array([result.outputs[name].mean - result.outputs[name].nominal for name in "xy"])


@pytest.mark.parametrize(
    ("theta", "model", "step", "azimuth"),
    [
        (240, "rotation", -1, 150),
        (60, "rotation", 1, 150),
        (189, "rotation-translation", -1, 144),
        (0, "rotation", 1, 90),
    ],
)
def test_the_papers_angles_for_a_virtual_link(theta, model, step, azimuth):
    expected = 0.5 * np.array([np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))])
    joint = {"clearance": 0.5, "model": model}
    moving = study(lever(joint, drivers={"A": {"values": [theta, theta + step]}}), samples=5)
    assert shift(moving)[:, 0] == pytest.approx(expected, abs=1e-12)
    still = lever({**joint, "sense": "ccw" if step > 0 else "cw"}, drivers={"A": {"at": theta}})
    assert shift(study(still, samples=5)) == pytest.approx(expected, abs=1e-12)
    assert shift(study(lever({"clearance": 0.5, "azimuth": azimuth}), samples=5)) == pytest.approx(expected)


def test_an_aimed_link_needs_a_sense_of_motion():
    with pytest.raises(InputError, match='give sense = "ccw" or "cw"'):
        solver_of(lever({"clearance": 0.5, "model": "rotation"}))


def test_a_fit_gives_a_link_of_random_azimuth():
    # At 12 mm, H7 is +0.018/0 and g6 is -0.006/-0.017.
    mean, variance = (0.009 + 0.0115) / 2, ((0.018 / 6) ** 2 + (0.011 / 6) ** 2) / 4
    for joint in ({"fit": "H7/g6", "diameter": 12}, {"hole": "12 H7", "pin": "12 g6"}):
        x = study(lever(joint), samples=50_000).outputs["x"]
        assert x.rss == pytest.approx(3 * np.sqrt((mean**2 + variance) / 2))
        assert x.std == pytest.approx(x.rss / 3, rel=0.01)
        assert x.worst_case == pytest.approx([100 - 0.0175, 100 + 0.0175], abs=1e-9)


def test_a_tight_pin_has_no_play():
    assert study(lever({"fit": "H7/s6", "diameter": 12})).outputs["x"].std == 0
    x = study(lever({"fit": "H7/k6", "diameter": 12}), samples=100_000).outputs["x"]
    assert x.std == pytest.approx(x.rss / 3, rel=0.02) and x.worst_case[1] == pytest.approx(100 + 0.017 / 2)


def test_the_effective_length_acts_along_its_link_only():
    file = lever({"clearance": 0.2, "model": "effective-length"}, drivers={"A": {"at": 30}})
    result = study(file)
    assert np.ptp(result.outputs["x"].worst_case) == pytest.approx(0.4 * np.cos(np.radians(30)))
    assert result.outputs["y"].std == pytest.approx(0.2 * 0.5 / 2**0.5, rel=0.02)


@pytest.mark.parametrize("general", [False, True])
def test_the_play_of_every_joint_adds_up_along_the_rod(general):
    file = slider_crank()
    for joint in file["joints"].values():
        joint["clearance"] = 0.01
    s = study(file, samples=4000, general=general).outputs["s"]
    lean = np.arcsin(20 * np.sin(np.radians(np.arange(0, 360, 30))) / 70)
    reach = 0.03 / np.cos(lean) + 0.01 * np.abs(np.tan(lean))
    assert s.worst_case_linear[:, 1] - s.nominal == pytest.approx(reach)
    assert s.worst_case[:, 1] - s.nominal == pytest.approx(reach, abs=2e-5)
    assert np.all((s.extremes[:, 0] >= s.worst_case[:, 0]) & (s.extremes[:, 1] <= s.worst_case[:, 1]))


def test_a_virtual_link_in_a_vector_loop():
    link = {"joint": "pin", "clearance": 0.1}
    file = {
        "unknowns": {"lean": -10, "s": 80},
        "drivers": {"theta": {"values": [0, 90]}},
        "loops": {"L": {"vectors": [[20, "theta"], link, [70, "lean"], {"x": "-s"}]}},
        "outputs": {"s": "s"},
    }
    s = study(file).outputs["s"]
    assert s.nominal == pytest.approx(slider_position(np.array([0, 90])))
    assert s.sensitivities["pin.clearance"] == pytest.approx([1, 70 / np.sqrt(70**2 - 20**2)])
    link["model"] = "rotation-translation"  # the rod turns clockwise as the crank leaves 0°
    assert study(file).outputs["s"].sensitivities["pin.clearance"][0] == pytest.approx(np.cos(np.radians(45)))


def zone(kind, width, direction=0, at="arm.tip"):
    return {"type": kind, "width": width, "at": at, **({} if direction is None else {"direction": direction})}


@pytest.mark.parametrize(
    ("zones", "half", "note"),
    [
        ({"f": zone("flatness", 1.0)}, 0.5, None),
        ({"f": zone("flatness", 1.0, 60)}, 0.25, None),
        ({"f": zone("flatness", 1.0, [0, 0, 1])}, 0, '"f" drops out'),
        ({"f": zone("flatness", 1.0), "o": zone("parallelism", 0.4)}, 0.2, '"f" does not count: "o"'),
        ({"o": zone("parallelism", 0.4), "p": zone("position", 0.2, None)}, 0.1, '"o" does not count: "p"'),
        ({"f": zone("flatness", 1.0), "p": zone("position", 0.2, 90)}, 0.5, None),  # which is across x
        ({"f": zone("flatness", 1.0), "p": zone("position", 0.2, at="ground.A")}, 0.6, None),
        (
            {"r": zone("runout", 0.06, None), "c": zone("circularity", 0.02, None)},
            0.03,
            '"c" does not count: "r"',
        ),
        ({"c": {"type": "cylindricity", "width": 0.1, "joint": "A"}}, 0.05, None),
        ({"f": {"type": "straightness", "width": 0.1, "dimension": "arm"}}, 0.05, None),
    ],
)
def test_a_zone_is_half_its_width_either_way_and_one_counts_on_a_feature(zones, half, note):
    result = study(lever(zones=zones), samples=10)
    assert result.outputs["x"].worst_case == pytest.approx([100 - half, 100 + half], abs=1e-6)
    assert note in result.notes[0] if note else not result.notes


def test_axial_deformation_shifts_a_size_and_keeps_its_tolerance():
    file = {"dimensions": {"a": "42 ±0.35"}, "deformations": {"load": {"dimension": "a", "axial": -0.52}}}
    y = study({**file, "outputs": {"y": "a"}}).outputs["y"]
    assert y.worst_case == pytest.approx([41.48 - 0.35, 41.48 + 0.35]) and y.rss == pytest.approx(0.35)


def test_sideways_deformation_adds_an_angle():
    bent = {"dimension": "a", "sideways": -0.52, "length": 120}
    y = study({"dimensions": {"a": "9°"}, "deformations": {"sag": bent}, "outputs": {"y": "a"}}).outputs["y"]
    assert y.mean == pytest.approx(9 - np.degrees(np.arctan(0.52 / 120)))


@pytest.mark.parametrize(("frame", "expected"), [("body", [0.5, 0]), ("ground", [0, -0.5])])
def test_a_point_sags_with_its_body_or_with_gravity(frame, expected):
    for at, sign in (("arm.tip", 1), ("arm.A", -1)):
        sag = {"at": at, "shift": [0, -0.5], "frame": frame}
        result = study(lever(deformations={"sag": sag}, drivers={"A": {"at": 90}}), samples=5)
        assert shift(result) == pytest.approx(sign * np.array(expected), abs=1e-12)


def test_one_temperature_warms_every_part_together():
    sizes = {"bar": {"nominal": 200, "material": 23e-6}, "frame": {"nominal": 200.5, "material": 11e-6}}
    file = {"dimensions": sizes, "temperature": {"range": [-30, 70]}, "outputs": {"gap": "frame - bar"}}
    rate = 200.5 * 11e-6 - 200 * 23e-6
    assert study(file).outputs["gap"].worst_case == pytest.approx([0.5 + 50 * rate, 0.5 - 50 * rate])
    heated = lever(temperature={"range": [120, 120], "material": 20e-6})  # the body and its size grow once
    assert shift(study(heated, samples=5)) == pytest.approx([0.2, 0])


def test_a_part_with_no_material_is_named():
    file = lever(temperature={"range": [-20, 60]})
    assert "The temperature was not applied to arm." in study(file, samples=5).unchecked[0]
    file["bodies"]["arm"]["material"] = 0
    assert not study(file, samples=5).unchecked


def test_the_wing_flap_fails_once_clearance_and_sag_are_counted():
    ideal, real = (loop(example("wing-flap"), samples=5000, ideal=ideal) for ideal in (True, False))
    assert ideal.holds and ideal.yield_.value == 1
    assert not real.holds and 0.7 < real.yield_.value < 0.95
    assert real.outputs["gap"].sensitivities["sag"][0] == pytest.approx(1)


def test_a_zone_with_no_slope_is_not_said_to_drop_out():
    file = {"dimensions": {"a": 0}, "zones": {"f": {"type": "flatness", "width": 6, "dimension": "a"}}}
    result = study({**file, "outputs": {"reach": "sqrt(16 + a**2)"}})
    assert result.outputs["reach"].worst_case == pytest.approx([4, 5])
    assert '"f" has no slope' in " ".join(result.notes) and "drops out" not in " ".join(result.notes)
