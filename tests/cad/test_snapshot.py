"""A snapshot's fingerprint decides whether an interrupted sweep may resume."""

import FreeCAD as App
import pytest
from support import models

from freecad_tol.runtime.snapshot import take_snapshot

pytestmark = pytest.mark.freecad


def test_the_fingerprint_follows_lists_that_are_saved_beside_the_document(tmp_path):
    with models.new_model(tmp_path / "row.FCStd") as document:
        row = document.addObject("App::Link", "Row")
        row.LinkedObject, row.ShowElement, row.ElementCount = (
            models.box(document, "Cube", (1, 1, 1)),
            False,
            2,
        )
        row.addProperty("App::PropertyFloatList", "Sizes")
        changes = [
            ("PlacementList", [App.Placement(App.Vector(x, 0, 0), App.Rotation()) for x in (2, 4)]),
            ("PlacementList", [App.Placement(App.Vector(x, 0, 0), App.Rotation()) for x in (2, 3)]),
            ("ScaleList", [App.Vector(1, 1, 1), App.Vector(2, 2, 2)]),
            ("ScaleList", [App.Vector(1, 1, 1), App.Vector(3, 3, 3)]),
            ("Sizes", [1.0]),
            ("Sizes", [2.0]),
        ]
        seen = []
        for name, value in changes:
            setattr(row, name, value)
            document.recompute()
            seen.append(take_snapshot(document).fingerprint)
        assert len(set(seen)) == len(changes)
        assert take_snapshot(document).fingerprint == seen[-1]
