"""Small models built in FreeCAD, whose answers follow from their sizes."""

import contextlib

import FreeCAD as App
import Part
import Sketcher
from FreeCAD import Vector
from support.joints import reference


@contextlib.contextmanager
def new_model(path):
    """A document that is recomputed, saved to `path` and closed at the end."""
    document = App.newDocument(path.stem)
    try:
        document.saveAs(str(path))
        yield document
        document.recompute()
        assert not [obj.Name for obj in document.Objects if "Invalid" in obj.State]
        document.save()
    finally:
        App.closeDocument(document.Name)


def box(document, name, size, at=(0, 0, 0), turn=0.0):
    made = document.addObject("Part::Box", name)
    made.Length, made.Width, made.Height = size
    made.Placement = App.Placement(Vector(*at), App.Rotation(Vector(0, 0, 1), turn))
    return made


def cylinder(document, name, radius, height, at=(0, 0, 0)):
    made = document.addObject("Part::Cylinder", name)
    made.Radius, made.Height, made.Placement.Base = radius, height, Vector(*at)
    return made


def sphere(document, name, radius, at=(0, 0, 0)):
    made = document.addObject("Part::Sphere", name)
    made.Radius, made.Placement.Base = radius, Vector(*at)
    return made


def solid(document, name, shape):
    made = document.addObject("Part::Feature", name)
    made.Shape = shape
    return made


def cut(document, name, base, tool):
    made = document.addObject("Part::Cut", name)
    made.Base, made.Tool = base, tool
    base.Visibility = tool.Visibility = False
    return made


def sheet(document, **values):
    made = document.addObject("Spreadsheet::Sheet", "Sheet")
    for row, (alias, typed) in enumerate(values.items(), 1):
        made.set(f"A{row}", typed)
        made.setAlias(f"A{row}", alias)
    made.recompute()
    return made


def _dimension(sketch, name, *arguments):
    index = sketch.addConstraint(Sketcher.Constraint(*arguments))
    if name:
        sketch.renameConstraint(index, name)


def add_circle(sketch, diameter, x, y, prefix=""):
    """With the dimensions `diameter`, `x` and `y`; unnamed if `prefix` is None."""
    circle = sketch.addGeometry(Part.Circle(Vector(x, y, 0), Vector(0, 0, 1), diameter / 2))
    names = [None if prefix is None else prefix + name for name in ("diameter", "x", "y")]
    _dimension(sketch, names[0], "Diameter", circle, diameter)
    _dimension(sketch, names[1], "DistanceX", -1, 1, circle, 3, x)
    _dimension(sketch, names[2], "DistanceY", -1, 1, circle, 3, y)


def add_rectangle(sketch, width, depth, left=1.0, front=1.0):
    """With the dimensions `width`, `depth`, `left` and `front`."""
    corners = [Vector(left + i * width, front + j * depth, 0) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
    lines = [sketch.addGeometry(Part.LineSegment(corners[i], corners[(i + 1) % 4])) for i in range(4)]
    for i, line in enumerate(lines):
        sketch.addConstraint(Sketcher.Constraint("Coincident", line, 2, lines[(i + 1) % 4], 1))
        sketch.addConstraint(Sketcher.Constraint("Vertical" if i % 2 else "Horizontal", line))
    _dimension(sketch, "width", "DistanceX", lines[0], 1, lines[0], 2, width)
    _dimension(sketch, "depth", "DistanceY", lines[1], 1, lines[1], 2, depth)
    _dimension(sketch, "left", "DistanceX", -1, 1, lines[0], 1, left)
    _dimension(sketch, "front", "DistanceY", -1, 1, lines[0], 1, front)


def padded(document, name, length, z=0.0):
    """A body `name` with `nameSketch` and `namePad`. Gives the sketch, to draw in."""
    body = document.addObject("PartDesign::Body", name)
    sketch = body.newObject("Sketcher::SketchObject", f"{name}Sketch")
    pad = body.newObject("PartDesign::Pad", f"{name}Pad")
    pad.Profile, pad.Length, body.Placement.Base = sketch, length, Vector(0, 0, z)
    return sketch


def pin_in_plate(document, hole=10.0, pin=9.9):
    """Plate and Pin, both centred on (20, 15)."""
    plate = padded(document, "Plate", 5)
    add_rectangle(plate, 40, 30)
    add_circle(plate, hole, 20, 15)
    add_circle(padded(document, "Pin", 9, z=-2), pin, 20, 15)


def stacked(document, headroom):
    """Block stands on Base, with `headroom` under Roof."""
    add_rectangle(padded(document, "Base", 5), 30, 30)
    add_rectangle(padded(document, "Block", 10, z=5), 10, 10, 11, 11)
    box(document, "Roof", (30, 30, 2), (1, 1, 15 + headroom))


def overhang(document, name, y, kind="Distance", beyond=0.0):
    """A lid on a base 20 long, which ends `beyond` the base's edge. Gives its sketch."""
    base = box(document, f"{name}Base", (20, 10, 5), (0, y, 0))
    sketch = document.addObject("Sketcher::SketchObject", f"{name}Sketch")
    sketch.Placement.Base, sketch.Visibility = Vector(0, y, 5), False
    add_rectangle(sketch, 15 + beyond, 8, left=5)
    sketch.delConstraint([constraint.Name for constraint in sketch.Constraints].index("width"))
    document.recompute()
    sketch.addExternal(base.Name, element_at(base, "Edge", (20, y + 5, 5)))
    sketch.addConstraint(Sketcher.Constraint(kind, 0, 2, -3, *([abs(beyond)] if beyond else [])))
    lid = document.addObject("Part::Extrusion", f"{name}Lid")
    lid.Base, lid.Dir, lid.LengthFwd, lid.Solid = sketch, Vector(0, 0, 1), 2, True
    return sketch


def assembly_of(document, *names):
    """An assembly of links to these objects, the first grounded. Gives it and a function that adds joints."""
    import JointObject

    assembly = document.addObject("Assembly::AssemblyObject", "Assembly")
    assembly.Type = "Assembly"
    joints = assembly.newObject("Assembly::JointGroup", "Joints")
    for name in names:
        source, link = document.getObject(name), assembly.newObject("App::Link", f"{name}Link")
        link.LinkedObject, link.Placement, source.Visibility = source, source.Placement, False
    document.recompute()
    ground = joints.newObject("App::FeaturePython", "Ground")
    JointObject.GroundedJoint(ground, document.getObject(f"{names[0]}Link"))

    def join(name, kind, first, second):
        joint = joints.newObject("App::FeaturePython", name)
        JointObject.Joint(joint, JointObject.JointTypes.index(kind))
        joint.Proxy.setJointConnectors(joint, [reference(assembly, end) for end in (first, second)])
        return joint

    return assembly, join


def element_at(obj, kind, centre):
    """The name of the face or edge whose centre is nearest to a point."""
    elements = getattr(obj.Shape, f"{kind}s")
    distances = [(element.CenterOfMass - Vector(*centre)).Length for element in elements]
    return f"{kind}{distances.index(min(distances)) + 1}"
