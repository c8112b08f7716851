"""Frames that their faces do not allow are refused with the reason; those not modelled are listed."""

from dataclasses import replace

import pytest
from support.made_models import ball, box, fused, rod
from support.zone_models import zone_bench

import freecad_tol as tol
from freecad_tol.api._model import opened
from freecad_tol.runtime.worker_made_model import WorkerMadeModel
from freecad_tol.variation.zones.rows import bind_frames

pytestmark = pytest.mark.freecad
POINTS = {
    "bottom": (3, 3, 0),
    "top": (3, 3, 8),
    "side": (0, 3, 3),
    "back": (50, 3, 3),
    "hole": (20, 25, 4),
    "other": (40, 22, 4),
    "ball": (8, 32, 12),
}


def block(bench):
    holes = [rod(10, (0, 8), 20, 20), rod(4, (0, 8), 40, 20)]
    bench.solid("P", fused(box((0, 50), (0, 40), (0, 8)).cut(holes), ball(6, 8, 32, 9)))


@pytest.fixture(scope="module")
def bind():
    with zone_bench(block, seed=1) as bench, opened(bench.document, None, jobs=1) as model:
        surfaces = {"P": WorkerMadeModel(model.gaps()).surfaces("P")}
        faces = {name: bench.element("P", point) for name, point in POINTS.items()}

    def bound(*entries, from_model=False):
        rows = [
            tol.Row(
                "P." + " ".join(faces[one] for one in names.split()),
                text,
                place=f"row {n}",
                from_model=from_model,
            )
            for n, (names, text) in enumerate([("bottom", "datum A"), ("hole", "datum B"), *entries], 1)
        ]
        return bind_frames(rows, [["P"]] * len(rows), surfaces, [])

    return bound


REFUSED = [
    ([("top", "parallelism 0.1 M | A")], "has no size, and so no material condition"),
    ([("other", "position Ø0.1 | A M")], "gives no datum shift"),
    ([("other", "position Ø0.1 | A | C")], "P has no datum C"),
    ([("top", "datum A")], "already has a datum A, in row 1"),
    ([("top", "perpendicularity 0.1 | A")], "at 0° to datum A.*use parallelism"),
    ([("other", "parallelism 0.1 | A")], "at 90° to datum A.*use perpendicularity"),
    ([("top", "total runout 0.1 | A")], "none of its datums has one"),
    ([("other", "circular runout 0.1 | B")], "not drawn on its datum's axis"),
    ([("side", "total runout 0.1 | B")], "not drawn square to"),
    ([("side", "coaxiality 0.1 | B")], "controls an axis"),
    ([("side", "symmetry 0.1 | B")], "two walls"),
    ([("side back", "symmetry 0.1 | A")], "is one flat"),
    ([("side", "position Ø0.1 | B")], "remove the Ø"),
    ([("other", "position SØ0.1 | B")], "remove the SØ"),
    ([("ball", "position 0.1 P 5 | A")], "cannot be projected"),
    ([("other", "position Ø0.1 P 5 | B")], "which end"),
    ([("other", "flatness 0.1")], "controls a flat"),
    ([("ball", "cylindricity 0.1")], "controls a cylinder"),
    ([("hole", "position Ø0.1 | A | B")], "datum B of P themselves"),
    ([("hole", "perpendicularity Ø0.1 | A"), ("bottom", "perpendicularity 0.1 | B")], "circle"),
]


@pytest.mark.parametrize(("rows", "reason"), REFUSED)
def test_a_typed_row_is_refused_and_one_from_a_file_is_listed(bind, rows, reason):
    with pytest.raises(tol.InputError, match=f"row {2 + len(rows)}: .*{reason}") as refusal:
        bind(*rows)
    found = bind(*rows, from_model=True)
    assert found.unchecked == [str(refusal.value)]
    assert len(found.every) == len(rows) - 1


def test_what_is_not_modelled_is_listed_and_the_study_does_not_hold():
    with zone_bench(block, seed=1) as bench:
        bench.rows("P", POINTS["bottom"], "datum A")
        bench.rows("P", POINTS["top"], "parallelism 0.1 (T) | A")
        result = tol.check(bench.document, bench.table, jobs=1)
    assert not result.holds and ["tangent plane" in line for line in result.unchecked] == [True]
    assert any("no row places them" in note for note in result.notes)


def test_a_circle_through_a_counterbore_is_found_too():
    def counterbored(bench):
        holes = [rod(10, (0, 8), 20, 20), rod(14, (6, 8), 20, 20), rod(4, (0, 8), 40, 20)]
        bench.solid("P", box((0, 50), (0, 40), (0, 8)).cut(holes))
        bench.rows("P", POINTS["hole"], "datum B")
        bench.distance("P", POINTS["other"], (20, 27, 7), 0.1)
        bench.rows("P", POINTS["other"], "position Ø0.1 | B", from_model=True)

    with zone_bench(counterbored, seed=1) as bench:
        (line,) = tol.check(bench.document, bench.table, jobs=1).unchecked
        with pytest.raises(tol.InputError, match="circle") as refusal:
            tol.check(bench.document, [replace(row, from_model=False) for row in bench.table], jobs=1)
    assert str(refusal.value) == line
