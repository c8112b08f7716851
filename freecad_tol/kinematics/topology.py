"""The joint graph: a tree that places every body, and the joints left over, each of which closes a loop."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from freecad_tol.errors import LocatedError
from freecad_tol.kinematics.joints import CONDITIONS, motions
from freecad_tol.kinematics.model import Chain, JointType


@dataclass(frozen=True)
class Branch:
    """`joint` places `body` on `parent`. With no joint, the body is held only by distances and angles."""

    body: str
    parent: str
    joint: str | None


def spanning_tree(chain: Chain) -> list[Branch]:
    """Driven bodies come first, then pairs that form a dyad, so that the loops can be solved in turn."""
    placed = {chain.ground}
    tree: list[Branch] = []
    while len(placed) < len(chain.bodies):
        for branch in _next_branches(chain, placed):
            tree.append(branch)
            placed.add(branch.body)
    return tree


def _crossing(chain: Chain, placed: set[str]) -> Iterator[Branch]:
    for name, joint in chain.joints.items():
        (first, _), (second, _) = joint.between
        if (first in placed) != (second in placed):
            yield Branch(second, first, name) if first in placed else Branch(first, second, name)


def _next_branches(chain: Chain, placed: set[str]) -> list[Branch]:

    def freedom(branch: Branch) -> int:
        joint = chain.joints[str(branch.joint)]
        if joint.type in (JointType.BALL, *CONDITIONS):
            return 4 if joint.type == JointType.BALL else 6
        names = {branch.joint, *(f"{branch.joint}.{value}" for _, value in motions(joint))}
        return len(motions(joint)) - len(names & chain.set_by_others)

    candidates = sorted(_crossing(chain, placed), key=freedom)
    if not candidates:
        loose = ", ".join(f'"{body}"' for body in chain.bodies if body not in placed)
        lost = f" (not exported: {'; '.join(chain.unexported)})" if chain.unexported else ""
        raise LocatedError(chain.source, f'no joints lead from "{chain.ground}" to {loose}{lost}; add one')
    if freedom(candidates[0]) == 6:
        return [Branch(candidates[0].body, chain.ground, None)]
    if freedom(candidates[0]) > 0:
        joined = {frozenset(body for body, _ in joint.between) for joint in chain.joints.values()}
        simple = [branch for branch in candidates if freedom(branch) <= 2]
        for first, second in itertools.permutations(simple, 2):
            if first.body != second.body and frozenset((first.body, second.body)) in joined:
                return [first, second]
    return candidates[:1]


def loops_closed(chain: Chain, tree: list[Branch]) -> dict[str, tuple[str, ...]]:
    """For each joint that is not in the tree, the joints of the loop that it closes, in order."""
    branches = {branch.body: branch for branch in tree}

    def to_ground(body: str) -> list[str]:
        path: list[str] = []
        while body in branches:
            path += filter(None, [branches[body].joint])
            body = branches[body].parent
        return path

    loops = {}
    for name, joint in chain.joints.items():
        if all(branch.joint != name for branch in tree):
            first, second = (to_ground(body) for body, _ in joint.between)
            loop = (*reversed(first), name, *second)
            loops[name] = tuple(one for one in loop if loop.count(one) == 1)  # not the way that they share
    return loops
