"""Whole studies give the same answers without python-fcl, which is how most people have the workbench."""

import math

import pytest
from support import models, session_tasks

import freecad_tol as tol
from freecad_tol.runtime.opening import open_model

pytestmark = pytest.mark.freecad

PLAY = 0.055  # of the block under the roof, of the pin all round in its hole, and between the balls
TABLE = {"Block.Height": "±0.1", "Pin.Radius": "±0.1", "Ball.Radius": "±0.1"}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("fcl") / "model.FCStd"
    with models.new_model(path) as document:
        models.box(document, "Block", (10, 10, 10))
        models.box(document, "Roof", (14, 14, 2), (-2, -2, 10 + PLAY))
        models.box(document, "Side", (2, 10, 5), (-2, 0, 0))
        blank = models.box(document, "Blank", (20, 20, 4), (40, -10, 0))
        models.cut(document, "Plate", blank, models.cylinder(document, "Hole", 4, 6, (50, 0, -1)))
        models.cylinder(document, "Pin", 4 - PLAY, 10, (50, 0, -3))
        models.sphere(document, "Ball", 2, (100, 0, 0))
        models.sphere(document, "Knob", 3, (100 + 0.6 * (5 + PLAY), 0.8 * (5 + PLAY), 0))
        models.cylinder(document, "Rod", 2, 10, (150, 0, 0))
        models.cylinder(document, "Roller", 3, 6, (150 + 4.98 * 0.6, 4.98 * 0.8, 2))
    return path


@pytest.fixture
def both(model, monkeypatch, tmp_path):
    """Runs a study with python-fcl, and then with workers that cannot import it."""

    def workers_have_fcl():
        with open_model(model, jobs=1) as workers:
            return workers.run(session_tasks.has_fcl)

    def run(study, **options):
        assert workers_have_fcl()
        meshed = study(model, jobs=1, **options)
        (tmp_path / "fcl.py").write_text("raise ImportError('not installed')")
        monkeypatch.syspath_prepend(tmp_path)  # workers take their parent's path
        assert not workers_have_fcl()
        return meshed, study(model, jobs=1, **options)

    return run


def test_check_finds_the_same_pairs(both):
    for result in both(tol.check):
        pairs = {pair.parts: pair for pair in result.pairs}
        assert {parts: pair.state for parts, pair in pairs.items() if pair.gap < 1} == {
            ("Block", "Roof"): tol.State.CLEAR,
            ("Pin", "Plate"): tol.State.CLEAR,
            ("Ball", "Knob"): tol.State.CLEAR,
            ("Block", "Side"): tol.State.CONTACT,
            ("Rod", "Roller"): tol.State.INTERFERENCE,
        }
        for parts in (("Block", "Roof"), ("Pin", "Plate"), ("Ball", "Knob")):
            assert pairs[parts].gap == pytest.approx(PLAY, abs=1e-6)
        assert pairs["Rod", "Roller"].overlap == pytest.approx(0.02, abs=1e-4)
        assert not result.unchecked


def test_sweep_finds_the_same_limits(both):
    meshed, exact = both(tol.sweep, table=TABLE, exclude=["Roller"])
    for with_fcl, without in zip(meshed.dimensions, exact.dimensions, strict=True):
        assert with_fcl.final == without.final == pytest.approx((-0.1, 0.05))
        assert [cause.parts for cause in with_fcl.limited_by] == [cause.parts for cause in without.limited_by]
    assert len(exact.dimensions) == len(TABLE) and not meshed.unchecked and not exact.unchecked


def test_stack_finds_the_same_yield(both):
    results = both(tol.stack, table=TABLE, exclude=["Roller"], samples=20000, rebuilds=5, seed=1)
    meshed, exact = (result.to_json()["yield"] for result in results)
    each_clears = (1 + math.erf(PLAY / (0.1 / 3) / math.sqrt(2))) / 2
    assert exact == pytest.approx(each_clears**3, abs=0.01)
    assert meshed == pytest.approx(exact, abs=1e-3)
