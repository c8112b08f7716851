"""The share of a large network that bears on what is measured, and the parts that only ride on it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from freecad_tol.errors import InputError
from freecad_tol.graphs import blocks, routes
from freecad_tol.studies.axis.extremes import ExtremePose
from freecad_tol.variation.fits.from_survey import features_in_use
from freecad_tol.variation.fits.network import Network

MAX_FOLLOWED = 600  # fits and seats; the matrices of the poses grow as the square


def on_the_way(network: Network, measured: Collection[str]) -> tuple[Network, dict[str, str]]:
    """The links between the base and the measured features or parts, with every loop that they are in.

    With them comes, for each part that is left out, the one that it rides on.
    """
    links = network.links
    ends = [network.joined(link) for link in links]
    ways = routes(network.parts[0], ends)
    parts = [network.features[name].part if name in network.features else name for name in measured]
    passed = {number for part in parts for number in ways[part]} or {0}
    kept = sorted(number for group in blocks(ends) if passed.intersection(group) for number in group)
    if len(kept) > MAX_FOLLOWED:
        raise InputError(
            f"{network.name}: over {MAX_FOLLOWED} fits and seats lie between the base and what is measured; "
            "measure fewer points, or choose a base that is nearer to them"
        )
    own = network.only([links[number] for number in kept])
    own = replace(own, parts=tuple(dict.fromkeys((network.parts[0], *own.parts))))
    inside = set(own.parts)
    features = {name: one for name, one in features_in_use(own).items() if one.part in inside}
    seats, drivers = set(own.seats), []
    for driver in network.drivers:
        effects = {name: effect for name, effect in driver.effects.items() if name in features}
        moves = {seat: move for seat, move in driver.seats.items() if seat in seats}
        drivers += [replace(driver, effects=effects, seats=moves)] * bool(effects or moves)
    riders: dict[str, str] = {}
    for part, way in ways.items():  # the nearest first
        if part not in inside:
            (carrier,) = set(ends[way[-1]]) - {part}
            riders[part] = riders.get(carrier, carrier)
    return replace(own, features=features, drivers=tuple(drivers)), riders


def carrying(pose: ExtremePose, riders: Mapping[str, str]) -> ExtremePose:
    moved = {part: pose.parts[carrier] for part, carrier in riders.items() if carrier in pose.parts}
    return replace(pose, parts=pose.parts | moved)
