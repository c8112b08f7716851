"""`freecad-tol stack MODEL`"""

import argparse
from typing import Any

from freecad_tol.api.stack import DEFAULT_REBUILDS, StackResult, stack
from freecad_tol.cli.model_options import add_made, add_model, made_options, model_options
from freecad_tol.cli.options import add_sampling, number, whole_number
from freecad_tol.tolerance.requirement import KINDS, Requirement, load_requirements
from freecad_tol.tolerance.statistics import THREE_SIGMA

_MEANINGS = {
    "gap": "limits for the least distance of two parts, faces, edges or points: Pin Plate.Face7 0.02..0.08",
    "distance": "limits for the distance of their centres, axes or planes",
    "angle": "limits for their angle, in degrees",
}


def add_requirements(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--requirements", metavar="FILE", help="a .toml file of them (default: those stored in the model)"
    )
    for kind in KINDS:
        parser.add_argument(
            f"--{kind}",
            nargs=3,
            metavar=("A", "B", "LIMITS"),
            action="append",
            default=[],
            help=_MEANINGS[kind],
        )


def requirement_options(args: argparse.Namespace) -> dict[str, Any]:
    """Those typed are called gap, gap2, angle and so on."""
    typed = [
        Requirement(f"{kind}{number if number > 1 else ''}", kind, *words)
        for kind in KINDS
        for number, words in enumerate(getattr(args, kind), 1)
    ]
    from_file = load_requirements(args.requirements) if args.requirements else ()
    return {"requirements": [*from_file, *typed] or None}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_requirements(parser)
    add_sampling(parser)
    add_made(parser)
    parser.add_argument(
        "--rebuilds",
        type=whole_number,
        default=DEFAULT_REBUILDS,
        metavar="N",
        help="the most samples to rebuild where the approximation is in doubt (default: %(default)s)",
    )
    parser.add_argument(
        "--least-yield",
        type=number,
        default=THREE_SIGMA,
        metavar="SHARE",
        help="a lower yield is a finding (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> StackResult:
    own = {name: getattr(args, name) for name in ("samples", "seed", "rebuilds", "least_yield")}
    return stack(
        args.model,
        args.table,
        **own,
        **requirement_options(args),
        **model_options(args),
        **made_options(args),
    )
