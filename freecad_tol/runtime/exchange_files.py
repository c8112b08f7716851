"""STEP and STL files, looked over before FreeCAD sees them: it reads half a file without a word."""

import codecs
import re
from pathlib import Path

from freecad_tol.errors import InputError

STEP_SUFFIXES = (".step", ".stp")
EXCHANGE_SUFFIXES = (*STEP_SUFFIXES, ".stl")

_TEXT_OR_COMMENT = re.compile(rb"'[^']*'|/\*.*?\*/", re.DOTALL)
_STL_HEADER, _STL_FACET = 84, 50  # bytes, in the binary form
_AGAIN = "export or copy it again"


def is_exchange_file(path: Path) -> bool:
    return path.suffix.lower() in EXCHANGE_SUFFIXES


def checked_exchange_file(path: Path, content: bytes, name: str) -> tuple[bytes, tuple[str, ...]]:
    """The content as FreeCAD can read it, and a sentence if some of it is missing."""
    if not content.strip():
        raise InputError(f"{name}: the file is empty; {_AGAIN}")
    if path.suffix.lower() in STEP_SUFFIXES:
        return _checked_step(_as_utf8(content), name)
    return _checked_stl(content, name), ()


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


def _checked_step(content: bytes, name: str) -> tuple[bytes, tuple[str, ...]]:
    bare = _TEXT_OR_COMMENT.sub(b"", content).lstrip()
    if not bare.startswith(b"ISO-10303-21"):
        raise InputError(f"{name}: not a STEP file, which begins with ISO-10303-21; {_AGAIN}")
    if b"END-ISO-10303-21" not in bare:
        raise InputError(f"{name}: the STEP file is cut short, since it has no last line; {_AGAIN}")
    bare = bare.replace(b"\n", b"")  # a line may end anywhere, even within a number
    missing = set(map(int, re.findall(rb"#(\d+)", bare))) - set(map(int, re.findall(rb"#(\d+)\s*=", bare)))
    if missing:
        return content, (
            f"whatever is missing from {name}: it refers to #{min(missing)} and does not hold it; {_AGAIN}",
        )
    return content, ()


def _checked_stl(content: bytes, name: str) -> bytes:
    facets = int.from_bytes(content[_STL_HEADER - 4 : _STL_HEADER], "little")
    if facets and 0 <= len(content) - _STL_HEADER - facets * _STL_FACET < _STL_FACET:
        # Some programs begin the binary form with "solid" too; a blank header tells the two apart.
        return bytes(_STL_HEADER - 4) + content[_STL_HEADER - 4 :]
    text = _as_utf8(content)
    last_line = text.rstrip().rpartition(b"\n")[2].strip()
    if text[:5].lower() != b"solid" or not last_line.lower().startswith(b"endsolid"):
        raise InputError(f"{name}: not an STL file, or one that is cut short; {_AGAIN}")
    return text
