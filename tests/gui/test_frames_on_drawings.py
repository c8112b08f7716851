"""Datums and frames on a page. Where things are is read from the page as TechDraw paints it."""

import re
from xml.etree import ElementTree

import FreeCAD as App
import numpy as np
from pytest import approx
from support.gui_process import in_gui
from support.made_models import Bench, bossed_flange
from support.study_models import add_view

from freecad_tol.api.drawings import write_drawings
from freecad_tol.api.stored_study import edit_study

TURN = np.radians(20)
POSITION = "position Ø0.8 M | A | B M | C ; Ø0.25 M | A"


def flange():
    bench = Bench(App.newDocument("flange")).build(bossed_flange)
    pattern = " ".join(bench.element("Flange", (x + 2.5, y, 3)) for x in (-22, 22) for y in (-12, 12))
    table = {
        bench.face("Flange", 15, 0, 0): ["datum A", "flatness 0.05"],
        bench.face("Flange", 0, 5, 8): ["perpendicularity Ø0 M | A", "datum B"],
        bench.face("Flange", 0, -20, 3): "datum C",
        f"Flange.{pattern}": POSITION,
        bench.face("Flange", 0, 8, 16): "profile 0.2 U 0.05 | A",
        bench.face("Flange", 0, 10, 10): "total runout 0.1 | B",
        bench.face("Flange", 0, 16.5, 1): "position Ø0.5 | A | B | C",
        "*": "profile 0.4 | A | B | C",
    }
    edit_study(bench.document, table)
    bench.document.recompute()
    return bench, bench.document, list(table)


def painted(gui, page):
    """The boxes and the lines of two or three pieces on the page's export, in mm from its lower left."""
    import TechDrawGui

    gui.pause(0.2)
    TechDrawGui.exportPageAsSvg(page, str(gui.folder / "page.svg"))
    boxes, lines = [], []
    for group in ElementTree.parse(gui.folder / "page.svg").iterfind(".//{*}g[@transform]"):
        matrix = np.reshape(numbers(group.get("transform")), (-1, 2))

        def placed(values, matrix=matrix):
            return (np.reshape(values, (-1, 2)) @ matrix[:2] + matrix[2]) * (0.1, -0.1) + (0, 210)

        for rect in group.iterfind("{*}rect"):
            x, y, width, height = (float(rect.get(name)) for name in ("x", "y", "width", "height"))
            if height in (20, 40):
                boxes.append(placed([x, y + height, x + width, y]))
        for path in group.iterfind("{*}path"):
            if re.fullmatch(r"M[^A-Z]+(L[^A-Z]+){1,3}Z? *", path.get("d")) and np.allclose(
                matrix[:2], np.eye(2)
            ):
                lines.append(placed(numbers(path.get("d"))))
    return np.array(boxes), lines


def numbers(text):
    return [float(number) for number in re.findall(r"-?[\d.]+(?:e-?\d+)?", text)]


def tips(gui, page):
    """Of the arrows and triangles on the lines that start on a frame's edge."""
    boxes, lines = painted(gui, page)
    assert np.ptp(boxes, axis=1)[:, 1].min() == approx(7, abs=0.2)
    heads = [line for line in lines if np.allclose(line[0], line[-1])]
    points = np.array([point for head in heads for point in (head[0], (head[1] + head[2]) / 2)])
    found = []
    for line in lines:
        beyond = np.maximum(boxes[:, 0] - line[0], line[0] - boxes[:, 1]).max(axis=1)
        if np.abs(beyond).min() < 0.4:
            found.append(points[np.linalg.norm(points - line[-1], axis=1) < 6])
    return found


def assert_leaders_reach_their_faces(gui, document):
    top, front = (np.array([view.X.Value, view.Y.Value]) for view in (document.View, document.View001))
    unturn = np.linalg.inv([[np.cos(TURN), -np.sin(TURN)], [np.sin(TURN), np.cos(TURN)]])

    def in_top(point):
        return unturn @ (point - top) / 1.5

    def in_front(point):
        return (point - front) / 1.5 + (0, 8)

    misses = {  # from each face, in mm of the model
        "base": lambda p: abs(in_front(p)[1]) + max(abs(in_front(p)[0]) - 30, 0),
        "top": lambda p: abs(in_front(p)[1] - 16) + max(abs(in_front(p)[0]) - 10, 0),
        "bore": lambda p: abs(np.linalg.norm(in_top(p)) - 5),
        "boss": lambda p: abs(np.linalg.norm(in_top(p)) - 10),
        "side": lambda p: abs(in_top(p)[1] + 20) + max(abs(in_top(p)[0]) - 30, 0),
        "holes": lambda p: abs(np.linalg.norm(np.abs(in_top(p)) - (22, 12)) - 2.5),
    }
    reached = [
        [name for name, miss in misses.items() if any(miss(point) < 0.1 for point in head)]
        for head in tips(gui, document.Page)
    ]
    assert sorted(reached) == sorted([name] for name in misses)


def ours(document):
    return sorted(one.Name for one in document.Objects if one.TypeId.endswith(("Symbol", "LeaderLine")))


@in_gui
def test_datums_and_frames_are_drawn_once_with_leaders_to_their_faces(gui):
    _, document, names = flange()
    document.Flange.Placement.Base = App.Vector(40, 7, -3)
    add_view(gui, document.Flange, Scale=1.5, Rotation=np.degrees(TURN), X=100, Y=135)
    add_view(gui, document.Flange, (0, -1, 0), Scale=1.5, X=205, Y=60)
    document.Page.ViewObject.doubleClicked()
    panel = gui.command("write_drawings")
    assert not ours(document) and "cannot be placed: 1" in panel.summary.text()
    assert [(one.dimension, one.skipped[:20]) for one in panel.changes if one.skipped] == [
        (names[6], "its faces are hidden")
    ]
    steps = document.UndoCount
    gui.click(panel, "Write to the drawings")
    assert len(ours(document)) == 7 + 6 and document.UndoCount == steps + 1
    assert_leaders_reach_their_faces(gui, document)
    assert all(change.skipped for change in write_drawings(document)) and document.UndoCount == steps + 1
    document.undo()
    assert not ours(document)
    document.redo()

    # A frame that the user has moved stays there, and so do the objects of one that is changed.
    frame = next(one for one in document.Objects if getattr(one, "ToleranceFaces", "") == names[4])
    frame.X, frame.Y = frame.X.Value + 25, frame.Y.Value + 12
    document.View.X = 90
    place = frame.X, frame.Y
    edit_study(document, {names[4]: "profile 0.3 | A"}, remove={"*": "profile 0.4 | A | B | C"})
    changed = {one.dimension: (one.old, one.new) for one in write_drawings(document) if not one.skipped}
    assert changed[names[4]] == ("surface profile 0.2 U 0.05 | A", "surface profile 0.3 | A")
    assert changed["*"][1] == "" and len(ours(document)) == 6 + 6 and place == (frame.X, frame.Y)
    assert_leaders_reach_their_faces(gui, document)

    # A section shows the blind hole.
    cut = {
        "BaseView": document.View,
        "SectionNormal": (1, 0, 0),
        "SectionOrigin": (40, 7, 0),
        "X": 230,
        "Y": 160,
    }
    section = add_view(gui, document.Flange, (1, 0, 0), (0, 1, 0), "DrawViewSection", **cut)
    (new,) = (one for one in write_drawings(document, preview=True) if not one.skipped)
    assert (new.dimension, new.label) == (names[6], section.Label)
    document.removeObject(section.Name)

    path = str(gui.folder / "flange.FCStd")
    document.saveAs(path)
    gui.tidy()
    document = App.openDocument(path)
    document.Page.ViewObject.doubleClicked()
    gui.wait(lambda: document.View.getVisibleEdges() and document.View001.getVisibleEdges(), 30)
    if App.Version()[:2] == ["1", "0"]:  # on opening, it lines up whatever is nearly in line
        write_drawings(document)
    assert_leaders_reach_their_faces(gui, document)
