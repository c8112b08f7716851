"""Chain and fit files of any size, as text."""

import math


def stack(sizes):
    """Added and taken away by turns; the gap allows half of what their tolerances add up to."""
    widths = [0.01 + 0.005 * (n % 7) for n in range(sizes)]
    lines = ["[dimensions]", *(f'd{n} = "10 ±{width:.3f}"' for n, width in enumerate(widths))]
    formula = "d0" + "".join(f" {'+-'[n % 2]} d{n}" for n in range(1, sizes))
    lines += ["[outputs.gap]", f'formula = "{formula}"', f'tolerance = "±{sum(widths) / 2:.2f}"']
    return "\n".join(lines)


def _round(name, x, y, bottom, top, size, tolerance, position):
    ends = f"from = [{x:.9g}, {y:.9g}, {bottom}], to = [{x:.9g}, {y:.9g}, {top}]"
    return f'{name} = {{ {ends}, size = {size}, tolerance = "{tolerance}", position = "{position}" }}'


def _fit(hole, pin):
    return f'[[fits]]\nhole = "{hole}"\npin = "{pin}"'


def _seat(lower, upper, height):
    return f'[[seats]]\nparts = ["{lower}", "{upper}"]\nat = [0, 0, {height}]\nnormal = [0, 0, 1]'


def bolt_circle(holes, position=0.3):
    """A lid that lies on a base, over a circle of pins."""
    angles = [math.tau * n / holes for n in range(holes)]
    places = list(enumerate((5 * holes * math.cos(a), 5 * holes * math.sin(a)) for a in angles))
    lines = ['parts = ["base", "lid"]', "[pins.base]"]
    lines += [_round(f"p{n}", *at, 0, 6, 8, "h9", position) for n, at in places]
    lines += ["[holes.lid]", *(_round(f"h{n}", *at, 0, 6, 8.4, "+0.1/0", position) for n, at in places)]
    lines += [_fit(f"lid.h{n}", f"base.p{n}") for n in range(holes)]
    return "\n".join([*lines, _seat("base", "lid", 0)])


def plates(count):
    """On a base, p0. Each lies on the one before, on two dowels."""
    lines = ["parts = [" + ", ".join(f'"p{n}"' for n in range(count + 1)) + "]"]
    dowels = (("a", 0), ("b", 60))
    for n in range(1, count + 1):
        lines += [f"[pins.p{n - 1}]"]
        lines += [_round(name, x, 0, 10 * n, 10 * n + 5, 6, "h7", 0.05) for name, x in dowels]
        lines += [f"[holes.p{n}]"]
        lines += [_round(f"{name}h", x, 0, 10 * n, 10 * n + 5, 6.03, "+0.02/0", 0.05) for name, x in dowels]
        lines += [_fit(f"p{n}.{name}h", f"p{n - 1}.{name}") for name, _ in dowels]
        lines += [_seat(f"p{n - 1}", f"p{n}", 10 * n)]
    return "\n".join(lines)


def arm(links):
    """Each link is driven to 2° from the one before, and each joint has play."""
    bodies = ["ground", *(f"b{n}" for n in range(links))]
    lines = ["[dimensions]", *(f'l{n} = "20 ±0.02"' for n in range(links))]
    lines += ["[bodies]", "ground = { J0 = [0, 0] }"]
    lines += [f'b{n} = {{ J{n} = [0, 0], J{n + 1} = ["l{n}", 0] }}' for n in range(links)]
    lines += ["[joints]"]
    lines += [
        f'J{n} = {{ between = ["{bodies[n]}", "b{n}"], clearance = "0.01 ±0.003" }}' for n in range(links)
    ]
    lines += ["[drivers]", *(f"J{n} = {{ at = 2 }}" for n in range(links))]
    return "\n".join([*lines, "[outputs]", f'x = "b{links - 1}.J{links}.x"'])
