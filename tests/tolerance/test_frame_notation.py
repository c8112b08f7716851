"""Datums and frames as text. What is expected is written out from ISO 1101 and ASME Y14.5."""

import dataclasses
import random

import pytest

from freecad_tol.errors import InputError
from freecad_tol.tolerance.control_frames import (
    Characteristic,
    ControlFrame,
    DatumLabel,
    DatumReference,
    Modifier,
)
from freecad_tol.tolerance.frame_notation import format_geometric, is_geometric, parse_geometric
from freecad_tol.tolerance.frame_rules import check_frame
from freecad_tol.tolerance.notation import parse_tolerance, split_envelope

M, L = Modifier.MAXIMUM, Modifier.LEAST


def datum(letter, modifier=None):
    return DatumReference((letter,), (modifier,))


@pytest.mark.parametrize(
    "text",
    [
        "position Ø0.3 M | A | B M | C",
        "⌖ ⌀0.3 Ⓜ | A | B Ⓜ | C",
        "|⌖|⌀0.3Ⓜ\ufe0f|A|BⓂ|C|",
        "Position ø0,3 (M) A B(M) C",
        "position Ø0.3 M A B M C",
        "TRUE POSITION DIA .3 MMC | A | B MMB | C RMB",
        "position: Ø 0.3mm m a, b m, c",
        "position\u00a0Ø300 µm M │ A │ B M │ C",
    ],
)
def test_one_frame_in_many_hands(text):
    datums = (datum("A"), datum("B", M), datum("C"))
    assert is_geometric(text)
    assert parse_geometric(text) == ControlFrame(Characteristic.POSITION, 0.3, datums, "Ø", M)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("profile 0.4", {"characteristic": "surface profile", "width": 0.4, "datums": ()}),
        ("coaxiality Ø0.1 | A", {"characteristic": "concentricity"}),
        ("circularity 0.1", {"characteristic": "roundness"}),
        ("total-runout 0.1 A", {"characteristic": "total runout"}),
        ("run-out 0.1 A-B", {"datums": (DatumReference(("A", "B"), (None, None)),)}),
        ("position SØ0.2 RFS | A", {"shape": "SØ", "modifier": None}),
        ("position 1 L | H | L | M L", {"modifier": L, "datums": (datum("H"), datum("L"), datum("M", L))}),
        ("position 1 | A M-B L", {"datums": (DatumReference(("A", "B"), (M, L)),)}),
        ("position 1 | E-F-G MMM", {"datums": (DatumReference(("E", "F", "G"), (M, M, M)),)}),
        ("position Ø.010 in M P .5 | A", {"width": 0.254, "projected": 12.7, "modifier": M}),
        ("position Ø0.2 Ⓟ15 | P", {"projected": 15, "datums": (datum("P"),)}),
        ("profile 0.4 U 0.1 | A", {"outside": 0.1}),
        ("profile 0.4 Ⓤ 0", {"outside": 0}),
        ("profile 2.5 UZ-0.5 | A", {"outside": 0.75}),
        ("profile 0.4 UZ+0.5 | A", {"outside": 0.7}),
        ("profile 0.4 | A all over", {"all_over": True, "datums": (datum("A"),)}),
        ("profile 0.4 Ⓕ | A ALL AROUND", {"unmodelled": ("free state", "all around")}),
        ("flatness 0.05/25x25", {"width": 0.05, "unmodelled": ("per 25 x 25",)}),
        ("perpendicularity Ø0 M Ø0.1 MAX | A", {"width": 0, "unmodelled": ("at most 0.1",)}),
        ("position 1 | A | B ▷ SEP REQT", {"unmodelled": ("translation of datum B", "separate requirement")}),
        (
            "position Ø0.8 M | A | B | C ; Ø0.25 M | A",
            {"width": 0.8, "lower": ControlFrame(Characteristic.POSITION, 0.25, (datum("A"),), "Ø", M)},
        ),
    ],
)
def test_each_form_is_read_and_written_back(text, expected):
    frame = parse_geometric(text)
    assert {name: getattr(frame, name) for name in expected} == expected
    assert parse_geometric(format_geometric(frame)) == frame
    assert parse_geometric(format_geometric(frame, symbols=True)) == frame


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("flatness 0.1 | A", "has no datum"),
        ("parallelism 0.1", "needs a datum"),
        ("position 0.1 | A | B | A", "A is named twice"),
        ("position 0.1 | A | B | C | D", "4 datums"),
        ("runout 0.1 M | A", "no bonus"),
        ("runout 0.1 | A M", "cannot shift"),
        ("profile 0.1 L | A", "no bonus"),
        ("position Ø0 | A", "no width"),
        ("flatness Ø0.1", "not a diameter"),
        ("position ±0.1 | A", "whole width"),
        ("position 1e99", "whole width"),
        ("position 0.1 M L | A", "second material condition"),
        ("position 0.1 Ⓟ | A", "needs the length"),
        ("profile 0.1 P 5", "cannot be projected"),
        ("profile 0.1 U 0.2", "width or less"),
        ("profile 0.4 UZ±0.1", "one amount"),
        ("position 0.1 U 0.1", "only a profile"),
        ("parallelism 0.2 | A ; 0.1 | A", "can be composite"),
        ("position 0.1 | A ; 0.2 | A", "wider zone first"),
        ("position 0.2 | A | B ; 0.1 | B", "repeats the first datums"),
        ("position 0.2 | A ; position 0.1 | A", "one symbol"),
        ("position 0.2 0.3 | A", "not a datum"),
        ("positon 0.2", 'did you mean "position"'),
        ("datum A B", "one letter"),
    ],
)
def test_what_the_standards_forbid_is_refused_with_the_reason(text, reason):
    assert is_geometric(text)
    with pytest.raises(InputError, match=reason):
        parse_geometric(text)


def test_datums_and_sizes_are_told_apart():
    assert parse_geometric("Datum b") == parse_geometric("datum [B]") == DatumLabel("B")
    assert not any(map(is_geometric, ["±0.05", "Ø10 H7", "ISO 2768-m", "medium", "fine", "coarse", "p6", ""]))


@pytest.mark.parametrize("text", ["H7 E", "H7Ⓔ", "Ø10 H7 (E)", "+0.015/0 Ⓔ"])
def test_a_size_may_carry_the_envelope_mark(text):
    assert split_envelope(text)[1]
    assert dataclasses.astuple(parse_tolerance(text, 10))[:2] == (0, 0.015)
    assert split_envelope("E7") == ("E7", False)


def test_any_frame_that_is_allowed_comes_back_from_its_text():
    pick = random.Random(1).choice
    allowed = 0
    for _ in range(3000):
        references = [
            datum(pick(["A", "L", "M", "P", "U", "CZ", "SIM", "B1"]), pick([None, M, L])) for _ in "123"
        ]
        frame = ControlFrame(
            pick(list(Characteristic)),
            pick([0, 0.00005, 0.25]),
            tuple(references[: pick(range(4))]),
            pick(["", "", "Ø", "SØ"]),
            pick([None, None, M, L]),
            pick([None, None, 12.5]),
            pick([None, None, 0, 0.1, -0.5]),
            unmodelled=pick([(), ("between X; Y | Z", "free state")]),
        )
        try:
            check_frame(frame)
        except InputError:
            continue
        allowed += 1
        assert parse_geometric(format_geometric(frame, pick([True, False]))) == frame
    assert allowed > 200
