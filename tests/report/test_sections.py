import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from freecad_tol.collision.pair import Pair, State
from freecad_tol.report.figures import BAD
from freecad_tol.report.sections import section_plot
from freecad_tol.studies.results import Picture


def slab(low, high):
    return (((-30, low), (30, low), (30, high), (-30, high)),)


def test_what_is_shared_stays_within_the_enlarged_frame():
    """SVG clips a shape by one outline only, and that is the other part's."""
    pair = Pair(("Cover", "Lever"), State.INTERFERENCE, 0.0, overlap=0.02)
    deviations = {"Shaft.diameter": -0.006, "Cover.height": 0.32}
    plot = section_plot(Picture(pair, deviations, None, (slab(-5, 0.01), slab(-0.01, 5))))
    plot.draw(figure := Figure())
    whole, near = (
        next(patch.get_path() for patch in axes.patches if to_hex(patch.get_facecolor()) == BAD)
        for axes in figure.axes
    )
    assert whole.contains_point((29, 0)) and near.contains_point((0.1, 0))
    assert np.abs(near.vertices).max() <= figure.axes[1].get_xlim()[1] + 1e-9
    assert plot.note.startswith("A section at Cover.height +0.32")
