"""`freecad-tol stack MODEL`"""

import argparse

from freecad_tol.api.stack import DEFAULT_REBUILDS, StackResult, stack
from freecad_tol.cli.options import whole_number
from freecad_tol.cli.study_options import add_shared, arguments_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an .FCStd file")
    parser.add_argument(
        "--rebuilds",
        type=whole_number,
        default=DEFAULT_REBUILDS,
        metavar="N",
        help="the most samples to rebuild where the approximation is in doubt (default: %(default)s)",
    )
    add_shared(parser, stack)


def run(args: argparse.Namespace) -> StackResult:
    return stack(args.model, **arguments_for(stack, args))
