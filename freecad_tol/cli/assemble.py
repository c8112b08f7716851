"""`assemble FILE`"""

import argparse

from freecad_tol.api.assemble import AssembleResult, assemble
from freecad_tol.cli.fit_options import add_fit_options, fit_options
from freecad_tol.studies.assemble.study import AssemblyMethod


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_fit_options(parser)
    parser.add_argument(
        "--method",
        choices=[method.value for method in AssemblyMethod],
        default=AssemblyMethod.EXACT.value,
        help="which figure is the assemblability; both are reported (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> AssembleResult:
    return assemble(args.file, args.table, method=args.method, **fit_options(args))
