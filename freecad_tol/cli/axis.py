"""`axis FILE`"""

import argparse
from pathlib import Path

from freecad_tol.api.axis import AxisResult, axis, checked_samples_path
from freecad_tol.cli.study_options import add_shared, arguments_for
from freecad_tol.errors import InputError
from freecad_tol.files import check_writable
from freecad_tol.studies.axis.pose_set import ZoneShape


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a fit file (.toml) or a model (.FCStd or .step)")
    parser.add_argument(
        "--zone",
        choices=[shape.value for shape in ZoneShape],
        default=ZoneShape.ROUND.value,
        help="the true round zone, or area coordinates (default: %(default)s)",
    )
    parser.add_argument(
        "--check", action="store_true", help="check each extreme pose of a model for collision"
    )
    parser.add_argument(
        "--save-samples", metavar="FILE", help="write every sample's points and links to a .csv"
    )
    add_shared(parser, axis)


def run(args: argparse.Namespace) -> AxisResult:
    if args.save_samples:
        others = [Path(name).resolve() for name in (args.table, *args.output_files) if name]
        if Path(args.save_samples).resolve() in others:
            raise InputError(
                f"--save-samples {args.save_samples}: this file is already used; give another name"
            )
        check_writable(checked_samples_path(args.save_samples))
    result = axis(args.file, **arguments_for(axis, args))
    if args.save_samples:
        result.save_samples(args.save_samples)
    return result
