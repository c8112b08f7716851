"""Fit files that can be worked out, but do not say what was meant."""

from dataclasses import replace

import pytest
from support.fit_networks import bolted, upright

from freecad_tol.api.assemble import assemble
from freecad_tol.api.axis import axis
from freecad_tol.errors import InputError
from freecad_tol.toml_files import Section
from freecad_tol.variation.fits.fit_file import read_network
from freecad_tol.variation.fits.network import Network, Seat


def unchecked(file, study=assemble):
    result = study(file, samples=200)
    assert not (result.unchecked and result.holds)
    return result.unchecked


@pytest.mark.parametrize("study", [assemble, axis])
def test_a_pin_in_a_hole_that_no_fit_names(study):
    file = bolted(0.1, [(0, 0)], points={"tip": {"on": "bolt0.shank", "at": "to"}})
    assert not unchecked(file, study)
    forgotten = file["fits"].pop()
    (line,) = unchecked(file, study)
    assert "no fit names them: bolt0.shank in cover.h0." in line
    file["fits"].append({**forgotten, "ignore": True})
    assert not unchecked(file, study)


@pytest.mark.parametrize(
    ("x", "size", "said"), [(30, 9, True), (30.5, 4, True), (30, 1, True), (40, 4, False)]
)
def test_it_is_said_whatever_the_pin_s_size_is(x, size, said):
    file = bolted(0.1)
    file["holes"]["cover"]["dowel"] = upright(30, 20, 8, 16, 4.1)
    file["pins"]["base"] = {"dowel": upright(x, 20, 8, 14, size)}
    assert any("base.dowel in cover.dowel" in line for line in unchecked(file)) == said


def test_a_tab_in_a_slot_that_no_fit_names():
    file = bolted(0.1)
    file["slots"] = {"cover": {"way": upright(30, 20, 8, 16, 4.1, across=[1, 0, 0], breadth=10)}}
    file["tabs"] = {"base": {"key": upright(30, 20, 8, 14, 4, across=[1, 0, 0], breadth=8)}}
    assert "base.key in cover.way" in unchecked(file)[0]


def test_a_shaft_in_a_bush_is_not_in_the_housing():
    file = {
        "holes": {"housing": {"bore": upright(0, 0, 0, 10, 11)}, "bush": {"bore": upright(0, 0, 0, 10, 10)}},
        "pins": {
            "housing": {"outside": upright(0, 0, 0, 10, 12)},
            "bush": {"outside": upright(0, 0, 0, 10, 10.99)},
            "shaft": {"journal": upright(0, 0, -5, 15, 9.98)},
        },
        "fits": [
            {"hole": "housing.bore", "pin": "bush.outside"},
            {"hole": "bush.bore", "pin": "shaft.journal"},
        ],
    }
    assert not unchecked(file)


@pytest.mark.parametrize(
    ("hole", "pin", "said"),
    [("H9", "H9", "pin b.pin has H9"), ("h9", "h9", "hole a.hole has h9"), ("H9", "h9", "")],
)
def test_a_class_of_the_other_kind(hole, pin, said):
    file = {
        "holes": {"a": {"hole": upright(0, 0, 0, 10, 8, tolerance=hole)}},
        "pins": {"b": {"pin": upright(0, 0, 0, 10, 8, tolerance=pin)}},
        "fits": [{"hole": "a.hole", "pin": "b.pin"}],
    }
    result = assemble(file, samples=4000)
    assert [said in line for line in result.unchecked] == ([True] if said else [])
    # Alike limits leave half of the pins too large; they are not excused as a press fit.
    assert result.to_json()["assemblability"] == pytest.approx(0.5 if said else 1, abs=0.03)


def test_too_many_fits_are_blamed_on_the_model_that_has_them():
    drawn = read_network(Section(bolted(0.1, [(0, 0)]), "bolted"), Network("gearbox.FCStd", (), {}, ()))
    crowded = replace(
        drawn, name="gearbox.FCStd", seats=(Seat(("base", "cover"), (0, 0, 0), (0, 0, 1)),) * 5000
    )
    with pytest.raises(InputError, match="^gearbox.FCStd: there are over 5,000 fits"):
        read_network(Section({}, "the stored study"), crowded)
