"""The pictures of a robust design."""

from typing import Any

import numpy as np

from freecad_tol.kinematics.design.study import DesignOutcome
from freecad_tol.report.document import Plot
from freecad_tol.report.figures import ACCENT, BAD, GOOD, MUTED

_MOST_LABELS = 15
_ALIKE = 8  # the design as drawn is left out at this many times the error: it would flatten the rest


def trade_plot(outcome: DesignOutcome) -> Plot:
    schemes = outcome.schemes
    front = sorted((scheme for scheme in schemes if scheme.efficient), key=lambda scheme: scheme.cost)

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.plot(
            [s.cost for s in front], [s.objective for s in front], color=MUTED, lw=1, label="best at its cost"
        )
        for holds, marker, colour, label in (
            (True, "o", ACCENT, "precise enough"),
            (False, "x", BAD, "falls short"),
        ):
            if some := [(s.cost, s.objective) for s in schemes if s.holds == holds]:
                axes.plot(*np.transpose(some), marker, color=colour, ms=5, label=label)
        first = schemes[0]
        ring, label = (GOOD, "chosen") if first.holds else (BAD, "nearest")
        axes.plot(first.cost, first.objective, "o", ms=12, mfc="none", mew=1.5, mec=ring, label=label)
        for scheme in {s.name: s for s in (*front[:_MOST_LABELS], first)}.values():
            place = scheme.cost, scheme.objective
            axes.annotate(
                scheme.name, place, (-7, -7), textcoords="offset points", ha="right", va="top", size=8
            )
        axes.set(xlabel="cost", ylabel="objective")
        axes.margins(0.1)
        axes.grid()
        axes.legend()

    return Plot("Cost against precision", draw, "Each point is a scheme of fits with its best design.")


def error_plot(outcome: DesignOutcome, name: str) -> Plot:
    problem, positions, best = outcome.brief, np.array(outcome.chain.positions), outcome.schemes[0]
    aim = best.errors[name][0]
    drawn = outcome.drawn.errors[name]
    largest = [np.nanmax(np.abs(errors[1]) + errors[2]) for errors in (drawn, best.errors[name])]
    both = largest[0] != largest[1] and largest[0] < _ALIKE * largest[1]

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        bands = [("as drawn", MUTED, drawn)] if both else []
        bands.append(("chosen" if best.holds else "nearest", ACCENT, best.errors[name]))
        for label, colour, (_, centre, spread) in bands:
            half = problem.sigmas * spread
            axes.fill_between(positions, centre - half, centre + half, color=colour, alpha=0.2, lw=0)
            axes.plot(positions, centre, color=colour, label=label)
        if problem.precision is not None:
            allowed = problem.precision * (np.abs(aim) / 100 if problem.relative else 1 + 0 * aim)
            axes.plot(positions, allowed, "--", color=BAD, lw=1, label="precision asked")
            axes.plot(positions, -allowed, "--", color=BAD, lw=1)
        axes.set(xlabel=outcome.chain.sweeping, ylabel=f"error, {outcome.unit}")
        axes.grid()
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.1)

    return Plot(f"Error of {name} along the motion", draw, f"The mean, and a band of ±{problem.sigmas:g}σ.")
