"""Everything a designer has set for a model: the table, the materials and the options of each study."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from freecad_tol.bounds import MAX_ROWS
from freecad_tol.enums import E, checked_choice
from freecad_tol.errors import InputError
from freecad_tol.tolerance.control_frames import Standard, ZoneSampling
from freecad_tol.tolerance.distributions import NORMAL
from freecad_tol.tolerance.face_names import names_faces
from freecad_tol.tolerance.frame_notation import is_geometric
from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.tolerance.notation import format_tolerance, typed_limits
from freecad_tol.tolerance.numerals import format_number, parse_number, quoted
from freecad_tol.tolerance.table import Row, located
from freecad_tol.toml_files import Section

FORMAT = 2  # 2 adds parts as made
_SINCE_FORMAT_2 = ("made", "standard", "zone_sampling")
SUPPORTS = "supports"  # the section that has the changes to the supports


@dataclass(frozen=True)
class PairRule:
    """What two parts may do: anything (`ignore`), keep a least `clearance`, or `overlap` so far, in mm."""

    a: str
    b: str
    ignore: bool = False
    clearance: float | None = None
    overlap: float | None = None

    def __post_init__(self) -> None:
        with located(f"the rule for {quoted(self.a)} and {quoted(self.b)}"):
            for name in ("clearance", "overlap"):
                if (typed := getattr(self, name)) is not None:
                    object.__setattr__(self, name, parse_number(typed))
                    if getattr(self, name) < 0:
                        raise InputError(f"the {name} is {typed}; give 0 mm or more")
            if self.clearance and self.overlap:
                raise InputError("it has both a least clearance and an allowed overlap; keep one")


@dataclass(frozen=True)
class Study:
    """What is stored in the document. `sections` holds each other study's own data, as JSON values."""

    rows: tuple[Row, ...] = ()
    general: str = ""  # the ISO 2768 class of the dimensions that have no tolerance of their own
    materials: Mapping[str, str] = field(default_factory=dict)  # part: a material or a coefficient
    temperature: tuple[float, float] | None = None
    reference: float = 20.0
    thermal: str = "deduct"
    steps: int = 10
    min_clearance: float = 0.0
    pair_rules: tuple[PairRule, ...] = ()
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    sections: Mapping[str, Any] = field(default_factory=dict)
    made: bool = False  # each part is made on its own and put on its supports; a row about a face implies it
    standard: Standard = Standard.ISO  # whether a size also bounds the form
    zone_sampling: ZoneSampling = ZoneSampling.NORMAL

    def __post_init__(self) -> None:
        for name in ("rows", "pair_rules", "include", "exclude"):
            value = getattr(self, name)
            object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(value))
        if len(self.rows) > MAX_ROWS:
            raise InputError(f"the table has {len(self.rows):,} rows; the limit is {MAX_ROWS:,}")

    @property
    def uses_made(self) -> bool:
        """Whether it holds anything about parts as made."""
        of_faces = any(names_faces(row.dimension) or row.is_geometric for row in self.rows)
        chosen = any(getattr(self, name) != getattr(Study, name) for name in _SINCE_FORMAT_2)
        return of_faces or chosen or SUPPORTS in self.sections

    def to_json(self) -> dict[str, Any]:
        """Plain data that `from_json` reads back, in this version and every later one.

        Release 0.1 would pass over `made` and answer another question, so such a study gets a format that
        it refuses. Any other is written just as 0.1 wrote it, and its kept results stay up to date.
        """
        data = {name: list(v) if isinstance(v, tuple) else v for name, v in dataclasses.asdict(self).items()}
        for row in data["rows"]:
            del row["place"], row["remarks"], row["from_model"]
        if self.uses_made:
            return {"format": FORMAT, **data}
        return {"format": 1, **{name: value for name, value in data.items() if name not in _SINCE_FORMAT_2}}

    @classmethod
    def from_json(cls, data: Mapping[str, Any], source: str = "the stored study") -> Study:
        if not isinstance(data, Mapping):
            raise InputError(f"{source} is damaged: it is not a JSON object; enter or import it again")
        study = Section(data, source)
        study.check_format(FORMAT)
        materials = study.table("materials")
        temperature = study.numbers("temperature", None, length=2)
        return cls(
            rows=tuple(_row(row, f"{source}, row {n}") for n, row in enumerate(study.tables("rows"), 1)),
            general=study.text("general", ""),
            materials={part: str(materials.value(part)) for part in materials},
            temperature=None if temperature is None else (temperature[0], temperature[1]),
            reference=study.number("reference", cls.reference),
            thermal=study.text("thermal", cls.thermal),
            steps=study.integer("steps", cls.steps),
            min_clearance=study.number("min_clearance", cls.min_clearance),
            pair_rules=tuple(map(_pair_rule, study.tables("pair_rules"))),
            include=study.texts("include", ()),
            exclude=study.texts("exclude", ()),
            sections=dict(study.table("sections").data),
            made=study.flag("made", False),
            standard=_choice(study, "standard", cls.standard),
            zone_sampling=_choice(study, "zone_sampling", cls.zone_sampling),
        )


def _choice(study: Section, name: str, default: E) -> E:
    typed = study.text(name, default.value)
    with study.at():
        return checked_choice(name, typed, type(default))


def _row(row: Section, place: str) -> Row:
    return Row(
        row.text("dimension"),
        row.text("tolerance", ""),
        row.number("nominal", None),
        row.text("distribution", ""),
        str(row.value("expansion", "")),
        row.value("thermal", None),
        str(row.value("cost", "")),
        place,
    )


def _pair_rule(rule: Section) -> PairRule:
    with rule.at():
        clearance, overlap = rule.number("clearance", None), rule.number("overlap", None)
        return PairRule(rule.text("a"), rule.text("b"), rule.flag("ignore", False), clearance, overlap)


Limits = str | float | tuple[float, float] | Tolerance
TableLike = str | os.PathLike[str] | Study | Sequence[Row] | Mapping[str, Limits | list[str]]


def load_study(table: TableLike) -> Study:
    """From an .xlsx or .csv file, a `Study`, rows, or `{dimension: "±0.05" | (lower, upper) | Tolerance}`."""
    if isinstance(table, Study):
        return table
    if isinstance(table, str | os.PathLike):
        from freecad_tol.tolerance.table_files import read_table

        return Study(read_table(table))
    if isinstance(table, Mapping):
        return Study(tuple(_entry(str(name), one) for name, given in table.items() for one in _each(given)))
    if isinstance(table, Iterable):
        rows = tuple(table)
        if all(isinstance(row, Row) for row in rows):
            return Study(rows)
    raise InputError(
        f"the table is a {type(table).__name__}; give an .xlsx or .csv file, "
        'or a dict such as {"Pad.Length": "±0.05"}'
    )


def _each(given: Any) -> Sequence[Limits]:
    """A list with a datum or a frame in it is several rows of the same faces, and not two limits."""
    several = isinstance(given, list | tuple) and any(
        isinstance(one, str) and is_geometric(one) for one in given
    )
    return given if several else [given]


def _entry(name: str, limits: Limits) -> Row:
    place = f"the table's entry {quoted(name)}"
    with located(place):
        if isinstance(limits, str):
            return Row(name, limits, place=place)
        if isinstance(limits, Tolerance):
            distribution = "" if limits.distribution == NORMAL else str(limits.distribution)
            return Row(name, format_tolerance(limits), distribution=distribution, place=place)
        if not isinstance(limits, Iterable):
            return Row(name, format_number(parse_number(limits)), place=place)
        pair = [format_number(parse_number(limit)) for limit in limits]
        if len(pair) != 2:
            raise InputError(f"it has {len(pair)} numbers; give (lower, upper)")
        return Row(name, typed_limits(*pair), place=place)
