"""What becomes of the zones that were typed for `assemble` when a chain is exported."""

import FreeCAD as App
import pytest
from support.chain_models import bar, solid

from freecad_tol.api.chain import chain
from freecad_tol.api.stored_study import edit_study
from freecad_tol.cad.read.features import round_features


@pytest.fixture
def exported():
    """An arm on the first of a frame's two pins. Gives the chain for some zones, and the pins' names."""
    document = App.newDocument("Zones")
    frame = solid(document, "Frame", bar(100, 0, pins=(0, 100), width=30))
    solid(document, "Arm", bar(50, 1, holes=(0,)), turn=90)
    pins = round_features("Frame", frame.Shape)

    def export(features):
        edit_study(document, sections={"fits": {"features": features}})
        return chain(document, drive="Arm_Frame", travel=(0, 10))

    yield export, *sorted(pins, key=lambda name: pins[name][0].start[0])
    App.closeDocument(document.Name)


def test_a_datum_with_a_zone_of_its_own_is_named_as_not_exported(exported):
    export, pivot, spare = exported
    result = export({pivot: {"position": "0.1", "datum": spare}, spare: {"position": "0.4"}})
    (line,) = result.chain.unexported
    assert f"{pivot} moves with the zone of its datum {spare}" in line and not result.holds
    assert f"their zones were left out: {spare}." in " ".join(result.notes)


def test_a_datum_that_is_exactly_in_place_changes_nothing(exported):
    export, pivot, spare = exported
    zone = {"coaxiality": "0.1 M", "tolerance": "±0.02", "datum": spare, "distribution": "uniform"}
    result = export({pivot: zone})
    assert [(zone.type, zone.width) for zone in result.chain.zones.values()] == [("coaxiality", 0.14)]
    assert not result.chain.unexported
    assert f"The zones of {pivot} are uniform, but a chain's are normal." in result.notes
