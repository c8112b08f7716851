"""In a worker: whether values move any face. The general tolerance is only for those that do."""

from collections.abc import Mapping
from typing import Any

from freecad_tol.cad.read.as_saved import drift_of
from freecad_tol.cad.read.feature_values import is_calculated, is_used
from freecad_tol.cad.read.handles import Handle, PlacementHandle, PropertyHandle
from freecad_tol.cad.read.influence import holds_values_only
from freecad_tol.cad.rebuild.session import Session
from freecad_tol.errors import RebuildError

_REFUSALS = (RebuildError, ValueError, RuntimeError, TypeError, IndexError, ReferenceError, OSError)


def thought_unused(session: Session) -> list[str]:
    """The values that are not listed only because their feature's settings seem to ignore them."""
    unlisted = [one.id for one in session.dimensions if not one.listed and one.parts and not one.of_joint]
    handles = {name: session.handle(name) for name in unlisted}
    return [
        name
        for name, handle in handles.items()
        if not isinstance(handle, PlacementHandle)
        and not is_used(handle.owner, handle.path)
        and not is_calculated(handle.owner, handle.path)
    ]


def may_matter(session: Session, name: str, deviation: float) -> bool:
    """By the fast rebuild, which is believed when it shows a change, and never when it shows none."""
    _come_to_nominal(session, plain=False)
    before = _formula_results(session, session.handle(name))
    try:
        session.apply({name: deviation})
        after = _formula_results(session, session.handle(name))
    except _REFUSALS:
        return not _is_overwritten(session.handle(name))
    # A formula such as `stroke * sin(angle)` hides the stroke only for as long as the angle is zero.
    hidden = any(before[reader] == after.get(reader) for reader in before)
    return bool(session.changed or session.stale or hidden)


def nothing_moves(session: Session, deviations: Mapping[str, float]) -> bool:
    """By FreeCAD's own recompute, with these deviations all at once, and then with their opposites."""
    _come_to_nominal(session, plain=True)
    rebuilder, rest = session.rebuilder, {name: part.shape() for name, part in session.parts.items()}
    handles = {name: session.handle(name) for name in deviations}
    rebuilder.broken.update({obj: "" for obj in rebuilder.objects if not _feeds_a_part(session, obj)})
    try:
        for sign in (1, -1):
            for name, handle in handles.items():
                _deviate(session, handle, sign * deviations[name])
            rebuilder.rebuild({handle.owner for handle in handles.values()}, set())
            now = {name: part.shape() for name, part in session.parts.items()}
            if any(now[name].isNull() or drift_of(name, rest[name], now[name]) for name in rest):
                return False
        return True
    except _REFUSALS:
        return False
    finally:
        session.start_afresh()  # the values were set behind its back


def _come_to_nominal(session: Session, *, plain: bool) -> None:
    session.rebuild_plainly(plain)
    session.drive(None)
    session.rest_at({})
    session.apply({})


def _is_overwritten(handle: Handle) -> bool:
    """Whether a feature has put back a value that it works out for itself."""
    try:
        return isinstance(handle, PropertyHandle) and handle.read() == handle.nominal
    except _REFUSALS:
        return False


def _deviate(session: Session, handle: Handle, deviation: float) -> None:
    """A hidden body that nothing uses may well refuse a value; that says nothing of the parts."""
    try:
        handle.owner.touch()
        handle.deviate(deviation)
    except _REFUSALS:
        if _feeds_a_part(session, handle.owner):
            raise


def _feeds_a_part(session: Session, obj: Any) -> bool:
    influence = session.influence
    return any(
        influence.parts_made_by(one) or influence.parts_moved_by(one) for one in influence.downstream(obj)
    )


def _formula_results(session: Session, handle: Handle) -> dict[tuple[str, str], str]:
    """Of the formulas by which the value reaches the parts' features."""
    results = {}
    for user, path, text in session.influence.readers(handle.owner, handle.path):
        if not holds_values_only(user) and _feeds_a_part(session, user):
            try:
                results[user.FullName, path] = repr(user.evalExpression(text))
            except _REFUSALS:
                results[user.FullName, path] = ""
    return results
