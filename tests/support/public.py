"""The product as a user's program sees it: `import freecad_tol` and `python -m freecad_tol`, and no more."""

import contextlib
import io
import json
import runpy
import sys
from unittest import mock

from support.released import RELEASED

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib


def pinned(name):
    return tomllib.loads((RELEASED / f"{name}.toml").read_text(encoding="utf-8"))


def command(*words):
    """Run `python -m freecad_tol` in this process. Gives its exit code and its standard output."""
    output = io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["freecad-tol", *map(str, words)]),
        contextlib.redirect_stdout(output),
    ):
        try:
            runpy.run_module("freecad_tol", run_name="__main__")
        except SystemExit as stop:
            return stop.code, output.getvalue()
    return 0, output.getvalue()


def answer(*words):
    """The JSON of a command that comes to a verdict."""
    code, output = command(*words, "--json")
    assert code in (0, 1), output
    return json.loads(output)
