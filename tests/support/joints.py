"""What differs between the Assembly joints of FreeCAD 1.0 and of 1.1."""

import FreeCAD as App

JOINTS_NAME_THE_PART = tuple(map(int, App.Version()[:2])) >= (1, 1)


def reference(assembly, path):
    """A joint's reference to `path`, which starts below the assembly: "PinLink.Edge3"."""
    if not JOINTS_NAME_THE_PART:
        return assembly, [path, path]
    import UtilsAssembly

    part, below = UtilsAssembly.getComponentReference(assembly, assembly, path)
    assert part is not None, f"{path} names no part of {assembly.Name}"
    return part, [below, below]


def switch(joint, *, on):
    if JOINTS_NAME_THE_PART:
        joint.Suppressed = not on
    else:
        joint.Activated = on


def set_angle(joint, degrees):
    """Of an Angle joint."""
    setattr(joint, "Angle" if JOINTS_NAME_THE_PART else "Distance", degrees)
