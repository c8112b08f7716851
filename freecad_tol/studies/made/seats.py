"""Find a model's supports from its solids and joints, with the user's changes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from freecad_tol.collision.pair import Pair, PairKey, pair_key
from freecad_tol.errors import InputError
from freecad_tol.geometry import boxes
from freecad_tol.geometry.contacts import MOST_PLAY, SEATED, Contact, ContactKind
from freecad_tol.labels import label, pair_label
from freecad_tol.studies.made.choices import Selection, SupportChange, SupportChoices, between
from freecad_tol.studies.made.solids import MadeModel
from freecad_tol.variation.face_rows import Surfaces
from freecad_tol.variation.gap_terms import GapTerms
from freecad_tol.variation.model import Failure
from freecad_tol.variation.supports import Support, SupportKind, is_thread, supports_among
from freecad_tol.variation.survey import survey

_THREAD_SPARE = 1.1  # of the volume between a screw and its tap hole: a chamfer or a point adds a little


class SupportFinder:
    """`typed` follows only the rows that the user typed; `measured` has the ends of each required gap."""

    def __init__(
        self,
        solids: MadeModel,
        surfaces: Surfaces,
        typed: GapTerms,
        choices: SupportChoices,
        measured: Sequence[tuple[Selection, Selection]],
        around: set[str] | None = None,  # only the pairs with one of these parts are looked at
        measuring: bool = False,  # `measure_overlaps` will be called
    ):
        self.solids, self.surfaces, self.typed, self.choices, self.measured = (
            solids,
            surfaces,
            typed,
            choices,
            measured,
        )
        self.model, self.setup = solids.model, solids.model.setup
        self.unchecked: list[str] = []
        self.overlapping: set[PairKey] = set()
        self.contacts: dict[PairKey, Sequence[Contact]] = {}
        self.supports: list[Support] = []
        self._changes_used: set[int] = set()

        pairs = pairs_within(dict(self.model.boxes()), MOST_PLAY)
        pairs = [pair for pair in pairs if around is None or not around.isdisjoint(pair)]
        for pair, (overlaps, found) in zip(pairs, solids.touching(pairs, measuring), strict=True):
            if overlaps:
                self.overlapping.add(pair)
            if isinstance(found, Failure):
                self.unchecked.append(f"{pair_label(pair)}: {found.text}")
            else:
                self.contacts[pair] = found
                self.supports += self._supports_of(pair, found)
        joints, self.grounded = solids.joints()
        drawn = {pair_key(*support.parts) for support in self.supports}
        self._add_bolts()
        pinned = {pair_key(*one.parts) for one in self.supports if one.contacts[0].is_round}
        self.supports += [j for j in joints if not self._removed(j) and pair_key(*j.parts) not in pinned]
        self.supports += [Support(SupportKind.OVERLAP, pair) for pair in sorted(self.overlapping - drawn)]
        for number, change in enumerate(choices.changes):
            if number not in self._changes_used:
                raise InputError(
                    f'the supports: {change.where} have no contact that could be "{change.kind}"; '
                    "name faces that look at each other across 2 mm or less"
                )
        self.failing: tuple[Pair, ...] = ()  # once `measure_overlaps` has been called

    def _supports_of(self, pair: PairKey, contacts: Sequence[Contact]) -> list[Support]:
        usable = [
            contact
            for contact in contacts
            if not any(between(*ends, contact.parts, contact.faces) for ends in self.measured)
        ]
        pressed = pair in self.setup.ignored or self.setup.allowance(pair).overlap > 0
        found = supports_among(usable, self.surfaces, pressed, self._toleranced)
        for number, change in enumerate(self.choices.changes):
            found = self._changed(found, usable, number, change)
        return found

    def _changed(
        self, found: list[Support], contacts: Sequence[Contact], number: int, change: SupportChange
    ) -> list[Support]:
        meant = [support for support in found if any(map(change.takes, support.contacts))]
        new: list[Support] = []
        if change.kind == "seat":
            flats = [contact for contact in contacts if change.takes(contact) and not contact.is_round]
            nearest = min((contact.least_gap for contact in flats), default=0.0)
            new = [Support(SupportKind.SEAT, c.parts, (c,)) for c in flats if c.least_gap <= nearest + SEATED]
            meant = [support for support in meant if any(one.contacts[0] in support.contacts for one in new)]
        elif change.kind != "none":
            meant = [support for support in meant if support.kind is not SupportKind.SEAT]
            new = [replace(support, kind=SupportKind(change.kind)) for support in meant]
        if meant or new:
            self._changes_used.add(number)
        return [support for support in found if support not in meant] + new

    def _removed(self, joint: Support) -> bool:
        for number, change in enumerate(self.choices.changes):
            if change.kind == "none" and between(*change.ends, joint.parts, joint.faces):
                self._changes_used.add(number)
                return True
        return False

    def _toleranced(self, fit: Support) -> bool:
        """Whether a typed row changes its play."""
        play = self.typed.rings(fit.contacts)[0].play
        return any(
            column >= self.typed.first_contributor and abs(factor) > 1e-3 for column, factor in play.items()
        )

    def _add_bolts(self) -> None:
        in_line = [c for found in self.contacts.values() for c in found if c.kind is ContactKind.HOLES]
        for bolt in self.choices.bolts:
            own = [c for c in in_line if any(map(bolt.holes.takes, c.parts, c.faces))]
            if not own:
                raise InputError(
                    f"the bolts: {bolt.where} has no hole in line with a hole of another part; "
                    "name the holes that the bolt goes through"
                )
            for contact in own:
                widest = 2 * max(
                    self.surfaces[p][f].radius for p, f in zip(contact.parts, contact.faces, strict=True)
                )
                if widest < bolt.diameter - SEATED:
                    raise InputError(
                        f"the bolts: a bolt of Ø{bolt.diameter:g} goes through neither "
                        f"{label(contact.names[0])} nor {label(contact.names[1])}, the wider being "
                        f"Ø{widest:g}; give a smaller size"
                    )
                self.supports.append(Support(SupportKind.BOLT, contact.parts, (contact,), bolt=bolt.diameter))

    def measure_overlaps(self) -> Sequence[str]:
        """Find the pairs that overlap as drawn, beyond what a thread or a rule explains; gives its doubts."""
        judged = sorted(self.overlapping - set(self.setup.ignored))
        threads = self.model.each("Looking at threads", self._only_threaded, judged)
        found = survey(
            self.model, "Measuring overlaps", [p for p, only in zip(judged, threads, strict=True) if not only]
        )
        self.failing = found.failing
        return found.unchecked

    def _only_threaded(self, pair: PairKey) -> bool:
        threads = [contact for contact in self.contacts.get(pair, ()) if is_thread(contact, self.surfaces)]
        if not threads:
            return False
        expected = 0.0
        for thread in threads:
            hole, screw = (
                self.surfaces[p][f].radius for p, f in zip(thread.parts, thread.faces, strict=True)
            )
            length = float(np.linalg.norm(thread.points[-1] - thread.points[0]))
            expected += math.pi * (screw**2 - hole**2) * (_THREAD_SPARE * length + screw - hole)
        shared = self.solids.shared_volume(pair)
        return not isinstance(shared, Failure) and 0 < shared <= expected  # a failed boolean gives 0


def pairs_within(boxes_of: dict[str, np.ndarray], reach: float) -> list[PairKey]:
    """With the pairs that the study ignores, since those may hold each other too."""
    names, every = list(boxes_of), np.array(list(boxes_of.values()))
    return sorted(
        {pair_key(names[i], names[j]) for _, i, j in boxes.near_pairs(every, every, reach) if i < j}
    )
