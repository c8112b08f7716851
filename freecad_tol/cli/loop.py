"""`loop`: the precision of a chain file's mechanism or stack."""

import argparse

from freecad_tol.api.loop import loop
from freecad_tol.api.result import Result
from freecad_tol.cli.study_options import add_shared, arguments_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "chain", metavar="CHAIN", help="a chain file (.toml), or a model to be exported first"
    )
    parser.add_argument(
        "--ideal",
        action="store_true",
        help="count size tolerances alone: no clearance, form, deformation or temperature",
    )
    add_shared(parser, loop)


def run(args: argparse.Namespace) -> Result:
    return loop(args.chain, **arguments_for(loop, args))
