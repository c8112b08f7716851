"""Lists of unequal lengths, laid end to end in one array."""

from __future__ import annotations

import numpy as np


def numbered(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each item of runs of these lengths: its run, and its place in that run."""
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) - (counts.cumsum() - counts)[owners]


def matched(first: np.ndarray, second: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The places of every two items of the same run. Each argument has its items' runs, which rise."""
    counts = np.bincount(second, minlength=count)
    rows, places = numbered(counts[first])
    return rows, (counts.cumsum() - counts)[first[rows]] + places


def least(owners: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Of each run, whose items may come in any order; infinite for an empty one."""
    found = np.full(count, np.inf)
    np.minimum.at(found, owners, values)
    return found
