"""Small assemblies whose stack-ups have closed forms. Many stand far apart in one document."""

import contextlib

import FreeCAD as App
import numpy as np
import Part
from FreeCAD import Vector

import freecad_tol as tol

APART = 600  # mm between assemblies


def box(x, y, z):
    """Each argument is a range."""
    return Part.makeBox(x[1] - x[0], y[1] - y[0], z[1] - z[0], Vector(x[0], y[0], z[0]))


def rod(diameter, z, x=0, y=0):
    return Part.makeCylinder(diameter / 2, z[1] - z[0], Vector(x, y, z[0]))


def ball(diameter, *centre):
    # Its poles and its seam lie away from where it touches anything.
    return Part.makeSphere(diameter / 2, Vector(*centre), Vector(1, 2, 3))


def fused(first, *others):
    return first.fuse(others).removeSplitter().Solids[0]


def c_frame(height):
    """A floor at z = 0 and a roof at `height`, over x and y from -10 to 10."""
    return box((-30, 15), (-15, 15), (-5, height + 5)).cut(box((-25, 20), (-20, 20), (0, height)))


class Bench:
    """With a seed, each assembly is turned and moved at random. Points are in the assembly's own frame."""

    def __init__(self, document, seed=None):
        self.document, self.table, self.requirements = document, {}, []
        self._rng = None if seed is None else np.random.default_rng(seed)
        self._shapes, self._count = {}, 0

    def build(self, *assemblies):
        for assembly in assemblies:
            self.next_place()
            assembly(self)
        self.document.recompute()
        return self

    def next_place(self):
        self.place = App.Placement(Vector(self._count % 4, self._count // 4, 0) * APART, App.Rotation())
        self._count += 1
        if self._rng is not None:
            shift, turn = self._rng.uniform(-50, 50, 3), self._rng.standard_normal(4)
            self.place = self.place.multiply(App.Placement(Vector(*shift), App.Rotation(*turn)))

    def solid(self, name, shape):
        """As if imported: its place is in its geometry."""
        self._shapes[name], moved = shape.Solids[0], shape.Solids[0].copy()
        moved.transformShape(self.place.toMatrix(), True)
        self.document.addObject("Part::Feature", name).Shape = moved

    def feature(self, kind, name, at=(0, 0, 0), **properties):
        feature = self.document.addObject(kind, name)
        for key, value in properties.items():
            setattr(feature, key, value)
        feature.Placement = self.place.multiply(App.Placement(Vector(*at), App.Rotation()))
        return feature

    def element(self, part, point, kind="Face"):
        """The name of the one face or vertex at a point."""
        elements = getattr(self._shapes[part], {"Face": "Faces", "Vertex": "Vertexes"}[kind])
        vertex = Part.Vertex(Vector(*point))
        (number,) = (n for n, one in enumerate(elements, 1) if one.distToShape(vertex)[0] < 1e-6)
        return f"{kind}{number}"

    def face(self, part, *point):
        return f"{part}.{self.element(part, point)}"

    def size(self, part, point, tolerance):
        return self.row(self.face(part, *point), tolerance)

    def distance(self, part, start, end, tolerance):
        return self.row(f"{self.face(part, *start)} to {self.element(part, end)}", tolerance)

    def row(self, name, tolerance):
        self.table[name] = tolerance if isinstance(tolerance, str) else f"±{tolerance}"
        return name

    def require(self, name, kind, a, b, limits=""):
        self.requirements.append(tol.Requirement(name, kind, a, b, limits))

    def rows_of(self, part):
        return [name for name in self.table if name.startswith(f"{part}.")]

    def stack(self, table=None, **options):
        options = {"requirements": self.requirements, "samples": 40_000, "jobs": 1, **options}
        return tol.stack(self.document, self.table if table is None else table, made=True, **options)

    def sweep(self, **options):
        return tol.sweep(self.document, self.table, made=True, jobs=1, **options)


@contextlib.contextmanager
def bench_of(*assemblies, seed=None):
    document = App.newDocument("Made")
    try:
        yield Bench(document, seed).build(*assemblies)
    finally:
        App.closeDocument(document.Name)


def spacers(bench):
    """Three loose blocks of the model's own, 0.3 under a roof."""
    bench.solid("Frame", c_frame(25.3))
    for number, (z, height, tolerance) in enumerate([(0, 8, 0.05), (8, 12, 0.1), (20, 5, 0.15)]):
        bench.feature("Part::Box", f"Spacer{number}", (-5, -5, z), Height=height)
        bench.row(f"Spacer{number}.Height", tolerance)
    bench.distance("Frame", (0, 0, 0), (0, 0, 25.3), 0.12)
    bench.require("spacers", "gap", "Spacer2", "Frame", ">=0.1")


def shims(bench):
    """Two solids with no dimensions, 0.5 under a roof."""
    bench.solid("Clamp", c_frame(9.5))
    for name, z, tolerance in (("Shim", (0, 3), "+0.1/0"), ("Pad", (3, 9), "+0.05/-0.15")):
        bench.solid(name, rod(12, z))
        bench.distance(name, (0, 0, z[0]), (0, 0, z[1]), tolerance)
    bench.require("shims", "gap", bench.face("Pad", 0, 0, 9), bench.face("Clamp", 0, 0, 9.5), ">=0")


def washers(bench):
    """Four links to one part, 0.7 under a roof."""
    bench.solid("Yoke", c_frame(12.7))
    washer = bench.feature("Part::Cylinder", "Washer", Radius=6, Height=3)
    washer.Visibility = False
    for number in range(4):
        bench.feature("App::Link", f"Copy{number}", (0, 0, 3 * number), LinkedObject=washer)
    bench.row("Washer.Height", 0.06)
    bench.require("washers", "gap", "Copy3", "Yoke", ">=0")


def wheel(bench):
    """A Ø30 wheel with a Ø8.3 bore lies on a floor, round a Ø8 pin, 0.4 from a wall."""
    floor, wall = box((-20, 20), (-20, 20), (-5, 0)), box((15.4, 20), (-20, 20), (0, 12))
    bench.solid("Stand", fused(floor, wall, rod(8, (0, 10))))
    bench.solid("Wheel", rod(30, (0, 6)).cut(rod(8.3, (0, 6))))
    rim = bench.size("Wheel", (0, 15, 3), 0.16)
    bench.size("Wheel", (0, 4.15, 3), 0.06)
    bench.size("Stand", (0, 4, 3), 0.04)
    bench.require("wheel", "gap", rim, bench.face("Stand", 15.4, 0, 3), ">=0")


def dowels(bench):
    """Two Ø6 dowels, 50 apart, in holes of Ø6.08."""
    pins, holes = ([rod(diameter, (0, 6), x) for x in (0, 50)] for diameter in (6, 6.08))
    bench.solid("Sole", fused(box((-15, 65), (-15, 15), (-8, 0)), *pins))
    bench.solid("Lid", box((-10, 60), (-10, 10), (0, 4)).cut(holes))
    bench.distance("Sole", (0, 3, 2), (50, 3, 2), 0.12)
    bench.distance("Lid", (0, 3.04, 2), (50, 3.04, 2), 0.09)


def end_play(bench):
    """A shaft between two bearings in a bore 50 deep, and a cover on a gasket, with 0.6 of end play."""
    bench.solid("Housing", rod(50, (-6, 50)).cut(rod(32, (0, 50))).cut(rod(20, (-6, 0))))
    bench.solid("Shaft", fused(rod(12, (1, 44)), rod(18, (9, 37))))
    for name, z in (("Lower", (0, 9)), ("Upper", (37, 46))):
        bench.solid(name, rod(32, z).cut(rod(12, z)))
        bench.distance(name, (0, 10, z[0]), (0, 10, z[1]), "0/-0.1")
    bench.solid("Gasket", rod(50, (50, 51)).cut(rod(33, (50, 51))))
    bench.solid("Cover", fused(rod(50, (51, 56)), rod(31.8, (46.6, 51))).cut(rod(24, (46, 49))))
    bench.distance("Housing", (0, 13, 0), (0, 20, 50), 0.15)
    bench.distance("Shaft", (0, 8, 9), (0, 8, 37), 0.04)
    bench.distance("Shaft", (0, 8, 9), (0, 0, 1), 0.3)
    bench.distance("Gasket", (0, 20, 50), (0, 20, 51), 0.07)
    bench.distance("Cover", (0, 20, 51), (0, 14, 46.6), 0.03)
    bench.require(
        "end_play", "gap", bench.face("Upper", 0, 10, 46), bench.face("Cover", 0, 14, 46.6), ">=0.2"
    )


# Where each ball touches the block, and the axis along which it pushes.
LOCATORS = [
    ((15, 10, 0), 2),
    ((70, 12, 0), 2),
    ((40, 42, 0), 2),
    ((12, 0, 9), 1),
    ((66, 0, 9), 1),
    ((0, 25, 11), 0),
]
FAR_CORNER = (80, 50, 24)


def fixture(bench):
    """A block on six balls, 3-2-1, which stand 3 proud of three walls."""
    walls = box((-10, 90), (-10, 60), (-10, 20)).cut(box((-3, 95), (-3, 65), (-3, 25)))
    balls = [ball(8, *(point - 4 * np.eye(3)[axis])) for point, axis in LOCATORS]
    bench.solid("Nest", fused(walls, *balls))
    bench.solid("Block", box(*((0, size) for size in FAR_CORNER)))
    corner = f"Block.{bench.element('Block', FAR_CORNER, 'Vertex')}"
    on_walls = 5 - 8 * np.eye(3)
    for point, axis in LOCATORS:
        bench.distance("Nest", on_walls[axis], point, 0.04)
    for axis, name in enumerate("xyz"):
        bench.require(name, "distance", bench.face("Nest", *on_walls[axis]), corner)


def shared_cell(bench):
    """One cell sizes a pin, and its bore 0.06 larger."""
    sheet = bench.document.addObject("Spreadsheet::Sheet", "Sheet")
    sheet.set("A1", "14 mm")
    sheet.setAlias("A1", "dia")
    sheet.recompute()
    blank = bench.feature("Part::Cylinder", "Blank", Radius=15, Height=10)
    bore = bench.feature("Part::Cylinder", "Bore", Height=10)
    bore.setExpression("Radius", "Sheet.dia / 2 + 0.03 mm")
    bush = bench.document.addObject("Part::Cut", "Bush")
    bush.Base, bush.Tool = blank, bore
    blank.Visibility = bore.Visibility = False
    bench.feature("Part::Cylinder", "Pin", (0, 0, -2), Height=14).setExpression("Radius", "Sheet.dia / 2")
    bench.row("Sheet.dia", 0.09)


def tab_in_slot(bench):
    """A tab 10 wide stands in a slot 10.2 wide; its side is 14.9 from the rail's."""
    bench.solid("Rail", box((-19.9, 20), (-15, 15), (-6, 8)).cut(box((-5.1, 5.1), (-20, 20), (0, 9))))
    bench.solid("Tab", box((-5, 5), (-10, 10), (0, 16)))
    bench.distance("Rail", (-5.1, 0, 4), (5.1, 0, 4), 0.06)
    bench.distance("Tab", (-5, 0, 4), (5, 0, 4), 0.04)
    bench.require("tab", "distance", bench.face("Rail", -19.9, 0, 0), bench.face("Tab", -5, 0, 4))


def ball_on_floor(bench):
    bench.solid("Cage", c_frame(10.2))
    bench.solid("Ball", ball(10, 0, 0, 5))
    size = bench.size("Ball", (0, 0, 0), 0.08)
    bench.require("ball", "gap", size, bench.face("Cage", 0, 0, 10.2), ">=0")


def ball_in_socket(bench):
    """A Ø12 ball in a Ø12.2 socket, whose centre is 10 above the foot."""
    bench.solid("Socket", box((-12, 12), (-12, 12), (-10, 3)).cut(Part.makeSphere(6.1)))
    bench.solid("Knob", ball(12, 0, 0, 0))
    knob = bench.size("Knob", (0, 0, 6), 0.06)
    bench.require("socket", "distance", bench.face("Socket", 0, 0, -10), knob)


def cone(bench):
    """A plug whose radius grows 1 in 4 sits in a seat of that taper. Its top is 22 above the foot."""
    bench.solid("Seat", box((-15, 15), (-15, 15), (-4, 12)).cut(Part.makeCone(4, 8, 16, Vector(0, 0, -4))))
    plug = bench.feature("Part::Cone", "Plug", (0, 0, 2), Radius1=5.5, Height=16)
    plug.setExpression("Radius2", "Radius1 + 4 mm")
    bench.row("Plug.Radius1", 0.02)
    bench.require("cone", "distance", bench.face("Seat", 12, 0, -4), "Plug.Face2")


def thread(bench):
    """An M6 screw, drawn plain in a Ø5 hole, holds a strap down. Its head's top is 7 above the boss."""
    bench.solid("Boss", box((-15, 15), (-15, 15), (-15, 0)).cut(rod(5, (-15, 0))))
    bench.solid("Strap", box((-10, 10), (-10, 10), (0, 3)).cut(rod(6.6, (0, 3))))
    bench.solid("Screw", fused(rod(6, (-9, 3)), rod(10, (3, 7))))
    bench.distance("Strap", (8, 0, 0), (8, 0, 3), 0.2)
    bench.require("thread", "distance", bench.face("Boss", 12, 0, 0), bench.face("Screw", 0, 0, 7))


def low_support(bench):
    """A slab lies on a tray's rim, and on a post in its middle. Its top is 14 above the tray's floor."""
    bench.solid("Tray", box((-20, 20), (-20, 20), (-5, 10)).cut(box((-15, 15), (-15, 15), (0, 10))))
    bench.solid("Post", box((-4, 4), (-4, 4), (0, 10)))
    bench.solid("Slab", box((-20, 20), (-20, 20), (10, 14)))
    bench.distance("Post", (0, 0, 0), (0, 0, 10), 0.09)
    bench.require("lift", "distance", bench.face("Tray", 10, 0, 0), bench.face("Slab", 0, 0, 14))


def sandwich(bench):
    """Two blocks fill a jaw exactly."""
    bench.solid("Jaw", c_frame(12))
    for name, z, tolerance in (("Bread", (0, 5), "+0.02/-0.1"), ("Butter", (5, 12), 0.08)):
        bench.solid(name, box((-5, 5), (-5, 5), z))
        bench.distance(name, (0, 0, z[0]), (0, 0, z[1]), tolerance)


def overlap(bench):
    bench.solid("Anvil", box((0, 20), (0, 20), (0, 10)))
    bench.solid("Sunk", box((5, 15), (5, 15), (7, 17)))


def adrift(bench):
    """A cube hangs 3 above a floor and 4 under a roof."""
    bench.solid("Hall", c_frame(17))
    bench.solid("Cube", box((-5, 5), (-5, 5), (3, 13)))
    bench.distance("Cube", (0, 0, 3), (0, 0, 13), 0.1)
    bench.require("adrift", "gap", bench.face("Cube", 0, 0, 13), bench.face("Hall", 0, 0, 17))


def bolted(bench):
    """Two plates with two holes of Ø6.2, 40 apart, for M6 bolts."""
    for part, z in (("Flange", (-8, 0)), ("Mate", (0, 4))):
        bench.solid(part, box((-10, 50), (-10, 10), z).cut([rod(6.2, z, x) for x in (0, 40)]))
        bench.distance(part, (0, 3.1, z[0] + 1), (40, 3.1, z[0] + 1), 0.45)


def bossed_flange(bench):
    """A plate with a boss, a bore, four holes and a blind hole from below."""
    holes = [rod(5, (0, 6), x, y) for x in (-22, 22) for y in (-12, 12)]
    body = fused(box((-30, 30), (-20, 20), (0, 6)), rod(20, (6, 16)))
    bench.solid("Flange", body.cut([rod(10, (0, 16)), rod(3, (0, 3), 0, 15), *holes]))
