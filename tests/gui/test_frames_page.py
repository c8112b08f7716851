"""Building datums and frames in the Tolerances panel, and seeing them on the model."""

import FreeCAD as App
from pytest import approx
from support.gui_process import in_gui
from support.made_models import Bench, bossed_flange

from freecad_tol.api.stored_study import stored_study
from freecad_tol.tolerance.table import Row

HOLES = [(x + 2.5, y, 3) for x in (-22, 22) for y in (-12, 12)]


def flange():
    import FreeCADGui as Gui

    bench = Bench(App.newDocument("flange")).build(bossed_flange)
    Gui.ActiveDocument.ActiveView.viewIsometric()
    Gui.SendMsgToActiveView("ViewFit")
    return bench, bench.document


def pick(gui, bench, *points):
    import FreeCADGui as Gui

    Gui.Selection.clearSelection()
    for point in points:
        Gui.Selection.addSelection(bench.document.Name, "Flange", bench.element("Flange", point))
    gui.pause()


def choose(box, text):
    box.setCurrentText(text)
    assert box.currentText() == text
    box.activated.emit(box.currentIndex())


def retype(gui, line, text):
    line.selectAll()
    gui.type(line, text)


def frames(document):
    return [row.tolerance for row in stored_study(document).rows]


@in_gui
def test_frames_are_built_changed_and_refused_and_a_macro_repeats_it(gui):
    bench, document = flange()
    shape = document.Flange.Shape.hashCode()
    panel = gui.command("tolerances")
    page, editor = panel.frames_page, panel.frames_page.editor
    panel.pages.setCurrentWidget(page)
    for point in ((15, 0, 0), (0, 5, 8), (0, -20, 3)):
        pick(gui, bench, point)
        gui.click(page, "Add")
    assert frames(document) == ["datum A", "datum B", "datum C"]
    pick(gui, bench, (0, 20, 3))
    choose(editor.letter, "A")
    assert "has datum A already" in page.verdict.text()

    pick(gui, bench, *HOLES)
    gui.click(page, "position")
    assert [editor.datums[0].itemText(n) for n in range(5)] == ["", "A", "B", "C", "A-B"]
    retype(gui, editor.zone, "0,4")
    choose(editor.modifier, "MMC")
    choose(editor.datums[2], "A")
    assert "A is named twice" in page.verdict.text() and not page._add.isEnabled()
    choose(editor.datums[2], "C")
    gui.click(page, "Add")
    assert frames(document)[3] == "position Ø0.4 M | A | B | C"
    gui.wait(lambda: "5 times as wide" in page.verdict.text(), 10)
    assert panel.minimumSizeHint().height() < 600 and panel.minimumSizeHint().width() <= 560

    pick(gui, bench, (0, 8, 16))
    for text, reason in (("parallelism 0.1 M | A", "no size"), ("parallelism 0.1 | D", "datum D")):
        retype(gui, editor.typed, text)
        assert reason in page.verdict.text() and not page._add.isEnabled()
    retype(gui, editor.typed, "profile 0.2 U 0.05 | A\n")
    assert editor.outside.text() == "0.05" and len(frames(document)) == 5
    gui.screenshot("frames-profile")
    page.grid.selectRow([row.tolerance[:3] for row in page.rows].index("pos"))
    assert (editor.zone.text(), editor.modifier.currentText()) == ("0.4", "MMC")
    gui.type(editor.lower_width, "0.2")
    choose(editor.lower_datums, "with the first datum")
    gui.click(page, "Change")
    assert frames(document)[3:] == ["profile 0.2 U 0.05 | A", "position Ø0.4 M | A | B | C ; Ø0.2 M | A"]
    gui.screenshot("frames")
    document.undo()
    assert frames(document)[3] == "position Ø0.4 M | A | B | C"
    document.redo()
    page.standard.widgets["standard"].setCurrentIndex(1)
    page.sampling.widgets["zone_sampling"].setCurrentIndex(1)
    page.grid.selectRow(len(page.rows) - 2)
    gui.click(page, "Remove")

    study, macro = stored_study(document), "\n".join(gui.recorded())
    assert (len(study.rows), study.standard, study.zone_sampling) == (4, "ASME", "uniform")
    assert len(document.Objects) == 2 and document.Flange.Shape.hashCode() == shape
    App.closeDocument(document.Name)
    _, document = flange()
    exec(macro, {"App": App})
    assert stored_study(document) == study


@in_gui
def test_a_zone_has_the_shape_and_place_that_its_frame_says(gui):
    from freecad_tol.cad.read.named_faces import NamedFaces
    from freecad_tol.cad.read.parts import list_parts
    from freecad_tol.cad.read.vetted_frames import VettedFrames
    from freecad_tol.gui.zone_shapes import zone_shapes
    from freecad_tol.tolerance.frame_notation import parse_geometric

    bench, document = flange()
    surfaces, faces = NamedFaces(list_parts(document))["Flange"], document.Flange.Shape.Faces

    def extent(text, axis, *points, ends=()):
        """Of each shape of the zone, ten times as wide, with the base as its datum."""
        base, *indices = (int(bench.element("Flange", at)[4:]) - 1 for at in ((15, 0, 0), *points))
        features = [(surfaces[index], [faces[index]]) for index in indices]
        shapes = zone_shapes(parse_geometric(text), features, 10, [surfaces[base]], ends)
        boxes = [shape.optimalBoundingBox(False) for shape in shapes]
        return [getattr(box, axis + end) for box in boxes for end in ("Min", "Max")]

    assert extent("position Ø0.2 | A", "X", HOLES[3]) == approx([21, 23])
    hole = f"Flange.{bench.element('Flange', HOLES[3])}"
    rows = [Row(bench.face("Flange", 15, 0, 0), "datum A"), Row(hole, "position Ø0.2 P 15 | A")]
    ends = VettedFrames(NamedFaces(list_parts(document)), rows).projected[rows[1]]
    assert extent(rows[1].tolerance, "Z", HOLES[3], ends=ends) == approx([-15, 0], abs=1e-6)
    assert extent("profile 0.2 U 0.05 | A", "Z", (0, 8, 16)) == approx([16.5, 16.5, 14.5, 14.5])
    assert extent("cylindricity 0.1", "X", (0, 5, 8)) == approx([-4.5, 4.5, -5.5, 5.5])
    assert extent("symmetry 0.1 | A", "Y", (0, -20, 3), (0, 20, 3)) == approx([-0.5, -0.5, 0.5, 0.5])
