"""`stack` on real models whose yields and figures follow from their sizes."""

import json
import math

import numpy as np
import pytest
from scipy import integrate, stats
from support import models

from freecad_tol.api.stack import set_requirements, stack
from freecad_tol.cli.main import main
from freecad_tol.errors import InputError
from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.tolerance.study import PairRule

pytestmark = pytest.mark.freecad
HOLE, PIN = "PlateSketch.Constraints.diameter", "PinSketch.Constraints.diameter"
POSITIONS = {f"{part}Sketch.Constraints.{axis}": "±0.03" for part in ("Plate", "Pin") for axis in "xy"}


def face(document, part, *centre):
    return f"{part}.{models.element_at(document.getObject(part), 'Face', centre)}"


def within(result, truth):
    low, high = result.interval
    return low <= truth <= high


@pytest.fixture(scope="module")
def pin(tmp_path_factory):
    """The file, and the names of the pin's and the hole's round faces."""
    path = tmp_path_factory.mktemp("stack") / "pin.FCStd"
    with models.new_model(path) as document:
        models.pin_in_plate(document)
        document.recompute()
        return path, face(document, "Pin", 20, 15, 2.5), face(document, "Plate", 20, 15, 2.5)


def test_two_diameters_from_the_terminal(pin, tmp_path, capsys):
    table = tmp_path / "limits.csv"
    table.write_text(
        f"dimension,tolerance\n{HOLE},±0.08\n{PIN},±0.08\nPlateSketch.Constraints.width,±0.2\n", "utf-8"
    )
    words = ["stack", str(pin[0]), "--table", str(table), "--gap", "Pin", pin[2], "<=0.2", "--jobs", "1"]
    assert main([*words, "--samples", "1e6", "--json", "-o", str(tmp_path / "report.html")]) == 1
    found, sigma = json.loads(capsys.readouterr().out), math.sqrt(2) * 0.04 / 3
    low, high = found["yield_interval"]
    assert low <= stats.norm.cdf(0.05 / sigma) <= high < low + 0.0003
    gap = found["outputs"]["gap"]
    assert gap["sensitivities"] == pytest.approx({HOLE: 0.5, PIN: -0.5, "PlateSketch.Constraints.width": 0})
    assert gap["worst_case"] == pytest.approx([-0.03, 0.13], abs=1e-4)
    figures = [gap[key] for key in ("nominal", "mean", "std", "rss", "cpk")]
    assert figures == pytest.approx([0.05, 0.05, sigma, 3 * sigma, 0.05 / sigma], rel=1e-3)
    assert (tmp_path / "report.html").read_text("utf-8").count("<svg") >= 2


def test_a_centred_pin_has_no_slope_and_still_collides(pin):
    path, shank, hole = pin
    offset = Requirement("offset", "distance", shank, hole)
    result = stack(path, POSITIONS, requirements=[offset], samples=1_000_000, jobs=1)
    sigma = math.sqrt(2) * 0.01  # of the offset along each axis, whose length has Rayleigh's distribution
    assert within(result.yield_, 1 - math.exp(-(0.05**2) / 2 / sigma**2)) and result.holds
    gap, offset = result.gaps["Pin", "Plate"], result.outputs["offset"]
    assert not any(gap.sensitivities.values()) and not gap.linear
    assert list(gap.contributions.values()) == pytest.approx([25] * 4, abs=1.5)
    assert gap.worst_case == pytest.approx((0.05 - 0.06 * math.sqrt(2), 0.05), abs=1e-5)
    assert offset.worst_case == pytest.approx((0, 0.06 * math.sqrt(2)), abs=1e-5)
    assert (offset.mean, offset.std) == pytest.approx(
        (stats.rayleigh.mean(0, sigma), stats.rayleigh.std(0, sigma)), rel=1e-3
    )
    assert result.agreement.compared >= 20 and gap.error < 1e-5


def test_a_collision_that_no_single_dimension_reaches(pin):
    """Each position alone stays within the clearance; only the square's corners leave the circle."""
    table = {f"PinSketch.Constraints.{axis}": Tolerance(-0.045, 0.045, "uniform") for axis in "xy"}
    result = stack(pin[0], table, jobs=1)
    inside = integrate.quad(lambda x: min(0.045, math.sqrt(0.05**2 - x**2)), 0, 0.045)[0] / 0.045**2
    assert within(result.yield_, inside) and inside < 0.93


def test_a_press_fit_off_nominal(pin):
    table, rule = {PIN: (0.11, 0.14)}, PairRule("Pin", "Plate", overlap=0.015)
    result = stack(pin[0], table, pair_rules=[rule], rebuilds=8, jobs=1)
    assert within(result.yield_, stats.norm.cdf(0.13, 0.125, 0.005))


def test_distances_and_angles_from_the_stored_study(tmp_path):
    with models.new_model(path := tmp_path / "lean.FCStd") as document:
        models.box(document, "Base", (20, 10, 5))
        models.box(document, "Wall", (2, 10, 5), (30, 0, 0))
        models.box(document, "Lever", (10, 2, 5), (0, 20, 0), turn=30)
        document.recompute()
        document.Wall.Label = "Far wall"
        near, far = face(document, "Base", 20, 5, 2.5), face(document, "Wall", 30, 5, 2.5)
        outer = face(document, "Base", 0, 5, 2.5), face(document, "Wall", 32, 5, 2.5)
        sides = face(document, "Base", 10, 10, 2.5), face(document, "Lever", 4.33, 22.5, 2.5)
        set_requirements(
            document,
            [
                Requirement("slot", "distance", near, far.replace("Wall", "Far wall"), "±0.1"),
                Requirement("overall", "gap", *outer, (None, 32.1)),
                Requirement("lean", "angle", *sides, "29.6..30.4"),
                Requirement("obtuse", "angle", *sides, "149..151"),
                Requirement("corners", "distance", "Base.Vertex2", "Wall.Vertex2", along="x"),
                Requirement("edges", "gap", "Base.Edge1", "Wall.Edge1", nominal=29),
            ],
        )
    table = {
        "Base.Length": "±0.09",
        "Wall.Placement.Base.x": "±0.12",
        "Lever.Placement.Rotation.Angle": "±0.6",
    }
    result = stack(path, table, jobs=1)
    out = result.outputs
    assert [one.nominal for one in out.values()] == pytest.approx([10, 32, 30, 150, 30, 30])
    slopes = [list(one.sensitivities.values()) for one in out.values()]
    assert np.allclose(
        slopes, [[-1, 1, 0], [0, 1, 0], [0, 0, 1], [0, 0, -1], [0, 1, 0], [0, 1, 0]], atol=1e-3
    )
    assert list(out["slot"].contributions.values()) == pytest.approx([36, 64, 0])
    assert (*out["slot"].worst_case, out["slot"].rss) == pytest.approx((9.79, 10.21, 0.15))
    two_sigma = 2 * stats.norm.cdf(2) - 1
    assert within(out["slot"].yield_, two_sigma) and within(out["lean"].yield_, two_sigma)
    lengths = integrate.quad(
        lambda x: stats.norm.pdf(x, 0, 0.04) * np.diff(stats.norm.cdf([x - 0.1, x + 0.1], 0, 0.03))[0],
        -1,
        0.1,
    )[0]
    assert within(result.yield_, lengths * two_sigma) and not result.holds
    assert len(result.unchecked) == 1 and "measured 29 when it was set and 30 now" in result.unchecked[0]


def test_real_rebuilds_take_over_where_the_approximation_is_poor(tmp_path):
    """The blade collides only while it passes through the foil, which no smooth gap can show."""
    with models.new_model(path := tmp_path / "foil.FCStd") as document:
        models.box(document, "Foil", (0.1, 10, 10), (0.1, 0, 0))
        models.box(document, "Blade", (0.1, 4, 4), (-0.1, 3, 3))
    table = {"Blade.Placement.Base.x": Tolerance(-1, 1, "uniform")}
    result = stack(path, table, rebuilds=100, least_yield=0.88, jobs=1)
    assert within(result.yield_, 0.9) and result.yield_.interval[0] > 0.8  # the approximation alone says 0.55
    assert result.agreement.rebuilt == 100 and result.gaps["Blade", "Foil"].error > 0.1
    assert not result.holds and "allow more rebuilds" in result.unchecked[0]


def test_samples_that_do_not_rebuild_widen_the_interval(tmp_path):
    """A quarter of the shims have no height. Of the others, a third are too thick for the slot."""
    with models.new_model(path := tmp_path / "thin.FCStd") as document:
        models.box(document, "Shim", (10, 10, 0.1))
        models.box(document, "Roof", (10, 10, 1), (0, 0, 0.2))
    result = stack(path, {"Shim.Height": Tolerance(-0.2, 0.2, "uniform")}, rebuilds=32, jobs=1)
    assert result.yield_.value == pytest.approx(2 / 3, abs=0.02)
    assert result.yield_.interval == pytest.approx((0.5, 0.75), abs=0.05)
    assert within(result.yield_, 0.5) and within(result.yield_, 0.75)
    assert "do not rebuild" in result.unchecked[0] and "Shim.Height" in result.unchecked[1]


def test_interference_at_nominal_leaves_no_yield(tmp_path):
    with models.new_model(path := tmp_path / "sunk.FCStd") as document:
        models.box(document, "Block", (10, 10, 10))
        models.box(document, "Key", (2, 2, 4), (4, 4, 8))
    result = stack(path, {"Key.Length": "±0.01"}, jobs=1)
    assert result.yield_.value == 0 and "ignore the pair" in str(result)


@pytest.mark.assembly_workbench
def test_a_joint_adds_two_heights_and_keeps_its_seat(tmp_path):
    with models.new_model(path := tmp_path / "jointed.FCStd") as document:
        models.stacked(document, headroom=0.075)
        _, join = models.assembly_of(document, "Base", "Block")
        seat = [face(document, part, 16, 16, 5).replace(".", "Link.") for part in ("Base", "Block")]
        join("Seat", "Fixed", *seat)
    result = stack(path, {"BasePad.Length": "±0.1", "BlockPad.Length": "±0.1"}, jobs=1)
    assert within(result.yield_, stats.norm.cdf(0.075 / math.hypot(0.1 / 3, 0.1 / 3)))
    assert list(result.gaps) == [("BlockLink", "Roof")]


def test_ends_that_cannot_be_measured_are_named(pin, freecad):
    from freecad_tol.cad.read.parts import list_parts
    from freecad_tol.cad.read.spans import as_drawn

    document = freecad.openDocument(str(pin[0]))
    try:
        parts, (shank, hole) = list_parts(document), pin[1:]
        top, side = face(document, "Plate", 21, 16, 5), face(document, "Plate", 1, 16, 2.5)
        as_shown = shank.replace("Pin.", "Pin.PinPad.").lower().replace("pin.pinpad", "Pin.PinPad")
        assert as_drawn(parts, Requirement("r", "gap", as_shown, hole)) == pytest.approx(0.05)
        assert as_drawn(parts, Requirement("r", "distance", shank, side)) == pytest.approx(19)
        assert as_drawn(parts, Requirement("r", "angle", shank, top)) == pytest.approx(90)
        for kind, a, b, told in [
            ("gap", "Plat.Face1", "Pin", 'no part "Plat"; did you mean "Plate"'),
            ("gap", "Pin.Face9", "Plate", "Pin has no Face9; it has Face1 to Face3"),
            ("gap", "Pin", shank, "are one thing"),
            ("angle", "Pin", top, "Pin has no direction"),
            ("distance", top, side, "are not parallel"),
        ]:
            with pytest.raises(InputError, match=f'the requirement "r": .*{told}'):
                as_drawn(parts, Requirement("r", kind, a, b))
    finally:
        freecad.closeDocument(document.Name)
