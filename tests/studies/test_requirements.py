"""Requirements as they are typed, stored and read from a file."""

import math

import pytest

from freecad_tol.errors import InputError
from freecad_tol.tolerance.requirement import (
    Requirement,
    from_section,
    load_requirements,
    to_section,
)
from freecad_tol.toml_files import dump_toml


def gap(limits):
    return Requirement("play", "gap", "Pin", "Plate.Face7", limits)


@pytest.mark.parametrize(
    ("limits", "bounds"),
    [
        ("0.1..0.3", (0.1, 0.3)),
        ("−0,1 to 0,3", (-0.1, 0.3)),
        ("1…3", (1, 3)),
        ("0.01 in .. 0.02 in", (0.254, 0.508)),
        ("0.1..", (0.1, math.inf)),
        ("≥ 0.1", (0.1, math.inf)),
        ("<=0.3", (-math.inf, 0.3)),
        ((None, 0.3), (-math.inf, 0.3)),
        ([0, 2], (0, 2)),
        ("±0.1", (4.9, 5.1)),
        ("+-0.1", (4.9, 5.1)),
        ("+0.2/-0.1", (4.9, 5.2)),
        ("", (-math.inf, math.inf)),
    ],
)
def test_limits_about_a_nominal_of_five(limits, bounds):
    assert gap(limits).bounds(5.0) == pytest.approx(bounds)


@pytest.mark.parametrize(
    "limits", ["0.1", "0.3..0.1", "..", "a..b", "0.1-0.3", 0.1, (1, 2, 3), (math.nan, 1), (math.inf, 1)]
)
def test_limits_that_say_nothing_certain_are_refused(limits):
    with pytest.raises(InputError, match='the requirement "play": '):
        gap(limits)


def test_the_stored_form_is_the_file(tmp_path):
    asked = (gap((0.02, None)), Requirement("über 2", "distance", "A.Vertex1", "B.Edge2", "±1", "z", 0.0))
    (path := tmp_path / "asked.toml").write_text(dump_toml(to_section(asked)), "utf-8")
    assert load_requirements(path) == from_section(to_section(asked)) == asked


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", "it has no requirements"),
        ("format = 2", "update freecad-tol"),
        ('[requirements.a]\ngap = ["Pin"]', "requirements.a: give one of gap, distance and angle"),
        ('[requirements.a]\ngap = ["A", "B"]\nlimit = "±1"', 'did you mean "limits"'),
        ('[requirements.a]\ngap = ["A", "B"]\nalong = "x"', "only a distance takes it"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, text, told):
    (path := tmp_path / "asked.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=f"asked.toml.*{told}"):
        load_requirements(path)


def test_two_of_one_name_are_refused():
    with pytest.raises(InputError, match="rename one"):
        load_requirements([gap("±1"), gap("±2")])
