"""The layouts of FreeCAD's packages. A few bytes stand for the module: finding it does not load it."""

import shutil
import subprocess

import pytest

from freecad_tol.errors import SetupError
from freecad_tol.runtime.installations import GIVEN_PATH, find_installation

CONDA = {"lib/FreeCAD.so": "libpython3.11.so.1.0", "bin/python3.11": "", "bin/freecadcmd": ""}
STATIC = {**CONDA, "lib/FreeCAD.so": "", "lib/python3.11/os.py": "", "lib/python3.1/os.py": ""}
MACOS = {f"Contents/Resources/{name}": text for name, text in STATIC.items()} | {"Contents/MacOS/FreeCAD": ""}
APPIMAGE = {"usr/lib/FreeCAD.so": "libpython3.11.so.1.0", "usr/bin/python": "", "usr/bin/freecadcmd": ""}
MACOS_APP = {name.replace("bin/python3.11", "bin/python"): text for name, text in MACOS.items()}
WINDOWS = {"bin/FreeCAD.pyd": "python3.dll python311.dll", "bin/python.exe": "", "bin/FreeCAD.exe": ""}
WINDOWS_CONDA = {"Library/bin/FreeCAD.pyd": "python311.dll", "python.exe": ""}


def lay_out(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize(
    ("files", "given", "library", "python"),
    [
        (CONDA, "", "lib", "bin/python3.11"),
        (CONDA, "lib", "lib", "bin/python3.11"),
        (CONDA, "bin", "lib", "bin/python3.11"),
        (CONDA, "lib/FreeCAD.so", "lib", "bin/python3.11"),
        (STATIC, "bin/freecadcmd", "lib", "bin/python3.11"),
        (MACOS, "", "Contents/Resources/lib", "Contents/Resources/bin/python3.11"),
        (MACOS, "Contents/MacOS/FreeCAD", "Contents/Resources/lib", "Contents/Resources/bin/python3.11"),
        (APPIMAGE, "", "usr/lib", "usr/bin/python"),
        (APPIMAGE, "usr/bin/freecadcmd", "usr/lib", "usr/bin/python"),
        (MACOS_APP, "", "Contents/Resources/lib", "Contents/Resources/bin/python"),
        (WINDOWS, "", "bin", "bin/python.exe"),
        (WINDOWS, "bin/FreeCAD.exe", "bin", "bin/python.exe"),
        (WINDOWS_CONDA, "", "Library/bin", "python.exe"),
    ],
)
def test_a_given_path_leads_to_the_bundles_own_python(tmp_path, monkeypatch, files, given, library, python):
    root = lay_out(tmp_path / "Free CAD", files)
    monkeypatch.setenv(GIVEN_PATH, str(root / given))
    found = find_installation()
    assert (found.library, found.python, found.python_version) == (root / library, root / python, (3, 11))


def test_a_python_of_another_version_is_not_taken_for_the_bundles(tmp_path, monkeypatch):
    lay_out(tmp_path, {"lib/FreeCAD.so": "libpython3.99.so", "bin/python3.12": ""})
    (tmp_path / "bin/python").symlink_to("python3.12")
    monkeypatch.setenv(GIVEN_PATH, str(tmp_path))
    with pytest.raises(SetupError, match="Python 3.99"):
        find_installation()


def test_an_appimage_is_unpacked_once(tmp_path, monkeypatch):
    content = lay_out(tmp_path / "content", {f"usr/{name}": text for name, text in CONDA.items()})
    appimage = tmp_path / "FreeCAD_1.0.AppImage"
    appimage.write_text(f'#!/bin/sh\necho "$1" >> "$0.calls"\ncp -r "{content}" squashfs-root\n')
    (tmp_path / "link").symlink_to(appimage)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv(GIVEN_PATH, str(appimage))
    with pytest.raises(SetupError, match="chmod"):
        find_installation()
    appimage.chmod(0o755)
    found = find_installation()
    assert found.python.is_file() and found.python.is_relative_to(tmp_path / "cache")
    monkeypatch.setenv(GIVEN_PATH, str(tmp_path / "link"))
    assert find_installation() == found
    assert (tmp_path / "FreeCAD_1.0.AppImage.calls").read_text() == "--appimage-extract\n"


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "does not exist"),
        ({"readme": ""}, "holds no FreeCAD"),
        ({"lib/FreeCAD.so": "libpython3.99.so"}, "Python 3.99"),
    ],
)
def test_a_wrong_path_is_refused_rather_than_passed_over(tmp_path, monkeypatch, files, cause):
    monkeypatch.setenv(GIVEN_PATH, str(lay_out(tmp_path / "given", files)))
    with pytest.raises(SetupError, match=cause):
        find_installation()


@pytest.mark.freecad
def test_the_real_program_leads_to_a_python_that_imports_it(monkeypatch):
    monkeypatch.setenv(GIVEN_PATH, shutil.which("freecadcmd") or str(find_installation().library))
    found = find_installation()
    code = f"import sys; sys.path.append({str(found.library)!r}); import FreeCAD; print(sys.version_info[:2])"
    printed = subprocess.check_output([found.python, "-c", code], text=True)
    assert printed.splitlines()[-1] == str(found.python_version)
