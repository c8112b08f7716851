"""Each solid of a compound is of its own material."""

import ObjectsFem
import Part
import pytest
from FreeCAD import Vector
from support import models

import freecad_tol as tol
from freecad_tol.cad.read.parts import list_parts

pytestmark = pytest.mark.freecad
STEEL, ALUMINIUM = 1.2e-5, 2.3e-5
CARDS = {STEEL: "Steel-Generic", ALUMINIUM: "AlMg3F24"}


def fem_material(obj, alpha, solid="Solid1"):
    material = ObjectsFem.makeMaterialSolid(obj.Document)
    material.Material = {"Name": "Metal", "ThermalExpansionCoefficient": f"{alpha} 1/K"}
    material.References = [(obj, solid)]


def made_of(obj, alpha):
    """By the shape's own material, where this FreeCAD has those."""
    if hasattr(obj, "ShapeMaterial"):
        import Materials

        cards = Materials.MaterialManager().Materials.values()
        obj.ShapeMaterial = next(card for card in cards if card.Name == CARDS[alpha])
    else:
        fem_material(obj, alpha)
    return obj


def gathered(document, kind, name, members):
    made = document.addObject(kind, name)
    setattr(made, "Links" if kind == "Part::Compound" else "Shapes", members)
    document.recompute()
    for member in members:
        member.Visibility = False
    return made


def by_place(document):
    document.recompute()
    parts = list_parts(document).values()
    return {round(part.shape().BoundBox.XMin): part.expansion() for part in parts}


@pytest.mark.parametrize("kind", ["Part::Compound", "Part::MultiFuse"])
def test_like_solids_keep_their_materials_through_nesting_and_links(document, kind):
    a, b, bare, c = (models.box(document, f"Cube{x}", (2, 2, 2), (x, 0, 0)) for x in (0, 10, 20, 30))
    inner = gathered(document, kind, "Inner", [made_of(a, ALUMINIUM), made_of(b, STEEL), bare])
    outer = gathered(document, kind, "Outer", [made_of(c, STEEL), inner])
    link = document.addObject("App::Link", "Copy")
    link.LinkedObject, link.Placement.Base = outer, Vector(100, 0, 0)
    own = {0: ALUMINIUM, 10: STEEL, 20: None, 30: STEEL}
    assert by_place(document) == pytest.approx(own | {x + 100: alpha for x, alpha in own.items()})


def test_a_compounds_own_material_is_for_the_members_that_have_none(document):
    a, b = (models.box(document, f"Cube{x}", (2, 2, 2), (x, 0, 0)) for x in (0, 10))
    both = gathered(document, "Part::Compound", "Both", [a, b])
    made_of(a, ALUMINIUM)
    made_of(both, STEEL) if hasattr(both, "ShapeMaterial") else fem_material(both, STEEL, "Solid2")
    assert by_place(document) == pytest.approx({0: ALUMINIUM, 10: STEEL})


def test_a_fem_material_is_for_the_solids_that_it_names(document):
    cubes = Part.Compound([Part.makeBox(2, 2, 2, Vector(x, 0, 0)) for x in (0, 10, 20)])
    imported = models.solid(document, "Imported", cubes)
    fem_material(imported, STEEL, "Solid2")
    fem_material(imported, ALUMINIUM, "Solid1")
    assert by_place(document) == pytest.approx({0: ALUMINIUM, 10: STEEL, 20: None})


def test_a_ring_seizes_on_the_pin_of_its_own_compound_when_cold(document):
    ring = models.solid(document, "Ring", Part.makeCylinder(30, 5).cut(Part.makeCylinder(20.005, 5)))
    pin = models.cylinder(document, "Pin", 20, 5)
    gathered(document, "Part::Compound", "Both", [made_of(ring, ALUMINIUM), made_of(pin, STEEL)])
    result = tol.sweep(document, {"Pin.Radius": "-0.05/-0.001"}, steps=1, temperature=(-40, 20), jobs=1)
    (row,), (clash,) = result.dimensions, result.thermal_clashes
    assert clash.pair.overlap == pytest.approx(
        19.999 * (1 - 60 * STEEL) - 20.005 * (1 - 60 * ALUMINIUM), abs=1e-6
    )
    assert row.part == "Both.Solid2" and row.thermal == pytest.approx((-60 * 20 * STEEL, 0))
