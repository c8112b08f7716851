import json

import pytest

from freecad_tol.errors import InputError
from freecad_tol.tolerance.binding import bind
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.distributions import UNIFORM, measured
from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.tolerance.study import PairRule, Study, load_study
from freecad_tol.tolerance.table import Row


def test_a_study_survives_json():
    study = Study(
        rows=(
            Row("Pad.Length", "H7", 10.0, "uniform", "brass", "-0.01/+0.02", "2/T"),
            Row("B.x", thermal=0.5),
        ),
        general="m",
        materials={"Plate": "aluminium"},
        temperature=(-33, 71),
        reference=21,
        thermal="differential",
        steps=100,
        min_clearance=0.01,
        pair_rules=(PairRule("A", "B", overlap=0.02), PairRule("A", "C", ignore=True)),
        include=("Hidden",),
        exclude=("Screw",),
        sections={"zones": [{"width": 0.1}]},
    )
    assert Study.from_json(json.loads(json.dumps(study.to_json()))) == study


def test_format_1_stays_readable():
    stored = {"format": 1, "rows": [{"dimension": "Pad.Length", "tolerance": "±0.1"}]}
    assert Study.from_json(stored) == Study((Row("Pad.Length", "±0.1"),))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"format": 3}, "update freecad-tol"),
        ([], "damaged"),
        ({"rows": [{}]}, '"dimension" is missing'),
        ({"steps": "ten"}, "steps: give a whole number"),
        ({"pair_rules": [{"a": "A", "b": "B", "overlap": -1}]}, "0 mm or more"),
    ],
)
def test_a_damaged_study_is_named(data, cause):
    with pytest.raises(InputError, match=f"the stored study.*{cause}"):
        Study.from_json(data)


@pytest.mark.parametrize(
    ("given", "meant"),
    [("±0.05", Tolerance(-0.05, 0.05)), (0.05, Tolerance(-0.05, 0.05)), ((-0.1, 0), Tolerance(-0.1, 0))]
    + [(same, same) for same in (Tolerance(0.1, 0.2, UNIFORM), Tolerance(-1, 1, measured([-0.5, 0.25])))],
)
def test_a_dict_is_a_table(given, meant):
    assert bind(load_study({"A.x": given}), [Dimension("A.x", 10, "mm")]).rows[0].tolerance == meant


@pytest.mark.parametrize(
    ("table", "cause"),
    [({"A.x": (0.1, -0.1)}, "A.x.*swap"), ({"A.x": (1, 2, 3)}, "3 numbers"), (5, "give an")],
)
def test_bad_tables(table, cause):
    with pytest.raises(InputError, match=cause):
        load_study(table)
