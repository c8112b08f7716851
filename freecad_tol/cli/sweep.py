"""`freecad-tol sweep MODEL`"""

import argparse

from freecad_tol.api.sweep import SweepResult, sweep
from freecad_tol.cli.options import whole_number
from freecad_tol.cli.study_options import add_shared, arguments_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an .FCStd file")
    parser.add_argument("--steps", type=whole_number, metavar="N", help="steps to each limit (default: 10)")
    parser.add_argument("--exhaustive", action="store_true", help="take every step, even those proven clear")
    parser.add_argument("--thermal", metavar="RULE", help="deduct (the default) or differential")
    add_shared(parser, sweep)


def run(args: argparse.Namespace) -> SweepResult:
    return sweep(args.model, **arguments_for(sweep, args))
