"""Files saved in a released format still open whole, and mean what they meant."""

import math
import shutil

import FreeCAD as App
import pytest
from support.checkout import ROOT
from support.released import HOLE, PIN, RELEASED, STUDY

import freecad_tol as tol
from freecad_tol.tolerance.requirement import from_section, load_requirements
from freecad_tol.tolerance.study import load_study

ROWS = (
    tol.Row(HOLE, "H7", 10, "uniform", "aluminium", cost="1/T"),
    tol.Row(PIN, "+0.15/-0.05", 9.9, thermal="-0.002/+0.004", cost="2/T"),
    tol.Row("PlateSketch.Constraints[9]", "±0.2", 30),
)
PLAY = tol.Requirement("play", "gap", "Pin", "Plate", "0.01..0.1")


@pytest.fixture
def opened(tmp_path):
    documents = []

    def open_copy(path):
        documents.append(App.openDocument(shutil.copy(path, tmp_path)))
        return documents[-1]

    yield open_copy
    for document in documents:
        App.closeDocument(document.Name)


@pytest.mark.parametrize("name", ["table.xlsx", "table.csv"])
def test_the_table(name):
    rows = load_study(RELEASED / name).rows
    assert rows == ROWS and rows[0].remarks == ()


@pytest.mark.freecad
def test_the_stored_study(opened):
    study = tol.stored_study(opened(STUDY))
    assert study == tol.Study(
        ROWS,
        materials={"Plate": "aluminium", "Pin": "steel"},
        temperature=(-10, 50),
        reference=22,
        thermal="differential",
        steps=5,
        min_clearance=0.002,
        pair_rules=[tol.PairRule("Pin", "Plate", clearance=0.005)],
        include=["Pin"],
        exclude=["Jig"],
        sections=study.sections,
    )
    assert from_section(study.sections["requirements"]) == (PLAY,)
    assert study.sections["fits"] == {"features": {"Plate.Face5": {"position": "0.02 M"}}}
    assert study.sections["chain"] == {"ground": "Plate"}


@pytest.mark.freecad
@pytest.mark.parametrize("version", ["0.20", "1.0"])
def test_the_result_kept_in_a_document(opened, version):
    kept = tol.last_result(opened(ROOT / "tests" / "gui" / "saved" / f"freecad-{version}.FCStd"))
    assert kept.to_json()["dimensions"][0]["final"] == pytest.approx([-0.08, 0.048])
    assert not kept.holds and "+0.048/-0.08" in str(kept)


def test_the_requirements_file():
    assert load_requirements(RELEASED / "requirements.toml") == (PLAY,)


def test_the_chain_file():
    result = tol.loop(RELEASED / "chain.toml", samples=200)
    chain = result.chain
    assert result.outputs["stroke"].nominal == pytest.approx(
        [20 + math.sqrt(70**2 - 8**2), math.sqrt(70**2 - 12**2), -20 + math.sqrt(70**2 - 8**2)]
    )
    assert {name: size.tolerance for name, size in chain.dimensions.items()} == {
        "crank": tol.Tolerance(-0.03, 0.03),
        "rod": tol.Tolerance(-0.02, 0.08, "uniform"),
        "offset": tol.Tolerance(-0.1, 0.1),
    }
    assert chain.clearances["A"].fit.clearance == (0.005, 0.029)
    assert chain.clearances["C"].fit.clearance == pytest.approx((0.01, 0.042))
    assert chain.clearances["B"].model == "rotation"
    assert (chain.zones["pin"].width, list(chain.deformations)) == (0.02, ["stretch"])
    assert (chain.temperature, chain.reference, chain.least_yield) == ((0, 60), 22, 0.99)
    assert 69 <= tol.optimize(RELEASED / "chain.toml", samples=200).design["rod"] <= 71


def test_the_fit_file():
    result = tol.assemble(RELEASED / "fits.toml", samples=200)
    assert [fit.clearance for fit in result.fits] == [
        pytest.approx((0.004, 0.024)),
        pytest.approx((0.3, 0.43)),
    ]
    assert (result.name, result.target, result.assemblability.value) == ("Lid on two studs", 0.99, 1)
    assert [sequence.name for sequence in result.sequences] == ["lid-last"]
    network = tol.axis(RELEASED / "fits.toml", samples=50).network
    hole = network.features["lid.right"]
    assert (hole.position.size, hole.position.mmc, hole.orientation.size) == (0.1, True, 0.05)
    assert (hole.datum, hole.tolerance.distribution.kind) == ("lid.left", "truncated")
    assert (network.costs, network.max_deviation, len(network.seats)) == ({"lid": 2.5}, 0.5, 1)
    assert ([point.name for point in network.points], network.pairs) == (
        ["corner"],
        (("base.right", "lid.right"),),
    )
