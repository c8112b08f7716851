"""Walks of a graph. They need no scipy, so every study may use them."""

import collections
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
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


def blocks(edges: Sequence[tuple[Node, Node]]) -> list[list[int]]:
    """The numbers of the edges, in the largest groups in which any two lie on one loop.

    Two groups share one node at most. An edge that is in no loop is a group of its own.
    """
    touching: dict[Node, list[tuple[Node, int]]] = collections.defaultdict(list)
    for number, (a, b) in enumerate(edges):
        touching[a].append((b, number))
        touching[b].append((a, number))
    depth: dict[Node, int] = {}
    highest: dict[Node, int] = {}  # the least depth that a node's descendants have an edge to
    found: list[list[int]] = []
    passed: list[int] = []
    for root in (node for node in touching if node not in depth):
        depth[root] = highest[root] = 0
        path = [(root, -1, 0, iter(touching[root]))]
        while path:
            node, way_in, mark, onwards = path[-1]
            other, number = next(onwards, (node, -1))
            if number < 0:
                path.pop()
                if path and highest[node] >= depth[path[-1][0]]:
                    found.append(sorted(passed[mark:]))
                    del passed[mark:]
                elif path:
                    highest[path[-1][0]] = min(highest[path[-1][0]], highest[node])
            elif other not in depth:
                depth[other] = highest[other] = len(path)
                path.append((other, number, len(passed), iter(touching[other])))
                passed.append(number)
            elif number != way_in and depth[other] < depth[node]:
                highest[node] = min(highest[node], depth[other])
                passed.append(number)
    return sorted(found)
