"""`chain`: export a model's joints and clearances."""

import argparse
from typing import Any

from freecad_tol.api.chain import chain
from freecad_tol.api.result import Result
from freecad_tol.cli.options import number
from freecad_tol.cli.study_options import add_shared, arguments_for
from freecad_tol.errors import InputError
from freecad_tol.report.files import SUFFIXES

OUTPUTS = (".toml", *SUFFIXES)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model", metavar="MODEL", help="an .FCStd or .step file; -o CHAIN.toml writes its chain"
    )
    parser.add_argument(
        "--output",
        action="append",
        metavar="JOINT",
        help="a joint to measure, or BODY.JOINT.x; may be repeated",
    )
    parser.add_argument("--step", type=number, help="between positions (default: 1°, or 1 %% of a slide)")
    parser.add_argument("--requirement", metavar="TOLERANCE", help="for each output, such as ±0.1")
    parser.add_argument("--ground", metavar="PART", help="the part that stands still")
    parser.add_argument(
        "--joint",
        action="append",
        default=[],
        metavar="NAME=TYPE[,A,B]",
        help="change a joint's type, leave it out (none), or add one between parts or faces (Part.Face7)",
    )
    parser.add_argument(
        "--fit", action="append", default=[], metavar="JOINT=FIT[,DIAMETER]", help="such as Crank=H7/g6"
    )
    add_shared(parser, chain)


def _joints(args: argparse.Namespace) -> dict[str, dict[str, Any]]:
    joints: dict[str, dict[str, Any]] = {}
    for typed in args.joint:
        name, _, rest = typed.partition("=")
        kind, *between = (word.strip() for word in rest.split(","))
        if not kind or len(between) not in (0, 2):
            raise InputError(
                f'--joint "{typed}": write NAME=slider, or NAME=revolute,Base.Face7,Crank to add one'
            )
        joints.setdefault(name.strip(), {}).update(
            {"type": kind, **({"between": between} if between else {})}
        )
    for typed in args.fit:
        name, _, rest = typed.partition("=")
        fit, _, diameter = rest.partition(",")
        try:
            size = {"diameter": number(diameter)} if diameter else {}
        except argparse.ArgumentTypeError:
            fit = ""
        if not fit:
            raise InputError(f'--fit "{typed}": write JOINT=H7/g6, or JOINT=H7/g6,10 with the diameter')
        joints.setdefault(name.strip(), {}).update({"fit": fit, **size})
    return joints


def run(args: argparse.Namespace) -> Result:
    return chain(args.model, joints=_joints(args), **arguments_for(chain, args))
