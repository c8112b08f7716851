"""The table's rows about faces, written again with other limits and other zones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from freecad_tol.tolerance.frame_notation import with_widths
from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.tolerance.notation import format_tolerance, split_envelope
from freecad_tol.tolerance.table import Row
from freecad_tol.variation.zones.rows import Frames


def with_limits(rows: Sequence[Row], frames: Frames, tolerances: Mapping[str, Tolerance]) -> tuple[Row, ...]:
    """`tolerances` has each size, and each zone from zero to its width."""
    written = []
    for row in rows:
        if not row.is_geometric:
            mark = " E" * split_envelope(row.tolerance)[1]
            written.append(replace(row, tolerance=format_tolerance(tolerances[row.dimension.strip()]) + mark))
            continue
        own = {
            one.segment: tolerances[one.row.dimension.id].upper for one in frames.every if one.source is row
        }
        written.append(replace(row, tolerance=with_widths(row.tolerance, own)) if own else row)
    return tuple(written)
