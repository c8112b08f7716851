"""What stands at the end of one leader: the frames of some faces, and their datum letters below."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from freecad_tol.errors import InputError
from freecad_tol.tolerance.control_frames import ControlFrame, DatumLabel
from freecad_tol.tolerance.face_names import FaceNames, parse_face_names
from freecad_tol.tolerance.frame_notation import format_geometric
from freecad_tol.tolerance.geometric_rows import geometric_value
from freecad_tol.tolerance.table import THE_REST, Row


@dataclass(frozen=True)
class Callout:
    faces: FaceNames | None  # None for the general tolerance
    frames: tuple[ControlFrame, ...] = ()
    letters: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return str(self.faces or THE_REST)

    @property
    def text(self) -> str:
        datums = (format_geometric(DatumLabel(letter)) for letter in self.letters)
        return ", ".join([*map(format_geometric, self.frames), *datums])

    def with_value(self, value: ControlFrame | DatumLabel) -> "Callout":
        if isinstance(value, DatumLabel):
            return replace(self, letters=(*self.letters, value.letter))
        return replace(self, frames=(*self.frames, value))


def callouts_of(rows: Iterable[Row]) -> list[Callout]:
    """The datums and frames among `rows`, gathered by their faces. Those that cannot be read are left out."""
    callouts: dict[FaceNames | None, Callout] = {}
    for row in (row for row in rows if row.is_geometric):
        try:
            value = geometric_value(row)
        except InputError:
            continue
        faces = None if row.dimension.strip() == THE_REST else parse_face_names(row.dimension)
        faces = faces and replace(faces, faces=tuple(sorted(faces.faces)))
        callouts[faces] = callouts.get(faces, Callout(faces)).with_value(value)
    return list(callouts.values())
