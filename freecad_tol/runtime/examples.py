"""The shipped examples: each a folder with a demo.json, its files, and maybe a script to build a model."""

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from freecad_tol.errors import InputError, SetupError, did_you_mean
from freecad_tol.resources import resource
from freecad_tol.runtime.locate import run_module
from freecad_tol.toml_files import Section

_BUILD_SECONDS = 300


@dataclass(frozen=True)
class Example:
    """`command` with `arguments` runs it; `{dir}` and `{built}` stand for the folder it was written to."""

    name: str
    command: str
    summary: str
    arguments: tuple[str, ...]
    build: str | None = None  # a script with `build(folder)`, which runs in FreeCAD

    def arguments_in(self, folder: Path) -> list[str]:
        words = [word.replace("{built}", "{dir}") for word in self.arguments]
        return [str(folder / word[6:]) if word.startswith("{dir}/") else word for word in words]


def examples() -> dict[str, Example]:
    """Every example by name, in alphabetical order."""
    found = {}
    for path in sorted(resource("examples").glob("*/demo.json")):  # Python 3.10 may read no TOML
        entry, name = Section(json.loads(path.read_bytes()), str(path)), path.parent.name
        found[name] = Example(
            name,
            entry.text("command"),
            entry.text("summary"),
            entry.texts("arguments"),
            entry.text("build", None),
        )
    return found


def find_example(name: str) -> Example:
    known = examples()
    if name not in known:
        nearest = did_you_mean(name, known) or "; there are " + ", ".join(known)
        raise InputError(f'no demo "{name}"{nearest}')
    return known[name]


def example_files(example: Example) -> dict[str, bytes]:
    """The example's files by name, its model built. FreeCAD runs in a process of its own."""
    source = resource("examples", example.name)
    scripts = set(source.glob("*.py")) if example.build else set()
    shipped = [path for path in source.iterdir() if path.is_file() and path not in scripts]
    files = {path.name: path.read_bytes() for path in shipped if path.name != "demo.json"}
    if example.build:
        with tempfile.TemporaryDirectory(prefix="freecad-tol-") as scratch:
            _build(source / example.build, scratch)
            built = [path for path in Path(scratch).iterdir() if path.suffix not in (".FCBak", ".FCStd1")]
            files |= {path.name: path.read_bytes() for path in built if path.is_file()}
    return dict(sorted(files.items()))


def write_example(example: Example, folder: Path) -> Path:
    """Write the example's files into `folder`, replacing none, and return its model, else its first file."""
    files = example_files(example)
    try:
        for name, content in files.items():
            if (folder / name).exists() and (folder / name).read_bytes() != content:
                raise InputError(f"{folder / name} is there already, and would be lost; give another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}; give another folder") from None
    used = [Path(word).name for word in example.arguments]
    return folder / min(files, key=lambda name: (not name.endswith(".FCStd"), name not in used))


def _build(script: Path, folder: str) -> None:
    try:
        done = run_module("freecad_tol.runtime.example_build", [str(script), folder], _BUILD_SECONDS)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SetupError(f"{script} could not be run: {error}; try freecad-tol doctor") from None
    if done.returncode != 0:
        said = done.stderr.strip().splitlines() or [f"exit code {done.returncode}"]
        raise SetupError(f"the example {script.parent.name} could not be built: {said[-1]}")
