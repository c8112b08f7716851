"""Datums and frames in tables and in the stored study."""

import random

import FreeCAD as App
import Part
import pytest
from support.made_models import bench_of, box, c_frame, rod

import freecad_tol as tol
from freecad_tol.cad.read.named_faces import NamedFaces
from freecad_tol.cad.read.parts import list_parts
from freecad_tol.tolerance.binding import general_profile, general_row
from freecad_tol.tolerance.frame_notation import parse_geometric
from freecad_tol.tolerance.notation import parse_tolerance
from freecad_tol.tolerance.study import Study, load_study
from freecad_tol.tolerance.table_writer import write_table

pytestmark = pytest.mark.freecad
POSITION = "position Ø0.3 M | A"
TABLE = {
    "Plate.Face5": ["datum A", "flatness 0.05"],
    "Plate.Face7": ["H7 E", "datum B", POSITION, "position Ø0.1 M"],
    "*": ["ISO 2768-m", "profile 0.4 | A"],
}
ROWS = {(name, text) for name, texts in TABLE.items() for text in texts}


@pytest.fixture
def document():
    document = App.newDocument("Frames")
    document.addObject("Part::Feature", "Plate").Shape = box((0, 40), (0, 20), (0, 5)).cut(
        rod(6, (0, 5), 9, 9)
    )
    tol.edit_study(document, TABLE)
    yield document
    App.closeDocument(document.Name)


def pairs(study):
    assert len(set(study.rows)) == len(study.rows)
    return {(row.dimension, row.tolerance) for row in study.rows}


def test_each_row_of_a_face_is_replaced_apart_from_the_others(document):
    study = tol.stored_study(document)
    assert pairs(study) == ROWS
    assert (general_row(study).tolerance, general_profile(study).tolerance) == tuple(TABLE["*"])
    edited = tol.edit_study(document, {"plate.face7": "", "Plate.Face3": "datum A", "Plate.Face5": "⏥ 0.02"})
    assert ROWS - pairs(edited) == {
        ("Plate.Face7", "H7 E"),
        *(("Plate.Face5", t) for t in TABLE["Plate.Face5"]),
    }
    assert pairs(edited) - ROWS == {("Plate.Face3", "datum A"), ("Plate.Face5", "⏥ 0.02")}
    removed = tol.edit_study(document, remove={"Plate.Face7": "⌖ ⌀0,3 Ⓜ A"})
    assert pairs(edited) - pairs(removed) == {("Plate.Face7", POSITION)}


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        ({"table": {"Plate.Face5": "flatness 0.1 | A"}}, "has no datum"),
        ({"table": {"Plate.Face99": "datum C"}}, "no Face99"),
        ({"table": {"Plate.Face5 to Face3": "datum C"}}, "is a distance"),
        ({"table": {"Plate.Placement.Base.x": POSITION}}, "goes on faces"),
        ({"table": {"*": POSITION}}, "cannot be a general tolerance"),
        ({"table": {"Plate.Face1": "datum C", "Plate.Face2": "datum c"}}, "already"),
        ({"table": {"Plate.Face3": "parallelism 0.1 | D"}}, "datum D"),
        ({"remove": {"Plate.Face5": "datum B"}}, "no datum or frame"),
        ({"standard": "DIN"}, "give ISO or ASME"),
    ],
)
def test_what_is_refused_changes_nothing(document, edit, reason):
    with pytest.raises(tol.InputError, match=reason):
        tol.edit_study(document, **edit)
    assert pairs(tol.stored_study(document)) == ROWS


def test_frames_find_their_faces_again(document):
    faces = document.Plate.Shape.Faces
    order = random.Random(3).sample(range(7), 7)
    document.Plate.Shape = Part.Solid(Part.Shell([faces[index] for index in order]))
    now = {f"Plate.Face{old + 1}": f"Plate.Face{new + 1}" for new, old in enumerate(order)}
    assert now["Plate.Face7"] != "Plate.Face7"
    assert pairs(tol.stored_study(document)) == {(now.get(name, name), text) for name, text in ROWS}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_table_carries_them_and_a_refresh_adds_none_twice(document, tmp_path, suffix):
    path = tmp_path / f"table{suffix}"
    tol.export_table(document, path)
    assert pairs(load_study(path)) == pairs(tol.edit_study(document, path)) == ROWS
    study = tol.stored_study(document)
    assert write_table(path, [], study.rows, faces=NamedFaces(list_parts(document)).dimension) == ()
    assert pairs(load_study(path)) == ROWS


def test_a_column_of_inches_holds_for_frames_and_a_refresh_keeps_to_it(document, tmp_path):
    path = tmp_path / "inches.csv"
    lines = [
        "dimension,tolerance (in)",
        "Plate.Face7,⟂ ⌀.01 Ⓜ Ⓟ.5 | A",
        "Plate.Face7,±.002 E",
        "Plate.Face9,datum C",
    ]
    path.write_text("\n".join(lines), encoding="utf-8")
    study = tol.stored_study(document)
    (note,) = write_table(path, [], study.rows, faces=NamedFaces(list_parts(document)).dimension)
    assert "row 4: Plate has no Face9" in note
    square, size, _, *added = load_study(path).rows
    assert parse_geometric(square.tolerance) == parse_geometric("perpendicularity Ø0.254 M P 12.7 | A")
    assert parse_tolerance(size.tolerance, 6).upper == 0.0508 and size.tolerance.endswith(" E")
    stored = [parse_geometric(row.tolerance) for row in study.rows if row.is_geometric]
    assert [parse_geometric(row.tolerance) for row in added] == stored


@pytest.mark.parametrize(
    "text",
    [
        "dimension,tolerance\nPlate.Face7,position Ø1,5 M | A",
        "dimension,tolerance,note\nPlate.Face7,flatness 1,5,ground",
        "dimension;tolerance;note\nPlate.Face7;position Ø1 | A ; Ø0.2 | A",
        "dimension|tolerance|note\nPlate.Face7|position Ø1|A",
    ],
)
def test_a_frame_that_a_delimiter_has_cut_short_is_refused(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    with pytest.raises(tol.InputError, match="row 2: .* falls into two cells"):
        load_study(tmp_path / "table.csv")


def test_a_study_that_release_0_1_would_misread_has_the_newer_format():
    assert "standard" not in Study().to_json()
    for study in (Study(standard="ASME"), Study(zone_sampling="uniform"), load_study({"*": "profile 0.4"})):
        assert study.to_json()["format"] == 2 and Study.from_json(study.to_json()) == study


def test_the_drawings_get_the_zone_that_a_sweep_has_left():
    """A block stands 0.1 under a roof, so half of its top's zone may be no more than that."""

    def under_roof(bench):
        bench.solid("Frame", c_frame(10.1))
        bench.solid("Block", box((-10, 10), (-10, 10), (0, 10)))

    with bench_of(under_roof) as bench:
        top = bench.face("Block", 0, 0, 10)
        tol.edit_study(bench.document, {bench.face("Block", 0, 0, 0): "datum A", top: "profile 0.6 | A"})
        changes = tol.write_drawings(bench.document, tol.sweep(bench.document, jobs=1), preview=True)
    (written,) = (change.new for change in changes if change.dimension == top)
    assert parse_geometric(written).width == pytest.approx(0.2, abs=2e-3)
