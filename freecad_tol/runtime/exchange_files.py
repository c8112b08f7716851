"""STEP and STL files, looked over before FreeCAD sees them: it reads half a file without a word."""

import codecs
import collections
import graphlib
import re
from dataclasses import dataclass, field
from pathlib import Path

from freecad_tol.bounds import MAX_INSTANCES
from freecad_tol.errors import InputError
from freecad_tol.pmi.part21 import AGAIN
from freecad_tol.pmi.step import StepPmi, split_step

STEP_SUFFIXES = (".step", ".stp")
EXCHANGE_SUFFIXES = (*STEP_SUFFIXES, ".stl")

_TEXT_OR_COMMENT = re.compile(rb"'[^']*'|/\*.*?(?:\*/|\Z)", re.DOTALL)
_USE = re.compile(rb"NEXT_ASSEMBLY_USAGE_OCCURRENCE\s*\([\s,$]*#(\d{1,18})\s*,\s*#(\d{1,18})")
_NO_BRACKETS = bytes(set(range(256)) - set(b"();"))
_NO_COMMAS = _NO_BRACKETS.replace(b",", b"")
_LONGEST_LIST, _MOST_VALUES = 100_000, 1_000_000  # in one list, and in all the lists of an entity
_DEEPEST = 30  # a spline's rows of points, in a complex entity, are four deep
_STL_HEADER, _STL_FACET = 84, 50  # bytes, in the binary form


@dataclass(frozen=True)
class ExchangeFile:
    content: bytes  # as FreeCAD can read it
    lost: tuple[str, ...] = ()  # a sentence, if some of it is missing
    pmi: StepPmi = field(default_factory=StepPmi)


def is_exchange_file(path: Path) -> bool:
    return path.suffix.lower() in EXCHANGE_SUFFIXES


def checked_exchange_file(path: Path, content: bytes, name: str) -> ExchangeFile:
    if not content.strip():
        raise InputError(f"{name}: the file is empty; {AGAIN}")
    if path.suffix.lower() in STEP_SUFFIXES:
        return _checked_step(_as_utf8(content), name)
    return ExchangeFile(_checked_stl(content, name))


def _as_utf8(content: bytes) -> bytes:
    """Only names hold more than ASCII, so a wrong guess at the code page changes no size."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", "replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").strip().encode() + b"\n"


def _checked_step(content: bytes, name: str) -> ExchangeFile:
    # A line may end anywhere, even within a number.
    bare = _TEXT_OR_COMMENT.sub(b"", content).replace(b"\n", b"").lstrip()
    if not bare.startswith(b"ISO-10303-21"):
        raise InputError(f"{name}: not a STEP file, which begins with ISO-10303-21; {AGAIN}")
    if b"END-ISO-10303-21" not in bare:
        raise InputError(f"{name}: the STEP file is cut short, since it has no last line; {AGAIN}")
    _check_brackets(bare, name)
    _check_lists(bare, name)
    _check_assembly(bare, name)
    held = set(map(int, re.findall(rb"#(\d{1,18})\s*=", bare)))
    missing = set(map(int, set(re.findall(rb"#(\d{1,18})", bare)))) - held
    lost = f"whatever is missing from {name}: it refers to #{min(missing, default=0)} and does not hold it"
    geometry, pmi = split_step(content, bare, name)
    return ExchangeFile(geometry, (f"{lost}; {AGAIN}",) if missing else (), pmi)


def _check_brackets(bare: bytes, name: str) -> None:
    brackets = bare.translate(None, _NO_BRACKETS)
    for _ in range(_DEEPEST):
        brackets = brackets.replace(b"()", b"")
    if brackets.strip(b";"):
        raise InputError(
            f"{name}: the STEP file is damaged, since its brackets do not pair "
            f"or are more than {_DEEPEST} deep; {AGAIN}"
        )


def _check_lists(bare: bytes, name: str) -> None:
    """The time that FreeCAD takes to read a list grows with the square of its length."""
    commas = bare.translate(None, _NO_COMMAS)
    if b"," * _LONGEST_LIST in commas or b"," * _MOST_VALUES in commas.translate(None, b"()"):
        raise InputError(
            f"{name}: the STEP file has an entity with over {_LONGEST_LIST:,} values, which FreeCAD cannot "
            "read in useful time; export it again, without tessellated geometry"
        )


def _check_assembly(bare: bytes, name: str) -> None:
    """FreeCAD would follow a circle until it crashes, and a few lines can ask it for a billion parts."""
    children = collections.defaultdict(list)
    for parent, child in _USE.findall(bare):
        children[int(parent)].append(int(child))
    counts: dict[int, int] = {}
    try:
        for product in graphlib.TopologicalSorter(children).static_order():
            counts[product] = sum(1 + counts[child] for child in children.get(product, ()))
            if counts[product] > MAX_INSTANCES:
                raise InputError(
                    f"{name}: it has more than {MAX_INSTANCES:,} parts, the limit; study a sub-assembly"
                )
    except graphlib.CycleError as error:
        raise InputError(
            f"{name}: the STEP file is damaged, since the assembly #{error.args[1][0]} holds itself; {AGAIN}"
        ) from None


def _checked_stl(content: bytes, name: str) -> bytes:
    facets = int.from_bytes(content[_STL_HEADER - 4 : _STL_HEADER], "little")
    if facets and 0 <= len(content) - _STL_HEADER - facets * _STL_FACET < _STL_FACET:
        # Some programs begin the binary form with "solid" too; a blank header tells the two apart.
        return bytes(_STL_HEADER - 4) + content[_STL_HEADER - 4 :]
    text = _as_utf8(content)
    last_line = text.rstrip().rpartition(b"\n")[2].strip()
    if text[:5].lower() != b"solid" or not last_line.lower().startswith(b"endsolid"):
        raise InputError(f"{name}: not an STL file, or one that is cut short; {AGAIN}")
    return text
