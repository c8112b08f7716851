import math
import runpy

import FreeCAD
import pytest
from scipy.stats import norm
from support import fit_models

from freecad_tol.api._model import opened
from freecad_tol.api.assemble import assemble
from freecad_tol.api.axis import axis
from freecad_tol.cad.read.fits import survey_fits
from freecad_tol.cad.rebuild.session import Session
from freecad_tol.errors import InputError
from freecad_tol.resources import resource
from freecad_tol.runtime import tasks
from freecad_tol.toml_files import Section
from freecad_tol.variation.fits.effects import feature_effects
from freecad_tol.variation.fits.from_survey import followed, found_network
from freecad_tol.variation.fits.network import Effect

pytestmark = pytest.mark.freecad


@pytest.fixture(autouse=True)
def no_documents_left():
    before = set(FreeCAD.listDocuments())
    yield
    for name in set(FreeCAD.listDocuments()) - before:
        FreeCAD.closeDocument(name)


@pytest.fixture(scope="module")
def lid(tmp_path_factory):
    return fit_models.lid_on_studs(tmp_path_factory.mktemp("lid") / "lid.FCStd")


def surveyed(path):
    session = Session(path, path.name)
    return session, survey_fits(session)


def effects_in(path, dimensions):
    with opened(path, jobs=1) as model:
        survey = model.workers.run(tasks.fits.survey_fits)
        return survey, feature_effects(model.geometry, survey, survey.features, dimensions)


def test_each_kind_of_fit_is_found_with_its_sizes_and_span(tmp_path):
    _, survey = surveyed(fit_models.zoo(tmp_path / "zoo.FCStd"))
    found = {(fit.outer.part, fit.inner.part): fit for fit in survey.fits}
    assert len(survey.fits) == 5
    assert {pair: (f.outer.kind, f.outer.size, f.inner.kind, f.inner.size) for pair, f in found.items()} == {
        ("Plate", "Bolt"): ("hole", 6.2, "pin", 6),
        ("Plate", "Bush"): ("hole", 12, "pin", 12),
        ("Bush", "Shaft"): ("hole", 10.05, "pin", 10),
        ("Plate", "Slider"): ("slot", 6, "pin", 5.9),
        ("Plate", "Key"): ("slot", 3.1, "tab", 3),
    }
    for part, x, low in (("Bolt", 10, 4), ("Slider", 55, 2), ("Key", 71.55, 3)):
        fit, back = found["Plate", part], fit_models.TILTED.inverse()
        ends = sorted((tuple(back.multVec(FreeCAD.Vector(*end))) for end in (fit.start, fit.end)), key=sum)
        assert [*ends[0], *ends[1]] == pytest.approx([x, 10, low, x, 10, 10])
    assert len(survey.faces[found["Bush", "Shaft"].inner.name]) == 2
    assert [seat.parts for seat in survey.seats] == [("Plate", "Bolt"), ("Plate", "Washer")]
    network = found_network("zoo", survey)
    assert network.parts[0] == "Plate" and [seat.parts[1] for seat in network.seats] == ["Washer"]
    assert "shoulder" in network.notes[0] and "no pin" in network.notes[1] and len(survey.bare) == 1


def test_rebuilds_show_what_each_dimension_sizes_and_moves(lid):
    survey, rates = effects_in(lid, ["Sheet.pitch", "LidLeft.Radius", "LidPlate.Length"])
    left, right = sorted(survey.fits, key=lambda fit: fit.start)
    assert not rates.failed and not rates.effects["LidPlate.Length"]
    sized = rates.effects["LidLeft.Radius"]
    assert {name: (e.size, *e.start) for name, e in sized.items()} == {left.outer.name: (2, 0, 0, 0)}
    moved = {name: (e.size, e.start, e.end) for name, e in rates.effects["Sheet.pitch"].items()}
    assert moved == dict.fromkeys([right.outer.name, right.inner.name], (0, (1, 0, 0), (1, 0, 0)))


def test_a_slot_follows_its_width(tmp_path):
    document = FreeCAD.newDocument("Way")
    cutter, bed = document.addObject("Part::Box", "Cutter"), document.addObject("Part::Cut", "Bed")
    bed.Base, bed.Tool = document.addObject("Part::Feature", "Stock"), cutter
    bed.Base.Shape = fit_models.block((-10, 0, -5), (20, 10, 10))
    document.addObject("Part::Feature", "Key").Shape = fit_models.block((0.05, 0, 3), (9.95, 10, 15))
    cutter.Visibility = bed.Base.Visibility = False
    survey, rates = effects_in(fit_models.saved(document, tmp_path / "way.FCStd"), ["Cutter.Length"])
    (fit,) = survey.fits
    effect = rates.effects["Cutter.Length"]
    assert effect[fit.outer.name] == Effect(size=1, start=(0.5, 0, 0), end=(0.5, 0, 0))


def test_a_pitch_that_two_parts_share_varies_in_each(lid):
    result = assemble(lid, {"Sheet.pitch": "±0.15"}, samples=20_000, jobs=1)
    assert result.exact.value == pytest.approx(1 - 2 * norm.sf(0.1 / (0.05 * 2**0.5)), abs=0.01)
    assert not result.holds and not result.unchecked
    assert [loop.links[0] for loop in result.loops] == ["Lid on Base"] * 2
    assert any("exactly their size" in note for note in result.notes)


def test_a_pin_drawn_too_large_is_never_passed_in_silence(tmp_path):
    result = assemble(fit_models.lid_on_studs(tmp_path / "tight.FCStd", hole=5.9), samples=10, jobs=1)
    assert not result.holds and "drawn 0.1 mm too large" in result.unchecked[0]


def test_zones_follow_a_feature_whose_faces_are_renumbered(lid):
    _, survey = surveyed(lid)
    left, right = (fit.outer.name for fit in survey.fits)
    entry = {"position": 0.1, "centre": survey.centres[right]}
    file, notes, doubts = followed(
        Section({"features": {left: entry}, "points": {"P": {"on": left}}}, ""), survey
    )
    assert list(file.data["features"]) == [right] == [file.data["points"]["P"]["on"]] and notes and not doubts
    assert followed(
        Section({"features": {left: {**entry, "centre": [survey.centres[right][0], 9, 9]}}}, ""), survey
    )[2]


def test_a_model_with_no_fit_says_so(tmp_path):
    document = FreeCAD.newDocument("Lone")
    document.addObject("Part::Box", "Box")
    with pytest.raises(InputError, match="no pin in a hole"):
        assemble(fit_models.saved(document, tmp_path / "lone.FCStd"), jobs=1)


def test_the_pump_model_gives_the_published_ranges_and_its_gears_can_collide(tmp_path):
    path = runpy.run_path(str(resource("examples", "gear-pump", "build.py")))["build"](tmp_path)
    result = axis(path, check=True, samples=2000, jobs=1)
    assert result.points["M1"].x == pytest.approx((14.8815, 15.1185), abs=5e-5)
    assert result.points["M2"].x == pytest.approx((14.8084, 15.1916), abs=5e-5)
    assert max(result.tilts.values()) == pytest.approx(0.6197, abs=5e-5)
    assert not any(point.outside for point in result.points.values()) and not result.unchecked
    # The blanks are 0.2 apart: the least offset closes 0.233, and skew closes nothing.
    hits = {c.pose.split(" ", 3)[-1]: c.parts for c in result.collisions}
    assert hits["offset, least"] == ("Driven", "Leading")
    assert not {"offset, most", "skew, least", "skew, most"} & hits.keys()
    assert math.isclose(result.pairs[0].offset[0], -0.2334) and not result.holds
    assert len(result.checked_poses) == len(result.extremes)
