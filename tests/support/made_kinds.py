"""Kinds of assembly with seeded sizes, each of which can be built at any deviations and pushed together.

The sizes are awkward on purpose: thin and stout parts, fine and coarse fits, wide and unequal limits.
"""

import cmath
import collections
import itertools
import math

import numpy as np
import Part
from FreeCAD import Vector
from scipy.optimize import fsolve, minimize
from scipy.spatial.transform import Rotation
from scipy.stats import norm
from support.made_models import ball, box, fused, rod
from support.pushing import X, Y, Z, distance, first_touch, gap_above, lowered, moved, travel

NOMINAL = collections.defaultdict(float)


class Kind:
    """`pieces(d)` gives each part's solids at the deviations `d`, and `pushed(d)` the least and the greatest
    gap within the play. A kind whose gap is linear has its `slopes` in closed form.
    """

    slopes = None
    within = 2e-5  # mm, for the products of small figures that a closed form leaves out

    def __init__(self, rng):
        self.rng, self.name = rng, type(self).__name__
        self.limits, self.rows, self._names = {}, {}, {}
        self.draw()

    def between(self, low, high):
        return round(math.exp(self.rng.uniform(math.log(low), math.log(high))), 3)

    def vary(self, most, *keys):
        for key in keys:
            lower, upper = (self.between(most / 5, most) for _ in range(2))
            self.limits[key] = [(-upper, upper), (-lower, upper), (0, upper), (-lower, 0)][
                self.rng.integers(4)
            ]

    def part(self, name):
        """With a random first letter, since parts are also sorted by name."""
        return self._names.setdefault(name, f"{self.rng.choice(list('ABCDEFG'))}{self.name}{name}")

    def __call__(self, bench):
        self.bench, pieces = bench, self.pieces(NOMINAL)
        for name in self.rng.permutation(list(pieces)).tolist():
            self.add(name, fused(*pieces[name]) if pieces[name][1:] else pieces[name][0])
        self.tolerance()

    def add(self, name, shape):
        self.bench.solid(self.part(name), shape)

    def row(self, key, part, name):
        self.rows[key] = (self.bench.row(name, "{1:+g}/{0:+g}".format(*self.limits[key])), self.part(part))

    def size(self, key, part, point):
        self.row(key, part, self.face(part, point))

    def length(self, key, part, start, end):
        self.row(key, part, f"{self.face(part, start)} to {self.bench.element(self.part(part), end)}")

    def face(self, part, point):
        return self.bench.face(self.part(part), *point)

    def require_gap(self, a, b):
        self.bench.require(self.name, "gap", a, b, ">=0")

    def clearance(self, d):
        """What is left in its fits; negative if they do not go together."""
        return math.inf

    def corners(self, limits):
        """Those at which its gap or its fits can be at an extreme."""
        if self.slopes and len(limits) > 3:
            return [{k: limits[k][(self.slopes[k] > 0) == up] for k in limits} for up in (False, True)]
        return [dict(zip(limits, ends, strict=True)) for ends in itertools.product(*limits.values())]

    def centred_worst_case(self):
        ends = [sorted(slope * np.array(self.limits[key])) for key, slope in self.slopes.items()]
        return tuple(self.gap + np.sum(ends, axis=0))

    def worst_case(self):
        if self.slopes:
            return self.centred_worst_case()
        values = [self.pushed(d) for d in self.corners(self.limits) if self.clearance(d) > 0]
        return np.min(values), np.max(values)

    def normal(self, slopes):
        """The distribution of a sum of its deviations, each of whose limits are ±3σ."""
        mean = sum(slope * np.mean(self.limits[key]) for key, slope in slopes.items())
        return norm(
            mean, math.hypot(*(slope * np.ptp(self.limits[key]) / 6 for key, slope in slopes.items()))
        )


class Spacers(Kind):
    """Solids with no dimensions on each other under a roof. They may be far larger than the frame."""

    def draw(self):
        self.heights = self.draw_heights()
        self.gap, self.wide, self.wall = self.between(0.05, 1.5), self.between(3, 90), self.between(1, 9)
        self.roof = sum(self.heights) + self.gap
        self.slopes = {"roof": 1} | dict.fromkeys(range(len(self.heights)), -1)
        self.vary(self.gap, "roof")
        for number, height in enumerate(self.heights):
            self.vary(min(self.gap, height / 3), number)

    def draw_heights(self):
        return [self.between(0.1, 30) for _ in range(self.rng.integers(1, 5))]

    def pieces(self, d):
        roof, wall, across = self.roof + d["roof"], self.wall, (0, 10)
        frame = [box((-8, 10), across, (-wall, 0)), box((-8, 10), across, (roof, roof + wall))]
        pieces = {"Frame": [*frame, box((-8, -4), across, (0, roof))]}
        for n, height in enumerate(self.heights):
            z = sum(self.heights[:n])
            pieces[f"Spacer{n}"] = [box((0, self.wide), (0, self.wide), (z, z + height + d[n]))]
        return pieces

    def tolerance(self):
        self.length("roof", "Frame", (1, 1, 0), (1, 1, self.roof))
        for number in range(len(self.heights)):
            self.tolerance_spacer(number, f"Spacer{number}", sum(self.heights[:number]))
        top = f"Spacer{len(self.heights) - 1}"
        if sum(self.heights[:-1]) > 8 and self.gap < 1:  # else the floor or the wall may be nearer
            self.require_gap(self.part(top), self.part("Frame"))
        else:
            self.require_gap(f"{self.part(top)}.Face6", self.face("Frame", (1, 1, self.roof)))

    def tolerance_spacer(self, number, part, z):
        self.length(number, part, (1, 1, z), (1, 1, z + self.heights[number]))

    def pushed(self, d):
        (below, roof, _), *spacers = self.pieces(d).values()
        for (spacer,) in spacers:
            below = moved(spacer, lowered(spacer, below))
        return (gap_above(below, roof),) * 2


class Blocks(Spacers):
    """The spacers are boxes of the model's own, with a tolerance on their Height."""

    def add(self, name, shape):
        if name == "Frame":
            return super().add(name, shape)
        sizes = {"Length": self.wide, "Width": self.wide, "Height": shape.BoundBox.ZLength}
        return self.bench.feature("Part::Box", self.part(name), (0, 0, shape.BoundBox.ZMin), **sizes)

    def tolerance_spacer(self, number, part, z):
        self.row(number, part, f"{self.part(part)}.Height")


class Washers(Spacers):
    """The spacers are links to one box, and one row varies them all."""

    def draw_heights(self):
        return [self.between(0.1, 10)] * self.rng.integers(2, 5)

    def draw(self):
        super().draw()
        self.limits |= dict.fromkeys(range(len(self.heights)), self.limits[0])

    def __call__(self, bench):
        sizes = {"Length": self.wide, "Width": self.wide, "Height": self.heights[0]}
        self.source = bench.feature("Part::Box", self.part("Source"), Visibility=False, **sizes)
        super().__call__(bench)

    def add(self, name, shape):
        if name == "Frame":
            return super().add(name, shape)
        at = (0, 0, shape.BoundBox.ZMin)
        return self.bench.feature("App::Link", self.part(name), at, LinkedObject=self.source)

    def tolerance_spacer(self, number, part, z):
        self.row(number, part, f"{self.source.Name}.Height")


class Wheel(Kind):
    """It lies on a floor, round a pin, beside a wall."""

    def draw(self):
        self.pin, self.thick = self.between(5, 20), self.between(0.3, 20)
        self.play = self.between(0.02, 1.5)
        self.rim = self.pin + self.between(6, 120)
        self.gap = self.play / 2 + self.between(0.02, 0.3)
        self.slopes = {"rim": -0.5, "bore": 0, "pin": 0}
        self.vary(0.8, "rim")
        self.vary(min(self.play, 0.5), "bore", "pin")

    def pieces(self, d):
        wall, across, z = self.rim / 2 + self.gap, (-self.pin, self.pin), (0, self.thick)
        stand = [
            box((-self.pin, wall + 4), across, (-3, 0)),
            box((wall, wall + 4), across, (0, self.thick + 3)),
        ]
        wheel = rod(self.rim + d["rim"], z).cut(rod(self.pin + self.play + d["bore"], z))
        return {"Stand": [*stand, rod(self.pin + d["pin"], (0, self.thick + 2))], "Wheel": [wheel]}

    def tolerance(self):
        z = self.thick / 2
        self.size("rim", "Wheel", (0, self.rim / 2, z))
        self.size("bore", "Wheel", (0, (self.pin + self.play) / 2, z))
        self.size("pin", "Stand", (0, self.pin / 2, z))
        wall = self.face("Stand", (self.rim / 2 + self.gap, 0, z))
        self.require_gap(self.face("Wheel", (0, self.rim / 2, z)), wall)

    def worst_case(self):
        low, high = self.centred_worst_case()
        floats = (self.play + self.limits["bore"][1] - self.limits["pin"][0]) / 2
        return low - floats, high + floats

    def clearance(self, d):
        return self.play + d["bore"] - d["pin"]

    def pushed(self, d):
        (_, wall, pin), (wheel,) = self.pieces(d).values()
        ends = [moved(wheel, way * travel(wheel, way, pin)) for way in (X, -X)]
        return tuple(travel(end, X, wall, back=2.0) for end in ends)


class Dowels(Kind):
    """A cover shifts and turns on two dowels, and its end comes near a wall."""

    def draw(self):
        self.dowel, self.pitch = self.between(3, 12), self.between(30, 200)
        self.play, self.thick = self.between(0.02, 0.6), self.between(0.5, 12)
        self.half, self.end = self.dowel + self.between(1, 5), self.pitch + self.dowel + 2
        self.gap = self.play + self.between(0.01, 0.5)
        self.vary(1.5 * self.play, "pins", "holes")

    def pieces(self, d):
        wall, across, z = self.end + self.gap, (-self.half - 3, self.half + 3), (0, self.thick)
        base = [box((-5 - self.dowel, wall + 4), across, (-2, 0)), box((wall, wall + 4), across, z)]
        base += [rod(self.dowel, (0, self.thick + 1), x) for x in (0, self.pitch + d["pins"])]
        holes = [rod(self.dowel + self.play, z, x) for x in (0, self.pitch + d["holes"])]
        return {"Base": base, "Cover": [box((-self.dowel, self.end), (-self.half, self.half), z).cut(holes)]}

    def tolerance(self):
        z = self.thick / 2
        for key, part, size in (("pins", "Base", self.dowel), ("holes", "Cover", self.dowel + self.play)):
            self.length(key, part, (0, size / 2, z), (self.pitch, size / 2, z))
        self.require_gap(self.face("Cover", (self.end, 0, z)), self.face("Base", (self.end + self.gap, 0, z)))

    def worst_case(self):
        """It takes in the centred one, which does not ask whether the parts go together."""
        low, high = (
            self.gap - self.play / 2 * math.hypot(1, 2 * self.half / self.pitch),
            self.gap + self.play / 2,
        )
        centred = [self.gap - (d["pins"] - d["holes"]) / 2 for d in self.corners(self.limits)]
        return min(low, *centred), max(high, *centred)

    def going_together(self):
        mismatch = self.normal({"pins": 1, "holes": -1})
        return mismatch.cdf(self.play) - mismatch.cdf(-self.play)

    def clearance(self, d):
        return self.play - abs(d["pins"] - d["holes"])

    def pushed(self, d):
        (_, wall, *pins), (cover,) = self.pieces(d).values()

        def placed(pose, x, y=0.0):
            """Of a point of the cover. The pose is a shift, and a turn times the pitch."""
            return complex(*pose[:2]) + complex(x, y) * cmath.exp(1j * pose[2] / self.pitch)

        def room(pose):
            offsets = [placed(pose, 0), placed(pose, self.pitch + d["holes"]) - self.pitch - d["pins"]]
            return 1 - (np.abs(offsets) / (self.play / 2 - 2e-6)) ** 2

        gaps = []
        for cost in (
            lambda pose: self.end - placed(pose, self.end, -self.half).real,
            lambda pose: pose[0] + pose[2] ** 2,
        ):
            start = [(d["pins"] - d["holes"]) / 2, 0, 0]
            x, y, turn = minimize(cost, start, constraints={"type": "ineq", "fun": room}, tol=1e-10).x
            laid = moved(cover, (x, y, 0), Z * turn / self.pitch)
            assert 0 < min(distance(laid, pin) for pin in pins) < 1e-5
            gaps.append(travel(laid, X, wall, back=1.0))
        return tuple(gaps)


class EndPlay(Kind):
    """A shaft between two bearings in a bore, under a cover on a gasket. The bearings may have play."""

    def draw(self):
        self.shaft, self.bearing = self.between(6, 30), self.between(2, 15)
        self.bore, self.collar = self.shaft + self.between(14, 40), self.between(3, 80)
        self.gasket, self.spigot = self.between(0.3, 2), self.between(3, 6)
        self.gap, self.play = self.between(0.1, 1.5), self.rng.choice([0.0, 0.03])
        self.cover = self.bore + self.between(8, 200)
        self.stack = 2 * self.bearing + self.collar
        self.depth = self.stack + self.gap + self.spigot - self.gasket
        self.slopes = {"depth": 1, "gasket": 1, "lower": -1, "collar": -1, "upper": -1, "spigot": -1}
        self.vary(min(self.gap, 0.25), *self.slopes)

    def pieces(self, d):
        def ring(outside, inside, z, height):
            return rod(outside, (z, z + height)).cut(rod(inside, (z, z + height)))

        bore, shaft, width, top = self.bore, self.shaft, self.bearing, self.depth + self.gasket
        sizes = (bore - self.play, shaft + self.play)
        collar = rod(shaft + 4, (width, width + self.collar + d["collar"]))
        spigot = ring(bore - 1, bore - 6, top - self.spigot - d["spigot"], self.spigot + d["spigot"])
        return {
            "Housing": [ring(bore + 8, bore - 6, -4, 4), ring(bore + 8, bore, 0, self.depth + d["depth"])],
            "Lower": [ring(*sizes, 0, width + d["lower"])],
            "Shaft": [collar, rod(shaft, (0.5, self.stack - 0.5))],
            "Upper": [ring(*sizes, width + self.collar, width + d["upper"])],
            "Gasket": [ring(bore + 8, bore + 1, self.depth, self.gasket + d["gasket"])],
            "Cover": [rod(self.cover, (top, top + 4)), spigot],
        }

    def tolerance(self):
        inner, outer, rim = self.shaft / 2 + 1, self.bore / 2 - 2, self.bore / 2 + 2
        top, shoulder = self.depth + self.gasket, self.bearing + self.collar
        self.length("depth", "Housing", (0, outer, 0), (0, rim, self.depth))
        self.length("lower", "Lower", (0, inner, 0), (0, inner, self.bearing))
        self.length("collar", "Shaft", (0, inner, self.bearing), (0, inner, shoulder))
        self.length("upper", "Upper", (0, inner, shoulder), (0, inner, self.stack))
        self.length("gasket", "Gasket", (0, rim, self.depth), (0, rim, top))
        self.length("spigot", "Cover", (0, rim, top), (0, outer, top - self.spigot))
        spigot = self.face("Cover", (0, outer, top - self.spigot))
        self.require_gap(self.face("Upper", (0, inner, self.stack)), spigot)

    def pushed(self, d):
        (below, wall), (lower,), (collar, _), (upper,), (gasket,), (cover, spigot) = self.pieces(d).values()
        for piece in (lower, collar, upper):
            below = moved(piece, lowered(piece, below))
        gasket = moved(gasket, lowered(gasket, wall))
        return (gap_above(below, moved(spigot, lowered(cover, gasket))),) * 2


class Fixture(Kind):
    """A block on six balls, 3-2-1. What is measured is its far corner's distance from one of the walls."""

    within = 1e-3

    def draw(self):
        self.far = np.array([self.between(40, 160), self.between(40, 120), self.between(15, 60)])
        shares = [
            (0.2, 0.2, 0),
            (0.85, 0.2, 0),
            (0.5, 0.85, 0),
            (0.15, 0, 0.4),
            (0.85, 0, 0.4),
            (0, 0.5, 0.4),
        ]
        self.points = (np.array(shares) * self.rng.uniform(0.85, 1.1, (6, 3)) * self.far).round(2)
        self.normals, self.axis = np.array([Z, Z, Z, Y, Y, X]), np.eye(3)[self.rng.integers(3)]
        self.gap = self.far @ self.axis + 4
        levers = np.hstack([self.normals, np.cross(self.points, self.normals)])
        rates = np.concatenate([self.axis, np.cross(self.far, self.axis)]) @ np.linalg.inv(levers)
        self.slopes = dict(enumerate(rates))
        self.vary(0.06, *range(6))

    def centres(self, d):
        return self.points + self.normals * [[d[number] - 3] for number in range(6)]

    def pieces(self, d):
        walls = box(*((-9, end) for end in self.far)).cut(box(*((-4, end + 1) for end in self.far)))
        balls = [ball(6, *centre) for centre in self.centres(d)]
        return {"Nest": [walls, *balls], "Block": [box(*((0, end) for end in self.far))]}

    def tolerance(self):
        for number, (point, normal) in enumerate(zip(self.points, self.normals, strict=True)):
            self.length(number, "Nest", -1 - 3 * normal, point)
        corner = f"{self.part('Block')}.{self.bench.element(self.part('Block'), self.far, 'Vertex')}"
        self.bench.require(self.name, "distance", self.face("Nest", -1 - 3 * self.axis), corner)

    def pushed(self, d):
        def gaps(pose):
            return (
                -((self.centres(d) - pose[:3]) * Rotation.from_rotvec(pose[3:]).apply(self.normals)).sum(1)
                - 3
            )

        pose = fsolve(gaps, np.zeros(6), full_output=True)[0]
        block = moved(box(*((0, end) for end in self.far)), pose[:3], pose[3:])
        assert all(abs(distance(block, Part.Vertex(*centre)) - 3) < 1e-6 for centre in self.centres(d))
        corner = max(block.Vertexes, key=lambda vertex: vertex.Point.Length)
        return (distance(corner, box(*((-9, -4 if along else 300) for along in self.axis))),) * 2


class Table(Kind):
    """A slab rests on four balls, and rocks on two of them. One of its corners is under a roof."""

    within = 1e-3

    def draw(self):
        self.half = np.array([self.between(20, 60), self.between(20, 60)])
        self.feet = self.half * [(1, 1), (-1, 1), (-1, -1), (1, -1)]
        self.thick, self.gap = self.between(0.5, 6), self.between(0.05, 0.2)
        self.vary(0.12, *range(4))

    def centres(self, d):
        return np.column_stack([self.feet, [d[number] - 3 for number in range(4)]])

    def pieces(self, d):
        (x, y), roof = self.half, self.thick + self.gap
        stand = [
            box((x + 9, x + 13), (y - 3, y + 3), (-4, roof)),
            box((x - 3, x + 13), (y - 3, y + 3), (roof, roof + 3)),
        ]
        stand += [box((-x - 6, x + 13), (-y - 6, y + 6), (-9, -4)), *(ball(6, *at) for at in self.centres(d))]
        return {"Stand": stand, "Slab": [box((-x - 5, x + 5), (-y - 5, y + 5), (0, self.thick))]}

    def tolerance(self):
        for number, foot in enumerate(self.feet):
            self.length(number, "Stand", (0, 0, -4), (*foot, 0))
        roof = self.face("Stand", (*self.half, self.thick + self.gap))
        self.require_gap(self.face("Slab", (0, 0, self.thick)), roof)

    def pushed(self, d):
        (_, roof, *_), (slab,) = self.pieces(d).values()
        centres, gaps = self.centres(d), []
        for a, b, c in itertools.combinations(centres, 3):
            normal = np.cross(b - a, c - a)
            normal /= np.linalg.norm(normal)
            if ((centres - a) @ normal).max() < 1e-9:
                turn = np.cross(Z, normal) / np.sinc(math.acos(normal[2]) / math.pi)
                laid = moved(slab, Z * (a @ normal + 3) / normal[2], turn)
                gaps.append(gap_above(laid, roof))
        return min(gaps), max(gaps)


class Tab(Kind):
    """A long tab stands in a short slot, in which it slews. Its far end passes a post."""

    def draw(self):
        self.width, self.slot = self.between(3, 15), self.between(15, 40)
        self.play, self.reach = self.between(0.02, 0.25), self.slot * self.between(1, 2.5)
        self.gap = self.play * (self.reach + 3) / self.slot + self.between(0.01, 0.1)
        self.within = 2e-3
        self.vary(self.play, "slot", "tab")

    def pieces(self, d):
        half, side, far = self.slot / 2, self.width + self.play + d["slot"], self.width + self.play + 5
        walls = [box((-half, half), y, (0, 4)) for y in ((-5, 0), (side, far))]
        post = box((self.reach, self.reach + 3), (-5, self.play / 2 - self.gap), (0, 4))
        tab = box((-half - 4, self.reach + 8), (self.play / 2, self.play / 2 + self.width + d["tab"]), (0, 6))
        return {"Rail": [*walls, post, box((-half, self.reach + 3), (-5, far), (-3, 0))], "Tab": [tab]}

    def tolerance(self):
        self.length("slot", "Rail", (0, 0, 2), (0, self.width + self.play, 2))
        self.length("tab", "Tab", (0, self.play / 2, 2), (0, self.play / 2 + self.width, 2))
        post = self.face("Rail", (self.reach + 1, self.play / 2 - self.gap, 2))
        self.require_gap(self.face("Tab", (0, self.play / 2, 2)), post)

    def clearance(self, d):
        return self.play + d["slot"] - d["tab"]

    def pushed(self, d):
        (*walls, post, _), (tab,) = self.pieces(d).values()
        tab, middle = moved(tab, Y * (d["slot"] - d["tab"]) / 2), Y * (self.width + self.play + d["slot"]) / 2
        gaps = []
        for way in (-Z, Z):
            most = first_touch(
                lambda angle, way=way: moved(tab, turn=way * angle, about=middle), walls, speed=self.slot
            )
            gaps.append(travel(moved(tab, turn=way * most, about=middle), -Y, post, back=3.0))
        return tuple(gaps)


class Cone(Kind):
    """A plug of the model's own sits in a cone, under a roof."""

    def draw(self):
        self.taper, self.radius, self.gap = (
            self.between(0.25, 1),
            self.between(4, 12),
            self.between(0.05, 0.5),
        )
        self.top, self.slopes = 12.0, {"plug": -1 / self.taper}
        self.vary(2 * self.gap * self.taper, "plug")

    def seat(self):
        """Its cone has the radius `radius` at z = 0."""
        small, large, roof = self.radius - 3 * self.taper, self.radius + 8 * self.taper, self.top + self.gap
        half = large + 12
        seat = box((-half, half), (-half, half), (-3, 8)).cut(
            Part.makeCone(small, large, 11, Vector(0, 0, -3))
        )
        return [seat, box((-2, half), (-2, 2), (roof, roof + 3)), box((half - 3, half), (-2, 2), (8, roof))]

    def pieces(self, d):
        radius = self.radius + d["plug"]
        return {"Seat": self.seat(), "Plug": [Part.makeCone(radius, radius + 12 * self.taper, 12)]}

    def add(self, name, shape):
        if name == "Seat":
            return super().add(name, shape)
        plug = self.bench.feature("Part::Cone", self.part(name), Radius1=self.radius, Height=12)
        return plug.setExpression("Radius2", f"Radius1 + {12 * self.taper} mm")

    def tolerance(self):
        self.row("plug", "Plug", f"{self.part('Plug')}.Radius1")
        self.require_gap(f"{self.part('Plug')}.Face2", self.face("Seat", (0, 0, self.top + self.gap)))

    def pushed(self, d):
        (seat, roof, _), (plug,) = self.pieces(d).values()
        return (gap_above(moved(plug, -Z * travel(plug, -Z, seat, back=1.5)), roof),) * 2


class Ball(Cone):
    """A ball sits in the cone, and touches it at z = 2."""

    add = Kind.add

    def draw(self):
        super().draw()
        secant = math.hypot(1, self.taper)
        self.diameter = 2 * (self.radius + 2 * self.taper) * secant
        self.centre = 2 + self.diameter / 2 * self.taper / secant
        self.top, self.slopes = self.centre + self.diameter / 2, {"plug": -(1 + secant / self.taper) / 2}

    def pieces(self, d):
        return {"Seat": self.seat(), "Plug": [ball(self.diameter + d["plug"], 0, 0, self.centre)]}

    def tolerance(self):
        self.size("plug", "Plug", (0, 0, self.top))
        self.require_gap(self.face("Plug", (0, 0, self.top)), self.face("Seat", (0, 0, self.top + self.gap)))


class SharedCell(Kind):
    """One cell sizes a pin and its bore. It has no gap to measure but its fit."""

    def draw(self):
        self.diameter, self.play, self.long = (
            self.between(4, 40),
            self.between(0.01, 0.2),
            self.between(15, 40),
        )
        self.vary(2 * self.play, "pin")
        self.limits["bore"] = self.limits["pin"]

    def __call__(self, bench):
        self.bench, sheet = bench, bench.document.addObject("Spreadsheet::Sheet", "Sheet")
        sheet.set("A1", f"{self.diameter} mm")
        sheet.setAlias("A1", "dia")
        sheet.recompute()
        outside = self.diameter / 2 + self.between(0.5, 20)
        blank = bench.feature("Part::Cylinder", "Blank", Radius=outside, Height=self.long)
        bore = bench.feature("Part::Cylinder", "Bore", Height=self.long)
        bore.setExpression("Radius", f"({sheet.Name}.dia + {self.play} mm) / 2")
        bush = bench.document.addObject("Part::Cut", self.part("Bush"))
        bush.Base, bush.Tool = blank, bore
        blank.Visibility = bore.Visibility = False
        pin = bench.feature("Part::Cylinder", self.part("Pin"), (0, 0, -2), Height=self.between(17, 90))
        pin.setExpression("Radius", f"{sheet.Name}.dia / 2")
        self.row("pin", "Pin", f"{sheet.Name}.dia")
        self.row("bore", "Bush", f"{sheet.Name}.dia")

    def going_together(self):
        return self.normal({"pin": 1, "bore": -1}).cdf(self.play)

    def clearance(self, d):
        return self.play + d["bore"] - d["pin"]

    def pushed(self, d):
        return (math.inf, math.inf)


MEASURED = (Spacers, Blocks, Washers, Wheel, Dowels, EndPlay, Fixture, Table, Tab, Cone, Ball)
KINDS = (*MEASURED, SharedCell)
