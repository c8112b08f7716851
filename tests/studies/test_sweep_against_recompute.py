"""On random models, the limits of a sweep are neither wider nor tighter than FreeCAD's own recompute allows.

FREECAD_TOL_SEEDS=300 tries the first 300 seeds too.
"""

import contextlib
import itertools
import os

import pytest
from support import models
from support.random_models import RandomModel, random_model
from support.stepped_model import SteppedModel

import freecad_tol as tol

pytestmark = pytest.mark.freecad
EVERY_KIND = (20, 23, 44, 74, 75, 86, 94)  # between them, these seeds use all that the generator has
SEEDS = sorted({*EVERY_KIND, *range(int(os.environ.get("FREECAD_TOL_SEEDS", 0)))})
SAME = 1e-6  # mm


def corners(limits):
    return [dict(zip(limits, values, strict=True)) for values in itertools.product(*limits.values())]


def faults_alone(reference, alone):
    for name, limits in alone.items():
        for found, right in zip(limits, reference.alone(name), strict=True):
            if abs(found - right) > SAME:
                word = "wide" if abs(found) > abs(right) else "tight"
                yield f"too {word}: {name} alone ends at {found:g}, not {right:g}"


def faults_together(reference, limits):
    """No corner collides, and each limit that was cut has a part in a collision one step further out.

    The dimensions of a collision keep the same share of their room. So when one takes its next step, so do
    those whose next step is no greater a share.
    """
    for corner in corners(limits):
        if reference.collisions(corner):
            yield f"too wide: {corner} collides"
            return
    model, next_steps = reference.model, []
    for name, side in itertools.product(limits, (0, 1)):
        limit, room = limits[name][side], reference.alone(name)[side]
        if abs(limit) < abs(room) - SAME:
            further = limit + model.asked[name][side] / model.steps
            next_steps.append((further / room, name, side, further))
    for share, name, side, further in next_steps:
        wider = {other: list(two) for other, two in limits.items()}
        for other_share, other, other_side, other_further in next_steps:
            if other_share <= share + SAME:
                wider[other][other_side] = other_further
        if not any(deepens(reference, corner, name) for corner in corners(wider | {name: [further]})):
            yield f"too tight: {name} need not be cut to {limits[name][side]:g}"


def deepens(reference, corner, name):
    """Whether parts overlap more at this corner than they would with this dimension at nominal."""
    return any(
        volume > reference.collisions(corner | {name: 0.0}).get(pair, 0.0) + SAME
        for pair, volume in reference.collisions(corner).items()
    )


def tops(reference):
    return [solid.BoundBox.ZMax for solid in reference.parts({}).values()]


def faults(model, result):
    with contextlib.closing(SteppedModel(model)) as reference:
        nominal, first_tops, found = reference.boxes({}), tops(reference), []
        if len(result.parts) != len(reference.parts({})):
            found.append(f"the parts are {list(reference.parts({}))}, not {result.parts}")
        if len(result.failing) != len(reference.overlaps({})):
            found.append(f"{list(reference.overlaps({}))} overlap at nominal, not {result.failing}")
        moving = [
            name
            for name, limits in model.asked.items()
            if reference.boxes({name: max(limits, key=abs)}) != pytest.approx(nominal, abs=SAME)
        ]
        if result.unchecked and len(moving) == len(model.asked):
            found.append(f"not checked: {result.unchecked}")

        rows = [row for row in result.dimensions if row.id in moving or row.final is not None]
        assert set(moving) <= {row.id for row in rows}
        found += faults_alone(reference, {row.id: row.alone for row in rows})
        found += faults_together(reference, {row.id: row.together for row in rows})
        found += [f"{row.id} is cut for heat, with none given" for row in rows if row.final != row.together]
        # A free revolute joint creeps round as it is solved. Only heights decide a collision.
        assert tops(reference) == pytest.approx(first_tops, abs=SAME), "the reference did not come back"
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_the_limits_are_those_of_a_recompute_in_small_steps(tmp_path, seed):
    model = random_model(tmp_path, seed)
    result = tol.sweep(model.files[-1], model.asked, steps=model.steps, jobs=1)
    assert faults(model, result) == [], model.recipe


def test_a_limit_that_is_one_step_out_either_way_is_found(tmp_path):
    """A block is 0.45 under a lid, and each may go 0.6 in steps of 0.1: 0.4 alone, and 0.2 together."""
    with models.new_model(tmp_path / "model.FCStd") as document:
        models.box(document, "Block", (2, 2, 2))
        models.box(document, "Lid", (2, 2, 2), (0, 0, 2.45))
    height, lid = "Block.Height", "Lid.Placement.Base.z"
    model = RandomModel([tmp_path / "model.FCStd"], 6, {height: (0, 0.6), lid: (-0.6, 0)}, ["Block", "Lid"])

    def words(found):
        return [fault.partition(":")[0] for fault in found]

    with contextlib.closing(SteppedModel(model)) as reference:
        alone = [words(faults_alone(reference, {height: (0, upper)})) for upper in (0.3, 0.4, 0.5)]
        together = [
            words(faults_together(reference, {height: (0, upper), lid: (-0.2, 0)}))
            for upper in (0.1, 0.2, 0.3)
        ]
    assert alone == together == [["too tight"], [], ["too wide"]]
