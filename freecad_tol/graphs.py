"""Breadth-first walks of a graph. They need no scipy, so every study may use them."""

import collections
from collections.abc import Callable, Collection, Hashable, Iterable
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def reachable(start: Node, neighbours: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """`start` and all that it leads to, nearest first. `neighbours` is asked once for each, in that order."""
    found, seen = [start], {start}
    for node in found:
        for other in neighbours(node):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def connected(start: Node, groups: Collection[Collection[Node]]) -> list[Node]:
    """`start` and all that are joined to it, nearest first. Each group joins its members to each other."""
    return reachable(start, lambda node: (other for group in groups if node in group for other in group))


def routes(start: Node, edges: Iterable[Iterable[Node]]) -> dict[Node, list[int]]:
    """A shortest way to each node that `start` is joined to, as the numbers of its two-way edges."""
    touching: dict[Node, dict[Node, int]] = collections.defaultdict(dict)
    for number, (a, b) in enumerate(edges):
        touching[a].setdefault(b, number)
        touching[b].setdefault(a, number)
    found: dict[Node, list[int]] = {start: []}
    for node in reachable(start, touching.__getitem__):
        for other, number in touching[node].items():
            found.setdefault(other, [*found[node], number])
    return found
