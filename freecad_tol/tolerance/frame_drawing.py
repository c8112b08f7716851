"""Frames and datum symbols as SVG. Every letter is a stroke too, so that no font is needed.

Lengths are tenths of a capital's height, and y runs downwards.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from freecad_tol.tolerance.callouts import Callout
from freecad_tol.tolerance.control_frames import Characteristic, ControlFrame, Modifier, Standard
from freecad_tol.tolerance.numerals import format_number
from freecad_tol.tolerance.size_tables import data_rows

Words = Sequence[str]  # names in strokes.csv; "(M)" is a letter in a ring
ROW = 20.0  # a frame is twice as high as its letters
_MARGIN, _PADDING, _SPACING, _LINE = 1.0, 4.0, 2.4, 15.0
_TRIANGLE, _STEM = 9.0, 6.0
_IN_RINGS = {"free state": "(F)", "tangent plane": "(T)", "reciprocity": "(R)", "derived feature": "(A)"}
_SHORT = {"combined zone": "CZ", "separate zones": "SZ", "offset zone": "OZ"}


class FrameDrawing:
    """`joint` is the box that a leader ends on: left, top, right and bottom."""

    def __init__(self) -> None:
        self._shapes: list[str] = []
        self.width = self.height = 0.0
        self.joint = (0.0, 0.0, 0.0, 0.0)

    def pixels(self, scale: float) -> tuple[int, int]:
        """The picture's size at `scale` pixels to the unit. Qt takes whole ones only."""
        return math.ceil((self.width + 2 * _MARGIN) * scale), math.ceil((self.height + 2 * _MARGIN) * scale)

    def centre(self, scale: float) -> tuple[float, float]:
        width, height = self.pixels(scale)
        return width / scale / 2 - _MARGIN, height / scale / 2 - _MARGIN

    def svg(self, scale: float, ink: str = "#000000", paper: str = "none", per_mm: float = 0) -> str:
        """Its size is given in pixels, or in mm if there are so many `per_mm`."""
        width, height = (pixels / (per_mm or 1) for pixels in self.pixels(scale))
        # Qt rounds a size in mm down to whole pixels.
        wide, high = (f"{size + 0.002:.3f}mm" if per_mm else f"{size:g}" for size in (width, height))
        shapes = "".join(self._shapes).replace("{ink}", ink).replace("{paper}", paper)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{wide}" height="{high}" '
            f'viewBox="0 0 {width:g} {height:g}">'
            f'<g transform="scale({scale / (per_mm or 1):g}) translate({_MARGIN:g} {_MARGIN:g})" fill="none" '
            f'stroke="{ink}" stroke-width="1" stroke-linecap="round" stroke-linejoin="round">'
            f"{shapes}</g></svg>"
        )

    def add_note(self, text: str) -> None:
        words = list(text.upper())
        width = _width(words) + 2
        self._shapes.append(
            f'<rect x="0" y="{self.height:g}" width="{width:g}" height="{_LINE - 1:g}" '
            'stroke="none" fill="{paper}"/>'
        )
        self._write(words, 1, self.height + 2)
        self.width, self.height = max(self.width, width), self.height + _LINE

    def add_frame(self, frame: ControlFrame, standard: Standard) -> None:
        """A composite frame has one symbol beside all its segments."""
        top, segments = self.height, frame.segments
        left = self._box([frame.characteristic.value], 0, top, ROW * len(segments), ROW + 2)
        for segment in segments:
            right = left
            for words in _compartments(segment, standard):
                right = self._box(words, right, self.height)
            if self.joint[2] == 0:
                self.joint = (0.0, top, right, top + ROW)
            self.height += ROW

    def add_datum(self, letter: str, hung: bool) -> None:
        """`hung` from the frame or the line above it, by its triangle."""
        middle = ROW / 2 + 1
        if hung:
            corners = f"M{middle - _TRIANGLE / 1.7:g} {self.height:g}h{_TRIANGLE / 0.85:g}"
            self._shapes.append(
                f'<path d="{corners}L{middle:g} {self.height + _TRIANGLE:g}Z" fill="{{ink}}"/>'
                f'<path d="M{middle:g} {self.height + _TRIANGLE:g}v{_STEM:g}"/>'
            )
            self.height += _TRIANGLE + _STEM
        right = self._box(list(letter), 1 if hung else 0, self.height)
        if self.joint[2] == 0:
            self.joint = (0.0, self.height, right, self.height + ROW)
        self.height += ROW

    def add_shelf(self) -> None:
        """A leader's reference line, for a datum's triangle to stand on."""
        self._shapes.append(f'<path d="M0 {self.height:g}h{ROW + 2:g}"/>')
        self.joint = (0.0, self.height, ROW + 2, self.height)

    def add_symbol(self, kind: Characteristic) -> None:
        """With no box, as on a button."""
        self._write([kind.value], (16 - _width([kind.value])) / 2, 3)
        self.width = self.height = 16

    def _box(self, words: Words, left: float, top: float, height: float = ROW, width: float = 0) -> float:
        """Gives its right edge."""
        width = width or max(ROW, _width(words) + 2 * _PADDING)
        self._shapes.append(
            f'<rect x="{left:g}" y="{top:g}" width="{width:g}" height="{height:g}" fill="{{paper}}"/>'
        )
        self._write(words, left + (width - _width(words)) / 2, top + height / 2 - 5)
        self.width = max(self.width, left + width)
        return left + width

    def _write(self, words: Words, left: float, top: float) -> None:
        for word in words:
            width, path = _strokes(word)
            self._shapes.append(f'<g transform="translate({left:g} {top:g})">{path}</g>')
            left += width + _SPACING


def draw_callout(
    callout: Callout, standard: Standard, count: int = 1, on_shelf: bool = False, heading: str = ""
) -> FrameDrawing:
    """`count` is that of a pattern with one leader. `on_shelf` is for a leader that ends in a dot."""
    drawing = FrameDrawing()
    for note in filter(None, (heading, f"{count}×" if count > 1 else "")):
        drawing.add_note(note)
    segments = [segment for frame in callout.frames for segment in frame.segments]
    notes = [words for one in segments for words in one.unmodelled if words not in _IN_RINGS | _SHORT]
    for note in dict.fromkeys(["all over"] * any(one.all_over for one in segments) + notes):
        drawing.add_note(note)
    for frame in callout.frames:
        drawing.add_frame(frame, standard)
    if on_shelf and not callout.frames:
        drawing.add_shelf()
    for letter in callout.letters:
        drawing.add_datum(letter, hung=drawing.joint[2] > 0)
    return drawing


def _compartments(frame: ControlFrame, standard: Standard) -> list[Words]:
    zone = [*frame.shape, *format_number(frame.width)]
    for words in frame.unmodelled:
        zone += [" ", *_SHORT[words]] if words in _SHORT else []
    if frame.outside is not None and standard is Standard.ASME and 0 <= frame.outside <= frame.width:
        zone += ["(U)", *format_number(frame.outside)]
    elif frame.outside is not None:
        zone += [*" UZ", *format_number(frame.outside - frame.width / 2, signed=True)]
    zone += _ringed(frame.modifier)
    zone += [_IN_RINGS[words] for words in frame.unmodelled if words in _IN_RINGS]
    if frame.projected is not None:
        zone += ["(P)", *format_number(frame.projected)]
    compartments: list[Words] = [zone]
    for datum in frame.datums:
        words_of_datum: list[str] = []
        for letter, modifier in zip(datum.letters, datum.modifiers, strict=True):
            words_of_datum += ["-", *letter, *_ringed(modifier)]
        compartments.append(words_of_datum[1:])
    return compartments


def _ringed(modifier: Modifier | None) -> list[str]:
    return [f"({modifier.value})"] if modifier else []


def _width(words: Words) -> float:
    return sum(_strokes(word)[0] + _SPACING for word in words) - _SPACING


def _strokes(word: str) -> tuple[float, str]:
    """Its width and its SVG. A character that has no strokes is a question mark, so no text is passed on."""
    if word in " ,;:":
        return 2.0, ""
    if len(word) == 3 and word[0] == "(":
        (ring_width, ring), (width, letter) = _strokes("ring"), _strokes(word[1])
        place = f"translate({(ring_width - 0.75 * width) / 2:g} 1.25) scale(0.75)"
        return ring_width, f'{ring}<g transform="{place}" stroke-width="1.3">{letter}</g>'
    rows = {row["name"]: row for row in data_rows("strokes.csv")}
    row = rows.get(word, rows["?"])
    return float(row["width"]), f'<path d="{row["path"]}"/>'
