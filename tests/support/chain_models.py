"""Plain solids and typed-in Assembly joints, for exports."""

import FreeCAD as App
import Part
from support.joints import reference, set_angle, switch


def solid(document, name, shape, at=(0, 0), turn=0.0):
    part = document.addObject("Part::Feature", name)
    part.Shape = shape
    part.Placement = App.Placement(App.Vector(*at, 0), App.Rotation(App.Vector(0, 0, 1), turn))
    return part


def bar(length, level, pins=(), holes=(), width=12):
    """Pins of 5.9 stand on it, and holes of 6 go through it."""
    shape = Part.makeBox(length + 12, width, 4, App.Vector(-6, -width / 2, 5 * level))
    for x in pins:
        shape = shape.fuse(Part.makeCylinder(2.95, 14 - 5 * level, App.Vector(x, 0, 5 * level)))
    for x in holes:
        shape = shape.cut(Part.makeCylinder(3, 4, App.Vector(x, 0, 5 * level)))
    return shape.removeSplitter()


class Joiner:
    """Assembly joints whose frames are typed in, each in its part's own coordinates."""

    def __init__(self, document, ground, *parts):
        import JointObject

        self.module, self.assembly = JointObject, document.addObject("Assembly::AssemblyObject", "Assembly")
        self.group = self.assembly.newObject("Assembly::JointGroup", "Joints")
        self.assembly.addObjects([ground, *parts])
        JointObject.GroundedJoint(self.group.newObject("App::FeaturePython", "Grounded"), ground)
        self.placements = [(part, part.Placement) for part in parts]

    def join(
        self, name, kind, first, second, at=(0, 0, 0), axis=(0, 0, 1), elements=("Face1", "Face1"), **sizes
    ):
        joint = self.group.newObject("App::FeaturePython", name)
        self.module.Joint(joint, self.module.JointTypes.index(kind))
        switch(joint, on=False)
        joint.Detach1 = joint.Detach2 = True
        frame = App.Placement(App.Vector(*at), App.Rotation(App.Vector(0, 0, 1), App.Vector(*axis)))
        for side, part, element in zip("12", (first, second), elements, strict=True):
            setattr(joint, f"Reference{side}", reference(self.assembly, self._path(part, element)))
            setattr(joint, f"Placement{side}", part.Placement.inverse().multiply(frame))
        for key, size in sizes.items():
            if (kind, key) == ("Angle", "Distance"):
                set_angle(joint, size)
            else:
                setattr(joint, key, size)
        for part, placement in self.placements:
            part.Placement = placement
        switch(joint, on=True)
        return joint

    def _path(self, part, element):
        names = [part.Name, element]
        while (part := part.getParentGeoFeatureGroup()) not in (None, self.assembly):
            names.insert(0, part.Name)
        return ".".join(names)


def blocks(document, *names):
    return [solid(document, name, Part.makeBox(2, 2, 2), (20 * n, 50)) for n, name in enumerate(names)]
