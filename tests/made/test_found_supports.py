"""What is taken for a support, on the shapes that real assemblies have."""

import math

import pytest
from FreeCAD import Vector
from pytest import approx
from support import models
from support.made_models import bench_of, box, c_frame, fused, rod

import freecad_tol as tol

pytestmark = pytest.mark.freecad


def ring_in_groove(bench):
    """The ring's outside is larger than the plate's bore, and the plate's rim than the ring's bore."""
    groove = rod(30.4, (3, 6)).cut(rod(25.6, (0, 9)))
    bench.solid("Plate", rod(36, (0, 6)).cut(rod(21, (0, 6))).cut(groove))
    bench.solid("Ring", rod(30, (3, 8)).cut(rod(26, (0, 9))))


def split_flat(bench):
    """The block's top is two faces, as a fusion that is not refined leaves it."""
    bench.solid("Frame", c_frame(10.5))
    bench.solid("Block", box((-8, 0), (-5, 5), (0, 7)).fuse(box((0, 8), (-5, 5), (0, 7))))
    bench.solid("Lid", box((-9, 9), (-6, 6), (7, 10)))
    bench.distance("Block", (-4, 0, 0), (4, 0, 7), 0.3)
    bench.require("over the lid", "gap", "Lid", "Frame", ">=0")


def open_holes(bench):
    for name, z in (("Lower", (0, 4)), ("Upper", (4, 7))):
        bench.solid(name, box((-9, 9), (-9, 9), z).cut(rod(5.5, z)))


def press_fit(bench):
    bench.solid("Hub", rod(20, (0, 10)).cut(rod(9.2, (0, 10))))
    bench.solid("Stud", rod(9.25, (1, 15)))


def thin_washer(bench):
    """0.4 of play over 1 of length would let it tilt by 22°. Sideways it has 0.2 of the 0.5 to the fence."""
    bench.solid(
        "Stand", fused(box((-12, 12), (-12, 12), (-4, 0)), rod(6, (0, 20)), box((8.5, 12), (-9, 9), (0, 20)))
    )
    bench.solid("Washer", rod(16, (10, 11)).cut(rod(6.4, (0, 20))))
    bench.require(
        "to the fence", "gap", bench.face("Washer", 0, 8, 10.5), bench.face("Stand", 8.5, 0, 10), ">=0"
    )


@pytest.fixture(scope="module")
def result():
    with bench_of(ring_in_groove, split_flat, open_holes, press_fit, thin_washer, seed=4) as bench:
        return bench.stack(general="±0.05", samples=2000)


def texts(result, *parts):
    return [one.text for one in result.made.supports if set(one.parts) == set(parts)]


def test_the_outside_of_a_ring_is_no_pin_in_the_bore_within_it(result):
    kinds = [one.kind for one in result.made.supports if set(one.parts) == {"Plate", "Ring"}]
    assert sorted(kinds) == ["fit", "fit", "seat"]


def test_faces_that_make_one_flat_are_made_together(result):
    gap = result.outputs["over the lid"]
    reach = 0.3 + 0.05 + 0.05  # the block, the lid and the frame
    assert gap.worst_case == approx((0.5 - reach, 0.5 + reach), abs=1e-5)
    assert gap.tilt == approx(0, abs=1e-6)


def test_holes_with_no_bolt_are_named(result):
    (note,) = (note for note in result.notes if "declare the bolts" in note)
    assert note.endswith("Lower and Upper")


def test_a_press_fit_gives_its_interference(result):
    (text,) = texts(result, "Hub", "Stud")
    assert "0.05 mm of interference" in text


def test_a_tilt_that_its_fit_hardly_restrains_stays_as_drawn_and_is_named(result):
    gap = result.outputs["to the fence"]
    assert gap.tilt == approx(0, abs=1e-6)
    play = 0.2 + 0.05  # on the radius, with the bore large and the post small
    assert gap.worst_case_centred[0] - gap.worst_case[0] == approx(play, abs=1e-4)
    (line,) = (line for line in result.unchecked if "stand as drawn" in line)
    assert line.endswith(": Washer")


def link(ends, z):
    (x0, y0), (x1, y1) = ends
    bar = box((0, math.dist(*ends)), (-2, 2), z)
    bar.rotate(Vector(), Vector(0, 0, 1), math.degrees(math.atan2(y1 - y0, x1 - x0)))
    bar.translate(Vector(x0, y0, 0))
    return fused(bar, *(rod(8, z, *end) for end in ends)).cut([rod(3, z, *end) for end in ends])


@pytest.mark.assembly_workbench
def test_joints_with_no_pins_close_their_loop(tmp_path):
    """A 3-4-5 truss. Its apex is at x = (a² − b² + d²) / 2d, and y = a, to first order."""
    a, b, apex = (0, 0), (40, 0), (0, 30)
    with models.new_model(tmp_path / "truss.FCStd") as document:
        plate = fused(box((-10, 50), (-10, 10), (0, 5)), rod(8, (5, 8), *b))
        base = models.solid(document, "Base", plate.cut([rod(3, (0, 8), *end) for end in (a, b)]))
        post = models.solid(document, "Post", link((a, apex), (5, 8)))
        stay = models.solid(document, "Stay", link((b, apex), (8, 11)))
        _, join = models.assembly_of(document, "Base", "Post", "Stay")

        def rim(part, at, z):
            circles = enumerate(part.Shape.Edges, 1)
            (number,) = (
                n
                for n, edge in circles
                if abs(edge.Length - 3 * math.pi) < 1e-6
                and (edge.CenterOfMass - Vector(*at, z)).Length < 1e-6
            )
            return f"{part.Name}Link.Edge{number}"

        def hole(part, at, z):
            return models.element_at(part, "Face", (*at, z))

        saved = {one: one.Placement for one in document.findObjects("App::Link")}
        for name, first, second, at, z in (
            ("A", base, post, a, 5),
            ("B", base, stay, b, 8),
            ("C", post, stay, apex, 8),
        ):
            join(name, "Revolute", rim(first, at, z), rim(second, at, z))
            for one, placement in saved.items():
                one.Placement = placement
        document.recompute()
        rows = [
            f"PostLink.{hole(post, a, 6.5)} to {hole(post, apex, 6.5)}",
            f"StayLink.{hole(stay, b, 9.5)} to {hole(stay, apex, 9.5)}",
            f"BaseLink.{hole(base, a, 2.5)} to {hole(base, b, 4)}",
        ]
        ends = f"BaseLink.{hole(base, (-10, 0), 2.5)}", f"PostLink.{hole(post, apex, 6.5)}"
    asked = [tol.Requirement("x", "distance", *ends, "9..11")]
    found = tol.stack(tmp_path / "truss.FCStd", dict.fromkeys(rows, "±0.1"), requirements=asked, samples=500)
    slopes = [found.outputs["x"].sensitivities[row] for row in rows]
    assert slopes == approx([30 / 40, -50 / 40, 1.0], abs=1e-3)
    assert [one.kind for one in found.made.supports].count("joint") == 3
