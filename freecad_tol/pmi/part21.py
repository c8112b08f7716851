"""The text of a STEP file (ISO 10303-21) as numbered entities. Each is parsed when it is first asked for."""

from __future__ import annotations

import collections
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from freecad_tol.errors import InputError

AGAIN = "export or copy it again"

_TEXT_OR_COMMENT = re.compile(r"((?:'[^']*')+)|/\*.*?(?:\*/|\Z)", re.DOTALL)
_TEXT_NUMBER = re.compile(r"'([0-9]+)'")
_INSTANCE = re.compile(r"#([0-9]{1,18}) *= *(!?[A-Za-z_]\w*|) *\(")
_KEYWORD = re.compile(r"(?<!\w)([A-Za-z_]\w*) *\(")
_REFERENCE = re.compile(r"#([0-9]{1,18})")
_TOKEN = re.compile(
    r""" \ *(?: (?P<open>(?:!?[A-Za-z_]\w*\ *)?\() | (?P<close>\)) | (?P<comma>,)
    | \#(?P<reference>[0-9]{1,18}) | '(?P<text>[0-9]+)' | \.(?P<word>[A-Za-z_]\w*)\.
    | (?P<number>[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<nothing>[$*]|"[0-9A-Fa-f]*"|[@\#]\w+) | (?P<stray>.) )""",
    re.VERBOSE,
)
_ESCAPE = re.compile(
    r"''|\\\\|\\X\\([0-9A-Fa-f]{2})|\\X([24])\\((?:[0-9A-Fa-f]{4})*)\\X0\\|\\S\\(''|.)|\\P([A-I])\\"
)


class Unreadable(Exception):
    """An entity is well formed, but not what its user needs. The rest of the file may still be read."""


@dataclass(frozen=True, eq=False)
class Entity:
    """A reference is an `int`, a number a `float`, and `$` is None. `LENGTH_MEASURE(2.)` is just 2.0.

    A complex instance lists its attributes by the type that declares them, and a simple one all in a row.
    So an attribute is asked for by that type, its index there, and how many attributes the type inherits.
    """

    number: int
    types: dict[str, list[Any]]
    file: StepFile = field(repr=False)

    def __str__(self) -> str:
        return f"#{self.number}"

    def is_a(self, *names: str) -> bool:
        return any(name in self.types for name in names)

    def value(self, index: int, owner: str = "", inherited: int = 0) -> Any:
        if len(self.types) == 1:
            values, index = next(iter(self.types.values())), inherited + index
        else:
            values = self.types.get(owner, [])
        return values[index] if index < len(values) else None

    def entity(self, index: int, owner: str = "", inherited: int = 0) -> Entity:
        number = self.value(index, owner, inherited)
        if not isinstance(number, int):
            raise Unreadable(f"{self} lacks a reference")
        return self.file[number]

    def values(self, index: int, owner: str = "", inherited: int = 0) -> list[Any]:
        """Of a list, or of a single value, or of none."""
        value = self.value(index, owner, inherited)
        return value if isinstance(value, list) else [] if value is None else [value]

    def entities(self, index: int, owner: str = "", inherited: int = 0) -> list[Entity]:
        numbers = self.values(index, owner, inherited)
        if not all(isinstance(number, int) for number in numbers):
            raise Unreadable(f"{self} lacks a reference")
        return [self.file[number] for number in numbers]

    def text(self, index: int, owner: str = "", inherited: int = 0) -> str:
        """On one line, and short enough for a message."""
        value = self.value(index, owner, inherited)
        words = value.split() if isinstance(value, str) else []
        return "".join(filter(str.isprintable, " ".join(words)[:80]))

    def real(self, index: int, owner: str = "", inherited: int = 0) -> float:
        value = self.value(index, owner, inherited)
        if not isinstance(value, float) or not math.isfinite(value):
            raise Unreadable(f"{self} lacks a number")
        return value


class StepFile:
    """All its DATA sections as one. What breaks the syntax raises `InputError`."""

    def __init__(self, text: str, name: str):
        self.name = name
        self.texts: list[str] = []  # with their quotes; a statement has each one's index in its place
        self._header: list[str] = []
        self._bodies: dict[int, str] = {}
        self._by_type: dict[str, list[int]] = collections.defaultdict(list)
        self._parsed: dict[int, Entity] = {}
        # A line may end anywhere, even within a text or a number.
        bare = _TEXT_OR_COMMENT.sub(self._set_aside, re.sub("[\r\n]", "", text)).replace("\t", " ")
        section = ""
        for statement in map(str.strip, bare.split(";")):
            if statement == "END-ISO-10303-21" and not section:
                return
            if not section:
                section = "" if statement == "ISO-10303-21" else statement.partition("(")[0].strip()
            elif statement == "ENDSEC":
                section = ""
            elif section == "DATA":
                self._add(statement)
            elif section == "HEADER":
                self._header.append(statement)
            elif section not in ("ANCHOR", "REFERENCE", "SIGNATURE"):
                break
        raise self.broken("its sections do not begin and end as they should")

    def _set_aside(self, found: re.Match[str]) -> str:
        if not found[1]:
            return " "
        self.texts.append(found[1])
        return f"'{len(self.texts) - 1}'"

    def _add(self, statement: str) -> None:
        head = _INSTANCE.match(statement)
        if not head:
            last = next(reversed(self._bodies), None)
            raise self.broken(f"what follows {'DATA' if last is None else f'#{last}'} is no entity")
        number, body = int(head[1]), statement[head.start(2) :]
        if number in self._bodies:
            raise self.broken(f"it has #{number} twice")
        if body.count("(") != body.count(")") or "=" in body:
            raise self.broken(f"#{number} does not end where it should")
        self._bodies[number] = body
        for name in [head[2]] if head[2] else set(_KEYWORD.findall(body)):
            self._by_type[name.upper()].append(number)

    def broken(self, cause: str) -> InputError:
        return InputError(f"{self.name}: the STEP file is damaged, since {cause}; {AGAIN}")

    def __getitem__(self, number: int) -> Entity:
        if number not in self._parsed:
            if number not in self._bodies:
                raise Unreadable(f"#{number} is missing")
            self._parsed[number] = Entity(number, self._parse(number), self)
        return self._parsed[number]

    def numbers(self, pattern: str) -> list[int]:
        """Of the entities that have a type whose whole name matches."""
        names = [name for name in self._by_type if re.fullmatch(pattern, name)]
        return sorted({number for name in names for number in self._by_type[name]})

    def every(self, pattern: str) -> Iterator[Entity]:
        return (self[number] for number in self.numbers(pattern))

    def _parse(self, number: int) -> dict[str, list[Any]]:
        body = self._bodies[number]
        is_complex = body.startswith("(")
        types: dict[str, list[Any]] = {}
        opened: list[tuple[str, list[Any]]] = []
        last = "comma"
        for token in _TOKEN.finditer(body[1:-1].strip() if is_complex else body):
            kind = token.lastgroup or "stray"
            between_types = not opened and kind == "open" and (is_complex or not types)
            wants_value = last in ("open", "comma")
            fits = {"stray": False, "comma": not wants_value, "close": last != "comma"}.get(kind, wants_value)
            if not (between_types or (opened and fits)):
                raise self.broken(f"#{number} cannot be read")
            if kind == "open":
                opened.append((token[kind][:-1].strip().upper(), []))
            elif kind == "close":
                keyword, values = opened.pop()
                if opened:
                    opened[-1][1].append(values[0] if keyword and len(values) == 1 else values)
                else:
                    types[keyword] = values
            elif kind != "comma":
                opened[-1][1].append(self._value(kind, token[kind]))
            last = kind
        if opened or not types:
            raise self.broken(f"#{number} cannot be read")
        return types

    def _value(self, kind: str, token: str) -> Any:
        if kind == "text":
            return decoded(self.texts[int(token)][1:-1])
        if kind == "word":
            return token.upper()
        return int(token) if kind == "reference" else float(token) if kind == "number" else None

    def text_without(self, unwanted: Collection[int], kept: Collection[int]) -> str:
        """A file of one DATA section that lacks these entities, and all that need them but those `kept`."""
        users = collections.defaultdict(list)
        for number, body in self._bodies.items():
            for used in _REFERENCE.findall(body):
                users[int(used)].append(number)
        waiting, dropped = list(unwanted), set(unwanted)
        while waiting:
            new = {user for user in users[waiting.pop()] if user not in dropped and user not in kept}
            dropped |= new
            waiting += new
        data = [f"#{number}={body}" for number, body in self._bodies.items() if number not in dropped]
        lines = ["ISO-10303-21", "HEADER", *self._header, "ENDSEC", "DATA", *data, "ENDSEC"]
        bare = ";\n".join([*lines, "END-ISO-10303-21;\n"])
        return _TEXT_NUMBER.sub(lambda found: self.texts[int(found[1])], bare)


def decoded(text: str) -> str:
    """What stands between a text's quotes, with its escapes resolved."""
    page = "iso8859-1"

    def meant(escape: re.Match[str]) -> str:
        nonlocal page
        byte, width, digits, shifted, new_page = escape.groups()
        if new_page:
            page = f"iso8859-{ord(new_page) - ord('A') + 1}"
            return ""
        if width:
            return bytes.fromhex(digits).decode("utf-16-be" if width == "2" else "utf-32-be", "replace")
        if shifted:
            return bytes([ord(shifted[0]) % 128 + 128]).decode(page, "replace")
        return chr(int(byte, 16)) if byte else escape[0][0]

    return _ESCAPE.sub(meant, text)
