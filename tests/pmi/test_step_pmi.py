"""A STEP file's PMI becomes rows on the right faces."""

import csv
import json
import math

import FreeCAD
import Import
import Part
import pytest
from FreeCAD import Vector
from support import ap242, models
from support.ap242 import Ap242, Read

import freecad_tol as tol
from freecad_tol.cli.main import main
from freecad_tol.pmi import step
from freecad_tol.runtime.snapshot import take_snapshot
from freecad_tol.tolerance.study import load_study

pytestmark = pytest.mark.freecad
BOTTOM, TOP, LEFT, RIGHT, FRONT = (30, 20, 0), (30, 20, 10), (0, 20, 5), (60, 20, 5), (30, 0, 5)
HOLE, HALVES = (15, 20, 5), [(45, 20 + side * 8 / math.pi, 5) for side in (1, -1)]
UNDER, OVER = (4, 4, 0), (4, 4, 2)  # a shim's
ROUND = "cylindrical or circular"


@pytest.fixture(scope="module")
def plate_text(tmp_path_factory):
    return ap242.exported(tmp_path_factory.mktemp("plate"), ap242.plate)


@pytest.fixture(scope="module")
def shims_text(tmp_path_factory):
    return ap242.exported(tmp_path_factory.mktemp("shims"), ap242.shims)


@pytest.fixture
def plate(plate_text):
    """With the datums A, B and C, and `holes` for the pattern."""
    file = Ap242(*plate_text)
    for letter, face in zip("ABC", (BOTTOM, LEFT, FRONT), strict=True):
        file.datum(letter, file.aspect(face, kind="DATUM_FEATURE"))
    halves = file.group(*map(file.aspect, HALVES), kind="COMPOSITE_SHAPE_ASPECT")
    file.holes = file.group(file.aspect(HOLE), halves)
    return file


def names(read, *centroids):
    numbers = sorted(int(read.face("Plate", centroid)[4:]) for centroid in centroids)
    return "Plate." + " ".join(f"Face{number}" for number in numbers)


def both_holes(read):
    first_half = min(HALVES, key=lambda half: int(read.face("Plate", half)[4:]))
    return names(read, HOLE, first_half)


def test_frames_and_datums_become_rows(plate, tmp_path):
    upper = plate.tolerance("POSITION", 0.4, plate.holes, "A|B|C", "M", ROUND)
    plate.add(f"PROJECTED_ZONE_DEFINITION({plate.zone},(),{plate.aspect(TOP)},{plate.length(15)})")
    lower = plate.tolerance("POSITION", 0.1, plate.holes, "A", "L", ROUND)
    plate.add(f"GEOMETRIC_TOLERANCE_RELATIONSHIP('composite','',{upper},{lower})")
    plate.datum("D", plate.aspect(HOLE, kind="DATUM_FEATURE"))
    plate.add(f"PARALLELISM_TOLERANCE('','',{plate.length(0.05)},{plate.aspect(TOP)},({plate.system('A')}))")
    per = [f"GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT({plate.length(25)})"]
    per.append("GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT(.SQUARE.,$)")
    plate.tolerance("FLATNESS", 0.02, plate.aspect(BOTTOM), modifier=".FREE_STATE.", also=per)
    most = [f"GEOMETRIC_TOLERANCE_WITH_MAXIMUM_TOLERANCE({plate.length(0.3)})"]
    plate.tolerance("PERPENDICULARITY", 0, plate.aspect(HOLE), "A", "M", ROUND, most)
    plate.tolerance("SURFACE_PROFILE", 0.6, plate.aspect(RIGHT), "B-C|D M")
    plate.tolerance("SURFACE_PROFILE", 1, plate.shape(), "A|B|C")
    read = Read(plate.save(tmp_path / "plate.stp"))
    *rows, (_, all_over) = read.rows
    assert rows == [
        *(
            (names(read, face), f"datum {name}")
            for name, face in zip("ABCD", (BOTTOM, LEFT, FRONT, HOLE), strict=True)
        ),
        (both_holes(read), "position Ø0.4 M P 15 | A | B | C ; Ø0.1 L | A"),
        (names(read, TOP), "parallelism 0.05 | A"),
        (names(read, BOTTOM), "flatness 0.02 [free state] [per 25 x 25]"),
        (names(read, HOLE), "perpendicularity Ø0 M [at most 0.3] | A"),
        (names(read, RIGHT), "surface profile 0.6 | B-C | D M"),
    ]
    assert all_over == "surface profile 1 all over | A | B | C"
    assert [len(one.faces) for one in read.found.geometric] == [3, 3, 1, 1, 1, 1, 0]
    assert not read.found.unchecked and all(row.from_model for row in read.found.rows)


@pytest.mark.parametrize(
    ("standard", "amount", "zone", "doubts"),
    [
        ("ASME Y14.5-2018", 0.1, "U 0.1", 0),
        ("ISO 1101", 0.1, "U 0.4", 0),
        ("", -0.1, "U 0.2", 0),
        ("", 0.1, "U 0.1", 1),
    ],
)
def test_an_unequal_zone_is_read_by_the_files_standard(plate, tmp_path, standard, amount, zone, doubts):
    plate.add(f"DESCRIPTIVE_REPRESENTATION_ITEM('note','{standard}')")
    unequal = [f"UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE({plate.length(amount)})"]
    plate.tolerance("SURFACE_PROFILE", 0.6, plate.aspect(TOP), "A", also=unequal)
    read = Read(plate.save(tmp_path / "plate.stp"))
    assert read.rows[-1][1] == f"surface profile 0.6 {zone} | A" and len(read.found.unchecked) == doubts


def test_the_forms_from_before_ap242_are_read(plate, tmp_path):
    second = plate.add(f"REFERENCED_MODIFIED_DATUM(2,{plate.datums['B']},.MAXIMUM_MATERIAL_CONDITION.)")
    first = plate.add(f"DATUM_REFERENCE(1,{plate.datums['A']})")
    older = [f"GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE(({second},{first}))"]
    older.append("MODIFIED_GEOMETRIC_TOLERANCE(.LEAST_MATERIAL_CONDITION.)")
    plate.tolerance("POSITION", 0.2, plate.aspect(HOLE), also=older)
    assert Read(plate.save(tmp_path / "plate.stp")).rows[-1][1] == "position 0.2 L | A | B M"


def test_toleranced_dimensions_become_rows(plate, tmp_path):
    own = f"#{100_000 + len(plate.entities)}"
    body = f"DIMENSIONAL_SIZE_WITH_DATUM_FEATURE('','',{plate.shape()},.T.,{own},'diameter')"
    plate.datum("D", plate.dimension(body, 8, "LIMITS_AND_FITS('H','hole','7','')"))
    plate.add(
        f"GEOMETRIC_ITEM_SPECIFIC_USAGE('','',{own},{plate.representation('Plate')},{plate.face(HOLE)})"
    )
    plate.dimension(f"DIMENSIONAL_SIZE({plate.aspect(*HALVES)},'radius')", 4, (0, 0.05))
    limits = [plate.length(10.2, "upper limit"), plate.length(9.9, "lower limit")]
    plate.dimension(f"DIMENSIONAL_SIZE({plate.aspect(BOTTOM, TOP)},'thickness')", 10, items=limits)
    plate.distance(LEFT, RIGHT, 60.1, (-0.3, 0))  # the solid is not drawn at this nominal
    plate.distance(HOLE, HALVES[0], 30, (-0.1, 0.1))
    basic = plate.add("DESCRIPTIVE_REPRESENTATION_ITEM('dimensional note','theoretical')")
    plate.distance(LEFT, HOLE, 15, items=[basic])
    read = Read(plate.save(tmp_path / "plate.stp"))
    rows = {
        tolerance: (dimension, row.nominal)
        for (dimension, tolerance), row in zip(read.rows, read.found.rows, strict=True)
    }
    assert list(rows) == [
        *(f"datum {name}" for name in "ABCD"),
        "H7",
        "+0.1/0",
        "+0.2/-0.1",
        "+0.1/-0.2",
        "±0.1",
    ]
    assert rows["H7"] == (rows["datum D"][0], 8) == (names(read, HOLE), 8)
    assert rows["+0.1/-0.2"] == (f"{names(read, LEFT)} to {read.face('Plate', RIGHT)}", 60)
    assert [rows[limits][1] for limits in ("+0.1/0", "+0.2/-0.1", "±0.1")] == [8, 10, 30]
    assert not read.found.unchecked


def test_whatever_cannot_become_a_row_is_listed_with_its_entity(plate, tmp_path):
    edge = next(number for number, body in plate.entities.items() if body.startswith("EDGE_CURVE"))
    plate.distance(BOTTOM, TOP, 10, (-0.1, 0.1))
    plate.distance(LEFT, HOLE, 15, (-0.1, 0.1))
    plate.distance(HOLE, RIGHT, 45, (-0.1, 0.1))
    angle = f"ANGULAR_LOCATION('',$,{plate.aspect(TOP)},{plate.aspect(LEFT)},.EQUAL.)"
    causes = {
        plate.tolerance("STRAIGHTNESS", 0.1, plate.aspect(edge)): "on an edge",
        plate.tolerance("FLATNESS", 0.1, plate.aspect()): "on no face",
        plate.tolerance("FLATNESS", 0.1, plate.aspect(TOP), "A"): "has no datum",
        plate.tolerance("POSITION", 0.1, plate.group(plate.holes, kind="APEX"), "A"): "constructed geometry",
        plate.add(f"FLATNESS_TOLERANCE('','',$,{plate.aspect(TOP)})"): "cannot be read",
        plate.dimension(angle, 90, (-1, 1)): "an angle",
        plate.dimension(f"DIMENSIONAL_SIZE({plate.holes},'diameter')", 9, (-0.1, 0.1)): "measure 8",
        plate.distance(FRONT, TOP, 10, (-0.1, 0.1)): "not between two parallel",
        plate.distance(LEFT, RIGHT, 60, (-0.2, 0.2)): "twice over",
        plate.add(f"TOLERANCE_VALUE({plate.length(0)},{plate.length(1)})"): "no dimension",
    }
    segments = [
        plate.tolerance("POSITION", width, plate.holes, by) for width, by in ((0.4, "A|B"), (0.1, "C"))
    ]
    plate.add(f"GEOMETRIC_TOLERANCE_RELATIONSHIP('composite','',{segments[0]},{segments[1]})")
    causes[segments[0]] = "only its upper segment counts"
    target = plate.add(f"PLACED_DATUM_TARGET_FEATURE('','point',{plate.shape()},.T.,'1')")
    plate.relate(plate.aspect(TOP), target, kind="FEATURE_FOR_DATUM_TARGET_RELATIONSHIP")
    plate.datum("T", target)
    causes[plate.datums["T"]] = "targets are not modelled"
    read = Read(plate.save(tmp_path / "plate.stp"))
    assert len(read.found.unchecked) == len(causes)
    for number, cause in causes.items():
        assert any(f"plate.stp, {number}" in line and cause in line for line in read.found.unchecked), cause
    assert (names(read, TOP), "datum T") in read.rows and len(read.rows) == 8


def test_a_typed_row_takes_the_place_of_its_own_kind_on_its_own_faces(plate, tmp_path):
    plate.tolerance("POSITION", 0.4, plate.holes, "A|B|C", "M", ROUND)
    plate.dimension(f"DIMENSIONAL_SIZE({plate.holes},'diameter')", 8, (0, 0.2))
    plate.distance(BOTTOM, TOP, 10, (-0.1, 0.1))
    plain = Read(path := plate.save(tmp_path / "plate.stp"))
    turned = f"{names(plain, TOP)} to {plain.face('Plate', BOTTOM)}"
    typed = [(names(plain, HOLE), "H7"), (turned, "±0.3"), (names(plain, RIGHT), "datum B"), plain.rows[0]]
    read = Read(path, [tol.Row(*row) for row in typed])
    other_hole = both_holes(read).replace(read.face("Plate", HOLE), "").replace(" ", "")
    assert read.rows == [plain.rows[2], plain.rows[3], (other_hole, "+0.2/0")]
    assert read.found.repeated == (tol.Row(*plain.rows[0]),) and "the place of 3" in read.found.summary


def test_faces_with_one_outline_are_told_apart(tmp_path):
    """A blind hole's tip and its wall, a dome's halves, and a disc within a ring all share edges."""

    def build(document):
        tip = Part.makeCone(0, 3, 2, Vector(10, 10, 3)).fuse(Part.makeCylinder(3, 5, Vector(10, 10, 5)))
        shape = Part.makeBox(40, 20, 10).cut(tip).fuse(Part.makeCylinder(4, 3, Vector(30, 10, 7)))
        shape = shape.cut(Part.makeSphere(5, Vector(25, 10, 0))).cut(Part.makeTorus(5, 1, Vector(10, 10, 0)))
        return models.solid(document, "Plate", shape.Solids[0]), {"Plate": shape.Solids[0]}

    file = Ap242(*ap242.exported(tmp_path, build))
    for number in file.faces["Plate"]:
        file.tolerance("SURFACE_PROFILE", 0.1, file.aspect(number))
    read = Read(file.save(tmp_path / "plate.stp"))
    theirs = read.session.parts["Plate"].shape().Faces
    areas = [[theirs[int(name[10:]) - 1].Area for name in one.faces] for one in read.found.geometric]
    assert areas == [[pytest.approx(face.Area, rel=1e-4)] for face in file.shapes["Plate"].Faces]
    assert len({one.faces for one in read.found.geometric}) == len(theirs) >= 12


@pytest.mark.parametrize("inches", [False, True])
def test_a_parts_pmi_holds_for_each_instance_though_their_faces_coincide(shims_text, tmp_path, inches):
    file, scale = Ap242(*shims_text, inches), 25.4 if inches else 1
    file.distance(UNDER, OVER, 2, (-0.01, 0.01))
    file.tolerance("FLATNESS", 0.005, file.aspect(OVER))
    read = Read(path := file.save(tmp_path / "shims.stp"))
    under, over = (read.face("Shim000", Vector(one) * scale) for one in (UNDER, OVER))
    flatness = (f"Shim.{over}", f"flatness {0.005 * scale:g}")
    assert read.rows == [flatness, (f"Shim.{under} to {over}", f"±{0.01 * scale:g}")]
    assert [one.faces for one in read.found.geometric] == [(f"Shim00{n}.{over}",) for n in range(3)]
    without = Read(path, exclude=["Shim000"])
    assert [one.faces for one in without.found.geometric] == [(f"Shim00{n}.{over}",) for n in (1, 2)]
    assert not without.found.unchecked


def test_the_pmi_of_an_occurrence_holds_for_it_alone(shims_text, tmp_path):
    file = Ap242(*shims_text)
    uses = file.uses("Shim")
    file.tolerance("FLATNESS", 0.1, file.aspect(OVER, of=file.users("PRODUCT_DEFINITION_SHAPE", uses[0])[0]))
    way = file.add(f"MULTI_LEVEL_REFERENCE_DESIGNATOR('','','',*,*,$,({file.uses('Inner')[0]},{uses[1]}))")
    on = file.add(f"COMPONENT_PATH_SHAPE_ASPECT('','',{file.shape('Top')},.T.,{way},{file.aspect(OVER)})")
    file.tolerance("FLATNESS", 0.2, on)
    (placed,) = file.users(
        "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION", file.users("PRODUCT_DEFINITION_SHAPE", uses[2])[0]
    )
    chained = file.aspect(of=file.shape("Inner"))
    chain = f"({file.representation('Inner')},{file.representation('Shim')}),({file.refs(placed)[0]})"
    file.add(f"CHAIN_BASED_GEOMETRIC_ITEM_SPECIFIC_USAGE('','',{chained},*,{file.face(OVER)},{chain})")
    file.tolerance("FLATNESS", 0.3, chained)
    apart = file.dimension(f"DIMENSIONAL_LOCATION('',$,{on},{chained})", 2, (-0.1, 0.1))
    file.datum("A", file.aspect(UNDER, kind="DATUM_FEATURE"))
    file.part = "Frame"
    file.datum("A", file.aspect((9, 4, -3), kind="DATUM_FEATURE"))
    foreign = file.tolerance("PARALLELISM", 0.1, chained, "A")
    read = Read(file.save(tmp_path / "shims.stp"))
    over = read.face("Shim000", OVER)
    assert [row for row in read.rows if "flatness" in row[1]] == [
        (f"Shim00{n}.{over}", f"flatness 0.{n + 1}") for n in range(3)
    ]
    first, second = read.found.unchecked
    assert foreign in first and "datums" in first and apart in second and "different parts" in second


def test_a_study_uses_the_files_tolerances_with_no_table(shims_text, tmp_path):
    """Three shims of 2, with a profile of 0.02 to their undersides, in a gap of 7 ±0.2."""
    file = Ap242(*shims_text)
    file.datum("A", file.aspect(UNDER, kind="DATUM_FEATURE"))
    file.tolerance("SURFACE_PROFILE", 0.02, file.aspect(OVER), "A")
    faulty = [
        file.tolerance(kind, 0.1, on)
        for kind, on in (("FLATNESS", file.aspect()), ("ROUNDNESS", file.aspect(OVER)))
    ]
    file.part = "Frame"
    file.distance((6.5, 4, 0), (6.5, 4, 7), 7, (-0.2, 0.2))
    gap = [tol.Requirement("gap", "gap", "Shim002", "Frame", ">=0")]
    result = tol.stack(file.save(tmp_path / "shims.stp"), requirements=gap, samples=200, jobs=1)
    assert result.to_json()["outputs"]["gap"]["worst_case"] == pytest.approx([0.77, 1.23], abs=1e-4)
    assert any("3 geometric tolerances, 1 datum, 1 toleranced dimension" in note for note in result.notes)
    assert all(number in line for number, line in zip(faulty, result.unchecked, strict=True))


def test_dims_lists_them_and_writes_them(plate, tmp_path, capfd):
    plate.unit = plate.inch
    plate.datum("D", plate.aspect(HOLE, kind="DATUM_FEATURE"))
    plate.datum("E", plate.aspect(*HALVES, kind="DATUM_FEATURE"))
    plate.tolerance("POSITION", 0.01, plate.holes, "A|B|C", "M", ROUND)
    plate.tolerance("SURFACE_PROFILE", 0.02, plate.aspect(RIGHT), "A|D M-E M")
    read = Read(path := plate.save(tmp_path / "plate.stp"))
    capfd.readouterr()
    assert main(["dims", str(path), "--json", "-o", str(tmp_path / "table.csv")]) == 0
    keys = ("kind", "value", "modifier", "datums", "faces")
    holes = [f"Plate.{face}" for face in names(read, HOLE, *HALVES)[6:].split()]
    assert [[one[key] for key in keys] for one in json.loads(capfd.readouterr().out)["geometric"]] == [
        ["position", 0.254, "M", ["A", "B", "C"], holes],
        ["surface profile", 0.508, None, ["A", "D-E MM"], [names(read, RIGHT)]],
    ]
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as table:
        written = [(row["dimension"], row["tolerance"]) for row in csv.DictReader(table) if row["tolerance"]]
    assert written == read.rows
    again = tol.dims(path)
    again.save(tmp_path / "table.csv")
    assert again.notes == [read.found.summary]
    typed = [row for row in load_study(tmp_path / "table.csv").rows if row.tolerance]
    found = Read(path, typed).found
    assert not found.rows and list(found.repeated) == typed


def test_a_document_that_imported_the_file_takes_its_pmi(plate, tmp_path):
    plate.tolerance("POSITION", 0.4, plate.holes, "A|B|C", "M", ROUND)
    plate.dimension(f"DIMENSIONAL_SIZE({plate.holes},'diameter')", 8, (0, 0.2))
    read = Read(path := plate.save(tmp_path / "plate.stp"))
    document = FreeCAD.newDocument("Imported")
    Import.insert(str(path), document.Name, merge=False, useLinkGroup=False)
    (solid,) = document.findObjects("Part::Feature")
    solid.Placement.Base = Vector(0, 0, 1)
    assert len(tol.read_pmi(document, path)) == 5 and not tol.stored_study(document).rows
    solid.Placement.Base = Vector()
    assert tol.read_pmi(document, path) == tol.read_pmi(document, path) == []
    rows = tol.stored_study(document).rows
    assert sorted((row.dimension.replace(solid.Name, "Plate"), row.tolerance) for row in rows) == sorted(
        read.rows
    )
    (typed,) = tol.dims(document).geometric
    assert (typed.text, len(typed.faces)) == ("position Ø0.4 M | A | B | C", 2)
    FreeCAD.closeDocument(document.Name)


def test_a_file_with_no_pmi_is_not_parsed(plate_text, tmp_path, monkeypatch):
    monkeypatch.delattr(step, "StepFile")
    file = Ap242(*plate_text)
    assert take_snapshot(file.save(tmp_path / "plate.stp")).pmi == step.StepPmi()
    file.add("DRAUGHTING_CALLOUT('Position.1',())")
    assert "semantic PMI" in take_snapshot(file.save(tmp_path / "plate.stp")).pmi.notes[0]


def test_a_file_of_several_data_sections_opens_whole(plate, tmp_path):
    text = plate.text().replace("\n#50=", "\nENDSEC;\nDATA('more',('AP242'));\n#50=")
    (tmp_path / "plate.stp").write_text(text)
    assert text.count("ENDSEC") == 3 and len(Read(tmp_path / "plate.stp").rows) == 3
