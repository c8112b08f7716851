"""Dimensions that were typed with no unit and are used as angles. Heat must not make them grow."""

import math
from collections.abc import Collection, Sequence

from freecad_tol.kinematics.expressions import Expr, in_order, unbracketed
from freecad_tol.kinematics.formulas import DEGREE

# As in tan(alpha / 2). Another factor may turn a length into an angle.
_MULTIPLES = (1 / 4, 1 / 3, 1 / 2, 1, 2, 3)


def used_as_angles(
    names: Collection[str], exprs: Sequence[Expr], in_degrees: Sequence[Expr], angles: Collection[str]
) -> list[str]:
    """Those of `names` whose sine or cosine is taken in `exprs`, or that are added to an angle.

    `in_degrees` are known to be angles, and so are the variables `angles`.
    """
    sums = [(expr, 1.0) for expr in unbracketed(in_degrees)]  # each with the factor that one degree has in it
    for node in in_order(unbracketed(exprs)):
        if node.op in ("sin", "cos"):
            sums += [(node.args[0], DEGREE * multiple) for multiple in _MULTIPLES]
        for term, factor in node.terms.items() if node.op == "sum" else ():
            if term.op in ("asin", "acos", "atan2"):
                sums.append((node, factor * DEGREE))
            elif term.op == "name" and term.data in angles:
                in_radians = term.data.startswith("?")  # as every unknown is
                sums.append((node, factor * DEGREE if in_radians else factor))
    found = {
        term.data
        for expr, degree in sums
        for term, factor in expr.terms.items()
        if term.op == "name" and math.isclose(abs(factor), abs(degree))
    }
    return [name for name in names if name in found]
