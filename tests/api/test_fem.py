"""Deformations read from FEM results: fields that are known exactly, and a CalculiX cantilever."""

import itertools
import shutil

import Fem
import FreeCAD as App
import numpy as np
import ObjectsFem
import pytest

from freecad_tol.api.fem import fem_displacement, fem_thermal
from freecad_tol.api.loop import loop
from freecad_tol.cad.read.fem_field import Field
from freecad_tol.errors import InputError
from freecad_tol.tolerance.binding import bind
from freecad_tol.tolerance.dimension import Dimension

pytestmark = pytest.mark.freecad
EDGES = ((0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3))


def tetrahedra(size, cells, keep=lambda cell: True):
    """A box as ten-node tetrahedra: its nodes, and each element's rows of them."""
    rows, elements = {}, []
    for cell in filter(keep, itertools.product(*map(range, cells))):
        for order in itertools.permutations(range(3)):
            corners = 2 * (
                np.array(cell) + np.cumsum([np.zeros(3, int), *np.eye(3, dtype=int)[list(order)]], axis=0)
            )
            if np.linalg.det(corners[1:] - corners[0]) > 0:
                corners = corners[[0, 2, 1, 3]]
            points = [*corners, *((corners[a] + corners[b]) // 2 for a, b in EDGES)]
            elements.append([rows.setdefault(tuple(point), len(rows)) for point in points])
    return np.array(list(rows)) * np.array(size) / cells / 2, elements


def mesh_of(nodes, elements):
    mesh = Fem.FemMesh()
    for number, node in enumerate(nodes.tolist(), 1):
        mesh.addNode(*node, number)
    for number, element in enumerate(elements, 1):
        mesh.addVolume([row + 1 for row in element], number)
    return mesh


def bent(points):
    x, y, z = np.transpose(points)
    return 1e-4 * np.stack([x * z, 3 * y, -x * x / 2], axis=-1)


def test_a_quadratic_field_is_read_exactly_between_nodes():
    nodes, elements = tetrahedra((30, 10, 10), (3, 1, 1))
    field = Field(nodes, bent(nodes), elements, solid=True)
    for point in np.random.default_rng(0).uniform(0, (30, 10, 10), (20, 3)):
        assert field.at(point) == pytest.approx(bent(point), abs=1e-12)
    with pytest.raises(
        InputError, match=r"is 20 mm outside the mesh, which spans \(0, 0, 0\) to \(30, 10, 10\)"
    ):
        field.at((50, 5, 5))


def test_the_middle_of_a_hole_moves_with_its_wall():
    nodes, elements = tetrahedra((30, 30, 10), (3, 3, 1), keep=lambda cell: cell != (1, 1, 0))
    turned = 1e-3 * np.cross([0, 0, 1], nodes) + [0.1, 0, 0]
    assert Field(nodes, turned, elements, solid=True).at((15, 15, 5)) == pytest.approx([0.085, 0.015, 0])


@pytest.fixture(scope="module")
def heated(tmp_path_factory):
    """A block whose two results are free expansions, and a pin that has no mesh."""
    document = App.newDocument("Heated")
    block, pin = document.addObject("Part::Box", "Block"), document.addObject("Part::Cylinder", "Pin")
    block.Length, pin.Placement.Base = 30, App.Vector(200, 0, 0)
    nodes, elements = tetrahedra((30, 10, 10), (3, 1, 1))
    for name, strain in (("Cold", -1e-3), ("Hot", 2e-3)):
        result, mesh = (
            ObjectsFem.makeResultMechanical(document, name),
            ObjectsFem.makeMeshResult(document, f"{name}Mesh"),
        )
        mesh.FemMesh, result.Mesh = mesh_of(nodes, elements), mesh
        result.NodeNumbers = list(range(1, len(nodes) + 1))
        result.DisplacementVectors = [App.Vector(*(strain * node + 0.5)) for node in nodes]
    document.recompute()
    document.saveAs(str(path := tmp_path_factory.mktemp("fem") / "heated.FCStd"))
    App.closeDocument(document.Name)
    return path


def test_results_fill_the_thermal_column(heated):
    sizes = {"Block.Length": 30, "Block.Width": 10, "Pin.Height": 10}
    study = fem_thermal(heated, dict.fromkeys(sizes, "±0.1"), cold="Cold", hot="Hot")
    binding = bind(study, [Dimension(name, size, "mm") for name, size in sizes.items()])
    assert [row.thermal for row in binding.rows] == [(-0.03, 0.06), (-0.01, 0.02), None]
    assert '"Pin.Height" has no thermal shift from FEM' in binding.warnings[0]


def test_a_chain_reads_its_deformation_from_a_result(heated):
    file = heated.with_name("bar.toml")
    file.write_text(
        '[dimensions]\nbar = "30 ±0.1"\n[outputs]\ny = "bar"\n'
        '[deformations.heat]\ndimension = "bar"\ndirection = 0\n'
        'fem = { model = "heated.FCStd", result = "Hot", point = [30, 2, 3], relative_to = [0, 2, 3] }\n',
        encoding="utf-8",
    )
    assert loop(file, samples=10).outputs["y"].worst_case == pytest.approx([29.96, 30.16])
    with pytest.raises(InputError, match="several FEM results; name one of Cold, Hot"):
        fem_displacement(heated, (0, 0, 0))


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_a_calculix_cantilever_bends_as_beam_theory_says(tmp_path):
    from femtools.ccxtools import FemToolsCcx

    length, side, force, modulus = 200, 10, 100, 210_000
    document = App.newDocument("Cantilever")
    try:
        beam = document.addObject("Part::Box", "Beam")
        beam.Length, beam.Width, beam.Height = length, side, side
        document.recompute()
        analysis, solver = ObjectsFem.makeAnalysis(document), _solver(document)
        steel = ObjectsFem.makeMaterialSolid(document)
        steel.Material = {
            "Name": "Steel",
            "YoungsModulus": f"{modulus} MPa",
            "PoissonRatio": "0",
            "Density": "7900 kg/m^3",
        }
        fixed, load = ObjectsFem.makeConstraintFixed(document), ObjectsFem.makeConstraintForce(document)
        fixed.References, load.References = [(beam, "Face1")], [(beam, "Face2")]
        load.Force = force if isinstance(load.Force, float) else f"{force} N"
        load.Direction, load.Reversed = (beam, ["Edge5"]), True
        mesh = document.addObject("Fem::FemMeshObject", "Mesh")
        mesh.FemMesh = mesh_of(*tetrahedra((length, side, side), (20, 1, 1)))
        analysis.addObjects([solver, steel, fixed, load, mesh])
        document.recompute()
        run = FemToolsCcx(analysis, solver)
        run.update_objects()
        run.setup_working_dir(str(tmp_path))
        run.setup_ccx(shutil.which("ccx"))
        run.write_inp_file()
        run.ccx_run()
        run.load_results()
        x = 153.0
        sag = fem_displacement(document, (x, 4, 5))[2]
    finally:
        App.closeDocument(document.Name)
    bending = force * x**2 * (3 * length - x) / (6 * modulus * side**4 / 12)
    shear = force * x / (5 / 6 * modulus / 2 * side**2)
    assert sag == pytest.approx(-(bending + shear), rel=0.002)


def _solver(document):
    make = getattr(ObjectsFem, "makeSolverCalculiXCcxTools", None) or ObjectsFem.makeSolverCalculixCcxTools
    return make(document)
