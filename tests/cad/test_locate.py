import dataclasses
import os
import shutil
import subprocess

import pytest
from support.checkout import ROOT

from freecad_tol.runtime import locate
from freecad_tol.runtime.installations import GIVEN_PATH, find_installation

pytestmark = pytest.mark.freecad

LOAD = "from freecad_tol.runtime.startup import load_freecad; load_freecad(); import PartDesign\n"


def in_worker(code, cwd):
    command, env = locate.worker_command()
    code = locate.RUN_MODULE.partition("import runpy")[0] + LOAD + code  # it starts as a worker does
    printed = subprocess.check_output([*command, "-c", code], env=env, cwd=cwd, text=True, timeout=120)
    return printed.splitlines()[-1]


def test_a_worker_sees_the_callers_extra_folders_but_not_the_users_scripts(tmp_path, monkeypatch):
    (tmp_path / "addons").mkdir()
    (tmp_path / "addons" / "from_addon_manager.py").write_text("WORD = 'found'")
    (tmp_path / "json.py").write_text("raise SystemExit(3)")
    monkeypatch.syspath_prepend(tmp_path / "addons")
    assert in_worker("import json, fcl.fcl, from_addon_manager as m; print(m.WORD)", tmp_path) == "found"


def test_another_pythons_compiled_packages_are_kept_from_the_worker(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise ImportError('built for another Python')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    other = dataclasses.replace(find_installation(), python_version=(3, 0))
    monkeypatch.setattr(locate, "find_installation", lambda: other)
    code = (
        "import numpy; from freecad_tol.resources import resource\nprint(numpy.prod([1, 2, 3]), resource())"
    )
    assert in_worker(code, tmp_path) == f"6 {ROOT / 'resources'}"


def test_inside_freecadcmd_the_worker_is_a_python(tmp_path):
    macro = tmp_path / "start.FCMacro"
    macro.write_text(
        f"import subprocess, sys\nsys.path.append({str(ROOT)!r})\n"
        "from freecad_tol.runtime.locate import worker_command\n"
        "command, env = worker_command()\n"
        f"subprocess.run([*command, '-c', {LOAD + 'print(6 * 7, end=chr(33))'!r}], env=env)\n"
    )
    env = {name: value for name, value in os.environ.items() if name not in (GIVEN_PATH, "PYTHONPATH")}
    program = shutil.which("freecadcmd") or shutil.which("FreeCADCmd")
    assert b"42!" in subprocess.check_output([program, macro], env=env, cwd=tmp_path, timeout=120)
