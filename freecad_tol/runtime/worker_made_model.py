"""The solids of a model as a study of parts as made sees them, answered by workers."""

from __future__ import annotations

import contextlib
import functools
import itertools
import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from freecad_tol.collision.pair import Outline, PairKey, Repeat
from freecad_tol.geometry.contacts import MOST_PLAY, MOST_REACH, SEATED, Contact, ContactKind, Surface
from freecad_tol.geometry.facets import Facets
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.slices import sliced
from freecad_tol.geometry.vectors import Vector
from freecad_tol.runtime import tasks
from freecad_tol.runtime.worker_model import WorkerModel
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.variation.measured_model import Span
from freecad_tol.variation.measures import Anchor
from freecad_tol.variation.model import Failure, Model, Setup
from freecad_tol.variation.supports import Support
from freecad_tol.variation.survey import each_pair, near_pairs

_ROOM, _LEAST_ROOMY = 2.0, 1.0  # times the reach that is needed, and mm
_MOST_ROOMY = 300  # pairs
_INSET = 0.013  # mm: a cut that lies in a face shows nothing


class WorkerMadeModel:
    def __init__(self, model: WorkerModel):
        self.model: Model = model
        self._asked = model

    def surfaces(self, part: str) -> Sequence[Surface]:
        return self._asked.needed(self._asked.ask(tasks.made_tasks.surfaces, part))

    def _contacts(self, pair: PairKey, reach: float, overlapping: bool) -> Sequence[Contact] | Failure:
        return self._asked.ask(tasks.made_tasks.contacts, pair, round(reach, 3), overlapping)

    def touching(
        self, pairs: Sequence[PairKey], measuring: bool
    ) -> list[tuple[bool, Sequence[Contact] | Failure]]:
        def look_at(pair: PairKey) -> tuple[bool, Sequence[Contact] | Failure]:
            overlaps = self._asked.ask(tasks.made_tasks.interferes, pair)
            if isinstance(overlaps, Failure):
                return False, overlaps
            found = self._contacts(pair, 0.0, overlaps)
            if overlaps and measuring and pair not in self.model.setup.ignored and not _may_be_thread(found):
                self.model.measure(pair)  # while its worker still has most of the answer
            return overlaps, found

        copies = _Copies(self.model.repeats(pairs))
        originals = list(dict.fromkeys(map(copies.original, pairs)))
        found = each_pair(self.model, "Finding supports", look_at, originals)
        both = (found[copies.original(pair)] for pair in pairs)
        return [(overlaps, copies.of(pair, own)) for pair, (overlaps, own) in zip(pairs, both, strict=True)]

    def gaps(
        self, reaches: Mapping[PairKey, float], overlapping: Collection[PairKey]
    ) -> list[Sequence[Contact] | Failure]:
        """Where it costs little they are read further than asked, for the next run's wider tolerances."""
        if not reaches:
            return []
        self._asked.workers.prepare_none()
        # The same pairs whatever the tolerances are, so that the same ones are found to repeat others.
        near = near_pairs(self.model, MOST_REACH)
        copies = _Copies(self.model.repeats(near))
        needed: dict[PairKey, float] = {}
        for pair, reach in reaches.items():
            needed[copies.original(pair)] = max(reach, needed.get(copies.original(pair), 0.0))
        roomy = needed
        is_new = not all(self._has_read((pair, pair in overlapping), far) for pair, far in needed.items())
        if is_new and self._asked.kept.is_on and not self.model.setup.drive:
            furthest = min(_roomy(max(reaches.values())), MOST_REACH)
            wider = dict.fromkeys(map(copies.original, near_pairs(self.model, furthest)), furthest)
            wider |= {pair: _roomy(reach) for pair, reach in needed.items()}
            roomy = wider if len(wider) <= _MOST_ROOMY else needed

        def read(pair: PairKey) -> Sequence[Contact] | Failure:
            overlaps = pair in overlapping
            contacts = functools.partial(self._contacts, pair, overlapping=overlaps)
            return self._reaching((pair, overlaps), needed.get(pair, roomy[pair]), roomy[pair], contacts)

        found = each_pair(self.model, "Finding gaps", read, list(roomy))
        return [
            copies.of(pair, _within(found[copies.original(pair)], reach)) for pair, reach in reaches.items()
        ]

    def shared_volume(self, pair: PairKey) -> float | Failure:
        return self._asked.ask(tasks.made_tasks.shared_volume, pair)

    def joints(self) -> tuple[Sequence[Support], Sequence[str]]:
        return self._asked.needed(self._asked.ask(tasks.made_tasks.joints))

    def spans(self, requirements: Sequence[Requirement]) -> Sequence[Span]:
        return self._asked.workers.read(tasks.observing.spans, tuple(requirements)) if requirements else ()

    def contacts_of(self, span: Span, reach: float) -> Sequence[Contact] | Failure:
        def read(far: float) -> Sequence[Contact] | Failure:
            return self._asked.ask(tasks.made_tasks.contacts_of, span, far)

        found = self._reaching(span, reach, _roomy(reach), read)
        if isinstance(found, Failure):
            return found
        return _within(found, reach + max(min(contact.least_gap for contact in found), 0.0))

    def _reaching(
        self,
        subject: object,
        reach: float,
        roomy: float,
        read: Callable[[float], Sequence[Contact] | Failure],
    ) -> Sequence[Contact] | Failure:
        """The contacts as far as an earlier run has read them, if that is far enough; else to `roomy`."""
        kept, reach = self._asked.kept, round(reach, 3)
        if not kept.is_on:
            return read(reach)
        if not self._has_read(subject, reach):
            kept.put(("reach", self._asked.key, subject), round(roomy, 3))
        found = read(kept.get(("reach", self._asked.key, subject)))
        return read(reach) if isinstance(found, Failure) else found

    def _has_read(self, subject: object, reach: float) -> bool:
        known = self._asked.kept.get(("reach", self._asked.key, subject))
        return known is not None and known >= round(reach, 3)

    def anchors(self, span: Span) -> tuple[Anchor, Anchor] | Failure:
        return self._asked.ask(tasks.made_tasks.anchors, span)

    def parts_named(self, typed: Sequence[tuple[str, str]]) -> Sequence[Sequence[str]]:
        return self._asked.parts_named(typed)

    def outline(self, part: str, origin: Vector, right: Vector, up: Vector) -> Outline | Failure:
        """Cut from its mesh here, so that another plane needs no worker."""
        sources = self._asked.ask(tasks.made_tasks.sources)
        if isinstance(sources, Failure):
            return sources
        source, matrix = sources[part]
        facets = self._asked.ask(tasks.made_tasks.facets, source)
        if isinstance(facets, Failure):
            return facets
        placed, normal = Facets(transformed(facets.points, matrix), facets.triangles), np.cross(right, up)
        loops = sliced(placed, normal, float(normal @ origin) + _INSET)
        flat = ((loop - origin) @ np.transpose([right, up]) for loop in loops)
        return [[(x, y) for x, y in loop.round(5).tolist()] for loop in flat]

    @contextlib.contextmanager
    def meshing_meanwhile(self, parts: Sequence[str]) -> Iterator[None]:
        """No worker is started for it."""
        ended = threading.Event()

        def mesh() -> None:
            with contextlib.suppress(Exception):  # whoever needs the answer asks again, and is told
                sources = self._asked.needed(self._asked.ask(tasks.made_tasks.sources))
                for part in itertools.takewhile(lambda _: not ended.is_set(), parts):
                    self._asked.ask(tasks.made_tasks.facets, sources[part][0])

        if parts and self._asked.workers.have_started:
            threading.Thread(target=mesh, name="freecad-tol-meshing", daemon=True).start()
        try:
            yield
        finally:
            ended.set()

    def driven_parts(self) -> tuple[str, ...]:
        return self._asked.needed(self._asked.ask(tasks.made_tasks.driven_parts))

    def under(self, setup: Setup) -> WorkerMadeModel:
        return WorkerMadeModel(self._asked.under(setup))


class _Copies:
    """Of pairs that are the same two solids in the same relative pose, only the first is read."""

    def __init__(self, repeats: Mapping[PairKey, Repeat]):
        self._repeats = repeats

    def original(self, pair: PairKey) -> PairKey:
        return self._repeats[pair].original if pair in self._repeats else pair

    def of(self, pair: PairKey, contacts: Sequence[Contact] | Failure) -> Sequence[Contact] | Failure:
        """A pair's contacts, from those of its original."""
        if pair not in self._repeats or isinstance(contacts, Failure):
            return contacts
        names = dict(zip(self.original(pair), pair, strict=True))
        return [contact.moved(self._repeats[pair].motion, names) for contact in contacts]


def _may_be_thread(contacts: Sequence[Contact] | Failure) -> bool:
    return isinstance(contacts, Failure) or any(
        contact.kind is ContactKind.PIN and contact.gaps[0] < -SEATED for contact in contacts
    )


def _roomy(reach: float) -> float:
    return max(reach, min(_ROOM * reach, MOST_REACH), _LEAST_ROOMY)


def _within(contacts: Sequence[Contact] | Failure, reach: float) -> Sequence[Contact] | Failure:
    """Those that a reading to `reach` finds, however far they were read."""
    if isinstance(contacts, Failure):
        return contacts
    kept, reach = [], round(reach, 3) + SEATED
    for contact in contacts:
        if contact.kind is ContactKind.POINT:
            near = contact.gaps <= reach
            spots = tuple(spot for spot, is_near in zip(contact.spots, near, strict=True) if is_near)
            points, normals, gaps = contact.points[near], contact.normals[near], contact.gaps[near]
            if spots:
                kept.append(replace(contact, points=points, normals=normals, gaps=gaps, spots=spots))
        elif contact.is_round or contact.least_gap <= max(
            reach, MOST_PLAY * (contact.kind is ContactKind.FLAT)
        ):
            kept.append(contact)
    return kept
