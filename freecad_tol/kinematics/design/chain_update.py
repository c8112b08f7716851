"""A chain file's text with the sizes, tolerances and fits that were chosen."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from freecad_tol.kinematics.file_values import MM_PER_UNIT, as_size
from freecad_tol.tolerance.fits import Fit
from freecad_tol.toml_files import Section, dump_toml
from freecad_tol.variation.allocation.outcome import AllocatedDimension

_OTHER_WAYS = ("hole", "pin", "clearance")  # of giving a joint its play


def updated_chain(
    file: Section,
    rows: Iterable[AllocatedDimension],
    sizes: Mapping[str, float],
    fits: Mapping[str, Fit],
    holds: bool,
) -> str:
    data: Any = copy.deepcopy(file.data)
    for row in rows:
        # A class such as H7 would mean other limits at another size than those that were studied.
        if row.tolerance != row.asked or row.id in sizes:
            limits = [round(row.tolerance.lower, 12), round(row.tolerance.upper, 12)]
            _entry(data, row.id)["tolerance"] = limits
    for name, size in sizes.items():
        entry = _entry(data, name)
        if "samples" in entry:
            entry["samples"] = [round(sample + size - entry["nominal"], 12) for sample in entry["samples"]]
        entry["nominal"] = size
    for name, joint in _joints(data):
        if name in fits:
            for key in _OTHER_WAYS:
                joint.pop(key, None)
            joint.update(fit=fits[name].name, diameter=fits[name].nominal)
    missed = [] if holds else ["THEY DO NOT MEET THE REQUIREMENTS: they are the nearest that can be had."]
    return dump_toml(data, ["With the sizes, tolerances and fits that freecad-tol chose.", *missed])


def _entry(data: Any, name: str) -> dict[str, Any]:
    unit = Section(data, "").choice("unit", MM_PER_UNIT, "mm")
    entry = data["dimensions"][name] = dict(as_size(Section(data["dimensions"], ""), name, unit).data)
    return entry


def _joints(data: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """With the virtual links of vector loops."""
    yield from data.get("joints", {}).items()
    for table in (*data.get("loops", {}).values(), *data.get("outputs", {}).values()):
        for vector in table.get("vectors", ()) if isinstance(table, Mapping) else ():
            if isinstance(vector, dict) and "joint" in vector:
                yield vector["joint"], vector
