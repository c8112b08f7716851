"""A result that a document kept as JSON comes back as the objects that a panel draws."""

import json
import shutil

import pytest
from support.checkout import ROOT
from support.models import box, new_model

import freecad_tol as tol
from freecad_tol.report.as_json.models import check_json
from freecad_tol.report.as_json.reading import read_check, read_swept
from freecad_tol.runtime.startup import load_freecad

pytestmark = pytest.mark.freecad


def test_a_sweep_along_a_travel_comes_back_as_it_was(tmp_path):
    with new_model(tmp_path / "blocks.FCStd") as document:
        box(document, "A", (10, 10, 10))
        box(document, "B", (10, 10, 10), (10.05, 0, 0))
    moving = {"drive": "B.Placement.Base.y", "travel": (0, 2), "jobs": 1}
    result = tol.sweep(tmp_path / "blocks.FCStd", {"A.Length": "±0.1"}, **moving)
    data = json.loads(json.dumps(result.to_json()))
    assert read_swept(data) == result.dimensions and result.reduced[0].limited_by
    assert read_check(data).motion.courses.keys() == {("A", "B")}
    assert check_json(read_check(data)) == check_json(result)


def test_a_result_that_the_first_release_kept_is_read(tmp_path):
    copy = shutil.copy(ROOT / "tests" / "gui" / "saved" / "freecad-0.20.FCStd", tmp_path)
    document = load_freecad().openDocument(str(copy))
    try:
        data = tol.last_result(document).to_json()
    finally:
        load_freecad().closeDocument(document.Name)
    assert [list(row.final) for row in read_swept(data)] == [row["final"] for row in data["dimensions"]] != []
    assert [pair.gap for pair in read_check(data).pairs] == [pair["gap"] for pair in data["pairs"]] != []
