"""The plots of a precision study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from freecad_tol.kinematics.outcome import LoopOutcome, OutputPrecision
from freecad_tol.report.document import Plot
from freecad_tol.report.figures import ACCENT, BAD, MUTED, SERIES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHOWN = len(SERIES) - 1  # contributors that get a colour of their own
_HALF = (5.2, 3.2)


def unit_sign(unit: str) -> str:
    return "°" if unit == "deg" else f" {unit}"


def at_critical(output: OutputPrecision, figure: Any) -> float:
    return float(np.atleast_1d(figure)[output.critical])


def where(outcome: LoopOutcome, output: OutputPrecision) -> str:
    if not outcome.positions:
        return ""
    at = outcome.positions[output.critical]
    return f" at {outcome.chain.sweeping} = {at:g}{unit_sign(outcome.position_unit)}"


def _along(figure: Figure, outcome: LoopOutcome, label: str) -> Axes:
    axes = figure.add_subplot(xlabel=f"{outcome.chain.sweeping} ({outcome.position_unit})", ylabel=label)
    axes.margins(x=0)
    axes.grid(True)
    return axes


def _legend(axes: Axes) -> None:
    axes.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncol=4, fontsize=8, columnspacing=1.2, handlelength=1.4
    )


def legend_beside(axes: Axes, keys: Any, labels: Any, columns: int = 1) -> None:
    axes.legend(keys, labels, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, ncol=columns)


def motion_plot(outcome: LoopOutcome, name: str) -> Plot:
    output = outcome.outputs[name]

    def draw(figure: Figure) -> None:
        axes = _along(figure, outcome, f"{name} ({output.unit})")
        axes.plot(outcome.positions, output.nominal, color=ACCENT, label="nominal")
        if output.target is not None:
            axes.plot(outcome.positions, output.target, "--", color=SERIES[1], label="target")
        _legend(axes)

    return Plot(f"Motion of {name}", draw, inches=_HALF)


def error_band_plot(outcome: LoopOutcome, name: str) -> Plot:
    output, at = outcome.outputs[name], outcome.positions
    ideal, word = (output.nominal, "nominal") if output.target is None else (output.target, "target")

    def draw(figure: Figure) -> None:
        axes = _along(figure, outcome, f"{name} − {word} ({output.unit})")
        low, high = output.worst_case.T - ideal
        error = output.mean - ideal
        for ends, label in ((low, "worst case"), (high, None)):
            axes.plot(at, ends, "--", color=MUTED, linewidth=1.2, label=label)
        band = error - 3 * output.std, error + 3 * output.std
        axes.fill_between(at, *band, color=ACCENT, alpha=0.25, linewidth=0, label="±3σ")
        axes.plot(at, error, color=ACCENT, label="mean")
        if output.limits is not None:
            view, reach = axes.get_ylim(), 3 * np.nanmax(np.abs([low, high, error]), initial=1e-9)
            limits = np.where(np.isfinite(output.limits.T), output.limits.T - ideal, np.nan)
            marker = "_" if np.isfinite(limits).any(axis=0).sum() < 3 else ""
            for ends, label in ((limits[0], "requirement"), (limits[1], None)):
                axes.plot(at, ends, color=BAD, linewidth=1.2, marker=marker, markersize=14, label=label)
            # A limit that is far away would flatten the band.
            near = np.append(1.08 * limits[np.abs(limits) < reach], view)
            axes.set_ylim(near.min(), near.max())
        _legend(axes)

    return Plot(f"Error of {name} along the motion", draw, inches=_HALF)


def histogram_plot(outcome: LoopOutcome, name: str) -> Plot:
    output = outcome.outputs[name]

    def draw(figure: Figure) -> None:
        axes = figure.add_subplot(xlabel=f"{name} ({output.unit})", yticks=[])
        axes.spines["left"].set_visible(False)
        axes.locator_params(axis="x", nbins=6)
        counts, edges = output.histogram
        density = counts / counts.sum() / np.diff(edges)
        axes.stairs(density, edges, fill=True, color=ACCENT, alpha=0.45, label="samples")
        mean, std = at_critical(output, output.linear_mean), at_critical(output, output.rss) / 3
        if std > (edges[-1] - edges[0]) / 40:
            x = np.linspace(edges[0], edges[-1], 200)
            bell = np.exp(-(((x - mean) / std) ** 2) / 2) / std / np.sqrt(2 * np.pi)
            axes.plot(x, bell, color=ACCENT, label="RSS")
        marks = [(output.worst_case, MUTED, "--", "worst case"), (output.limits, BAD, "-", "requirement")]
        for pair, colour, style, label in marks:
            ends = [at_critical(output, end) for end in pair.T] if pair is not None else []
            near = [end for end in ends if abs(end - edges.mean()) < 3 * (edges[-1] - edges[0])]
            for index, end in enumerate(near):
                axes.axvline(
                    end, color=colour, linestyle=style, linewidth=1.2, label=None if index else label
                )
        _legend(axes)

    return Plot(f"Scatter of {name}{where(outcome, output)}", draw, inches=_HALF)


def contributors_plot(outcome: LoopOutcome, name: str) -> Plot:
    output = outcome.outputs[name]
    shares = {source: np.nan_to_num(share) for source, share in output.contributions.items()}
    ranked = sorted((s for s in shares if shares[s].max() > 0.005), key=lambda source: -shares[source].mean())
    most = _SHOWN if outcome.positions else 12
    shown = {source: shares[source] for source in ranked[:most]}
    if ranked[most:]:
        shown[f"{len(ranked) - most} others"] = np.sum([shares[source] for source in ranked[most:]], axis=0)

    labels = [source.replace("Sketch.Constraints", "").replace(".Constraints", "") for source in shown]
    labels = [label if len(label) < 26 else f"{label[:8]}…{label[-16:]}" for label in labels]

    def draw(figure: Figure) -> None:
        if outcome.positions:
            axes = _along(figure, outcome, "share of the variance (%)")
            areas = axes.stackplot(outcome.positions, *shown.values(), colors=SERIES, alpha=0.8)
            axes.set_ylim(0, 100)
            legend_beside(axes, areas[::-1], labels[::-1])
            return
        axes = figure.add_subplot(xlabel="share of the variance (%)")
        bars = axes.barh(range(len(shown)), list(shown.values()), color=ACCENT, tick_label=labels)
        axes.bar_label(bars, fmt="%.1f", padding=3)
        axes.margins(x=0.1)
        axes.invert_yaxis()

    return Plot(f"What scatters {name}", draw, inches=_HALF)
