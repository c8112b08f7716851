import numpy as np
import pytest

from freecad_tol.variation.tally import Histogram, Tally


def test_batches_add_up_to_the_figures_of_all_the_samples():
    """A scatter of a micron on a kilometre, with some samples that fail."""
    rng = np.random.default_rng(0)
    values = 1e6 + 1e-3 * rng.standard_normal((3, 900))
    values[rng.random(values.shape) < 0.1] = np.nan
    tally = Tally(np.full(3, 1e6))
    for batch in np.split(values, [0, 1, 400], axis=1):
        for rows in (slice(0, 2), slice(2, 3)):
            tally.add(batch[rows], rows, np.isnan(batch[rows]))
    assert tally.mean == pytest.approx(np.nanmean(values, axis=1), abs=1e-8)
    assert tally.std == pytest.approx(np.nanstd(values, axis=1, ddof=1), rel=1e-6)
    assert (tally.least == np.nanmin(values, axis=1)).all() and (
        tally.most == np.nanmax(values, axis=1)
    ).all()


def test_a_constant_has_no_scatter_and_no_samples_have_no_figures():
    tally = Tally(np.zeros(2))
    tally.add(np.full((1, 1000), 0.1), slice(0, 1))
    assert tally.std[0] == 0
    assert np.isnan([tally.mean[1], tally.std[1], tally.least[1], tally.most[1]]).all()


def test_a_histogram_counts_every_batch():
    values, histogram = np.random.default_rng(0).random(3000), Histogram()
    for batch in np.split(values, 3):
        histogram.add(batch)
    assert histogram.counts.sum() == 3000
    assert (histogram.counts == np.histogram(values, histogram.edges)[0]).all()
