"""Real solids pushed together with finite motions, and measured by the kernel. Nothing of ours is used."""

import math

import FreeCAD as App
import numpy as np
import Part
from FreeCAD import Vector

X, Y, Z = np.eye(3)
TOUCH = 1e-6  # mm
_MOST_STEPS = 200


def distance(a, b):
    return a.distToShape(b)[0]


def moved(shape, shift=(0, 0, 0), turn=(0, 0, 0), about=(0, 0, 0)):
    """`turn` is a rotation vector."""
    rotation = (
        App.Rotation(Vector(*turn), math.degrees(np.linalg.norm(turn))) if any(turn) else App.Rotation()
    )
    copy = shape.copy(False)
    copy.Placement = App.Placement(Vector(*shift), rotation, Vector(*about)).multiply(shape.Placement)
    return copy


def first_touch(at, obstacles, start=0.0, speed=1.0):
    """Where `at(parameter)` first meets an obstacle. Its near points move no faster than `speed`."""
    obstacle, parameter = Part.makeCompound(obstacles), start
    for _ in range(_MOST_STEPS):
        if (gap := distance(at(parameter), obstacle)) < TOUCH:
            return parameter
        parameter += gap / speed
    raise AssertionError("it never touches")


def travel(shape, way, *obstacles, back=0.0):
    """How far it can go. It starts from `back`, so that an overlap gives a negative answer."""
    return first_touch(lambda length: moved(shape, length * way), obstacles, -back)


def lowered(shape, *onto):
    """The shift that lays it down."""
    return -Z * travel(shape, -Z, *onto, back=8.0)


def gap_above(shape, roof):
    return travel(shape, Z, roof, back=8.0)
