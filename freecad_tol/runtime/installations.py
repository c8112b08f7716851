"""Find an installed FreeCAD and the Python it was built for, without starting either."""

from __future__ import annotations

import functools
import glob
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from freecad_tol.errors import SetupError

GIVEN_PATH = "FREECAD_TOL_FREECAD"

# Below a prefix, a bundle, an unpacked AppImage or a build tree.
_PREFIXES = ("", "usr", "Contents/Resources", "Library", "squashfs-root/usr")
_LIBRARY_FOLDERS = (
    "",
    "lib",
    "lib64",
    "bin",
    "lib/freecad/lib",
    "lib64/freecad/lib64",
    "lib64/freecad/lib",
    "freecad/lib",
)
_PROGRAMS = ("freecadcmd", "FreeCADCmd", "freecad", "FreeCAD")
_USUAL_PLACES = (
    "/usr",
    "/usr/local",
    "/opt/[Ff]ree[Cc][Aa][Dd]*",
    "/Applications/FreeCAD*.app",
    "~/Applications/FreeCAD*.app",
    "$ProgramFiles/FreeCAD*",
    "$LOCALAPPDATA/Programs/FreeCAD*",
    "~/*conda*/envs/*",
    "~/*forge*/envs/*",
    "~/*mamba*/envs/*",
    "~/.conda/envs/*",
    *(f"~/{place}/FreeCAD*.AppImage" for place in ("Applications", ".local/bin", "bin", "Downloads", ".")),
)


@dataclass(frozen=True)
class Installation:
    """`python` can import FreeCAD from the folder `library`."""

    library: Path
    python: Path
    python_version: tuple[int, int]


class NotInstalled(SetupError):
    """No FreeCAD in any of the usual places."""


def find_installation() -> Installation:
    """The FreeCAD that the user named, else the one that is running, else the first in a usual place."""
    running = sys.modules.get("FreeCAD")
    home = (getattr(running, "__file__", None) or running.getHomePath()) if running else None
    return _search(os.environ.get(GIVEN_PATH, "").strip('"'), home)


def cache_folder() -> Path:
    """Where this user's unpacked AppImages and the like are kept. All of it can be made again."""
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(base, "freecad-tol")


@functools.cache
def _search(given: str, running: str | None) -> Installation:
    if given:
        path = Path(shutil.which(given) or given).expanduser()
        found = _installation_at(path)
        if found is None:
            cause = "holds no FreeCAD" if path.exists() else "does not exist"
            raise SetupError(
                f'{GIVEN_PATH} is "{given}", which {cause}; give FreeCAD\'s program, folder or AppImage'
            )
        return found
    broken = None
    for place in _places(running):
        try:
            if found := _installation_at(Path(place)):
                return found
        except SetupError as error:
            broken = broken or error
    raise broken or NotInstalled(
        f"FreeCAD was not found; install it, or set {GIVEN_PATH} to its program, folder or AppImage"
    )


def _places(running: str | None) -> Iterator[str]:
    yield from filter(None, (running, sys.prefix, sys.base_prefix, os.environ.get("CONDA_PREFIX")))
    yield from filter(None, map(shutil.which, _PROGRAMS))
    for pattern in _USUAL_PLACES:
        # Reversed, so that the newest of several versions comes first.
        yield from sorted(glob.glob(os.path.expandvars(os.path.expanduser(pattern))), reverse=True)


def _installation_at(path: Path) -> Installation | None:
    path = path.resolve()
    if os.path.isfile(path) and path.suffix.lower() == ".appimage":
        path = _unpacked(path)
    roots = [path.parent, path.parent.parent] if os.path.isfile(path) else [path]
    if roots[0].name in ("bin", "MacOS"):
        roots.append(roots[0].parent if roots[0].name == "bin" else roots[0].parent.parent)
    for root in roots:
        for prefix in _PREFIXES:
            for folder in _LIBRARY_FOLDERS:
                for name in ("FreeCAD.so", "FreeCAD.pyd"):
                    if os.path.isfile(module := root / prefix / folder / name):
                        return _with_python(module.resolve())
    return None


def _with_python(module: Path) -> Installation:
    """A bundle has its Python beside the library; a distribution's FreeCAD uses the system's."""
    library, prefix = module.parent, module.parent.parent
    version = _python_version(module)
    if version is not None:
        name = "python{}.{}".format(*version)
        bundled = [library / "python.exe", prefix / "bin" / name, prefix.parent / "python.exe"]
        # The AppImage and the macOS app have only these names.
        bundled += [path for path in (prefix / "bin/python", prefix / "bin/python3") if _may_be(path, name)]
        for python in (*bundled, Path("/usr/bin", name), Path("/usr/local/bin", name), shutil.which(name)):
            if python and os.path.isfile(python):
                return Installation(library, Path(python), version)
    wanted = "Python {}.{}".format(*version) if version else "Python"
    raise SetupError(f"{module}: the {wanted} that this FreeCAD was built for was not found; install it")


def _may_be(python: Path, name: str) -> bool:
    """A system's `python` is a link to one version, which need not be FreeCAD's."""
    real = python.resolve().name
    return real == name or not re.fullmatch(r"python\d\.\d+", real)


def _python_version(module: Path) -> tuple[int, int] | None:
    """From the name of the Python library that the module is linked to, else from its bundle's folders."""
    if linked := re.search(rb"libpython3\.(\d+)|python3(\d+)\.dll|Versions/3\.(\d+)", module.read_bytes()):
        return 3, int(next(filter(None, linked.groups())))
    bundled = (re.fullmatch(r"python3\.(\d+)", path.name) for path in module.parent.glob("python3.*"))
    minors = [int(match[1]) for match in bundled if match]
    return (3, max(minors)) if minors else None


def _unpacked(appimage: Path) -> Path:
    """An AppImage's files, unpacked once: mounting needs FUSE, and gives a new path at every start."""
    status = appimage.stat()
    key = hashlib.sha256(f"{appimage} {status.st_size} {status.st_mtime_ns}".encode()).hexdigest()[:12]
    target = cache_folder() / f"{appimage.stem}-{key}"
    if target.is_dir():
        return target
    if not os.access(appimage, os.X_OK):
        raise SetupError(f"{appimage} may not be run; allow it with chmod +x")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            subprocess.run([appimage, "--appimage-extract"], cwd=scratch, capture_output=True, check=True)
            os.rename(Path(scratch, "squashfs-root").resolve(), target)
    except (OSError, subprocess.CalledProcessError) as error:
        if not target.is_dir():  # else another process was quicker
            raise SetupError(f"{appimage} could not be unpacked into {target.parent}: {error}") from None
    return target
