"""The flags of the options that studies share, and a function's arguments from what was typed."""

import argparse
import inspect
from collections.abc import Callable
from typing import Any

from freecad_tol.api.options import OPTIONS, Option
from freecad_tol.cli.options import number, whole_number
from freecad_tol.tolerance.requirement import KINDS, Requirement, load_requirements
from freecad_tol.tolerance.study import PairRule

_READERS: dict[type, Callable[[str], Any]] = {float: number, int: whole_number}
_PAIR_RULES = {
    "ignore": ("PART PART", "do not judge this pair"),
    "clearance": ("PART PART MM", "the least gap for this pair"),
    "overlap": ("PART PART MM", "let this pair overlap so far, as in a press fit"),
}
_REQUIREMENTS = {
    "gap": "limits for the least distance of two parts, faces, edges or points: Pin Plate.Face7 0.02..0.08",
    "distance": "limits for the distance of their centres, axes or planes",
    "angle": "limits for their angle, in degrees",
}


def add_shared(parser: argparse.ArgumentParser, function: Callable[..., Any], **own: Option) -> None:
    """A flag for each shared or `own` option that `function` takes, with its default."""
    for name, parameter in inspect.signature(function).parameters.items():
        if name == "pair_rules":
            for flag, (words, meaning) in _PAIR_RULES.items():
                _add_repeated(parser, flag, words, meaning)
        elif name == "requirements":
            parser.add_argument(
                "--requirements", metavar="FILE", help="a .toml file of them (default: the stored ones)"
            )
            for kind in KINDS:
                _add_repeated(parser, kind, "A B LIMITS", _REQUIREMENTS[kind])
        elif option := own.get(name) or OPTIONS.get(name):
            _add_flag(parser, name, option, parameter.default)


def arguments_for(function: Callable[..., Any], args: argparse.Namespace) -> dict[str, Any]:
    """Each argument of `function` after the first that has a flag, shared or not, and `progress`."""
    names = list(inspect.signature(function).parameters)[1:]
    given = {name: getattr(args, name) for name in names if name in args}
    for name in given.keys() & OPTIONS.keys():
        if OPTIONS[name].kind is dict:
            given[name] = dict(given[name])
        elif isinstance(given[name], list) and not OPTIONS[name].repeated:
            given[name] = tuple(given[name])
    if "pair_rules" in names:
        given["pair_rules"] = [
            *(PairRule(a, b, clearance=mm) for a, b, mm in args.clearance),
            *(PairRule(a, b, overlap=mm) for a, b, mm in args.overlap),
            *(PairRule(a, b, ignore=True) for a, b in args.ignore),
        ]
    if "requirements" in names:
        given["requirements"] = _requirements(args) or None
    return given


def _add_flag(parser: argparse.ArgumentParser, name: str, option: Option, default: Any) -> None:
    if option.words is None:
        return
    words = tuple(option.words.split())
    form: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
    if words:
        form = {"metavar": words, "nargs": len(words)} if len(words) > 1 else {"metavar": words[0]}
        form.update(type=_READERS.get(option.kind), action="append" if option.repeated else "store")
    flags = option.flags or [f"--{name.replace('_', '-')}"]
    meaning = option.meaning.replace("%", "%%") + ("; may be repeated" if option.repeated else "")
    parser.add_argument(*flags, dest=name, default=[] if option.repeated else default, help=meaning, **form)


def _add_repeated(parser: argparse.ArgumentParser, flag: str, words: str, meaning: str) -> None:
    names = tuple(words.split())
    parser.add_argument(
        f"--{flag}", nargs=len(names), metavar=names, action="append", default=[], help=meaning
    )


def _requirements(args: argparse.Namespace) -> list[Requirement]:
    """Those typed are called gap, gap2, angle and so on."""
    typed = [
        Requirement(f"{kind}{count if count > 1 else ''}", kind, *words)
        for kind in KINDS
        for count, words in enumerate(getattr(args, kind), 1)
    ]
    return [*(load_requirements(args.requirements) if args.requirements else ()), *typed]
