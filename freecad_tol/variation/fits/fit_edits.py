"""Single edits to the fit data that a model stores. Each changes `data` in place; empty text clears."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping
from typing import Any

from freecad_tol.geometry.vectors import Vector
from freecad_tol.tolerance.numerals import parse_number
from freecad_tol.variation.fits.survey import FoundFit

Data = dict[str, Any]


def _put(data: Data, key: str, value: Any) -> None:
    if value in ("", [], {}, None):
        data.pop(key, None)
    else:
        data[key] = value


def set_feature(data: Data, name: str, key: str, text: str) -> None:
    entry = data.setdefault("features", {}).setdefault(name, {})
    entry.pop("centre", None)
    if key == "position":
        entry.pop("coaxiality", None)
    _put(entry, key, text)


def anchor(data: Data, centres: Mapping[str, Vector]) -> None:
    """Keep the centre of each feature that is named, to find it again when the faces are renumbered."""
    features = data.pop("features", {})
    named = [name for name, entry in features.items() if entry.keys() - {"centre"}]
    entries = {name: features.get(name, {}) for name in named}
    entries |= {name: features.get(name, {}) for name in _texts([data, entries]) if name in centres}
    for name in entries.keys() & centres.keys():
        entries[name].setdefault("centre", list(centres[name]))
    _put(data, "features", entries)


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [text for item in items for text in _texts(item)]
    return [value] if isinstance(value, str) else []


def _keys(fit: FoundFit) -> Data:
    return {feature.kind.value: feature.name for feature in (fit.outer, fit.inner)}


def fit_entry(data: Data, fit: FoundFit) -> Data:
    return next((entry for entry in data.get("fits", ()) if _keys(fit).items() <= entry.items()), _keys(fit))


def set_fit(data: Data, fit: FoundFit, key: str, value: Any) -> None:
    entry = fit_entry(data, fit)
    others = [other for other in data.get("fits", ()) if other is not entry]
    _put(entry, key, value)
    _put(data, "fits", others if entry == _keys(fit) else [*others, entry])


def add_ends(data: Data, feature: str) -> None:
    """Two new points, at the ends of a feature's axis."""
    points = data.setdefault("points", {})
    free = (name for n in itertools.count(1) if (name := f"M{n}") not in points)
    for end in ("from", "to"):
        points[next(free)] = {"on": feature, "at": end}


def set_point(data: Data, name: str, key: str, text: str) -> None:
    """`key` is "name", "on" or "at". A point with no name is removed."""
    points = data["points"]
    if key == "name":
        taken = text in points
        points = {(text if old == name and not taken else old): point for old, point in points.items()}
        points.pop("", None)
    elif key == "at" and re.search(r"\d", text):
        points[name][key] = [parse_number(word) for word in re.split(r"[,;]?\s+|;", text.strip("[]() "))]
    else:
        points[name][key] = text
    _put(data, "points", points)


def compared_to(data: Data, feature: str) -> str:
    return next((pair["axes"][0] for pair in data.get("pairs", ()) if pair["axes"][1] == feature), "")


def set_pair(data: Data, feature: str, first: str) -> None:
    shown = [compared_to(data, feature), feature]
    pairs = [pair for pair in data.get("pairs", ()) if list(pair["axes"]) != shown]
    _put(data, "pairs", [*pairs, {"axes": [first, feature]}] if first else pairs)


def set_order(data: Data, sequence: str | None, text: str) -> None:
    """The parts of a sequence, parted by commas; with no sequence, the product's own order."""
    order = [part.strip() for part in text.split(",") if part.strip()]
    if sequence is None:
        _put(data, "parts", order)
    else:
        _put(data.setdefault("sequences", {}), sequence, order)
        _put(data, "sequences", data["sequences"])


def rename_sequence(data: Data, old: str, new: str) -> None:
    """A sequence with no name is removed."""
    if new not in data["sequences"]:
        renamed = {(new if name == old else name): order for name, order in data["sequences"].items()}
        _put(data, "sequences", {name: order for name, order in renamed.items() if name})
