"""A fit file's zones: their bonus, their projection, how they are sampled, and their inspection."""

import math

import pytest
from support.fit_networks import upright

import freecad_tol as tol

SAMPLES = 40_000


def plate(pin=9.8, **keys):
    """A loose pin in a hole of Ø10 +0.2/0."""
    return {
        "holes": {"plate": {"hole": upright(0, 0, 0, 8, 10, tolerance="+0.2/0", **keys)}},
        "pins": {"pin": {"shank": upright(0, 0, 0, 8, pin)}},
        "fits": [{"hole": "plate.hole", "pin": "pin.shank"}],
        "points": {"top": {"on": "plate.hole", "at": "to"}},
    }


def screwed(tapped, hole):
    """Two Ø6 screws in 10 of thread hold a cover 15 thick."""
    places = {"left": 0, "right": 50}
    return {
        "distribution": "uniform",
        "holes": {
            "base": {name: upright(x, 0, 0, -10, 6, position=tapped) for name, x in places.items()},
            "cover": {name: upright(x, 0, 0, 15, hole, position=0.2) for name, x in places.items()},
        },
        "pins": {name: {"shank": upright(x, 0, -10, 15, 6)} for name, x in places.items()},
        "fits": [
            {"hole": f"{part}.{name}", "pin": f"{name}.shank", "press": part == "base"}
            for name in places
            for part in ("base", "cover")
        ],
        "seats": [{"parts": ["base", "cover"], "at": [0, 0, 0], "normal": [0, 0, 1]}],
    }


@pytest.mark.parametrize(("tapped", "least"), [("Ø0.2 Ⓟ 15", 6.4), ("Ø0.2", 7.0)])
def test_a_projected_zone_lets_the_holes_of_a_cover_be_smaller(tapped, least):
    file = screwed(tapped, 8) | {"points": {"head": {"on": "left", "at": [0, 0, 15]}}}
    leans = tol.axis(file, samples=50).points["head"].x[1]
    assert 6 + 2 * leans + 0.2 == pytest.approx(least, abs=1e-4)
    assert tol.assemble(screwed(tapped, least), samples=4000).exact.value == 1


def test_screws_that_lean_do_not_always_pass_the_holes_for_a_projected_zone():
    assert not tol.assemble(screwed("0.2", 6.4), samples=4000).holds


@pytest.mark.parametrize("modifier", ["M", "L"])
def test_the_bonus_is_counted_from_the_limit_that_the_modifier_names(modifier):
    """Every hole is made at least material, where M gives 0.2 more and L nothing."""
    file = plate(position=f"0.1 {modifier}", sigma=0.04, distribution="measured: 10.2 10.2")
    radius = 0.15 if modifier == "M" else 0.05
    passing = 1 - math.exp(-(radius**2) / (2 * 0.04**2))
    assert tol.assemble(file, samples=SAMPLES).within_tolerance.total / SAMPLES == pytest.approx(
        passing, abs=0.008
    )


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"position": "0.1 M | A"}, 'name its datum with the key "datum"'),
        ({"position": "0.1 ; 0.05"}, "more than a width"),
        ({"position": "0.1 Ⓟ"}, "give the length"),
        ({"position": "0.1 P 5", "orientation": 0.05}, "project both"),
        ({"sigma": 0.04}, "give the position too"),
        ({"position": 0.1, "sigma": -1}, "sigma: give a number from 0"),
    ],
)
def test_what_a_fit_file_cannot_say_of_a_zone_is_refused(keys, said):
    with pytest.raises(tol.InputError, match=said):
        tol.assemble(plate(**keys), samples=10)


@pytest.mark.parametrize(("zone", "passing"), [("Ø0.1 Ⓜ", 0.9336), ("Ø0.1", 0.5407)])
def test_the_share_that_passes_inspection_grows_with_the_bonus(zone, passing):
    file = plate(position=zone, sigma=0.04)
    for result in (tol.assemble(file, samples=SAMPLES), tol.axis(file, samples=SAMPLES)):
        (part,) = result.to_json()["inspection"]
        assert (part["id"], part["passes"]) == ("plate", pytest.approx(passing, abs=0.006))
        assert "Parts that pass inspection" in str(result)
    assert result.points["top"].outside == 0


def lid(zone):
    """It slides along x on to two pins, with 0.05 of play on each diameter."""
    return {
        "space": "x",
        "pins": {"base": {n: upright(x, 0, 0, 5, 6) for n, x in (("a", 0), ("b", 50))}},
        "holes": {
            "lid": {
                n: upright(
                    x, 0, 0, 5, 6.05, position=zone, tolerance="+0.2/0", distribution="measured: 6.1 6.1"
                )
                for n, x in (("a", 0), ("b", 50))
            }
        },
        "fits": [{"hole": f"lid.{n}", "pin": f"base.{n}"} for n in "ab"],
    }


@pytest.mark.parametrize(
    ("zone", "rule", "width"),
    [
        ("0.3 M", None, 0.35),
        ("0.3 M", "bonus", 0.35),
        ("0.3 M", "normal", 0.3),
        ("0.3", "normal", 0.3),
        ("0 M", "normal", 0.05),
    ],
)
def test_a_process_that_does_not_know_the_bonus_scatters_as_without_it(zone, rule, width):
    result = tol.assemble(lid(zone), samples=SAMPLES, zone_sampling=rule)
    assert result.exact.value == pytest.approx(math.erf(0.1 / (2 * width / 6)), abs=0.007)
    assert result.to_json()["zone_sampling"] == (rule or "bonus")
    assert f"sampled as {rule or 'bonus'}" in str(result)


def test_a_uniform_process_fills_the_stated_zone():
    result = tol.assemble(lid("0.3 M"), samples=SAMPLES, zone_sampling="uniform")
    assert result.exact.value == pytest.approx(1 - (1 - 0.1 / 0.3) ** 2, abs=0.008)


def test_a_rule_that_does_not_exist_is_refused():
    with pytest.raises(tol.InputError, match="zone_sampling"):
        tol.assemble(lid("0.3"), zone_sampling="even")
