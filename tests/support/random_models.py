"""Random models, put together from the things that people model with.

A model has one or two columns. Each is a solid whose top follows some dimensions, passed through up to
two carriers (a link, a binder, a joint...), with a lid a little above it. Every part is a square box,
so that hundreds of models stay cheap.
"""

import random
from dataclasses import dataclass, field
from pathlib import Path

import FreeCAD as App
import Sketcher
from FreeCAD import Vector
from support import models
from support.joints import reference
from support.stepped_model import parts_of

VERSION = tuple(map(int, App.Version()[:2]))
SIDE = 6.0  # of each column, in x and y
SIZE = 10.0  # the nominal of each value
MOST_DIMENSIONS = 4  # the reference rebuilds every corner of their limits
OVERHANG = 0.12  # the unsigned distance in a sketch: less than most tolerances, so a jump flips it
Z = ".Placement.Base.z"


@dataclass
class RandomModel:
    files: list[Path]  # the model is the last; it links to the others
    steps: int
    asked: dict[str, tuple[float, float]] = field(default_factory=dict)
    roots: list[str] = field(default_factory=list)  # the visible objects at the top of the tree
    recipe: list[str] = field(default_factory=list)
    stride: float = 1.0  # the largest change of a value that is safe for its sketches


def random_model(folder, seed):
    rng = random.Random(seed)
    model = RandomModel([folder / "sizes.FCStd", folder / "model.FCStd"], steps=rng.choice([3, 4, 5]))
    with models.new_model(model.files[0]) as library, models.new_model(model.files[1]) as document:
        builder = Builder(document, library, model, rng)
        for column in range(rng.choice([1, 1, 2])):
            builder.add_column(40.0 * column)
        library.recompute()
        library.save()
    return model


class Builder:
    def __init__(self, document, library, model, rng):
        self.document, self.library, self.model, self.rng = document, library, model, rng
        self.formulas = []  # one for each value so far
        self.y = 0.0  # of the column in hand

    def add_column(self, y):
        self.y = y
        top = self.choose(SOLIDS)(self)
        for _ in range(self.rng.choice([0, 1, 1, 2, 2])):
            self.document.recompute()
            top = self.choose(CARRIERS if _is_solid(top) else GROUP_CARRIERS)(self, top)
        self.document.recompute()
        boxes = [shape.BoundBox for shape in parts_of(top).values()]
        highest = self.rng.choice([box for box in boxes if box.ZMax > max(b.ZMax for b in boxes) - 1e-6])
        # Limits step in hundredths, so no state lies within the kernel's tolerance of touching.
        z = highest.ZMax + self.rng.randint(2, 30) / 100 + 0.005
        lid = models.box(self.document, "Lid", (2, 2, 2), (highest.Center.x - 1, highest.Center.y - 1, z))
        if self.rng.random() < 0.5:
            self.drive(lid, Z, z)
        self.model.roots += [top.Name, lid.Name]

    def choose(self, kinds):
        kind = self.rng.choice([kind for kind in kinds if getattr(kind, "since", (0, 0)) <= VERSION])
        self.model.recipe.append(kind.__name__)
        return kind

    def add(self, kind, name, **properties):
        made = self.document.addObject(kind, name)
        for key, value in properties.items():
            setattr(made, key, value)
        return made

    def box(self, name, height=SIZE, z=0.0):
        return models.box(self.document, name, (SIDE, SIDE, height), (0, self.y, z))

    def has_room(self):
        return len(self.model.asked) < MOST_DIMENSIONS

    def tolerance(self, name):
        lower, upper = (self.model.steps * self.rng.randint(2, 9) / 100 for _ in range(2))
        self.model.asked[name] = self.rng.choice([(-lower, upper)] * 4 + [(-lower, 0.0), (0.0, upper)])

    def formula(self, nominal):
        """One that comes to `nominal`, and follows a new or an earlier value up or down."""
        if self.has_room() and (not self.formulas or self.rng.random() < 0.7):
            name, formula = self.choose(VALUES)(self)
            self.tolerance(name)
            self.formulas.append(formula)
        elif self.formulas:
            formula = self.rng.choice(self.formulas)
        else:
            return f"{nominal:.6f} mm"
        if self.rng.random() < 0.5:
            formula = self.choose(RELAYS)(self, formula)
        gain = self.rng.choice([1, 1, -1])
        return f"{gain} * {formula} + {nominal - gain * SIZE:.6f} mm"

    def drive(self, obj, path, nominal=SIZE):
        """Make a value vary: by a formula, by a tolerance of its own, or by both."""
        way = self.rng.choice(["formula"] * 4 + ["own", "both"])
        if way != "own" or not self.has_room():
            obj.setExpression(path, self.formula(nominal))
        if way != "formula" and self.has_room():
            self.tolerance(f"{obj.Name}.{path.lstrip('.')}")


def _since(*version):
    def mark(kind):
        kind.since = version
        return kind

    return mark


def _is_solid(obj):
    return obj.isDerivedFrom("Part::Feature")


def _hidden(obj):
    obj.Visibility = False
    return obj


def _with_length(obj, name):
    obj.addProperty("App::PropertyLength", name)
    setattr(obj, name, SIZE)
    return obj


def _top_face(shape):
    heights = [face.CenterOfMass.z for face in shape.Faces]
    return f"Face{heights.index(max(heights)) + 1}"


def _bottom_face(shape):
    heights = [face.CenterOfMass.z for face in shape.Faces]
    return f"Face{heights.index(min(heights)) + 1}"


def _square(builder, sketch):
    models.add_rectangle(sketch, SIDE, SIDE, 1, builder.y + 1)
    return _hidden(sketch)


def _padded_body(builder):
    body = builder.add("PartDesign::Body", "Body")
    sketch = _square(builder, body.newObject("Sketcher::SketchObject", "Sketch"))
    pad = body.newObject("PartDesign::Pad", "Pad")
    pad.Profile, pad.Length = sketch, SIZE
    return body, pad


# Values. Each gives the name of a dimension of SIZE mm, and a formula that reads it.


def alias(builder):
    sheet = models.sheet(builder.document, size=builder.rng.choice(["10 mm", "=10 mm"]))
    return f"{sheet.Name}.size", f"{sheet.Name}.size"


def bare_alias(builder):
    sheet = models.sheet(builder.document, size="10")
    return f"{sheet.Name}.size", f"({sheet.Name}.size * 1 mm)"


def other_file(builder):
    name = f"{builder.library.Name}#{models.sheet(builder.library, size='10 mm').Name}.size"
    return name, name


@_since(1, 0)
def variable_set(builder):
    name = _with_length(builder.add("App::VarSet", "VarSet"), "Size").Name + ".Size"
    return name, name


def master_sketch(builder):
    sketch = _hidden(builder.add("Sketcher::SketchObject", "Master"))
    models.add_rectangle(sketch, SIZE, 3)
    return f"{sketch.Name}.Constraints.width", f"{sketch.Name}.Constraints.width"


def hidden_solid(builder):
    name = _hidden(builder.box("Gauge")).Name + ".Height"
    return name, name


VALUES = [alias, alias, bare_alias, other_file, variable_set, master_sketch, hidden_solid]


# Relays. Each gives another formula of the same value.


def formula_cell(builder, formula):
    builder.document.recompute()
    return models.sheet(builder.document, copy=f"={formula}").Name + ".copy"


def measured_shape(builder, formula):
    block = _hidden(builder.box("Measured"))
    block.setExpression("Height", formula)
    return f"({block.Name}.Shape.BoundBox.ZLength * 1 mm)"


def read_placement(builder, formula):
    marker = _hidden(builder.box("Marker"))
    marker.setExpression(Z, formula)
    return f"{marker.Name}{Z}"


def reference_dimension(builder, formula):
    sketch = _hidden(builder.add("Sketcher::SketchObject", "Layout"))
    models.add_rectangle(sketch, SIZE, 3)
    sketch.setExpression("Constraints.width", formula)
    index = sketch.addConstraint(Sketcher.Constraint("Distance", 2, SIZE))
    sketch.setDriving(index, False)
    sketch.renameConstraint(index, "measured")
    return f"{sketch.Name}.Constraints.measured"


RELAYS = [formula_cell, measured_shape, read_placement, reference_dimension]


# Solids, whose top varies.


def primitive(builder):
    block = builder.box("Block")
    builder.drive(block, "Height")
    return block


def placed(builder):
    block = builder.box("Block", z=SIZE)
    builder.drive(block, Z)
    return block


def own_placement(builder):
    block = builder.box("Block")
    block.setExpression(".Placement.Base.x", builder.formula(SIZE))
    block.setExpression(Z, ".Placement.Base.x")
    return block


def pad(builder):
    body, feature = _padded_body(builder)
    builder.drive(feature, "Length")
    return body


def pocket(builder):
    """The whole top is cut away, from a sketch that lies on it."""
    body, feature = _padded_body(builder)
    feature.Length = 2 * SIZE
    builder.document.recompute()
    sketch = _hidden(body.newObject("Sketcher::SketchObject", "Sketch"))
    models.add_rectangle(sketch, 20, 20, -5, builder.y - 5)
    _attach(sketch, feature, _top_face(feature.Shape), "FlatFace")
    cut = body.newObject("PartDesign::Pocket", "Pocket")
    cut.Profile, cut.Length = sketch, SIZE
    builder.drive(_hidden(feature), "Length", 2 * SIZE)
    builder.drive(cut, "Length")
    return body


def hidden_reference(builder):
    body, feature = _padded_body(builder)
    feature.setExpression("Length", f"hiddenref({_with_length(body, 'Height').Name}.Height)")
    body.setExpression("Height", builder.formula(SIZE))
    return body


def variant_link(builder):
    body, feature = _padded_body(builder)
    _with_length(body, "Height").setPropertyStatus("Height", "CopyOnChange")
    feature.setExpression("Length", f"hiddenref({body.Name}.Height)")
    builder.document.recompute()
    link = builder.add("App::Link", "Variant", LinkedObject=_hidden(body), LinkCopyOnChange="Enabled")
    builder.document.recompute()
    link.Height = SIZE + 2
    builder.document.recompute()
    _hidden(link.LinkCopyOnChangeGroup)  # as the GUI does
    link.setExpression("Height", builder.formula(SIZE + 2))
    return link


def unsigned_distance(builder):
    """An upright sketch, whose top is a little above or below an edge of another solid."""
    guide = _hidden(builder.box("Guide"))
    builder.drive(guide, "Height")
    builder.document.recompute()
    sketch = _hidden(builder.add("Sketcher::SketchObject", "Sketch"))
    sketch.Placement = App.Placement(Vector(0, builder.y, 0), App.Rotation(Vector(1, 0, 0), 90))
    models.add_rectangle(sketch, SIDE, SIZE - 1 + builder.rng.choice([-OVERHANG, OVERHANG]))
    sketch.delConstraint([constraint.Name for constraint in sketch.Constraints].index("depth"))
    sketch.addExternal(guide.Name, models.element_at(guide, "Edge", (SIDE / 2, builder.y, SIZE)))
    sketch.addConstraint(Sketcher.Constraint("Distance", 2, 1, -3, OVERHANG))
    builder.model.stride = OVERHANG / 2
    return builder.add(
        "Part::Extrusion", "Extrusion", Base=sketch, DirMode="Normal", LengthFwd=SIDE, Solid=True
    )


SOLIDS = [primitive, placed, own_placement, pad, pocket, hidden_reference, variant_link, unsigned_distance]


# Carriers. Each takes the column so far, and gives an object that stands for it.


def _attach(obj, support, face, mode):
    setattr(obj, "AttachmentSupport" if VERSION >= (1, 0) else "Support", [(support, face)])
    obj.MapMode = mode


def _link(builder, source, name="Link", **properties):
    return builder.add("App::Link", name, LinkedObject=_hidden(source), LinkTransform=True, **properties)


def link(builder, source):
    made = _link(builder, source)
    if builder.rng.random() < 0.5:
        builder.drive(made, Z, 0)
    return made


def link_array(builder, source):
    """Its elements are objects of their own, and the second varies."""
    made = _link(builder, source, "Array", ElementCount=2)
    builder.document.recompute()
    for index, element in enumerate(made.ElementList):
        element.Placement = App.Placement(
            Vector(60 * len(builder.model.recipe) * index, 0, index), App.Rotation()
        )
    builder.drive(made.ElementList[1], Z, 1)
    return made


def collapsed_array(builder, source):
    made = _link(builder, source, "Array", ShowElement=False, ElementCount=2)
    shifts = (0, 60 * len(builder.model.recipe))
    made.PlacementList = [App.Placement(Vector(x, 0, 0), App.Rotation()) for x in shifts]
    return made


def container(builder, source):
    made = builder.add("App::Part", "Group")
    made.addObject(_link(builder, source))
    builder.drive(made, Z, 0)
    return made


def compound(builder, source):
    beside = models.box(
        builder.document, "Beside", (2, 2, 2), (-10 * len(builder.model.recipe), builder.y, 0)
    )
    return builder.add("Part::Compound", "Compound", Links=[_hidden(source), _hidden(beside)])


def mirror(builder, source):
    return builder.add("Part::Mirroring", "Mirror", Source=_hidden(source), Normal=Vector(1, 0, 0))


def attached(builder, source):
    block = builder.box("Attached", 3)
    _attach(block, _hidden(source), _top_face(source.Shape), "InertialCS")
    block.MapMode = "FlatFace"
    return block


def _padded_binder(builder, body, binder):
    builder.document.recompute()
    feature = body.newObject("PartDesign::Pad", "Pad")
    feature.Profile, feature.Length = (_hidden(binder), ["Face1"]), 3
    return body


def traced_binder(builder, source):
    body = builder.add("PartDesign::Body", "Follower")
    binder = body.newObject("PartDesign::ShapeBinder", "Binder")
    traced = getattr(_hidden(source), "Tip", source)
    binder.Support, binder.TraceSupport = [(traced, _top_face(traced.Shape))], True
    if traced is not source:
        builder.drive(source, Z, 0)
    return _padded_binder(builder, body, binder)


def sub_shape_binder(builder, source):
    """The binder stays on its source while its own body moves."""
    body = builder.add("PartDesign::Body", "Follower")
    binder = body.newObject("PartDesign::SubShapeBinder", "Binder")
    binder.Support = [(_hidden(source), _top_face(source.Shape))]
    if builder.rng.random() < 0.5:
        body.setExpression(Z, builder.formula(0))
    return _padded_binder(builder, body, binder)


def _assembly(builder, source, rider):
    """`source` is grounded, and `rider` gives the path of the member that a joint holds on its top face."""
    import JointObject

    assembly = builder.add("Assembly::AssemblyObject", "Assembly", Type="Assembly")
    joints = assembly.newObject("Assembly::JointGroup", "Joints")
    base = _link(builder, source, "Grounded")
    assembly.addObject(base)
    top = max(source.Shape.Faces, key=lambda face: face.CenterOfMass.z).CenterOfMass
    block = _hidden(models.box(builder.document, "Rider", (4, 4, 3)))
    member = rider(assembly, block, top - Vector(2, 2, 0))
    builder.document.recompute()
    JointObject.GroundedJoint(joints.newObject("App::FeaturePython", "Ground"), base)
    faces = [f"{base.Name}.{_top_face(source.Shape)}", f"{member}.{_bottom_face(block.Shape)}"]
    kind = builder.rng.choice(["Fixed", "Revolute", "Distance"])
    joint = joints.newObject("App::FeaturePython", "Joint")
    JointObject.Joint(joint, JointObject.JointTypes.index(kind))
    joint.Proxy.setJointConnectors(joint, [reference(assembly, face) for face in faces])
    builder.model.recipe.append(kind)
    if kind == "Distance":
        joint.Distance = 2
        formula = builder.formula(2)
        joint.setExpression("Distance", formula if VERSION >= (1, 1) else f"({formula}) / 1 mm")
    elif builder.rng.random() < 0.5:
        joint.Offset2 = App.Placement(Vector(0, 0, -2), App.Rotation())
        builder.drive(joint, ".Offset2.Base.z", -2)
    if builder.rng.random() < 0.3:
        builder.drive(assembly, Z, 0)
    builder.document.recompute()
    assembly.solve()
    return assembly


@_since(1, 0)
def joint(builder, source):
    def rider(assembly, block, at):
        member = assembly.newObject("App::Link", "Member")
        member.LinkedObject, member.Placement.Base = block, at
        return member.Name

    return _assembly(builder, source, rider)


@_since(1, 0)
def joint_on_array(builder, source):
    def rider(assembly, block, at):
        array = assembly.newObject("App::Link", "Members")
        array.LinkedObject, array.ElementCount = block, 2
        builder.document.recompute()
        first, second = array.ElementList
        first.Placement.Base, second.Placement.Base = at, Vector(-500, builder.y, -20)
        return f"{array.Name}.{first.Name}"

    return _assembly(builder, source, rider)


@_since(1, 0)
def sub_assembly(builder, source):
    inner = joint(builder, source)
    outer = builder.add("Assembly::AssemblyObject", "Outer", Type="Assembly")
    outer.newObject("Assembly::JointGroup", "Joints")
    outer.newObject("Assembly::AssemblyLink", "SubAssembly").LinkedObject = _hidden(inner)
    return outer


GROUP_CARRIERS = [link, link_array, collapsed_array, container]
CARRIERS = [
    *GROUP_CARRIERS,
    *(compound, mirror, attached, traced_binder, sub_shape_binder),
    *(joint, joint, joint_on_array, sub_assembly),
]
