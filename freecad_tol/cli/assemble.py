"""`assemble FILE`"""

import argparse

from freecad_tol.api.assemble import AssembleResult, assemble
from freecad_tol.cli.study_options import add_shared, arguments_for
from freecad_tol.studies.assemble.study import AssemblyMethod


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a fit file (.toml) or a model (.FCStd or .step)")
    parser.add_argument(
        "--method",
        choices=[method.value for method in AssemblyMethod],
        default=AssemblyMethod.EXACT.value,
        help="which figure is the assemblability; both are reported (default: %(default)s)",
    )
    add_shared(parser, assemble)


def run(args: argparse.Namespace) -> AssembleResult:
    return assemble(args.file, **arguments_for(assemble, args))
