"""`freecad-tol sweep MODEL`"""

import argparse

from freecad_tol.api.sweep import SweepResult, sweep
from freecad_tol.cli.model_options import (
    add_drive,
    add_heat,
    add_made,
    add_model,
    heat_options,
    made_options,
    model_options,
)
from freecad_tol.cli.options import whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--steps", type=whole_number, metavar="N", help="steps to each limit (default: 10)")
    parser.add_argument("--exhaustive", action="store_true", help="take every step, even those proven clear")
    add_drive(parser)
    add_heat(parser)
    add_made(parser)
    parser.add_argument("--thermal", metavar="RULE", help="deduct (the default) or differential")


def run(args: argparse.Namespace) -> SweepResult:
    own = {"steps": args.steps, "exhaustive": args.exhaustive, "thermal": args.thermal}
    return sweep(
        args.model,
        args.table,
        **own,
        **model_options(args),
        **heat_options(args),
        **made_options(args),
        drive=args.drive,
        travel=args.travel,
    )
