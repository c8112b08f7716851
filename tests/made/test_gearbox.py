"""The gearbox example against its stack-up by hand."""

import math
from collections import Counter
from statistics import NormalDist

import pytest

import freecad_tol as tol
from freecad_tol.runtime.examples import find_example, write_example

pytestmark = pytest.mark.freecad

# Each length in the loop of the end play, signed, with its tolerance from the table of ISO 2768-m.
GENERAL = {
    "Housing": (139, 0.5),
    "Gasket": (1, 0.1),
    "RearBearing": (-5, 0.1),
    "Shaft": (-124, 0.5),
    "Spacer": (-5.35, 0.1),
    "Bearing": (-5, 0.1),
}
TIGHTENED = GENERAL | {"Housing": (139, 0.05), "Shaft": (-124, 0.05)}
END_PLAY = [tol.Requirement("end_play", "gap", "Bearing", "Cover", ">=0.1")]
SAMPLES = 4000


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_example(find_example("gearbox"), tmp_path_factory.mktemp("gearbox")).parent


@pytest.fixture(scope="module")
def general(folder):
    step = folder / "gearbox.step"
    return tol.stack(step, general="ISO 2768-m", requirements=END_PLAY, samples=SAMPLES, jobs=1)


def assert_is_the_stack(result, lengths):
    found = result.to_json()["outputs"]["end_play"]
    nominal, worst = map(sum, zip(*lengths.values(), strict=True))
    rss = math.hypot(*(tolerance for _, tolerance in lengths.values()))
    rows = [row for row in found["loop"] if row["kind"] == "dimension"]
    assert {row["part"]: (row["direction"] * row["nominal"], row["tolerance"][1]) for row in rows} == lengths
    assert found["worst_case_centred"] == pytest.approx([nominal - worst, nominal + worst], abs=1e-5)
    assert found["worst_case"] == pytest.approx(found["worst_case_centred"], abs=0.005)
    assert found["rss"] == pytest.approx(rss, abs=1e-5)
    failing = NormalDist(nominal, rss / 3).cdf(0.1)
    assert 1 - result.yield_.value == pytest.approx(failing, abs=4 * math.sqrt(failing / SAMPLES) + 1e-6)


def test_the_general_tolerance_fails_on_the_step_file(general):
    assert_is_the_stack(general, GENERAL)
    assert not general.holds and not general.unchecked


def test_two_rows_mend_the_document(folder):
    result = tol.stack(folder / "gearbox.FCStd", folder / "tightened.csv", samples=SAMPLES, jobs=1)
    assert_is_the_stack(result, TIGHTENED)
    assert result.holds


def test_the_supports_are_those_of_the_drawing(general):
    expected = [("seat", "Gasket", "Housing"), ("seat", "Cover", "Gasket")]
    for prefix, gear in (("", "Gear"), ("Input", "Pinion")):
        shaft, rear, spacer, front = (prefix + part for part in ("Shaft", "RearBearing", "Spacer", "Bearing"))
        for on, carrier in ((rear, "Housing"), (shaft, rear), (gear, shaft)):
            expected += [("seat", on, carrier), ("tight", on, carrier)]
        expected += [("seat", spacer, shaft), ("fit", spacer, shaft), ("seat", front, spacer)]
        expected += [("tight", front, shaft), ("tight", front, "Housing")]
    for screw in ("Screw1", "Screw2", "Screw3", "Screw4"):
        expected += [("thread", screw, "Housing"), ("seat", screw, "Cover")]
        expected += [("fit", screw, "Cover"), ("fit", screw, "Gasket")]
    assert Counter((one.kind, *one.parts) for one in general.made.supports) == Counter(expected)


def test_rims_that_come_flush_are_no_gap(general):
    """A bearing's end may pass the housing's face, and a screw's head covers its hole."""
    assert [
        gap["parts"] for gap in general.to_json()["gaps"] if set(gap["parts"]) != {"Bearing", "Cover"}
    ] == []
