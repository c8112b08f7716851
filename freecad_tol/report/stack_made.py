"""The report of a stack-up of parts as made: each loop as a table and a drawing, then what was assumed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from freecad_tol.report.document import Block, Cell, Table
from freecad_tol.report.loop_section import loop_plot
from freecad_tol.report.stack_plots import scatter_plot
from freecad_tol.studies.made.facts import Assumptions
from freecad_tol.studies.made.loops import LoopRow
from freecad_tol.studies.made.outcome import MadeSpread
from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.tolerance.notation import format_tolerance

SUPPORTS, ASSUMED = "Supports", "Dimensions that the general tolerance was given to"
_MOST_IN_A_TERMINAL = 30
_LOOP = ("Part", "From", "To", "Nominal", "Tolerance", "Direction", "Sensitivity", "Variance %")


def loop_blocks(name: str, spread: MadeSpread) -> Iterator[Block]:
    rows = [_loop_cells(row) for row in spread.loop if row.kind != "support"]
    low, high = spread.worst_case_centred
    note = f"With the parts centred, its worst case is {low:.6g} to {high:.6g}."
    if any(row.assumed for row in spread.loop):
        note += " A * marks the general tolerance."
    if not spread.straight:
        note += " Tilt or a lever enters it, so a stack along one line would be wrong."
    yield Table(f"The loop of {name}", _LOOP, rows, note)
    if spread.section:
        yield loop_plot(name, spread.loop, spread.section)
    if spread.std:
        yield scatter_plot(name, spread)


def _loop_cells(row: LoopRow) -> tuple[Cell, ...]:
    limits = format_tolerance(Tolerance(round(row.tolerance[0], 6), round(row.tolerance[1], 6)))
    if row.kind == "float":
        return (
            f"{row.part} floats",
            row.from_face,
            row.to_face,
            0.0,
            limits,
            "±",
            round(row.sensitivity, 4),
            round(row.share, 1),
        )
    tolerance = "none" if row.kind == "exact" else limits + " *" * row.assumed
    named = row.part if row.kind == "exact" or row.id.startswith(f"{row.part}.Face") else row.id
    ends = (row.from_face or "Ø" * bool(row.to_face), row.to_face)
    sign = "+" if row.direction > 0 else "−"
    return (
        named,
        *ends,
        round(row.nominal, 4),
        tolerance,
        sign,
        round(row.sensitivity, 4),
        round(row.share, 1),
    )


def assumption_blocks(made: Assumptions) -> Iterator[Block]:
    sampled = any(one.stops for one in made.supports)
    rows: Sequence[tuple[Cell, ...]] = [
        (one.kind, one.text, *([round(100 * (one.stops or 0.0), 3)] * sampled)) for one in made.supports
    ]
    stopping = frozenset(n for n, one in enumerate(made.supports) if one.stops)
    columns = ("Kind", f"Outwards from {made.base}", *["Stops %"] * sampled)
    note = "These were found from the solids. Change any that is wrong: the answer rests on them."
    long = len(rows) > _MOST_IN_A_TERMINAL
    if long and stopping:
        worst = sorted((rows[n] for n in stopping), key=lambda row: -float(row[-1] or 0))[
            :_MOST_IN_A_TERMINAL
        ]
        yield Table("Where parts do not go together", columns, worst, flagged=frozenset(range(len(worst))))
    if rows:
        yield Table(SUPPORTS, columns, rows, note, stopping, detail=long)
    if made.rows:
        assumed = [(row.dimension, row.nominal, row.tolerance) for row in made.rows]
        note = "A row of the table under the same name takes the place of one."
        yield Table(ASSUMED, ("Dimension", "Nominal", "Tolerance"), assumed, note, detail=True)
