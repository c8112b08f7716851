"""What every report of parts as made has: the supports in words, and the rows that were assumed."""

from __future__ import annotations

import collections
from collections.abc import Iterator

from freecad_tol.report.document import Block, Cell, Table
from freecad_tol.studies.made.facts import Assumptions

SUPPORTS, ASSUMED = "Supports", "Dimensions that the general tolerance was given to"
_MOST_SUPPORTS = 20  # in a terminal
_GUESSES = ("loose", "overlap")


def made_facts(made: Assumptions | None) -> list[tuple[str, str]]:
    if made is None:
        return []
    kinds = collections.Counter(one.kind for one in made.supports)
    counted = ", ".join(f"{number} {kind}" for kind, number in kinds.items()) or "none"
    return [("As made", f"on {made.base}; supports: {counted}"), *_heat(made), *_travel(made)]


def _heat(made: Assumptions) -> Iterator[tuple[str, str]]:
    if made.temperature:
        yield "Temperature", "{:g} to {:g} °C".format(*made.temperature) + f", from {made.reference:g} °C"


def _travel(made: Assumptions) -> Iterator[tuple[str, str]]:
    if drive := made.drive:
        yield "Put together", f"at {len(made.positions)} positions of {drive.between(*drive.travel)}"


def assumption_blocks(made: Assumptions | None) -> Iterator[Block]:
    if made is None:
        return
    if made.supports:
        yield _supports(made)
    if made.rows:
        assumed = [(row.dimension, row.nominal, row.tolerance) for row in made.rows]
        note = "A row of the table under the same name takes the place of one."
        yield Table(ASSUMED, ("Dimension", "Nominal", "Tolerance"), assumed, note, detail=True)


def _supports(made: Assumptions) -> Table:
    """A terminal has first those at which parts do not go together, then those that are least sure."""
    supports, sampled = made.supports, any(one.stops for one in made.supports)
    rows: list[tuple[Cell, ...]] = [
        (one.kind, one.text, *([round(100 * (one.stops or 0.0), 3)] * sampled)) for one in supports
    ]
    columns = ("Kind", f"Outwards from {made.base}", *["Stops %"] * sampled)
    note = "Every figure rests on these. Change any that is wrong with --supports, or in the workbench."
    note += " Stops is the share of assemblies that do not go together there." * sampled
    stopping = frozenset(n for n, one in enumerate(supports) if one.stops)
    ranked = sorted(
        range(len(rows)), key=lambda n: (-(supports[n].stops or 0), supports[n].kind not in _GUESSES)
    )
    return Table(SUPPORTS, columns, rows, note, stopping, brief=ranked[:_MOST_SUPPORTS])
