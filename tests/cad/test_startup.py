import subprocess
import sys

import pytest
from support.checkout import ROOT

pytestmark = pytest.mark.freecad


def restored_proxy(document, name, path):
    """In a new process, where the proxy's module has not been imported yet."""
    document.saveAs(str(path))
    code = (
        "from freecad_tol.runtime.startup import load_freecad\n"
        f"print('', type(load_freecad().openDocument({str(path)!r}).{name}.Proxy).__name__)"
    )
    return subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True, timeout=120).split()[-1]


@pytest.fixture
def document(freecad):
    document = freecad.newDocument()
    yield document
    freecad.closeDocument(document.Name)


def test_a_workbenchs_scripted_feature_restores_with_its_behaviour(document, tmp_path):
    from BOPTools import JoinFeatures

    JoinFeatures.FeatureConnect(document.addObject("Part::FeaturePython", "Connect"))
    assert restored_proxy(document, "Connect", tmp_path / "joined.FCStd") == "FeatureConnect"


@pytest.mark.assembly_workbench
def test_a_joint_restores_with_its_behaviour(document, tmp_path):
    import JointObject

    assembly = document.addObject("Assembly::AssemblyObject", "Assembly")
    joint = assembly.newObject("Assembly::JointGroup", "Joints").newObject("App::FeaturePython", "Ground")
    JointObject.GroundedJoint(joint, assembly.newObject("Part::Box", "Box"))
    assert restored_proxy(document, "Ground", tmp_path / "jointed.FCStd") == "GroundedJoint"
