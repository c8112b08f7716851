"""The rules by which zones are sampled, in words, and the share of parts that would pass inspection."""

from __future__ import annotations

from dataclasses import dataclass

from freecad_tol.tolerance.control_frames import ZoneSampling

ZONE_RULES = {
    ZoneSampling.NORMAL: "the edge of the stated zone is at 3σ, and the bonus is not used",
    ZoneSampling.UNIFORM: "anywhere in the stated zone with equal chance; the bonus is not used",
    ZoneSampling.BONUS: "3σ is at the edge of the zone that each part's bonus and datum shift give",
}


@dataclass(frozen=True)
class Inspected:
    """The shares of one part that pass: all its rows at once, and each row. The general one is left out."""

    part: str
    passes: float
    rows: tuple[tuple[str, float], ...]
    samples: int
