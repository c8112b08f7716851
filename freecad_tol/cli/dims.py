"""`freecad-tol dims MODEL`"""

import argparse

from freecad_tol.api.dims import DimsResult, dims
from freecad_tol.cli.study_options import add_shared, arguments_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an .FCStd file")
    add_shared(parser, dims)


def run(args: argparse.Namespace) -> DimsResult:
    return dims(args.model, **arguments_for(dims, args))
