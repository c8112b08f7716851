"""`freecad-tol check MODEL`"""

import argparse

from freecad_tol.api.check import CheckResult, check
from freecad_tol.cli.study_options import add_shared, arguments_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an .FCStd file")
    add_shared(parser, check)


def run(args: argparse.Namespace) -> CheckResult:
    return check(args.model, **arguments_for(check, args))
