"""Several frames on one feature, and datums that have frames of their own, against closed forms."""

from math import degrees

import Part
import pytest
from FreeCAD import Vector
from pytest import approx
from support.made_models import box, fused, rod
from support.zone_models import plate, zone_bench

import freecad_tol as tol
from freecad_tol.tolerance.frame_notation import parse_geometric

pytestmark = pytest.mark.freecad


def oblique_positions(bench):
    """Each of two edges, 45° apart, locates the hole in its own direction."""
    corners = [Vector(x, y, 0) for x, y in ((0, 0), (80, 0), (60, 60), (0, 0))]
    wedge = Part.Face(Part.makePolygon(corners)).extrude(Vector(0, 0, 8))
    bench.solid("Wedge", wedge.cut(rod(6, (0, 8), 40, 15)))
    bench.block_datums("Wedge", (30, 3, 0), (30, 0, 3), (10, 10, 3))
    hole = bench.rows("Wedge", (43, 15, 4), "position 0.1 | A | B", "position 0.4 | A | C")
    bench.expect("from_b", "distance", bench.face("Wedge", 30, 0, 3), hole, 15, 0.05)
    bench.expect("from_c", "distance", bench.face("Wedge", 10, 10, 3), hole, 25 / 2**0.5, 0.2)


def square_to_two(bench):
    bench.solid("Bar", box((0, 40), (0, 20), (0, 10)))
    bottom, side = bench.rows("Bar", (5, 5, 0), "datum A"), bench.rows("Bar", (5, 0, 5), "datum B")
    end = bench.rows("Bar", (40, 5, 5), "perpendicularity 0.05 | A", "perpendicularity 0.2 | B")
    bench.expect("to_a", "angle", bottom, end, 90, degrees(0.05 / 10))
    bench.expect("to_b", "angle", side, end, 90, degrees(0.2 / 20))


def cross_hole(bench):
    bench.solid("Link", box((-10, 10), (0, 50), (0, 10)).cut(rod(6, (0, 10), 0, 30)))
    bench.rows("Link", [(-10, 5, 5), (10, 5, 5)], "datum A")
    end = bench.rows("Link", (0, 0, 5), "datum B")
    hole = bench.rows("Link", (3, 30, 5), "symmetry 0.06 | A", "position 0.4 | B")
    bench.expect("across", "distance", bench.face("Link", 10, 5, 5), hole, 10, 0.03)
    bench.expect("along", "distance", end, hole, 30, 0.2)


def sized_by_a_profile(bench):
    point, side = plate(bench, "Profiled")
    hole = bench.rows("Profiled", point, "position Ø0.1 | A | B | C", "profile 0.4")
    bench.expect("profiled", "gap", hole, side, 15, 0.05 + 0.2)


def located_datum_flat(bench):
    """D leans by all of its profile, and its datum plane touches it at the highest point."""
    point, _ = plate(bench, "Leaning")
    flat = bench.rows("Leaning", (50, 3, 3), "datum D", "profile 0.3 | A | B | C")
    hole = bench.rows("Leaning", point, "position Ø0.1 | A | D | C")
    bench.expect("leaning", "distance", flat, hole, 30, 0.05 + 0.3, 0.05)


def located_datum_bore(bench):
    """The gauge pin for D is smaller than its least size by its position, which also bounds its lean."""
    bench.solid("Bored", box((0, 70), (0, 40), (0, 8)).cut([rod(10, (0, 8), x, 20) for x in (20, 50)]))
    bench.block_datums("Bored", (3, 3, 0), (0, 3, 3), (3, 0, 3))
    bore = bench.rows("Bored", (20, 25, 4), "datum D", "+0.1/0", "position Ø0.2 M | A | B | C")
    hole = bench.rows("Bored", (50, 25, 4), "position Ø0.06 | A | D M")
    bench.expect("bored", "distance", bore, hole, 30, (0.1 + 0.2 + 0.06) / 2)


def straight_datum(bench):
    """Its gauge has room for a bend, in which a straight journal can lean."""
    bench.solid("Spindle", fused(rod(20, (0, 20)), rod(10, (20, 50))))
    journal = bench.rows("Spindle", (0, 10, 5), "datum A", "0/-0.1", "straightness Ø0.06 M")
    nose = bench.rows("Spindle", (0, 5, 30), "coaxiality Ø0.04 | A M")
    bench.expect("nose", "angle", journal, nose, 0, 0, degrees((0.1 + 0.06) / 20 + 0.04 / 30))


def partly_located(bench):
    """The general profile gives what a face's own frame leaves open: its place, or its size."""
    point, side = plate(bench, "Partly")
    end = bench.rows("Partly", (50, 3, 3), "profile 0.05 | A")
    bench.expect("length", "distance", side, end, 50, 0.2 + 0.025)
    top = bench.rows("Partly", (3, 3, 8), "profile 0.05")
    bench.expect("height", "distance", bench.face("Partly", 3, 3, 0), top, 8, 0.2)
    hole = bench.rows("Partly", point, "position Ø0.1 | A | B | C")
    bench.expect("wall", "gap", hole, side, 15, 0.05 + 0.2)


def one_way(bench):
    point, _ = plate(bench, "Unknown")
    bench.rows("Unknown", point, "position 0.1 | A | B | C", "position 0.4 | A | B | C")


def forgetful(bench):
    """No datum lies beside the hole, and its size has no tolerance."""
    point, _ = plate(bench, "Forgetful")
    bench.rows("Forgetful", point, "position Ø0.1 M CZ | A | B")


def floating_bolts(bench):
    """Four M6 bolts in holes of Ø6.6 take a position of Ø0.6, and no more."""
    places = [(x, y) for x in (-20, 20) for y in (-15, 15)]
    for name, z in (("Under", (-8, 0)), ("Over", (0, 5))):
        bench.solid(name, box((-30, 30), (-25, 25), z).cut([rod(6.6, z, *place) for place in places]))
        bench.block_datums(name, (0, 0, 0), (-30, 0, z[0] + 1), (0, -25, z[0] + 1))
        holes = [(x, y + 3.3, z[0] + 1) for x, y in places]
        bench.rows(name, holes, "+0.2/0", "position Ø0.7 M | A | B | C")


def assert_closed_forms(bench, result):
    for name, ends in bench.expected.items():
        assert result.outputs[name].worst_case == approx(ends, abs=2e-3), name


def test_no_frame_is_lost_behind_another():
    crossed = oblique_positions, square_to_two, cross_hole, sized_by_a_profile
    with zone_bench(
        *crossed, located_datum_flat, located_datum_bore, straight_datum, one_way, forgetful, seed=7
    ) as bench:
        result = bench.stack(samples=2000)
    assert_closed_forms(bench, result)
    # Both ends of the axis scatter with 3σ = 0.2, and its middle is their mean.
    assert result.outputs["along"].rss == approx(0.2 / 2**0.5, rel=0.01)
    assert result.outputs["along"].std == approx(0.2 / 2**0.5 / 3, rel=0.06)
    (line,) = result.unchecked
    assert "Unknown" in line and "no Ø" in line
    for words in ("places the zones of these", "gives no bonus"):
        (note,) = (note for note in result.notes if words in note)
        assert note.endswith(": Forgetful.Face7")


def test_the_general_profile_gives_what_a_frame_leaves_open():
    with zone_bench(partly_located, seed=8) as bench:
        assert_closed_forms(bench, bench.stack(samples=500, general="profile 0.4 | A | B | C"))


def test_floating_bolts_take_the_play_of_their_holes_and_nothing_is_left_unchecked():
    with zone_bench(floating_bolts, seed=3) as bench:
        result = bench.sweep(supports={"bolts": [{"holes": bench.table[-1].dimension, "size": "M6"}]})
    widths = [row["final"][1] for row in result.to_json()["dimensions"] if row["id"].endswith("position")]
    assert widths == approx([0.6, 0.6], abs=1e-3)
    assert result.unchecked == ()


def test_a_frame_on_a_whole_part_is_told_where_it_goes():
    with zone_bench(one_way, seed=1) as bench, pytest.raises(tol.InputError, match="goes on faces"):
        tol.check(bench.document, {"Unknown": "flatness 0.1"}, made=True, jobs=1)


def test_an_r_beside_the_m_is_reciprocity_and_no_datum():
    frame = parse_geometric("position Ø0.3 M R | A | B | C")
    assert (frame.unmodelled, len(frame.datums)) == (("reciprocity",), 3)
