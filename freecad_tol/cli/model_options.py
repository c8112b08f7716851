"""The options that say which parts count, what each pair may do, and at what temperatures."""

import argparse
from typing import Any

from freecad_tol.cli.options import add_table, add_temperature, add_travel, add_workers, number
from freecad_tol.tolerance.study import PairRule


def add_model(parser: argparse.ArgumentParser, name: str = "MODEL", what: str = "an .FCStd file") -> None:
    """The model, its table, its pair rules and the workers."""
    parser.add_argument("model", metavar=name, help=what)
    add_table(parser)
    parser.add_argument("--min-clearance", type=number, metavar="MM", help="the least gap for every pair")
    repeated = [
        ("--ignore", ("PART", "PART"), "do not judge this pair"),
        ("--clearance", ("PART", "PART", "MM"), "the least gap for this pair"),
        ("--overlap", ("PART", "PART", "MM"), "let this pair overlap so far, as in a press fit"),
    ]
    for flag, names, meaning in repeated:
        parser.add_argument(flag, nargs=len(names), metavar=names, action="append", default=[], help=meaning)
    parser.add_argument("--include", metavar="PART", action="append", default=[], help="add a hidden part")
    parser.add_argument("--exclude", metavar="PART", action="append", default=[], help="leave a part out")
    add_workers(parser)


def model_options(args: argparse.Namespace) -> dict[str, Any]:
    rules = [PairRule(a, b, clearance=mm) for a, b, mm in args.clearance]
    rules += [PairRule(a, b, overlap=mm) for a, b, mm in args.overlap]
    rules += [PairRule(a, b, ignore=True) for a, b in args.ignore]
    names = ("min_clearance", "include", "exclude", "jobs", "scheduler", "time_limit", "progress")
    return {"pair_rules": rules, **{name: getattr(args, name) for name in names}}


def add_drive(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--drive", metavar="JOINT", help="a joint or a dimension to move through its range")
    add_travel(parser)


def add_heat(parser: argparse.ArgumentParser) -> None:
    add_temperature(parser)
    parser.add_argument(
        "--material",
        nargs=2,
        metavar=("PART", "MATERIAL"),
        action="append",
        default=[],
        help="a part's material, or its expansion coefficient",
    )


def heat_options(args: argparse.Namespace) -> dict[str, Any]:
    return {"temperature": args.temperature, "reference": args.reference, "materials": dict(args.material)}


def add_made(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--made",
        action=argparse.BooleanOptionalAction,
        help="make each part on its own, and put it on its supports (default: as stored; a face's row implies it)",
    )
    parser.add_argument(
        "--general",
        metavar="TOLERANCE",
        help='for every face that has none, such as "ISO 2768-m"; implies --made',
    )
    parser.add_argument(
        "--supports", metavar="FILE", help="a .toml file of changes to the supports that are found"
    )


def made_options(args: argparse.Namespace) -> dict[str, Any]:
    return {"made": args.made, "general": args.general, "supports": args.supports}
