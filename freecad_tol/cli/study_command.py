"""The commands that need no module: each hands what was typed to the public function of its name."""

import argparse

import freecad_tol
from freecad_tol.api.options import Option
from freecad_tol.api.result import Result
from freecad_tol.cli.study_options import add_shared, arguments_for

_MODEL = "MODEL", "a FreeCAD document (.FCStd), a STEP assembly (.step, .stp) or an .stl file"
_CHAIN = "CHAIN", "a chain file (.toml), or a model to be exported first"
_OWN_OPTIONS = {  # those that only one study has
    "steps": Option("steps to each limit (default: 10)", "N", int),
    "exhaustive": Option("take every step, even those proven clear", ""),
    "thermal": Option("deduct (the default) or differential", "RULE"),
    "rebuilds": Option(
        "the most samples to rebuild where the approximation is in doubt (default: 200)", "N", int
    ),
    "ideal": Option("count size tolerances alone: no clearance, form, deformation or temperature", ""),
}


class StudyCommand:
    def __init__(self, name: str):
        self._study = getattr(freecad_tol, name)
        self._source = _CHAIN if name == "loop" else _MODEL

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        word, meaning = self._source
        parser.add_argument("source", metavar=word, help=meaning)
        add_shared(parser, self._study, **_OWN_OPTIONS)

    def run(self, args: argparse.Namespace) -> Result:
        return self._study(args.source, **arguments_for(self._study, args))
